"""The unitary near-identity metaplectic transform."""

from __future__ import annotations

from dataclasses import dataclass

from symmt.errors import require_integer, require_real
from symmt.group import Path
from symmt.group.entries import Floats
from symmt.methods import stepping
from symmt.methods.unitary.choice import ORDERS
from symmt.methods.unitary.schedule import TIGHTEST, ControlledSchedule, FixedSchedule
from symmt.sampling import Grid, monitor

MOST_ORDER = ORDERS[-1]


class _Default(float):
    """A tolerance that the user has not given."""


_DEFAULT_TOLERANCE = _Default(1e-10)
# Whoever gives the steps and the order has chosen their error, but not a loss at the grid's edge.
_DEFAULT_LOSS = 1e-4


@dataclass(frozen=True)
class UnitaryNIMT(stepping.Stepping):
    """Local steps in linear time that keep the norm to rounding, whatever their size.

    A step is a chirp, a drift and a chirp. The drift is a product of `order` tridiagonal Cayley
    factors along each lattice direction. The grid stays where it is under oscillations, and moves
    with dilations. The idea is from Lopez and Dodin, arXiv:2012.06028.

    Parameters
    ----------
    tolerance : float
        The relative L2 error to meet, from 1e-14 up; a complex64 field is held to 1e-6 at best.
        Where the grid can't deliver it, a SamplingWarning says so. If both `steps` and `order` are
        given, it is only the error to warn past. Unless you give it too, that is then 1e-2, and
        1e-4 for what is lost at an edge or round the band limit.
    steps : int, optional
        The number of equal steps along the path. By default the tolerance decides.
    order : int, optional
        The number of Cayley factors, up to 10. By default the tolerance decides.
    periodic : bool
        Whether the field repeats beyond the grid's edges; otherwise it is zero there.
    backend : {"numba", "numpy", "mpmath"}
        Compiled kernels, whole-array operations, or 30-digit arithmetic.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-16, 16, 512)
    >>> psi = mt.Field(np.exp(-(q + 3)**2 + 2j * q), q)
    >>> out = mt.transform(psi, mt.rotation(2 * np.pi), method=mt.UnitaryNIMT(1e-12))
    >>> bool(abs(out.values + psi.values).max() < 1e-12)
    True
    """

    tolerance: float = _DEFAULT_TOLERANCE
    steps: int | None = None
    order: int | None = None
    periodic: bool = False
    backend: str = "numba"

    def __post_init__(self) -> None:
        if not isinstance(self.tolerance, _Default):
            object.__setattr__(self, "tolerance", require_real("tolerance", self.tolerance))
        if not (tightest := min(TIGHTEST.values())) <= self.tolerance < 1:
            raise ValueError(
                f"tolerance is a relative error, from {tightest} to below 1; got "
                f"{self.tolerance}. For more digits, use symmt.reference.transform."
            )
        for name, most in (("steps", stepping.MOST_STEPS), ("order", MOST_ORDER)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, require_integer(name, getattr(self, name), 1, most))
        self._check_common_settings()

    @property
    def _accepted_error(self) -> float:
        if self.steps and self.order and isinstance(self.tolerance, _Default):
            return monitor.DEFAULT_TOLERANCE
        return self.tolerance

    @property
    def _accepted_loss(self) -> float:
        is_default = isinstance(self.tolerance, _Default)
        return min(self._accepted_error, _DEFAULT_LOSS) if is_default else self.tolerance

    def _schedule(self, path: Path, grid: Grid, at: Floats) -> stepping.Schedule:
        if self.steps and self.order:
            return FixedSchedule(self, path, grid, at, self.steps, self.order)
        return ControlledSchedule(self, path, grid, at)
