import re
import shutil
import subprocess
import sys
from pathlib import Path

import symmt

ROOT = Path(symmt.__file__).parents[1]
FORMULAS = """
def anchored(x): return x**3 / 12
def retyped(x): return x / 5
def unused(x): return x / 9
"""
CLAIMS = """
from sympy import Symbol
from symmt.proof import claim
from symmt.symbolic.toy import anchored, retyped
x = Symbol("x")
claim("1", "a copy")(lambda: ([anchored(x), retyped(x)], [x**3 / 12, x / 5]))
claim("2", "its derivative")(lambda: (anchored(x).diff(x), x * x / 4))
"""


def copy_of(folder, *names):
    for name in names:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))


def test_the_run_tells_an_anchored_formula_from_a_retyped_and_an_unused_one(tmp_path):
    copy_of(tmp_path, "symmt")
    (tmp_path / "symmt" / "symbolic" / "toy.py").write_text(FORMULAS)
    (tmp_path / "derivations").mkdir()
    (tmp_path / "derivations" / "toy_claims.py").write_text(CLAIMS)
    command = [sys.executable, ROOT / "benchmarks" / "mutation.py", "toy", "--root", tmp_path]
    run = subprocess.run(command, capture_output=True, text=True)
    survivors = dict(re.findall(r"toy.py:\S+ (\w+), .*: (.*)", run.stdout))
    assert survivors == {
        "retyped": "hidden by derivations/toy_claims.py:6",
        "unused": "not reached",
    }, run.stdout + run.stderr
    assert "2 of 4 caught" in run.stdout and run.returncode == 1


def test_a_slip_in_the_phase_of_eq_59_is_caught_in_the_claims_alone(tmp_path):
    copy_of(tmp_path, "derivations")
    file = tmp_path / "derivations" / "cutoffs.py"
    text, count = re.subn(r"(tan\(t\) \*\* 3 /) 12", r"\1 7", file.read_text("utf-8"))
    file.write_text(text, "utf-8")
    evolution = symmt.proof.check(file, labels="59").outcomes[0]
    assert count == 1 and "solves Eq. 1" in evolution.statement and evolution.verdict == "failed"
