"""Complex samples on a grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from types import EllipsisType, NoneType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from symmt.memory import require_memory
from symmt.sampling import monitor, placing, xarrays
from symmt.sampling.arithmetic import QUIET, elementwise, is_small_and_alike, read_operand
from symmt.sampling.construction import with_grid
from symmt.sampling.functions import sample
from symmt.sampling.grid import Grid, GridLike, as_grid, require_same_grid
from symmt.sampling.labels import is_labelled
from symmt.sampling.samples import Samples, read_samples, require_finite

if TYPE_CHECKING:
    import sympy
    import xarray

    from symmt.sampling.storage import File

__all__ = [
    "Field", "Samples", "adopt", "batch_shape", "load", "read_samples", "require_field",
    "require_finite",
]  # fmt: skip

Reals = NDArray[np.floating[Any]]

_BASIC_INDEX = int, np.integer, slice, EllipsisType, NoneType
# NumPy's functions that pair their arguments point by point, as its ufuncs do.
_POINTWISE = {
    np.allclose, np.broadcast_arrays, np.choose, np.clip, np.copyto, np.isclose, np.select,
    np.stack, np.vdot, np.where,
}  # fmt: skip


def _operator(ufunc: np.ufunc, is_reflected: bool = False) -> Callable[[Field, ArrayLike], Field]:
    quiet = np.errstate(**QUIET)(ufunc)  # which is quicker than a `with` block in each call

    def apply(self: Field, other: ArrayLike) -> Field:
        if is_small_and_alike(self._values, other):  # as in each turn of a split-step loop
            values = quiet(other, self._values) if is_reflected else quiet(self._values, other)
            require_finite(values)
            return adopt(values, self._grid)
        operands = (other, self) if is_reflected else (self, other)
        return self.__array_ufunc__(ufunc, "__call__", *operands)

    return apply


class Field:
    """A function, or a batch of functions, sampled on a grid.

    Fields add, subtract, multiply and divide: with numbers, with arrays that broadcast as in
    NumPy, and with fields on the same grid. Each operation makes a new field, and so does a NumPy
    ufunc with a complex result. Other NumPy functions see the values, and return plain arrays.
    ``psi[k]`` picks from a batch, and shares the batch's memory as a NumPy view does.

    Parameters
    ----------
    values : array_like
        The trailing axes are the grid's, in "ij" order; any leading axes are a batch. The values
        are copied: as complex64 if they are in single precision, and otherwise as complex128.
        A DataArray, DataFrame or Series is reordered so that its labels match the grid's points.
        A list of fields gives a batch, if they are all on this grid.
    grid : 1-D array, tuple of 1-D arrays, or Grid
        Each array is an evenly spaced axis.
    spacing : float or sequence of float
        In place of `grid`: the steps of a grid whose point of index ``n // 2`` is the origin.
        One number makes every axis of the values an axis of the grid. For a batch, give a
        sequence, with one step for each trailing axis.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-8, 8, 129)
    >>> psi = mt.Field(np.exp(-q**2 / 2) / np.pi**0.25, q)
    >>> psi
    <Field complex128 on <Grid 129: [-8, 8] step 0.125>>
    >>> round(psi.norm(), 12), round((2j * psi * (q > 0)).norm(), 2)
    (1.0, 1.36)
    """

    # pandas then leaves `frame * psi` to this class.
    __pandas_priority__ = 5000

    def __init__(
        self, values: ArrayLike, grid: GridLike | None = None, *, spacing: ArrayLike | None = None
    ) -> None:
        values, self._grid = with_grid(values, grid, spacing)
        self._values = read_samples(values, self._grid.shape)

    @classmethod
    def from_function(cls, f: Callable[..., ArrayLike] | sympy.Expr, grid: GridLike) -> Field:
        """Sample a function, or a SymPy expression, at a grid's points.

        A function is called as ``f(x, y, ...)``, with an array for each coordinate. An
        expression's symbols are the coordinates in the order of their names; ``sympy.Lambda``
        gives any other order.

        Examples
        --------
        >>> import numpy as np, symmt as mt
        >>> grid = mt.Grid.centered((64, 64), 0.25)
        >>> psi = mt.Field.from_function(lambda x, y: np.exp(-(x**2 + y**2) / 2), grid)
        >>> round(psi.norm() ** 2, 10)
        3.1415926536
        """
        lattice = as_grid(grid)
        return cls(sample(f, lattice), lattice)

    @classmethod
    def from_xarray(cls, array: xarray.DataArray, dims: Sequence[Hashable] | None = None) -> Field:
        """The field of an ``xarray.DataArray``.

        `dims` names the grid's axes, in order, and the other dimensions become a batch. By
        default they are the dimensions that have numeric coordinates, in the array's order. For a
        sheared grid, they are the names of its coordinates, as in `to_xarray`.
        """
        values, grid = xarrays.read_xarray(array, dims)
        return cls(values, grid)

    def to_xarray(self, dims: Sequence[str] | None = None) -> xarray.DataArray:
        """A copy as an ``xarray.DataArray``, whose coordinates are named `dims`, or x, y and z.

        A grid that was made from axes of those names keeps the order that it has them in.
        """
        require_memory(self._values.nbytes, "the copy for xarray")
        return xarrays.to_xarray(self._values, self._grid, dims)

    def save(self, file: File) -> None:
        """Write the field, bit for bit, as an .npz archive that `symmt.load` and NumPy open.

        The name is used as it is given. If the save fails, a file of that name stays as it was.
        """
        from symmt.sampling import storage

        storage.write(file, self._values, self._grid)

    @property
    def values(self) -> Samples:
        """The samples, of shape ``(*batch, *grid.shape)``. They may be changed, or replaced."""
        return self._values

    @values.setter
    def values(self, values: ArrayLike) -> None:
        # `psi.values *= 2` has already changed the array, and hands the same one back.
        if values is not self._values:
            self._values = Field(values, self._grid)._values

    @property
    def grid(self) -> Grid:
        """Where the samples lie."""
        return self._grid

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values: that of the batch, and then that of the grid."""
        return self._values.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        """complex64 or complex128."""
        return self._values.dtype

    @property
    def real(self) -> Reals:
        """The real part of the values, as an array."""
        return self._values.real

    @property
    def imag(self) -> Reals:
        """The imaginary part of the values, as an array."""
        return self._values.imag

    @property
    def intensity(self) -> Reals:
        """|psi|^2 at each point, as a real array."""
        require_memory(self._values.nbytes, "the intensity")
        require_finite(self._values)
        with np.errstate(**QUIET):
            return monitor.require_no_overflow(np.square(self.real) + np.square(self.imag))

    def conj(self) -> Field:
        """The complex conjugate."""
        return adopt(self._values.conj(), self._grid)

    def norm(self) -> Any:
        """The L2 norm, sqrt(integral of |psi|^2): a float, or an array of one per batch member.

        To divide a batch by its norms, use `normalized`: ``psi / psi.norm()`` would lay them along
        the last axis of the grid, by NumPy's rule.
        """
        rows, peaks = self._rescaled()
        norms = np.sqrt(np.square(np.abs(rows)).sum(axis=-1) * self._grid.cell_volume)
        with np.errstate(**QUIET):
            norms = monitor.require_no_overflow(peaks * norms)
        return norms if batch_shape(self) else float(norms)

    def normalized(self) -> Field:
        """Each field of a batch over its own norm.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.Field([[3, 4], [0, 2]], [0, 1]).normalized().real
        array([[0.6, 0.8],
               [0. , 1. ]])
        """
        rows, _ = self._rescaled()
        norms = np.linalg.norm(rows, axis=-1, keepdims=True) * self._grid.cell_volume**0.5
        if not norms.all():
            raise ValueError("a field of zeros has no direction to normalize. Leave it out.")
        return Field((rows / norms).reshape(self.shape).astype(self.dtype, copy=False), self._grid)

    def inner(self, other: Field) -> Any:
        """The integral of conj(self) * other: a complex number, or an array for batches.

        Examples
        --------
        >>> import numpy as np, symmt as mt
        >>> q = np.linspace(-8, 8, 129)
        >>> psi = mt.Field(np.exp(-q**2 / 2) / np.pi**0.25, q)
        >>> np.round(psi.inner(1j * psi), 12).item()
        1j
        """
        require_same_grid(self._grid, require_field(other).grid)
        try:
            pairs = np.broadcast_shapes(batch_shape(self), batch_shape(other))
        except ValueError:
            raise ValueError(
                f"the batches {batch_shape(self)} and {batch_shape(other)} don't broadcast. "
                "For every pair, use a[:, None].inner(b)."
            ) from None
        require_memory(48 * math.prod(pairs), "the inner products", "Take fewer pairs at a time")
        (left, left_peaks), (right, right_peaks) = self._rescaled(), other._rescaled()
        sums = np.vecdot(left, right) * self._grid.cell_volume
        with np.errstate(**QUIET):
            low, high = np.minimum(left_peaks, right_peaks), np.maximum(left_peaks, right_peaks)
            products = monitor.require_no_overflow(sums * low * high)
        return products if np.ndim(products) else complex(products)

    def _rescaled(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each member as a row of doubles whose products stay in range, and its scale."""
        require_memory(32 * self._values.size, "summing over the field")
        rows, peaks = monitor.rescaled(self._values.reshape(-1, self._grid.size))
        batch = batch_shape(self)
        return rows.astype(complex).reshape(*batch, self._grid.size), peaks.reshape(batch)

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__ = _operator(np.power)

    def __neg__(self) -> Field:
        return adopt(-self._values, self._grid)

    def __pos__(self) -> Field:
        return adopt(self._values.copy(), self._grid)

    def __abs__(self) -> Reals:
        return np.abs(self._values)

    def __bool__(self) -> bool:
        return True  # and not the batch's length, which Python would otherwise ask for

    def __len__(self) -> int:
        if not batch_shape(self):
            raise TypeError("this field is not a batch, so it has no length. See its .shape.")
        return len(self._values)

    def __iter__(self) -> Iterator[Field]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, index: Any) -> Field:
        keys = index if isinstance(index, tuple) else (index,)
        batch = batch_shape(self)
        try:
            # NumPy judges the index against the batch alone, and an empty axis takes no memory.
            shape = np.empty((*batch, 0))[*keys, :].shape[:-1]
        except IndexError as error:
            raise IndexError(
                f"[ ] picks fields from a batch, and this batch has the shape {batch}: {error}. "
                "For samples, index psi.values."
            ) from None
        is_basic = all(isinstance(key, _BASIC_INDEX) for key in keys)
        keys = (*keys, *[slice(None)] * self._grid.ndim)
        if not (is_basic and self._values[keys].flags.c_contiguous):  # or else it is a view
            size = math.prod(shape) * self._grid.size * self._values.itemsize
            require_memory(size, "picking these fields", "Pick fewer at a time")
        return adopt(np.ascontiguousarray(self._values[keys]), self._grid)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._values, dtype=dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or ufunc.signature:
            return self.__array_function__(getattr(ufunc, method), (), inputs, options)
        placing.require_placed_by_xarray(self._grid, batch := batch_shape(self))
        operands = [read_operand(x, self._grid, batch) for x in inputs]
        if "where" in options:
            options["where"] = read_operand(options["where"], self._grid, batch)
        if "out" in options:
            (out, *_), options["out"] = options["out"], self._unwrap(options["out"])
            result = elementwise(ufunc, operands, self._grid, **options)
            return out if isinstance(out, Field) else result
        result = elementwise(ufunc, operands, self._grid, **options)
        return adopt(result, self._grid) if np.iscomplexobj(result) else result

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, options: dict[str, Any]
    ) -> Any:
        # Without its dispatcher, so that a field in some other container can't lead back here.
        plain = getattr(function, "_implementation", function)
        unwrap = partial(self._unwrap, is_pointwise=function in _POINTWISE)
        return plain(*unwrap(args), **{name: unwrap(value) for name, value in options.items()})

    def _unwrap(self, argument: Any, is_pointwise: bool = False) -> Any:
        """The argument with values in place of its fields, which must be on this grid."""
        if isinstance(argument, Field):
            require_same_grid(self._grid, argument._grid)
            return argument._values
        if type(argument) in (list, tuple):
            return type(argument)(self._unwrap(each, is_pointwise) for each in argument)
        if is_pointwise and is_labelled(type(argument)):
            return read_operand(argument, self._grid, batch_shape(self))
        return argument

    def __repr__(self) -> str:
        return f"<Field {self._describe()} on {self._grid!r}>"

    def _describe(self) -> str:
        batch = f", batch {batch_shape(self)}" if batch_shape(self) else ""
        return f"{self._values.dtype}{batch}"

    def _repr_html_(self) -> str:
        norm = np.array2string(np.asarray(self.norm()), precision=6, threshold=6)
        return f"<p><b>Field</b> {self._describe()}, norm {norm}</p>{self._grid._repr_html_()}"


def load(file: File) -> Field:
    """Open a field that `Field.save` wrote, with its values, precision and grid bit for bit.

    Parameters
    ----------
    file : str, path or binary file

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved field, comes from a newer symmt, or claims more
        memory than `symmt.memory_limit` allows.

    Examples
    --------
    >>> import io, symmt as mt
    >>> mt.Field([1, 2j, 3], spacing=0.5).save(file := io.BytesIO())
    >>> mt.load(io.BytesIO(file.getvalue()))
    <Field complex128 on <Grid 3: [-0.5, 0.5] step 0.5>>
    """
    from symmt.sampling import storage

    return adopt(*storage.read(file))


def adopt(values: Samples, grid: Grid) -> Field:
    """A Field that takes over a new, finite array of the right shape, with no copy or check."""
    field = object.__new__(Field)
    field._values, field._grid = values, grid
    return field


def batch_shape(psi: Field) -> tuple[int, ...]:
    """The shape of the leading axes."""
    return psi.values.shape[: psi.values.ndim - psi.grid.ndim]


def require_field(psi: Any) -> Field:
    """Return `psi` if it is a Field."""
    if not isinstance(psi, Field):
        remedy = "Field.from_xarray(array)" if hasattr(psi, "coords") else "Field(values, grid)"
        raise TypeError(f"expected a Field, got {type(psi).__name__}. Use {remedy}.")
    return psi
