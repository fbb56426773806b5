"""The table of trusted lemmas.

Each module of this package is a section. The first line of its docstring is the section's title,
and each `Lemma` among its globals is a row.
"""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from symmt.proof.lemmas.lemma import Lemma

__all__ = ["Lemma", "sections", "table", "with_current_table"]

_MARK = "<!-- The rest is written by `python -m symmt.proof.lemmas docs/provable.md`. -->\n"


@cache
def sections() -> dict[str, tuple[Lemma, ...]]:
    """The lemmas under the title of each section."""
    found = {}
    for name in (entry.name for entry in pkgutil.iter_modules(__path__) if entry.name[0] != "_"):
        module = importlib.import_module(f"{__name__}.{name}")
        if rows := tuple(each for each in vars(module).values() if isinstance(each, Lemma)):
            found[str(module.__doc__).splitlines()[0].rstrip(".")] = rows
    return found


def table() -> dict[str, Lemma]:
    """Every lemma, by name."""
    return {lemma.name: lemma for rows in sections().values() for lemma in rows}


def with_current_table(page: str) -> str:
    """The page of the manual, with the table of lemmas in place of all that follows its mark."""
    lines = [page[: page.index(_MARK)] + _MARK.rstrip()]
    for title, rows in sections().items():
        lines += ["", f"### {title}", "", "| Lemma | Statement | Conditions |", "|---|---|---|"]
        for lemma in rows:
            cells = lemma.name, lemma.statement, lemma.conditions
            lines.append("| " + " | ".join(cell.replace("|", r"\vert ") for cell in cells) + " |")
    return "\n".join(lines) + "\n"
