"""The referee's own reading of a claim: what is unknown in it, and what is assumed of that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.physics.quantum import HermitianOperator, Operator, hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp

from symmt.balls.numbers import Unknown
from symmt.balls.point import names_in
from symmt.balls.steps import PREDICATES
from symmt.proof.referee.unknowns import head_of
from symmt.proof.statement.conventions import BINDERS, implied_by_place
from symmt.proof.statement.facts import Facts, Property, form_for
from symmt.proof.statement.notation import Held

_PLAIN_OPERATORS = (Operator, HermitianOperator, BosonOp, XOp, PxOp)  # SymPy knows no more of them
_KINDS = {*PREDICATES, "real", "integer", "even", "odd"}
_JUMPS = (sp.Heaviside, sp.sign, sp.Abs, sp.Piecewise, sp.Max, sp.Min, sp.DiracDelta)


class Reading:
    """Raises Unknown if an assumption cannot be read.

    Attributes
    ----------
    kinds : for each scalar symbol and undefined function, a symbol with all that is assumed of it
    matrices : the matrix symbols, the operators, and the functions that don't commute
    properties : pairs of a Property and a matrix or a key of `matrices`
    height : the bits of the longest number in the claim
    conditions : on scalars, at the point
    equations : between matrices, as pairs of sides
    flows : the equations that hold for all values of a variable, each with its leading derivative
    """

    def __init__(self, sides: sp.Tuple, facts: Facts) -> None:
        subjects = [X for _, X in facts.properties]
        self.whole = sp.Tuple(sides, *facts.conditions, *facts.equations, *subjects)
        self._nodes = _nodes(self.whole)
        names = sorted(names_in(self.whole), key=sp.default_sort_key)
        calls = sorted(self.of(AppliedUndef, sp.Indexed), key=sp.default_sort_key)
        self.sizes = {n for X in self.of(sp.MatrixExpr) for n in sp.Tuple(*X.shape).free_symbols}
        self.times = {t for d in self.of(sp.Derivative, sp.Order) for t in _variables(d)}
        self.matrices = [X for X in names if not X.is_commutative]
        self.matrices += dict.fromkeys(head_of(f) for f in calls if not f.is_commutative)
        self.varying = sorted(
            {
                (X, t)
                for d in self.of(sp.Derivative)
                for t in _variables(d)
                if (X := unwrapped(d.expr)) in self.matrices
            },
            key=str,
        )
        bound = {x for e in self.of(sp.Sum, sp.Product, sp.Integral, sp.Subs) for x in e.variables}
        self.free = self.whole.free_symbols | self.sizes | self.times - bound | {*self.matrices}
        self.has_jumps = bool(self.of(*_JUMPS))
        self.height = max(
            (max(abs(c.p), c.q).bit_length() for c in self.of(sp.Rational)), default=0
        )
        self.equations = [tuple(map(unwrapped, sides)) for sides in facts.equations]
        self.conditions = list(_flattened(facts.conditions))
        self._read_kinds([x for x in names if x.is_commutative], calls)
        self._read_matrices(facts)
        self.flows: list[tuple[Any, Any, Any]] = []
        for sides in self.equations:
            if leading := self._leading(sp.Tuple(*sides)):
                self.flows.append((*sides, leading))
        for condition in [c for c in self.conditions if _free_calls(c)]:
            if not isinstance(condition, sp.Eq) or not (leading := self._leading(condition)):
                raise Unknown(f"it has no function at hand for which {condition} always holds")
            self.flows.append((*condition.args, leading))
            self.conditions.remove(condition)
        self.equations = [e for e in self.equations if all(e != flow[:2] for flow in self.flows)]

    def of(self, *kinds: type) -> list[Any]:
        """The parts of the claim that are of these kinds."""
        return [
            node for kind, nodes in self._nodes.items() if issubclass(kind, kinds) for node in nodes
        ]

    @cached_property
    def jumps(self) -> list[Any]:
        """The expressions at whose zeros a side may jump or branch."""
        found = [f.args[0] for f in self.of(sp.Heaviside, sp.sign, sp.Abs, sp.log)]
        found += [f.base for f in self.of(sp.Pow) if not f.exp.is_Integer]
        found += [f.args[0] - f.args[1] for f in self.of(sp.KroneckerDelta, sp.Max, sp.Min, sp.Rel)]
        plain = (
            u for u in found if not u.has(*BINDERS, sp.MatrixExpr, sp.Derivative, AppliedUndef)
        )
        usable = {
            u for u in plain if u.free_symbols and u.free_symbols <= self.free & {*self.kinds}
        }
        return sorted((u for u in usable if not u.is_positive), key=sp.default_sort_key)

    def _read_kinds(self, symbols: list[Any], calls: list[Any]) -> None:
        known = {x: dict(x.assumptions0) for x in symbols}
        for f in (f for f in calls if f.is_commutative):
            head = head_of(f)
            own = dict(head.assumptions0 if f.is_Indexed else head.default_assumptions)
            if own.get("rational") or hasattr(head, "_imp_"):
                raise Unknown(f"it has no function at hand that can stand for {head}")
            known[head] = own | (
                {"positive": True} if own.get("nonzero") and not own.get("negative") else {}
            )
        implied: list[Any] = [(n, ("integer", "positive")) for n in self.sizes]
        placed = self.of(sp.hermite, sp.assoc_laguerre, sp.Derivative, *_JUMPS, sp.Sum, sp.Product)
        implied += [each[:2] for each in implied_by_place(sp.Tuple(*placed))]
        for index in self.of(sp.Idx):
            implied.append((index, ("integer",)))
            ends = (index.lower, sp.Ge), (index.upper, sp.Le)
            self.conditions += [r(index, end, evaluate=False) for end, r in ends if end is not None]
        implied += [(n, ("integer",)) for i in self.of(sp.Idx) for n in names_in(i) - {i}]
        for c in self.conditions:
            if isinstance(c, sp.AppliedPredicate) and c.function.name in _KINDS:
                implied.append((c.arguments[0], (c.function.name,)))
            elif isinstance(c, sp.Rel) and c.rel_op not in ("==", "!="):
                implied += [(x, ("real",)) for x, y in (c.args, c.args[::-1]) if y.is_real]
        self.kinds = {x: sp.Dummy(**own) for x, own in known.items()}
        for x, names in implied:
            for name in names:
                if x in self.kinds and getattr(self.kinds[x], f"is_{name}") is None:
                    self.kinds[x] = sp.Dummy(**self.kinds[x].assumptions0 | {name: True})
        if self.matrices and self.of(type(hbar), XOp):  # as a number, it is too small to show
            self.kinds[hbar] = sp.Dummy(positive=True)

    def _read_matrices(self, facts: Facts) -> None:
        self.properties = list(facts.properties)
        inverted = {X.arg for X in self.of(sp.Inverse)} & {*self.matrices} if self.equations else ()
        self.properties += [(Property.INVERTIBLE, X) for X in sorted(inverted, key=str)]
        for X in facts.having(Property.POSITIVE):  # it is real, unless it is said to be Hermitian
            is_complex = not X.is_Matrix or (Property.HERMITIAN, X) in facts.properties
            names = [Property.HERMITIAN] if is_complex else [Property.SYMMETRIC, Property.REAL]
            self.properties += [(name, X) for name in names]
        for X in (X for X in self.matrices if isinstance(X, Operator)):
            if type(X) not in _PLAIN_OPERATORS:
                raise Unknown(f"it has no model of the operator {X}")
            self.properties += [(Property.HERMITIAN, X)] if isinstance(X, HermitianOperator) else []
        for S in facts.having(Property.SYMPLECTIC):
            self.equations.append((sp.MatMul(S, J := form_for(S), sp.Transpose(S)), J))

    def _leading(self, equation: Any) -> Any:
        """The highest derivative of an unknown of one variable that has no equation yet."""
        taken = [unwrapped(getattr(flow[2], "expr", flow[2])) for flow in self.flows]
        found = sorted(equation.atoms(sp.Derivative), key=lambda d: (-len(d.variables), str(d)))
        for f in found or [f for f in _free_calls(equation) if f.is_commutative]:
            X = unwrapped(getattr(f, "expr", f))
            arguments = (
                X.args if isinstance(X, AppliedUndef) else [t for Y, t in self.varying if Y == X]
            )
            variables = names_in(sp.Tuple(*_free_calls(equation), *arguments))
            if variables == {*arguments} and len(arguments) == 1 and X not in taken:
                return f
        return None


def unwrapped(e: Any) -> Any:
    """What a Held matrix holds."""
    return unwrapped(e.args[0]) if isinstance(e, Held) else e


def is_distribution(sides: sp.Tuple) -> bool:
    """Whether they hold a delta or the derivative of a step, outside any integral."""
    found = outside(sides, (sp.Integral,), (sp.DiracDelta, sp.Derivative))
    return any(e.has(*_JUMPS) for e in found)


def outside(e: Any, skipped: tuple[type, ...], wanted: tuple[type, ...]) -> list[Any]:
    """The outermost parts of the wanted kinds that stand in none of the skipped kinds."""
    if isinstance(e, (*skipped, *wanted)):
        return [] if isinstance(e, skipped) else [e]
    return [each for part in e.args for each in outside(part, skipped, wanted)]


def _free_calls(e: Any) -> list[Any]:
    """The calls with a free variable. An assumption about one holds for all its values."""
    return [f for f in outside(e, (sp.Subs,), (AppliedUndef, sp.Indexed)) if names_in(f)]


def _variables(e: Any) -> list[Any]:
    every = e.variables if isinstance(e, sp.Order) else [x for x, _ in e.variable_count]
    return [x for x in every if x.is_Symbol]


def _flattened(conditions: Sequence[Any]) -> Iterator[Any]:
    for condition in conditions:
        if getattr(condition, "function", None) == sp.Q.zero:
            condition = sp.Eq(condition.arguments[0], 0, evaluate=False)
        yield from _flattened(condition.args) if isinstance(condition, sp.And) else [condition]


def _nodes(e: Any) -> dict[type, set[Any]]:
    found, todo = defaultdict[type, set[Any]](set), [e]
    while todo:
        if (node := todo.pop()) not in found[type(node)]:
            found[type(node)].add(node)
            todo += node.args
    return found
