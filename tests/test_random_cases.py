"""A slice of benchmarks/sweep.py, which holds every method against closed forms."""

from collections import Counter

import sweep

from symmt.methods.explicit import norms
from symmt.methods.explicit.errors import SeriesErrors


def test_no_random_case_is_silently_wrong_and_most_are_right():
    verdicts = {seed: sweep.judge(seed) for seed in range(80)}
    counts = Counter(verdict for _, verdict, _ in verdicts.values())
    assert not counts["silently wrong"], [
        x for x in verdicts.items() if x[1][1] == "silently wrong"
    ]
    assert counts["right"] > 40 and counts["needlessly warned"] + counts["refused"] < 3
    assert {name for name, verdict, _ in verdicts.values() if verdict == "right"} == {
        *sweep.METHODS
    }


def test_the_sweep_catches_a_screen_that_overlooks_the_growth(monkeypatch):
    seed = 3990
    assert sweep.state_of(seed) == "rough" and sweep.judge(seed)[:2] == ("NIMT", "warned")
    monkeypatch.setattr(SeriesErrors, "growth", lambda *_: 1.0)
    monkeypatch.setattr(norms, "growths", lambda *_: [1.0])
    assert sweep.judge(seed)[1] == "silently wrong"


def test_the_sweep_catches_a_wrong_sign(monkeypatch):
    transform = sweep.mt.transform
    monkeypatch.setattr(sweep.mt, "transform", lambda *arguments: -transform(*arguments))
    assert "silently wrong" in [sweep.judge(seed)[1] for seed in range(7)]
