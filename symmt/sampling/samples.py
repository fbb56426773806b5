"""Reading the arrays that users hold as finite complex samples."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symmt.errors import drop_units
from symmt.memory import require_memory, require_memory_for

Samples = NDArray[np.complexfloating[Any, Any]]

# BLAS sums squares faster than NumPy adds, but past this many it starts threads, which then spin.
LONGEST_DOT = 8192


def as_numbers(values: Any) -> NDArray[Any]:
    """The values as a plain array of numbers, which may be the caller's own."""
    if type(values) is not np.ndarray:
        refuse_other_containers(values)
        if isinstance(values, list | tuple | range):  # NumPy first lists a range as Python's ints
            require_memory_for("the values", values, 48 if isinstance(values, range) else 8)
        (values,) = drop_units({"the values": values})
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError("the rows of the values must all have the same length.") from None
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"the values must be numbers, got the type {array.dtype}.")
    return array


def read_samples(values: ArrayLike, shape: tuple[int, ...] = ()) -> Samples:
    """A new C-ordered complex array of finite values whose trailing axes have `shape`."""
    array = as_numbers(values)
    if shape and array.shape[-len(shape) :] != shape:
        raise ValueError(
            f"the values have the shape {array.shape}, which must end in the grid's shape {shape}. "
            'Batch axes come first, and a meshgrid needs indexing="ij".'
        )
    single = array.dtype.char in "efF"  # whatever the byte order
    require_memory(math.prod(array.shape) * (8 if single else 16), "the field")
    try:
        samples: Any = np.array(array, dtype=np.complex64 if single else np.complex128, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"the values must be numbers: {error}") from None
    require_finite(samples)
    return samples


def require_finite(samples: Samples) -> None:
    """Refuse samples that hold NaN or infinity."""
    if has_finite_sum(samples):
        return
    finite = np.isfinite(samples)
    if not finite.all():
        first = tuple(map(int, np.unravel_index(finite.argmin(), finite.shape)))
        raise ValueError(
            f"the values must be finite, but {finite.size - finite.sum()} are NaN or infinite, "
            f"the first at index {first}. Replace them, with numpy.nan_to_num for example; if "
            "they are a result that overflows, scale its operands down."
        )


def has_finite_sum(samples: Samples) -> bool:
    """A quick proof that all the samples are finite. It fails for some that are merely huge."""
    if not samples.flags.c_contiguous:
        return False
    if samples.size <= LONGEST_DOT:
        return math.isfinite(np.vdot(samples, samples).real)
    return math.isfinite(np.einsum("i->", samples.reshape(-1).view(samples.real.dtype)))


def is_field(values: Any) -> bool:
    """Whether this is a Field, whose class is built on this module."""
    return hasattr(type(values), "grid") and hasattr(type(values), "intensity")


def refuse_other_containers(values: Any) -> None:
    """Refuse what `numpy.asarray` would take for something else."""
    if is_field(values):
        raise TypeError("an array of samples is needed here, not a Field. Pass its .values.")
    if getattr(getattr(values, "mask", None), "any", bool)():
        raise ValueError("the values have masked entries. Fill them first, with values.filled(0).")
    for densify in ("toarray", "todense"):
        if hasattr(values, densify):
            raise TypeError(
                "the values are a sparse array, but a transform fills every sample. "
                f"Pass values.{densify}()."
            )
