"""The NumPy and mpmath back ends: a formula on whole arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mpmath
import numpy as np
from sympy import Expr, Symbol

from symmt.codegen.languages.python import Python
from symmt.codegen.portable import elementary, lattice, matrices, stencil, vocabulary
from symmt.codegen.program import Program
from symmt.codegen.reader import Reader
from symmt.formula import differences, portable, precise, routines
from symmt.formula.arguments import require_finite
from symmt.formula.fluxes import Counts
from symmt.formula.reading import Formula
from symmt.group.entries import Array
from symmt.kernels.interpreted import DIGITS
from symmt.memory import require_memory
from symmt.sampling import Grid, samples

MODULES = (vocabulary, matrices, lattice, stencil, elementary, portable)
#: Takes the values, their grid and the arguments, and returns the image and whether it is finite.
Backend = Callable[[Array, Grid, list[Any]], tuple[Array, bool]]
#: A formula at every point, from the values of its symbols.
Function = Callable[[dict[Symbol, Any]], Any]


class _OnArrays:
    """The derivatives by slices of a padded copy, then any fluxes, and then the formula."""

    def __init__(self, formula: Formula, accuracy: int, periodic: bool) -> None:
        self.formula, self.accuracy, self.periodic = formula, accuracy, periodic
        self._parts = [*formula.coefficients, formula]

    def _image(
        self, values: Array, grid: Grid, dual: Any, number: Any, known: dict[Symbol, Any],
        functions: Sequence[Function],
    ) -> Array:  # fmt: skip
        """The formula, for `known` coordinates and arguments, by a function for each part."""
        formula, accuracy = self.formula, self.accuracy

        def by_coordinates(counts: Counts, by_index: Callable[[Counts], Array]) -> Array:
            rule = differences.chain_rule(counts, grid.is_aligned).items()
            return np.asarray(sum(by_index(x) * differences.value_of(w, dual) for x, w in rule))

        needed = {
            x for k in formula.derivatives for x in differences.chain_rule(k, grid.is_aligned)
        }
        arrays = len(needed) + len(formula.orders) + 4 + 6 * bool(formula.fluxes)
        require_memory(16 * values.size * arrays, "the kernel's arrays")
        margin = max(differences.radius(count, accuracy) for x in needed for count in x)
        widths = [(0, 0)] * (values.ndim - grid.ndim) + [(margin, margin)] * grid.ndim
        padded = np.pad(values, widths, "wrap" if self.periodic else "constant")
        plain = {x: differences.on_arrays(padded, margin, x, accuracy, number) for x in needed}
        known |= {x: by_coordinates(k, plain.__getitem__) for k, x in formula.derivatives.items()}
        for coefficient, (symbol, flux) in zip(functions, formula.fluxes.items(), strict=False):
            c = np.broadcast_to(coefficient(known), values.shape)
            settings = {"accuracy": accuracy, "periodic": self.periodic, "number": number}
            by_index = partial(differences.flux_on_arrays, values, c, **settings)
            known[symbol] = by_coordinates(flux.counts, by_index)
        return np.broadcast_to(functions[-1](known), values.shape)


class WithNumpy(_OnArrays):
    """In double precision, with the formula printed as in a generated Python module."""

    def __init__(self, formula: Formula, accuracy: int, periodic: bool) -> None:
        super().__init__(formula, accuracy, periodic)
        self._functions = list(map(_as_function, self._parts))

    def __call__(self, values: Array, grid: Grid, arguments: list[Any]) -> tuple[Array, bool]:
        formula = self.formula
        known = {x.symbol: np.asarray(z) for x, z in zip(formula.arguments, arguments, strict=True)}
        if any(part.expression.has(*formula.coordinates) for part in self._parts):
            known.update(zip(formula.coordinates, np.moveaxis(grid.points, -1, 0), strict=True))
        with np.errstate(all="ignore"):
            dual = np.linalg.inv(grid.basis)
            result = self._image(values.astype(complex), grid, dual, int, known, self._functions)
            image = result.astype(values.dtype, order="C")
        return image, bool(np.isfinite(image).all())


def _as_function(formula: Formula) -> Function:
    root = Reader(MODULES, routines.at_a_point(formula), {}).routine("formula")
    source = Python().joined(["import numpy as np", *Python().definitions(Program.of(root))])
    namespace: dict[str, Any] = {}
    exec(compile(source, "<formula>", "exec"), namespace)

    def function(known: dict[Symbol, Any]) -> Any:
        named = {x.name: z.real if x.is_real else z for x, z in known.items()}
        return namespace["formula"](*(named[name] for name in root.parameters))

    return function


class WithMpmath(_OnArrays):
    """At 30 digits, in a context that is private to the call."""

    def __call__(self, values: Array, grid: Grid, arguments: list[Any]) -> tuple[Array, bool]:
        context, formula = mpmath.MPContext(), self.formula
        require_memory(1000 * values.size * len(formula.orders), "mpmath's numbers")
        samples.require_finite(values)  # mpmath's functions raise their own errors
        for argument, value in zip(formula.arguments, arguments, strict=True):
            require_finite(argument.name, value)
        context.dps = DIGITS["mpmath"]
        convert = np.frompyfunc(context.convert, 1, 1)
        known = {x.symbol: convert(z) for x, z in zip(formula.arguments, arguments, strict=True)}
        known.update(
            zip(formula.coordinates, np.moveaxis(convert(grid.points), -1, 0), strict=True)
        )
        functions = [partial(_precisely, part.expression, context) for part in self._parts]
        dual, field = _inverse(convert(grid.basis), context), convert(values.astype(complex))
        with np.errstate(all="ignore"):
            result = self._image(field, grid, dual, context.mpf, known, functions)
            image = np.array(list(map(complex, result.flat)), values.dtype).reshape(values.shape)
        return image, bool(np.isfinite(image).all())


def _precisely(expression: Expr, context: Any, known: dict[Symbol, Any]) -> Array:
    evaluate = precise.evaluator(expression, list(known), context)

    def at_a_point(numbers: Any) -> Any:
        try:
            return evaluate(list(map(context.convert, numbers)))
        except ZeroDivisionError:
            return context.nan

    columns = np.broadcast_arrays(*(np.asarray(x, object) for x in known.values()))
    rows = zip(*(column.flat for column in columns), strict=True)
    return np.array(list(map(at_a_point, rows)), object).reshape(columns[0].shape)


def _inverse(basis: Array, context: Any) -> Any:
    """With each row in its own unit, since mpmath calls a badly scaled matrix singular."""
    sizes = np.abs(basis).max(axis=1)
    scaled = context.inverse(context.matrix((basis / sizes[:, None]).tolist()))
    return np.array(scaled.tolist(), object) / sizes
