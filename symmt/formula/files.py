"""Finds a formula in a user's Python file, for the command `symmt generate --formula`."""

from __future__ import annotations

import runpy
import sys
from pathlib import Path
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symmt.formula.api import Kernel, kernel


def kernel_in(file: Path, name: str, conservative: bool) -> Kernel:
    """The kernel of this name, or one made from the expression of this name."""
    defined = _defined_by(file)
    if isinstance(found := defined.get(name), Kernel):
        return found
    if not isinstance(found, sympy.Expr) or found.is_Matrix:
        kernels = [k for k, x in defined.items() if isinstance(x, Kernel)]
        others = f" Its kernels are: {', '.join(kernels)}." if kernels else ""
        raise ValueError(f"{file} defines no kernel or SymPy expression named {name}.{others}")
    functions = found.atoms(AppliedUndef)
    fields = [f for f in functions if f == defined.get("psi") or f.name == "psi"] or list(functions)
    if len(fields) != 1:
        raise ValueError(
            f"it is not clear which function in {name} is the field. Name it psi, or define "
            f"{name} as symmt.kernel(expression, field)."
        )
    return kernel(found, fields[0], conservative=conservative)


def _defined_by(file: Path) -> dict[str, Any]:
    """What running a file defines. As a script can, it may import the modules beside it."""
    if not file.is_file():
        raise ValueError(f"there is no file {file}.")
    sys.path.insert(0, folder := str(file.resolve().parent))
    try:
        return runpy.run_path(str(file))
    except Exception as error:
        raise ValueError(f"running {file} raised {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
