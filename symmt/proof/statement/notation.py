"""Letting SymPy build the matrix expressions that it refuses, or gets wrong.

To SymPy, exp(A) and Derivative(A.I, t) are not matrices, so a product such as exp(A)*B raises an
error. So does A + O(t**2). A.diff(t) becomes 0, sqrt(A*A) becomes A, and det(A) + O(t) never
returns. Inside `extended`, such an expression is kept as it was written, in a cache of its own.
Everything else, and every other thread, gets SymPy's own behaviour and SymPy's own cache.
"""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import sympy
from sympy import Derivative, Expr, MatrixExpr, MatrixSymbol
from sympy.core.cache import CACHE
from sympy.functions.special.polynomials import OrthogonalPolynomial
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.physics.quantum import AntiCommutator, Commutator
from sympy.physics.quantum.trace import Tr

Shape = tuple[Expr, Expr]

FUNCTIONS = (sympy.exp, sympy.log, sympy.cos, sympy.sin, sympy.cosh, sympy.sinh, sympy.tanh)
_WITH_CUTS = (  # the first four along the negative axis alone
    sympy.loggamma, sympy.li, sympy.lowergamma, sympy.uppergamma,
    sympy.betainc, sympy.elliptic_pi, sympy.hn1, sympy.hn2,
)  # fmt: skip
_LINEAR = (sympy.Subs, sympy.Sum, sympy.Integral)

_is_extended: ContextVar[bool] = ContextVar("is_extended", default=False)
has_dropped_truth = ContextVar("has_dropped_truth", default=False)  # in And(true, ...)
_lock = threading.RLock()
_users: set[object] = set()  # each use of `extended` that is under way, in any thread
_replaced: dict[tuple[int, str], Callable[[], None]] = {}  # how to undo each patch


class Held(MatrixExpr):
    """An expression whose value is a matrix, kept as it is. It prints as that expression."""

    def __new__(cls, e: Any) -> Any:
        return e if isinstance(e, Held) else super().__new__(cls, e)  # or `expand` never ends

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

    is_simultaneous = True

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
    if isinstance(e, (*FUNCTIONS, *_LINEAR, sympy.Limit, sympy.Pow, Commutator, AntiCommutator)):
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
def extended(is_on: bool = True) -> Iterator[None]:
    """In the body, functions, derivatives and sums of matrices are matrices; or again are not."""
    token, user = _is_extended.set(is_on), object()
    try:
        with _lock:
            _users.add(user)
            for (owner, name), wrapper in _WRAPPERS.items() if is_on else ():
                _patch(owner, name, wrapper)
            for function in CACHE if is_on else ():
                _give_own_cache(function)
        yield
    finally:
        _is_extended.reset(token)
        with _lock:
            _users.discard(user)
            while _replaced and not _users:
                _replaced.popitem()[1]()


def afresh() -> contextlib.AbstractContextManager[None]:
    """Unpatched and with empty caches, since a warm one lets a step do more in its time.

    Caches with no bound on their size hold constants, and stay.
    """
    ours = [x for name, x in sys.modules.copy().items() if name.startswith("symmt.proof.")]
    for each in [*CACHE, *(value for module in ours for value in list(vars(module).values()))]:
        if hasattr(each, "cache_info") and each.cache_info().maxsize:
            each.cache_clear()
    has_dropped_truth.set(False)
    return extended(False)


def _patch(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Inside `extended`, a call of the method goes to the wrapper, with the method put first."""
    method = getattr(owner, name)

    def either(*args: Any, **options: Any) -> Any:
        if _is_extended.get():
            return wrapper(method, *args, **options)
        return method(*args, **options)

    if (id(owner), name) not in _replaced:
        own = vars(owner).get(name) if isinstance(owner, type) else method
        undo: Any = (setattr, owner, name, own) if own else (delattr, owner, name)
        _replaced[id(owner), name] = functools.partial(*undo)
        setattr(owner, name, staticmethod(either) if name in ("__new__", "flatten") else either)


def _give_own_cache(function: Any) -> None:
    """SymPy's `cacheit` keeps each function's cache in a closure, as `cfunc`."""
    for cell in getattr(function, "__closure__", ())[:1]:
        _patch(cell, "cell_contents", _in_own_cache)


@functools.lru_cache(2**15, typed=True)
def _in_own_cache(cached: Any, /, *args: Any, **options: Any) -> Any:
    return cached.__wrapped__(*args, **options)


CACHE.append(_in_own_cache)  # SymPy empties these when its settings change


def _on_import(append: Callable[..., Any], functions: Any, function: Any) -> None:
    append(functions, function)
    with _lock:
        _give_own_cache(function)


def _is_symbolic(e: Any) -> bool:
    """Whether it holds a matrix of symbolic entries as a whole, and not just single entries."""
    if not isinstance(e, Expr) or isinstance(e, sympy.MatrixBase):
        return False
    if isinstance(e, MatrixElement):
        return not isinstance(e.parent, MatrixSymbol)
    if isinstance(e, sympy.Sum):
        return e.has(MatrixExpr)
    return isinstance(e, MatrixExpr) or any(map(_is_symbolic, e.args))


def _is_sum_of_operators(e: Any) -> bool:
    """Whether it is a sum whose terms need not commute."""
    return isinstance(e, sympy.Add) and not e.is_commutative and len(_operators(e)) > 1


def _operators(e: Expr) -> set[Expr]:
    if isinstance(e, (sympy.Add, sympy.Mul, sympy.Pow, *FUNCTIONS)):
        return set().union(*map(_operators, e.args))
    return set() if e.is_commutative else {e}


def _holds_functions_of_operators(e: Any) -> bool:
    """SymPy's chain rule takes an operator to commute with its derivative."""
    is_operator = isinstance(e, Expr) and not e.is_Matrix and e.is_commutative is False
    return is_operator and any(f.is_commutative is False for f in e.atoms(sympy.Pow, *FUNCTIONS))


def _function(build: Callable[..., Any], cls: type, *args: Any, **options: Any) -> Any:
    if len(args) == 1 and isinstance(args[0], MatrixExpr) and _is_symbolic(args[0]):
        return Held(build(cls, *args, evaluate=False))
    if cls is sympy.exp and args and _is_sum_of_operators(args[0]) and args[0].has(sympy.log):
        return build(cls, *args, evaluate=False)  # or exp(log(X) + Y) becomes X exp(Y)
    return build(cls, *args, **options)


def _derivative(build: Callable[..., Any], cls: type, e: Any, *by: Any, **options: Any) -> Any:
    if _is_symbolic(e) or _holds_functions_of_operators(e):
        return as_matrix(build(Derivative, e, *by, evaluate=False))
    return build(cls, e, *by, **options)


def _linear(build: Callable[..., Any], cls: type, *args: Any, **options: Any) -> Any:
    made = build(cls, *args, **options)
    return as_matrix(made) if _is_symbolic(args[0]) else made


def _subs(build: Callable[..., Any], cls: type, e: Any, *where: Any, **options: Any) -> Any:
    if _is_symbolic(e):
        return as_matrix(_SubsOfMatrices(e, *where))
    if isinstance(e, sympy.Subs):
        return at_point(e, *_SubsOfMatrices(e, *where).args[1:])
    if isinstance(made := build(cls, e, *where, **options), sympy.Subs):
        made.is_simultaneous = True
    return made


def at_point(e: Any, variables: Any, point: Any) -> Any:
    """Subs(e, variables, point). If e is a Subs too, SymPy's own leaves out its point."""
    values = dict(zip(variables, point, strict=True))
    if isinstance(e, sympy.Subs):
        inner = [at_point(p, variables, point) if p.has(*values) else p for p in e.point]
        values = {x: p for x, p in values.items() if e.expr.has(x)}
        e, values = e.expr, values | dict(zip(e.variables, inner, strict=True))
    return sympy.Subs(e, list(values), list(values.values()))


def has_no_mirror(f: Any, is_off_cut: Callable[[Any], Any] = lambda z: z.is_nonnegative) -> bool:
    """Whether SymPy's rule for the conjugate of this call is wrong for some values."""
    n, z = (f.args[0], f.args[-1]) if f.args else (f, f)
    if isinstance(f, sympy.assoc_legendre):
        is_inside = (isinstance(z, sympy.cos | sympy.sin) and z.is_real) or is_off_cut(1 - z**2)
        return not (n.is_integer and f.args[1].is_even) and not (is_inside and n.is_real)
    if isinstance(f, OrthogonalPolynomial):
        return not (n.is_integer and all(a.is_real for a in f.args[1:-1]))
    return isinstance(f, _WITH_CUTS) and not (isinstance(f, _WITH_CUTS[:4]) and is_off_cut(z))


def polynomial(build: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """SymPy would use parity, which needs an integer degree."""
    n, *_, z = (held := build(*args, evaluate=False)).args
    return held if not n.is_integer and z.could_extract_minus_sign() else build(*args, **options)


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


def _factors(flatten: Callable[..., Any], factors: list[Expr]) -> Any:
    """SymPy adds the exponents in exp(X + Y) exp(-Y), so symbols stand in for such factors."""
    if all(factor.is_commutative for factor in factors):  # as nearly always, so be quick
        return flatten(factors)
    parts = [x for factor in factors for x in sympy.Mul.make_args(factor)]
    powers = (x for x in parts if isinstance(x, sympy.exp | sympy.Pow))
    masks = {x: sympy.Dummy(commutative=False) for x in powers if _is_sum_of_operators(x.exp)}
    if not masks:
        return flatten(factors)
    scalars, operators, orders = flatten([masks.get(x, x) for x in parts])
    return scalars, [x.xreplace({v: k for k, v in masks.items()}) for x in operators], orders


def _power(build: Callable[..., Any], cls: type, base: Any, exponent: Any, **options: Any) -> Any:
    # SymPy would multiply the two exponents, which is wrong for a root of a square.
    if isinstance(base, sympy.MatPow) and not sympy.sympify(exponent).is_integer:
        base = base if base.exp == -1 and not isinstance(base.base, sympy.MatPow) else Held(base)
    return build(cls, as_matrix(base), exponent, **options)


def _power_done(doit: Callable[..., Any], e: sympy.MatPow, **hints: Any) -> Any:
    """The base may become a power only now, so it must pass `_power` again."""
    args = (each.doit(**hints) for each in e.args) if hints.get("deep", True) else e.args
    return doit(sympy.MatPow(*args), **hints | {"deep": False})


def _trace(build: Callable[..., Any], cls: type, *args: Any) -> Any:
    terms = args[0].args if len(args) == 1 and isinstance(args[0], sympy.Add) else ()
    is_mixed = len({term.is_commutative for term in terms}) > 1  # to SymPy, Tr(X + 1) = Tr(X) + 1
    return Expr.__new__(cls, *args, sympy.Tuple()) if is_mixed else build(cls, *args)


def _and(build: Callable[..., Any], cls: type, *parts: Any, **options: Any) -> Any:
    if any(part is sympy.true for part in parts):
        has_dropped_truth.set(True)
    return build(cls, *parts, **options)


def _unless(is_wrong: Callable[..., Any], instead: Callable[..., Any] = lambda *_: None) -> Any:
    """A wrapper for a method that is wrong for some arguments. To SymPy, None means no rule."""
    return lambda method, *args, **options: (
        instead(*args) if is_wrong(*args) else method(*args, **options)
    )


def _with_order(method: Callable[..., Any], order: sympy.Order, e: Any) -> Any:
    """O(...) is added to each entry of an explicit matrix."""
    if isinstance(e, sympy.MatrixBase):
        return e.applyfunc(lambda entry: entry + order)
    return method(order, e)


# SymPy flips the base alone, or splits an operator into real and imaginary parts.
_flip = _unless(lambda e: not (e.is_commutative or e.exp.is_integer))
_WRAPPERS: dict[tuple[type, str], Callable[..., Any]] = {
    (type(CACHE), "append"): _on_import,
    **{(cls, "__new__"): _function for cls in FUNCTIONS},
    **{
        (cls, "__new__"): _linear for cls in (sympy.Sum, sympy.Integral, Commutator, AntiCommutator)
    },
    (sympy.Subs, "__new__"): _subs,
    **{(cls, "__new__"): _of_matrices for cls in (sympy.Trace, sympy.Determinant)},
    (sympy.And, "__new__"): _and,
    (Tr, "__new__"): _trace,
    (Derivative, "__new__"): _derivative,
    (sympy.MatMul, "__new__"): _product,
    (sympy.MatAdd, "__new__"): _sum,
    (sympy.MatPow, "__new__"): _power,
    (sympy.MatPow, "doit"): _power_done,
    **{(sympy.Pow, f"_eval_{name}"): _flip for name in ("adjoint", "conjugate", "transpose")},
    **{
        (sympy.MatPow, name): _unless(lambda e: not e.exp.is_integer, getattr(MatrixExpr, name))
        for name in ("_eval_adjoint", "_eval_conjugate")
    },
    (OrthogonalPolynomial, "__new__"): polynomial,
    **{  # SymPy conjugates the argument alone, as if on no cut and with real parameters
        (cls, "_eval_conjugate"): _unless(has_no_mirror)
        for cls in (OrthogonalPolynomial, sympy.gegenbauer, sympy.assoc_legendre, *_WITH_CUTS)
    },
    (sympy.Mul, "flatten"): _factors,
    **{  # an exponent that may be 0
        (cls, "_eval_power"): _unless(lambda e, n: not n.is_nonzero, sympy.MatPow)
        for cls in (sympy.ZeroMatrix, sympy.OneMatrix)
    },
    # Blocks such as n x m and m x n are square if n = m.
    (sympy.BlockDiagMatrix, "_eval_determinant"): _unless(
        lambda e: any(X.is_square is None for X in e.args)
    ),
    (sympy.log, "_eval_expand_log"): _unless(lambda e: e.args[0].is_Matrix, lambda e: e),
    **{(sympy.Order, name): _with_order for name in ("__add__", "__radd__", "__rsub__")},
    # SymPy asks this of every term of a sum, and loops in search of a determinant's leading term.
    (sympy.Order, "contains"): _unless(lambda order, e: _is_symbolic(e)),
}
