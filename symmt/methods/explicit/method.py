"""The iterated near-identity metaplectic transform."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from symmt.errors import require_accuracy, require_integer
from symmt.group import MotionLike, Path
from symmt.group.entries import Floats
from symmt.methods import stepping
from symmt.methods.api import read_motion
from symmt.methods.explicit.filters import Filter
from symmt.methods.explicit.noise import NoiseGrowth, NoiseModel
from symmt.methods.explicit.schedule import ExplicitSchedule
from symmt.sampling import Grid, GridLike, as_grid, monitor

MOST_ORDER = 12
MOST_ACCURACY = 16
_MOST_MIXED_TAPS = 1000


@dataclass(frozen=True)
class NIMT(stepping.Stepping):
    """The near-identity metaplectic transform: the paper's short steps, by finite differences.

    Each step applies a truncated series. It is local, and moves the grid as Q = A q with no
    interpolation. The scheme is explicit, so it amplifies noise on fine grids; see
    `noise_growth`, and prefer `UnitaryNIMT`.

    Parameters
    ----------
    steps : int
        The number of equal steps along the path, up to 10^7.
    order : int
        The highest power of Lambda : grad grad, up to 12. The error falls as steps^-order.
    accuracy : int
        The even order of the stencil in the grid's spacing, up to 16.
    smooth : SavitzkyGolay, LowPass or None
        A filter to apply every so many steps.
    periodic : bool
        Whether the field repeats beyond the grid's edges; otherwise it is zero there.
    backend : {"numba", "numpy", "mpmath"}
        Compiled kernels, whole-array operations, or 30-digit arithmetic.
    tolerance : float or None
        The run estimates its relative L2 error, and gives a SamplingWarning that names the main
        cause if it is over this. The result is the same for any tolerance. None makes no estimate.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-10, 10, 101)
    >>> method = mt.NIMT(steps=2000, order=4, accuracy=12)
    >>> out = mt.transform(mt.Field(np.exp(-q**2 / 2), q), mt.rotation(2 * np.pi), method=method)
    >>> np.allclose(out.values, -np.exp(-out.grid.axes[0]**2 / 2), atol=1e-6)
    True
    """

    steps: int = 1
    order: int = 1
    accuracy: int = 2
    smooth: Filter | None = None
    periodic: bool = False
    backend: str = "numba"
    tolerance: float | None = monitor.DEFAULT_TOLERANCE

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "steps", require_integer("steps", self.steps, 1, stepping.MOST_STEPS)
        )
        object.__setattr__(self, "order", require_integer("order", self.order, 1, MOST_ORDER))
        object.__setattr__(self, "accuracy", require_accuracy(self.accuracy, MOST_ACCURACY))
        if not isinstance(self.smooth, Filter | None):
            raise TypeError(
                "smooth must be None, SavitzkyGolay(window, degree, every) or "
                f"LowPass(cutoff, every); got {self.smooth!r}."
            )
        object.__setattr__(self, "tolerance", monitor.require_tolerance(self.tolerance))
        self._check_common_settings()

    @property
    def _accepted_error(self) -> float:
        return self.tolerance or math.inf

    def _schedule(self, path: Path, grid: Grid, at: Floats) -> stepping.Schedule:
        return ExplicitSchedule(self, path, grid, at)

    def _require_small_stencil(self, ndim: int) -> None:
        require_small_stencil(ndim, self.accuracy)

    def _noise_model(self, path: Path, grid: Grid, until: float = 1.0) -> NoiseModel:
        return NoiseModel(path, grid, self.order, self.accuracy, self.smooth, until)


def require_small_stencil(ndim: int, accuracy: int, most: int = _MOST_MIXED_TAPS) -> None:
    """Refuse a stencil with so many taps for its mixed derivatives that it compiles for minutes."""
    if (taps := math.comb(ndim, 2) * accuracy**2) > most:
        raise ValueError(
            f"accuracy={accuracy} in {ndim} coupled dimensions needs {taps} taps for the mixed "
            f"derivatives, past the limit of {most}. Lower the accuracy."
        )


def noise_growth(
    S: MotionLike, grid: GridLike, method: NIMT, dtype: DTypeLike = np.complex128
) -> NoiseGrowth:
    """Predict how much an explicit run amplifies noise, and how many steps are safe.

    The growth is that of the worst plane wave on the grid, under the truncated series, the stencil
    and the filter. A run is safe if rounding errors stay under 1e-4 of the field.

    Parameters
    ----------
    S : Metaplectic, matrix or Path
        A displacement is applied exactly, and amplifies nothing.
    grid : 1-D array, tuple of 1-D arrays, or Grid
    method : NIMT
    dtype : complex128 or complex64
        The precision of the field.

    Returns
    -------
    NoiseGrowth
        With `factor`, the growth of the norm; `is_safe`; and `safe_steps`, the fewest steps from
        which on every run is safe.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> mt.noise_growth(mt.rotation(np.pi / 2), np.linspace(-10, 10, 201), mt.NIMT(steps=1000))
    NoiseGrowth(factor=3.1e+20, is_safe=False, safe_steps=1815)
    """
    if not isinstance(method, NIMT):
        raise TypeError(f"only the explicit NIMT(...) amplifies noise; got {method!r}.")
    if np.dtype(dtype).kind not in "fc":
        raise TypeError(f"dtype must be complex128 or complex64, got {np.dtype(dtype)}.")
    lattice = stepping.require_dimension(as_grid(grid))
    path = stepping.path_on(read_motion(S, lattice), lattice)
    return method._noise_model(path.linear, lattice).report(method.steps, dtype)
