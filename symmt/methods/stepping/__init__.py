"""What the two stepping methods share.

A path is cut into steps, and each step is split into a drift, a dilation of the grid and a chirp
(`geometry`, `steps`). A `Schedule` runs them, and `landing` takes the field at each stop to where
the user wants it. On the way, `estimate` adds up the errors, by `spectrum` and `losses`.
"""

from symmt.methods.stepping.geometry import (
    even_positions,
    path_on,
    require_dimension,
    rotation_lengths,
)
from symmt.methods.stepping.method import MOST_STEPS, Stepping
from symmt.methods.stepping.schedule import RunOverflowError, Schedule

__all__ = [
    "MOST_STEPS", "RunOverflowError", "Schedule", "Stepping", "even_positions", "path_on",
    "require_dimension", "rotation_lengths",
]  # fmt: skip
