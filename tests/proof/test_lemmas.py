from pathlib import Path

import mpmath
import pytest
import sympy

from symmt.proof.lemmas import sections, table, with_current_table

DIGITS = 20


def exact(value):
    if isinstance(value, list):
        return sympy.ImmutableMatrix(sympy.sympify(value))
    return sympy.sympify(value)


def in_mpmath(value):
    if isinstance(value, sympy.MatrixBase):
        return mpmath.matrix([[in_mpmath(x) for x in row] for row in value.tolist()])
    if not isinstance(value, sympy.Basic):
        return value
    if value.is_Integer:
        return int(value)
    return mpmath.mpmathify(value.doit().evalf(DIGITS + 5))


def entries(value):
    if isinstance(value, sympy.MatrixExpr):
        value = value.doit().as_explicit()
    if isinstance(value, list | tuple | sympy.MatrixBase | mpmath.matrix):
        return [x for part in value for x in entries(part)]
    return [in_mpmath(value)]


@pytest.mark.parametrize("name", table())
def test_each_lemma_agrees_with_mpmath(name):
    lemma = table()[name]
    assert lemma.samples
    for sample in lemma.samples:
        variables = [exact(value) for value in sample]
        with mpmath.workdps(DIGITS):
            ours = entries(lemma.formula(*variables))
            truth = entries(lemma.reference(*map(in_mpmath, variables)))
            scale = max(1, *map(abs, truth))
            assert max(abs(a - b) for a, b in zip(ours, truth, strict=True)) < 1e-12 * scale, sample


def test_names_are_unique():
    assert len(table()) == sum(map(len, sections().values()))


def test_the_manual_holds_the_whole_table():
    page = (Path(__file__).parents[2] / "docs" / "provable.md").read_text("utf-8")
    assert all(f"| {name} |" in page for name in table())
    assert page == with_current_table(page), "run: python -m symmt.proof.lemmas docs/provable.md"
