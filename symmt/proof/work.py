"""The record of what a proof did, and the calls by which any rule adds to it.

The record of the claim being checked is held in a context variable, so rules need no extra
argument. Outside `recording`, the calls do nothing.
"""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import sympy

from symmt.proof.statement.conventions import BINDERS

Result = TypeVar("Result")

_MOST_STEPS = 40  # about a page; a claim on a long list repeats its steps for every entry
_MOST_NODES = 1500  # about a page too, and printing costs more than most proofs beyond it


class Finding(NamedTuple):
    """A verdict on one comparison, the reason, and the referee's words and number of points."""

    verdict: str
    detail: str = ""
    referee: str = ""
    confirmed: int = 0


class Formula:
    """A value to be shown, printed on demand. It can be pickled, whatever the value is.

    A value that cannot itself be pickled arrives as None, with its `text`.
    """

    def __init__(self, value: Any) -> None:
        self._value = value
        self._pickled: bytes | None = None

    @property
    def value(self) -> Any:
        """The SymPy object, or the list or dict of them."""
        if self._pickled is not None:
            with contextlib.suppress(Exception):  # its class may live in another process
                self._value = pickle.loads(self._pickled)
            self._pickled = None
        return self._value

    @cached_property
    def text(self) -> str:
        """As plain text."""
        if _is_long(self.value):
            return "(too long to show)"
        # To put terms in order, SymPy would compute each constant integral or sum, however slowly.
        is_slow = isinstance(self.value, sympy.Basic) and self.value.has(*BINDERS)
        text = sympy.sstr(self.value, order="none" if is_slow else None)
        return str(text).replace("Determinant(", "det(")

    def __getstate__(self) -> dict[str, Any]:
        state = {"text": self.text, "_value": None, "_pickled": self._pickled}
        if self._value is not None:
            with contextlib.suppress(Exception):  # a user's class may refuse in any way
                state["_pickled"] = pickle.dumps(self._value)
        return state

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Step:
    """One move of a proof: a phrase of plain text, and the formula that it arrived at, if any."""

    words: str
    formula: Formula | None = None


@dataclass
class Work:
    """What was compared, and how.

    Attributes
    ----------
    left, right : Formula or None
        None if the claim's function did not return. For an erratum, the corrected form and the
        truth.
    printed : Formula or None
        The printed form of an erratum.
    relation : str
        "=", or for an inequality "<", "<=", ">", ">=" or "!=".
    assumptions : list of Step
        Each has words, such as "is positive", that follow its formula; or a formula alone.
    steps : list of Step
    lemmas : list of str
        Names in `symmt.proof.lemmas.table()`, in the order of first use.
    residual : Formula or None
        What is left of left - right, if the claim is undecided.
    """

    left: Formula | None = None
    right: Formula | None = None
    printed: Formula | None = None
    relation: str = "="
    assumptions: list[Step] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    lemmas: list[str] = field(default_factory=list)
    residual: Formula | None = None


_current: ContextVar[Work | None] = ContextVar("work", default=None)


@contextlib.contextmanager
def recording() -> Iterator[Work]:
    """A fresh record, to which the notes made in the body go."""
    token = _current.set(work := Work())
    try:
        yield work
    finally:
        _current.reset(token)


def tentatively(route: Callable[[], Result]) -> Result:
    """Try a route. Its steps and lemmas are kept only if its result is true."""
    with recording() as trial:
        result = route()
    if result and (work := _current.get()):
        for step in trial.steps:
            _add(work.steps, step)
        for name in trial.lemmas:
            note_lemma(name)
    return result


def note_step(words: str, formula: Any = None) -> None:
    """Add a step, such as ``note_step("expand the blocks")``. A repeat is dropped."""
    if work := _current.get():
        _add(work.steps, Step(words, None if formula is None else Formula(formula)))


def note_assumption(words: str, formula: Any) -> None:
    """Add an assumption, such as ``note_assumption("is symmetric", U)``."""
    if work := _current.get():
        _add(work.assumptions, Step(words, Formula(formula)))


def note_lemma(name: str) -> None:
    """Add a lemma. Rules call the `Lemma` itself, or its `note`."""
    if (work := _current.get()) and name not in work.lemmas:
        work.lemmas.append(name)


def note_residual(residual: Any) -> None:
    """Say what is left of the difference of the sides. The first call counts."""
    if (work := _current.get()) and work.residual is None:
        work.residual = Formula(residual)


def _add(steps: list[Step], step: Step) -> None:
    def content(each: Step) -> tuple[str, Any]:
        return each.words, each.formula and each.formula.value

    if len(steps) <= _MOST_STEPS and content(step) not in map(content, steps):
        steps.append(step if len(steps) < _MOST_STEPS else Step("further steps are not shown"))


def _is_long(value: Any) -> bool:
    todo = [value]
    for _ in range(_MOST_NODES):
        if not todo:
            return False
        part = todo.pop()
        if isinstance(part, dict):
            todo += part.values()
        elif isinstance(part, list | tuple | sympy.MatrixBase):
            todo += list(part)
        elif isinstance(part, sympy.Basic):
            todo += part.args
    return True
