"""The metaplectic (linear canonical) transform: derived, generated, run and measured."""

import importlib
from typing import TYPE_CHECKING

from symmt.errors import SamplingWarning, StabilityWarning
from symmt.group import Metaplectic, Path, chirp, dilation, displacement, drift, flow, rotation
from symmt.sampling import Field, Grid, load
from symmt.settings import memory_limit

__version__ = "0.1.0"

__all__ = [
    "NIMT", "Field", "Grid", "Kernel", "LowPass", "Metaplectic", "Method", "Path", "Plan",
    "SamplingWarning", "SavitzkyGolay", "Spectral", "StabilityWarning", "UnitaryNIMT", "Wigner",
    "chirp", "dilation", "displacement", "drift", "evolve", "flow", "frft", "frft_scan", "generate",
    "kernel", "load", "local_step", "memory_limit", "noise_growth", "plan", "rotation", "transform",
    "wigner",
]  # fmt: skip

# These load on first use, so that `import symmt` is quick and needs NumPy alone.
_SUBMODULES = ("caustics", "optics", "plot", "proof", "reference", "study", "symbolic", "testing")
_HOMES = {
    "codegen": ("generate",),
    "formula": ("Kernel", "kernel"),
    "methods.api": ("evolve", "plan", "transform"),
    "methods.base": ("Method", "Plan"),
    "methods.explicit": ("NIMT", "LowPass", "SavitzkyGolay", "local_step", "noise_growth"),
    "methods.spectral": ("Spectral", "frft", "frft_scan"),
    "methods.unitary": ("UnitaryNIMT",),
    "sampling.wigner": ("Wigner", "wigner"),
}

# A type checker sees the real names and no __getattr__, which would let any misspelling pass.
if TYPE_CHECKING:
    from symmt import caustics as caustics
    from symmt import optics as optics
    from symmt import plot as plot
    from symmt import proof as proof
    from symmt import reference as reference
    from symmt import study as study
    from symmt import symbolic as symbolic
    from symmt import testing as testing
    from symmt.codegen import generate
    from symmt.formula import Kernel, kernel
    from symmt.methods.api import evolve, plan, transform
    from symmt.methods.base import Method, Plan
    from symmt.methods.explicit import NIMT, LowPass, SavitzkyGolay, local_step, noise_growth
    from symmt.methods.spectral import Spectral, frft, frft_scan
    from symmt.methods.unitary import UnitaryNIMT
    from symmt.sampling.wigner import Wigner, wigner
else:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return importlib.import_module(f"symmt.{name}")
        for home, names in _HOMES.items():
            if name in names:
                value = getattr(importlib.import_module(f"symmt.{home}"), name)
                return globals().setdefault(name, value)
        raise AttributeError(f"module 'symmt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
