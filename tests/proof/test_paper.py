import ast
import dataclasses
import itertools
import json
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy

from symmt.proof import derivations, runner
from symmt.proof.sources import Workspace

EQUATIONS = """
    1 2 3a 3b 4 5 6 7 8 9 10 11 12 13a 13b 13c 13d 13e 13f 14a 14b 15 16 17 18 19 20 21 22 23
    24 25 26 27 28 29a 29b 30 31 32 33 34 35 36a 36b 37 38 39 40 41 42 43 44 45 46 47 48 49 50
    51 52 53 54a 54b 54c 55 56a 56b 57 58a 58b 59 60 61 62 A1 A2 A3 A4 A5 B1 B2a B2b B3 B4 C1
    C2 C3 C4 C5a C5b C5c C5d C6a C6b C7 C8a C8b C9a C9b C10 D1 D2 D3 D4a D4b D4c D5 D6 D7 D8
"""
# These name something, and so have nothing to check. Other claims use them.
DEFINITIONS = {"5", "10", "14a", "14b", "34", "C6a", "C6b", "C9b"}
PROVED = "13a 13b 13c 13d 13e 13f 54a 54b 54c C3 C5a C5b C5c C5d C7 C8a C8b C10"
FILES = runner.gather([], 1)


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    """The verdicts under each label, from the command as a user runs it."""
    command = [sys.executable, "-m", "symmt", "check", "--json", "--timeout", "120"]
    run = subprocess.run(command, cwd=tmp_path_factory.mktemp("empty"), capture_output=True)
    outcomes = json.loads(run.stdout)
    assert [each for each in outcomes if each["verdict"] in ("failed", "undecided")] == []
    assert run.returncode == 0
    return {
        x["label"]: {y["verdict"] for y in outcomes if y["label"] == x["label"]} for x in outcomes
    }


def test_symmt_check_covers_the_paper_with_the_verdicts_that_the_manual_gives(verdicts):
    assert set(EQUATIONS.split()) - set(verdicts) == DEFINITIONS
    assert all(verdicts[label] == {"proved"} for label in PROVED.split())
    assert all(verdicts[label] == {"erratum"} for label in ("28", "35", "40"))
    manual = (derivations().parent / "docs" / "derivations.md").read_text(encoding="utf-8")
    errata = manual.split("## Errata")[1].split("\n## ")[0]
    listed = {row.split("|")[1].strip() for row in errata.splitlines() if row.startswith("|")}
    assert {label for label in verdicts if "erratum" in verdicts[label]} <= listed


def mutants(side):
    """Copies of a side, each with the sign of one term flipped."""
    if isinstance(side, dict):
        for key in side:
            yield from (side | {key: mutant} for mutant in mutants(side[key]))
    elif isinstance(side, list | tuple | sympy.Tuple):
        for k, item in enumerate(side):
            yield from ([*side[:k], mutant, *side[k + 1 :]] for mutant in mutants(item))
    elif isinstance(side, sympy.MatrixBase):
        yield from (sympy.Matrix(*side.shape, entries) for entries in mutants(list(side)))
    elif isinstance(side, np.ndarray | mpmath.matrix):
        yield -side
    elif isinstance(side, sympy.Add) and not side.is_number:
        yield side.func(-side.args[-1], *side.args[:-1])
    elif side != 0 and not getattr(side, "is_ZeroMatrix", False):
        yield -side


def is_refuted(claim, sides):
    outcome = dataclasses.replace(claim, function=lambda: sides).check(timeout=120)
    return outcome.verdict == "failed" or "no proof and no counterexample" in outcome.detail


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_each_claim_is_rejected_once_a_sign_is_flipped(file):
    with Workspace(file) as workspace, mpmath.workdps(80):
        workspace.run(file)
        claims = workspace.claims
        assert claims
        for claim in claims:
            *printed, left, right = claim()
            # A flip changes nothing in a term that is zero in disguise, so a few are tried.
            flipped = itertools.islice(mutants([left, right]), 4)
            assert any(is_refuted(claim, [*printed, *sides]) for sides in flipped), claim


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_no_claim_compares_an_expression_with_itself(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.FunctionDef) and node.decorator_list:
            sides = [ast.dump(side) for side in getattr(node.body[-1].value, "elts", [])]
            assert len(set(sides)) == len(sides), node.name
