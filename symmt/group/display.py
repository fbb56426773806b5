"""How an element is printed."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.group import entries
from symmt.group.entries import Array, Kind


def text(matrix: Array, sign: Any, shift: Array | None) -> str:
    """The element's repr."""

    def written(array: Array) -> str:
        return np.array2string(
            array + 0, separator=", ", prefix="Metaplectic(", formatter={"object": str}
        )

    rest = "" if shift is None else f", shift={written(shift[:-1])}, phase={shift[-1] + 0}"
    return f"Metaplectic({written(matrix)}, sign={sign}{rest})"


def latex(matrix: Array, sign: Any, shift: Array | None) -> str:
    """The element as a notebook shows it."""
    is_exact = entries.kind_of(matrix) is Kind.SYMPY

    def number(entry: Any) -> str:
        return entries.functions(Kind.SYMPY).latex(entry) if is_exact else f"{float(entry) + 0:.6g}"

    def table(array: Array) -> str:
        rows = r" \\ ".join(" & ".join(map(number, row)) for row in array)
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"

    parts = [table(matrix), rf"\mathrm{{sign}} = {number(sign)}"]
    if shift is not None:
        parts.append(rf"\mathrm{{shift}} = {table(shift[:-1, None])}")
        parts.append(rf"\mathrm{{phase}} = {number(shift[-1])}")
    return "$" + r",\quad ".join(parts) + "$"
