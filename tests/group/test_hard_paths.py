"""Quick loops, jumps and pulses, long hyperbolic flows, and extreme units."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from truth import J, random_hamiltonian, random_matrix, turn

import symmt as mt
from symmt.group import as_exact, as_path, curve_of
from symmt.group.steps import Steps

seeds = st.integers(0, 2**32)
unit_exponents = st.lists(st.floats(-10, 10), min_size=2, max_size=2)


@pytest.mark.parametrize("c", np.linspace(0.1, 0.9, 7))
def test_a_quick_loop_is_not_missed(c):
    def angle(s, width):
        return np.pi * (np.tanh((s - c) / width) + 1)

    assert mt.Path(lambda s: turn(angle(s, 0.003))).end.sign == -1
    for width in (0.003, 1e-7):
        path = mt.Path(lambda s, w=width: mt.rotation(s + angle(s, w)))
        assert path.end.sign == -1
        assert path(c).sqrt_det() == pytest.approx(np.exp(0.5j * (c + np.pi)))


def test_a_loop_and_its_undoing_between_two_knots():
    path = mt.Path(
        lambda s: mt.rotation(
            2 * np.pi * (np.tanh(1e7 * (s - 0.3)) - np.tanh(1e7 * (s - 0.3001))) / 2
        )
    )
    assert [path(s).sign for s in (0.2, 0.30005, 1)] == [1, -1, 1]


def test_continuity_overrules_a_sign_that_jumps():
    assert mt.Path(lambda s: mt.Metaplectic(turn(2 * np.pi * s))).end.sign == -1


def stepwise(pieces):
    """The product of the flows of constant (H, duration), the first of which acts first."""
    total = mt.rotation([0] * (len(pieces[0][0]) // 2))
    for H, duration in pieces:
        total = mt.flow(H, duration).end @ total
    return total


def assert_same(left, right, error=1e-10):
    np.testing.assert_allclose(left.matrix, right.matrix, atol=error * abs(right.matrix).max())
    assert left.sqrt_det() == pytest.approx(right.sqrt_det(), rel=100 * error)


@settings(max_examples=8)
@given(seeds, st.integers(1, 2), st.sampled_from([1, -1]))
def test_quenches_are_found(seed, ndim, direction):
    rng = np.random.default_rng(seed)
    durations = direction * rng.uniform(0.05, 1, 4)
    pieces = [random_hamiltonian(rng, ndim) + size * np.eye(2 * ndim) for size in (1, 30, 0, -8)]
    ends = abs(durations).cumsum()
    path = mt.flow(lambda t: pieces[np.searchsorted(ends[:-1], abs(t))], durations.sum())
    assert_same(
        pickle.loads(pickle.dumps(path)).end, stepwise([*zip(pieces, durations, strict=True)])
    )


def kicks(width, start=0.0):
    def H(t):
        return np.diag([1 + 0.5 / width * ((t - start) % 1 < width), 1])

    pieces = [(np.eye(2), start), (np.diag([1 + 0.5 / width, 1]), width)]
    return H, stepwise([*pieces, (np.eye(2), 1 - width - start)])


@pytest.mark.parametrize(
    ("width", "start", "count"), [(0.01, 0.3, 1), (1e-3, 0, 20), (4e-3, 0.5, 64)]
)
def test_kick_trains_are_found(width, start, count):
    H, period = kicks(width, start)
    assert_same(mt.flow(H, count).end, period**count, 1e-9)


def test_a_function_in_single_precision_gives_its_own_digits():
    def H(t):
        return np.diag([1 + np.cos(t) / 3, 1])

    assert_same(mt.flow(lambda t: H(t).astype(np.float32), 3).end, mt.flow(H, 3).end, 1e-7)


def test_smooth_kicks_are_found():
    def H(t):
        return np.diag([1 + 200 * np.exp(-(((t % 1 - 0.5) / 1e-3) ** 2)), 1])

    assert_same(mt.flow(H, 40).end, mt.flow(H, 1, jumps=0.5).end ** 40, 1e-9)


def test_kicks_too_short_to_find_are_warned_of_and_can_be_named():
    H, period = kicks(1e-6, 0.25)
    times = np.add.outer(np.arange(30) + 0.25, [0, 1e-6])
    assert_same(mt.flow(H, 30, jumps=times).end, period**30, 1e-7)
    with pytest.warns(mt.SamplingWarning, match="jumps="):
        mt.flow(kicks(1e-5)[0], 30)


@pytest.mark.parametrize(
    ("H", "t", "message"),
    [
        (lambda t: np.diag([1 + np.cos(t) / 5, 1]), 1e9, "limit of 2e5"),
        (lambda t: np.diag([1 / abs(t - 0.7 - 1e-17 * np.pi + 1e-300), 1]), 1, "singular"),
        (lambda t: np.diag([-1, 1]), 1e3, "overflows"),
        (lambda t: np.eye(2 if t < 1 else 4), 2, "shape"),
        (lambda t: np.diag([1, np.nan if t > 1 else 1]), 2, "finite"),
    ],
)
def test_hopeless_flows_are_refused(H, t, message):
    with pytest.raises(ValueError, match=message):
        mt.flow(H, t)


def test_a_function_that_varies_too_often_is_refused(monkeypatch):
    monkeypatch.setattr("symmt.group.piecewise._MOST_SAMPLES", 20_000)
    with pytest.raises(ValueError, match="20,000 samples"):
        mt.flow(np.diag([0, 1]), 1e9, linear=lambda t: [np.cos(t), 0])


FRAME = np.kron(np.eye(2), turn(0.6))
SADDLE = FRAME @ np.diag([-1.0, 1, 1, 1]) @ FRAME.T


def saddle_root(t, Z=1j):
    return np.sqrt(np.cosh(t) + Z * np.sinh(t)) * mt.rotation(t).sqrt_det(Z)


@pytest.mark.parametrize("t", [8.0, 30.0, -60.0, 200.0])
def test_a_coupled_saddle_at_long_times(t):
    S = mt.flow(SADDLE, t).end
    for Z in (1j, 0.3 + 2j, 0):
        assert S.sqrt_det(Z) == pytest.approx(saddle_root(t, Z), rel=1e-10)
    assert S.inv().sqrt_det() == pytest.approx(saddle_root(-t), rel=1e-10)
    assert S.sign == mt.rotation(t).sign
    assert pickle.loads(pickle.dumps(S)) == S


def test_every_way_to_a_long_saddle_keeps_its_root():
    frame = mt.dilation(turn(0.6))
    for S in (
        mt.flow(lambda t: SADDLE, 60).end,
        mt.flow(SADDLE, 100)(0.6),
        mt.flow(SADDLE, 1).end ** 60,
        frame @ mt.flow(np.diag([-1, 1, 1, 1]), 60).end @ frame.inv(),
    ):
        assert S.sqrt_det() == pytest.approx(saddle_root(60), rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.Metaplectic(expm(60 * J(2) @ SADDLE)), "don't determine"),
        (lambda: mt.Path(lambda s: expm(60 * s * J(2) @ SADDLE)).end, "Hamiltonian to flow"),
        (lambda: mt.flow(SADDLE, 30).end @ mt.flow(SADDLE, -30).end, "cancel"),
        (lambda: mt.plan(mt.flow(SADDLE, 60), mt.Grid.centered((8, 8), 1)), "don't determine"),
        (lambda: as_exact(mt.flow(SADDLE, 60).end), "mpmath"),
        (lambda: Steps.along(mt.flow(SADDLE, 60), np.linspace(0, 1, 9)), "shorter time"),
    ],
)
def test_what_rounding_has_lost_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def rescaled(matrix, lengths):
    scale = np.r_[lengths, 1 / lengths]
    return matrix * scale[:, None] / scale


@given(seeds, unit_exponents)
def test_no_element_or_flow_depends_on_the_unit_of_any_axis(seed, exponents):
    rng, lengths = np.random.default_rng(seed), 10.0 ** np.array(exponents)
    H, h = random_hamiltonian(rng, 2) + 2 * np.eye(4), rng.normal(size=4)
    v, X = rng.normal(size=(2, 1)), random_hamiltonian(rng, 1)

    def roots(L):
        scale, areas = np.r_[L, 1 / L], np.outer(L, L)
        path = mt.flow(H / np.outer(scale, scale), 4.0, linear=h / scale)
        S = mt.drift(v @ v.T * areas) @ mt.chirp(X / areas) @ path(0.9).inv()
        S = S @ mt.dilation(rescaled(np.kron(np.eye(2), X), L)[:2, :2])
        again = mt.Metaplectic(S.matrix, S.sign)
        widths = [(X + 1j * np.eye(2)) / areas, X / areas]
        return [S.phase, *(each.sqrt_det(Z) for each in (S, again) for Z in widths)]

    np.testing.assert_allclose(roots(lengths), roots(np.ones(2)), rtol=1e-7)


@settings(max_examples=6)
@given(seeds, unit_exponents)
def test_no_refusal_depends_on_the_unit_of_any_axis(seed, exponents):
    L = 10.0 ** np.array(exponents)
    matrix, areas = random_matrix(np.random.default_rng(seed), 2), np.outer(L, L)
    for call in (
        lambda: mt.Metaplectic(rescaled(matrix.round(6), L)),
        lambda: mt.Metaplectic(rescaled(np.eye(4) + np.pad([[1, 2], [3, 4]], [(0, 2), (2, 0)]), L)),
        lambda: mt.drift(areas * [[1, 2], [2.001, 3]]),
        lambda: mt.chirp([[1, 2], [2.001, 3]] / areas),
        lambda: mt.Path(lambda s: mt.drift((1 + s) * areas)),
        lambda: mt.Path(lambda s: mt.chirp(1 / areas) @ mt.dilation(np.eye(2) * (1 + s))),
        lambda: mt.drift(areas).sqrt_det(np.diag([1j, -1j]) / areas),
    ):
        with pytest.raises(ValueError, match=r"symplectic|identity|grow"):
            call()
    S = mt.Metaplectic(rescaled(matrix, L))
    path = mt.Path(lambda s: S @ mt.drift(s * areas) @ S.inv())
    np.testing.assert_allclose(rescaled(path(0).matrix, 1 / L), np.eye(4), atol=1e-12)


@pytest.mark.parametrize("L", [1e-10, 1e-7, 1, 1e7, 1e10])
@pytest.mark.parametrize("knows_the_grid", [True, False])
def test_the_way_to_an_element_is_the_same_in_all_units(L, knows_the_grid):
    def halfway(make, L):
        lengths = np.full(2, L)
        path = as_path(mt.dilation(turn(1.0)) @ make(L), lengths if knows_the_grid else None)
        return rescaled(curve_of(path).matrices(np.array([0.5]))[0], 1 / lengths)

    for make in (lambda L: mt.chirp(np.eye(2) / L**2), lambda L: mt.drift(np.eye(2) * L**2)):
        np.testing.assert_allclose(halfway(make, L), halfway(make, 1.0), atol=1e-12)
        half = halfway(make, L)
        np.testing.assert_allclose(half @ half, mt.dilation(turn(1.0)) @ make(1.0), atol=1e-12)


def test_a_position_on_a_long_path_needs_no_second_walk(monkeypatch):
    path = mt.flow(np.eye(2), 1e4)
    assert path.end.sqrt_det() == pytest.approx(np.exp(5e3j), abs=1e-10)
    monkeypatch.setattr("symmt.group.curve.Walk", None)
    assert path(0.37).sqrt_det() == pytest.approx(np.exp(1850j), abs=1e-10)
