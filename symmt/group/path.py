"""Continuous families of elements that start at the identity."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from symmt.errors import require_real, require_reals
from symmt.group import entries
from symmt.group.curve import Curve
from symmt.group.entries import Array, Floats
from symmt.group.function_curve import FunctionCurve
from symmt.group.metaplectic import ElementLike, Metaplectic, displace, require_linear

ShiftFunction: TypeAlias = Callable[[float], Array | None]


class Path:
    """A continuous family of elements that starts at the identity.

    The sign of each member follows by continuity, so a path that winds once ends with sign -1.
    ``P2 @ P1`` is the path of ``P2(s) @ P1(s)``, and ``P.inv()`` that of the inverses.

    Parameters
    ----------
    f : callable
        ``f(s)`` is a 2N x 2N matrix or an element for s in [0, 1], and ``f(0)`` is the identity.
        Elements may be displaced. Their own signs reveal a loop however quick it is; among bare
        matrices, a loop that starts abruptly and takes under 1/80 of the path may be missed.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> path = mt.Path(lambda s: mt.rotation(2 * np.pi * s).matrix)
    >>> path(0.25).sign, path.end.sign
    (1, -1)
    """

    __array_ufunc__ = None  # NumPy then leaves `array @ path` to this class, which refuses it

    def __init__(self, f: Callable[[float], ElementLike]) -> None:
        if not callable(f):
            raise TypeError(f"Path needs a function of s in [0, 1], got {type(f).__name__}.")
        self._curve: Curve = FunctionCurve(f)

    @property
    def ndim(self) -> int:
        """N, the number of coordinates."""
        return self._curve.ndim

    @cached_property
    def end(self) -> Metaplectic:
        """The element at s = 1."""
        return self(1.0)

    @property
    def linear(self) -> Path:
        """The path without its displacements."""
        return self if self._shift is None else path_of(self._curve)

    def inv(self) -> Path:
        """The path of the inverses."""
        shift = None if self._shift is None else partial(_shift_of_inverse, self)
        return path_of(_InverseCurve(self._curve), shift)

    def __call__(self, s: float) -> Metaplectic:
        """The element at s, with its sign."""
        (s,) = require_parameters("s", require_real("s", s)).tolist()
        linear = self._curve.element(s)
        return linear if self._shift is None else displace(linear, self._shift(s))

    def __matmul__(self, first: Path) -> Path:
        if not isinstance(first, Path):
            raise TypeError(
                f"a Path composes only with another, got {type(first).__name__}: the product must "
                "start at the identity. Compose path.end, or use Path(lambda s: ...)."
            )
        if first.ndim != self.ndim:
            raise ValueError(f"can't compose a {self.ndim}-D path with a {first.ndim}-D one.")
        is_linear = self._shift is None and first._shift is None
        shift = None if is_linear else partial(_shift_of_product, self, first)
        return path_of(_ProductCurve(self._curve, first._curve), shift)

    def __repr__(self) -> str:
        return f"<Path in {self.ndim}-D from the identity to\n{self.end!r}>"

    @cached_property
    def _shift(self) -> ShiftFunction | None:
        curve = self._curve
        return curve.shift if isinstance(curve, FunctionCurve) and curve.is_displaced() else None


def path_of(curve: Curve, shift: ShiftFunction | None = None) -> Path:
    """The path along a curve, with the shift (a, b, phase) at each s if there is one."""
    path = object.__new__(Path)
    path._curve, path._shift = curve, shift
    return path


def curve_of(path: Path) -> Curve:
    """The matrices, steps and knots of a path, which must have no displacement."""
    require_linear(path._shift is None, "this function", "Pass its .linear part")
    return path._curve


def require_parameters(name: str, values: Any, bytes_each: float = 8) -> Floats:
    """Positions along a path, as a 1-D array. `bytes_each` is as for `require_reals`."""
    s = np.atleast_1d(require_reals(name, values, bytes_each))
    if s.ndim != 1 or ((s < 0) | (s > 1)).any():
        raise ValueError(
            f"{name} must lie in [0, 1], as a fraction of the path; got {values!r}. "
            "For a flow, divide the time by the whole time t."
        )
    return s


class _ProductCurve(Curve):
    def __init__(self, second: Curve, first: Curve) -> None:
        self._second, self._first, self.ndim = second, first, first.ndim

    def matrices(self, s: Floats) -> Floats:
        return self._second.matrices(s) @ self._first.matrices(s)

    def first_knots(self) -> Floats:
        return np.union1d(self._second.knots.s, self._first.knots.s)

    def element(self, s: float) -> Metaplectic:
        return self._second.element(s) @ self._first.element(s)


class _InverseCurve(Curve):
    def __init__(self, curve: Curve) -> None:
        self._forward, self.ndim = curve, curve.ndim

    def matrices(self, s: Floats) -> Floats:
        return entries.symplectic_inverse(self._forward.matrices(s))

    def first_knots(self) -> Floats:
        return self._forward.knots.s

    def element(self, s: float) -> Metaplectic:
        return self._forward.element(s).inv()


def _shift_of_product(second: Path, first: Path, s: float) -> Array | None:
    return (second(s) @ first(s))._shift


def _shift_of_inverse(path: Path, s: float) -> Array | None:
    return path(s).inv()._shift
