"""The rows of a study: as a table, as fitted orders, as a picture and as CSV."""

from __future__ import annotations

import csv
import dataclasses
import html
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from symmt.errors import require_choice
from symmt.fitting import fit_power_law
from symmt.methods.base import Method
from symmt.study.cases import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURED = tuple(field.name for field in dataclasses.fields(Outcome))
_ERRORS = ("error", "truncation", "discretisation", "rounding")
_MOST_ROWS_SHOWN = 60


class Study:
    """What `sweep` measured.

    Attributes
    ----------
    rows : list of dict
        One for each case, as ``pandas.DataFrame`` takes them. A row has the swept settings, and
        these, each None where it doesn't apply:

        - `error`: the relative L2 distance from the true image.
        - `rounding`: from the run to the same kernel with at least 15 more digits.
        - `truncation`: from that to the kernel of infinite order, on the same grid.
        - `discretisation`: from that to the true image. The stencil, the edges and aliasing.
        - `seconds`: the run alone, with any compilation that it was the first to need.
        - `warning`, `failure`: what the run warned of, and what it raised.
    """

    def __init__(self, rows: Iterable[Mapping[str, Any]], method: Method) -> None:
        self.rows, self._method = [dict(row) for row in rows], method
        self._settings = [name for row in self.rows[:1] for name in row if name not in _MEASURED]

    def select(self, **settings: Any) -> Study:
        """The cases that have these values, as in ``select(order=2, steps=[10, 20])``."""
        rows = self.rows
        for name, wanted in settings.items():
            values = self._values(require_choice("a setting", name, tuple(self._settings)))
            chosen = wanted if isinstance(wanted, list | range) else [wanted]
            if missing := [value for value in chosen if value not in values]:
                raise ValueError(f"no case has {name}={missing[0]!r}. Choose from {values}.")
            rows = [row for row in rows if row[name] in chosen]
        return Study(rows, self._method)

    def orders(self, against: str = "steps", of: str = "error") -> dict[str, float]:
        """The order of convergence of each curve: p, where the errors fall as steps^-p.

        Parameters
        ----------
        against : {"steps", "points"}
            What was refined. Against points, the order is in the grid's spacing.
        of : {"error", "truncation", "discretisation", "rounding"}

        Returns
        -------
        dict
            By the other settings, as in "order 2, accuracy 4". A lone curve is named by `of`.
            The fit leaves out failed cases, and those where a curve has levelled off. It is NaN
            where under two are left, and near 0 for a curve that is level from the start.
        """
        x, curves = self._curves(require_choice("against", against, ("steps", "points")), of)
        fits = {}
        for label, (rows, errors) in curves.items():
            periodic = rows[0].get("periodic", getattr(self._method, "periodic", False))
            fit = fit_power_law(x - (against == "points" and not periodic), errors)
            fits[label] = -fit.slope if fit else float("nan")
        return fits

    def plot(self, against: str = "steps", of: str = "error", ax: Axes | None = None) -> Axes:
        """Draw the curves of `orders` with their slopes, and return the Matplotlib axes.

        `against` may be any swept setting whose values are positive numbers.
        """
        from symmt.plot import convergence

        x, curves = self._curves(against, of)
        ax = convergence(x, {k: errors for k, (_, errors) in curves.items()}, ax, xlabel=against)
        ax.set_ylabel("relative error" if of == "error" else f"{of} error")
        return ax

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows under a line of their names, with every digit; None is an empty cell."""
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, [*self._settings, *_MEASURED])
            writer.writeheader()
            writer.writerows(self.rows)

    def _values(self, name: str) -> list[Any]:
        return list(dict.fromkeys(row[name] for row in self.rows))

    def _varied(self) -> list[str]:
        return [name for name in self._settings if len(self._values(name)) > 1]

    def _curves(self, against: str, of: str) -> tuple[Any, dict[str, tuple[Any, Any]]]:
        """The values of one setting, and the rows and errors for each choice of the others."""
        require_choice("of", of, _ERRORS)
        if against not in self._varied():
            raise ValueError(f"this study varies {self._varied()}, but not {against!r}.")
        sizes = {value: _size(value) for value in self._values(against)}
        if not all(size > 0 for size in sizes.values()):
            raise ValueError(f"{against} must have positive numbers as its values, for an axis.")
        if all(row["failure"] for row in self.rows):
            raise ValueError(f"every case failed, the first with {self.rows[0]['failure']}")
        if all(row[of] is None for row in self.rows):
            raise ValueError(f"no case has its {of} error. Sweep with separate=True.")
        x, groups = sorted(sizes, key=sizes.__getitem__), defaultdict(list)
        others = [name for name in self._varied() if name != against]
        for row in self.rows:
            groups[", ".join(f"{name} {row[name]}" for name in others) or of].append(row)
        curves = {}
        for label, rows in groups.items():
            errors = {row[against]: row[of] for row in rows}
            curves[label] = rows, np.array([errors.get(value) for value in x], dtype=float)
        return np.array([sizes[value] for value in x]), curves

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        """The caption, the cells with their heading, and the notes below."""
        fixed = [f"{k} {self.rows[0][k]}" for k in self._settings if k not in self._varied()]
        caption = ", ".join([f"{type(self._method).__name__}: {len(self.rows)} cases", *fixed])
        names = [name for name in _ERRORS if any(row[name] is not None for row in self.rows)]
        cells, notes, varied = [[*self._varied(), *names, ""]], [], self._varied()
        for row in self.rows[:_MOST_ROWS_SHOWN]:
            note = row["failure"] or row["warning"]
            if note and note not in notes:
                notes.append(note)
            mark = (
                f"{'failed' if row['failure'] else 'warned'} [{notes.index(note) + 1}]"
                if note
                else ""
            )
            errors = ("" if row[name] is None else f"{row[name]:.2e}" for name in names)
            cells.append([*(str(row[name]) for name in varied), *errors, mark])
        notes = [f"[{k}] {note}" for k, note in enumerate(notes, start=1)]
        if (hidden := len(self.rows) - _MOST_ROWS_SHOWN) > 0:
            failed = sum(bool(row["failure"]) for row in self.rows[_MOST_ROWS_SHOWN:])
            notes.append(f"{hidden} more cases, of which {failed} failed, are in `rows`.")
        return caption, cells, notes

    def __repr__(self) -> str:
        caption, cells, notes = self._table()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)
        return "\n".join([caption, *lines, *notes])

    def _repr_html_(self) -> str:
        caption, (head, *body), notes = self._table()
        rows = [_tags("th", head), *(_tags("td", row) for row in body)]
        table = _tags("caption", [caption]) + "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table>{table}</table>{_tags('p', notes)}"


def _size(value: Any) -> float:
    """Where a setting lies on an axis: a shape at its geometric mean, and a word nowhere."""
    if isinstance(value, tuple):
        return float(np.prod(value) ** (1 / len(value)))
    return value if isinstance(value, int | float) else float("nan")


def _tags(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)
