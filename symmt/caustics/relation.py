"""A dispersion relation and its derivatives, as numerical functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Symbol
from sympy.core.function import AppliedUndef

from symmt.caustics.equations import as_symbol
from symmt.caustics.profiles import profiles_in
from symmt.errors import require_reals
from symmt.group.entries import Array, Floats
from symmt.sampling import unevaluated
from symmt.symbolic.dispersion import read_dispersion
from symmt.symbolic.operators import read_relation

_ON_THE_CURVE = 1e-10  # of D's size: a start that is typed with 12 digits passes


class Relation:
    """D(q, p) or D(q, p, parameter), where q and p each hold one symbol for each axis.

    The methods take the values of all those symbols in that order, as numbers or arrays. Rays
    follow the real part of D, and that is what they give, except for `growth`.
    """

    #: That of the field at one point.
    shape: tuple[int, ...] = ()

    def __init__(
        self, D: Any, q: Sequence[Symbol], p: Sequence[Symbol], *parameter: Symbol
    ) -> None:
        self._arguments, self.names, self.ndim = (D, q, p, *parameter), (*q, *p, *parameter), len(q)
        undefined = D.atoms(AppliedUndef) - profiles_in(D)
        if unknown := (D.free_symbols - set(self.names)) | undefined:
            names = ", ".join(sorted(map(str, unknown)))
            raise ValueError(f"a ray needs numbers, but D also holds {names}. Use D.subs(...).")
        self.symbols = z = [sympy.Dummy(str(symbol), real=True) for symbol in self.names]
        self.expression = D = unevaluated.carried_out(D.subs(dict(zip(self.names, z, strict=True))))
        for term in unevaluated.operations_in(D):
            term = term.xreplace(dict(zip(z, self.names, strict=True)))
            unevaluated.refuse(term, "Tabulate it, and put a symmt.caustics.profile in D")
        self.has_tables = bool(profiles_in(D))
        self._compile()

    def _compile(self) -> None:
        D = self.expression
        self.is_complex = D.has(sympy.I)
        self._slopes = [slope(D, x) for x in self.symbols]
        self._terms = self._numerical(sympy.Add.make_args(D))
        self._gradient = self._numerical(self._slopes)

    @classmethod
    def in_one_dimension(cls, D: Any, q: Any, p: Any, *parameter: Symbol) -> Relation:
        """The relation from a user's arguments."""
        kind, D = _read(as_symbol(D, [q], [p]))
        # The symbols of a matrix are those of all its entries.
        read_dispersion(sympy.Function("Matrix")(*D) if D.is_Matrix else D, q, p)
        return kind(D, [q], [p], *parameter)

    @classmethod
    def in_space(cls, D: Any, q: Any, p: Any) -> Relation:
        """The relation in two or three dimensions, from a user's arguments."""
        if isinstance(q, Symbol) or isinstance(p, Symbol):
            raise TypeError(
                "q and p must each be a tuple of two or three symbols. In one dimension, use "
                "symmt.caustics.trace(...).field."
            )
        symbols = [*q, *p]
        if not all(isinstance(x, Symbol) for x in symbols) or len(set(symbols)) < len(symbols):
            raise TypeError(
                f"q and p must hold SymPy symbols that all differ, got {q!r} and {p!r}."
            )
        if len(q) != len(p) or len(q) not in (2, 3):
            raise ValueError(f"q and p must both hold two symbols, or both three; got {q} and {p}.")
        kind, D = _read(as_symbol(D, q, p))
        return kind(D, tuple(q), tuple(p))

    def on_branch(self, z: Floats, polarization: Any) -> Relation:
        """The relation of the branch that passes near z. A scalar D has only itself."""
        if polarization is not None:
            raise ValueError("a scalar D has no polarization. Leave it out, or give D as a matrix.")
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Relation, self._arguments

    def value(self, *z: Any) -> Any:
        """D itself."""
        return np.real(sum(self._terms(*z)))

    def growth(self, *z: Any) -> Any:
        """The imaginary part of D: the rate at which the wave grows along a ray."""
        return np.imag(sum(self._terms(*z))) if self.is_complex else 0.0

    def damping(self, *z: Any) -> Array:
        """D's anti-Hermitian part over i, as a matrix on the first two axes; 0 where undefined."""
        (rows,) = self.shape or (1,)
        with np.errstate(all="ignore"):
            D = np.array(np.broadcast_arrays(*self._entries(*z), *z)[: rows**2], complex)
            D = D.reshape(rows, rows, *D.shape[1:])
            return np.nan_to_num((D - D.conj().swapaxes(0, 1)) / 2j, posinf=0, neginf=0)

    def gradient(self, *z: Any) -> Floats:
        """The derivatives of D in each of its arguments."""
        return np.array(np.broadcast_arrays(*self._gradient(*z), z[0])[:-1]).real.astype(float)

    def velocity(self, *z: Any) -> list[Any]:
        """Hamilton's equations: dq/dt = dD/dp, and then dp/dt = -dD/dq."""
        slopes, n = self._gradient(*z), self.ndim
        if self.is_complex:
            slopes = list(map(np.real, slopes))
        return [*slopes[n : 2 * n], *(-along_q for along_q in slopes[:n])]

    def hessian(self, *z: Any) -> Floats:
        """The second derivatives of D in q and p, at one point."""
        return np.array(self._hessian(*z)).real.astype(float).reshape(2 * self.ndim, -1)

    def is_off_table(self, z: Floats) -> Array:
        """Which points lie outside a sampled profile of D."""
        outside = np.zeros(z.shape[1:], bool)
        for arguments, bounds in self._tables:
            for x, (low, high) in zip(arguments(*z), bounds, strict=True):
                outside |= np.abs(x - (low + high) / 2) > (0.5 + _ON_THE_CURVE) * (high - low)
        return outside

    def read_start(self, start: Any, polarization: Any) -> tuple[Relation, Floats]:
        """A branch, and a point that is on its dispersion curve but for rounding."""
        z = require_reals("start", start)
        if z.shape != (len(self.names),):
            raise ValueError(f"start must be the values of {self.names}, got {start!r}.")
        branch = self.on_branch(z, polarization)
        branch._require_start(z)
        return branch, z

    def _require_start(self, z: Floats) -> None:
        with np.errstate(all="ignore"):
            if not np.isfinite([*self._terms(*z), *self._gradient(*z)]).all():
                raise ValueError(f"D and its slopes must be real and finite at {point(z)}.")
            self.require_nearly_real(z)
            if not self.holds_at(z, _ON_THE_CURVE):
                raise ValueError(
                    f"the start {point(z)} is off the dispersion curve: D is {self.value(*z):.3g} "
                    f"there, not 0. {self._suggestion(z)}"
                )

    def require_nearly_real(self, z: Floats) -> None:
        """Refuse a D whose imaginary part outweighs its real part at z."""
        terms, slopes = (np.array(f(*z), dtype=complex) for f in (self._terms, self._gradient))
        parts = np.append(terms, slopes * z)
        has_only_imaginary_slopes = slopes.imag.any() and not slopes.real.any()
        is_outweighed = np.abs(parts.imag).sum() > np.abs(parts.real).sum()
        # Where D is linear in a wavenumber, as a paraxial one is, all its real terms may be zero.
        p = slice(self.ndim, 2 * self.ndim)
        is_real = np.abs(slopes.real[p]) > np.abs(slopes.imag[p])
        if is_outweighed and (is_real & (self.hessian(*z).diagonal()[p] == 0)).any():
            return
        if has_only_imaginary_slopes or is_outweighed:
            raise ValueError(
                "a ray needs a real dispersion relation, with at most a small imaginary part for "
                f"the damping, but D is mostly imaginary at {point(z)}. Divide out a factor of I."
            )

    def size(self, z: Floats) -> Any:
        """What D's value at z is small or large against: its terms, and its change with z."""
        return sum(map(np.abs, self._terms(*z))) + np.abs(self.gradient(*z) * z).sum(axis=0)

    def holds_at(self, z: Floats, tolerance: float) -> bool:
        """Whether D = 0 at z, to a relative tolerance."""
        return bool(abs(self.value(*z)) <= tolerance * self.size(z) < np.inf)

    def moved_onto_curve(self, z: Floats, direction: Floats) -> Floats | None:
        """Newton's method for D = 0 along a line; None if it doesn't converge."""
        with np.errstate(all="ignore"):
            for _ in range(40):
                if self.holds_at(z, 1e-15):
                    return z
                z = z - direction * self.value(*z) / (self.gradient(*z) @ direction)
            return z if self.holds_at(z, 1e-13) else None

    @cached_property
    def _entries(self) -> Callable[..., Any]:
        return self._numerical(self.expression if self.shape else [self.expression])

    @cached_property
    def _hessian(self) -> Callable[..., Any]:
        count = 2 * self.ndim
        return self._numerical(
            [slope(f, x) for f in self._slopes[:count] for x in self.symbols[:count]]
        )

    @cached_property
    def _tables(self) -> list[tuple[Callable[..., Any], list[tuple[float, float]]]]:
        return [(self._numerical(f.args), f.table.bounds) for f in profiles_in(self.expression)]

    def _numerical(self, parts: Sequence[sympy.Expr]) -> Callable[..., Any]:
        modules = [{"select": _select}, "scipy", "numpy"]
        return sympy.lambdify(self.symbols, list(parts), modules, cse=True)

    def _suggestion(self, z: Floats) -> str:
        for direction in np.eye(len(z))[1::-1]:
            if (near := self.moved_onto_curve(z, direction)) is not None:
                return f"A point on the curve is {tuple(near.tolist())}."
        return "Solve D = 0 for one of the coordinates."


def _read(D: Any) -> tuple[type[Relation], Any]:
    """A user's D, and the class that suits it."""
    if not isinstance(D, sympy.MatrixBase | sympy.MatrixExpr):
        return Relation, read_relation("the dispersion relation", D)
    from symmt.caustics.branch import Branch  # which is a Relation

    if D.rows != D.cols or not D.rows:
        raise ValueError(
            f"a matrix D must be square, with a row for each component; got the shape {D.shape}."
        )
    return Branch, sympy.ImmutableMatrix(D)


def _select(conditions: list[Any], choices: list[Any], default: Any) -> Any:
    """As NumPy's, whose checks take most of the time of a ray through a piecewise D."""
    for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
        default = np.where(condition, choice, default)
    return default


def slope(f: sympy.Expr, x: Symbol) -> sympy.Expr:
    """The derivative away from jumps. A jump in D itself shows as a ray that leaves the curve."""
    return f.diff(x).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)


def point(z: Floats) -> str:
    """A point, for a message."""
    return f"({', '.join(f'{x + 0:.6g}' for x in z)})"
