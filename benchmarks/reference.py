"""The reference against mpmath.quad and against certify, and the Wigner function against an FFT."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy
from harness import Row, best_times
from mpmath import mp

import symmt as mt

DIGITS = 50
POINTS = np.linspace(-5, 5, 100)
SOME = slice(10, None, 20)


def chirped(q: Any) -> Any:
    """The paper's first state."""
    return mp.exp((1j - 1) * q**2)


def by_quad(Q: Any) -> Any:
    """Its image under rotation(1), from the integral over the range where it exceeds 1e-52."""
    cot, csc = mp.cot(1), mp.csc(1)

    def integrand(q: Any) -> Any:
        return chirped(q) * mp.expj(cot * (q**2 + Q**2) / 2 - csc * q * Q)

    return mp.quad(integrand, [-11, 0, 11]) * mp.sqrt(csc / (2j * mp.pi))


def reference_row() -> Row:
    """mpmath.quad is timed at a few of the points, with its nodes cached, and scaled to all."""
    with mp.workdps(DIGITS + 10):
        S = mt.rotation(mp.one)

    def shared() -> list[Any]:
        return mt.reference.transform(chirped, S, POINTS, DIGITS)

    def one_by_one() -> list[Any]:
        with mp.workdps(DIGITS):
            return [by_quad(mp.mpf(Q)) for Q in POINTS[SOME]]

    ours, seconds = best_times(shared, one_by_one, rounds=4)
    seconds *= len(POINTS) / len(POINTS[SOME])
    gap = max(abs(a - b) for a, b in zip(shared()[SOME], one_by_one(), strict=True))
    remark = f"{ours:.2g} s against {seconds:.2g} s; they differ by {float(gap):.0e}"
    case = "reference, 100 points at 50 digits, against mpmath.quad"
    return Row(case, seconds / ours, "times as fast", at_least=100, remark=remark)


def certify_rows() -> Iterator[Row]:
    """The largest of the ratios at 1, 10 and 100 points."""
    x, turn, short = sympy.Symbol("x"), mt.rotation(sympy.Integer(1)), mt.drift(1e-6)
    mode = sympy.hermite(6, x) * sympy.exp(-(x**2) / 2)
    cases = {
        "a chirped Gaussian": (sympy.exp((sympy.I - 1) * x**2), turn, None),
        "Hermite mode 6": (mode, turn, None),
        "sech": (sympy.sech(x), turn, None),
        "a slit": (sympy.Integer(1), turn, (-1, 1)),
        "a slit, B = 1e-6": (sympy.Integer(1), short, (-1, 1)),
        "Hermite mode 6, B = 1e-6": (mode, short, None),
        "exp(-q⁴), B = 1e-6": (sympy.exp(-(x**4)), short, None),
    }
    for name, (f, S, support) in cases.items():
        ratios = []
        for points in POINTS[56:57], POINTS[::11], POINTS:
            calls = mt.reference.certify, mt.reference.transform
            ours, plain = best_times(
                *(partial(call, f, S, points, DIGITS, support=support) for call in calls), rounds=3
            )
            ratios.append(ours / plain)
        remark = "{:.2g}, {:.2g} and {:.2g} at 1, 10 and 100 points".format(*ratios)
        case = f"certify over reference.transform, {name}"
        yield Row(case, max(ratios), "x", at_most=5, remark=f"{remark}; {ours:.2g} s for 100")


def wigner_row() -> Row:
    q = np.linspace(-40, 40, 2048)
    psi = mt.Field(np.exp((1j - 1) * q**2), q)
    square = np.outer(psi.values, psi.values) + 1
    ours, fft = best_times(lambda: mt.wigner(psi), lambda: np.fft.fft(square))
    return Row("Wigner function of 2048 points", ours / fft, "FFTs of as many rows")


def rows() -> Iterator[Row]:
    yield reference_row()
    yield from certify_rows()
    yield wigner_row()
