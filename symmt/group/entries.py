"""Arrays whose entries are floats, mpmath numbers or SymPy expressions.

Floats are held as float64 and the other two kinds as object arrays, so one piece of NumPy code
serves all three. Neither mpmath nor SymPy is imported until one of its values arrives.
"""

from __future__ import annotations

import math
from enum import IntEnum
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.errors import drop_units, require_reals
from symmt.memory import require_memory, require_memory_for, require_time, shape_of

Array = NDArray[Any]
Floats = NDArray[np.float64]

# A float with a denominator up to this, such as 0.5 or 3.0, is taken to mean that exact number.
_EXACT_DENOMINATOR = 1024
# An entry with the copies that are made to check it or to apply it, as a float and as an object.
_FLOAT_BYTES, _OBJECT_BYTES = 32, 200
_SECONDS_PER_EXACT_PRODUCT = 1e-6


class Kind(IntEnum):
    """The number types; a mixture takes the largest."""

    FLOAT = 0
    MPMATH = 1
    SYMPY = 2


def kind_of(array: Array) -> Kind:
    """The kind that can hold every entry."""
    if not array.dtype.hasobject:
        return Kind.FLOAT
    return max(map(_kind_of_entry, array.flat), default=Kind.FLOAT)


def _kind_of_entry(entry: Any) -> Kind:
    if isinstance(entry, Fraction) or hasattr(entry, "free_symbols"):
        return Kind.SYMPY
    return Kind.MPMATH if hasattr(entry, "_mpf_") or hasattr(entry, "_mpc_") else Kind.FLOAT


def read(name: str, values: Any, power: int | None = None) -> Array:
    """A new array of one kind from what a user typed; the entries must be real and finite.

    `power` is the power of a length that a quantity must have, if that is fixed.
    """
    if isinstance(values, float) and math.isfinite(values):
        return np.array(values)
    require_memory_for(name, values, _OBJECT_BYTES if hasattr(values, "rows") else _FLOAT_BYTES)
    if hasattr(values, "rows"):  # checking it takes products of such matrices
        seconds = _SECONDS_PER_EXACT_PRODUCT * min(shape_of(values), default=0) ** 3
        require_time(seconds, f"checking {name} in exact arithmetic", "Give it as a NumPy array")
    if type(values) is not np.ndarray or values.dtype == object:
        (values,) = drop_units({name: values}, [power])
    if hasattr(values, "as_explicit"):
        values = values.as_explicit()
    if hasattr(values, "rows") and hasattr(values, "tolist"):
        values = values.tolist()
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} must all have the same length.") from None
    kind = kind_of(array)
    if kind is Kind.FLOAT:
        return require_reals(name, array)
    array = convert(array, kind)
    require_reals(name, [x for x in array.flat if not getattr(x, "free_symbols", None)])
    if kind is Kind.MPMATH:
        return each(lambda x: x.real, array)
    if any(x.is_extended_real is False for x in array.flat):
        raise ValueError(f"{name} must be real, but has an imaginary part.")
    return array


def require_room(ndim: int, kind: Kind = Kind.FLOAT) -> None:
    """Refuse an element whose matrix would not fit, before that is made."""
    size = (2 * ndim) ** 2 * (_FLOAT_BYTES if kind is Kind.FLOAT else _OBJECT_BYTES)
    require_memory(size, f"an element in {ndim}-D", "Use fewer axes")


def read_vector(name: str, values: Any) -> Array:
    """As `read`, for a scalar, a sequence, or the single column of an mpmath or SymPy matrix."""
    vector = read(name, values)
    if hasattr(values, "rows") and 1 in vector.shape:
        return vector.ravel()
    if vector.ndim > 1 or not vector.size:
        raise ValueError(f"{name} must be a number or a sequence of them, got {vector.shape}.")
    return vector


def each(function: Any, array: Array) -> Array:
    """Apply `function` to every entry, giving an object array."""
    result = np.empty(array.size, dtype=object)
    result[:] = [function(x) for x in array.flat]
    return result.reshape(array.shape)


def convert(array: Array, kind: Kind) -> Array:
    """The same numbers as entries of `kind`; mpmath takes its current precision."""
    if kind is Kind.FLOAT and not array.dtype.hasobject:
        return array
    if not array.dtype.hasobject:
        require_memory(_OBJECT_BYTES * array.size, "converting the floats to exact numbers")
    if kind is Kind.SYMPY:
        return each(_to_sympy, array)
    if has_symbols(array):
        names = sorted({str(s) for x in array.flat for s in x.free_symbols})
        raise TypeError(
            f"numbers are needed here, but the element holds the symbols {', '.join(names)}. "
            "Give them values with S.subs(...), or use symmt.symbolic."
        )
    if kind is Kind.MPMATH:
        return each(to_mpmath, array)
    return each(lambda x: to_complex(x).real, array).astype(float)


def _to_sympy(entry: Any) -> Any:
    import sympy

    if isinstance(entry, complex):
        return _to_sympy(entry.real) + sympy.I * _to_sympy(entry.imag)
    if isinstance(entry, float) and abs(entry) < 2**53:
        numerator, denominator = entry.as_integer_ratio()
        if denominator <= _EXACT_DENOMINATOR and abs(numerator) < 2**32:
            return sympy.Rational(numerator, denominator)
    return sympy.sympify(entry, strict=True)


def to_mpmath(entry: Any) -> Any:
    """A number of any kind for mpmath. A float keeps its exact binary value."""
    import mpmath

    if hasattr(entry, "evalf"):
        return entry.evalf(mpmath.mp.dps + 5)._to_mpmath(mpmath.mp.prec)
    return mpmath.mpmathify(entry.item() if isinstance(entry, np.generic | np.ndarray) else entry)


def to_complex(entry: Any) -> complex:
    """A number of any kind as a Python complex."""
    if not hasattr(entry, "evalf"):
        return complex(entry)
    # A zero that SymPy has not recognised evaluates to a tiny number with no correct digit.
    parts = entry.evalf(20).as_real_imag()
    return complex(*(float(part) if part.is_comparable else 0.0 for part in parts))


def has_symbols(array: Array) -> bool:
    """Whether any entry has a free symbol."""
    return array.dtype.hasobject and any(getattr(x, "free_symbols", None) for x in array.flat)


def unify(*arrays: Array) -> list[Array]:
    """The arrays, all converted to the largest of their kinds."""
    if not any(array.dtype.hasobject for array in arrays):
        return list(arrays)
    kind = max(map(kind_of, arrays))
    return [convert(array, kind) for array in arrays]


def functions(kind: Kind) -> Any:
    """The module whose cos, sin and sqrt suit `kind`."""
    return __import__({Kind.FLOAT: "numpy", Kind.MPMATH: "mpmath", Kind.SYMPY: "sympy"}[kind])


def native(array: Array) -> Any:
    """A matrix in the type that its kind's library uses; changing it never changes `array`."""
    kind = kind_of(array)
    if kind is Kind.FLOAT:
        view = array.view()
        view.flags.writeable = False
        return view
    library = functions(kind)
    return (library.matrix if kind is Kind.MPMATH else library.ImmutableMatrix)(array.tolist())


def inverse(array: Array) -> Array:
    """The inverse of a square matrix, in its own kind."""
    if array.dtype != object:
        return np.linalg.inv(array)
    return np.array((native(array) ** -1).tolist(), dtype=object)


def determinant(array: Array) -> Any:
    """The determinant of a square matrix, in its own kind."""
    kind = kind_of(array)
    if kind is Kind.FLOAT:
        return np.linalg.det(array)
    if kind is Kind.MPMATH:
        return functions(kind).det(native(array))
    return native(array).det(method="berkowitz")


def blocks(matrix: Array) -> tuple[Array, Array, Array, Array]:
    """A, B, C and D of a matrix, or of a stack of matrices."""
    n = matrix.shape[-1] // 2
    return matrix[..., :n, :n], matrix[..., :n, n:], matrix[..., n:, :n], matrix[..., n:, n:]


def from_blocks(A: Array, B: Array, C: Array, D: Array) -> Array:
    """[[A, B], [C, D]], in a fifth of the time of numpy.block."""
    return np.concatenate([np.concatenate([A, B], -1), np.concatenate([C, D], -1)], -2)


def is_diagonal(matrix: Array) -> bool:
    """Whether every entry off the diagonal is an exact zero."""
    return np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


def is_symmetric(matrices: Floats) -> bool:
    """Whether a matrix, or each of a stack, is symmetric up to rounding, in any units."""
    if (matrices == matrices.mT).all():
        return True
    sizes = np.abs(matrices)
    diagonal = np.sqrt(sizes.diagonal(0, -2, -1))
    scale = diagonal[..., None] * diagonal[..., None, :]
    # A diagonal entry may itself be a rounded zero. So the rounding of the largest entry is
    # allowed too, but only while it is small beside the diagonal's, which no unit can change.
    rounding = 1e-14 * sizes.max(axis=(-2, -1), keepdims=True)
    rounding = np.where(scale > 0, np.minimum(rounding, 1e-5 * scale), rounding)
    allowed = 1e-10 * (sizes + sizes.mT + scale) + rounding  # twelve typed digits pass
    return bool((np.abs(matrices - matrices.mT) <= allowed).all())


def running_products(steps: Array) -> Array:
    """steps[k] @ ... @ steps[0] for each k, by halving, so that NumPy does the looping."""
    products = steps.copy()
    if len(steps) > 1:
        products[1::2] = running_products(steps[1::2] @ steps[:-1:2])
        products[2::2] = steps[2::2] @ products[1:-1:2]
    return products


def symmetric_part(matrices: Floats) -> Floats:
    """(M + M^T) / 2, for a matrix or a stack of them."""
    return (matrices + matrices.mT) / 2


def symplectic_inverse(matrix: Array) -> Array:
    """The inverse of a symplectic matrix (Eq. A2), or of a stack of them, with no rounding."""
    A, B, C, D = blocks(matrix.swapaxes(-1, -2))
    return from_blocks(D, 0 - C, 0 - B, A)


def symplectic_form(ndim: int) -> Floats:
    """J = [[0, I], [-I, 0]]."""
    return np.eye(2 * ndim, k=ndim) - np.eye(2 * ndim, k=-ndim)
