"""SymPy's expressions as elements of an `Algebra`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import sympy
from sympy import BlockMatrix, Expr, I, MatrixExpr, MatrixSymbol
from sympy.core.function import AppliedUndef
from sympy.physics.quantum import AntiCommutator, Commutator, hbar
from sympy.physics.quantum.boson import BosonOp

from symmt.proof.prover.calculus.conditions import NoRule
from symmt.proof.prover.calculus.convergence import as_numbers
from symmt.proof.prover.matrices.algebra import Algebra
from symmt.proof.prover.matrices.blocks import Blocked, Sizes, Unreadable, Value, as_blocked, total
from symmt.proof.prover.matrices.letters import ADJOINT, CONJUGATE, TRANSPOSE, Kind
from symmt.proof.prover.matrices.problem import HBAR, Problem
from symmt.proof.prover.scalars.cases import Unsettled
from symmt.proof.prover.scalars.substitution import substitute
from symmt.proof.statement.facts import Property, form_for, holds_matrices
from symmt.proof.statement.notation import Held

_SPACE = sympy.Dummy("dimension", integer=True, positive=True)  # on which operators act
_FLIPS = {
    sympy.Transpose: TRANSPOSE,
    sympy.transpose: TRANSPOSE,
    sympy.Adjoint: ADJOINT,
    sympy.adjoint: ADJOINT,
    sympy.conjugate: CONJUGATE,
}
# Each function as (rate, a, b), for a exp(rate z) + b exp(-rate z).
_HALF = sympy.S.Half
_WAVES = {
    sympy.cos: (I, _HALF, _HALF),
    sympy.sin: (I, -I / 2, I / 2),
    sympy.cosh: (1, _HALF, _HALF),
    sympy.sinh: (1, _HALF, -_HALF),
}
_QUOTIENTS = {sympy.tan: (sympy.sin, sympy.cos), sympy.tanh: (sympy.sinh, sympy.cosh)}


class Reader:
    """Reads the parts of one problem.

    If `splits` is true, each matrix is split as the block matrices of its size are. If not, a block
    matrix is a single letter, which makes far shorter proofs where the blocks don't matter.
    `operation` reads a derivative, a sum or the like, and gives None for anything else.
    """

    def __init__(
        self, algebra: Algebra, problem: Problem, splits: bool, operation: Callable
    ) -> None:
        self.algebra, self.problem, self._splits = algebra, problem, splits
        self._special = self._structure, self._function, self._invariant, partial(operation, self)
        self._matrices: list[Blocked] = []
        self._partitions = _partitions(problem) if splits else {}
        self._bound: dict[Any, Any] = {hbar: HBAR}
        self._known: dict[Expr, Value] = {}
        self._forms: set[Expr] = set()
        square = (X.rows for X in problem.unknowns if isinstance(X, MatrixSymbol))
        self._space = self.sizes(next(square, _SPACE))

    def sizes(self, size: Expr) -> Sizes:
        """The sizes of the blocks into which this size is split."""
        parts = self._partitions.get(size := sympy.expand(size))
        return tuple(each for part in parts for each in self.sizes(part)) if parts else (size,)

    @contextlib.contextmanager
    def binding(self, values: dict[Any, Any]) -> Iterator[None]:
        """In the body, read these symbols as these values."""
        before = self._bound, self._known
        self._bound, self._known = self._bound | values, {}
        try:
            yield
        finally:
            self._bound, self._known = before

    def read(self, e: Any) -> Value:
        """A matrix or an operator as a block matrix, and a scalar in terms of invariants."""
        if e not in self._known:
            value = self._bound[e] if e in self._bound else self._read(e)
            if isinstance(value, Blocked):
                self._matrices.append(value := self.algebra.invariants.without_dots(value))
            self._known[e] = value
        return self._known[e]

    def parts(self) -> list[Blocked]:
        """Each matrix that has been read."""
        return list(self._matrices)

    def take_inverses(self, e: Any) -> None:
        """Read the simplest inverses first, so that what is invertible is known in good time."""
        for power in sorted(_inverses(e), key=lambda X: (len(str(X)), str(X))):
            self.read(power)

    def scalar(self, e: Any) -> Expr:
        """A scalar, or the entry of a 1 x 1 matrix."""
        if isinstance(value := self.read(e), Blocked):
            if not value.is_number:
                raise Unreadable(f"{e} is not a scalar")
            return sympy.sympify(value.words.get((), 0))
        return value

    def matrix(self, e: Any) -> Blocked:
        """A matrix, or a scalar as a 1 x 1 matrix."""
        return as_blocked(self.read(e))

    def difference(self, left: Expr, right: Expr) -> Blocked:
        """left - right, as a matrix."""
        return as_blocked(_sum([self.read(left), _product(sympy.S.NegativeOne, self.read(right))]))

    def _read(self, e: Any) -> Value:
        if isinstance(e, sympy.Order):
            return sympy.S.Zero  # the proof compares Taylor coefficients instead
        if not holds_matrices(e):
            if e.is_Add or e.is_Mul:
                return e.func(*map(self.read, e.args))
            values = {s: v for s, v in self._bound.items() if isinstance(v, Expr)}
            return plain_scalar(substitute(e, values), self.problem)
        if isinstance(e, Held):
            return self.read(e.args[0])
        if e in self.problem.definitions:
            value = self.read(self.problem.definitions[e])
            return value if isinstance(value, Blocked) else Blocked.identity(self._space, value)
        if isinstance(e, BosonOp) and not e.is_annihilation:
            return self.algebra.flip(self.matrix(BosonOp(e.name)), ADJOINT)
        if e in self.problem.unknowns:
            return self._unknown(e)
        if isinstance(e, sympy.Add):
            return _sum([self.read(term) for term in e.args])
        if isinstance(e, sympy.Mul):
            return reduce(_product, map(self.read, e.args))
        for special in self._special:
            if (value := special(e)) is not None:
                return value
        return self._other(e)

    def _unknown(self, X: Expr) -> Blocked:
        if isinstance(X, AppliedUndef) and (any(map(holds_matrices, X.args)) or self.is_bound(X)):
            raise Unreadable(f"{X} is an undefined function of a matrix or of a bound variable")
        rows, columns = map(self.sizes, X.shape) if X.is_Matrix else 2 * [self._space]
        return self.algebra.symbol(X, rows, columns, self.problem.invariances[X])

    def is_bound(self, e: Expr) -> bool:
        """Whether it holds a symbol that is being read as something else."""
        return bool(e.free_symbols & self._bound.keys())

    def _structure(self, e: Any) -> Value | None:
        if isinstance(e, sympy.Identity):
            return Blocked.identity(self.sizes(e.rows))
        if isinstance(e, sympy.ZeroMatrix):
            return Blocked.of(self.sizes(e.rows), self.sizes(e.cols), lambda i, j: {})
        if isinstance(e, BlockMatrix) and self._splits:
            return Blocked.joined([[self.matrix(X) for X in row] for row in e.blocks.tolist()])
        if isinstance(e, BlockMatrix):
            return self._whole(e)
        if isinstance(e, Commutator | AntiCommutator):
            X, Y = map(self.read, e.args)
            sign = sympy.Integer(-1 if isinstance(e, Commutator) else 1)
            return _sum([_product(X, Y), _product(sign, _product(Y, X))])
        for kind, flip in _FLIPS.items():
            if isinstance(e, kind):
                if isinstance(value := self.read(e.args[0]), Blocked):
                    return self.algebra.flip(value, flip)
                return self.algebra.conjugate(value) if flip[1] else value
        return None

    def _whole(self, e: BlockMatrix) -> Blocked:
        """A block matrix as one letter. Of the symplectic form J, it is known that J J = -I."""
        if e.has(MatrixSymbol) or e.blockshape != (2, 2) or len(set(e.rowblocksizes)) > 1:
            if (transpose := e.T) in self._known:
                return self.algebra.flip(self.matrix(transpose), TRANSPOSE)
            return self.opaque(e)
        form = form_for(e)
        if e not in (form, form.T):
            return self.opaque(e)
        J = self.algebra.symbol(form, self.sizes(e.rows), self.sizes(e.cols), [CONJUGATE])
        if form not in self._forms:
            self._forms.add(form)
            self.algebra.assume(self.algebra.flip(J, TRANSPOSE) + J)
            self.algebra.assume(self.algebra.inverse(J) + J)
        return J if e == form else J.scaled(-1)

    def _function(self, e: Any) -> Value | None:
        if isinstance(e, sympy.Pow | sympy.MatPow):
            base, exponent = self.read(e.base), self.read(e.exp)
            if isinstance(exponent, Blocked) and not isinstance(base, Blocked):
                return self.algebra.function(Kind.EXP, exponent.scaled(sympy.log(base)))
            if not isinstance(base, Blocked):
                return base**exponent
            return self.algebra.power(base, self.scalar(e.exp))
        if e.func not in (sympy.exp, sympy.log, *_WAVES, *_QUOTIENTS) or len(e.args) > 1:
            return None
        X = self.read(e.args[0])
        return self._apply(e.func, X) if isinstance(X, Blocked) else e.func(X)

    def _apply(self, f: Any, X: Blocked) -> Blocked:
        if f in _QUOTIENTS:
            top, bottom = (self._apply(g, X) for g in _QUOTIENTS[f])
            return top * self.algebra.inverse(bottom)
        if f in _WAVES:
            rate, a, b = _WAVES[f]
            forth, back = (self._apply(sympy.exp, X.scaled(sign * rate)) for sign in (1, -1))
            return forth.scaled(a) + back.scaled(b)
        return self.algebra.function(Kind.EXP if f is sympy.exp else Kind.LOG, X)

    def _invariant(self, e: Any) -> Value | None:
        if isinstance(e, sympy.Trace):
            return self.algebra.invariants.trace(self.matrix(e.arg))
        if isinstance(e, sympy.Determinant):
            return self._determinant(e.arg)
        if isinstance(e, sympy.Abs | sympy.re | sympy.im):
            z = self.scalar(e.args[0])
            w = self.algebra.conjugate(z)
            if isinstance(e, sympy.Abs):
                return sympy.sqrt(z * w)
            return (z + w) / 2 if isinstance(e, sympy.re) else (z - w) / (2 * I)
        return None

    def _determinant(self, e: MatrixExpr) -> Expr:
        """Factor by factor where it can be, since multiplying out would hide the factors."""
        if isinstance(e, Held):
            e = e.args[0]
        if isinstance(e, sympy.exp):
            return self.algebra.invariants.determinant_of_exp(self.matrix(e.args[0]))
        if isinstance(e, sympy.MatPow) and e.exp.is_integer:
            return self._determinant(e.base) ** self.scalar(e.exp)
        if isinstance(e, sympy.MatMul):
            matrices = [X for X in e.args if X.is_Matrix]
            if all(X.rows == X.cols for X in matrices):
                c = sympy.Mul(*(self.scalar(c) for c in e.args if not c.is_Matrix))
                return c**e.rows * sympy.Mul(*map(self._determinant, matrices))
        return self.algebra.invariants.determinant(self.matrix(e))

    def _other(self, e: Any) -> Value:
        if isinstance(e, MatrixExpr):
            return self.opaque(e)
        if isinstance(e, sympy.Function) and all(isinstance(a, Expr) for a in e.args):
            return e.func(*map(self.scalar, e.args))
        raise Unreadable(f"there is no rule for {e}")

    def opaque(self, e: Any, sizes: Sizes | None = None) -> Blocked:
        """A matrix of which nothing is known. It has e's shape, or is square with these sizes."""
        if self.is_bound(e) or e.has(*self.problem.definitions):
            raise Unreadable(f"there is no rule for {e}")
        rows, columns = 2 * [sizes] if sizes else map(self.sizes, e.shape)
        return self.algebra.symbol(e, rows, columns)


def plain_scalar(e: Expr, problem: Problem) -> Expr:
    """A scalar that holds no matrix, with its calculus carried out."""
    try:
        return as_numbers(e, problem.everything)
    except (NoRule, Unsettled):
        raise Unreadable(f"{e} may diverge, or needs a split into cases") from None


def _inverses(e: Any) -> set[Expr]:
    """The negative powers of matrices, other than those that hold a bound variable."""
    found = set().union(*map(_inverses, e.args))
    if isinstance(e, sympy.Subs | sympy.Integral | sympy.Sum):
        return {X for X in found if not X.has(*e.variables)}
    is_power = isinstance(e, sympy.Pow | sympy.MatPow) and not e.is_commutative
    return found | {e} if is_power and e.exp.is_Rational and e.exp < 0 else found


def _product(X: Value, Y: Value) -> Value:
    """A 1 x 1 matrix multiplies as a scalar."""
    if not isinstance(Y, Blocked):
        return X.scaled(Y) if isinstance(X, Blocked) else X * Y
    if not isinstance(X, Blocked):
        return Y.scaled(X)
    for number, other in (X, Y), (Y, X):
        if number.is_number and set(number.words) <= {()}:
            return other.scaled(number.words.get((), 0))
    return X * Y


def _sum(terms: list[Value]) -> Value:
    """A scalar among matrices or operators is that multiple of the identity."""
    c = sympy.Add(*(term for term in terms if not isinstance(term, Blocked)))
    if not (matrices := [term for term in terms if isinstance(term, Blocked)]):
        return c
    return total(matrices).shifted(c) if c != 0 else total(matrices)


def _partitions(problem: Problem) -> dict[Expr, Sizes]:
    """How block matrices split each size. Other matrices of that size are split alike."""
    forms = map(form_for, problem.having(Property.SYMPLECTIC))
    partitions: dict[Expr, Sizes] = {}
    for X in problem.everything.atoms(BlockMatrix) | set(forms):
        for parts in tuple(X.rowblocksizes), tuple(X.colblocksizes):
            if len(parts) > 1 and partitions.setdefault(sympy.expand(sum(parts)), parts) != parts:
                raise Unreadable(f"the size {sum(parts)} is split into blocks in two ways")
    return partitions
