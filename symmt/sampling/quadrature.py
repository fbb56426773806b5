"""A quadrature in mpmath that says when it has failed, as mpmath's own doesn't.

mpmath's estimate of its error is absolute, is never over 1, and is small where the nodes have all
missed a peak. So each piece is checked against the sum of its two parts, which have other nodes,
and the piece that agrees least is cut again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mpmath import mp

# Enough to close in on a kink, in double precision. An integral with no value gives up in seconds.
_MOST_CUTS = 40
# Off centre, so that a symmetric integrand doesn't make the same error on both sides.
_CUT = 0.382
_ROUNDINGS = 1e4
# A singular end leaves half of the digits. That will do for samples, but not for a reference.
_LEAST_ACCURACY, _MOST_DIGITS_OF_SAMPLES = 1e-8, 20


def integral(f: Callable[..., Any], first: tuple[Any, Any], *others: Any) -> Any | None:
    """The integral over these ranges at the current precision, or None if it doesn't converge."""
    size = mp.quad(lambda *t: abs(f(*t)), first, *others, maxdegree=2) or 1

    def over(*ends: Any) -> Any:
        return mp.quad(lambda *t: f(*t) / size, ends, *others)

    pieces = [(mp.inf, over(*first), *map(mp.convert, first))]
    for _ in range(_MOST_CUTS):
        pieces.sort(key=lambda piece: piece[0])
        _, whole, low, high = pieces.pop()
        left, right = over(low, cut := _between(low, high)), over(cut, high)
        miss = abs(left + right - whole) / 2
        pieces += [(miss, left, low, cut), (miss, right, cut, high)]
        error, scale = (sum(abs(piece[k]) for piece in pieces) for k in (0, 1))
        if error <= _ROUNDINGS * mp.eps * scale:
            break
    else:
        if mp.dps > _MOST_DIGITS_OF_SAMPLES or not error <= _LEAST_ACCURACY * scale:
            return None
    return size * sum(piece[1] for piece in pieces)


def _between(low: Any, high: Any) -> Any:
    """An infinite range is cut ever farther out."""
    if mp.isfinite(low) and mp.isfinite(high):
        return low + _CUT * (high - low)
    end, far = (low, high) if mp.isfinite(low) else (high, low)
    return end + mp.sign(far) * (1 + abs(end)) if mp.isfinite(end) else mp.mpf(_CUT)
