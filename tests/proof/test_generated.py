"""A slice of benchmarks/verdicts.py, whose claims are true or false by construction."""

from collections import Counter
from itertools import islice

import verdicts
import verdicts_claims
import verdicts_faults


def first(count):
    return list(islice(verdicts_claims.cases(seed=0), count))


def test_no_generated_claim_gets_a_wrong_verdict_and_most_are_decided():
    results = {str(case): verdicts.judge(case) for case in first(30)}
    assert not {case: each.seen for case, each in results.items() if "wrong" in each.columns}
    counts = Counter(column for each in results.values() for column in each.columns)
    assert counts["true, proved"] >= 8 and counts["false, failed"] >= 8


def test_the_claims_are_different_and_about_half_are_true():
    cases = first(verdicts.CASES)
    assert len({(case.sides, case.given) for case in cases}) == len(cases) >= 5000
    assert 0.45 < sum(case.truth == "true" for case in cases) / len(cases) < 0.55


def test_each_fault_finds_its_rule():
    for name in verdicts_faults.FAULTS:
        with verdicts_faults.planted(name):
            pass


def test_the_referee_overrules_a_planted_fault():
    twin = verdicts_claims.Case(0, "matrix symbols", "false", "Transpose(A1*A2) == A1.T*A2.T", "")
    assert "overruled" in verdicts.judge(twin, "a transpose keeps the order of a product").columns
    assert verdicts.judge(twin).columns == ("false, failed",)
