"""The NumPy and mpmath back ends: a field that is stepped by lambdified formulas.

They share no loop with the compiled kernels or the generated code, which are tested against them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels import arrays
from symmt.kernels.cache import load

#: The working digits of each back end; None is double precision.
DIGITS = {"numpy": None, "mpmath": 30}


class _Stepper:
    """Works in double precision, or in an mpmath context that is private to this run."""

    def __init__(self, digits: int | None, values: Array, periodic: bool) -> None:
        self._digits, self._periodic = digits, periodic
        self._convert: Any = np.asarray
        self._exp: Any = np.exp
        if digits:
            import mpmath

            self._context = mpmath.MPContext()
            self._context.dps = digits
            self._convert = np.frompyfunc(self._context.convert, 1, 1)
            self._exp = np.frompyfunc(self._context.exp, 1, 1)
        #: The present values, at the working precision.
        self.numbers = self._convert(values if values.dtype == object else values.astype(complex))

    def view(self) -> Array:
        """The present values, to read only."""
        return self.numbers.astype(complex, copy=False)

    def values(self, is_last: bool = False) -> Array:
        """A new array of the present values."""
        return self.numbers.astype(complex)

    def chirp(self, amplitude: complex, phase: Floats) -> None:
        """Multiply by amplitude exp(i x.Px), where x = (1, index - shape // 2)."""
        angles = arrays.phase_on_lattice(self._convert(phase), self.numbers.shape[1:])
        self.numbers = self.numbers * (self._exp(1j * angles) * amplitude)


class Explicit(_Stepper):
    """A field under the truncated series."""

    def __init__(
        self, digits: int | None, values: Array, periodic: bool, order: int, accuracy: int,
        mixed: bool,
    ) -> None:  # fmt: skip
        super().__init__(digits, values, periodic)
        self._order, self._radius = order, accuracy // 2
        self._formulas = load("nimt_formulas", digits, values.ndim - 1, accuracy, mixed)

    def replace(self, values: Array) -> None:
        """Go on from other values."""
        self.numbers = self._convert(values)

    def run(self, Lambdas: Floats, amplitudes: Array, phases: Floats) -> Iterator[int]:
        """Take the steps, and yield 1 after each."""
        for step in zip(Lambdas, amplitudes, phases, strict=True):
            self.step(*step)
            yield 1

    def step(self, Lambda: Floats, amplitude: complex, phase: Floats) -> None:
        """The series in Lambda, by Horner's rule, and then the chirp."""
        u, Lambda = self.numbers, self._convert(Lambda)
        with np.errstate(over="ignore", invalid="ignore"):
            for n in range(self._order, 0, -1):
                u = self._stage(self.numbers, u, Lambda, n)
            self.numbers = u
            self.chirp(amplitude, phase)

    def _stage(self, psi: Any, u: Array, Lambda: Array, n: int) -> Array:
        Lu = self._formulas.stencil(Lambda, arrays.shifts(u, self._radius, self._periodic))
        return self._formulas.horner_stage(psi, Lu, n)


class Unitary(_Stepper):
    """A field under chirps and Cayley factors."""

    def drift(self, direction: tuple[int, ...], beta: float, order: int) -> None:
        """The approximant of exp(i beta d^2 / 2), with d the derivative along a lattice step."""
        shape = self.numbers.shape
        formulas = load("unitary_formulas", self._digits, order)
        before = arrays.rings(shape[1:], direction, self._periodic)
        x = self.numbers.reshape(shape[0], -1)
        if self._digits is None:
            factors = cayley_factors(beta, order).astype(complex)
        else:
            polynomial, scale = arrays.pade_polynomial(formulas.PADE, self._convert(beta))
            roots = self._context.polyroots(polynomial, maxsteps=500, extraprec=100, cleanup=False)
            factors = [formulas.factor_constants(scale * z + formulas.ROOT_CENTER) for z in roots]
        for _, weight, decay in factors:
            means = arrays.running_means(x, before, decay, self._exp, self._digits or 16)
            x = formulas.factor_output(x, *means, weight)
        self.numbers = x.reshape(shape)


@lru_cache(maxsize=256)
def cayley_factors(beta: float, order: int) -> Any:
    """One row of rate, weight and decay for each factor of the approximant, in long double."""
    formulas = load("unitary_formulas", None, order)
    polynomial, scale = arrays.pade_polynomial(pade_floats(order), beta)
    c = (scale * np.roots(polynomial) + formulas.ROOT_CENTER).astype(np.clongdouble)
    return np.stack(formulas.factor_constants(c), axis=1)


@lru_cache
def pade_floats(order: int) -> list[list[float]]:
    """The approximant's table of coefficients, in double precision."""
    table = load("unitary_formulas", None, order).PADE
    return [[entry / table[0][0] for entry in row] for row in table]
