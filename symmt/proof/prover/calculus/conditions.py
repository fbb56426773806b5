"""The conditions of lemmas. A rule whose condition is not proved does not apply."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.prover.domain import NONNEGATIVE, POSITIVE, Fact, Signs, as_condition, denominators
from symmt.proof.prover.scalars import reduces_to_zero
from symmt.proof.prover.scalars.cases import Unsettled, sign_of, vanishes
from symmt.proof.prover.scalars.conjugates import squared_modulus
from symmt.proof.prover.scalars.factoring import factored
from symmt.proof.prover.scalars.signs import is_nonnegative, parts, signs
from symmt.proof.prover.scalars.substitution import is_undefined
from symmt.proof.work import tentatively

_unmet: ContextVar[list[Any] | None] = ContextVar("unmet", default=None)


class NoRule(Exception):
    """The rule that was tried does not apply."""


@contextlib.contextmanager
def collecting_unmet() -> Iterator[list[Any]]:
    """The conditions that rules in the body needed, and that may hold but were not proved."""
    found: list[Any] = []
    token = _unmet.set(found)
    try:
        yield found
    finally:
        _unmet.reset(token)


def first_that_applies(*rules: Callable[[], Expr]) -> Expr:
    """The result of the first rule that does not raise `NoRule`. Only its notes are kept."""
    for rule in rules:
        with contextlib.suppress(NoRule):
            return tentatively(partial(lambda f: [f()], rule))[0]  # a list is true, even of 0
    raise NoRule


@contextlib.contextmanager
def giving_up(e: Expr) -> Iterator[None]:
    """Leave the body if no rule applies, or if it asks for cases in a variable that e binds."""
    try:
        yield
    except (NoRule, Unsettled) as obstacle:
        if isinstance(obstacle, Unsettled) and obstacle.expression.free_symbols <= e.free_symbols:
            raise


def expect(fits: object) -> None:
    """Give the rule up unless the expression has the shape that it needs."""
    if not fits:
        raise NoRule


def require(e: Expr, wanted: Signs, condition: Any = None) -> None:
    """Give the rule up unless the expression is proved to have one of these signs.

    `condition` is the same demand, as a user would write it in `given`.
    """
    if not (found := signs(e)) <= wanted:
        if found & wanted and (unmet := _unmet.get()) is not None:
            unmet.append(as_condition(Fact(e, wanted)) if condition is None else condition)
        raise NoRule


def real_part(e: Expr) -> Expr:
    """The real part, as a literal 0 if it vanishes."""
    part = factored(parts(sympy.sympify(e))[0])
    return sympy.S.Zero if len(signs(part, 0)) > 1 and reduces_to_zero(part) else part


def require_right_half_plane(z: Expr) -> None:
    require(real_part(z), POSITIVE)


def require_unit_disc(z: Expr) -> None:
    require(1 - squared_modulus(z), POSITIVE, sympy.Lt(sympy.Abs(z), 1, evaluate=False))


def require_natural(n: Expr) -> None:
    """A degree such as n - 1 is split into the cases n = 0 and n > 0."""
    expect(n.is_integer)
    if not is_nonnegative(n) and not (is_nonnegative(n + 2) and sign_of(n + 1) > 0):
        require(n, NONNEGATIVE)


def finite(value: Expr) -> Expr:
    """A closed form, once it is settled that none of its denominators is zero."""
    expect(not is_undefined(value) and not any(map(vanishes, denominators(value))))
    return value
