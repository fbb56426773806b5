"""The routines that are written from a user's formula, and the settings that they need."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from sympy import Expr, Mul

from symmt.codegen import formulas
from symmt.codegen.scheme import Settings
from symmt.formula import differences
from symmt.formula.pointwise import Pointwise
from symmt.formula.reading import Argument, Counts, Formula
from symmt.kernels import schemes
from symmt.kernels.printers import Printer


def parameter_of(argument: Argument) -> tuple[str, str]:
    """Its name and type as a parameter. The underscore keeps it apart from every keyword."""
    real, other = ("Reals", "Complexes") if argument.is_array else ("float", "Complexes[1]")
    return f"{argument.stem}_", real if argument.symbol.is_real else other


def tap_count(formula: Formula, accuracy: int, is_aligned: bool) -> int:
    """The number of taps in all the stencils, which is the size of the code."""
    needed = {x for each in formula.derivatives for x in differences.by_index(each, is_aligned)}
    return sum(differences.products(counts, accuracy) for counts in needed)


@dataclass(frozen=True)
class Routines:
    """For one formula, on the kinds of grid in `alignments`: aligned if true, any if false."""

    formula: Formula
    accuracy: int
    alignments: tuple[bool, ...]

    def _stencils(self, is_aligned: bool) -> dict[Counts, list[Expr]]:
        """The terms of each derivative by index that the formula needs."""
        rules = (differences.chain_rule(counts, is_aligned) for counts in self.formula.derivatives)
        needed = sorted({counts for rule in rules for counts in rule})
        return {counts: _terms_of(counts, self.accuracy) for counts in needed}

    def _terms(self, is_aligned: bool) -> list[Expr]:
        return [term for terms in self._stencils(is_aligned).values() for term in terms]

    @cached_property
    def taps(self) -> formulas.Taps:
        return formulas.Taps(*map(self._terms, self.alignments))

    @property
    def parameters(self) -> dict[str, str]:
        return dict(map(parameter_of, self.formula.arguments))

    def settings(self, language: Settings) -> dict[str, Any]:
        own = {"dual": "Matrix", "is_aligned": "bool", "q": "Reals", "place": "int"}
        has_coordinates = self.formula.expression.has(*self.formula.coordinates)
        varies = has_coordinates or any(x.is_array for x in self.formula.arguments)
        return self.taps.settings(language, is_uniform=not varies) | {
            "ALIGNED_TAPS": len(formulas.Taps(self._terms(self.alignments[0])).offsets),
            "HAS_COORDINATES": has_coordinates,
            "TAKES_SHEARED": False in self.alignments or self.formula.ndim == 1,
            "arguments": self.parameters,
            "coefficients": own | self.parameters,
        }

    def source(self) -> str:
        """The routine `stencil`, as portable/stencil.py calls it."""
        pointwise, lines = Pointwise(self.formula), []
        for argument, (name, kind) in zip(
            self.formula.arguments, self.parameters.items(), strict=True
        ):
            if not argument.is_array:
                lines.append(f"{argument.symbol} = {name if kind == 'float' else f'{name}[0]'}")
        lines += pointwise.before
        first, *other = (list(self._loop(each, pointwise)) for each in self.alignments)
        if other:
            first = ["if is_aligned:", *_indented(first), "else:", *_indented(other[0])]
        head = f"{formulas.STENCIL_PARAMETERS}, *coefficients"
        about = (
            "The formula on a run of points. The tap at the offset (-1, 2) is named u_m1_2. The "
            "second derivative along axis 0 is d_2_0 by index, and psi_2_0 by the coordinates."
        )
        return formulas.routine(f"stencil({head}) -> None", about, lines + first)

    def _loop(self, is_aligned: bool, pointwise: Pointwise) -> Iterator[str]:
        formula, body = self.formula, self.taps.read(self._terms(is_aligned))
        yield from self.taps.locate(self._terms(is_aligned))
        for counts, terms in self._stencils(is_aligned).items():
            body += _summed(f"d_{_label(counts)}", list(map(self.taps.printed, terms)))
        write = Printer(lambda at: f"dual[{at[0]}, {at[1]}]").doprint
        for counts, symbol in formula.derivatives.items():
            parts = []
            for along, weight in differences.chain_rule(counts, is_aligned).items():
                name = f"weight_{_label(counts)}_of_{_label(along)}"
                yield from _summed(name, [write(x) for x in weight.as_ordered_terms()])
                parts.append(f"{name} * d_{_label(along)}" if any(counts) else f"d_{_label(along)}")
            body += _summed(symbol.name, parts)
        body += [f"{x} = q[TILE * {k} + done + t]" for k, x in enumerate(formula.coordinates)]
        for argument in formula.arguments:
            if argument.is_array:
                body.append(f"{argument.symbol} = {parameter_of(argument)[0]}[place + done + t]")
        yield "for t in each(points):"
        yield from _indented([*body, *pointwise.inside, f"values[done + t] = {pointwise.result}"])


def at_a_point(formula: Formula) -> str:
    """The routine `formula`, of the derivatives, the coordinates and the arguments in turn."""
    pointwise = Pointwise(formula)
    symbols = [*formula.derivatives.values(), *formula.coordinates]
    symbols += [argument.symbol for argument in formula.arguments]
    head = ", ".join(f"{x}: {'float' if x.is_real else 'complex'}" for x in symbols)
    lines = [*pointwise.before, *pointwise.inside, f"return {pointwise.result}"]
    return formulas.routine(f"formula({head}) -> complex", "", lines)


@cache
def _terms_of(counts: Counts, accuracy: int) -> list[Expr]:
    pairs = schemes.taps_by_weight(counts, accuracy)
    return [taps if size == 1 else Mul(size, taps, evaluate=False) for size, taps in pairs]


def _summed(name: str, terms: list[str]) -> list[str]:
    return [f"{name} = {terms[0]}", *(f"{name} += {term}" for term in terms[1:])]


def _label(counts: Counts) -> str:
    return "_".join(map(str, counts))


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
