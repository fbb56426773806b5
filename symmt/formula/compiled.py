"""The Numba back end: the portable routines, printed as Python with their loops left as loops."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from symmt.codegen.export import base_settings
from symmt.codegen.language import Language, compiled_settings
from symmt.codegen.languages.python import Python
from symmt.codegen.program import Node, Program, Routine, Statement, Type
from symmt.codegen.reader import Reader
from symmt.formula.backends import MODULES
from symmt.formula.reading import Formula
from symmt.formula.routines import Routines
from symmt.group.entries import Array
from symmt.kernels.cache import load_source
from symmt.kernels.fourier.buffers import new_array
from symmt.memory import require_memory
from symmt.sampling import Grid
from symmt.threads import in_parallel

# Waking a thread costs as much as a small formula on about this many points.
_POINTS_PER_THREAD = 2**15
_KINDS = {"int": "int64", "float": "float64", "complex": "complex128", "bool": "boolean"}
_HEAD = """
import numpy as np
from numba import carray, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

U = np.uint64  # unsigned indices need no wrap-around test, so their loops vectorise
OPTIONS = {"nogil": True, "error_model": "numpy"}
INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@intrinsic(prefer_literal=True)
def on_stack(typing, size, dtype):
    def lower(context, builder, signature, values):
        return cgutils.alloca_once(builder, context.get_data_type(dtype.dtype), size.literal_value)

    return types.CPointer(dtype.dtype)(size, dtype), lower


@njit("complex128(float64, complex128)", fastmath={"contract"}, **INNER)
def scaled(x, z):
    return complex(x * z.real, x * z.imag)


# Numba's own complex division raises an error for zero.
@njit(**INNER)
def over(a, b):
    size = abs(b.real) + abs(b.imag)
    c = complex(b.real / size, -b.imag / size)
    return scaled(1 / ((c.real * c.real + c.imag * c.imag) * size), a * c)
"""
# One thread's share of a call. No tile spans two members of a batch, so one array of coefficients
# can serve them all: its values repeat after `period` points.
_DRIVER = """
@njit("int64(int64, int64, int64, int64, {kinds})", cache=True, **OPTIONS)
def apply_tiles(start, stop, size, period, {names}):
    per_member, failures = (size + {tile} - 1) // {tile}, 0
    for job in range(start, stop):
        inside = job % per_member * {tile}
        first, points = job // per_member * size + inside, min({tile}, size - inside)
        place, values = first % period, image[first:]
        formula_on_tile({arguments})
        for t in range(points):
            failures += count_if_infinite(values[U(t)])
    return failures
"""


class _Numba(Python):
    """Every routine has its signature, so that it is compiled only once."""

    settings = compiled_settings(row_major=True, has_pointers=False) | {"TILE": 2048}
    operations: ClassVar = {
        **Python.operations,
        "where": "({1} if {0} else {2})", "minimum": "min({0}, {1})", "maximum": "max({0}, {1})",
        "complex": "complex({0}, {1})", "real": "{0:tight}.real", "imag": "{0:tight}.imag",
        "float": "float({0})", "scale": "scaled({0}, {1})", "/:complex": "over({0}, {1})",
        "shrink": "scaled(1 / {1:tight}, {0})", "item:sample": "np.complex128({0}[{1}])",
        "//": "np.int64(U({0}) // U({1}))", "%": "np.int64(U({0}) % U({1}))",
        "erf": "math.erf({0})", "erfc": "math.erfc({0})",
    }  # fmt: skip

    def __init__(self, dtype: str) -> None:
        super().__init__()
        self._kinds = {**_KINDS, "sample": dtype, "matrix": "float64"}

    def loop(self, statement: Statement) -> list[str]:
        return Language.loop(self, statement)

    def subscript(self, node: Node) -> str:
        return ", ".join(f"U({self.text(index)})" for index in node.args[1:])

    def declaration(self, name: Node) -> list[str]:
        size, kind = name.type.size, self._item(name.value, name.type)
        return [f"{name.value} = carray(on_stack({size}, np.{kind}), {size})"]

    def routine(self, routine: Routine) -> list[str]:
        result = self._kinds[routine.result.kind] if routine.result else "void"
        signature = f"{result}({', '.join(self._types(routine).values())})"
        # Coordinates are not fused, so that a point that is zero in NumPy is exactly zero here.
        options = 'fastmath={"contract"}, **INNER' if routine.name == "stencil" else "**INNER"
        return [f'@njit("{signature}", {options})', *super().routine(routine)]

    def driver(self, on_tile: Routine) -> tuple[str, list[str]]:
        """The source of the function that Python calls, and the names of what it passes on."""
        kinds = self._types(on_tile)
        kinds["image"] = kinds.pop("values")
        kinds = {k: x for k, x in kinds.items() if k not in ("first", "points", "place")}
        source = _DRIVER.format(
            kinds=", ".join(kinds.values()),
            names=", ".join(kinds),
            tile=self.settings["TILE"],
            arguments=", ".join(on_tile.parameters),
        )
        return source, list(kinds)

    def _types(self, routine: Routine) -> dict[str, str]:
        return {k: self._type(k, x, k in routine.outputs) for k, x in routine.parameters.items()}

    def _item(self, name: str, kind: Type) -> str:
        # A tile's values are written straight to the image, so they have its precision.
        return self._kinds["sample" if name in ("values", "seam_values") else kind.kind]

    def _type(self, name: str, kind: Type, is_written: bool) -> str:
        item = self._item(name, kind)
        if not kind.is_array and kind.kind != "matrix":
            return item
        rank = 2 if kind.kind == "matrix" else len(kind.extents) or 1
        return f"Array({item}, {rank}, 'C', readonly={not is_written})"


class Compiled:
    """A formula that is compiled for one precision and one kind of grid."""

    def __init__(
        self,
        formula: Formula,
        accuracy: int,
        periodic: bool,
        is_aligned: bool,
        dtype: np.dtype[Any],
    ) -> None:
        routines = Routines(formula, accuracy, (is_aligned,))
        precision = "double" if dtype == np.complex128 else "single"
        settings = base_settings(formula.ndim, periodic, _Numba.settings, precision)
        reader = Reader(MODULES, routines.source(), settings | routines.settings(settings))
        on_tile, printer = reader.routine("formula_on_tile"), _Numba(dtype.name)
        code = Program.of(on_tile, reader.routine("count_if_infinite"))
        driver, self._parameters = printer.driver(on_tile)
        module = load_source(printer.joined([_HEAD, *printer.definitions(code), "", driver]))
        self._apply_tiles, self._kinds = module.apply_tiles, routines.parameters

    def __call__(self, values: Array, grid: Grid, arguments: list[Any]) -> tuple[Array, bool]:
        require_memory(values.nbytes, "the kernel's result")
        image, known = new_array(values.shape, values.dtype), _of_the_grid(_Same(grid))
        is_shared = all(getattr(argument, "ndim", 0) <= grid.ndim for argument in arguments)
        shape, period = (grid.shape, known["size"]) if is_shared else (values.shape, values.size)
        known = known | {"psi": values.ravel(), "image": image.ravel()}
        for (name, kind), value in zip(self._kinds.items(), arguments, strict=True):
            if kind != "float":
                fits = kind == "Complexes[1]" or value.shape == shape
                spread = value if fits else np.broadcast_to(value, shape)
                value = np.ascontiguousarray(spread, float if kind == "Reals" else complex).ravel()
            known[name] = value
        given = [known["size"], period, *(known[name] for name in self._parameters)]
        tiles = values.size // known["size"] * -(-known["size"] // _Numba.settings["TILE"])
        failures = in_parallel(
            lambda start, stop: self._apply_tiles(start, stop, *given),
            tiles,
            values.size // _POINTS_PER_THREAD,
        )
        return image, not any(failures)


class _Same:
    """A grid as a key. Grids themselves are equal if they differ only by rounding."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def __hash__(self) -> int:
        return id(self.grid)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.grid is self.grid


@lru_cache(maxsize=16)
def _of_the_grid(key: _Same) -> dict[str, Any]:
    grid, basis = key.grid, np.ascontiguousarray(key.grid.basis)
    return {
        "sizes": np.array(grid.shape), "size": grid.size, "origin": grid.origin, "basis": basis,
        "dual": np.ascontiguousarray(np.linalg.inv(basis)), "is_aligned": grid.is_aligned,
    }  # fmt: skip
