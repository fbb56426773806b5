"""Draw docs/speed.png: the time of a rotation against the size of its grid."""

from __future__ import annotations

import math
from pathlib import Path

from harness import best_times, rival
from matplotlib.figure import Figure
from spectral_cases import Beam

import symmt as mt

SHAPES = {
    "One dimension": [(2**power,) for power in range(8, 23, 2)],
    "Two dimensions": [(2**power,) * 2 for power in range(7, 12)],
}
STYLES = {"symmt, planned": "o-C0", "symmt, unplanned": "s--C1", "five lines of SciPy": "^-k"}


def times(shape: tuple[int, ...]) -> list[float]:
    """Those of the three contestants, in the order of `STYLES`."""
    psi, angles = Beam(shape).field, [0.7] * len(shape)
    run = mt.plan(mt.rotation(angles), psi.grid)
    calls = lambda: run(psi), lambda: mt.transform(psi, mt.rotation(angles)), rival(psi.values)
    return best_times(*calls, rounds=5)


def main() -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for ax, (title, shapes) in zip(figure.subplots(1, 2), SHAPES.items(), strict=True):
        sizes, columns = list(map(math.prod, shapes)), zip(*map(times, shapes), strict=True)
        for (label, style), seconds in zip(STYLES.items(), columns, strict=True):
            ax.loglog(sizes, seconds, style, label=label, markersize=4)
        ax.set(title=title, xlabel="points", ylabel="seconds for one rotation")
        ax.grid(alpha=0.3)
        ax.legend()
    figure.savefig(Path(__file__).parents[1] / "docs" / "speed.png", dpi=90)


if __name__ == "__main__":
    main()
