import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from truth import J, followed_root, random_hamiltonian, random_matrix, turn

import symmt as mt
from symmt.group import as_path, curve_of


@pytest.mark.parametrize("turns", [0.3, 1, -1, 2, 31, 32, 33, 64, 101, 257])
def test_the_sign_counts_turns(turns):
    t = 2 * np.pi * turns
    for path in (mt.Path(lambda s: turn(t * s)), mt.flow(np.eye(2), t)):
        assert path.end.sqrt_det() == pytest.approx(np.exp(0.5j * t))
        assert path(0.3).sqrt_det() == pytest.approx(np.exp(0.15j * t))


def test_a_flow_in_metres_counts_each_focus():
    length = 1e-4
    H = np.diag([length**-2, length**-2, length**2, length**2])
    for path in (mt.flow(H, 8.0), mt.flow(lambda time: H, 8.0)):
        assert path.end.sqrt_det(1j / length**2) == pytest.approx(np.exp(8j), abs=1e-11)


def test_a_driven_flow_matches_its_closed_form():
    # S = turn(t) diag(e^(t/2), e^(-t/2)) has steps that don't commute.
    def H(t):
        return np.eye(2) + turn(t) @ [[0, 0.5], [0.5, 0]] @ turn(t).T

    for t in (1.0, -4.0):
        expected = turn(t) @ np.diag(np.exp([t / 2, -t / 2]))
        np.testing.assert_allclose(mt.flow(H, t).end.matrix, expected, atol=1e-12)


def test_a_flow_crosses_a_jump_in_its_hamiltonian():
    path = mt.flow(lambda t: np.diag([float(t > 0.7), 1]), 2.0)
    np.testing.assert_allclose(path.end.matrix, turn(1.3) @ [[1, 0.7], [0, 1]], atol=1e-11)


def test_a_strong_squeeze_keeps_its_small_entries():
    matrix = mt.flow([[0, 1], [1, 0]], 40.0).end.matrix
    np.testing.assert_allclose(matrix, np.diag(np.exp([40, -40])), rtol=1e-13)


def test_a_constant_flow_keeps_mpmath_digits():
    with mpmath.workdps(40):
        assert abs(mt.flow(np.eye(2), mpmath.mpf(7)).end.sqrt_det() - mpmath.expj(3.5)) < 1e-38


def assert_path_reaches(S):
    path = as_path(S)
    matrices = curve_of(path).matrices(np.linspace(0, 1, 1500))
    np.testing.assert_allclose(matrices[0], np.eye(2 * S.ndim), atol=1e-14)
    np.testing.assert_allclose(path(1 - 1e-15).matrix, S.matrix, atol=1e-11 * abs(S.matrix).max())
    assert followed_root(matrices, 1j * np.eye(S.ndim)) == pytest.approx(S.sqrt_det())


@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from([1, -1]))
def test_any_element_gets_a_path(seed, ndim, sign):
    assert_path_reaches(mt.Metaplectic(random_matrix(np.random.default_rng(seed), ndim), sign))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "matrix",
    [
        np.eye(2),
        -np.eye(2),
        -np.eye(4),
        [[-1, 1], [0, -1]],
        [[-1, 1], [-1e-9, -1 + 1e-9]],
        [[1, 3], [0, 1]],
        np.diag([-2, -0.5]),
        np.diag([-2, 1, -0.5, 1]),
        np.eye(4)[[1, 0, 3, 2]],
    ],
)
def test_degenerate_elements_get_a_path(matrix, sign):
    assert_path_reaches(mt.Metaplectic(matrix, sign))


def test_a_bare_element_walks_its_own_group():
    G = J(2) @ random_hamiltonian(np.random.default_rng(0), 2, 0.4)
    ellipse = np.array([[0, 10], [-2.5, 0]])
    cases = [
        (mt.Metaplectic(turn(4.5), -1), turn(2.25)),
        (mt.rotation(9.0), turn(4.5)),
        (mt.drift(3), [[1, 1.5], [0, 1]]),
        (mt.Metaplectic(expm(G)), expm(G / 2)),
        (mt.Metaplectic(expm(ellipse), -1), expm(ellipse / 2)),
    ]
    for S, halfway in cases:
        np.testing.assert_allclose(as_path(S)(0.5).matrix, halfway, atol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.Path(lambda s: turn(1 + s)), "identity"),
        (lambda: mt.Path(lambda s: np.eye(2) * (1 + s)), "not symplectic"),
        (lambda: mt.Path(lambda s: turn(3.0 * (s > 0.5))).end, "continuous"),
        (lambda: mt.Path(np.eye(2)), "function"),
        (lambda: mt.flow(J(1), 1.0), "symmetric"),
        (lambda: mt.flow(np.eye(2), np.nan), "finite"),
        (lambda: mt.flow(np.diag([-1, 1]), 1e4), "overflows"),
        (lambda: mt.flow(np.eye(2), 1.0)(1.5), r"\[0, 1\]"),
    ],
)
def test_bad_paths_are_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
