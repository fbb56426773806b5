"""The exact transform keeps each field's norm, so any change of it is an error for certain."""

from __future__ import annotations

import math

from symmt.errors import StabilityWarning, warn
from symmt.group.entries import Array
from symmt.methods.stepping import RunOverflowError
from symmt.sampling import monitor

# The paper's own runs gain a few per cent in norm. More than this is an instability.
LARGEST_GROWTH = 1.1
# Its exponential is still a float.
_LARGEST_LOG = 700


class Norms:
    """The norms of a batch at the start of a run."""

    def __init__(self, start: Array) -> None:
        self._logs = monitor.log_norms(start).tolist()

    def growths(self, result: Array, log_gain: float) -> list[float]:
        """For each field but those of zeros, its norm now over what that should be."""
        try:
            pairs = zip(self._logs, monitor.log_norms(result).tolist(), strict=True)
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
