"""Arguments that may be arrays, and the tuples of elements that they give."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symmt.errors import drop_units, require_integer, require_positive, require_reals
from symmt.group import Metaplectic
from symmt.memory import require_memory_for

Values: TypeAlias = float | Sequence[float] | NDArray[np.number[Any]]

WAVELENGTH, INDEX, FOCAL_LENGTH = "the wavelength", "the refractive index", "the focal length"
_NO_LENS = (math.inf, -math.inf)  # focal lengths
_LONGEST_SCAN = 100_000  # elements, which take about a second to build
_BYTES_PER_ELEMENT = 800


class Scan(tuple[Metaplectic, ...]):
    """A tuple of elements that composes with an element, or entry by entry with another scan."""

    __slots__ = ()

    def inv(self) -> Scan:
        """The inverse of each element."""
        return Scan(element.inv() for element in self)

    def __matmul__(self, first: Metaplectic | Sequence[Metaplectic]) -> Scan:
        return Scan(S2 @ S1 for S2, S1 in zip(self, self._partners(first), strict=True))

    def __rmatmul__(self, second: Metaplectic | Sequence[Metaplectic]) -> Scan:
        return Scan(S2 @ S1 for S2, S1 in zip(self._partners(second), self, strict=True))

    def _partners(self, other: Any) -> Sequence[Metaplectic]:
        others = other if isinstance(other, list | tuple) else [other] * len(self)
        if not all(isinstance(element, Metaplectic) for element in others):
            raise TypeError(
                f"a scan composes with an element or another scan, got {type(other).__name__}. "
                "Use transform(psi, scan) for a field."
            )
        if len(others) != len(self):
            raise ValueError(
                f"scans compose entry by entry, but these have {len(self)} and {len(others)}."
            )
        return others


def scan(
    element: Callable[..., Metaplectic], lengths: Mapping[str, Any], wavelength: Any, index: Any
) -> Metaplectic | Scan:
    """element(*lengths, k), for the one case or for each of the cases that the arguments hold."""
    rows, is_scan = with_wavenumbers(lengths, wavelength, index)
    return gathered([element(*row) for row in rows], is_scan)


def gathered(elements: list[Metaplectic], is_scan: bool) -> Metaplectic | Scan:
    """The elements as a scan, or the only one."""
    return Scan(elements) if is_scan else elements[0]


def with_wavenumbers(
    lengths: Mapping[str, Any], wavelength: Any, index: Any
) -> tuple[list[tuple[float, ...]], bool]:
    """The `cases` of some lengths, each followed by its wavenumber k."""
    arguments = {**lengths, WAVELENGTH: wavelength, INDEX: index}
    if not all(type(value) is float for value in arguments.values()):
        bare = drop_units(arguments, [1] * len(lengths) + [1, 0])
        arguments = dict(zip(arguments, bare, strict=True))
    rows, is_scan = cases(arguments)
    return [(*rest, _wavenumber(length, n)) for *rest, length, n in rows], is_scan


def cases(arguments: Mapping[str, Any]) -> tuple[list[tuple[float, ...]], bool]:
    """A row of floats for each entry of the arguments that are arrays, and whether any is one."""
    if all(type(value) is float and math.isfinite(value) for value in arguments.values()):
        return [tuple(arguments.values())], False
    columns = {name: _read_column(name, value) for name, value in arguments.items()}
    sizes = {name: column.size for name, column in columns.items() if column.ndim}
    if len(set(sizes.values())) > 1:
        listing = " and ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(
            f"arrays are scanned together, so they need the same number of entries, but {listing}. "
            "For every pair, flatten the arrays of numpy.meshgrid."
        )
    table = np.column_stack(np.broadcast_arrays(*columns.values()))
    return list(map(tuple, table.tolist())), bool(sizes)


def _read_column(name: str, value: Any) -> NDArray[np.float64]:
    require_memory_for(name, value, _BYTES_PER_ELEMENT)
    if name == FOCAL_LENGTH and (is_flat := np.isin(np.array(value, object), _NO_LENS)).any():
        return np.where(is_flat, np.inf, _read_column(name, np.where(is_flat, 1, value)))
    column = require_reals(name, value)
    if column.ndim > 1 or not 0 < column.size <= _LONGEST_SCAN:
        raise ValueError(
            f"{name} must be a number, or for a scan a 1-D array of 1 to {_LONGEST_SCAN:,}; got "
            f"the shape {column.shape}."
        )
    return column


def _wavenumber(wavelength: float, index: float) -> float:
    return 2 * math.pi * require_positive(INDEX, index) / require_positive(WAVELENGTH, wavelength)


def require_ndim(ndim: int) -> int:
    """The number of transverse axes."""
    return require_integer("ndim", ndim, 1, 2)
