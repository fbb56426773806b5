"""The exact transform keeps each field's norm, so any change of it is an error for certain."""

from __future__ import annotations

import math

import numpy as np

from symmt.errors import StabilityWarning, warn
from symmt.group.entries import Array
from symmt.methods.stepping.schedule import RunOverflowError, energies_of

# The paper's own runs gain a few per cent in norm. More than this is an instability.
LARGEST_GROWTH = 1.1


def growths(before: list[float], result: Array, log_gain: float, backend: str) -> list[float]:
    """For each field that had some energy `before`, its norm now over what that should be."""
    after = energies_of(result, backend)
    if not sum(after) < math.inf and not np.isfinite(result).all():
        raise RunOverflowError(
            "the run overflowed: explicit steps amplify noise on a fine grid. Use the steps "
            "that symmt.noise_growth gives, a filter (smooth=...), or UnitaryNIMT()."
        )
    gain = math.exp(log_gain)
    # Finite values whose squares overflow have grown past all bounds, though BLAS may say NaN.
    pairs = zip(before, after, strict=True)
    return [
        (new / old if new < math.inf else math.inf) ** 0.5 / gain for old, new in pairs if old
    ] or [1.0]


def warn_of_growth(growth: float) -> None:
    warn(
        f"the norm has grown by a factor of {growth:.3g}, but the transform keeps it: the steps "
        "are too long for the field's finest detail. Use more steps, a filter (smooth=...), or "
        "UnitaryNIMT().",
        StabilityWarning,
    )
