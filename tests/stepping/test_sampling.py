"""No wave leaves the grid's box in phase space unseen, wherever on the path that happens."""

import numpy as np
import pytest
from truth import noise

import symmt as mt
from stepping.runs import gaussian_error

OFF_CENTRE = np.linspace(30, 50, 128)
UNITARY = [mt.UnitaryNIMT(), mt.UnitaryNIMT(steps=100), mt.UnitaryNIMT(steps=100, order=6)]
BOTH = [*UNITARY, mt.NIMT(100, 4, 12)]


def packet(q, at=0, k=0):
    return mt.Field(np.exp(-((q - at) ** 2) / 2 + 1j * k * q), q)


@pytest.mark.parametrize("method", BOTH, ids=repr)
@pytest.mark.parametrize("onto", [np.linspace(30, 50, 2001), "auto"], ids=["finer", "auto"])
def test_a_last_chirp_that_is_too_fine_for_the_grid_is_resampled_exactly(method, onto):
    out = mt.transform(packet(OFF_CENTRE, 40), mt.chirp(1), onto, method)
    (Q,) = out.grid.axes
    assert np.abs(out.values - np.exp(-((Q - 40) ** 2) / 2 + 0.5j * Q**2)).max() < 1e-10


def test_a_strong_lens_after_a_drift_keeps_the_tolerance_on_a_finer_grid():
    path = mt.Path(lambda s: mt.chirp(6 * max(s - 0.5, 0)) @ mt.drift(min(s, 0.5) / 2))
    q, finer = np.linspace(-10, 10, 128), np.linspace(-10, 10, 1001)
    assert gaussian_error(path, q, mt.UnitaryNIMT(1e-12), onto=finer) < 1e-11


@pytest.mark.parametrize("method", BOTH, ids=repr)
@pytest.mark.parametrize("at", [[1], [0.5, 1]], ids=str)
@pytest.mark.parametrize("lens", [(0, 0.5), (0.95, 0.96)], ids=["slow", "sudden and late"])
def test_a_lens_that_aliases_is_reported_when_a_drift_follows(method, at, lens):
    def element(s):
        before, after = 1e-3 * min(s, lens[0]), 0.1 * max(s - lens[1], 0)
        return mt.drift(after) @ mt.chirp(np.interp(s, lens, [0, 1])) @ mt.drift(before)

    with pytest.warns(mt.SamplingWarning, match="finer grid"):
        list(mt.evolve(packet(OFF_CENTRE, 40), mt.Path(element), at, method))


@pytest.mark.parametrize("method", [mt.UnitaryNIMT(steps=400, order=8), mt.NIMT(2000, 4, 12)])
def test_aliasing_by_many_small_kicks_is_reported(method):
    with pytest.warns(mt.SamplingWarning, match="finer grid"):
        mt.transform(packet(np.linspace(-30, 30, 200), 20), mt.rotation(np.pi), method=method)


@pytest.mark.parametrize("scale", [1, 1e170, 1e-170])
@pytest.mark.parametrize("method", [mt.UnitaryNIMT(steps=100, order=6), mt.NIMT(2000, 4, 12)])
def test_a_bounce_that_is_over_by_the_end_is_reported(method, scale):
    psi = packet(np.linspace(-10, 10, 256), k=15)
    with pytest.warns(mt.SamplingWarning, match="edge"):
        mt.transform(mt.Field(scale * psi.values, psi.grid), mt.drift(1.3), method=method)


def test_noise_that_fills_the_band_is_reported_and_keeps_its_norm():
    psi = mt.Field(noise(128), mt.Grid.centered(128, 0.22))
    with pytest.warns(mt.SamplingWarning, match="1 or more"):
        out = mt.transform(
            psi, mt.rotation(3), None, mt.UnitaryNIMT(steps=99, order=2, periodic=True)
        )
    assert out.norm() == pytest.approx(psi.norm(), rel=1e-13)


@pytest.mark.parametrize("method", [*BOTH, mt.NIMT(4, smooth=mt.LowPass(every=1))], ids=repr)
def test_a_snapshot_at_the_start_is_a_copy_of_any_field(method):
    psi = mt.Field(noise(128), OFF_CENTRE)
    (start,) = mt.evolve(psi, mt.rotation(1e-3), [0], method)
    assert np.array_equal(start.values, psi.values)
    assert not np.shares_memory(start.values, psi.values)
