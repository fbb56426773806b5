"""The flow of a constant H in SymPy: the matrix, its root and its shift as formulas in the time.

On an axis that nothing couples, G = JH has G^2 = -w^2 I, so exp(tG) = cos(wt) + G sin(wt) / w. Its
A + iB winds round as exp(iwt) does, and stays in the same half-plane, which gives the root. For a
coupled H the sign is left as an expression, which a walk evaluates once the symbols have values.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Expr, I, Matrix
from sympy.simplify.fu import TR8

from symmt.group import entries, exact, shifts
from symmt.group.curve import Curve
from symmt.group.entries import Array, Floats, Kind
from symmt.group.exponential import GroupCurve
from symmt.group.metaplectic import Metaplectic, lift
from symmt.group.path import Path, path_of


def exact_flow(H: Array, time: Array, force: Any) -> Path:
    """`force` is None, a vector, or a function that takes a symbol."""
    hamiltonian = Matrix(entries.convert(H, Kind.SYMPY))
    if not all(map(exact.vanishes, hamiltonian - hamiltonian.T)):
        raise ValueError("H must be symmetric. Pass the Hessian of the Hamiltonian in z = (q, p).")
    curve = _ExactCurve(hamiltonian, entries.convert(time, Kind.SYMPY)[()], force)
    return path_of(curve, None if force is None else curve.shift)


class FlowRoot(sympy.Function):
    """r at the end of exp(sG), for G given row by row. It is rounded, so it only picks a sign."""

    @classmethod
    def eval(cls, *generator: Expr) -> Expr | None:
        if not all(entry.is_number for entry in generator):
            return None
        return sympy.sympify(complex(cls._imp_(*(entries.to_complex(x).real for x in generator))))

    @staticmethod
    @np.vectorize
    def _imp_(*generator: float) -> complex:
        G = np.array(generator, dtype=float).reshape(round(len(generator) ** 0.5), -1)
        return GroupCurve(G).element(1.0).sqrt_det()


class _ExactCurve(Curve):
    def __init__(self, H: Matrix, duration: Expr, force: Any) -> None:
        self.ndim, self._H, self._duration = H.rows // 2, H, duration
        self._J = Matrix(entries.symplectic_form(self.ndim).astype(int))
        self._time = sympy.Dummy("t", real=True)
        if force is not None:
            vector = entries.read_vector("linear", force(self._time)) if callable(force) else force
            self._force = Matrix(entries.convert(vector, Kind.SYMPY))

    @cached_property
    def _in_floats(self) -> GroupCurve:
        generator = np.array(self._J * self._H * self._duration)
        return GroupCurve(entries.convert(generator, Kind.FLOAT))

    def matrices(self, s: Floats) -> Floats:
        return self._in_floats.matrices(s)

    def first_knots(self) -> Floats:
        return self._in_floats.first_knots()

    def element(self, s: float) -> Metaplectic:
        matrix, root = (self._at(formula, s) for formula in self._motion)
        return lift(np.array(matrix), root)

    def shift(self, s: float) -> Array:
        return np.array(self._at(self._shift, s)).ravel()

    def _at(self, formula: Any, s: float) -> Any:
        return formula.subs(self._time, sympy.nsimplify(s, rational=True) * self._duration)

    @cached_property
    def _motion(self) -> tuple[Matrix, Expr]:
        """The matrix and its root r."""
        G, n, t = self._J * self._H, self.ndim, self._time
        if any(G[i, j] != 0 for i in range(2 * n) for j in range(2 * n) if (i - j) % n):
            matrix = (G * t).exp()
            return matrix, _walked_root(G * t, matrix)
        matrix, root = sympy.zeros(2 * n), sympy.S.One
        for j in range(n):
            axis, factor = _on_one_axis(G[j::n, j::n], t)
            root *= factor
            for (row, column), entry in np.ndenumerate(np.array(axis)):
                matrix[j + n * row, j + n * column] = entry
        return matrix, root

    @cached_property
    def _shift(self) -> Matrix:
        S, h, t = self._motion[0], self._force, self._time
        if not h.has(t) and not exact.vanishes(exact.det(self._H)):
            # The same flow, about the new point of rest, which has the energy h.rest / 2.
            rest = -exact.inverse(self._H) * h
            shift, phase = rest - S * rest, _area(rest, S * rest) - t * h.dot(rest) / 2
        else:
            # In the frame that moves with H, the force only adds displacements up.
            rate = S.subs(t, -t) * self._J * h
            total = rate.applyfunc(self._integral)
            shift, phase = S * total, self._integral(_area(total, rate))
        return Matrix([*shift, phase]).applyfunc(_tidy)

    def _integral(self, rate: Expr) -> Expr:
        """The integral from time 0. Products of sines are turned into sums, which is far faster."""
        earlier = sympy.Dummy("t", real=True)
        terms = sympy.expand(TR8(sympy.expand(rate))).subs(self._time, earlier)
        parts = sympy.Add.make_args(terms)
        return sympy.Add(*(sympy.integrate(part, (earlier, 0, self._time)) for part in parts))


def _on_one_axis(G: Matrix, t: Expr) -> tuple[Matrix, Expr]:
    square = sympy.factor(G.det())
    w = sympy.sqrt(square)
    sine = sympy.sin(w * t) / w if square.is_nonzero else t * sympy.sinc(w * t)
    matrix = sympy.cos(w * t) * sympy.eye(2) + sine * G
    W = matrix[0, 0] + I * matrix[0, 1]
    if square.is_nonpositive:  # B keeps its sign, so A + iB never reaches the cut
        return matrix, sympy.sqrt(W)
    if not square.is_positive:
        return matrix, _walked_root(G * t, matrix)
    angle = sympy.sign(G[0, 1]) * w * t
    ellipse = 1 if G[0, 0] == 0 and abs(G[0, 1]) == w else sympy.sqrt(W * sympy.exp(-I * angle))
    return matrix, sympy.exp(I * angle / 2) * ellipse


def _walked_root(generator: Matrix, matrix: Matrix) -> Expr:
    principal = exact.principal_root(np.array(matrix))
    return exact.Sheet(FlowRoot(*generator) / principal) * principal


def _area(first: Matrix, second: Matrix) -> Expr:
    return shifts.area(np.array(first).ravel(), np.array(second).ravel())


def _tidy(entry: Expr) -> Expr:
    expanded = sympy.expand(entry)
    return min(entry, expanded, sympy.expand(TR8(expanded)), key=sympy.count_ops)
