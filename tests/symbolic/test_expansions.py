import functools

import mpmath
import numpy as np
import pytest
import sympy

import symmt as mt

NAMES = ["A", "B", "C", "D", "A_inverse", "A_inverse_B", "C_A_inverse", "det_A"]
U = np.array([[2, -1, 1], [-1, 1, 3], [1, 3, -2]])
V = np.array([[1, 2, -1], [-3, 1, 2], [1, -2, 2]])
W = np.array([[-1, 2, 1], [2, 3, -1], [1, -1, 1]])


def true_parts(epsilon, polar):
    H = epsilon * mpmath.matrix(np.block([[V.T, W], [-U, -V]]).tolist())
    S = mpmath.expm((H + H.T) / 2) * mpmath.expm((H - H.T) / 2) if polar else mpmath.expm(H)
    A, B, C, D = S[:3, :3], S[:3, 3:], S[3:, :3], S[3:, 3:]
    return dict(zip(NAMES, [A, B, C, D, A**-1, A**-1 * B, C * A**-1, mpmath.det(A)], strict=True))


@pytest.mark.parametrize(("order", "polar"), [(0, True), (2, True), (5, True), (3, False)])
def test_the_error_against_a_matrix_exponential_has_the_next_order(order, polar):
    expansion = mt.symbolic.near_identity(order, polar=polar)
    matrices = [mpmath.matrix(X.tolist()) for X in (U, V, W)]
    with mpmath.workdps(80):
        epsilons = [mpmath.mpf(10) ** -7, mpmath.mpf(10) ** -8]
        truths = [true_parts(epsilon, polar) for epsilon in epsilons]
        for name in NAMES:
            series = expansion.lambdify(name)
            coarse, fine = (
                mpmath.norm(series(epsilon, *matrices) - truth[name])
                for epsilon, truth in zip(epsilons, truths, strict=True)
            )
            assert abs(mpmath.log10(coarse / fine) - (order + 1)) < 1e-3, name


def value_of(e, values):
    """A SymPy expression in matrix symbols, worked out by NumPy."""
    if e in values or e.is_Number or isinstance(e, sympy.Identity):
        return values[e] if e in values else float(e) if e.is_Number else np.eye(3)
    parts = [value_of(part, values) for part in e.args]
    if isinstance(e, sympy.Add | sympy.Mul):
        return sum(parts) if isinstance(e, sympy.Add) else functools.reduce(np.dot, parts)
    if isinstance(e, sympy.Pow | sympy.MatPow):
        return functools.reduce(np.dot, [parts[0]] * int(parts[1]))
    return {sympy.Transpose: np.transpose, sympy.Trace: np.trace}[e.func](*parts)


@pytest.mark.parametrize("name", NAMES)
def test_the_sympy_series_has_the_values_of_the_lambdified_one(name):
    e = mt.symbolic.near_identity(4)
    exact = value_of(getattr(e, name), {e.epsilon: 1 / 8, e.U: U, e.V: V, e.W: W})
    np.testing.assert_allclose(e.lambdify(name)(1 / 8, U, V, W), exact, rtol=1e-12)


@pytest.mark.parametrize("name", ["A_inverse_B", "det_A"])
def test_leading_axes_are_a_batch(name):
    f = mt.symbolic.near_identity(3).lambdify(name)
    batch = f([0.1, 0.2], np.stack([U, W]), V, W)
    np.testing.assert_allclose(batch, [f(0.1, U, V, W), f(0.2, W, V, W)], rtol=1e-13)


def test_a_fixed_size_gives_entries():
    e = mt.symbolic.near_identity(3, size=1)
    oscillator = {e.U[0, 0]: 1, e.V[0, 0]: 0, e.W[0, 0]: 1}
    tangent = e.A_inverse_B.as_explicit()[0].subs(oscillator)
    assert tangent == e.epsilon + e.epsilon**3 / 3
    assert r"\det A" in e._repr_latex_() and repr(e) == "near_identity(3, size=1, polar=True)"


def test_bad_input_is_refused():
    f = mt.symbolic.near_identity(1).lambdify("A")
    for call, message in [
        (lambda: mt.symbolic.near_identity(11), "limit"),
        (lambda: mt.symbolic.near_identity(2, size=0), "size"),
        (lambda: mt.symbolic.near_identity(2).terms("E"), "A_inverse"),
        (lambda: f(0.1, V, V, W), "symmetric"),
        (lambda: f(0.1, U, V[:2, :2], W), "N x N"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
