"""Claims, and the decorators that make them."""

from __future__ import annotations

import sys
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import mpmath
from sympy.logic.boolalg import Boolean

from symmt.deadline import OutOfTime, deadline
from symmt.errors import require_integer, require_real
from symmt.proof.report import Outcome
from symmt.proof.statement.facts import Facts, read_facts
from symmt.proof.statement.notation import afresh, extended
from symmt.proof.statement.relations import is_statement, relations_in
from symmt.proof.verdicts import compare, verdict_on
from symmt.proof.work import Finding, Formula, Work, recording

Given: TypeAlias = Facts | Boolean | Iterable["Given"]

TIMEOUT = 30.0
REGISTER = "__claims__"  # the list, among a checked file's globals, that its claims join
_GUARD_DIGITS = 15


@dataclass(frozen=True)
class Claim:
    """A statement whose sides a function computes. Made by `claim` and `erratum`.

    Calling it returns the sides.
    """

    label: str
    statement: str
    function: Callable[[], Any] = field(repr=False)
    given: Facts = field(repr=False)
    scope: str | None = field(repr=False)
    digits: int | None = field(repr=False)
    is_erratum: bool = field(repr=False)
    file: str = field(repr=False)
    line: int = field(repr=False)

    def __call__(self) -> Any:
        with self._precision(), extended():
            return self.function()

    def check(self, timeout: float = TIMEOUT) -> Outcome:
        """Decide the claim. It is `undecided` if it raises, or takes `timeout` seconds of CPU."""
        start = time.perf_counter()
        with recording() as work:
            found = attempt(lambda: self._decide(work), timeout, self.file)
        seconds = round(time.perf_counter() - start, 3)
        verdict, detail, referee, confirmed = found
        rest = self.file, self.line, seconds, work, None, referee, confirmed
        return Outcome(self.label, self.statement, verdict, detail, *rest)

    def _decide(self, work: Work) -> Finding:
        sides = self()
        if is_statement(sides) and not self.is_erratum:
            relations = relations_in(sides, self)
            with self._precision():
                return self._in_scope(verdict_on(relations, self.given, self.digits, work))
        wanted = ("printed", "corrected", "truth") if self.is_erratum else ("left", "right")
        if not isinstance(sides, tuple | list) or len(sides) != len(wanted):
            other = "" if self.is_erratum else ", or return an inequality"
            raise TypeError(f"the function must end with `return {', '.join(wanted)}`{other}.")
        work.left, work.right = map(Formula, sides[-2:])
        work.printed = Formula(sides[0]) if self.is_erratum else None
        holds = self._in_scope(self._compare(*sides[-2:]))
        return self._as_erratum(sides[0], sides[2], holds) if self.is_erratum else holds

    def _in_scope(self, found: Finding) -> Finding:
        if found.verdict in ("proved", "checked") and self.scope:
            detail = ", ".join(filter(None, [self.scope, found.detail]))
            return found._replace(verdict="checked", detail=detail)
        return found

    def _precision(self) -> AbstractContextManager[None]:
        return mpmath.workdps(self.digits + _GUARD_DIGITS if self.digits else mpmath.mp.dps)

    def _as_erratum(self, printed: Any, truth: Any, corrected: Finding) -> Finding:
        if corrected.verdict in ("failed", "undecided"):
            return corrected._replace(detail=f"the corrected form: {corrected.detail}")
        verdict, detail, *_ = self._compare(printed, truth)
        if verdict == "failed":
            holds = f"{corrected.verdict} {corrected.detail}".strip()
            detail = f"as printed: {detail}. The corrected form is {holds}"
            return corrected._replace(verdict="erratum", detail=detail)
        if verdict == "undecided":
            return Finding(verdict, f"the printed form: {detail}")
        return Finding("failed", "the printed form holds too, so this is no erratum")

    def _compare(self, left: Any, right: Any) -> Finding:
        with self._precision():
            return compare(left, right, self.given, self.digits)


def claim(
    label: str,
    statement: str,
    *,
    given: Given = (),
    scope: str | None = None,
    digits: int | None = None,
) -> Callable[[Callable[[], Any]], Claim]:
    """Mark a function that returns ``left, right`` as the claim that they are equal.

    A side is a scalar, an explicit matrix, a matrix expression, a Metaplectic, or a list or dict
    of these. It may hold integrals, sums, limits, derivatives and ``O(eps**n)``. The function may
    also return an inequality or an ``Eq``, or a list of them.

    Parameters
    ----------
    label : str
        Such as the number of an equation.
    statement : str
        What is claimed, in words.
    given : assumption or sequence of them
        `symmetric`, `symplectic`, ``sympy.Eq`` of matrices or of scalars, or an inequality.
    scope : str, optional
        The cases that the function covers, such as "for N = 2, to order 4", if the statement is
        more general. The verdict is then at best `checked`.
    digits : int, optional
        Compare numbers to this relative accuracy. mpmath works with 15 more digits meanwhile.

    Examples
    --------
    >>> import sympy
    >>> from symmt.proof import claim
    >>> x = sympy.Symbol("x", real=True)
    >>> @claim("1", "the root of a square")
    ... def root():
    ...     return sympy.sqrt(x**2), x
    >>> root.check().verdict
    'failed'
    """
    return _decorator(label, statement, given, scope, digits, is_erratum=False)


def erratum(
    label: str,
    statement: str,
    *,
    given: Given = (),
    scope: str | None = None,
    digits: int | None = None,
) -> Callable[[Callable[[], Any]], Claim]:
    """Mark a function that returns ``printed, corrected, truth`` as the claim of a misprint.

    The verdict is `erratum` if a counterexample refutes printed = truth, and corrected = truth
    holds. The parameters are those of `claim`.

    Examples
    --------
    >>> import sympy
    >>> from symmt.proof import erratum
    >>> x = sympy.Symbol("x")
    >>> @erratum("2", "the cross term lacks its 2")
    ... def square():
    ...     return x**2 + x + 1, x**2 + 2 * x + 1, (x + 1) ** 2
    >>> square.check().verdict
    'erratum'
    """
    return _decorator(label, statement, given, scope, digits, is_erratum=True)


def attempt(work: Callable[[], Finding], timeout: float, file: str) -> Finding:
    """What the work finds; or `undecided`, with the reason why it did not finish."""
    if not require_real("timeout", timeout) > 0:
        raise ValueError(f"timeout must be a positive number of seconds, got {timeout}.")
    try:
        with afresh(), deadline(timeout):
            return work()
    except OutOfTime:
        return Finding("undecided", f"timed out after {timeout:g} s")
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        where = f" in line {lines[-1]}" if lines else ""
        return Finding("undecided", f"{type(error).__name__}{where}: {error}")


def _decorator(
    label: str,
    statement: str,
    given: Given,
    scope: str | None,
    digits: int | None,
    is_erratum: bool,
) -> Callable[[Callable[[], Any]], Claim]:
    texts = [label, statement, "all" if scope is None else scope]
    if not all(isinstance(text, str) and text.strip() for text in texts):
        raise TypeError('label, statement and scope must be text, as in @claim("13a", "words").')
    with extended():
        facts = read_facts(given)
    digits = None if digits is None else require_integer("digits", digits, 1)

    def decorate(function: Callable[[], Any]) -> Claim:
        if not callable(function):
            raise TypeError(f"a claim is a function that returns its sides, got {function!r}.")
        frame = sys._getframe(1)
        place = frame.f_code.co_filename, frame.f_lineno
        made = Claim(label, statement, function, facts, scope, digits, is_erratum, *place)
        # It belongs to the module that is being run, under any name or none.
        while frame.f_back and frame.f_code.co_name != "<module>":
            frame = frame.f_back
        frame.f_globals.setdefault(REGISTER, []).append(made)
        return made

    return decorate
