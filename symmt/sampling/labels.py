"""What xarray's DataArray, and pandas's DataFrame and Series, say of their own dimensions.

They are recognised by their attributes, so neither library is imported.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symmt.errors import require_reals

#: The attribute that `Field.to_xarray` gives each coordinate. It holds the text of `note_for`.
NOTE = "symmt_axis"


class Dimension(NamedTuple):
    """One dimension of a labelled array. `labels` is None unless they may be positions."""

    name: Hashable | None
    size: int
    labels: NDArray[Any] | None = None
    #: Whether labels that match no axis may well be something else, such as pixel numbers.
    is_incidental: bool = False
    note: str | None = None
    #: Other coordinates along it, for a dimension whose own labels only count.
    spares: tuple[NDArray[Any], ...] = ()

    @property
    def is_pixels(self) -> bool:
        """Whether the labels are the corners or the centres of an image's pixels, in pixels."""
        if self.note or self.labels is None:
            return False
        return set((self.labels - np.arange(self.size)).tolist()) in ({0}, {0.5})


def names_of(sources: Sequence[Dimension | None]) -> list[Any]:
    return [source and source.name for source in sources]


def note_for(axis: int, name: Hashable, sources: Sequence[Dimension | None]) -> str:
    """Which axis a coordinate is, of a grid that was made from these dimensions.

    xarray keeps a note through renaming and slicing, so it holds all that must still be true.
    """
    return f"{axis} of {names_of(sources)}, as {name}"


def is_labelled(kind: type) -> bool:
    """Whether a type is one of the three."""
    return hasattr(kind, "coords") or hasattr(kind, "iloc")


def is_xarray(values: Any) -> bool:
    return hasattr(type(values), "coords") and hasattr(type(values), "variable")


def dimensions_of(values: Any) -> list[Dimension]:
    """The dimensions of a labelled array."""
    if is_xarray(values):
        return [_of_xarray(values, name) for name in values.dims]
    return list(map(_of_pandas, values.axes))


def dimension_along(axis: Any) -> Dimension | None:
    """What an axis that was taken from a labelled array still knows of its dimension there."""
    if is_labelled(type(axis)):
        return dimensions_of(axis)[0]
    return Dimension(axis.name, len(axis)) if hasattr(type(axis), "get_loc") else None


def data_of(values: Any) -> Any:
    """The values without any labels, but with any unit that they have."""
    if not is_labelled(type(values)):
        return values
    return values.data if is_xarray(values) else values.to_numpy()


def spanning_coordinates(array: Any) -> list[Any]:
    """The coordinates that span several dimensions: those of `to_xarray`, if there are any."""
    found = [x for x in array.coords.values() if x.ndim > 1 and x.dtype.kind in "iuf"]
    noted = [x for x in found if NOTE in x.attrs]
    return sorted(noted, key=lambda x: x.attrs[NOTE]) or found


def points_of(coordinates: Sequence[Any], dims: Sequence[Hashable]) -> NDArray[np.float64]:
    """Coordinates that each span `dims`, in that order, side by side along a last axis."""
    columns = [require_reals(str(x.name), x.transpose(*dims).data) for x in coordinates]
    return np.stack(columns, axis=-1)


def _of_xarray(array: Any, name: Hashable) -> Dimension:
    size = array.sizes[name]
    own = Dimension(None if re.fullmatch(r"dim_\d+", str(name)) else name, size)
    if name in array.coords:
        labels: Any = _numbers(array[name].values)
        is_count = _is_whole(labels) and np.array_equal(labels, np.arange(size))
        own = Dimension(name, size, labels, is_count, array[name].attrs.get(NOTE))
    if own.labels is not None and not own.is_incidental:
        return own
    # In their place, other coordinates that change along this dimension alone.
    lines = ((k, _line(x, name)) for k, x in array.coords.items() if k != name)
    others = {k: line for k, line in lines if line is not None}
    if len(others) == 1 and own.labels is None:
        return Dimension(next(iter(others)), size, next(iter(others.values())), is_incidental=True)
    return own._replace(spares=tuple(others.values()))


def _line(coordinate: Any, name: Hashable) -> NDArray[Any] | None:
    if name not in coordinate.dims or coordinate.dtype.kind not in "iuf" or not coordinate.size:
        return None
    lines = coordinate.transpose(..., name).values.reshape(-1, coordinate.sizes[name])
    return lines[0] if (lines == lines[0]).all() and np.ptp(lines[0]) else None


def _of_pandas(index: Any) -> Dimension:
    labels: Any = _numbers(index)
    # pandas numbers the rows itself, and they keep their numbers when they are sorted or picked.
    is_count = index.name is None and _is_whole(labels) and labels.min() >= 0
    is_run = is_count and labels.max() == len(labels) - 1
    return Dimension(index.name, len(index), None if is_run else labels, bool(is_count))


def _is_whole(labels: NDArray[Any] | None) -> bool:
    return labels is not None and labels.dtype.kind in "iu"


def _numbers(labels: Any) -> NDArray[Any] | None:
    """Text counts too, since the head of a CSV file is read as that."""
    array = np.array(labels)
    if array.dtype.kind in "OUS":
        is_whole = all(str(label).isdecimal() for label in array.tolist())
        try:
            array = np.array([(int if is_whole else float)(label) for label in array.tolist()])
        except (TypeError, ValueError):
            return None
    return array if array.dtype.kind in "iuf" and array.size else None
