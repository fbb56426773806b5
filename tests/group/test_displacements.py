import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from truth import random_hamiltonian, random_matrix, relative_error

import symmt as mt
from symmt.group import as_element, as_path, curve_of, float_matrix
from symmt.group.steps import Steps

seeds, dimensions = st.integers(0, 2**32), st.integers(1, 3)
Q = np.linspace(-24, 24, 512)
VACUUM = mt.Field(np.exp(-(Q**2) / 2), Q)


def random_element(rng, ndim):
    linear = mt.Metaplectic(random_matrix(rng, ndim), rng.choice([1, -1]))
    return mt.displacement(*rng.normal(size=(2, ndim))) @ linear


def assert_same(left, right, error=1e-9):
    def numbers(S):
        return np.r_[S.matrix.ravel(), S.shift, S.phase, S.sqrt_det()]

    np.testing.assert_allclose(numbers(left), numbers(right), atol=error, rtol=error)


@given(seeds, dimensions, st.integers(-5, 5))
def test_group_laws(seed, ndim, n):
    rng = np.random.default_rng(seed)
    a, b, c = (random_element(rng, ndim) for _ in range(3))
    product = identity = mt.rotation([0] * ndim)
    assert_same((a @ b) @ c, a @ (b @ c))
    assert_same(a.inv() @ a, identity)
    assert_same(-a @ b, -(a @ b))
    for _ in range(abs(n)):
        product = product @ (a if n > 0 else a.inv())
    assert_same(a**n, product)
    z = rng.normal(size=(2 * ndim, 5))
    np.testing.assert_allclose((a @ b) @ z, a @ (b @ z), atol=1e-12)
    np.testing.assert_allclose(a @ z[:, 0], a.matrix @ z[:, 0] + a.shift, atol=1e-12)
    assert pickle.loads(pickle.dumps(a)) == a != a.linear


def test_powers_count_turns():
    assert [(mt.rotation(np.pi / 2) ** n).sign for n in (0, 4, -4, 8, 4004)] == [1, -1, -1, 1, -1]
    t = sympy.Symbol("t", real=True)
    assert (mt.rotation(t) ** 3).subs(t, 2 * sympy.pi / 3).sign == -1


@given(seeds)
def test_a_closed_loop_gives_the_phase_of_its_area(seed):
    corners = np.random.default_rng(seed).normal(size=(6, 2))
    (q, p), loop = corners.T, mt.rotation(0)
    for side in np.roll(corners, -1, axis=0) - corners:
        loop = mt.displacement(*side) @ loop
    assert loop.phase == pytest.approx((q @ np.roll(p, -1) - p @ np.roll(q, -1)) / 2)
    assert (
        relative_error(mt.transform(VACUUM, loop).values, np.exp(1j * loop.phase) * VACUUM.values)
        < 1e-12
    )


@pytest.mark.parametrize("t", [1.3, -9.0, 40.0])
@pytest.mark.parametrize("H", [np.eye(2), lambda time: np.eye(2)])
def test_the_vacuum_under_a_steady_force(H, t):
    # A coherent state of the oscillator about q = -1/2, whose energy is lowered by 1/8.
    x, p = np.cos(t) / 2, -np.sin(t) / 2
    exact = np.exp(-((Q + 0.5 - x) ** 2) / 2 + 1j * (p * (Q + 0.5) - x * p / 2 - t / 2 + t / 8))
    out = mt.transform(VACUUM, mt.flow(H, t, linear=[0.5, 0]))
    assert relative_error(out.values, exact) < 1e-11
    assert Q @ out.intensity / out.intensity.sum() == pytest.approx((np.cos(t) - 1) / 2, abs=1e-11)


def resonance(t, lib=np):
    """q, p and the phase under the force cos t, by hand."""
    phase = (lib.sin(2 * t) - 2 * t * lib.cos(2 * t)) / 32
    return t * lib.sin(t) / 2, (lib.sin(t) + t * lib.cos(t)) / 2, phase


def test_a_resonantly_driven_oscillator():
    path = mt.flow(np.eye(2), 20.0, linear=lambda time: [-np.cos(time), 0])
    for t, out in zip([7.0, 20.0], mt.evolve(VACUUM, path, [0.35, 1]), strict=True):
        x, p, phase = resonance(t)
        exact = np.exp(-((Q - x) ** 2) / 2 + 1j * (p * Q - x * p / 2 + phase - t / 2))
        assert relative_error(out.values, exact) < 1e-11


def test_forces_in_mpmath():
    with mpmath.workdps(25):
        t = mpmath.mpf(3) / 2
        end = mt.flow(np.eye(2), t, linear=lambda time: [-mpmath.cos(time), 0]).end
        assert mpmath.norm(np.array([*end.shift, end.phase]) - resonance(t, mpmath)) < 1e-23
        falling = mt.flow([[0, 0], [0, 1]], t, linear=[-1, 0]).end
        assert (
            mpmath.norm(np.array([*falling.shift, falling.phase]) - [t**2 / 2, t, t**3 / 12])
            < 1e-23
        )
        third = mt.displacement(1 / mpmath.mpf(3), 0) @ mt.displacement(0, 1)
        assert abs(third.phase + 1 / mpmath.mpf(6)) < 1e-24


@pytest.mark.parametrize(
    "H",
    [
        lambda k: [[k, 0], [0, 1]],
        lambda k: [[-2, 1], [1, -1 - k**2]],
        lambda k: [[0, 0], [0, k]],
        lambda k: [[1, 0, 0, 1], [0, 1, -1, 0], [0, -1, 1, 0], [1, 0, 0, 1]],
    ],
)
def test_symbolic_flows_agree_with_numbers(H):
    t, k, f = sympy.symbols("t k f", real=True)
    rest = [1] * (len(H(k)) - 1)
    formula = mt.flow(H(k), t, linear=[f, *rest]).end
    for values in ({t: 4, k: 2, f: 3}, {t: -2, k: -1, f: 0}):
        exact, floats = (
            formula.subs(values),
            mt.flow(H(values[k]), values[t], [values[f], *rest]).end,
        )
        found = np.array([*exact.matrix, *exact.shift, exact.phase, exact.sqrt_det()], complex)
        wanted = np.r_[floats.matrix.ravel(), floats.shift, floats.phase, floats.sqrt_det()]
        np.testing.assert_allclose(found, wanted, atol=1e-12)


@given(seeds, st.integers(1, 2))
def test_products_and_inverses_of_paths(seed, ndim):
    rng = np.random.default_rng(seed)
    H, K, h = random_hamiltonian(rng, ndim), 5 * np.eye(2 * ndim), rng.normal(size=2 * ndim)
    first, second = mt.flow(H, 1.0, linear=h), mt.flow(K, 2.0)
    assert_same(first.inv()(0.4), mt.flow(H, -0.4, linear=h).end)
    assert_same((first @ first).end, mt.flow(H, 2.0, linear=h).end)
    assert_same((second @ first)(0.7), second(0.7) @ first(0.7))


def test_the_steps_along_a_product_of_paths_carry_its_sign():
    path = mt.flow(np.eye(2), 7.0) @ mt.flow(np.diag([0, 1]), 0.5).inv()
    cut = Steps.along(path, np.linspace(0, 1, 8))
    total = mt.rotation(0)
    for matrix, amplitude in zip(cut.steps, cut.amplitudes(), strict=True):
        step = mt.Metaplectic(matrix)
        total = (step if (step.sqrt_det(0) * amplitude).real > 0 else -step) @ total
    assert_same(total, mt.rotation(7.0) @ mt.drift(-0.5))


def test_a_function_may_return_displaced_elements():
    path = mt.Path(lambda s: mt.displacement(np.sin(np.pi * s), s * (1 - s)) @ mt.rotation(7 * s))
    assert_same(path(0.5), mt.displacement(1, 0.25) @ mt.rotation(3.5))
    assert_same(path.linear(0.5), mt.rotation(3.5))
    with pytest.raises(ValueError, match="identity"):
        mt.Path(lambda s: mt.displacement(1e-12 * (1 + s), 0))


def test_no_reader_ignores_a_displacement():
    S = mt.displacement(1, 0) @ mt.rotation(9.0)
    assert_same(as_path(S, displaced=True)(0.5), mt.displacement(0.5, 0) @ mt.rotation(4.5))
    for read in as_element, as_path, float_matrix, np.asarray:
        with pytest.raises(ValueError, match="displacement"):
            read(S)
    with pytest.raises(ValueError, match="displacement"):
        curve_of(mt.flow(np.eye(2), 1, linear=[1, 0]))
    assert np.array_equal(np.asarray(S.linear), S.matrix)
    assert np.asarray(mt.rotation(sympy.pi), float).tolist() == [[-1, 0], [0, -1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.displacement([1, 2], [1, 2, 3]), "each axis"),
        (lambda: mt.displacement(1j, 0), "real"),
        (lambda: mt.rotation(1) ** 0.5, "whole powers"),
        (lambda: mt.rotation(1) @ np.ones((5, 2)), "columns"),
        (lambda: mt.rotation(1) @ VACUUM, "transform"),
        (lambda: mt.rotation(1) @ mt.flow(np.eye(2), 1), r"path\.end"),
        (lambda: mt.flow(np.eye(2), 1, linear=[1]), "2 numbers"),
        (lambda: mt.flow(np.eye(2), sympy.Symbol("t"), lambda t: [t < 1 and 1, 0]), "Piecewise"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
