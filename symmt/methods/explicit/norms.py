"""The exact transform keeps each field's norm, so any change of it is an error for certain."""

from __future__ import annotations

import math

import numpy as np

from symmt.errors import StabilityWarning, warn
from symmt.group.entries import Array
from symmt.methods.stepping import RunOverflowError
from symmt.sampling import monitor
from symmt.sampling.samples import LONGEST_DOT

# The paper's own runs gain a few per cent in norm. More than this is an instability.
LARGEST_GROWTH = 1.1
# Its exponential is still a float.
_LARGEST_LOG = 700


class Norms:
    """The norms of a batch at the start of a run."""

    def __init__(self, start: Array) -> None:
        self._logs = _log_norms(start)

    def growths(self, result: Array, log_gain: float) -> list[float]:
        """For each field but those of zeros, its norm now over what that should be."""
        try:
            pairs = zip(self._logs, _log_norms(result), strict=True)
        except ValueError:
            raise RunOverflowError(
                "the run overflowed: explicit steps amplify noise on a fine grid. Use the steps "
                "that symmt.noise_growth gives, a filter (smooth=...), or UnitaryNIMT()."
            ) from None
        logs = [after - before - log_gain for before, after in pairs if before > -math.inf]
        return [math.exp(min(log, _LARGEST_LOG)) for log in logs] or [1.0]


def warn_of_growth(growth: float) -> None:
    warn(
        f"the norm has grown by a factor of {growth:.3g}, but the transform keeps it: the steps "
        "are too long for the field's finest detail. Use more steps, a filter (smooth=...), or "
        "UnitaryNIMT().",
        StabilityWarning,
    )


def _log_norms(values: Array) -> list[float]:
    # The general route would double the time of one short step.
    if len(values) == 1 and values.size <= LONGEST_DOT and values.dtype == complex:
        energy, limit = float(np.vdot(values, values).real), monitor.energy_limit(values.dtype)
        if 1 / limit < energy < limit:
            return [math.log(energy) / 2]
    return monitor.log_norms(values).tolist()
