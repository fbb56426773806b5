"""Letting SymPy build the matrix expressions that it refuses, or gets wrong.

To SymPy, exp(A) and Derivative(A.I, t) are not matrices, so a product such as exp(A)*B raises an
error. So does A + O(t**2). A.diff(t) becomes 0, sqrt(A*A) becomes A, and det(A) + O(t) never
returns. Inside `extended`, the constructors of these few classes keep such an expression as it was
written. Everything else, and every other thread, gets SymPy's own behaviour.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import sympy
from sympy import Derivative, Expr, MatrixExpr, MatrixSymbol
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.physics.quantum import AntiCommutator, Commutator

Shape = tuple[Expr, Expr]

FUNCTIONS = (sympy.exp, sympy.log, sympy.cos, sympy.sin, sympy.cosh, sympy.sinh, sympy.tanh)
_LINEAR = (sympy.Subs, sympy.Sum, sympy.Integral)

_is_extended: ContextVar[bool] = ContextVar("is_extended", default=False)


class Held(MatrixExpr):
    """An expression whose value is a matrix, kept as it is. It prints as that expression."""

    @property
    def shape(self) -> Shape | None:
        return shape_of(self.args[0])

    def doit(self, **hints: Any) -> Held:
        return self

    def _eval_subs(self, old: Any, new: Any) -> Any:
        is_variable = isinstance(e := self.args[0], Derivative) and old in dict(e.variable_count)
        return Held(_SubsOfMatrices(self, old, new)) if is_variable else None

    def _entry(self, i: Expr, j: Expr, **options: Any) -> Expr:
        return MatrixElement(self, i, j)

    def _sympystr(self, printer: Any) -> str:
        return self._bracketed(printer.doprint(self.args[0]), "({})")

    def _latex(self, printer: Any) -> str:
        return self._bracketed(printer.doprint(self.args[0]), r"\left({}\right)")

    def _bracketed(self, text: str, brackets: str) -> str:
        is_plain = isinstance(self.args[0], (*FUNCTIONS, Commutator, AntiCommutator))
        return text if is_plain else brackets.format(text)


class _SubsOfMatrices(sympy.Subs):
    """A Subs whose variables may be matrices, for which SymPy's own tries to put in scalars."""

    def __new__(cls, e: Any, variables: Any, point: Any) -> Any:
        lists = (
            each if isinstance(each, list | tuple | sympy.Tuple) else [each]
            for each in (variables, point)
        )
        return Expr.__new__(cls, e, *(sympy.Tuple(*each) for each in lists))

    def _hashable_content(self) -> Any:
        return self.args

    def doit(self, **hints: Any) -> Any:
        return self

    def _sympystr(self, printer: Any) -> str:
        return f"Subs({', '.join(map(printer.doprint, self.args))})"


def as_matrix(e: Any) -> Any:
    """The expression as a MatrixExpr if its value is a matrix, and otherwise as it is."""
    is_hidden = isinstance(e, Expr) and not e.is_Matrix and shape_of(e) is not None
    return Held(e) if is_hidden else e


def shape_of(e: Any) -> Shape | None:
    """The shape of the expression's value, or None for a scalar or an operator."""
    if isinstance(e, MatrixExpr):
        return e.shape
    if isinstance(e, Derivative):
        return _shape_of_derivative(e)
    if isinstance(e, (*FUNCTIONS, *_LINEAR, sympy.Pow, Commutator, AntiCommutator)):
        return shape_of(e.args[0])
    if isinstance(e, sympy.Add | sympy.Mul) and not e.is_commutative:
        shapes = [shape for shape in map(shape_of, e.args) if shape]
        return (shapes[0][0], shapes[-1][1]) if shapes else None
    return None


def _shape_of_derivative(e: Derivative) -> Shape | None:
    """SymPy's layout: the variable's index comes first."""
    shape = shape_of(e.expr)
    for x, count in e.variable_count:
        for _ in range(count if isinstance(x, MatrixSymbol) else 0):
            shape = x.shape if shape in (None, (1, 1)) else (x.rows, shape[shape[0] == 1])
    return shape


@contextlib.contextmanager
def extended() -> Iterator[None]:
    """In the body, functions, derivatives and sums of matrices are matrices."""
    token = _is_extended.set(True)
    _constructors.acquire()
    try:
        yield
    finally:
        _constructors.release()
        _is_extended.reset(token)


def _is_symbolic(e: Any) -> bool:
    """Whether it holds a matrix of symbolic entries as a whole, and not just single entries."""
    if not isinstance(e, Expr) or isinstance(e, sympy.MatrixBase):
        return False
    if isinstance(e, MatrixElement):
        return not isinstance(e.parent, MatrixSymbol)
    if isinstance(e, sympy.Sum):
        return e.has(MatrixExpr)
    return isinstance(e, MatrixExpr) or any(map(_is_symbolic, e.args))


def _holds_functions_of_operators(e: Any) -> bool:
    """SymPy's chain rule takes an operator to commute with its derivative."""
    is_operator = isinstance(e, Expr) and not e.is_Matrix and e.is_commutative is False
    return is_operator and any(f.is_commutative is False for f in e.atoms(sympy.Pow, *FUNCTIONS))


def _function(build: Callable[..., Any], cls: type, *args: Any, **options: Any) -> Any:
    if len(args) == 1 and isinstance(args[0], MatrixExpr) and _is_symbolic(args[0]):
        return Held(build(cls, *args, evaluate=False))
    return build(cls, *args, **options)


def _derivative(build: Callable[..., Any], cls: type, e: Any, *by: Any, **options: Any) -> Any:
    if _is_symbolic(e) or _holds_functions_of_operators(e):
        return as_matrix(build(Derivative, e, *by, evaluate=False))
    return build(cls, e, *by, **options)


def _linear(build: Callable[..., Any], cls: type, *args: Any, **options: Any) -> Any:
    made = build(cls, *args, **options)
    return as_matrix(made) if _is_symbolic(args[0]) else made


def _subs(build: Callable[..., Any], cls: type, e: Any, *where: Any, **options: Any) -> Any:
    return (
        as_matrix(_SubsOfMatrices(e, *where))
        if _is_symbolic(e)
        else build(cls, e, *where, **options)
    )


def _sum(build: Callable[..., Any], cls: type, *terms: Any, **options: Any) -> Any:
    terms = tuple(map(as_matrix, terms))
    shape = next((term.shape for term in terms if _is_symbolic(term) and term.is_Matrix), None)

    def promoted(term: Any) -> Any:
        if shape == (1, 1) and not getattr(term, "is_Matrix", False):
            return sympy.MatMul(term, sympy.Identity(1))
        if shape and isinstance(term, sympy.Order):
            unit = sympy.Identity(shape[0]) if shape[0] == shape[1] else sympy.OneMatrix(*shape)
            return sympy.MatMul(term, unit)
        return term

    return build(cls, *map(promoted, terms), **options)


def _of_matrices(build: Callable[..., Any], cls: type, *args: Any, **options: Any) -> Any:
    return build(cls, *map(as_matrix, args), **options)


def _product(build: Callable[..., Any], cls: type, *factors: Any, **options: Any) -> Any:
    """A 1 x 1 matrix that doesn't fit between its neighbours is a scalar."""
    factors = tuple(map(as_matrix, factors))
    is_pair = len(factors) == 2 and all(isinstance(X, MatrixExpr) and X.args for X in factors)
    if is_pair and factors[0].cols != factors[1].rows:
        factors = tuple(sympy.Trace(X) if X.shape == (1, 1) else X for X in factors)
    return build(cls, *factors, **options)


def _power(build: Callable[..., Any], cls: type, base: Any, exponent: Any, **options: Any) -> Any:
    # SymPy would multiply the two exponents, which is wrong for a root of a square.
    if isinstance(base, sympy.MatPow) and not sympy.sympify(exponent).is_integer:
        base = base if base.exp == -1 else Held(base)
    return build(cls, as_matrix(base), exponent, **options)


def _root(build: Callable[..., Any], cls: type, base: Any, *args: Any, **options: Any) -> Any:
    # SymPy's cache may hold the wrong root from a call outside `extended`.
    if isinstance(base, sympy.MatPow):
        return base ** args[0]
    return build(cls, base, *args, **options)


def _contains(method: Callable[..., Any], order: sympy.Order, e: Any) -> Any:
    # SymPy asks this of every term of a sum, and loops in search of a determinant's leading term.
    return None if _is_symbolic(e) else method(order, e)


def _with_order(method: Callable[..., Any], order: sympy.Order, e: Any) -> Any:
    """O(...) is added to each entry of an explicit matrix."""
    if isinstance(e, sympy.MatrixBase):
        return e.applyfunc(lambda entry: entry + order)
    return method(order, e)


class _Replacements:
    """Methods of SymPy's classes, wrapped for as long as any thread is inside `extended`."""

    def __init__(self, wrappers: dict[tuple[type, str], Callable[..., Any]]) -> None:
        self._wrappers = wrappers
        self._lock = threading.Lock()
        self._users = 0
        self._own: dict[tuple[type, str], Any] = {}

    def acquire(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._own = {(cls, name): vars(cls).get(name) for cls, name in self._wrappers}
                methods = {(cls, name): getattr(cls, name) for cls, name in self._wrappers}
                for (cls, name), wrapper in self._wrappers.items():
                    method = _when_extended(wrapper, methods[cls, name])
                    setattr(cls, name, staticmethod(method) if name == "__new__" else method)

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            for (cls, name), own in () if self._users else self._own.items():
                if own is None:
                    delattr(cls, name)
                else:
                    setattr(cls, name, own)


def _when_extended(wrapper: Callable[..., Any], method: Callable[..., Any]) -> Callable[..., Any]:
    def either(*args: Any, **options: Any) -> Any:
        if _is_extended.get():
            return wrapper(method, *args, **options)
        return method(*args, **options)

    return either


_constructors = _Replacements(
    {
        **{(cls, "__new__"): _function for cls in FUNCTIONS},
        **{
            (cls, "__new__"): _linear
            for cls in (sympy.Sum, sympy.Integral, Commutator, AntiCommutator)
        },
        (sympy.Subs, "__new__"): _subs,
        **{(cls, "__new__"): _of_matrices for cls in (sympy.Trace, sympy.Determinant)},
        (Derivative, "__new__"): _derivative,
        (sympy.MatMul, "__new__"): _product,
        (sympy.MatAdd, "__new__"): _sum,
        (sympy.MatPow, "__new__"): _power,
        (sympy.Pow, "__new__"): _root,
        **{(sympy.Order, name): _with_order for name in ("__add__", "__radd__", "__rsub__")},
        (sympy.Order, "contains"): _contains,
    }
)
