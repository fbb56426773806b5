"""One step of the pseudo-differential form: what `series` and the eikonal functions share.

Eq. 37 splits an element into a drift by Lambda / 2, a chirp and a dilation. Each function finds its
own series for the drift, in the old coordinates. The rest is the same for all: add the chirp to the
phase, go to q = A^-1 Q, and divide by the root of det A. A displacement then moves Q, and adds a
phase that is linear in it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr, I, Matrix, exp

from symmt.group import exact
from symmt.symbolic.arguments import (
    displacement_of,
    read_coordinates,
    read_element,
    read_expression,
)


def double_dot(Lambda: Any, second_derivative: Callable[[int, int], Expr]) -> Expr:
    """Lambda : grad grad, given the second derivative along each pair of axes."""
    axes = range(Lambda.shape[0])
    return sympy.Add(*(Lambda[a, b] * second_derivative(a, b) for a in axes for b in axes))


class Step:
    """An element, with the old coordinates q and the new ones Q.

    The work is done in fresh variables x, which keep q apart from any symbol that S or Q shares.
    """

    def __init__(self, S: Any, q: Any, Q: Any) -> None:
        self._S = S = read_element(S, displaced=True)
        self._q = read_coordinates("q", q, S.ndim)
        moved, self._tilt = displacement_of(S, read_coordinates("Q", Q, S.ndim, symbols=False))
        self._Q = Matrix(moved)
        self.x = [sympy.Dummy(str(symbol), **symbol.assumptions0) for symbol in self._q]
        self._A_inverse = _inverse_of_A(S.A)
        self.Lambda, self._G = 2 * self._A_inverse * S.B, S.C * self._A_inverse / 2

    def read(self, name: str, value: Any) -> Expr:
        """An expression in q, as one in x."""
        fresh = dict(zip(self._q, self.x, strict=True))
        return read_expression(name, value).subs(fresh, simultaneous=True)

    def new_phase(self, theta: Expr) -> Expr:
        """The phase in Q, from the phase in x after the drift."""
        chirp = double_dot(self._G, lambda a, b: self._Q[a] * self._Q[b])
        return self._at_Q(theta) + chirp + self._tilt

    def new_wavevector(self, theta: Expr) -> Matrix:
        """The gradient in Q of `new_phase`."""
        gradient = Matrix([self._at_Q(theta.diff(axis)) for axis in self.x])
        return (
            self._A_inverse.T * gradient + 2 * self._G * self._Q + self._S.shift[len(self.x) :, :]
        )

    def new_envelope(self, phi: Expr) -> Expr:
        """The envelope in Q, from the envelope in x after the drift."""
        return self._at_Q(phi) / self._S.sqrt_det(0)

    def new_wave(self, theta: Expr, phi: Expr) -> Expr:
        """The wave in Q, from phi exp(i theta) after the drift."""
        return exp(I * self.new_phase(theta)) * self.new_envelope(phi)

    def _at_Q(self, expression: Expr) -> Expr:
        """At x = A^-1 Q. Derivatives of undefined functions become `Subs` if need be."""
        point: Sequence[Expr] = tuple(self._A_inverse * self._Q)
        values = dict(zip(self.x, point, strict=True))
        if all(value.is_Symbol for value in point) and len(set(point)) == len(self.x):
            return expression.xreplace(values)
        derivatives = expression.atoms(sympy.Derivative)
        held = {each: sympy.Subs(each, tuple(self.x), point) for each in derivatives}
        return expression.xreplace(held | values)


def _inverse_of_A(A: Matrix) -> Matrix:
    if exact.vanishes(exact.det(A)):
        raise ValueError(
            "the series needs an invertible A, but this A is singular. Use symbolic.image for a "
            "closed form, or split the transform into shorter steps."
        )
    return exact.inverse(A)
