import ast
import re
import subprocess
import sys

import flipped_signs
import pytest
from compilers import need

from symmt.proof import derivations

EQUATIONS = """
    1 2 3a 3b 4 5 6 7 8 9 10 11 12 13a 13b 13c 13d 13e 13f 14a 14b 15 16 17 18 19 20 21 22 23
    24 25 26 27 28 29a 29b 30 31 32 33 34 35 36a 36b 37 38 39 40 41 42 43 44 45 46 47 48 49 50
    51 52 53 54a 54b 54c 55 56a 56b 57 58a 58b 59 60 61 62 A1 A2 A3 A4 A5 B1 B2a B2b B3 B4 C1
    C2 C3 C4 C5a C5b C5c C5d C6a C6b C7 C8a C8b C9a C9b C10 D1 D2 D3 D4a D4b D4c D5 D6 D7 D8
"""
# These name something, and so have nothing to check. Other claims use them.
DEFINITIONS = {"5", "10", "14a", "14b", "34", "C6a", "C6b", "C9b"}
PROVED = """
    23 24 29b 41 43 46 49 50 59 D4a D4b D5 D8
    13a 13b 13c 13d 13e 13f 54a 54b 54c C3 C5a C5b C5c C5d C7 C8a C8b C10
"""
ERRATA = ["28", "35", "40", "44", "61", "B4"]
FILES = sorted(derivations().glob("[!_]*.py"))


def test_symmt_check_covers_the_paper_as_the_manual_says_and_its_appendix_compiles(tmp_path):
    """One test, so that the whole check is run once, however the tests are shared out."""
    options = ["--jobs", "1", "--timeout", "240", "--latex", "work.tex", "--html", "work.html"]
    command = [sys.executable, "-m", "symmt", "check", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    outcomes = re.findall(r"(?m)^([a-z]+) +(\S+)", run.stdout)

    def labels(*verdicts):
        return sorted(label for verdict, label in outcomes if verdict in verdicts)

    assert labels("failed", "undecided") == [] and run.returncode == 0
    assert set(EQUATIONS.split()) - set(labels("proved", "erratum", "checked")) == DEFINITIONS
    assert not set(PROVED.split()) & set(labels("checked"))
    assert len(labels("checked")) <= 20
    manual = (derivations().parent / "docs" / "derivations.md").read_text(encoding="utf-8")
    table = manual.split("## Errata")[1].split("\n## ")[0]
    assert labels("erratum") == ERRATA == re.findall(r"(?m)^\| (\w?\d+) ", table)

    page = (tmp_path / "work.html").read_text(encoding="utf-8")
    assert "<code>" not in page and "be typeset" not in page
    need("pdflatex")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "work.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout[-2000:]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_no_claim_compares_an_expression_with_itself(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.FunctionDef) and node.decorator_list:
            sides = [ast.dump(side) for side in getattr(node.body[-1].value, "elts", [])]
            assert len(set(sides)) == len(sides), node.name


@pytest.mark.parametrize("name", ["luneburg", "steps"])  # the script does all, in some minutes
def test_each_claim_is_rejected_once_a_sign_is_flipped(name):
    assert flipped_signs.survivors(derivations() / f"{name}.py") == []
