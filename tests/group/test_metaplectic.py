import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from truth import J, followed_root, random_matrix, turn

import symmt as mt

seeds, dimensions = st.integers(0, 2**32), st.integers(1, 4)
angles = st.floats(-20, 20)


def random_element(rng, ndim, squeeze=0.7):
    return mt.Metaplectic(random_matrix(rng, ndim, squeeze), sign=rng.choice([1, -1]))


def assert_same(left, right):
    np.testing.assert_allclose(left.matrix, right.matrix, atol=1e-8)
    assert left.sqrt_det() == pytest.approx(right.sqrt_det(), rel=1e-8)


@given(angles, angles)
def test_rotations_add_with_their_sign(a, b):
    assert (mt.rotation(a) @ mt.rotation(b)).sqrt_det() == pytest.approx(np.exp(0.5j * (a + b)))


@pytest.mark.parametrize("half_turns", range(-5, 6))
@pytest.mark.parametrize("pi", [np.pi, mpmath.pi, sympy.pi], ids=["float", "mpmath", "sympy"])
def test_half_turns_lie_on_the_branch_cut_and_still_compose(half_turns, pi):
    S = mt.rotation(half_turns * pi)
    assert complex(S.sqrt_det()) == pytest.approx(1j**half_turns)
    assert complex((S @ S).sqrt_det()) == pytest.approx((-1) ** half_turns)
    assert complex(S.inv().sqrt_det()) == pytest.approx(1j**-half_turns)
    assert complex(mt.Metaplectic(S.matrix, S.sign).sqrt_det()) == pytest.approx(1j**half_turns)


@given(seeds, dimensions)
def test_group_laws(seed, ndim):
    rng = np.random.default_rng(seed)
    a, b, c = (random_element(rng, ndim) for _ in range(3))
    assert_same((a @ b) @ c, a @ (b @ c))
    assert_same(a @ a.inv(), mt.rotation([0] * ndim))
    assert_same((a @ b).inv(), b.inv() @ a.inv())
    assert_same(-a @ b, -(a @ b))


@given(seeds, dimensions)
def test_a_product_has_the_sign_of_continuous_motion(seed, ndim):
    rng = np.random.default_rng(seed)
    total, matrices = mt.rotation([0] * ndim), [np.eye(2 * ndim)]
    for _ in range(3):
        t, B = rng.uniform(-5, 5, ndim), rng.normal(size=(ndim, ndim))
        for make, value in [(mt.rotation, t), (mt.drift, (B + B.T) / 3)]:
            matrices += [make(s * value).matrix @ total.matrix for s in np.linspace(0, 1, 60)]
            total = make(value) @ total
    assert total.sqrt_det() == pytest.approx(followed_root(matrices, 1j * np.eye(ndim)))


@given(seeds, st.integers(1, 3), st.floats(-8, 8))
def test_signs_do_not_depend_on_the_unit_of_length(seed, ndim, exponent):
    rng = np.random.default_rng(seed)
    unit = mt.dilation(10.0**exponent * np.eye(ndim))
    a, b = random_element(rng, ndim), random_element(rng, ndim)
    scaled = [unit @ S @ unit.inv() for S in (a, b)]
    assert_same(unit.inv() @ (scaled[0] @ scaled[1].inv()) @ unit, a @ b.inv())
    assert mt.Metaplectic(scaled[0].matrix, scaled[0].sign) == scaled[0]


def test_entries_keep_their_kind():
    with mpmath.workdps(50):
        S = mt.rotation(mpmath.mpf(3)) @ mt.rotation(mpmath.mpf(4))
        assert abs(S.sqrt_det() - mpmath.expj(3.5)) < 1e-48
        assert abs(S.A[0, 0] - mpmath.cos(7)) < 1e-48
    exact = mt.drift(sympy.Rational(1, 3)) @ mt.chirp(3)
    assert exact.matrix == sympy.Matrix([[2, sympy.Rational(1, 3)], [3, 1]])


def test_symbolic_signs_agree_with_numbers():
    t = sympy.Symbol("t", real=True)

    def build(t):
        coupled = mt.drift([[1, t], [t, -2]]) @ mt.rotation([t, 2 * t])
        return coupled.inv() @ mt.Metaplectic(
            (mt.rotation([1, 3]) @ mt.chirp([[t, 1], [1, 0]])).matrix
        )

    symbolic = build(t)
    assert symbolic.subs(t, -2).sign == build(-2).sign
    assert symbolic.sign.subs(t, 4) == build(4).sign
    for value, Z in (-2, 0), (4, 1 + 2j):
        found = complex(symbolic.sqrt_det(Z).subs(t, value))
        assert found == pytest.approx(build(value).sqrt_det(Z))


@given(angles)
def test_a_block_that_is_symmetric_up_to_rounding_is_accepted(angle):
    R = turn(angle)
    turned_back = R.T @ (R @ np.diag([0, 3e7]) @ R.T) @ R
    np.testing.assert_allclose(mt.chirp(turned_back).C, np.diag([0, 3e7]), atol=1e-7)


def test_symbols_that_cancel_leave_a_plain_sign():
    b = sympy.Symbol("b", real=True)
    assert (mt.drift(b) @ mt.drift(1)).sign == (mt.drift(b) @ mt.chirp(b)).sign == 1
    assert (mt.drift(b) @ -mt.drift(-b)).sign == -1


@pytest.mark.parametrize(
    ("matrix", "relation"),
    [
        ([[1, 0.1], [0.1, 1]], r"A D\^T - B C\^T"),
        ([[1, 1e-8], [1e6, 1]], r"A D\^T - B C\^T"),
        (np.eye(4) + 1e-8 * np.eye(4, k=3), r"A B\^T - B A\^T"),
        (np.eye(4) + 1e7 * np.eye(4, k=-3), r"D C\^T - C D\^T"),
        (sympy.Matrix(2, 2, sympy.symbols("a:d")), r"a\*d - b\*c - 1"),
        (sympy.diag(1, 1 + sympy.Rational(1, 10**80)), r"A D\^T"),
    ],
)
def test_the_failing_relation_is_named(matrix, relation):
    with pytest.raises(ValueError, match=relation):
        mt.Metaplectic(matrix)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.Metaplectic(np.eye(3)), "2N x 2N"),
        (lambda: mt.Metaplectic([[1, np.nan], [0, 1]]), "finite"),
        (lambda: mt.Metaplectic([[1, 1j], [0, 1]]), "real"),
        (lambda: mt.Metaplectic("ABCD"), "real numbers"),
        (lambda: mt.Metaplectic(np.eye(2), sign=0), "sign"),
        (lambda: mt.Metaplectic.nearest([[0, 1], [1, 0]]), "too far"),
        (lambda: mt.drift([[1, 2], [3, 4]]), "symmetric"),
        (lambda: mt.drift([1, 2]), "numpy.diag"),
        (lambda: mt.dilation([[1, 2], [2, 4]]), "singular"),
        (lambda: mt.rotation(1) @ mt.rotation([1, 1]), "2-D"),
        (lambda: mt.rotation(1) @ np.eye(2), "Wrap"),
        (lambda: mt.rotation(1).sqrt_det(-1j), "grow"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@given(seeds, dimensions)
def test_nearest_repairs_rounding(seed, ndim):
    exact = random_matrix(np.random.default_rng(seed), ndim)
    for repaired in (mt.Metaplectic.nearest(exact.round(3)), mt.Metaplectic(exact.astype("f4"))):
        np.testing.assert_allclose(
            repaired.matrix @ J(ndim) @ repaired.matrix.T, J(ndim), atol=1e-13
        )
        np.testing.assert_allclose(repaired.matrix, exact, atol=2e-2)


def test_an_element_is_immutable_and_picklable():
    typed = np.eye(2)
    S = mt.Metaplectic(typed, sign=-1)
    typed[0, 1] = 5
    assert pickle.loads(pickle.dumps(S)) == -mt.drift(0)
    with pytest.raises(ValueError, match="read-only"):
        S.matrix[0, 0] = 2


@pytest.mark.parametrize("kind", [np.array, sympy.Matrix])
def test_a_beam_splitter_is_read_in_the_order_that_is_named(kind):
    mixing = np.array([[3, 4], [-4, 3]]) * sympy.Rational(1, 5)
    paired = np.kron(mixing, np.eye(2, dtype=int))
    paired = kind(paired.astype(float) if kind is np.array else paired)
    assert np.allclose(np.array(mt.Metaplectic(paired).B, float), 0.8 * np.eye(2))
    splitter = mt.Metaplectic(paired, interleaved=True)
    assert np.allclose(np.array(splitter, float), np.kron(np.eye(2), mixing.astype(float)))
    assert complex(splitter.sqrt_det()) == pytest.approx(1)


@pytest.mark.parametrize("build", [mt.Metaplectic, mt.Metaplectic.nearest])
def test_the_wrong_order_of_three_axes_is_refused_with_the_right_one(build):
    blocked, pairs = random_matrix(np.random.default_rng(0), 3), [0, 3, 1, 4, 2, 5]
    for matrix, interleaved in (blocked, False), (blocked[np.ix_(pairs, pairs)], True):
        with pytest.raises(ValueError, match=f"interleaved={interleaved}"):
            build(matrix, interleaved=not interleaved)
        assert np.allclose(build(matrix, interleaved=interleaved).matrix, blocked)
