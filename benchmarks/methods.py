"""Error against time for the three methods. Redraws docs/methods.png."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, best_times
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

import symmt as mt

_PICTURE = Path(__file__).parents[1] / "docs" / "methods.png"


@dataclass(frozen=True)
class _Contest:
    """The Gaussian exp(i Z q^2 / 2 + i k q), a matrix, and the settings that each method tries."""

    title: str
    q: np.ndarray
    Z: complex
    k: complex
    S: mt.Metaplectic
    methods: list[mt.Method]
    labelled_on_the_left: type

    def measure(self, method: mt.Method) -> tuple[float, float]:
        """The seconds and the relative error of a planned run."""
        psi = mt.Field(np.exp(0.5j * self.Z * self.q**2 + 1j * self.k * self.q), self.q)
        run = mt.plan(self.S, psi.grid, method=method)
        (A, B), (C, D) = self.S.matrix
        out, width = run(psi), A + B * self.Z
        (Q,) = out.grid.axes
        phase = ((C + D * self.Z) * Q**2 + 2 * self.k * Q - B * self.k**2) / (2 * width)
        exact = np.exp(1j * phase) / self.S.sqrt_det(np.array([[self.Z]]))
        error = np.linalg.norm(out.values - exact) / np.linalg.norm(exact)
        return best_times(partial(run, psi), rounds=7)[0], float(error)


def _contests() -> Iterator[_Contest]:
    explicit = [(4000, 4, 4), (4000, 4, 8), (4000, 4, 12), (4000, 8, 16)]
    yield _Contest(
        "A quarter turn, 4096 points", np.linspace(-80, 80, 4096), 0.2j, 15, mt.rotation(np.pi / 2),
        [*(mt.NIMT(*settings) for settings in explicit),
         *(mt.UnitaryNIMT(10.0**-n) for n in (2, 5, 8, 11)), mt.Spectral()], mt.UnitaryNIMT,
    )  # fmt: skip
    # The local wavenumber reaches about half a radian a point.
    n, explicit = 2**20, [(1, 1, 2), (1, 2, 4)]
    yield _Contest(
        "One short drift, 2^20 points", np.arange(n) - n / 2, 2 / n + 300j / n**2, 0, mt.drift(0.5),
        [*(mt.NIMT(*settings) for settings in explicit),
         *(mt.UnitaryNIMT(steps=1, order=m) for m in range(1, 4)), mt.Spectral()], mt.NIMT,
    )  # fmt: skip


def rows() -> Iterator[Row]:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for ax, contest in zip(figure.subplots(1, 2), _contests(), strict=True):
        quickest = {}
        for kind in (mt.NIMT, mt.UnitaryNIMT, mt.Spectral):
            methods = [method for method in contest.methods if isinstance(method, kind)]
            with warnings.catch_warnings(action="ignore", category=mt.SamplingWarning):
                runs = list(map(contest.measure, methods))
            _draw(ax, methods, runs, kind is contest.labelled_on_the_left)
            quickest[kind] = min((time for time, error in runs if error < 1e-6), default=None)
        ax.set(title=contest.title, xlabel="time (ms)", ylabel="relative error")
        ax.margins(x=0.35, y=0.12)
        is_wide = np.ptp(np.log10(ax.get_xlim())) > 3
        ax.xaxis.set_major_locator(LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        ax.grid(alpha=0.3)
        for kind in (mt.NIMT, mt.UnitaryNIMT):
            time, spectral = quickest[kind], quickest[mt.Spectral]
            ratio = time / spectral if time and spectral else None
            yield Row(f"{contest.title}, to 1e-6: {kind.__name__} over Spectral", ratio, "x")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(_PICTURE, dpi=90)


def _draw(
    ax: Axes, methods: Sequence[mt.Method], runs: list[tuple[float, float]], is_left: bool
) -> None:
    """One method's points, each with its settings on the left or the right."""
    points = np.array(runs) * [1e3, 1]
    (line,) = ax.loglog(*points.T, "o-", label=type(methods[0]).__name__)
    offset, align = ((-8, -3), "right") if is_left else ((8, 8), "left")
    if isinstance(methods[0], mt.Spectral):
        offset, align = (0, -11), "center"
    for method, point in zip(methods, points, strict=True):
        ax.annotate(
            _label(method), point, offset, textcoords="offset points",
            ha=align, va="center", fontsize=8, color=line.get_color(),
        )  # fmt: skip


def _label(method: mt.Method) -> str:
    if isinstance(method, mt.NIMT):
        return f"order {method.order},\naccuracy {method.accuracy}"
    if isinstance(method, mt.UnitaryNIMT):
        return f"order {method.order}" if method.order else f"tolerance {method.tolerance:.0e}"
    return "Spectral"
