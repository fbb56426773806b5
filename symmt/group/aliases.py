"""The types of public parameters that take numbers of any of the three kinds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray


class ForeignMatrix(Protocol):
    """An mpmath or SymPy matrix."""

    @property
    def rows(self) -> int: ...

    def tolist(self) -> Any: ...


RealLike: TypeAlias = SupportsFloat  # a float, an mpmath number or a SymPy expression
VectorLike: TypeAlias = Sequence[RealLike] | NDArray[np.number[Any]] | ForeignMatrix
MatrixLike: TypeAlias = Sequence[VectorLike] | NDArray[np.number[Any]] | ForeignMatrix
