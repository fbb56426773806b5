"""The table of trusted lemmas.

Each module of this package is a section. The first line of its docstring is the section's title,
and each `Lemma` among its globals is a row.
"""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from symmt.proof.lemmas.lemma import Lemma

__all__ = ["Lemma", "sections", "table"]


@cache
def sections() -> dict[str, tuple[Lemma, ...]]:
    """The lemmas under the title of each section."""
    found = {}
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        if rows := tuple(each for each in vars(module).values() if isinstance(each, Lemma)):
            found[str(module.__doc__).splitlines()[0].rstrip(".")] = rows
    return found


def table() -> dict[str, Lemma]:
    """Every lemma, by name."""
    return {lemma.name: lemma for rows in sections().values() for lemma in rows}
