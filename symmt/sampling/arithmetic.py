"""NumPy's elementwise functions on a field's samples: what may combine, and how."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.memory import require_memory
from symmt.sampling.grid import Grid
from symmt.sampling.placing import beside
from symmt.sampling.samples import Samples, as_numbers, has_finite_sum, require_finite
from symmt.threads import in_parallel

# Waking a thread takes as long as multiplying some 10^5 values.
_VALUES_PER_THREAD = 2**17
# Three arrays of this many values fit the second-level cache, so a block is checked while there.
_BLOCK = 2**14
_THREADED = (np.multiply, np.add, np.subtract)
_LARGEST_SINGLE = float(np.finfo(np.float32).max)
#: For `numpy.errstate`, where the result is checked next.
QUIET: Any = {"over": "ignore", "invalid": "ignore"}


def read_operand(operand: Any, grid: Grid, batch: tuple[int, ...]) -> Any:
    """A Python number as it is, so that it leaves the precision alone, or else a plain array."""
    if isinstance(operand, int | float | complex):
        # Past the range of single precision, it would count as infinite there.
        return np.array(operand + 0.0) if abs(operand) > _LARGEST_SINGLE else operand
    if hasattr(operand, "sqrt_det"):  # NumPy would take its matrix for a mask
        raise TypeError("an element acts on a field by transform(psi, S), or plan(S, grid)(psi).")
    array = as_numbers(beside(operand, grid, batch))
    if array.dtype.kind != "O":
        return array
    try:  # SymPy's and mpmath's numbers
        return array.astype(complex) if array.ndim else complex(array.item())
    except (TypeError, ValueError):
        raise TypeError(
            f"a Field combines with numbers, arrays and Fields, not with {type(operand).__name__}. "
            "Sample a formula with Field.from_function."
        ) from None


def is_small_and_alike(values: Samples, other: Any) -> bool:
    """Whether `other` is an array that needs none of the care of `elementwise`, nor its threads."""
    return (
        type(other) is np.ndarray
        and other.shape == values.shape
        and other.dtype.char in "?fdFD"
        and other.flags.c_contiguous
        and values.size < 2 * _VALUES_PER_THREAD
    )


def elementwise(ufunc: np.ufunc, operands: list[Any], grid: Grid, **options: Any) -> Any:
    """The ufunc's result, which must have the grid's shape. A complex one is fit for a Field."""
    shape = _result_shape(operands, grid)
    size = math.prod(shape)
    require_memory(16 * size, "the result")
    is_threaded = size >= 2 * _VALUES_PER_THREAD and not options and ufunc in _THREADED
    if is_threaded and (threaded := _in_blocks(ufunc, operands, shape)) is not None:
        return threaded
    with np.errstate(**{} if "out" in options else QUIET):
        result = ufunc(*operands, **options)
    if ufunc.nout > 1 or result.dtype.kind != "c" or "out" in options:
        return result
    result = np.ascontiguousarray(result, dtype="F" if result.dtype.char == "F" else "D")
    require_finite(result)
    return result


def _result_shape(operands: list[Any], grid: Grid) -> tuple[int, ...]:
    shapes = {getattr(operand, "shape", ()) for operand in operands} - {()}
    try:
        shape = next(iter(shapes)) if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        shape = ()
    if shape[-grid.ndim :] != grid.shape:
        given = " and ".join(str(np.shape(operand)) for operand in operands)
        raise ValueError(
            f"the shapes {given} don't combine on a grid of shape {grid.shape}. An array's last "
            f"axes are the grid's; for one number per member of a batch, write "
            f"array[..., {', '.join(['None'] * grid.ndim)}]. To divide each by its norm, use "
            "psi.normalized()."
        )
    return shape


def _in_blocks(ufunc: np.ufunc, operands: list[Any], shape: tuple[int, ...]) -> Samples | None:
    """The result by several threads, or None if the operands broadcast or it isn't finite."""
    arrays: list[NDArray[Any]] = [x for x in operands if getattr(x, "ndim", 0)]
    dtype = np.result_type(*operands)
    if dtype.char not in "FD" or any(x.shape != shape or not x.flags.c_contiguous for x in arrays):
        return None
    result = np.empty(math.prod(shape), dtype)
    flat = [x.reshape(-1) if getattr(x, "ndim", 0) else x for x in operands]

    def work(start: int, stop: int) -> bool:
        with np.errstate(all="ignore"):
            for first in range(start, stop, _BLOCK):
                block = slice(first, min(first + _BLOCK, stop))
                pieces = (x[block] if getattr(x, "ndim", 0) else x for x in flat)
                if not has_finite_sum(ufunc(*pieces, out=result[block])):
                    return False
        return True

    is_finite = all(in_parallel(work, result.size, result.size // _VALUES_PER_THREAD))
    return result.reshape(shape) if is_finite else None
