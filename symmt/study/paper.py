"""The study that `symmt study` runs: the paper's three states, turned by a quarter turn."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy
from matplotlib.figure import Figure
from sympy import I, exp, pi, sqrt

from symmt import plot, symbolic
from symmt.group import rotation
from symmt.methods.api import evolve
from symmt.methods.explicit import NIMT
from symmt.methods.spectral import Spectral
from symmt.methods.unitary import UnitaryNIMT
from symmt.sampling import Field
from symmt.study.api import sweep
from symmt.study.results import Study

q = sympy.Symbol("q", real=True)
STATES = {
    "chirped": exp((I - 1) * q**2),
    "squeezed": exp(-((q + 3) ** 2) + 2 * I * q),
    "Hermite 3": exp(-(q**2) / 2) * sympy.hermite(3, q) / sqrt(48 * sqrt(pi)),
}
_TURN = rotation(pi / 2)
# The paper's grid gives its errors. The wide one holds the states to twelve digits.
_PAPERS_GRID, _WIDE_GRID = ((-10, 10), 101), ((-20, 20), 401)


def first_order_series() -> sympy.Expr:
    """The series for a general step, with a prime for each derivative."""
    B, C, Q = sympy.symbols("B C Q", real=True)
    A = sympy.Symbol("A", positive=True)
    series = symbolic.series(sympy.Function("psi")(q), [[A, B], [C, (1 + B * C) / A]], q, Q)
    return series.replace(sympy.Subs, lambda _, __, at: sympy.Function("psi''")(*at))


def errors_of(state: sympy.Expr) -> dict[str, dict[str, Any]]:
    """The row of each method, by its name. The explicit runs take the paper's 1000 steps."""
    explicit, state = NIMT(steps=1000), _without_closed_form(state)
    rows = sweep(state, _TURN, *_PAPERS_GRID, explicit, order=[1, 2], accuracy=[2, 4, 8]).rows
    rows += sweep(state, _TURN, *_PAPERS_GRID, explicit, order=4, accuracy=[8, 16]).rows
    named = {f"NIMT, order {row['order']}, accuracy {row['accuracy']}": row for row in rows}
    others = {"UnitaryNIMT, tolerance 1e-12": UnitaryNIMT(1e-12), "Spectral": Spectral()}
    return named | {k: sweep(state, _TURN, *_WIDE_GRID, x).rows[0] for k, x in others.items()}


def _without_closed_form(state: sympy.Expr) -> Any:
    """The state as a plain function, which a sweep measures against `reference.transform`."""
    return sympy.lambdify(q, state, "mpmath")


def convergence() -> tuple[Study, Study]:
    """The explicit method as the grid is refined, and the unitary one as its steps are."""
    explicit = sweep(
        STATES["Hermite 3"], _TURN, (-8, 8), [65, 91, 129, 181], NIMT(1000, 4), accuracy=[2, 4, 8]
    )
    unitary = sweep(
        STATES["squeezed"], _TURN, (-14, 14), 1401, UnitaryNIMT(),
        order=[1, 2, 3], steps=[16, 32, 64, 128, 256],
    )  # fmt: skip
    return explicit, unitary


def figure(explicit: Study, unitary: Study) -> Figure:
    """The Wigner functions of the three states as they turn, beside the convergence."""
    picture = Figure(figsize=(14, 9), layout="constrained")
    panels, curves = picture.subfigures(1, 2, squeeze=False, width_ratios=[2.3, 1])[0]
    axis, orbits = np.linspace(*_WIDE_GRID[0], _WIDE_GRID[1]), rotation(2 * np.pi)
    for row, (name, state) in zip(panels.subplots(3, 3), STATES.items(), strict=True):
        psi = Field(sympy.lambdify(q, state)(axis), axis)
        turning = evolve(psi, _TURN, [0, 0.5, 1], UnitaryNIMT(1e-8))
        for ax, snapshot, time in zip(row, turning, ["0", "π/4", "π/2"], strict=True):
            plot.wigner(snapshot, ax, path=orbits, limits=[(-7, 7)] * 2, colorbar=ax is row[-1])
            ax.set_aspect("equal")
            ax.set_title(f"{name}, t = {time}")
    upper, lower = curves.subplots(2, 1)
    explicit.plot("points", ax=upper).set_title("NIMT of order 4, Hermite 3")
    unitary.plot("steps", ax=lower).set_title("UnitaryNIMT, squeezed state")
    return picture
