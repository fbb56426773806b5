"""Functions of NumPy arrays, whose entries are doubles or mpmath's numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import scipy.linalg
import sympy
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

# Rounding can push a number across a branch cut, so one this close to it, in angle, is avoided.
_NEAR_THE_CUT = 1e-6


class Undefined(ArithmeticError):
    """The expression has no value here that could be trusted."""


@dataclass(frozen=True)
class Arithmetic:
    """mpmath's with so many digits, which the caller sets; or that of doubles, if digits is None.

    Attributes
    ----------
    step : of central differences
    largest : the largest entry that is allowed in any part of an expression. Without a bound, a
        small term could be lost beside a huge one at two precisions alike.
    is_truncated : whether the matrices are corners of operators, which have no trace
    """

    digits: int | None
    step: Expr
    largest: Any
    is_truncated: bool = False

    def bounded(self, X: Any) -> Any:
        """The value, unless it is too large. Of an operator, only the first elements count."""
        if not np.max(np.abs(X[:2, :2] if self.is_truncated and np.ndim(X) else X)) <= self.largest:
            raise Undefined
        return X

    def number(self, c: Expr) -> Any:
        """An exact constant. One that is real stays so."""
        if c.is_Rational:
            return mpmath.mpf(c.p) / c.q if self.digits else c.p / c.q
        try:
            parts = c.evalf((self.digits or 15) + 5, strict=True).as_real_imag()
        except PrecisionExhausted:
            raise Undefined from None
        if not all(part.is_Number and part.is_finite for part in parts):
            raise Undefined
        a, b = map(mpmath.mpmathify, parts)
        value = mpmath.mpc(a, b) if b else a
        return value if self.digits else complex(value)

    def array(self, X: Any) -> Any:
        """An array of integers, doubles or exact constants."""
        X = np.asarray(X)
        if not self.digits:
            return X.astype(complex)

        def convert(x: Any) -> Any:
            return self.number(x) if isinstance(x, Expr) else mpmath.mpmathify(x)

        return np.array([[convert(x) for x in row] for row in X.tolist()], dtype=object)

    def nodes(self) -> tuple[list[Any], Any]:
        """A grid for Gaussians of widths from 1/5 to 2. It grows and refines with the digits."""
        density = 8 + (self.digits or 0) // 10
        count = (density + 6) * density
        spacing = self.number(sympy.Rational(1, density))
        return [k * spacing for k in range(-count, count + 1)], spacing

    def invariant(self, is_trace: bool, X: Any) -> Any:
        """The trace or the determinant."""
        if self.is_truncated:
            raise Undefined
        if is_trace:
            return np.trace(X)
        if not self.digits:
            return np.linalg.det(X)
        try:
            return mpmath.mpmathify(mpmath.det(mpmath.matrix(X.tolist())))
        except TypeError:  # mpmath finds no pivot in a column of zeros
            return mpmath.mpf(0)

    def power(self, X: Any, n: int) -> Any:
        """An integer power of a matrix or a number."""
        if not np.ndim(X):
            return X**n
        if n < 0 and np.linalg.cond(X.astype(complex)) > 1e10:
            raise Undefined
        X = X if n >= 0 else self._either(mpmath.inverse, np.linalg.inv, X)
        return np.linalg.matrix_power(X, abs(n))

    def function(self, name: str, X: Any) -> Any:
        """exp, log, or a circular or hyperbolic function, of a matrix or a number."""
        if np.size(X) == 1:
            z = np.asarray(X).item()
            if name == "log" and (
                z == 0 or (not isinstance(z, float | mpmath.mpf) and _is_on_cut(z))
            ):
                raise Undefined
            value = getattr(mpmath, name)(z)
            value = value if self.digits else complex(value)
            return np.array([[value]]) if np.ndim(X) else value
        if name == "exp":
            return self._either(mpmath.expm, scipy.linalg.expm, X)
        if name == "log":
            return self._log(X)
        rate = 1 if name.endswith("h") else 1j
        forth, back = self.function("exp", X * rate), self.function("exp", X * -rate)
        even, odd = (forth + back) / 2, (forth - back) / (2 * rate)
        return (
            {"cos": even, "sin": odd}[name[:3]] if name[:3] != "tan" else odd @ self.power(even, -1)
        )

    def _log(self, X: Any) -> Any:
        values, vectors = np.linalg.eig(X.astype(complex))
        sizes = np.abs(values)
        if any(map(_is_on_cut, values)) or sizes.min() <= 1e-8 * sizes.max() or self.is_truncated:
            raise Undefined
        if not self.digits:
            return scipy.linalg.logm(X)
        if np.linalg.cond(vectors) > 1e6:
            raise Undefined
        values, vectors = mpmath.eig(mpmath.matrix(X.tolist()))
        logarithm = vectors * mpmath.diag(list(map(mpmath.log, values))) * mpmath.inverse(vectors)
        return np.array(logarithm.tolist(), dtype=object)

    def _either(self, precise: Callable[..., Any], plain: Callable[..., Any], X: Any) -> Any:
        if not self.digits:
            return plain(X)
        return np.array(precise(mpmath.matrix(X.tolist())).tolist(), dtype=object)


def _is_on_cut(z: Any) -> bool:
    return bool(z.real <= 0 and abs(z.imag) <= _NEAR_THE_CUT * abs(z.real))
