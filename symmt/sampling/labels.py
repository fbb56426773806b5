"""What xarray's DataArray, and pandas's DataFrame and Series, say of their own dimensions.

They are recognised by their attributes, so neither library is imported.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The attribute in which `Field.to_xarray` notes which axis of the grid a coordinate is.
AXIS_ATTRIBUTE = "symmt_axis"


class Dimension(NamedTuple):
    """One dimension of a labelled array. `labels` is None unless they are numbers."""

    name: Hashable | None
    size: int
    labels: NDArray[Any] | None = None
    noted_axis: int | None = None

    @property
    def is_numbered(self) -> bool:
        """Whether the labels only count from 0, as those that pandas makes up do."""
        labels: Any = self.labels
        return self.may_be_numbered and bool(labels.max() == self.size - 1)

    @property
    def may_be_numbered(self) -> bool:
        """Whether the labels could be such numbers, of which some were picked."""
        labels = self.labels
        return labels is not None and labels.dtype.kind in "iu" and bool(labels.min(initial=0) >= 0)


def is_labelled(kind: type) -> bool:
    """Whether a type is one of the three."""
    return hasattr(kind, "coords") or hasattr(kind, "iloc")


def is_xarray(values: Any) -> bool:
    return hasattr(type(values), "coords") and hasattr(type(values), "variable")


def dimensions_of(values: Any) -> list[Dimension]:
    """The dimensions of a labelled array."""
    if not is_xarray(values):
        return [Dimension(index.name, len(index), _numbers(index)) for index in values.axes]
    found = []
    for name, size in values.sizes.items():
        if name in values.coords:
            noted = values[name].attrs.get(AXIS_ATTRIBUTE)
            found.append(Dimension(name, size, _numbers(values[name].values), noted))
        elif index := re.fullmatch(r"index_(\d+)", str(name)):
            found.append(Dimension(name, size, noted_axis=int(index[1])))
        else:
            found.append(Dimension(None if re.fullmatch(r"dim_\d+", str(name)) else name, size))
    return found


def dimension_along(axis: Any) -> Dimension | None:
    """What an axis that was taken from a labelled array still knows of its dimension there."""
    if is_labelled(type(axis)):
        return dimensions_of(axis)[0]
    return Dimension(axis.name, len(axis)) if hasattr(type(axis), "get_loc") else None


def data_of(values: Any) -> Any:
    """The values of a labelled array, with any unit that they have."""
    return values.data if is_xarray(values) else values.to_numpy()


def curved_coordinates(array: Any) -> list[Any]:
    """The coordinates of a DataArray that span several dimensions, which have none of their own."""
    if not is_xarray(array):
        return []
    spanning = [each for each in array.coords.values() if each.ndim > 1]
    found = [each for each in spanning if not set(each.dims) & set(array.coords)]
    return sorted(found, key=lambda each: each.attrs.get(AXIS_ATTRIBUTE, 0))


def _numbers(labels: Any) -> NDArray[Any] | None:
    """Text counts too, since the head of a CSV file is read as that."""
    array = np.array(labels)
    if array.dtype.kind in "OUS":
        try:
            array = np.array([float(label) for label in array.tolist()])
        except (TypeError, ValueError):
            return None
        # A file's own numbering of its columns is whole, and comes back as text.
        array = array.astype(int) if all(str(label).isdecimal() for label in labels) else array
    return array if array.dtype.kind in "iuf" and array.size else None
