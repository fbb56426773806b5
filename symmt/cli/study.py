"""Derive, check, generate and measure on the paper's three states, and cross a caustic."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "--output",
        default="symmt-study",
        metavar="DIR",
        help="for the figure (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> int:
    """Print the table, and save the figure."""
    folder = Path(options.output).resolve()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(
            f"can't write in {folder}: {error.strerror}. Choose another --output."
        ) from None
    from symmt.study import paper

    print(f"Derived the series. To first order,\n  Psi(Q) = {paper.first_order_series()}")
    outcome = paper.check_series()
    print(f"Checked that {outcome.statement}: {outcome.verdict}.")
    print("Generating kernels, and measuring them against 20-digit references.", flush=True)
    columns, *curves = paper.measure()
    print(f"\n{'relative L2 error at t = pi/2':32}" + "".join(f"{x:>11}" for x in paper.STATES))
    for method in columns[0]:
        print(f"{method:32}" + "".join(_cell(column[method]) for column in columns), flush=True)
    rows = [row for column in columns for row in column.values()] + curves[0].rows + curves[1].rows
    failures = {row["failure"] for row in rows if row["failure"]}
    if failures:
        raise ValueError(f"some cases failed. {' '.join(sorted(failures))}")
    print("\nFitted orders of convergence")
    for name, study, against in zip(
        ["NIMT", "UnitaryNIMT"], curves, ["points", "steps"], strict=True
    ):
        fits = "; ".join(f"{curve}: {p:.2f}" for curve, p in study.orders(against).items())
        print(f"  {name}, in the {against}. {fits}")
    wave, miss = paper.caustic()
    print(f"\nThrough a caustic, from one ray: the wave is Airy's function to {miss:.0e}.")
    paper.figure(curves[0], curves[1], wave).savefig(folder / "study.png", dpi=100)
    print(f"\nThe figure is in {folder / 'study.png'}")
    return 0 if outcome.ok else 1


def _cell(row: dict[str, Any]) -> str:
    return f"{'failed':>11}" if row["failure"] else f"{row['error']:11.2e}"
