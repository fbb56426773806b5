"""The tables and the routines with which `portable.find_fluxes` differences a formula's fluxes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symmt.codegen import formulas
from symmt.formula import differences, statements
from symmt.formula.pointwise import Pointwise
from symmt.formula.reading import Formula
from symmt.symbolic.stencils import stencil

_PARAMETERS = {
    "origin": "Reals", "basis": "Reals[N, N]", "psi": "Samples", "first": "int", "points": "int",
    "place": "int", "indices": "Ints", "moves": "Ints", "found": "Complexes",
}  # fmt: skip
_HEAD = "".join(f"{name}: {kind}, " for name, kind in _PARAMETERS.items()) + "*arguments"


class FluxRoutines:
    """Each flux is a sum of *parts*, its derivatives by index, with the chain rule's weights.

    A kernel for any grid passes over the parts whose weight turns out to be zero.
    """

    def __init__(self, formula: Formula, accuracy: int, is_aligned: bool) -> None:
        self._formula, self._accuracy = formula, accuracy
        self._parts = [
            (number, *part)
            for number, flux in enumerate(formula.fluxes.values())
            for part in differences.chain_rule(flux.counts, is_aligned).items()
        ]

    def settings(self) -> dict[str, Any]:
        fluxes = self._formula.fluxes.values()
        taps = [
            (flux, part, offset, float(weight))
            for part, (flux, counts, _) in enumerate(self._parts)
            for offset, weight in stencil(counts, self._accuracy).items()
            if any(offset)
        ]
        return {
            "FLUX_COUNT": len(fluxes),
            "FLUX_PARTS": len(self._parts),
            "FLUX_STARTS": [sum(flux < k for flux, *_ in taps) for k in range(len(fluxes) + 1)],
            "FLUX_IS_EVEN": [int(flux.is_even) for flux in fluxes],
            "FLUX_PART_OF": [part for _, part, _, _ in taps],
            "FLUX_OFFSETS": [k for _, _, offset, _ in taps for k in offset],
            "FLUX_WEIGHTS": [weight for *_, weight in taps],
        }

    def source(self) -> Iterator[str]:
        """`weigh_parts` and `coefficient_of`."""
        lines, calls = [], []
        for k, (_, _, weight) in enumerate(self._parts):
            lines += [*statements.chain_weight(f"part_{k}", weight), f"parts[{k}] = part_{k}"]
        about = "The chain rule's weight for each derivative by index."
        yield formulas.routine("weigh_parts(dual: Matrix, parts: Reals) -> None", about, lines)
        for k, coefficient in enumerate(self._formula.coefficients):
            about = f"The coefficient of flux_{k}, at the points with these indices."
            yield formulas.routine(f"coefficient_{k}({_HEAD}) -> None", about, _body(coefficient))
            call = f"coefficient_{k}({', '.join(_PARAMETERS)}, *arguments)"
            calls += [f"if flux == {k}:", *statements.indented([call])]
        yield formulas.routine(f"coefficient_of(flux: int, {_HEAD}) -> None", "", calls)


def _body(coefficient: Formula) -> list[str]:
    pointwise, (field,) = Pointwise(coefficient), coefficient.derivatives.values()
    loop = [
        f"{x} = origin[{i}] + sum(basis[{i}, j] * indices[TILE * j + t] for j in range(N))"
        for i, x in enumerate(coefficient.coordinates)
    ]
    loop += [f"{field} = psi[first + t + moves[t]]"]
    loop += statements.read_arrays(coefficient, "place + t + moves[t]")
    loop += [*pointwise.inside, f"found[t] = {pointwise.result}"]
    before = [*statements.read_numbers(coefficient), *pointwise.before]
    return [*before, "for t in each(points):", *statements.indented(loop)]
