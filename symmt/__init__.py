"""The metaplectic (linear canonical) transform: derived, generated, run and measured."""

import importlib
from typing import TYPE_CHECKING, Any

from symmt.errors import SamplingWarning, StabilityWarning
from symmt.group import Metaplectic, Path, chirp, dilation, drift, flow, rotation
from symmt.memory import memory_limit
from symmt.sampling import Field, Grid, load

if TYPE_CHECKING:
    from symmt.codegen import generate
    from symmt.methods.api import evolve, plan, transform
    from symmt.methods.explicit import NIMT, LowPass, SavitzkyGolay, local_step, noise_growth
    from symmt.methods.spectral import Spectral, frft
    from symmt.methods.unitary import UnitaryNIMT
    from symmt.sampling.wigner import Wigner, wigner

__version__ = "0.1.0"

__all__ = [
    "NIMT", "Field", "Grid", "LowPass", "Metaplectic", "Path", "SamplingWarning", "SavitzkyGolay",
    "Spectral", "StabilityWarning", "UnitaryNIMT", "Wigner", "chirp", "dilation", "drift", "evolve",
    "flow", "frft", "generate", "load", "local_step", "memory_limit", "noise_growth", "plan",
    "rotation", "transform", "wigner",
]  # fmt: skip

# These load on first use, so that `import symmt` is quick and needs NumPy alone.
_SUBMODULES = ("caustics", "optics", "plot", "proof", "reference", "study", "symbolic", "testing")
_HOMES = {
    "codegen": ("generate",),
    "formula": ("kernel",),
    "group": ("displacement",),
    "methods.api": ("evolve", "plan", "transform"),
    "methods.base": ("Method", "Plan"),
    "methods.explicit": ("NIMT", "LowPass", "SavitzkyGolay", "local_step", "noise_growth"),
    "methods.spectral": ("Spectral", "frft", "frft_scan"),
    "methods.unitary": ("UnitaryNIMT",),
    "sampling.wigner": ("Wigner", "wigner"),
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"symmt.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(
                name, getattr(importlib.import_module(f"symmt.{home}"), name)
            )
    raise AttributeError(f"module 'symmt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
