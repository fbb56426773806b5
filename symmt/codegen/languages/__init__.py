"""One file for each language. Its name is the language's, and it defines `LANGUAGE`."""

from __future__ import annotations

import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symmt.codegen.language import Language

NAMES = tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def language_named(name: str) -> type[Language]:
    """The printer of one of the NAMES."""
    return importlib.import_module(f"{__name__}.{name}").LANGUAGE
