"""The work of a proof as headed rows of words and formulas, whatever the medium."""

from __future__ import annotations

import dataclasses
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy

from symmt.group import Metaplectic
from symmt.proof import lemmas
from symmt.proof.report.formulas import fits, pieces
from symmt.proof.work import Formula, Step, Work

Outcome = Any  # its module imports this one, to show itself in a notebook

#: Each verdict, in the order of a summary, with its colour. All are legible on white.
COLOURS = {
    "proved": "1A7F37",
    "checked": "0969DA",
    "erratum": "B35900",
    "failed": "CF222E",
    "undecided": "8250DF",
}
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_MOST_PIECES = 6  # of the formula after a step; a longer one would bury the argument
_MOST_EQUATIONS = 12  # of one claim: a third of a page


@dataclass(frozen=True)
class Math:
    """A piece of LaTeX, between two of which a line may break."""

    latex: str


Line = list[str | Math]  # a string is plain text


@dataclass(frozen=True)
class Entry:
    """An outcome that is ready to be printed. It holds only strings and numbers."""

    outcome: Outcome
    statement: dict[str, list[Line]]
    proof: dict[str, list[Line]]
    lemmas: tuple[str, ...]


def entry(outcome: Outcome) -> Entry:
    """Lay an outcome out: what was compared, and then how."""
    work = outcome.work or Work()
    statement: dict[str, list[Line]] = {
        "Printed": _equations(work.printed, r"\ne" if outcome.ok else "=", work.right),
        "Corrected" if work.printed else "Claim": _equations(work.left, work.relation, work.right),
        "Given": [_assumptions(work.assumptions)] if work.assumptions else [],
        "Residual": [_math(_value(work.residual))] if _is_open(outcome, work) else [],
        "Referee": [[outcome.referee]] if outcome.referee else [],
    }
    proof: dict[str, list[Line]] = {
        "Steps": [_step(number, step) for number, step in enumerate(work.steps, start=1)]
    }
    statement, proof = ({k: v for k, v in rows.items() if v} for rows in (statement, proof))
    return Entry(dataclasses.replace(outcome, work=None), statement, proof, tuple(work.lemmas))


def by_file(entries: Iterable[Entry]) -> Iterator[tuple[str, Iterator[Entry]]]:
    """The name of each file, without its folder, and its entries."""
    for file, group in itertools.groupby(entries, lambda entry: entry.outcome.file):
        yield os.path.basename(file), group


def lemma_lines(names: Iterable[str]) -> dict[str, Line]:
    """The statement and the conditions of each lemma, once."""
    table, lines = lemmas.table(), {}
    for name in names:
        conditions = "" if table[name].conditions == "None." else table[name].conditions
        statement = table[name].statement.removesuffix(".") + "."
        lines[name] = _markdown(
            f"{statement} Conditions: {conditions}" if conditions else statement
        )
    return lines


def _is_open(outcome: Outcome, work: Work) -> bool:
    return outcome.verdict == "undecided" and work.residual is not None


def _markdown(text: str) -> Line:
    parts = text.replace("`", "").split("$")
    return [Math(part) if k % 2 else part for k, part in enumerate(parts) if part]


def _assumptions(assumptions: Sequence[Step]) -> Line:
    """One sentence, in which the symbols that share their words stand together."""
    groups: dict[str, list[Line]] = {}
    for each in assumptions:
        groups.setdefault(each.words, []).append(
            _math(_value(each.formula)) if each.formula else []
        )
    line: Line = []
    for words, subjects in groups.items():
        line += ["each of "] if words.startswith("is ") and len(subjects) > 1 else []
        line += [part for subject in subjects for part in (", ", *subject)][1:]
        line.append(f" {words}".rstrip() + "; ")
    return [*line[:-1], str(line[-1]).removesuffix("; ") + "."]


def _step(number: int, step: Step) -> Line:
    words = f"{number}. {step.words}"
    formula = _math(_value(step.formula)) if step.formula else []
    return [f"{words}: ", *formula] if 0 < len(formula) <= _MOST_PIECES else [words]


def _equations(left: Formula | None, relation: str, right: Formula | None) -> list[Line]:
    if left is None:
        return []
    sign = _RELATIONS.get(relation, relation)
    matched = list(_matched(_value(left), None if right is None else _value(right), ""))
    lines: list[Line] = [
        [f"{place}: " if place else "", *_math(a), *([] if b is None else _after(sign, _math(b)))]
        for place, a, b in matched[:_MOST_EQUATIONS]
    ]
    if len(matched) > _MOST_EQUATIONS:
        lines.append([f"and {len(matched) - _MOST_EQUATIONS} more"])
    return lines


def _after(sign: str, line: Line) -> Line:
    """The sign stays with what follows it, as at the head of a line."""
    if isinstance(first := line[0], Math):
        return [Math(f"{{}} {sign} {first.latex}"), *line[1:]]
    return [Math(f"{{}} {sign} {{}}"), *line]


def _matched(left: Any, right: Any, place: str) -> Iterator[tuple[str, Any, Any]]:
    """The equations in two sides: one for each item, and for each entry of a wide matrix."""
    left, right = _plain(left), _plain(right)
    is_wide = any(isinstance(x, sympy.MatrixBase) and not fits(x) for x in (left, right))
    ours, theirs = _items(left, is_wide), _items(right, is_wide)
    if ours and not theirs and (right is None or right == 0):
        theirs = dict.fromkeys(ours, right)
    if not ours or ours.keys() != theirs.keys():
        yield place, left, right
        return
    for key in ours:
        name = "" if isinstance(left, list) else str(key)
        yield from _matched(ours[key], theirs[key], ", ".join(filter(None, [place, name])))


def _items(side: Any, is_wide: bool) -> dict[Any, Any]:
    if isinstance(side, sympy.MatrixBase) and is_wide:
        return {f"entry {list(index)}": side[index] for index in np.ndindex(side.shape)}
    return (
        dict(enumerate(side)) if isinstance(side, list) else side if isinstance(side, dict) else {}
    )


def _plain(side: Any) -> Any:
    """A side in the types that SymPy prints."""
    if isinstance(side, Metaplectic):
        return {"matrix": side.matrix, "sign": side.sign, "shift": side.shift, "phase": side.phase}
    if isinstance(side, mpmath.matrix) or (isinstance(side, np.ndarray) and side.ndim == 2):
        return sympy.Matrix(side.tolist())
    if isinstance(side, np.ndarray | np.generic):
        return side.tolist()
    if isinstance(side, mpmath.mpf | mpmath.mpc | complex):
        return sympy.sympify(side)
    return list(side) if isinstance(side, tuple | sympy.Tuple) else side


def _value(formula: Formula | None) -> Any:
    assert formula is not None
    return formula.text if formula.value is None else formula.value


def _math(value: Any) -> Line:
    try:
        return [Math(piece) for piece in pieces(value)]
    except Exception:  # a class of the author's may fail to print, and the verdict still stands
        return [f"(a {type(value).__name__} that can't be typeset)"]
