"""Stand-alone kernels in C, Fortran, MATLAB and Python, each with a self-test.

Each routine is written once, in `portable/`, or from SymPy's formulas by `formulas.py`. A scheme
chooses the routines and their settings, `reader.py` makes a typed program of them, and a printer
in `languages/` writes that out.
"""

from __future__ import annotations

import os
from pathlib import Path

from symmt.errors import require_choice

__all__ = ["generate"]

SCHEMES = ("nimt", "unitary")
PRECISIONS = ("double", "single")


def generate(
    output: str | os.PathLike[str],
    *,
    language: str,
    scheme: str,
    ndim: int = 1,
    order: int = 1,
    accuracy: int = 2,
    precision: str = "double",
    periodic: bool = False,
    prefix: str | None = None,
) -> list[Path]:
    """Write a kernel that needs nothing from symmt, with a self-test and a Makefile.

    The kernel holds one whole step on a grid, the series at a single point, and the near-identity
    expansions. ``make test`` holds them against values from mpmath.

    Parameters
    ----------
    output : path
        The folder, which is made if need be. Only files that were generated with the same prefix
        are ever replaced.
    language : {"c", "fortran", "matlab", "python"}
    scheme : {"nimt", "unitary"}
        The step of `NIMT` or of `UnitaryNIMT`.
    ndim : int
        Up to 4.
    order : int
        Up to 8.
    accuracy : int
        Of the explicit scheme's stencil: even, and up to 16; up to 12 in 3-D and 8 in 4-D.
    precision : {"double", "single"}
        Of the fields. Matrices and grids are always in double precision.
    periodic : bool
        Whether the field repeats beyond the grid's edges; otherwise it is zero there.
    prefix : str, optional
        Begins the names of the files and functions. The default is the scheme's name.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import tempfile, symmt as mt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [file.name for file in mt.generate(folder, language="c", scheme="nimt", order=2)]
    ['nimt_kernel.h', 'nimt_kernel.c', 'nimt_test.c', 'Makefile']
    """
    # These load SymPy, which the command's other uses should not wait for.
    from symmt.codegen.export import Export
    from symmt.codegen.steps import STEPS

    step = STEPS[require_choice("scheme", scheme, SCHEMES)](ndim, order, accuracy, periodic)
    return Export(step, language, precision, scheme if prefix is None else prefix).write(output)
