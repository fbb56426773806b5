"""The NumPy and mpmath back ends: a formula on whole arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

from symmt.codegen.languages.python import Python
from symmt.codegen.portable import elementary, lattice, matrices, stencil, vocabulary
from symmt.codegen.program import Program
from symmt.codegen.reader import Reader
from symmt.formula import differences, portable, precise, routines
from symmt.formula.arguments import require_finite
from symmt.formula.reading import Formula
from symmt.group.entries import Array
from symmt.kernels.interpreted import DIGITS
from symmt.memory import require_memory
from symmt.sampling import Grid

MODULES = (vocabulary, matrices, lattice, stencil, elementary, portable)
#: Takes the values, their grid and the arguments, and returns the image and whether it is finite.
Backend = Callable[[Array, Grid, list[Any]], tuple[Array, bool]]


class _OnArrays:
    """The derivatives by slices of a padded copy, and then the formula."""

    def __init__(self, formula: Formula, accuracy: int, periodic: bool) -> None:
        self.formula, self.accuracy, self.periodic = formula, accuracy, periodic

    def _inputs(self, values: Array, grid: Grid, dual: Any, number: Any) -> list[Array]:
        """The field's derivatives."""
        rules = [differences.chain_rule(x, grid.is_aligned) for x in self.formula.derivatives]
        needed = {along for rule in rules for along in rule}
        require_memory(16 * values.size * (len(needed) + len(rules) + 4), "the kernel's arrays")
        margin = max(differences.radius(count, self.accuracy) for x in needed for count in x)
        widths = [(0, 0)] * (values.ndim - grid.ndim) + [(margin, margin)] * grid.ndim
        padded = np.pad(values, widths, "wrap" if self.periodic else "constant")
        by_index = {
            x: differences.on_arrays(padded, margin, x, self.accuracy, number) for x in needed
        }
        found = [
            sum(by_index[x] * differences.value_of(weight, dual) for x, weight in rule.items())
            for rule in rules
        ]
        return [np.asarray(x) for x in found]


class WithNumpy(_OnArrays):
    """In double precision, with the formula printed as in a generated Python module."""

    def __init__(self, formula: Formula, accuracy: int, periodic: bool) -> None:
        super().__init__(formula, accuracy, periodic)
        root = Reader(MODULES, routines.at_a_point(self.formula), {}).routine("formula")
        source = Python().joined(["import numpy as np", *Python().definitions(Program.of(root))])
        namespace: dict[str, Any] = {}
        exec(compile(source, "<formula>", "exec"), namespace)
        self._formula, self._parameters = namespace["formula"], list(root.parameters)

    def __call__(self, values: Array, grid: Grid, arguments: list[Any]) -> tuple[Array, bool]:
        with np.errstate(all="ignore"):
            inputs = self._inputs(values.astype(complex), grid, np.linalg.inv(grid.basis), int)
            symbols = self.formula.derivatives.values()
            known = {
                x.name: z.real if x.is_real else z for x, z in zip(symbols, inputs, strict=True)
            }
            if self.formula.expression.has(*self.formula.coordinates):
                names = map(str, self.formula.coordinates)
                known.update(zip(names, np.moveaxis(grid.points, -1, 0), strict=True))
            for argument, value in zip(self.formula.arguments, arguments, strict=True):
                known[argument.symbol.name] = np.asarray(value)
            result = self._formula(*(known[name] for name in self._parameters))
            image = np.broadcast_to(result, values.shape).astype(values.dtype, order="C")
        return image, bool(np.isfinite(image).all())


class WithMpmath(_OnArrays):
    """At 30 digits, in a context that is private to the call."""

    def __call__(self, values: Array, grid: Grid, arguments: list[Any]) -> tuple[Array, bool]:
        require_memory(1000 * values.size * len(self.formula.derivatives), "mpmath's numbers")
        context, formula = mpmath.MPContext(), self.formula
        for argument, value in zip(formula.arguments, arguments, strict=True):
            require_finite(argument.name, value)  # mpmath's functions raise their own errors
        context.dps = DIGITS["mpmath"]
        convert = np.frompyfunc(context.convert, 1, 1)
        basis, points = convert(grid.basis), convert(grid.points)
        inputs = self._inputs(
            convert(values.astype(complex)), grid, _inverse(basis, context), context.mpf
        )
        inputs += [*np.moveaxis(points, -1, 0), *map(convert, arguments)]
        symbols = [*formula.derivatives.values(), *formula.coordinates]
        symbols += [argument.symbol for argument in formula.arguments]
        evaluate = precise.evaluator(formula.expression, symbols, context)

        def at_a_point(numbers: Any) -> complex:
            try:
                return complex(evaluate(list(map(context.convert, numbers))))
            except ZeroDivisionError:
                return math.nan

        rows = zip(
            *(np.broadcast_to(np.asarray(x, object), values.shape).flat for x in inputs),
            strict=True,
        )
        with np.errstate(over="ignore"):
            image = np.array(list(map(at_a_point, rows)), values.dtype).reshape(values.shape)
        return image, bool(np.isfinite(image).all())


def _inverse(basis: Array, context: Any) -> Any:
    """With each row in its own unit, since mpmath calls a badly scaled matrix singular."""
    sizes = np.abs(basis).max(axis=1)
    scaled = context.inverse(context.matrix((basis / sizes[:, None]).tolist()))
    return np.array(scaled.tolist(), object) / sizes
