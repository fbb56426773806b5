"""The state, its samples and its true image, at mpmath's current precision."""

from __future__ import annotations

import uuid
from contextlib import suppress
from typing import Any

import numpy as np
from mpmath import mp

from symmt import reference
from symmt.group import as_element, exact_shift, float_matrix
from symmt.group.entries import Array
from symmt.group.metaplectic import lift
from symmt.methods.base import Motion
from symmt.reference.api import global_context
from symmt.reference.arguments import Function, as_lambda, precise, read_support
from symmt.reference.kernel import expj, precise_matrix
from symmt.sampling import Grid

_SPARE_DIGITS = 10


class Problem:
    """What all the cases of a sweep share. Its copies in other processes are equal to it."""

    def __init__(
        self, state: Any, S: Motion, span: tuple[tuple[float, float], ...], support: Any
    ) -> None:
        self.S, self._span, self._state, self._support = S, span, state, support
        self._identity = uuid.uuid4()
        self._element = as_element(S, displaced=True)
        float_matrix(self._element.linear)  # which refuses symbols
        if S.ndim > 2 and not self._may_have_closed_form():
            raise ValueError(
                "past two dimensions the truth comes from symmt.symbolic.image, so the state must "
                "be a SymPy expression, with no stated support."
            )
        # A state that can't be called is refused here, not in every case.
        with global_context, mp.workdps(20):
            self.samples(precise([[0.61 * a + 0.39 * b for a, b in span]]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def grid(self, points: int | tuple[int, ...], periodic: bool) -> Grid:
        """The grid that covers the span, with one number of points for all axes or for each."""
        (starts, ends), shape = np.array(self._span).T, np.broadcast_to(points, len(self._span))
        return Grid(shape.tolist(), starts, np.diag((ends - starts) / (shape - (not periodic))))

    def samples(self, points: Array) -> Array:
        """The state at each row of points."""
        f, region = (
            Function(self._state, self.S.ndim, mp.dps),
            read_support(self._support, self.S.ndim),
        )
        return np.array([f(*q) if region.holds(q) else mp.zero for q in points], dtype=object)

    def image(self, points: Array) -> Array:
        """The true image at each row of points."""
        if (shift := exact_shift(self._element)) is None:
            return self._linear_image(points)
        a, b, (phase,) = np.split(precise(shift), [self.S.ndim, 2 * self.S.ndim])
        return self._linear_image(points - a) * expj((points - a / 2) @ b + phase)

    def _linear_image(self, points: Array) -> Array:
        if self.S.ndim > 2:
            return self._closed_form(points)
        if self._may_have_closed_form():
            with suppress(ValueError):  # there is none
                return self._closed_form(points)
        values = reference.transform(
            self._state, self._element.linear, points, mp.dps, support=self._support
        )
        return np.array(values, dtype=object)

    def _may_have_closed_form(self) -> bool:
        return hasattr(self._state, "free_symbols") and self._support is None

    def _closed_form(self, points: Array) -> Array:
        import sympy

        from symmt.sampling import unevaluated
        from symmt.symbolic import image

        element, state = self._element.linear, as_lambda(self._state, self.S.ndim)
        q = sympy.symbols(f"q:{element.ndim}", real=True)
        with mp.extradps(_SPARE_DIGITS):
            S = lift(precise_matrix(element), complex(element.sqrt_det()))
            exact = state(*q).xreplace({x: sympy.Rational(x) for x in state.atoms(sympy.Float)})
            for term in unevaluated.operations_in(exact := unevaluated.carried_out(exact, mp.dps)):
                unevaluated.refuse(term, "Past two dimensions the state must have one")
            f = Function(sympy.Lambda(q, image(exact, S, q, q)), element.ndim, mp.dps)
            return np.array([f(*Q) for Q in points], dtype=object)


def points_of(frame: Array, shape: tuple[int, ...]) -> Array:
    """The points of the lattice [origin | basis] as rows, in C order, in its own numbers."""
    index = np.indices(shape).reshape(len(shape), -1).T.astype(object)
    return frame[:, 0] + index @ frame[:, 1:].T


def frame_of(grid: Grid) -> Array:
    """The grid's [origin | basis], in mpmath numbers."""
    return precise(np.column_stack([grid.origin, grid.basis]))
