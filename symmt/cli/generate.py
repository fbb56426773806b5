"""Write a stand-alone kernel in C, Fortran, MATLAB or Python, with a self-test."""

from __future__ import annotations

import argparse
from pathlib import Path

from symmt.codegen import PRECISIONS, SCHEMES, generate, languages


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add, source = parser.add_argument, parser.add_mutually_exclusive_group(required=True)
    add("--language", required=True, choices=languages.NAMES)
    source.add_argument("--scheme", choices=SCHEMES, help="the explicit or the unitary step")
    source.add_argument(
        "--formula",
        metavar="FILE.py:NAME",
        help="a symmt.kernel, or a SymPy expression in psi, that running the file defines",
    )
    add("--ndim", type=int, metavar="N", help="of a scheme: 1 to 4 (default: 1)")
    add("--order", type=int, metavar="M", help="of a scheme: 1 to 8 (default: 1)")
    add("--accuracy", type=int, metavar="P", help="of a stencil: even, to 16 (default: 2)")
    add("--precision", choices=PRECISIONS, default="double", help="of the fields (default: double)")
    add("--periodic", action="store_true", help="periodic edges (default: zero outside the grid)")
    add("--conservative", action="store_true", help="of a formula: difference (V psi')' as a flux")
    add("--prefix", metavar="NAME", help="begins every name (default: the scheme, or NAME)")
    add("--output", required=True, metavar="DIR", help="the folder to write in")


def run(options: argparse.Namespace) -> int:
    """Write the files, and list them."""
    given = {k: x for k, x in vars(options).items() if k != "command" and x is not None}
    if given.pop("conservative") and "formula" not in given:
        raise ValueError("--conservative belongs to --formula. The unitary scheme keeps the norm.")
    for file in _from_formula(options) if "formula" in given else generate(**given):
        print(file)
    print(f"To build and run the self-test: make -C {options.output} test")
    return 0


def _from_formula(options: argparse.Namespace) -> list[Path]:
    from symmt.formula import kernel
    from symmt.formula.files import kernel_in

    if options.ndim is not None or options.order is not None:
        raise ValueError("--ndim and --order belong to --scheme: a formula has its own.")
    file, _, name = options.formula.rpartition(":")
    if not file or not name.isidentifier():
        raise ValueError(
            f"--formula takes FILE.py:NAME, such as step.py:series; got {options.formula}."
        )
    found = kernel_in(Path(file), name, options.conservative)
    accuracy = found.accuracy if options.accuracy is None else options.accuracy
    flags = {x: getattr(options, x) or getattr(found, x) for x in ("periodic", "conservative")}
    chosen = kernel(found.expression, found.psi, accuracy, **flags)
    prefix = name if options.prefix is None else options.prefix
    return chosen.generate(options.output, options.language, prefix, options.precision)
