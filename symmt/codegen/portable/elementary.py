"""Elementary functions of a complex number, from those of real ones.

C has none without its complex type, and the other languages differ on the branch cuts. These take
the principal value as SymPy does, with a point on the negative axis counted as above it.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from symmt.codegen.portable.vocabulary import *


def complex_conjugate(z: complex) -> complex:
    return complex(z.real, -z.imag)


def complex_abs(z: complex) -> float:
    return hypot(z.real, z.imag)


def complex_norm(z: complex) -> float:
    """|z|^2"""
    return z.real * z.real + z.imag * z.imag


def complex_arg(z: complex) -> float:
    angle = atan2(abs(z.imag), where(abs(z) <= 0, 1.0, z.real))
    return where(z.imag < 0, -angle, angle)


def complex_sign(z: complex) -> complex:
    return z / where(abs(z) > 0, abs(z), 1.0)


def complex_sqrt(z: complex) -> complex:
    larger = sqrt((abs(z) + abs(z.real)) / 2)
    smaller = abs(z.imag) / where(larger > 0, 2 * larger, 1.0)
    height = where(z.real < 0, larger, smaller)
    return complex(where(z.real < 0, smaller, larger), where(z.imag < 0, -height, height))


def complex_exp(z: complex) -> complex:
    return exp(z.real) * complex(cos(z.imag), sin(z.imag))


def complex_log(z: complex) -> complex:
    return complex(log(abs(z)), complex_arg(z))


def complex_power(z: complex, w: complex) -> complex:
    is_zero = (abs(z) <= 0) & (w.real > 0)
    return where(is_zero, 0j, complex_exp(w * complex_log(where(is_zero, 1 + 0j, z))))


def complex_sinh(z: complex) -> complex:
    return complex(sinh(z.real) * cos(z.imag), cosh(z.real) * sin(z.imag))


def complex_cosh(z: complex) -> complex:
    return complex(cosh(z.real) * cos(z.imag), sinh(z.real) * sin(z.imag))


def complex_tanh(z: complex) -> complex:
    # In this form nothing overflows, however large the real part.
    slope = tanh(z.real)
    return complex(slope * cos(z.imag), sin(z.imag)) / complex(cos(z.imag), slope * sin(z.imag))


def times_i(z: complex) -> complex:
    return complex(-z.imag, z.real)


def complex_sin(z: complex) -> complex:
    return -times_i(complex_sinh(times_i(z)))


def complex_cos(z: complex) -> complex:
    return complex_cosh(times_i(z))


def complex_tan(z: complex) -> complex:
    return -times_i(complex_tanh(times_i(z)))


def complex_asin(z: complex) -> complex:
    # From these two roots the parts follow with no cancellation, as do those of acos and acosh.
    below = complex_sqrt(1 - z)
    above = complex_sqrt(1 + z)
    twist = complex_conjugate(below) * above
    return complex(atan2(z.real, (below * above).real), asinh(twist.imag))


def complex_acos(z: complex) -> complex:
    below = complex_sqrt(1 - z)
    above = complex_sqrt(1 + z)
    twist = complex_conjugate(above) * below
    return complex(2 * atan2(below.real, above.real), asinh(twist.imag))


def complex_acosh(z: complex) -> complex:
    below = complex_sqrt(z - 1)
    above = complex_sqrt(z + 1)
    twist = complex_conjugate(below) * above
    return complex(asinh(twist.real), 2 * atan2(below.imag, above.real))


def complex_asinh(z: complex) -> complex:
    return -times_i(complex_asin(times_i(z)))


def complex_atanh(z: complex) -> complex:
    # The difference of two logarithms cancels unless z is near 1 or -1.
    slope = 2 * z.real / (1 + complex_norm(z))
    twice = where(abs(slope) < 0.5, atanh(slope), log(abs(1 + z) / abs(1 - z)))
    return complex(twice, complex_arg(1 + z) - complex_arg(1 - z)) / 2


def complex_atan(z: complex) -> complex:
    return -times_i(complex_atanh(times_i(z)))
