"""A user's formula as a scheme, which every language exports with a self-test."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from symmt.codegen import formulas, selftest
from symmt.codegen.portable import testing
from symmt.codegen.scheme import Advance, Scheme, Settings
from symmt.formula import arguments, backends
from symmt.formula.reading import Argument, Formula, written_with
from symmt.formula.routines import Routines, tap_count
from symmt.formula.statements import parameter_of
from symmt.group.entries import Array
from symmt.sampling import Field, Grid

# Optimising compilers take about a minute for a loop of this many taps.
MOST_EXPORTED_TAPS = 2000
# The self-test's grid is tried at these scales, until the formula is finite and keeps its digits.
_SCALES = tuple(2.0**k for k in (0, -3, 3, -10, 10, -20, 20, -30, 30))
_ATTEMPTS = 9  # three sizes for each of two groups of arguments
_TESTS = {
    "positive": "{0} > 0", "negative": "{0} < 0", "nonnegative": "{0} >= 0",
    "nonpositive": "{0} <= 0", "nonzero": "abs({0}) > 0", "integer": "{0} <= floor({0})",
    "even": "{0} <= 2 * floor({0} / 2)", "odd": "{0} > 2 * floor({0} / 2)",
    "imaginary": "abs({0}.real) <= 0",
}  # fmt: skip


class FormulaScheme(Scheme):
    """The entry `apply`, for aligned grids and, unless its code would be too long, for any."""

    modules = (*backends.MODULES, testing)
    entries = ("halo", "apply")
    statuses = (
        "ok", "bad_shape", "bad_grid", "not_finite", "overlap", "null_pointer", "bad_parameter",
    )  # fmt: skip

    def __init__(self, formula: Formula, accuracy: int, periodic: bool) -> None:
        self.ndim, self.periodic = formula.ndim, periodic
        self._formula, self._accuracy = formula, accuracy
        if (taps := tap_count(formula, accuracy, is_aligned=True)) > MOST_EXPORTED_TAPS:
            raise ValueError(
                f"this formula's stencils have {taps} taps, past the limit of {MOST_EXPORTED_TAPS} "
                "for generated code. Lower the accuracy."
            )
        # Where a sheared grid needs the same code, or too much of it, there is one loop.
        is_general = self.ndim == 1 or not any(map(any, formula.orders))
        self._takes_sheared = (
            is_general or tap_count(formula, accuracy, False) <= MOST_EXPORTED_TAPS
        )
        alignments = (False,) if is_general else (True, False) if self._takes_sheared else (True,)
        self._routines = Routines(formula, accuracy, alignments)

    def source(self, language: Settings, advance: Advance) -> str:
        return self._routines.source() + self._checks() + self._test_call()

    def _checks(self) -> str:
        lines = []
        for argument in self._formula.arguments:
            name, kind = parameter_of(argument)
            if kind != "float":
                lines += [f"if HAS_POINTERS and is_null({name}):", "    return NULL_POINTER"]
            if not argument.is_array:
                value = name if kind == "float" else f"{name}[0]"
                declared = arguments.assumptions_of(argument.symbol)
                tests = ["is_finite(abs({0}))", *(_TESTS[x] for x in declared if x in _TESTS)]
                lines += [
                    f"if not ({' and '.join(tests).format(value)}):",
                    "    return BAD_PARAMETER",
                ]
        return formulas.routine("check_arguments(*arguments) -> Status", "", [*lines, "return OK"])

    def _test_call(self) -> str:
        """The routine with which the self-test passes its arguments."""
        lines, passed = [], []
        for number, argument in enumerate(self._formula.arguments):
            (name, kind), table = parameter_of(argument), f"ARGUMENT_{number}"
            passed.append(name if kind.startswith("Complexes") else table)
            if kind.startswith("Complexes"):
                size = "POINTS" if argument.is_array else "1"
                lines += [f"{name} = Complexes({size})", f"for k in each({size}):"]
                lines.append(f"    {name}[k] = complex({table}[2 * k], {table}[2 * k + 1])")
        call = ", ".join(["sizes, 1, origin, basis, psi, image", *passed])
        head = "sizes: Ints[N], origin: Reals[N], basis: Reals[N, N], psi: Samples, image: Samples"
        lines += [f"status = apply({call})", "return status"]
        return formulas.routine(f"applied({head}) -> Status", "", lines)

    def settings(self, language: Settings) -> dict[str, Any]:
        return self._routines.settings(language) | {
            "basis_rule": "" if self._takes_sheared else ". It must be diagonal",
            "argument_list": "".join(f"\n{_described(x)}" for x in self._formula.arguments),
        }

    def test_settings(self, language: Settings, advance: Advance) -> dict[str, Any]:
        formula, taps = self._formula, self._routines.taps
        reach = self._routines.settings(language)["HALO"]
        shape = selftest.shape_for(self.ndim, reach, len(taps.offsets), language)
        rough = selftest.rough(shape, 3) + 1j * selftest.rough(shape, 4)
        values = _as_declared(formula.field, rough).astype(complex)
        shears = (0, 1 / 16) if self._takes_sheared and self.ndim > 1 else (0,)
        for attempt in range(_ATTEMPTS):
            given = [_test_value(x, shape, k, attempt) for k, x in enumerate(formula.arguments)]
            cases = (self._test_case(values, given, shear, advance) for shear in shears)
            if len(images := [x for x in cases if x is not None]) == len(shears):
                break
        else:
            raise ValueError(
                "no self-test can be made: on every grid tried, the formula is zero or not finite, "
                "or loses its digits. Put symbols in place of its very large and small constants."
            )
        tables = {
            f"ARGUMENT_{k}": selftest.as_stored([x], language) if x.ndim or x.imag else float(x)
            for k, x in enumerate(given)
        }
        return selftest.of_a_field(values, [x.grid for x in images], images, language) | tables

    def _test_case(
        self, values: Array, given: list[Array], shear: float, advance: Advance
    ) -> Field | None:
        """mpmath's result, on the first grid where double precision can match it."""
        settings = self._formula, self._accuracy, self.periodic
        quick, exact = backends.WithNumpy(*settings), backends.WithMpmath(*settings)
        for grid in self._test_grids(values.shape, shear):
            rounded, is_finite = quick(values, grid, given)
            # Single precision must hold the result too.
            if is_finite and 1e-30 < (peak := abs(rounded).max()) < 1e30:
                image = exact(values, grid, given)[0]
                advance(1 / 2)
                if np.linalg.norm((image - rounded) / peak) <= 1e-13 * np.linalg.norm(image / peak):
                    return Field(image, grid)
        return None

    def _test_grids(self, shape: tuple[int, ...], shear: float) -> Iterator[Grid]:
        """Grids about the origin, and then beside it, with no point on an axis."""
        n, coordinates = self.ndim, self._formula.coordinates
        basis = np.diag(1 + np.arange(n) / 8) + shear * abs(selftest.rough((n, n), 1))
        basis /= 2 ** np.ceil(np.log2(shape))
        signs = np.array([-1 if x.is_nonpositive else 1 for x in coordinates])
        is_free = np.array([not (x.is_nonnegative or x.is_nonpositive) for x in coordinates])
        for scale in _SCALES:
            for origin in np.where(is_free, -1 / 3, 1 / 3), np.full(n, 1 / 3):
                yield Grid(shape, scale * signs * origin, scale * signs[:, None] * basis)

    def description(self) -> list[str]:
        formula = self._formula
        names = {x.symbol: x.stem for x in formula.arguments}
        text = written_with(formula.expression, names)
        for symbol, (counts, coefficient) in formula.fluxes.items():
            text += f"; {symbol} is the flux of the orders {counts} of the coefficient "
            text += written_with(coefficient, names)
        count = 2 * tap_count(formula, self._accuracy, True) + 2 * formula.expression.count_ops()
        return [
            "Formula, where q_0 is the first coordinate, and psi_2_0 is two derivatives along it:",
            *textwrap.wrap(text, 88, initial_indent="    ", subsequent_indent="    "),
            f"with central differences of accuracy {self._accuracy}.",
            "",
            f"Operation count: about {count} floating-point operations a point on an aligned grid.",
        ]

    def options(self) -> None:
        return None


def _described(argument: Argument) -> str:
    declared = [x for x in arguments.assumptions_of(argument.symbol) if x != "real"]
    kind = "real" if argument.symbol.is_real else "complex"
    what = (
        f"a {kind} value for each point, in the field's order"
        if argument.is_array
        else f"one {kind} number"
    )
    if argument.derivative_of:
        what += f"; the derivative of the orders {argument.derivative_of[1]}"
    if declared:
        what += f"; it must be {declared[0]}"
    return f"{parameter_of(argument)[0]}: {ascii(argument.name[:40]).replace(' ', '_')}, {what}"


def _test_value(argument: Argument, shape: tuple[int, ...], number: int, attempt: int) -> Array:
    """At first between 1/4 and 3/4, which lies in the real domain of most functions.

    Later attempts make each argument larger or smaller, in case a condition never held.
    """
    shape = shape if argument.is_array else ()
    real, imag = (0.5 + selftest.rough(shape, number + seed) / 4 for seed in (5, 45))
    size = 8.0 ** ((attempt // 3 ** (number % 2) + 1) % 3 - 1)
    return _as_declared(argument.symbol, np.asarray(size * (real + 1j * imag)))


def _as_declared(symbol: sympy.Symbol, values: Array) -> Array:
    """Values like these that bear out the symbol's assumptions."""
    size = abs(values.real)
    whole = np.ceil(4 * size)
    choices = values, values.real, 1j * size, size, whole, 2 * whole, 2 * whole - 1
    for choice in (sign * x for x in choices for sign in (1, -1)):
        if all(arguments.bears_out(choice, x) for x in arguments.assumptions_of(symbol)):
            return np.asarray(choice)
    return 0 * size
