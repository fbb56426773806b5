"""Draw the pictures in docs/, and run the notebooks again: `python tools/pictures.py [FILE ...]`.

A picture that follows a block of Python on a page is the figure that the block draws. The others
are drawn here, but for those of speed, which the benchmarks draw from their measurements.
"""

from __future__ import annotations

import contextlib
import os
import re
import sys
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import symmt as mt

ROOT = Path(__file__).resolve().parents[1]
_BLOCK_AND_PICTURE = re.compile(r"(?ms)^```python\n(.*?)^```\n(?:\s*!\[[^]]*\]\(([^)]*)\))?")
_DPI = 90

#: The packages from the ground up, as tests/test_layers.py holds them, and what each row is for.
LAYERS = {
    "services": [
        "quantities", "machine", "memory", "errors", "settings", "deadline", "threads", "progress",
        "fitting",
    ],
    "objects": ["group", "sampling"],
    "formulas and proofs": ["symbolic", "balls", "proof"],
    "computing": ["kernels", "methods", "codegen", "formula", "reference"],
    "applications": ["optics", "caustics", "testing", "plot", "study"],
    "entry points": ["cli", "pytest_plugin"],
}  # fmt: skip


def what_it_is() -> Figure:
    """A field and its place in phase space: at first, after a short step, and after many."""
    q = np.linspace(-12, 12, 256)
    psi = mt.Field(np.exp(-((q + 3) ** 2)) + 0.6 * np.exp(-((q + 0.5) ** 2)), q)
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    columns = figure.subplots(2, 3, height_ratios=[1, 2.4], sharex=True, sharey="row").T
    angles = {"A field": 0, "One near-identity step": 0.2, "Many steps: a quarter turn": np.pi / 2}
    for (top, bottom), (title, angle) in zip(columns, angles.items(), strict=True):
        image, is_last = mt.transform(psi, mt.rotation(angle)), angle > 1
        mt.plot.field(image, top, colorbar=is_last).set(title=title, xlabel="")
        path = {"path": mt.rotation(angle), "starts": [(-3, 0), (-0.5, 0)]} if angle else {}
        mt.plot.wigner(image, bottom, limits=[(-5.5, 5.5), (-4.5, 6)], colorbar=is_last, **path)
        bottom.set(xlabel="position $q$", ylabel="wavenumber $p$")
    for ax in columns[1:].flat:
        ax.set_ylabel("")
    return figure


def layers() -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    ax = figure.add_subplot(xlim=(-1.6, 7.5), ylim=(-0.6, len(LAYERS) - 0.4))
    for row, (job, packages) in enumerate(LAYERS.items()):
        ax.text(-0.1, row, job, ha="right", va="center", style="italic")
        width = 7 / len(packages)
        for k, package in enumerate(packages):
            ax.barh(row, width - 0.06, 0.8, k * width, color=f"C{row}", alpha=0.25)
            ax.text((k + 0.5) * width - 0.03, row, package, ha="center", va="center")
    ax.annotate("", (7.15, -0.4), (7.15, len(LAYERS) - 0.6), arrowprops={"arrowstyle": "-|>"})
    ax.text(7.25, (len(LAYERS) - 1) / 2, "imports go down, or left", rotation=270, va="center")
    ax.set_axis_off()
    return figure


DRAWN_HERE = {"what-it-is.png": what_it_is, "layers.png": layers}


def draw_page(page: Path) -> None:
    blocks = _BLOCK_AND_PICTURE.findall(page.read_text("utf-8"))
    if not any(picture for _, picture in blocks):
        return
    namespace = {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for code, picture in blocks:
            exec(compile(code, page.name, "exec"), namespace)
            if picture:
                pyplot.gcf().savefig(page.parent / picture, dpi=_DPI)
                pyplot.close("all")


def run_notebook(file: Path) -> None:
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(file, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    notebook.metadata.pop("language_info", None)  # it would name this Python's version
    nbformat.write(notebook, file)


def main(names: list[str]) -> None:
    matplotlib.use("agg")
    os.environ["SYMMT_PROGRESS"] = "0"
    everything = [ROOT / "docs" / name for name in DRAWN_HERE] + [ROOT / "README.md"]
    everything += sorted([*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")])
    for file in [Path(name).resolve() for name in names] or everything:
        if file.name in DRAWN_HERE:
            DRAWN_HERE[file.name]().savefig(file, dpi=_DPI)
        elif file.suffix == ".ipynb":
            run_notebook(file)
        else:
            draw_page(file)


if __name__ == "__main__":
    main(sys.argv[1:])
