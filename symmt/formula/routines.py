"""The routines that are written from a user's formula, and the settings that they need."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from sympy import Expr, Mul

from symmt.codegen import formulas
from symmt.codegen.scheme import Settings
from symmt.formula import differences, statements
from symmt.formula.flux_routines import FluxRoutines
from symmt.formula.fluxes import Counts
from symmt.formula.pointwise import Pointwise
from symmt.formula.reading import Formula
from symmt.formula.statements import indented, parameter_of, summed
from symmt.kernels import schemes


def tap_count(formula: Formula, accuracy: int, is_aligned: bool) -> int:
    """The number of taps in all the stencils, which is the size of the code."""
    needed = {x for each in formula.orders for x in differences.by_index(each, is_aligned)}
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

    @cached_property
    def _fluxes(self) -> FluxRoutines:
        return FluxRoutines(self.formula, self.accuracy, all(self.alignments))

    @property
    def parameters(self) -> dict[str, str]:
        return dict(map(parameter_of, self.formula.arguments))

    def settings(self, language: Settings) -> dict[str, Any]:
        own = {"dual": "Matrix", "is_aligned": "bool", "q": "Reals"}
        own |= {"fluxes": "Complexes", "place": "int"}
        has_coordinates = self.formula.expression.has(*self.formula.coordinates)
        has_arrays = self.formula.fluxes or any(x.is_array for x in self.formula.arguments)
        settings = self.taps.settings(language, is_uniform=not (has_coordinates or has_arrays))
        settings |= self._fluxes.settings()
        return settings | {
            "HALO": max(map(abs, [settings["RADIUS"], *settings["FLUX_OFFSETS"]])),
            "ALIGNED_TAPS": len(formulas.Taps(self._terms(self.alignments[0])).offsets),
            "HAS_COORDINATES": has_coordinates,
            "TAKES_SHEARED": False in self.alignments or self.formula.ndim == 1,
            "arguments": self.parameters,
            "coefficients": own | self.parameters,
        }

    def source(self) -> str:
        """The routine `stencil`, as portable/stencil.py calls it, and those of any fluxes."""
        pointwise = Pointwise(self.formula)
        lines = [*statements.read_numbers(self.formula), *pointwise.before]
        first, *other = (list(self._loop(each, pointwise)) for each in self.alignments)
        if other:
            first = ["if is_aligned:", *indented(first), "else:", *indented(other[0])]
        head = f"{formulas.STENCIL_PARAMETERS}, *coefficients"
        about = (
            "The formula on a run of points. The tap at the offset (-1, 2) is named u_m1_2. The "
            "second derivative along axis 0 is d_2_0 by index, and psi_2_0 by the coordinates."
        )
        own = formulas.routine(f"stencil({head}) -> None", about, lines + first)
        return own + "".join(self._fluxes.source())

    def _loop(self, is_aligned: bool, pointwise: Pointwise) -> Iterator[str]:
        formula, body = self.formula, self.taps.read(self._terms(is_aligned))
        yield from self.taps.locate(self._terms(is_aligned))
        for counts, terms in self._stencils(is_aligned).items():
            body += summed(f"d_{_label(counts)}", list(map(self.taps.printed, terms)))
        for counts, symbol in formula.derivatives.items():
            parts = []
            for along, weight in differences.chain_rule(counts, is_aligned).items():
                name = f"weight_{_label(counts)}_of_{_label(along)}"
                yield from statements.chain_weight(name, weight)
                parts.append(f"{name} * d_{_label(along)}" if any(counts) else f"d_{_label(along)}")
            body += summed(symbol.name, parts)
        body += [f"{x} = q[TILE * {k} + done + t]" for k, x in enumerate(formula.coordinates)]
        body += [f"{x} = fluxes[TILE * {k} + done + t]" for k, x in enumerate(formula.fluxes)]
        body += statements.read_arrays(formula, "place + done + t")
        yield "for t in each(points):"
        yield from indented([*body, *pointwise.inside, f"values[done + t] = {pointwise.result}"])


def at_a_point(formula: Formula) -> str:
    """The routine `formula`, of the derivatives, the fluxes, the coordinates and the arguments."""
    pointwise = Pointwise(formula)
    symbols = [*formula.derivatives.values(), *formula.fluxes, *formula.coordinates]
    symbols += [argument.symbol for argument in formula.arguments]
    head = ", ".join(f"{x}: {'float' if x.is_real else 'complex'}" for x in symbols)
    lines = [*pointwise.before, *pointwise.inside, f"return {pointwise.result}"]
    return formulas.routine(f"formula({head}) -> complex", "", lines)


@cache
def _terms_of(counts: Counts, accuracy: int) -> list[Expr]:
    pairs = schemes.taps_by_weight(counts, accuracy)
    return [taps if size == 1 else Mul(size, taps, evaluate=False) for size, taps in pairs]


def _label(counts: Counts) -> str:
    return "_".join(map(str, counts))
