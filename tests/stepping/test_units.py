"""No result, warning or refusal of a stepping method depends on the unit of any axis."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import gaussian, random_hamiltonian, random_matrix, relative_error

import symmt as mt
from stepping.runs import gaussian_error

METHODS = [mt.UnitaryNIMT(1e-6), mt.UnitaryNIMT(steps=12, order=3), mt.NIMT(30, 4)]
exponents = st.lists(st.floats(-10, 10), min_size=2, max_size=2)


def rescaled(S, units):
    change = mt.dilation(np.diag(units))
    return change @ S @ change.inv()


def some_element(rng, ndim):
    """An element with no path of its own, so that the method must find one."""
    matrix = [
        random_matrix(rng, ndim),
        mt.flow(random_hamiltonian(rng, ndim), 0.2).end.matrix,
        -np.eye(2 * ndim),
        mt.dilation(np.linalg.qr(rng.normal(size=(ndim, ndim))).Q).matrix,
    ][rng.integers(4)]
    return mt.Metaplectic(matrix, rng.choice([1, -1]))


def outcome(call):
    """The result or the refusal, and the warnings without their figures."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = call()
        except ValueError as refusal:
            result = str(refusal)
    return result, [re.sub(r"[\d.]+(e[+-]\d+)?", "", str(each.message)) for each in caught]


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.integers(1, 2), exponents)
@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_a_run(method, seed, ndim, exponents):
    rng, units = np.random.default_rng(seed), 10.0 ** np.array(exponents[:ndim])
    shear = np.eye(ndim) + np.triu(rng.uniform(-0.3, 0.3, (ndim, ndim)), 1) * (seed % 2)
    grid, S = mt.Grid.centered([48] * ndim, 0.3).mapped(shear), some_element(rng, ndim)
    values = gaussian(grid.points, 1j * np.eye(ndim), [0.5] * ndim)
    other = mt.Field(values, grid.mapped(np.diag(units)))
    first, warned = outcome(lambda: mt.transform(mt.Field(values, grid), S, None, method))
    second, also = outcome(lambda: mt.transform(other, rescaled(S, units), None, method))
    assert also == warned
    if isinstance(first, str):
        assert second == first
    elif not any("amplify noise" in text for text in warned):
        assert relative_error(second.values, first.values) < 1e-8
        assert np.allclose(second.grid.points / units, first.grid.points, atol=1e-9)


@settings(max_examples=8)
@given(st.integers(0, 2**32), exponents)
def test_the_forecast_and_a_local_step(seed, exponents):
    rng, units = np.random.default_rng(seed), 10.0 ** np.array(exponents)
    grid, S = mt.Grid.centered((24, 20), 0.2), some_element(rng, 2)
    first = mt.noise_growth(S, grid, mt.NIMT(50))
    second = mt.noise_growth(rescaled(S, units), grid.mapped(np.diag(units)), mt.NIMT(50))
    assert second.safe_steps == first.safe_steps
    assert second.factor == pytest.approx(first.factor, rel=1e-6)
    S, values = mt.flow(random_hamiltonian(rng, 2), 0.1).end, gaussian(grid.points, 1j * np.eye(2))
    axes = tuple(x * unit for x, unit in zip(grid.axes, units, strict=True))
    (Q, image), warned = outcome(lambda: mt.local_step(values, grid.axes, S, 2))
    (other_Q, other), also = outcome(lambda: mt.local_step(values, axes, rescaled(S, units), 2))
    assert also == warned and np.allclose(other_Q / units, Q)
    assert relative_error(other, image) < 1e-10


@pytest.mark.parametrize("L", [1e-7, 1, 1e7])
@pytest.mark.parametrize(
    "first", [lambda L: mt.chirp(np.eye(2) / L**2), lambda L: mt.drift(np.eye(2) * L**2 / 2)]
)
def test_a_lens_or_a_drift_and_then_a_turn_of_the_image(first, L):
    S = mt.dilation([[np.cos(1), -np.sin(1)], [np.sin(1), np.cos(1)]]) @ first(L)
    grid = mt.Grid.centered((128, 128), L / 7)
    assert gaussian_error(S, grid, mt.UnitaryNIMT(), 1j * np.eye(2) / L**2) < 1e-10
