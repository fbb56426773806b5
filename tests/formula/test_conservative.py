"""A Hermitian formula gives a Hermitian kernel, which converges to the same formula."""

import pickle
import runpy

import numpy as np
import pytest
import scipy.linalg
import scipy.special
import sympy
from sympy import Derivative, Function, I, Rational, cos, exp, sin, symbols
from truth import noise, relative_error

import symmt as mt

x, y, g = symbols("x y g", real=True)
psi, line = Function("psi")(x, y), Function("psi")(x)
m, A = Function("m", positive=True)(x, y), Function("A", real=True)(x, y)
KNOWN = {m: 2 + sin(x) * cos(y / 2), A: cos(x + y), g: 0.7}
WELLS = 1 + 0.3 * exp(-(x**2 + y**2) / 0.7) + 0.2 * exp(-((x - 1) ** 2 + y**2) / 1.4)
SHEARED = np.array([[0.9, 0.3], [-0.2, 1.1]])


def p(f, along=x):
    return -I * f.diff(along)


def kinetic(f):
    return (p(p(f) / m) + p(p(f, y) / m, y)) / 2


HERMITIAN = {
    "varying mass": kinetic(psi) + A * psi,
    "expanded, with floats": sympy.expand(0.3 * kinetic(psi) + x**2 * psi),
    "unevaluated": Derivative(exp(-(x**2)) * Derivative(psi, x), x) + psi.diff(y, 2),
    "von Roos": m ** -Rational(1, 4) * p(p(m ** -Rational(1, 4) * psi) / sympy.sqrt(m)),
    "factored by hand": (psi.diff(x, 2) - m.diff(x) / m * psi.diff(x)) / m,
    "magnetic": p((p(psi) - g * A * psi) / m) - g * A * (p(psi) - g * A * psi) / m,
    "tensor": p(A * p(psi, y)) + p(A * p(psi), y) + I * (p(m * p(psi, y)) - p(m * p(psi), y)),
    "floats that don't cancel": p((p(psi) + 0.3 * y * psi) / WELLS)
    + 0.3 * y * (p(psi) + 0.3 * y * psi) / WELLS,
    "folded": sympy.piecewise_fold(kinetic(psi) + sympy.Piecewise((psi, x < 9), (0, True))),
    "first order": sympy.sqrt(m) * p(sympy.sqrt(m) * psi),
    "third and fourth order": p(p(A * p(p(psi)))) + p(A * p(p(psi))) + p(p(A * p(psi))),
}


def sampled(expression, grid):
    known = expression.subs(KNOWN).doit()
    return mt.Field.from_function(sympy.Lambda((x, y), known), grid).values


def matrix_of(k, grid, **given):
    units = mt.Field(np.eye(grid.size).reshape(-1, *grid.shape), grid)
    return k(units, **given).values.reshape(grid.size, -1).T


def asymmetry(H):
    return abs(H - H.conj().T).max() / abs(H).max()


@pytest.mark.parametrize("name", HERMITIAN)
@pytest.mark.parametrize(
    ("accuracy", "periodic", "basis"), [(2, False, np.diag([0.5, -0.4])), (6, True, SHEARED)]
)
def test_the_matrix_is_hermitian_for_rough_coefficients(name, accuracy, periodic, basis):
    grid = mt.Grid((11, 5), [-2, 1], basis)
    rough = {"m": 0.1 + abs(noise(grid.shape)), "A": noise(grid.shape, 1).real, "g": 0.7}
    for conservative in True, False:
        k = mt.kernel(HERMITIAN[name], psi, accuracy, periodic, "numpy", None, conservative)
        H = matrix_of(k, grid, **{each: rough[each] for each in k.parameters})
        assert asymmetry(H) < 1e-14 if conservative else asymmetry(H) > 1e-3


OTHERS = {
    "weighted": (m * psi.diff(x)).diff(x) / m + A * psi.diff(y, 2),
    "Fokker-Planck": (m * (psi.diff(x) + A * psi)).diff(x) + (A * psi.diff(y)).diff(x),
    "nonlinear": ((1 + psi * sympy.conjugate(psi)) * psi.diff(x)).diff(x) + psi * psi.diff(y),
}


@pytest.mark.parametrize(
    ("name", "accuracy"),
    [*((name, 4) for name in HERMITIAN | OTHERS), ("varying mass", 2), ("tensor", 8)],
)
def test_the_error_falls_with_the_order_of_accuracy(name, accuracy):
    formula, state = (HERMITIAN | OTHERS)[name], exp(-(x**2 + y**2) + I * x)
    k, errors = mt.kernel(formula, psi, accuracy, backend="numpy", conservative=True), []
    for n in 100, 200:
        grid = mt.Grid((n, n), SHEARED @ [-6, -6], SHEARED * 12 / n)
        given = {"m": sampled(m, grid), "A": sampled(A, grid), "g": 0.7}
        image = k(mt.Field(sampled(state, grid), grid), **{z: given[z] for z in k.parameters})
        errors.append(relative_error(image.values, sampled(formula.subs(psi, state), grid)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(accuracy, abs=0.25)


@pytest.mark.parametrize("periodic", [False, True])
def test_every_back_end_and_the_exported_module_agree(periodic, tmp_path):
    formula = kinetic(psi) + p(x * y * abs(psi) ** 2 * p(psi, y), y) + p(A * psi) + A * p(psi)
    numba, numpy, precise = (
        mt.kernel(formula, psi, 4, periodic, each, conservative=True)
        for each in ("numba", "numpy", "mpmath")
    )
    module = runpy.run_path(str(numpy.generate(tmp_path, "python")[0]))
    assert module["halo"]() == numpy.halo == 2
    for shape in (3, 1), (5, 4), (70, 41):
        grid = mt.Grid(shape, [-1, 0.5], SHEARED / 9)
        field = mt.Field(noise((2, *shape)), grid)
        given = {"m": 0.1 + abs(noise(shape, 1)), "A": noise(shape, 2).real}
        expected = pickle.loads(pickle.dumps(numpy))(field, **given).values
        for k in (numba, precise) if grid.size < 99 else (numba,):
            assert relative_error(k(field, **given).values, expected) < 1e-14
        exported = module["apply"](field.values, grid.origin, grid.basis, **given)
        assert relative_error(exported, expected) < 1e-14


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_packet_crosses_a_jump_in_mass_with_its_norm_and_the_right_reflection(unit):
    mass = 1 + 3 * sympy.Heaviside(x)
    k = mt.kernel(p(p(line) / mass) / 2, line, backend="numpy", conservative=True)
    q = (np.arange(600) - 299.5) / 10
    H = matrix_of(k, mt.Grid.from_axes(q * unit)) * unit**2
    start = np.exp(-((q + 14) ** 2) / 18 + 2j * q)
    end = scipy.linalg.expm(-14j * H) @ start
    assert np.linalg.norm(end) == pytest.approx(np.linalg.norm(start), rel=1e-12)
    # With psi' / m continuous, r = (sqrt(m2) - sqrt(m1)) / (sqrt(m2) + sqrt(m1)) at any energy.
    assert np.linalg.norm(end[q < 0]) / np.linalg.norm(end) == pytest.approx(1 / 3, rel=0.01)


@pytest.mark.parametrize(
    "formula",
    [
        (x * line.diff(x)).diff(x) / x,
        line.diff(x, 2) / x,
        (line.diff(x, 2) + 2 * I * line.diff(x) - line) / x,
        sympy.expand((line.diff(x, 4) - line.diff(x, 2)) / x),
        I * line.diff(x) / x + cos(x) * line,
    ],
)
def test_a_weight_stays_outside_so_that_the_weighted_norm_is_kept(formula):
    r, k = np.arange(0.5, 12), mt.kernel(formula, line, 6, backend="numpy", conservative=True)
    assert asymmetry(r[:, None] * matrix_of(k, mt.Grid.from_axes(r))) < 1e-15


@pytest.mark.parametrize(
    "formula",
    [
        sympy.Piecewise((line.diff(x, 2), x < 5), (line, True)),
        (1 + sympy.Heaviside(x - 5.5)) * line.diff(x),
    ],
)
def test_a_jump_that_is_in_no_flux_is_left_as_it_is(formula):
    field = mt.Field(noise(12), np.arange(12))
    plain, kept = (
        mt.kernel(formula, line, backend="numpy", conservative=each) for each in (False, True)
    )
    assert np.allclose(kept(field), plain(field), 1e-14, 0)


def test_a_flux_is_found_in_a_formula_that_is_not_hermitian():
    grid, diffusion = mt.Grid.from_axes(np.arange(12)), (exp(sin(x)) * line.diff(x)).diff(x)
    whole, rest = (
        matrix_of(mt.kernel(formula, line, 4, backend="numpy", conservative=True), grid)
        for formula in (diffusion + 3 * line.diff(x), 3 * line.diff(x))
    )
    assert asymmetry(whole - rest) < 1e-15


@pytest.mark.parametrize("backend", ["numba", "numpy", "mpmath"])
def test_the_error_function_takes_real_arguments(backend):
    q, w = np.linspace(-9, 9, 19), sympy.Symbol("w")
    k = mt.kernel(sympy.erf(x / w) * line + I * sympy.erfc(x), line, backend=backend)
    expected = scipy.special.erf(q / 2) + 1j * scipy.special.erfc(q)
    np.testing.assert_allclose(k(mt.Field(q**0, q), w=2).values, expected, 1e-14)
    with pytest.raises(ValueError, match="not known to be real"):
        mt.kernel(sympy.erf(line), line)
