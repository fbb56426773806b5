"""The Cayley factors of the unitary step's approximant, for a given drift.

The approximant is a product of factors (1 - conj(c) s) / (1 - c s), with s = sin^2(kh/2). Their
constants c are the roots of a polynomial, which Laguerre's method finds one at a time, the
smallest first, so that dividing each out loses no digits.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.elementary import *
from symmt.codegen.portable.vocabulary import *

PADE = word(
    "Row k holds the coefficient of z^(ORDER - k), as a polynomial in i beta of the degree "
    "LOWEST_DEGREE + k, top power first. The roots z are c - ROOT_CENTER."
)
LOWEST_DEGREE = word("of the first row of PADE")
ROOT_CENTER = word("the point about which the roots are sought")
FACTOR_RATE = FACTOR_WEIGHT = word("what the sweeps need of a factor, from its constant c")


def small_root(p: Complexes, degree: int) -> complex:
    """A small root of p[0] z^degree + ... + p[degree], by Laguerre's method."""
    z = 0j
    for attempt in range(1, 101):
        level = p[0]
        slope = 0j
        bend = 0j
        for k in range(1, degree + 1):
            bend = bend * z + 2 * slope
            slope = slope * z + level
            level = level * z + p[k]
        gap = sqrt((degree - 1) * ((degree - 1) * slope * slope - degree * level * bend))
        divisor = slope + gap if slope.real * gap.real + slope.imag * gap.imag > 0 else slope - gap
        change = complex(1, 0)
        if abs(divisor) > 0:
            change = degree * level / divisor
        if attempt % 10 == 0:
            # An occasional half step breaks any cycle.
            z -= change / 2
        else:
            z -= change
            # The method converges cubically, so after a change this small only rounding is left.
            if abs(change) <= 1e-9 * abs(z):
                return z
    return z


def find_factors(beta: float, rates: Complexes, weights: Complexes) -> None:
    """The rate and the weight of each factor, for the drift beta in units of the lattice."""
    # Measuring beta and the roots in this unit keeps the high powers from overflowing.
    unit = max(abs(beta), 1)
    p = Complexes(ORDER + 1)
    row = 0
    for k in range(ORDER + 1):
        p[k] = 0
        power = 1.0
        for j in range(LOWEST_DEGREE + k + 1):
            p[k] = p[k] * complex(0, beta / unit) + PADE[row + j] * power
            power = power / unit if power > 1e-200 else 0.0
        row += LOWEST_DEGREE + k + 1
    for degree in reversed(range(1, ORDER + 1)):
        z = small_root(p, degree)
        for k in range(1, degree):
            p[k] += z * p[k - 1]
        c = unit * z + ROOT_CENTER
        rates[degree - 1] = FACTOR_RATE(c)
        weights[degree - 1] = FACTOR_WEIGHT(c)
