"""Portable statements that the routines of a formula have in common."""

from __future__ import annotations

from sympy import Expr

from symmt.formula.reading import Argument, Formula
from symmt.kernels.printers import Printer


def parameter_of(argument: Argument) -> tuple[str, str]:
    """Its name and type as a parameter. The underscore keeps it apart from every keyword."""
    real, other = ("Reals", "Complexes") if argument.is_array else ("float", "Complexes[1]")
    return f"{argument.stem}_", real if argument.symbol.is_real else other


def read_numbers(formula: Formula) -> list[str]:
    """Give the parameters' symbols their values."""
    numbers = ((x.symbol, *parameter_of(x)) for x in formula.arguments if not x.is_array)
    return [f"{x} = {name if kind == 'float' else f'{name}[0]'}" for x, name, kind in numbers]


def read_arrays(formula: Formula, place: str) -> list[str]:
    """Give the coefficients' symbols their values at a place."""
    return [f"{x.symbol} = {parameter_of(x)[0]}[{place}]" for x in formula.arguments if x.is_array]


def chain_weight(name: str, weight: Expr) -> list[str]:
    """Compute a weight of the chain rule from the matrix `dual`."""
    write = Printer(lambda at: f"dual[{at[0]}, {at[1]}]").doprint
    return summed(name, list(map(write, weight.as_ordered_terms())))


def summed(name: str, terms: list[str]) -> list[str]:
    return [f"{name} = {terms[0]}", *(f"{name} += {term}" for term in terms[1:])]


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
