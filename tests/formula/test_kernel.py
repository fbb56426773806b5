"""Users' kernels against exact derivatives, and their back ends against each other."""

import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Abs, Derivative, Function, I, Symbol, conjugate, exp, symbols
from truth import noise, relative_error

import symmt as mt

x, y, z, w, b = symbols("x y z w b")
psi, V, line = Function("psi")(x, y), Function("V")(x, y), Function("psi")(x)
MIXED = (
    I * b * (psi.diff(x, 2) + psi.diff(y, 2))
    + x * y * psi.diff(x, y)
    + psi.diff(y, 3) / 7
    + Abs(psi) ** 2 * psi
    + V * conjugate(psi.diff(x))
)
SHEARED = np.array([[0.9, 0.3], [-0.2, 1.1]])


def exact(expression, field, replacements, grid):
    """The formula of known functions, differentiated by SymPy."""
    real = {q: Symbol(q.name, real=True) for q in field.args}
    known = expression.subs(replacements).xreplace(real).doit()
    values = sympy.lambdify(list(real.values()), known)(*np.moveaxis(grid.points, -1, 0))
    return np.broadcast_to(values, grid.shape)


def lattice(n, basis, extent=13.0):
    basis = basis * extent / n
    return mt.Grid((n,) * len(basis), -basis @ np.full(len(basis), (n - 1) / 2), basis)


@pytest.mark.parametrize("accuracy", [2, 4, 8])
@pytest.mark.parametrize("basis", [np.diag([1.0, -1.2]), SHEARED], ids=["aligned", "sheared"])
def test_the_error_falls_with_the_order_of_accuracy(accuracy, basis):
    known = {psi: exp(-(x**2 + y**2) + I * x), V: sympy.cos(x + 2 * y), b: 0.3 + 0.1j}
    k, errors = mt.kernel(MIXED, psi, accuracy, backend="numpy"), []
    for grid in lattice(120, basis), lattice(240, basis):
        field = mt.Field(exact(psi, psi, known, grid), grid)
        image = k(field, b=known[b], V=exact(V, psi, known, grid))
        assert image.grid == grid
        errors.append(relative_error(image.values, exact(MIXED, psi, known, grid)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(accuracy, abs=0.15)


@pytest.mark.parametrize(
    ("periodic", "basis", "dtype"),
    [(False, SHEARED, np.complex128), (True, np.diag([0.5, -0.25]), np.complex64)],
)
def test_the_back_ends_agree_on_batches_of_any_shape(periodic, basis, dtype):
    numba, numpy, precise = (
        mt.kernel(MIXED, psi, 4, periodic, x) for x in ("numba", "numpy", "mpmath")
    )
    for batch, shape in ((2,), (4, 9)), ((), (1, 1)), ((3, 2), (2, 30)), ((2,), (37, 1100)):
        field = mt.Field(noise(batch + shape).astype(dtype), mt.Grid(shape, [0.3, -1], basis))
        for potential in noise(shape, 1), noise(batch + shape, 2):
            before, image = field.values.copy(), numba(field, b=0.3, V=potential)
            other = (precise if field.values.size < 100 else numpy)(field, b=0.3, V=potential)
            assert image.values.dtype == other.values.dtype == dtype
            assert relative_error(image.values, other.values) < 8 * np.finfo(dtype).eps
            assert (field.values == before).all()


@pytest.mark.parametrize("backend", ["numba", "numpy", "mpmath"])
def test_the_first_order_series_agrees_with_nimt_on_a_drift(backend):
    B, grid = np.array([[2e-3, 5e-4], [5e-4, -1e-3]]), mt.Grid.centered((12, 15), (0.3, 0.2))
    series = psi + I / 2 * sum(
        B[i, j] * psi.diff(p, q) for i, p in enumerate((x, y)) for j, q in enumerate((x, y))
    )
    field, method = (
        mt.Field(noise(grid.shape), grid),
        mt.NIMT(accuracy=4, backend="numpy", tolerance=None),
    )
    expected = mt.transform(field, mt.drift(B), method=method).values
    assert (
        relative_error(mt.kernel(series, psi, 4, backend=backend)(field).values, expected) < 1e-15
    )


def test_polynomials_are_exact_on_a_sheared_lattice_in_four_dimensions():
    field = Function("phi")(x, y, z, w)
    formula, known = (
        field.diff(x, y, w) * z + field.diff(z, 2),
        {field: x**2 * y * w + I * z**3 * x},
    )
    grid = mt.Grid((6, 5, 5, 7), [-1, 0, 1, 2], np.eye(4) / 2 + noise((4, 4)).real / 10)
    k, inside = mt.kernel(formula, field, 4, backend="numpy"), (slice(3, -3),) * 4
    grid = mt.Grid((7, 8, 7, 9), grid.origin, grid.basis)
    image = k(mt.Field(exact(field, field, known, grid), grid)).values
    assert k.halo == 3
    assert relative_error(image[inside], exact(formula, field, known, grid)[inside]) < 1e-11


def test_a_high_derivative_of_a_periodic_wave():
    q = np.arange(32) * np.pi / 16
    image = mt.kernel(line.diff(x, 7), line, 16, True, "numpy")(mt.Field(np.exp(2j * q), q))
    assert relative_error(image.values, (2j) ** 7 * np.exp(2j * q)) < 1e-8


NAMES = (
    "exp log sqrt sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec "
)
NAMES += "acsc asinh acosh atanh acoth asech acsch Abs arg sign re im conjugate sinc"
OF_REALS = [
    sympy.floor(x), sympy.ceiling(x), sympy.frac(x), sympy.Mod(x, 0.75), sympy.atan2(x, -0.5),
    sympy.Heaviside(x - 0.5), sympy.Max(x, 0, -x - 2), sympy.Min(x, Abs(line)), x**x, 2**x,
    x ** sympy.Rational(-5, 2), x ** sympy.Rational(1, 3), x**-7, line**line, Abs(line) ** 3,
    sympy.Piecewise((x, (x > 0) & (x < 2)), (I, sympy.Eq(x, -0.5) | (Abs(line) > 2)), (0, True)),
]  # fmt: skip


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_every_function_takes_sympys_own_value_on_and_off_its_cuts(backend):
    q = np.arange(-3.5, 4)
    values = np.array([-2, -0.5, 0.25, 3, 2j, -3j, -0.3 + 0.4j, 1.5 - 2j])
    functions = [getattr(sympy, name) for name in NAMES.split()]
    for term in [*(f(u) for f in functions for u in (x, line)), *OF_REALS]:
        image = mt.kernel(term * line, line, backend=backend)(mt.Field(values, q)).values
        points = (
            {x: sympy.Rational(p), line: sympy.nsimplify(v)} for p, v in zip(q, values, strict=True)
        )
        expected = values * [complex(term.xreplace(point).evalf()) for point in points]
        assert np.allclose(image, expected, rtol=1e-13, atol=1e-15), term


@pytest.mark.parametrize("periodic", [False, True])
def test_derivatives_of_products_and_of_coefficients_are_worked_out(periodic):
    n = Function("n", real=True)(x)
    formula = Derivative(n * Derivative(psi, x), x) + Derivative(Abs(psi) ** 2 * psi, y)
    k = mt.kernel(formula, psi, 8, periodic, "numpy")
    known = {psi: exp(-(x**2 + y**2) + I * y), n: 2 + sympy.sin(2 * sympy.pi * x / 13)}
    grid, g = lattice(200, np.eye(2)), known[psi]
    field, index = mt.Field(exact(psi, psi, known, grid), grid), exact(n, psi, known, grid)
    truth = exact(
        (known[n] * g.diff(x)).diff(x) + (exp(-2 * x**2 - 2 * y**2) * g).diff(y), psi, {}, grid
    )
    assert k.parameters == ("n",)
    for given_as in (
        index,
        index[:, 0],
        mt.Field(index, grid),
        sympy.lambdify(x, known[n]),
        known[n],
    ):
        assert relative_error(k(field, n=given_as).values, truth) < 1e-7


def test_a_coefficient_is_differentiated_up_to_the_edges():
    q, U = np.linspace(1, 2, 9), Function("U")(x)
    k, ones = (
        mt.kernel(U.diff(x, 2) * line + U.diff(x), line, 2, backend="numpy"),
        mt.Field(np.ones(9), q),
    )
    assert np.allclose(k(ones, U=q**2).values, 2 + 2 * q, rtol=1e-13)
    assert np.allclose(k(ones, U_x=q, U_xx=5).values, 5 + q, rtol=1e-13)


def test_any_name_will_do():
    names = ["lambda", r"\beta_{2}", "λ", "field", "self", "B", "b", "ϵ", "psi_0", "n'"]
    k = mt.kernel(
        sum(Symbol(name) * 10**n for n, name in enumerate(names)) * line, line, backend="numpy"
    )
    values = {name: n + 0.0 for n, name in enumerate(names)}
    assert k(mt.Field([1, 1], [0, 1]), **values).values[0] == 9876543210
    values["beta_2"], values["ε"] = values.pop(r"\beta_{2}"), values.pop("ϵ")
    assert k(mt.Field([1, 1], [0, 1]), **values).values[0] == 9876543210


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
@given(exponents=st.tuples(st.integers(-10, 10), st.integers(-10, 10)))
def test_no_result_depends_on_the_unit_of_length(backend, exponents):
    X, Y = symbols("X Y")
    formula = X**2 * psi.diff(x, 2) + X * Y**3 * psi.diff(x, y, y, y) + exp(-((y / Y) ** 2)) * psi
    k, L, values = (
        mt.kernel(formula, psi, backend=backend),
        10.0 ** np.array(exponents),
        noise((2, 3)),
    )
    expected = k(mt.Field(values, mt.Grid((2, 3), [1, -1], SHEARED)), X=1, Y=1).values
    image = k(mt.Field(values, mt.Grid((2, 3), L * [1, -1], L[:, None] * SHEARED)), X=L[0], Y=L[1])
    assert relative_error(image.values, expected) < 1e-13


def test_a_tolerance_warns_of_the_right_cause_and_good_runs_stay_quiet():
    k, q = (
        mt.kernel(line.diff(x, 2), line, 4, backend="numpy", tolerance=1e-2),
        np.linspace(-8, 8, 101),
    )
    k(mt.Field(np.exp(-(q**2) / 2), q))
    with pytest.warns(mt.SamplingWarning, match="don't resolve"):
        k(mt.Field(np.exp(-(q**2) / 2 + 9j * q), q))
    with pytest.warns(mt.SamplingWarning, match="edge"):
        k(mt.Field(np.exp(-(q**2) / 50), q))


def test_a_kernel_can_be_pickled():
    k, field = mt.kernel(MIXED, psi, 4, backend="numpy"), mt.Field(noise((5, 6)), spacing=0.1)
    assert (
        pickle.loads(pickle.dumps(k))(field, b=1, V=2).values == k(field, b=1, V=2).values
    ).all()


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (sympy.Integral(psi, x), r"Integral\(psi\(x, y\), x\): it is not local"),
        (psi.subs(x, x + 1), r"psi\(x \+ 1, y\): the field may appear only"),
        (psi.subs(x, 2 * x).diff(x), "Subs.*only at the point"),
        (
            sympy.besselj(0, x) * psi,
            r"besselj\(0, x\): besselj is not an elementary.*pass its values",
        ),
        (sympy.gamma(psi), r"gamma\(psi\(x, y\)\)"),
        (Derivative(sympy.Heaviside(x) * psi, x), r"DiracDelta\(x\)"),
        (Function("f")(psi), r"f\(psi\(x, y\)\).*must be symbols"),
        (V + V.func(y, x), "would be one array"),
        (Function("U")(x, b).diff(b), "not a derivative along the grid"),
        (Derivative(psi, (x, Symbol("n"))), "order must be a number"),
        (sympy.Heaviside(psi), r"psi\(x, y\) is not known to be real"),
        (sympy.Piecewise((psi, x > 0)), "no value where"),
        (sympy.Piecewise((psi, b), (0, True)), "made of comparisons"),
        (sympy.oo * psi, "oo: it is not a finite"),
        (sympy.O(b**2), "removeO"),
        (Symbol("x", positive=True), "two different things.*named x"),
        (Symbol("A", commutative=False), "does not commute"),
        (sympy.IndexedBase("c")[0], r"c\[0\]"),
    ],
)
def test_what_can_not_be_generated_is_refused_by_its_term(term, message):
    with pytest.raises(ValueError, match=message):
        mt.kernel(psi + term, psi)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((sympy.Eq(psi, 0), psi), TypeError, "rhs"),
        (("psi(x, y)", psi), TypeError, "SymPy expression"),
        ((psi, psi.func), TypeError, "undefined function of the coordinates"),
        ((psi, psi.func(x, x)), ValueError, "different symbols"),
        ((psi, psi.func(x, y, z, w, b)), ValueError, "1 to 4"),
        ((psi, psi, 3), ValueError, "even"),
        ((psi, psi, 2, "no"), TypeError, "periodic"),
        ((psi, psi, 2, False, "cuda"), ValueError, "backend"),
    ],
)
def test_bad_settings_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        mt.kernel(*arguments)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"V": 1}, TypeError, "needs a value for a"),
        ({"a": 1, "V": 1, "c": 1}, TypeError, "no parameter c"),
        ({"a": [1, 2], "V": 1}, TypeError, "takes one number"),
        ({"a": "1", "V": 1}, TypeError, "must hold numbers"),
        ({"a": -1, "V": 1}, ValueError, "a must be positive"),
        ({"a": 1j, "V": 1}, ValueError, "a must be real"),
        ({"a": 1, "V": np.nan}, ValueError, "V must be finite"),
        ({"a": 1, "V": np.ones(4)}, ValueError, "shape"),
        ({"a": 1, "V": np.ones((4, 3))}, ValueError, "shape"),
        ({"a": 1, "V": mt.Field(np.ones((3, 4)), spacing=2)}, ValueError, "is on"),
    ],
)
def test_bad_values_are_refused(values, error, message):
    k = mt.kernel(Symbol("a", positive=True) * V * psi, psi, backend="numpy")
    with pytest.raises(error, match=message):
        k(mt.Field(np.ones((3, 4)), spacing=1), **values)


@pytest.mark.parametrize("backend", ["numba", "numpy", "mpmath"])
def test_a_singular_point_is_named(backend):
    field = mt.Field(np.ones(15), mt.Grid.centered(15, 0.1))
    with pytest.raises(ValueError, match=r"not finite at the point \(0\)"):
        mt.kernel(1 / (x * line), line, backend=backend)(field)


def test_the_grid_must_suit_the_formula():
    r = Symbol("r", positive=True)
    with pytest.raises(ValueError, match="coordinate r must be positive"):
        mt.kernel(Abs(r) * line.func(r), line.func(r))(mt.Field([1, 1], [-1, 1]))
    with pytest.raises(ValueError, match="in 2-D, but the grid has 1"):
        mt.kernel(psi, psi)(mt.Field([1, 1], [-1, 1]))
