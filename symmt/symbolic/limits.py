"""How far the symbolic functions go. Each limit is about where a call takes a few minutes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy

MOST_SERIES_ORDER = 500  # `series` and `eikonal_series`; an undefined f(q) takes 2 s at order 100
MOST_SPLIT_ORDER = 30  # `eikonal_split` and `wavevector_map`; a quadratic takes 1 s at order 10
MOST_TERMS = 10_000  # of any of those series; SymPy takes 15 ms for each
MOST_DERIVATIVE, MOST_ACCURACY = 200, 800  # of a stencil, whose weights then have 600 digits
MOST_STENCIL_POINTS = 10**6
MOST_PADE_ORDER = 20  # order 9 takes 2 s, and the cost grows as its fifth power
MOST_STABILITY_ORDER = 300  # order 80 takes 1 s to isolate its roots
MOST_SCALAR_ORDER = 10_000  # `amplification` and `growth_rate`; order 1000 takes 1 s
MOST_FACTORS = 100_000  # that are multiplied out in SymPy, at about 1 ms each
MOST_NUMERICAL_FACTORS = 10**8  # of a q-Pochhammer symbol, at 0.3 microseconds each

_TERMS_TO_JUDGE_BY = 200  # a few seconds' work; before that, the growth is still erratic


def count_terms(*sums: sympy.Expr) -> int:
    """The number of terms in all these sums."""
    return sum(len(sympy.Add.make_args(each)) for each in sums)


def require_few_terms(counts: Sequence[int], order: int) -> None:
    """Refuse a series that will outgrow MOST_TERMS, from the counts of its orders so far.

    The counts are continued as a power of the order. That is exact for most functions, and too low
    for the others, which are then refused a few orders later.
    """
    done = len(counts) - 1
    if done < 2 or done == order or counts[-1] <= counts[-2] or sum(counts) < _TERMS_TO_JUDGE_BY:
        return
    power = math.log(counts[-1] / counts[-2]) / math.log(done / (done - 1))
    total = float(sum(counts))
    for n in range(done + 1, order + 1):
        total += counts[-1] * (n / done) ** power
        if total > MOST_TERMS:
            raise ValueError(
                f"order={order} would take this series past the limit of {MOST_TERMS:,} terms: "
                f"it has {sum(counts)} at order {done}. Choose an order below {n}, or put numbers "
                "in place of some symbols."
            )
