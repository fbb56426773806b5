"""The schemes as Python source, lambdified for NumPy and mpmath."""

from __future__ import annotations

import sympy

from symmt.kernels import schemes
from symmt.kernels.printers import MpmathPrinter, Printer, lambdified
from symmt.kernels.schemes import Pointwise, Stencil
from symmt.symbolic.stability import amplification

_IMPORTS = {
    "numpy": "from numpy import arctanh, conjugate, cos, sqrt",
    "mpmath": (
        "import mpmath\n\nmp = mpmath.MPContext()\nmp.dps = {digits}\n"
        "atanh, conjugate, sqrt = mp.atanh, mp.conj, mp.sqrt\n"
        "conj, mpc, mpf = mp.conj, mp.mpc, mp.mpf"
    ),
}


def nimt_formulas(digits: int | None, ndim: int, accuracy: int, mixed: bool) -> str:
    """The explicit scheme on whole arrays: of floats, or of mpmath numbers of so many digits."""
    module, stencil = _library(digits), Stencil(ndim, accuracy, mixed)
    kind, lines = MpmathPrinter if module == "mpmath" else Printer, unpack_lambda(stencil)
    printer = kind(lambda offset: f"u({', '.join(map(str, offset))})")
    for k, term in enumerate(stencil.terms):
        lines.append(f"total {'+=' if k else '='} {printer.doprint(term)}")
    about = "Lambda : grad grad on a unit lattice, where u(offset) is the shifted field."
    source = _function("stencil(Lambda, u)", about, [*lines, "return total"])
    return _module(digits, source, _horner_stage(module))


def _horner_stage(module: str) -> str:
    arguments = (schemes.psi, schemes.Lu, schemes.n)
    return lambdified("horner_stage", arguments, schemes.HORNER_STAGE, module, "One Horner stage.")


def pointwise_formulas(ndim: int, order: int) -> str:
    """The function `series` at a point, and the list of the `DERIVATIVES` that it takes."""
    scheme = Pointwise(ndim, order)
    printer = Printer(names={str(d): f"d[{k}]" for k, d in enumerate(scheme.inputs)})
    lines = unpack_lambda(Stencil(scheme.ndim, 2))
    for name, value in scheme.assignments():
        lines.append(f"{name} = {printer.doprint(value)}")
    about = "The truncated series, where d[k] is the derivative DERIVATIVES[k]."
    rows = "".join(f"    {counts},\n" for counts in scheme.derivatives())
    series = _function("series(Lambda, d)", about, [*lines, f"return {name}"])
    return f"DERIVATIVES = [\n{rows}]\n\n\n{series}"


def _function(head: str, about: str, lines: list[str]) -> str:
    """A function's source, from its statements."""
    return f"def {head}:\n" + "".join(f"    {line}\n" for line in [f'"""{about}"""', *lines])


def unpack_lambda(stencil: Stencil) -> list[str]:
    """Statements that read the stencil's parameters from the matrix `Lambda`."""
    return [f"{symbol} = Lambda[{a}, {b}]" for symbol, (a, b) in stencil.parameters.items()]


def noise_formulas(ndim: int, accuracy: int, order: int) -> str:
    """What one explicit step does to the plane wave exp(i theta . index)."""
    stencil, sigma = Stencil(ndim, accuracy), sympy.Symbol("sigma", real=True)
    theta = sympy.symbols(f"theta:{ndim}", real=True)
    response = stencil.on_plane_wave(theta)
    parts = [response.coeff(symbol) for symbol in stencil.parameters]
    step = amplification(sympy.sqrt(sigma / 2), order)  # sigma = Lambda kappa^2 = 2 w^2
    gain = sympy.horner(sympy.expand(step * sympy.conjugate(step)))
    return _module(
        None,
        lambdified(
            "symbols", theta, parts, "numpy", "The stencil's response to each Lambda[a, b]."
        ),
        lambdified("power_gain", [sigma], gain, "numpy", "|step|^2 where the response is sigma."),
        _horner_stage("numpy"),
    )


def unitary_formulas(digits: int | None, order: int) -> str:
    """The approximant of one order, and the constants of its Cayley factors."""
    table = "".join(f"    {row},\n" for row in schemes.pade_table(order))
    center = f"ROOT_CENTER = {float(schemes.ROOT_CENTER)}\n"
    return _module(digits, f"{center}PADE = [\n{table}]\n", *_cayley_functions(_library(digits)))


def _cayley_functions(module: str) -> list[str]:
    """The functions `factor_constants` and `factor_output`."""
    output = (schemes.x, schemes.forward, schemes.backward, schemes.weight)
    return [
        lambdified(
            "factor_constants",
            [schemes.c],
            schemes.FACTOR_CONSTANTS,
            module,
            "The rate, weight and decay of the factor (1 - conj(c) s) / (1 - c s).",
        ),
        lambdified(
            "factor_output",
            output,
            schemes.FACTOR_OUTPUT,
            module,
            "A Cayley factor's result, from the running means that come from either side.",
        ),
    ]


def _library(digits: int | None) -> str:
    return "mpmath" if digits else "numpy"


def _module(digits: int | None, *parts: str) -> str:
    return "\n\n".join([_IMPORTS[_library(digits)].format(digits=digits) + "\n", *parts])
