"""How much is too much. Each threshold is a pure number, so none depends on the unit of length."""

from __future__ import annotations

import math

from symmt.errors import require_positive

#: An exact method reports any larger share. It is an error of 1e-5, which is a hundred times the
#: rounding of single precision, so that one threshold serves both precisions.
NEGLIGIBLE_SHARE = 1e-10

#: A scheme of finite order reports any larger error, unless its caller gives a tolerance. Two
#: digits are what the paper's own settings give, and about what a plot can show.
DEFAULT_TOLERANCE = 1e-2

# Of an axis, at each end: wide enough that a node of the field can't hide the field in it, and
# narrow enough to leave 97% of the grid for use.
_EDGE_FRACTION = 1 / 64


def edge_width(points: int) -> int:
    """How many samples at each end of an axis count as its edge, or as its highest wavenumbers."""
    return max(1, int(points * _EDGE_FRACTION))


def require_tolerance(tolerance: float | None) -> float | None:
    """Return a relative error to warn past, or None for no estimate, as infinity asks too."""
    if tolerance is None or (isinstance(tolerance, float) and tolerance == math.inf):
        return None
    return require_positive("tolerance", tolerance)
