"""How much explicit steps amplify noise.

A step multiplies a plane wave by the truncated series of the stencil's response. As in the paper's
Eq. 45, the chirps are taken to leave its wavenumber alone; the worst wave is then followed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from symmt.group import Path, curve_of
from symmt.group.entries import Floats, blocks
from symmt.kernels.cache import load
from symmt.methods.explicit.filters import Filter
from symmt.methods.stepping import geometry
from symmt.sampling import Grid

# A run is safe if its rounding grows to no more: a hundredth of the default tolerance.
_TOLERATED_NOISE = 1e-4
# The run and the band are sampled. With these, a forecast takes a millisecond or a few.
_MOST_STRETCHES = 64
_MOST_WAVES = 5000
# Far past the limit on steps; the search must end even where no number of them is safe.
_MOST_SEARCHED = 2**40
# A step is gentle if it turns no wave by over a radian, which is a response of 4.
_GENTLE_RESPONSE = 4
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class NoiseGrowth:
    """The growth of noise in an explicit run, whether that is safe, and the fewest safe steps."""

    factor: float
    is_safe: bool
    safe_steps: int

    def __repr__(self) -> str:
        return (
            f"NoiseGrowth(factor={self.factor:.2g}, is_safe={self.is_safe}, "
            f"safe_steps={self.safe_steps})"
        )


@dataclass(frozen=True)
class NoiseModel:
    """An explicit run up to the position `until`, with its number of steps left open."""

    path: Path
    grid: Grid
    order: int
    accuracy: int
    smooth: Filter | None
    until: float

    def report(self, steps: int, dtype: DTypeLike) -> NoiseGrowth:
        """The forecast for so many steps."""
        factor = self.factor(steps)
        return NoiseGrowth(factor, factor <= _largest_factor(dtype), self._safe_steps(dtype))

    def factor(self, steps: int) -> float:
        """The growth of the worst wave."""
        with np.errstate(over="ignore"):
            return float(np.exp(self._log_growth(steps)))

    def advice(self, steps: int, factor: float) -> dict[np.dtype, str]:
        """A warning for each precision in which a run with this growth loses its digits."""
        return {
            np.dtype(dtype): f"{steps} steps on this grid are predicted to amplify noise by "
            f"10^{self._log_growth(steps) / math.log(10):.1f}, so the run will lose its digits. "
            f"Use at least {self._safe_steps(dtype)} steps, a coarser grid, a filter (smooth=...), "
            "or UnitaryNIMT()."
            for dtype in ("complex64", "complex128")
            if factor > _largest_factor(dtype)
        }

    def _safe_steps(self, dtype: DTypeLike) -> int:
        """The fewest steps from which on all are safe; a few huge steps may be so too."""

        def is_safe(steps: int) -> bool:
            return self.factor(steps) <= _largest_factor(dtype)

        # Once no step changes any wave by much, more steps always mean less growth.
        safe = 16
        while safe < _MOST_SEARCHED and not (self._are_gentle(safe) and is_safe(safe)):
            safe *= 4
        while safe > 1 and is_safe(safe // 2):
            safe //= 2
        unsafe = safe // 2
        while safe - unsafe > 1:
            middle = (safe + unsafe) // 2
            safe, unsafe = (middle, unsafe) if is_safe(middle) else (safe, middle)
        return safe

    def _are_gentle(self, steps: int) -> bool:
        responses = self._responses(steps)
        return responses is not None and np.abs(responses[1]).max(initial=0) < _GENTLE_RESPONSE

    def _log_growth(self, steps: int) -> float:
        if (responses := self._responses(steps)) is None:
            return math.inf
        ends, sigma = responses
        with np.errstate(over="ignore"):
            per_step = np.log(self._formulas.power_gain(sigma)) / 2
        growth, between_filters = np.diff(ends)[:, None] * per_step, 0.0
        if self.smooth:
            # A filter that comes after the last step leaves its damping on all the noise.
            growth += np.diff(ends // self.smooth.every)[:, None] * self._log_damping
            between_filters = per_step.max(initial=0) * min(self.smooth.every - 1, ends[-1])
        # Rounding adds new noise at every step, so each later start counts too.
        return float(max(np.cumsum(growth[::-1], axis=0).max(initial=0), between_filters))

    def _responses(self, steps: int) -> tuple[Floats, Floats] | None:
        """The step numbers that bound stretches of the run, and a typical response in each."""
        count = math.ceil(steps * self.until - 1e-9)
        ends = np.linspace(0, count, min(count, _MOST_STRETCHES) + 1).round()
        if not count:
            return ends, np.zeros((0, self._waves.shape[1]))
        sizes, typical = np.diff(ends).astype(int), (ends[:-1] + ends[1:] - 1) // 2
        # Evenly spaced samples could fall in step with a drive that repeats.
        sampled = ends[:-1] + np.floor(sizes * ((0.5 + _GOLDEN * np.arange(len(sizes))) % 1))
        s = (sampled[:, None] + [0, 1]).ravel() / steps
        curve, units = curve_of(self.path), geometry.spacings(self.grid.basis)
        A, B, _, _ = blocks(curve.steps(s, curve.matrices(s))[::2])
        if geometry.is_singular(A, units).any():
            return None
        before = (typical - ends[:-1]).astype(int)
        with np.errstate(all="ignore"):
            starts = geometry.moved_frames(self.grid, _powers(A, sizes))[:-1]
            Lambda, frames = 2 * geometry.inverse_map(A, units) @ B, _powers(A, before) @ starts
            try:
                Lambda = geometry.in_index_units(Lambda, frames)
            except np.linalg.LinAlgError:
                return None
            sigma = Lambda[:, *np.triu_indices(self.grid.ndim)] @ self._symbols
        return (ends, sigma) if np.isfinite(sigma).all() else None

    @cached_property
    def _formulas(self) -> Any:
        return load("noise_formulas", self.grid.ndim, self.accuracy, self.order)

    @cached_property
    def _waves(self) -> Floats:
        """Wavenumbers that sample the grid's band, its corners included; one row per axis."""
        half = max(1, min(128, int(_MOST_WAVES ** (1 / self.grid.ndim)) // 2))
        line = np.pi * np.arange(1 - half, half + 1) / half
        return np.reshape(np.meshgrid(*[line] * self.grid.ndim), (self.grid.ndim, -1))

    @cached_property
    def _symbols(self) -> Floats:
        return np.array(self._formulas.symbols(*self._waves))

    @cached_property
    def _log_damping(self) -> Floats:
        assert self.smooth is not None
        return self.smooth._log_response(self._waves).real


def _largest_factor(dtype: DTypeLike) -> float:
    kind: Any = dtype
    return _TOLERATED_NOISE / float(np.finfo(kind).eps)


def _powers(matrices: Floats, exponents: Any) -> Floats:
    """Each matrix to its own power."""
    result = np.broadcast_to(np.eye(matrices.shape[-1]), matrices.shape)
    while exponents.any():
        result = np.where(exponents[:, None, None] % 2, result @ matrices, result)
        matrices, exponents = matrices @ matrices, exponents // 2
    return result
