import dataclasses
import pickle

import numpy as np
import pytest
import sympy

import symmt as mt

q = np.linspace(-12, 12, 128)
psi = mt.Field(np.exp(-(q**2) / 2), q)


def drifted(B, x=q):
    return np.exp(-(x**2) / (2 + 2j * B)) / np.sqrt(1 + 1j * B)


class DriftPlan(mt.Plan):
    def __init__(self, grid, B, steps):
        super().__init__(grid)
        phase = B / steps * (2 * np.pi * np.fft.fftfreq(grid.size, grid.basis.item())) ** 2 / 2
        self.factor = ((1 - 0.5j * phase) / (1 + 0.5j * phase)) ** steps

    def run(self, psi):
        psi.values[...] = np.fft.ifft(np.fft.fft(psi.values) * self.factor)  # carelessly, in place
        return psi


@dataclasses.dataclass
class CrankNicolson(mt.Method):
    steps: int = 2000

    def prepare(self, S, grid, onto):
        return DriftPlan(grid, float((S.end if isinstance(S, mt.Path) else S).B[0, 0]), self.steps)


def returning(result):
    return type("Odd", (mt.Method,), {"prepare": lambda self, S, grid, onto: result})()


def test_it_works_in_transform_plan_evolve_and_scans_and_leaves_the_input_alone():
    method, x = CrankNicolson(), np.linspace(-1, 2, 7)
    planned = pickle.loads(pickle.dumps(mt.plan(mt.drift(1.0), q, method=method)))
    assert isinstance(planned, mt.Plan) and np.allclose(planned(psi), drifted(1), 0, 1e-6)
    assert np.allclose(mt.transform(psi, mt.drift(1.0), x, method), drifted(1, x), 0, 1e-6)
    both = [drifted(0.5), drifted(1)]
    assert np.allclose(list(mt.evolve(psi, mt.drift(1.0), [0.5, 1], method)), both, 0, 1e-6)
    scan = mt.transform(psi, [mt.drift(0.5), mt.drift(1.0)], method=method)
    assert np.allclose(scan, both, 0, 1e-6) and np.array_equal(psi, np.exp(-(q**2) / 2))


def test_a_sweep_measures_its_order():
    state = sympy.exp(-(sympy.Symbol("q") ** 2) / 2)
    study = mt.study.sweep(state, mt.drift(1), (-12, 12), 96, CrankNicolson(), steps=[20, 40, 80])
    assert study.orders("steps")["error"] == pytest.approx(2, abs=0.02)
    with pytest.raises(TypeError, match="make Odd a dataclass"):
        mt.study.sweep(state, mt.drift(1), (-12, 12), 96, returning(abs), steps=[1, 2])


@pytest.mark.parametrize(
    ("prepared", "message"),
    [
        (None, "must return a Plan, or a function"),
        (lambda psi: psi.values, "must return a Field"),
        (lambda psi: psi[None], "keep the batch"),
    ],
)
def test_a_method_that_breaks_the_contract_is_told_so(prepared, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mt.transform(psi, np.eye(2), method=returning(prepared))
