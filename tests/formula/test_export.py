"""Users' kernels in every language, from Python and from the command line."""

import runpy

import numpy as np
import pytest
import sympy
from compilers import ADVISED, LANGUAGES, TOOLS, assert_self_test_passes, built_with, make_test
from sympy import Abs, Function, I, Symbol, symbols
from truth import noise, relative_error

import symmt as mt
from symmt.cli import main

x, y = symbols("x y")
psi, line = Function("psi")(x, y), Function("psi")(x)
V, W = Function("V", real=True)(x, y), Function("end")(x)
a, A, keyword = (
    Symbol(r"\alpha_{1}", positive=True),
    Symbol(r"\Alpha_{1}"),
    Symbol("if", integer=True),
)
SCHROEDINGER = (
    psi
    + I * a * (psi.diff(x, 2) + psi.diff(y, 2))
    + (A * Abs(psi) ** 2 - V.diff(y)) * psi
    + W * sympy.exp(-(x**2) / a) * psi.diff(x) * (-2) ** keyword
)
NAMES = "log sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh arg sign sinc"
FUNCTIONS = (
    sum(getattr(sympy, name)(u) for name in NAMES.split() for u in (line, 4 * x))
    + sympy.Piecewise(
        (line**x, (x > 0) & (Abs(line) < 1)), (sympy.floor(9 * x), sympy.Ne(x, 1)), (0, True)
    )
    + sympy.Max(x, Symbol("λ")) * sympy.atan2(x, sympy.re(line)) * line.diff(x, 3) / 1000
    + sympy.erf(x * Symbol("w")) * sympy.erfc(Abs(line))
)
FLUXES = (
    I * (psi.diff(x) / (V + x**2)).diff(x)
    + (A * W * psi.diff(y)).diff(x)
    + sympy.Derivative(sympy.erf(a * Abs(psi)) * psi.diff(y), y)
    + (sympy.cos(y) * psi).diff(y)
)


@pytest.mark.parametrize("language", TOOLS)
@pytest.mark.parametrize(
    ("formula", "field", "periodic", "precision"),
    [
        (SCHROEDINGER, psi, False, "double"),
        (FUNCTIONS, line, True, "double"),
        (I * x, psi, False, "single"),
    ],
    ids=["arguments", "functions", "bare"],
)
def test_the_self_test_passes_with_every_check_on(
    tmp_path, language, formula, field, periodic, precision
):
    mt.kernel(formula, field, 4, periodic).generate(tmp_path, language, "mine", precision)
    assert_self_test_passes(tmp_path, language)


@pytest.mark.parametrize("language", TOOLS)
@pytest.mark.parametrize(
    ("formula", "field", "periodic", "precision"),
    [(FLUXES, psi, False, "double"), ((x * line.diff(x)).diff(x), line, True, "single")],
    ids=["several", "one"],
)
def test_fluxes_pass_the_self_test(tmp_path, language, formula, field, periodic, precision):
    k = mt.kernel(formula, field, 4, periodic, conservative=True)
    k.generate(tmp_path, language, "mine", precision)
    assert_self_test_passes(tmp_path, language)


@pytest.mark.parametrize("compiler", LANGUAGES)
def test_every_compiler_gets_it_right_with_the_advised_flags(tmp_path, compiler):
    variables = built_with(compiler, ADVISED)
    mt.kernel(SCHROEDINGER, psi, 4).generate(tmp_path, language=LANGUAGES[compiler])
    assert_self_test_passes(tmp_path, LANGUAGES[compiler], **variables)


def test_the_self_test_fails_when_a_weight_is_changed(tmp_path):
    source = mt.kernel(SCHROEDINGER, psi, 4).generate(tmp_path, language="python")[0]
    source.write_text(source.read_text().replace("/ 12.0", "/ 12.000001", 1))
    result = make_test(tmp_path, "python")
    assert result.returncode != 0 and "FAILED" in result.stdout


def test_a_formula_in_metres_gets_a_self_test_on_its_own_scale(tmp_path):
    formula = sympy.exp(-((x / 1e-7) ** 2)) * sympy.cos(1e7 * x) * line + 1e-16 * line.diff(x, 2)
    mt.kernel(formula, line).generate(tmp_path, language="python")
    assert_self_test_passes(tmp_path, "python")


def test_the_self_test_finds_parameters_for_which_a_condition_holds(tmp_path):
    window = sympy.Piecewise((line, sympy.sqrt(x**2 / a**2 + 1) < Symbol("b")), (0, True))
    mt.kernel(window, line).generate(tmp_path, language="python")
    assert_self_test_passes(tmp_path, "python")


def test_the_python_module_agrees_with_the_kernel_and_has_its_halo(tmp_path):
    k = mt.kernel(SCHROEDINGER, psi, 4, backend="numpy")
    module = runpy.run_path(str(k.generate(tmp_path, language="python")[0]))
    grid = mt.Grid((7, 1100), [-1, 2], [[0.3, 1e-3], [0, 0.1]])
    values, slope, column = noise((2, *grid.shape)), noise(grid.shape, 1).real, noise((7, 1), 2)
    given = {"Alpha_12": 2j, "alpha_1": 0.5, "if_": 3, "V_y": slope, "end": column}
    image = module["apply"](values, grid.origin, grid.basis, **given)
    assert relative_error(image, k(mt.Field(values, grid), **given).values) < 1e-14
    assert module["halo"]() == k.halo == 2
    with pytest.raises(ValueError, match="declared"):
        module["apply"](values, grid.origin, grid.basis, **given | {"alpha_1": -0.5})


def test_a_stencil_too_large_for_sheared_grids_refuses_them(tmp_path):
    field = Function("psi")(*symbols("q:3"))
    k = mt.kernel(field.diff(field.args[0], 6), field, 6)
    apply = runpy.run_path(str(k.generate(tmp_path, language="python")[0]))["apply"]
    assert apply(np.ones((1, 1, 1)), np.zeros(3), np.eye(3)) == float(mt.symbolic.stencil(6, 6)[0,])
    with pytest.raises(ValueError, match="basis"):
        apply(np.ones((1, 1, 1)), np.zeros(3), np.tri(3))


FILE = """
import sympy, symmt
x, b = sympy.symbols("x b")
u = sympy.Function("u")(x)
slope = b * u.diff(x)
fine = symmt.kernel(slope, u, accuracy=6, periodic=True)
flux = (sympy.Heaviside(x) * slope).diff(x)
kept = symmt.kernel(flux, u, conservative=True)
unclear = slope * sympy.Function("v")(x)
"""


def test_the_command_takes_a_kernel_or_an_expression(tmp_path, capsys):
    (file := tmp_path / "mine.py").write_text(FILE)

    def command(name, *options):
        output = ["--output", str(tmp_path / name)]
        return main(
            ["generate", "--language", "python", "--formula", f"{file}:{name}", *output, *options]
        )

    assert command("fine") == command("slope", "--accuracy", "4", "--prefix", "k") == 0
    assert runpy.run_path(str(tmp_path / "slope" / "k_kernel.py"))["halo"]() == 2
    assert "periodic" in (text := (tmp_path / "fine" / "fine_kernel.py").read_text())
    assert "accuracy 6" in text
    assert command("kept") == command("flux", "--conservative") == 0
    for arguments, message in [
        (["absent"], "Its kernels are: fine"),
        (["unclear"], "which function"),
        (["fine", "--order", "2"], "belong to --scheme"),
    ]:
        assert command(*arguments) == 2 and message in capsys.readouterr().err
