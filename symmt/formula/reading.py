"""A user's expression, checked and rewritten in plain symbols whose names any language accepts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Derivative, Expr, Symbol
from sympy.core.function import AppliedUndef

from symmt.codegen.scheme import MOST_DIMENSIONS
from symmt.deadline import at_most
from symmt.formula.fluxes import Counts, Flux, Regrouping
from symmt.symbolic.limits import MOST_DERIVATIVE

_SECONDS_FOR_A_SUM = 8.0  # of processor time; a kernel of so many terms would not compile
_LONGEST_NAME = 24  # with the endings that are added, well within Fortran's 63 characters


@dataclass(frozen=True)
class Argument:
    """A parameter, or an undefined function, or a derivative of one, whose value a call gives."""

    #: As the user wrote it, and as generated code does.
    name: str
    stem: str
    #: What stands for it in the formula, with the assumptions that the user declared.
    symbol: Symbol
    #: For an array, the axes that it depends on; None for a number.
    axes: tuple[int, ...] | None = None
    #: For a derivative of an array, that array's name and how often along each axis.
    derivative_of: tuple[str, Counts] | None = None

    @property
    def is_array(self) -> bool:
        return self.axes is not None


@dataclass(frozen=True)
class Formula:
    """An expression in the coordinates, the derivatives of the field, and the arguments."""

    expression: Expr
    coordinates: tuple[Symbol, ...]
    #: The symbol of each derivative of the field, by how often it differentiates along each axis.
    derivatives: dict[Counts, Symbol]
    arguments: tuple[Argument, ...]
    #: The field with its declared assumptions, and what the user wrote for each symbol.
    field: Symbol
    originals: dict[Symbol, Expr]
    #: The symbol of each flux, in a conservative formula.
    fluxes: dict[Symbol, Flux]

    @property
    def orders(self) -> list[Counts]:
        """The derivatives that are differenced, plainly or as fluxes."""
        return [*self.derivatives, *(flux.counts for flux in self.fluxes.values())]

    @property
    def coefficients(self) -> list[Formula]:
        """The coefficient of each flux, as a formula in the field alone."""
        field = {k: x for k, x in self.derivatives.items() if not any(k)}
        return [
            replace(self, expression=flux.coefficient, derivatives=field, fluxes={})
            for flux in self.fluxes.values()
        ]

    @property
    def ndim(self) -> int:
        return len(self.coordinates)

    def as_written(self, term: Expr) -> str:
        """A part of the formula in the user's own symbols, for a message."""
        return written_with(term, self.originals)

    def with_real(self, symbols: Iterable[Symbol]) -> Formula:
        """The formula for arguments of which these are known to be real."""
        real = {
            x: Symbol(x.name, **{**x.assumptions0, "real": True})
            for x in symbols
            if x.is_real is None
        }
        return replace(
            self,
            expression=self.expression.xreplace(real),
            arguments=tuple(
                replace(x, symbol=real.get(x.symbol, x.symbol)) for x in self.arguments
            ),
            originals={real.get(symbol, symbol): x for symbol, x in self.originals.items()},
            fluxes={
                k: Flux(x.counts, x.coefficient.xreplace(real)) for k, x in self.fluxes.items()
            },
        )


def written_with(term: Expr, names: Mapping[Symbol, Any]) -> str:
    """A term as text, with some symbols under other names. Substituting would simplify it."""

    class Renaming(sympy.StrPrinter):
        def _print_Symbol(self, symbol: Symbol) -> str:
            return str(names.get(symbol, symbol.name))

    return str(Renaming().doprint(term))


def refusal(term: Any, reason: str) -> ValueError:
    """The error for a term that no kernel can compute."""
    return ValueError(f"no kernel can be made of the term {term}: {reason}")


def read_formula(expression: Any, psi: Any, is_conservative: bool) -> Formula:
    """Check a formula in `psi`, work out its derivatives, and name its parts."""
    _require_field(psi)
    _require_scalar(expression)
    _require_distinct_names(expression, psi)
    real = {x: Symbol(x.name, **{**x.assumptions0, "real": True}) for x in psi.args}
    psi, expression = psi.xreplace(real), _differentiated(expression.xreplace(real))
    reader, regrouping, fluxes = _Terms(psi), Regrouping(psi, _differentiated), {}
    if is_conservative:
        _Terms(psi).rewritten(expression)  # which refuses a term as the user wrote it
        expression = regrouping(expression)
    for number, (dummy, (counts, coefficient)) in enumerate(regrouping.fluxes.items()):
        reader.symbols[dummy] = symbol = Symbol(f"flux_{number}")
        fluxes[symbol] = Flux(counts, reader.rewritten(coefficient))
    canonical = reader.rewritten(expression)
    if fluxes or not reader.derivatives:
        reader.rewritten(psi)
    arguments = sorted(reader.arguments.values(), key=lambda x: (x.is_array, x.name))
    return Formula(
        canonical,
        reader.coordinates,
        dict(sorted(reader.derivatives.items())),
        tuple(arguments),
        Symbol("psi", **_declared(psi)),
        {symbol: term for term, symbol in reader.symbols.items()},
        fluxes,
    )


def _require_field(psi: Any) -> None:
    if not isinstance(psi, AppliedUndef):
        raise TypeError(
            "psi must be an undefined function of the coordinates, such as "
            f'sympy.Function("psi")(x, y); got {psi!r}.'
        )
    if len(set(psi.args)) < len(psi.args) or not all(x.is_Symbol for x in psi.args):
        raise ValueError(f"the arguments of {psi} must be different symbols, one for each axis.")
    if not 1 <= len(psi.args) <= MOST_DIMENSIONS:
        raise ValueError(
            f"{psi} has {len(psi.args)} coordinates, and a kernel has 1 to {MOST_DIMENSIONS}."
        )
    if unreal := [x for x in psi.args if x.is_real is False]:
        raise ValueError(f"the coordinate {unreal[0]} must be real. Declare it with real=True.")


def _require_scalar(expression: Any) -> None:
    if isinstance(expression, sympy.Equality):
        raise TypeError(
            f"a kernel computes one side of an equation. Pass the .rhs of {expression}."
        )
    if not isinstance(expression, Expr) or expression.is_Matrix:
        raise TypeError(
            f"the formula must be one SymPy expression, got {type(expression).__name__}. "
            "For several, make a kernel of each."
        )


def _require_distinct_names(expression: Expr, psi: Expr) -> None:
    """Values are passed by name, so a name must mean one thing."""
    things = sympy.Tuple(expression, psi)
    seen: dict[str, Any] = {}
    for thing in sorted(
        things.free_symbols | {f.func for f in things.atoms(AppliedUndef)}, key=str
    ):
        if seen.setdefault(name := getattr(thing, "name", str(thing)), thing) != thing:
            raise ValueError(
                f"two different things in the formula are named {name}, perhaps one symbol that "
                "was declared twice with other assumptions. Use the same one, or rename one."
            )


def _differentiated(expression: Expr) -> Expr:
    """With sums written out, and derivatives carried down to the undefined functions."""

    def smooth(term: Expr) -> Expr:
        # In these forms SymPy differentiates a complex function of real coordinates correctly.
        z = term.args[0]
        forms = {
            sympy.Abs: sympy.sqrt(z * sympy.conjugate(z)),
            sympy.re: (z + sympy.conjugate(z)) / 2,
            sympy.im: (z - sympy.conjugate(z)) / (2 * sympy.I),
            sympy.arg: (sympy.log(z) - sympy.log(sympy.conjugate(z))) / (2 * sympy.I),
        }
        return term if z.is_extended_real else forms[term.func]

    def derivative(term: Derivative) -> Expr:
        if (
            sum(count if count.is_Integer else sympy.oo for _, count in term.variable_count)
            > MOST_DERIVATIVE
        ):
            raise refusal(term, f"its order must be a number, of at most {MOST_DERIVATIVE}.")
        parts = sympy.Abs, sympy.re, sympy.im, sympy.arg
        inner = term.expr.replace(lambda x: isinstance(x, parts), smooth)
        # A modulus that comes through whole is put back, so that it is known to be real.
        moduli = {smooth(x): x for x in term.expr.atoms(sympy.Abs)}
        return sympy.diff(inner, *term.variable_count).xreplace(moduli)

    def total(term: Expr) -> Expr:
        is_finite = all((stop - start).is_Integer for _, start, stop in term.limits)
        with at_most(_SECONDS_FOR_A_SUM):
            return term.doit(deep=False) if is_finite else term
        return term  # which is then refused

    expression = expression.replace(sympy.UnevaluatedExpr, lambda x: x)
    expression = expression.replace(lambda x: isinstance(x, sympy.Sum | sympy.Product), total)
    return expression.replace(lambda x: isinstance(x, Derivative), derivative)


def _declared(term: Expr) -> dict[str, bool]:
    """The assumptions that a symbol or an undefined function was declared with."""
    return dict(term.assumptions0 if term.is_Symbol else term.func.default_assumptions)


def plain_name(name: str) -> str:
    r"""A name in ASCII letters, digits and underscores.

    >>> plain_name(r"\beta_{2}"), plain_name("λ"), plain_name("n'"), plain_name("2d")
    ('beta_2', 'lambda', 'n_prime', 'p2d')
    """

    def spelled(letter: str) -> str:
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"]:
            return letter
        return words[-1].lower() if "SMALL" in words else words[-1].capitalize()

    letters = "".join(map(spelled, unicodedata.normalize("NFKD", name.replace("'", "_prime"))))
    plain = "_".join(re.findall("[A-Za-z0-9]+", letters))[:_LONGEST_NAME].rstrip("_")
    return plain if plain[:1].isalpha() else f"p{plain}"


class _Terms:
    """Replaces the field's derivatives, the coordinates and the arguments by plain symbols."""

    def __init__(self, psi: Expr) -> None:
        self._psi = psi
        self.coordinates = tuple(Symbol(f"q_{k}", **_declared(x)) for k, x in enumerate(psi.args))
        self.symbols: dict[Expr, Symbol] = dict(zip(psi.args, self.coordinates, strict=True))
        self.derivatives: dict[Counts, Symbol] = {}
        self.arguments: dict[str, Argument] = {}

    def rewritten(self, expression: Expr) -> Expr:
        walk = sympy.preorder_traversal(expression, keys=True)
        for term in walk:
            if isinstance(term, sympy.Integral | sympy.Sum | sympy.Product | sympy.Limit):
                raise refusal(term, "it is not local. Work it out first, or pass it as an array.")
            if isinstance(term, sympy.Subs | sympy.Order | sympy.Indexed | sympy.MatrixExpr):
                raise refusal(
                    term, _REASONS.get(type(term), "use a symbol for each of its entries.")
                )
            if term.is_Symbol or isinstance(term, AppliedUndef | Derivative):
                walk.skip()
                if term not in self.symbols:
                    self.symbols[term] = self._symbol_for(term)
        return expression.xreplace(self.symbols)

    def _symbol_for(self, term: Expr) -> Symbol:
        if not term.is_commutative:
            raise refusal(term, "it does not commute. Apply the operator to the field first.")
        if term.is_Symbol:
            return self._argument(term.name, _declared(term))
        function, counts = self._split(term)
        declared = _declared(function)
        if any(counts):
            declared = {"real": True} if function.is_real else {}
        if function == self._psi:
            name = "_".join(["psi", *map(str, counts)])
            return self.derivatives.setdefault(counts, Symbol(name, **declared))
        axes = tuple(k for k, x in enumerate(self._psi.args) if x in function.args)
        if not any(counts):
            return self._argument(function.name, declared, axes)
        along = "".join(x.name * count for x, count in zip(self._psi.args, counts, strict=True))
        return self._argument(f"{function.name}_{along}", declared, axes, (function.name, counts))

    def _split(self, term: Expr) -> tuple[Expr, Counts]:
        """An undefined function, and how often the term differentiates it along each axis."""
        function, orders = term, dict[Symbol, int]()
        if isinstance(term, Derivative):
            function = term.expr
            for x, count in term.variable_count:
                orders[x] = orders.get(x, 0) + int(count)
        if not isinstance(function, AppliedUndef):
            raise refusal(term, "SymPy can not work out this derivative. Write it out.")
        if function.func == self._psi.func and function != self._psi:
            raise refusal(term, f"the field may appear only as {self._psi}, and its derivatives.")
        if not all(x.is_Symbol for x in function.args):
            reason = (
                "an undefined function is passed as an array, so its arguments must be symbols."
            )
            raise refusal(term, reason)
        others = [
            x for x in self.symbols if x.atoms(AppliedUndef) - {function} and x.has(function.func)
        ]
        if others:
            raise refusal(
                term, f"it and {others[0]} would be one array. Give them different names."
            )
        if not set(orders) <= set(self._psi.args):
            raise refusal(
                term, "it is not a derivative along the grid. Pass it as an array of its own."
            )
        return function, tuple(orders.get(x, 0) for x in self._psi.args)

    def _argument(
        self, name: str, declared: dict[str, bool], axes: Counts | None = None,
        derivative_of: tuple[str, Counts] | None = None,
    ) -> Symbol:  # fmt: skip
        if name in self.arguments:
            raise ValueError(f"two different things in the formula are named {name}. Rename one.")
        # Fortran does not tell upper from lower case.
        taken, stem, number = {x.stem.lower() for x in self.arguments.values()}, plain_name(name), 1
        while stem.lower() in taken:
            stem, number = f"{plain_name(name)}{number + 1}", number + 1
        symbol = Symbol(f"{stem}_value", **declared)
        self.arguments[name] = Argument(name, stem, symbol, axes, derivative_of)
        return symbol


_REASONS = {
    sympy.Subs: "the field and its coefficients can be read only at the point itself.",
    sympy.Order: "drop it with .removeO().",
}
