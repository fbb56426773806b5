"""Flip a sign in each of the project's claims, and see that the checker then rejects it.

A claim that passes with a flipped sign compares nothing. `python benchmarks/flipped_signs.py` lists
any such claim, and its status is 1 if there is one.
"""

from __future__ import annotations

import dataclasses
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import sympy

from symmt.proof import Claim, derivations
from symmt.proof.running.sources import Workspace

# A flip changes nothing in a term that is zero in disguise, so a few are tried.
_FLIPS = 4


def flips(side: Any) -> Iterator[Any]:
    """Copies of a side, each with the sign of one term flipped."""
    if isinstance(side, dict):
        for key in side:
            yield from (side | {key: flip} for flip in flips(side[key]))
    elif isinstance(side, list | tuple | sympy.Tuple):
        for k, item in enumerate(side):
            yield from ([*side[:k], flip, *side[k + 1 :]] for flip in flips(item))
    elif isinstance(side, sympy.MatrixBase):
        yield from (sympy.Matrix(*side.shape, entries) for entries in flips(list(side)))
    elif isinstance(side, np.ndarray | mpmath.matrix):
        yield -side
    elif isinstance(side, sympy.core.relational.Relational):
        yield side.negated
    elif isinstance(side, sympy.Add) and not side.is_number:
        yield side.func(-side.args[-1], *side.args[:-1])
    elif side != 0 and not getattr(side, "is_ZeroMatrix", False):
        yield -side


def can_fail(claim: Claim) -> bool:
    sides = claim()
    if isinstance(sides, tuple | list) and len(sides) > 1:
        changed = ([*sides[:-2], *pair] for pair in flips(list(sides[-2:])))
    else:
        changed = flips(sides)
    trials = list(itertools.islice(changed, _FLIPS))
    if isinstance(sides, tuple) and isinstance(sides[-1], int) and sides[-1] == 0:
        trials.append((*sides[:-1], 1))  # zero has no sign to flip
    for each in trials:
        outcome = dataclasses.replace(claim, function=lambda each=each: each).check(timeout=120)
        if outcome.verdict == "failed" or "no proof and no counterexample" in outcome.detail:
            return True
    return False


def survivors(file: Path) -> list[Claim]:
    """The claims of a file that no flipped sign makes fail."""
    with Workspace(file) as workspace:
        workspace.run(file)
        return [claim for claim in workspace.claims if not can_fail(claim)]


if __name__ == "__main__":
    found = [claim for file in sorted(derivations().glob("[!_]*.py")) for claim in survivors(file)]
    print(*found, f"{len(found)} claims pass with a flipped sign", sep="\n")
    sys.exit(bool(found))
