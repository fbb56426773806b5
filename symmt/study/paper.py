"""What `symmt study` runs: the paper's three states in a quarter turn, and Airy's caustic."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.special
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sympy import I, exp, pi, sqrt

from symmt import caustics, plot, symbolic
from symmt.group import drift, rotation
from symmt.methods.api import evolve, transform
from symmt.methods.explicit import NIMT
from symmt.methods.spectral import Spectral
from symmt.methods.unitary import UnitaryNIMT
from symmt.proof import Outcome, claim
from symmt.sampling import Field
from symmt.study.api import sweep
from symmt.study.results import Study
from symmt.threads import thread_count

q = sympy.Symbol("q", real=True)
STATES = {
    "chirped": exp((I - 1) * q**2),
    "squeezed": exp(-((q + 3) ** 2) + 2 * I * q),
    "Hermite 3": exp(-(q**2) / 2) * sympy.hermite(3, q) / sqrt(48 * sqrt(pi)),
}
_TURN = rotation(pi / 2)
# The paper's grid gives its errors. The wide one holds the states to twelve digits.
_PAPERS_GRID, _WIDE_GRID = ((-10, 10), 101), ((-20, 20), 401)
# The paper's 1000 steps. On so few points, NumPy is done long before Numba would have compiled.
_EXPLICIT = NIMT(steps=1000, backend="numpy", tolerance=None)

Rows = dict[str, dict[str, Any]]


def first_order_series() -> sympy.Expr:
    """The series for a general step, with a prime for each derivative."""
    B, C, Q = sympy.symbols("B C Q", real=True)
    A = sympy.Symbol("A", positive=True)
    series = symbolic.series(sympy.Function("psi")(q), [[A, B], [C, (1 + B * C) / A]], q, Q)
    return series.replace(sympy.Subs, lambda _, __, at: sympy.Function("psi''")(*at))


def check_series() -> Outcome:
    """The series against a route that shares nothing with it: a Gaussian integral."""
    B, Q = sympy.symbols("B Q", real=True)
    exact = symbolic.image(exp(-(q**2)), drift(B), q, Q)

    @claim("series", "on a Gaussian, order 2 is the Taylor polynomial of the integral")
    def agrees() -> tuple[sympy.Expr, sympy.Expr]:
        taylor = sum(exact.diff(B, n).subs(B, 0) * B**n / sympy.factorial(n) for n in range(3))
        return symbolic.series(exp(-(q**2)), drift(B), q, Q, order=2), taylor

    return agrees.check()


@contextmanager
def _compiling_ahead() -> Iterator[None]:
    """Fill the cache with the unitary kernels on another core, while this process does the rest."""
    if thread_count() == 1:
        yield
        return
    code = f"from {__name__} import _use_unitary_kernels as use; use()"
    # If that process fails, this one only has to compile them itself.
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL):
        yield


def _use_unitary_kernels() -> None:
    psi = Field.from_function(STATES["chirped"], np.linspace(*_WIDE_GRID[0], _WIDE_GRID[1]))
    transform(psi, _TURN, method=UnitaryNIMT(1e-12))


def measure() -> tuple[list[Rows], Study, Study]:
    """Each state's errors by method; and the convergence of the explicit and the unitary one."""
    states = list(map(_without_closed_form, STATES.values()))
    with _compiling_ahead():
        columns = list(map(_explicit_errors, states))
        explicit = sweep(
            STATES["Hermite 3"], _TURN, (-8, 8), [65, 91, 129, 181], _EXPLICIT,
            order=4, accuracy=[2, 4, 8],
        )  # fmt: skip
    others = {"UnitaryNIMT, tolerance 1e-12": UnitaryNIMT(1e-12), "Spectral": Spectral()}
    for column, state in zip(columns, states, strict=True):
        column |= {k: sweep(state, _TURN, *_WIDE_GRID, x).rows[0] for k, x in others.items()}
    unitary = sweep(
        STATES["squeezed"], _TURN, (-14, 14), 1401, UnitaryNIMT(),
        order=[1, 2, 3], steps=[16, 32, 64, 128, 256],
    )  # fmt: skip
    return columns, explicit, unitary


def _explicit_errors(state: Any) -> Rows:
    rows = sweep(state, _TURN, *_PAPERS_GRID, _EXPLICIT, order=[1, 2], accuracy=[2, 4, 8]).rows
    rows += sweep(state, _TURN, *_PAPERS_GRID, _EXPLICIT, order=4, accuracy=[8, 16]).rows
    return {f"NIMT, order {row['order']}, accuracy {row['accuracy']}": row for row in rows}


def _without_closed_form(state: sympy.Expr) -> Any:
    """The state as a plain function, which a sweep measures against `reference.transform`."""
    return sympy.lambdify(q, state, "mpmath")


def caustic() -> tuple[Field, float]:
    """The wave through the turning point of p^2 + q = 0, from its ray; and its error from Ai(q)."""
    p, axis = sympy.Symbol("p", real=True), np.linspace(-8, 3, 221)
    wave = caustics.trace(p**2 + q, q, p, start=(-9, 3), within=(-9, 1)).field(axis, order=3)
    airy = scipy.special.airy(axis)[0]
    wave = wave * np.vdot(wave, airy) / np.vdot(wave, wave)  # the equation leaves a factor free
    return Field(wave, axis), float(np.abs(wave - airy).max() / airy.max())


def _draw_caustic(ax: Axes, wave: Field) -> None:
    (axis,), lit = wave.grid.axes, -np.geomspace(8, 1e-3, 600)
    ax.plot(axis, scipy.special.airy(axis)[0], color="0.75", linewidth=5, label="Ai(q)")
    optics = np.sin(2 / 3 * (-lit) ** 1.5 + np.pi / 4) / (np.pi**2 * -lit) ** 0.25
    ax.plot(lit, optics, "C3--", label="geometrical optics")
    plot.field(wave, ax, part="real", label="from the ray")
    ax.set(title="The wave through a caustic", ylim=(-0.5, 1.2))
    ax.legend(fontsize="small", loc="upper left")


def figure(explicit: Study, unitary: Study, wave: Field) -> Figure:
    """The three states as they turn (the paper's Fig. 5), the convergence, and the caustic."""
    picture = Figure(figsize=(14, 9), layout="constrained")
    panels, curves = picture.subfigures(1, 2, squeeze=False, width_ratios=[2.3, 1])[0]
    axis, orbits = np.linspace(*_WIDE_GRID[0], _WIDE_GRID[1]), rotation(2 * np.pi)
    for row, (name, state) in zip(panels.subplots(3, 3), STATES.items(), strict=True):
        psi = Field.from_function(state, axis)
        turning = evolve(psi, _TURN, [0, 0.5, 1], UnitaryNIMT(1e-8))
        for ax, snapshot, time in zip(row, turning, ["0", "π/4", "π/2"], strict=True):
            plot.wigner(snapshot, ax, path=orbits, limits=[(-7, 7)] * 2, colorbar=ax is row[-1])
            ax.set_aspect("equal")
            ax.set_title(f"{name}, t = {time}")
    upper, lower, last = curves.subplots(3, 1)
    explicit.plot("points", ax=upper).set_title("NIMT of order 4, Hermite 3")
    unitary.plot("steps", ax=lower).set_title("UnitaryNIMT, squeezed state")
    _draw_caustic(last, wave)
    return picture
