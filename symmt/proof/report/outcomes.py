"""Outcomes and reports."""

from __future__ import annotations

import json
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from symmt.proof.report import tex, web
from symmt.proof.report.layout import COLOURS, entry
from symmt.proof.work import Formula, Step, Work

_MOST_TYPESET = 30  # claims in one output of a notebook; MathJax takes seconds for that many


@dataclass(frozen=True, repr=False)
class Outcome:
    """The verdict on one claim.

    Attributes
    ----------
    label, statement : str
        As given to `claim`.
    verdict : {"proved", "checked", "erratum", "failed", "undecided"}
    detail : str
        The scope of a check, the counterexample, or why there is no decision.
    file : str
    line : int
        Where the claim is written.
    seconds : float
    work : Work or None
        What was compared, and how: `left`, `right`, `printed`, `relation`, `assumptions`, `steps`,
        `lemmas` and `residual`. Each formula has its SymPy object as `value`. Jupyter typesets it.
    cell : int or None
        For a claim in a notebook file, the number of its cell. `line` then counts in that cell.
    referee : str
        At how many points the referee confirmed the claim, or why it could not.
    confirmed : int
        That number of points.

    Examples
    --------
    >>> import sympy
    >>> from symmt.proof import claim
    >>> x = sympy.Symbol("x")
    >>> outcome = claim("1", "a square")(lambda: ((x + 1) ** 2, x**2 + 2 * x + 1)).check()
    >>> outcome.verdict, outcome.work.left.value
    ('proved', (x + 1)**2)
    """

    label: str
    statement: str
    verdict: str
    detail: str
    file: str
    line: int
    seconds: float
    work: Work | None = field(default=None, compare=False)
    cell: int | None = None
    referee: str = ""
    confirmed: int = 0

    @property
    def ok(self) -> bool:
        """False if the verdict is `failed` or `undecided`."""
        return self.verdict not in ("failed", "undecided")

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        head = f"{self.verdict:<9}  {self.label:<6}  "
        text = textwrap.fill(self.statement, 100, initial_indent=head, subsequent_indent=" " * 19)
        wrapper = textwrap.TextWrapper(
            100, " " * 19 + "- ", " " * 21, break_long_words=False, break_on_hyphens=False
        )
        return "\n".join([text, *wrapper.wrap(self.detail), *wrapper.wrap(self.referee)])

    def _repr_html_(self) -> str:
        return web.for_notebook([entry(self)])


@dataclass(frozen=True, repr=False)
class Report:
    """The outcomes of `check`, in order. ``report["13a"]`` is the report on that label alone.

    Attributes
    ----------
    outcomes : tuple of Outcome
    """

    outcomes: tuple[Outcome, ...]

    @property
    def ok(self) -> bool:
        """True if there are claims, and none is `failed` or `undecided`."""
        return bool(self.outcomes) and all(outcome.ok for outcome in self.outcomes)

    @property
    def summary(self) -> str:
        """How many claims have each verdict."""
        counts = Counter(outcome.verdict for outcome in self.outcomes)
        parts = [f"{counts[verdict]} {verdict}" for verdict in COLOURS if counts[verdict]]
        return ", ".join(parts) or "no claims were found"

    def to_json(self) -> str:
        """A list with one object for each outcome."""
        return json.dumps([as_dict(outcome) for outcome in self.outcomes], indent=2)

    def to_latex(self) -> str:
        """A document for pdflatex, with the work of each claim.

        Examples
        --------
        >>> from symmt.proof import check, claim
        >>> "100\\\\%" in check(claim("1", "100% true")(lambda: (1, 1))).to_latex()
        True
        """
        return tex.document([entry(outcome) for outcome in self.outcomes], self.summary)

    def to_html(self) -> str:
        """A page with the work of each claim. It needs no network.

        Examples
        --------
        >>> from symmt.proof import check, claim
        >>> "1 &lt; 2" in check(claim("1", "1 < 2")(lambda: (1, 1))).to_html()
        True
        """
        return web.page([entry(outcome) for outcome in self.outcomes], self.summary)

    def __getitem__(self, key: str) -> Report:
        """The outcomes with this label or this verdict."""
        found = tuple(each for each in self.outcomes if key in (each.label, each.verdict))
        if not found and key not in COLOURS:
            raise KeyError(f"{key!r} is neither the label of a claim nor a verdict.")
        return Report(found)

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return "\n".join([*map(repr, self.outcomes), self.summary])

    def _repr_html_(self) -> str:
        shown, summary = self.outcomes, self.summary
        if len(shown) > _MOST_TYPESET:
            shown = tuple(replace(each, work=None) if each.ok else each for each in shown)
            summary += ". Select a label, as in report[label], to see its work."
        return web.for_notebook([entry(outcome) for outcome in shown], summary)


def as_dict(outcome: Outcome) -> dict[str, Any]:
    """The outcome's object in JSON, with its formulas as plain text."""

    def text(formula: Formula | None) -> str | None:
        return None if formula is None else formula.text

    def words(steps: list[Step]) -> list[dict[str, str | None]]:
        return [{"words": step.words, "formula": text(step.formula)} for step in steps]

    work = outcome.work or Work()
    formulas = {key: text(getattr(work, key)) for key in ("left", "right", "printed", "residual")}
    lists = {"assumptions": words(work.assumptions), "steps": words(work.steps)}
    return vars(outcome) | {
        "work": formulas | lists | {"relation": work.relation, "lemmas": work.lemmas}
    }


def where(outcome: Outcome) -> str:
    """The place of the claim, as an editor takes it."""
    if outcome.cell is None:
        return f"{outcome.file}:{outcome.line}"
    return f"{outcome.file}, cell {outcome.cell}, line {outcome.line}"
