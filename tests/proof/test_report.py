import html.parser
import pickle
import re
import subprocess
import unicodedata

import mpmath
import numpy as np
import pytest
import sympy
from compilers import need
from sympy import Function, Integral, Matrix, Symbol, exp, sqrt

import symmt as mt
from symmt.proof import Outcome, Report, check, claim, erratum, lemmas, symmetric
from symmt.proof.report import formulas
from symmt.proof.work import Formula, Work

x = Symbol("x", positive=True)
U = sympy.MatrixSymbol("U", Symbol("N"), Symbol("N"))
TEXT = r'50% of $x_1$ & #2 {a} ~b^c \input{none} <b>bold</b> "q" [k] a--b'
UNICODE = "ψ ≤ Λ² Schrödinger Padé x₁ 中"
NAMES = ["a%b", r"\input{none}", "<i>", "x_", "a b", "$", "ψ_1", "é", "}", r"\hat{q}_{1,2}", "f'"]
LONG = sum((k + 2) * x**k * Symbol(f"c{k}") for k in range(30))


@pytest.fixture(scope="module")
def report():
    odd = sum(Symbol(name) ** 2 + Function(name)(x) ** 2 for name in NAMES)
    wide = [
        exp(LONG) / LONG,
        sqrt(LONG),
        sympy.sin(LONG),
        Function("f")(LONG),
        -abs(LONG + U[0, 0]),
    ]
    numbers = [np.eye(2), mpmath.mpf(1), 1j, mt.drift(x), {"%": 1}]
    checked = check(
        claim("A_1", f"{TEXT} {UNICODE}", scope=TEXT)(lambda: (odd, odd + 0)),
        claim("2", "shift")(lambda: (sympy.gamma(x + 1), x * sympy.gamma(x))),
        claim("3", "symmetry", given=symmetric(U))(lambda: (U.T * U, U * U)),
        claim("4", "numbers")(lambda: (numbers, numbers)),
        claim("5", "raises")(lambda: int(TEXT)),
        claim("6", "not sides")(lambda: (TEXT, object())),
        erratum("7", "a lost half")(lambda: (x, x / 2, sqrt(x**2 / 4))),
    )
    sides = Formula([*wide, Integral(LONG, x), Matrix(2, 2, [LONG, 1, 0, x])]), Formula(0)
    work = Work(*sides, lemmas=list(lemmas.table()), residual=Formula((LONG**2).expand()))
    return Report((*checked, Outcome("8", "long", "undecided", "", "a_b.py", 1, 0.0, work)))


def test_an_outcome_holds_its_work_and_can_be_pickled(report):
    (outcome,) = pickle.loads(pickle.dumps(report["2"]))
    assert outcome.work.left.value == sympy.gamma(x + 1) and "shift of gamma" in outcome.work.lemmas
    assert outcome == report.outcomes[1]


def test_jupyter_gets_sides_assumptions_and_lemmas_as_mathematics(report):
    shown = report["2"].outcomes[0]._repr_html_()
    assert r"\(\displaystyle \Gamma\left(x + 1\right)\)" in shown and "shift of gamma" in shown
    assert "is symmetric" in report["3"]._repr_html_()
    assert re.search(r"(?s)Printed.*\\ne.*Corrected.*\\frac\{x\}\{2\}", report["7"]._repr_html_())
    text = report["A_1"]._repr_html_()
    assert "<b>bold" not in text and "<i>" not in text and "$x_1$" not in text


def test_an_undecided_claim_shows_its_residual():
    n = Symbol("n", integer=True)
    dream = Integral(x**-x, (x, 0, 1)), sympy.Sum(n**-n, (n, 1, sympy.oo))  # true, but beyond it
    outcome = claim("1", "Bernoulli's identity")(lambda: dream).check()
    assert outcome.verdict == "undecided" and outcome.work.residual.value.has(Integral)
    assert re.search(r"Residual.*\\int", outcome._repr_html_())


def test_a_long_formula_is_cut_into_pieces_with_nothing_lost():
    pieces = formulas.pieces(exp(-LONG) / LONG)
    assert len(pieces) > 50 and max(map(len, pieces)) < 60
    assert all(" ".join(pieces).count(f"c_{{{k}}}") == 2 for k in range(30))
    assert formulas.pieces(Symbol(r"\hat{q}_{1,2}") * Symbol("theta_a")) == [
        r"\hat{q}_{1,2} \theta_{a}"
    ]


def test_the_document_compiles_within_its_margins_and_keeps_the_text(report, tmp_path):
    need("pdflatex", "pdftotext")
    (tmp_path / "work.tex").write_text(report.to_latex(), encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "work.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0 and "Overfull" not in log.stdout, log.stdout[-2000:]
    read = subprocess.check_output(["pdftotext", "-raw", "work.pdf", "-"], cwd=tmp_path).decode()
    letters = "".join(unicodedata.normalize("NFC", read).split())
    assert TEXT.replace(" ", "") in letters and "ψ≤Λ2" in letters and "[U+4E2D]" in letters


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(dict(attributes))

    def handle_data(self, data):
        self.text += data


def test_the_page_is_typeset_escaped_and_fetches_nothing(report):
    page = Page(report.to_html())
    assert {"math", "mfrac", "msup", "mtable"} <= page.tags
    assert not {"script", "link", "i", "code"} & page.tags and not {"src", "href"} & page.attributes
    assert f"{TEXT} {UNICODE}" in page.text
    assert set(re.findall(r"\\[A-Za-z]+", page.text)) == {r"\input"}  # no macro is left unread
