"""Faults to plant in the prover's rules, to see whether the referee stops their false proofs."""

from __future__ import annotations

import contextlib
import pkgutil
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest import mock

from sympy import I


class Fault(NamedTuple):
    """What to replace, within `symmt.proof`, and how to make the faulty one from the sound one."""

    kind: str  # of the claims that it is tried on
    target: str
    spoil: Callable[[Any], Any]


FAULTS = {
    "a root of a product splits on any branch": Fault(
        "branches",
        "prover.scalars.branches._whole_turns",
        lambda sound: lambda *arguments: sound(*arguments) or 0,
    ),
    "the Gaussian integral has -b^2 for b^2": Fault(
        "integrals",
        "lemmas.integrals.GAUSSIAN.formula",
        lambda sound: lambda a, b: sound(a, I * b),
    ),
    "a power series converges everywhere": Fault(
        "sums",
        "prover.calculus.generating.require_unit_disc",
        lambda sound: lambda z: None,
    ),
    "the last Taylor coefficient is not compared": Fault(
        "orders",
        "prover.calculus.components.Asymptotic.components",
        lambda sound: lambda *arguments: sound(*arguments)[:-1],
    ),
    "Rodrigues's formula lacks its (-1)^n": Fault(
        "derivatives",
        "lemmas.limits.RODRIGUES.formula",
        lambda sound: lambda n, *others: (-1) ** n * sound(n, *others),
    ),
    "delta(ax) is delta(x)/a": Fault(
        "distributions",
        "lemmas.limits.SCALED_DELTA.formula",
        lambda sound: lambda a, n: 1 / a ** (n + 1),
    ),
    "a limit from both sides is taken from the right": Fault(
        "limits",
        "prover.calculus.limits._SIDES",
        lambda sound: sound | {"+-": (1,)},
    ),
    "no function reaches its bound": Fault(
        "inequalities",
        "prover.scalars.signs._bounds",
        lambda sound: (
            lambda *arguments: (
                fact._replace(signs=fact.signs - {0} or fact.signs) for fact in sound(*arguments)
            )
        ),
    ),
    "a transpose keeps the order of a product": Fault(
        "matrix symbols",
        "prover.matrices.algebra.Algebra.flip_term",
        lambda sound: (
            lambda self, word, c, flip: sound(self, word[:: -1 if flip[0] else 1], c, flip)
        ),
    ),
    "Hadamard's lemma has [Y, X] for [X, Y]": Fault(
        "operators",
        "prover.matrices.functions.Ordering._conjugated",
        lambda sound: lambda self, X, Y: sound(self, X.scaled(-1), Y),
    ),
}


@contextlib.contextmanager
def planted(name: str) -> Iterator[None]:
    """The prover has this fault in the body, and remembers nothing from either side of it."""
    _, target, spoil = FAULTS[name]
    path, _, attribute = target.rpartition(".")
    owner = pkgutil.resolve_name(f"symmt.proof.{path}")
    faulty = {attribute: spoil(getattr(owner, attribute))}
    # A lemma is frozen, so its formula is changed in its dictionary.
    is_lemma = attribute == "formula"
    with mock.patch.dict(vars(owner), faulty) if is_lemma else mock.patch.multiple(owner, **faulty):
        _forget()
        try:
            yield
        finally:
            _forget()


def _forget() -> None:
    for name, module in list(sys.modules.items()):
        if name.startswith("symmt.proof.prover"):
            for each in vars(module).values():
                if hasattr(each, "cache_clear"):
                    each.cache_clear()
