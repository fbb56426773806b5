"""A function of time as polynomial pieces, with its jumps and short pulses found.

Each piece is sampled at Chebyshev points that include its ends, so a jump anywhere inside it
spoils the last coefficients. A piece that is not resolved is cut: at the jump, if a bisection finds
one, and otherwise in the middle. A pulse that falls between all the samples can't be seen. But
pulses come in trains, so once one is known, the whole time is sampled finely enough for its like.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from symmt.errors import SamplingWarning, warn
from symmt.group.curve import uneven_positions
from symmt.group.entries import Array, Floats
from symmt.memory import require_memory

_DEGREE = 16  # resolves about a period of a sine to twelve digits
_FIRST_PIECES = 256  # so the samples start at most 1/1800 of the time apart
_MOST_SAMPLES = 1_000_000  # several seconds of calls to a small Python function
_MOST_SEARCH_SAMPLES = 150_000  # in one pass of the search for pulses, about a second
_TOLERANCE = 3e-15  # a piece's last coefficients times its width, over the function's integral
_SINGULAR = 1e-9  # the same measure, for a piece too narrow to cut: past it, no digits are sure
_END_ULPS = 8  # a piece's ends are sampled this far inside, clear of a jump's rounded time
_NARROWEST_ULPS = 1024  # any narrower, and rounding moves a piece's nodes too far
_ROUNDING_ULPS = 4  # of a value that a short formula has computed

_NODES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_WIDEST_GAP = float(np.diff(_NODES).max())
_TO_VALUES = chebyshev.chebvander(2 * _NODES - 1, _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(_TO_VALUES)
_HIGH_PASS = _TO_VALUES[:, _DEGREE // 2 :] @ _TO_COEFFICIENTS[_DEGREE // 2 :]


class Piecewise:
    """Samples of a function on the pieces of [0, duration] between `edges`.

    `function` takes an array of times, and gives a row of `components` for each. `scales` takes
    the mean size of each component, and gives the size that its error is to be judged against.
    `epsilon` is the precision of the function's values.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        components: int,
        duration: float,
        jumps: Floats,
        scales: Callable[[Floats], Floats],
        epsilon: float,
    ) -> None:
        self._function, self._duration, self._scales = function, duration, scales
        self._rounding = _ROUNDING_ULPS * epsilon
        self._ulp = float(np.spacing(duration))
        self._named = np.unique(jumps[(jumps > 0) & (jumps < duration)])
        self._allowance = _MOST_SAMPLES + len(self._named) * len(_NODES)
        self.edges = np.union1d(duration * uneven_positions(_FIRST_PIECES), self._named)
        self._components = components
        self._require_room(self.edges)
        self.values = self._sample(self.edges[:-1], self.edges[1:])

    def resolve(self) -> None:
        """Cut the pieces until each is a polynomial, and no short pulse is likely to be hidden."""
        self._cut_unresolved()
        while self._has_pulse(gap := self._widest_gap(), mirrored=True):
            widths = np.diff(self.edges)
            is_wide = widths * _WIDEST_GAP > gap / 2
            if 2 * is_wide.sum() * len(_NODES) > min(_MOST_SEARCH_SAMPLES, self._allowance / 2):
                if self._has_pulse(gap, mirrored=False):
                    warn(
                        f"the Hamiltonian has pulses shorter than the {gap:.2g} between its "
                        "samples, so others may have been missed. Name the times at which they "
                        "start and end, with jumps=[...].",
                        SamplingWarning,
                    )
                return
            self._cut((self.edges[:-1] + widths / 2)[is_wide])
            self._cut_unresolved()

    def __getstate__(self) -> dict[str, object]:
        """Only the samples are pickled, so the user's function may be a lambda."""
        return {"edges": self.edges, "values": self.values}

    def at(self, pieces: Array, times: Floats) -> Floats:
        """The components at a row of times within each of the pieces."""
        starts, ends = self.edges[pieces, None], self.edges[pieces + 1, None]
        basis = chebyshev.chebvander(2 * (times - starts) / (ends - starts) - 1, _DEGREE)
        # Taking the first value off keeps a constant piece exactly constant.
        first = self.values[pieces, :1]
        return first + basis @ (_TO_COEFFICIENTS @ (self.values[pieces] - first))

    def _times(self, starts: Floats, ends: Floats) -> Floats:
        widths = (ends - starts)[:, None]
        inset = np.minimum(_END_ULPS * self._ulp, widths / 4)
        return starts[:, None] + (widths * _NODES).clip(inset, widths - inset)

    def _sample(self, starts: Floats, ends: Floats) -> Floats:
        times = self._times(starts, ends)
        return self._call(times.ravel()).reshape(*times.shape, -1)

    def _call(self, times: Floats) -> Floats:
        self._allowance -= len(times)
        if self._allowance < 0:
            raise ValueError(
                f"the Hamiltonian is not resolved within the limit of {_MOST_SAMPLES:,} samples: "
                "it varies too often, or is noisy. Split the flow, or name its jumps with "
                "jumps=[...]; for a periodic H, raise the element of one period to a power."
            )
        return self._function(times)

    def _cut(self, times: Floats) -> None:
        """Add edges, and sample the pieces that they make."""
        edges = np.union1d(self.edges, times)
        self._require_room(edges)
        parents = np.searchsorted(self.edges, edges[:-1], side="right") - 1
        is_new = np.bincount(parents)[parents] > 1
        samples = self._sample(edges[:-1][is_new], edges[1:][is_new])
        self.edges, self.values = edges, self.values[parents]
        self.values[is_new] = samples

    def _require_room(self, edges: Floats) -> None:
        size = 32 * len(edges) * len(_NODES) * self._components  # the samples and three copies
        require_memory(size, "sampling the Hamiltonian", "Split the flow, or use fewer axes")

    def _weights(self) -> Floats:
        """The reciprocal of each component's scale, or zero for one that is always zero."""
        scales = self._scales(np.diff(self.edges) @ abs(self.values).max(axis=1) / self._duration)
        return np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)

    def _cut_unresolved(self) -> None:
        while True:
            weights, widths = self._weights(), np.diff(self.edges)
            tails = abs(_TO_COEFFICIENTS[-2:] @ (self.values - self.values[:, :1])).max(axis=1)
            # A sample is uncertain by its own rounding, and by its slope times that of its time.
            noise = self._rounding * abs(self.values).max(axis=1)
            is_wide = widths > _NARROWEST_ULPS * self._ulp
            noise += (
                np.ptp(self.values, axis=1) * (is_wide * _END_ULPS * self._ulp / widths)[:, None]
            )
            errors = ((tails - noise) * weights).max(axis=1) * widths / self._duration
            if (errors[~is_wide] > _SINGULAR).any():
                time = self.edges[np.where(is_wide, 0, errors).argmax()]
                raise ValueError(
                    f"the flow can't be integrated past {time / self._duration:.6g} of its time: "
                    "the Hamiltonian is singular there. Stop the flow before that time."
                )
            if not (unresolved := np.flatnonzero(is_wide & (errors > _TOLERANCE))).size:
                return
            self._cut(self._places_to_cut(unresolved, weights))

    def _places_to_cut(self, pieces: Array, weights: Floats) -> Floats:
        times = self._times(self.edges[pieces], self.edges[pieces + 1])
        values = self.values[pieces] * weights
        changes = abs(np.diff(values, axis=1)).max(axis=2)
        # A cut at the least smooth sample keeps a pulse in view that only this sample has touched.
        roughest = abs(_HIGH_PASS @ values).max(axis=2).argmax(axis=1)
        cuts = np.column_stack([times[:, _DEGREE // 2], times[np.arange(len(pieces)), roughest]])
        cuts[roughest % _DEGREE == 0, 1] = cuts[roughest % _DEGREE == 0, 0]
        # No gap of a smooth piece holds a quarter of its whole change.
        for k in np.flatnonzero(changes.max(axis=1) > changes.sum(axis=1) / 4):
            gap = slice(j := changes[k].argmax(), j + 2)
            if (jump := self._find_jump(times[k, gap], values[k, gap], weights)) is not None:
                cuts[k] = jump
        return cuts.ravel()

    def _find_jump(self, times: Floats, values: Floats, weights: Floats) -> float | None:
        """The first time after a jump, by bisection; None if the change melts away instead."""
        (early, late), (before, after) = times.tolist(), values
        least = abs(after - before).max() / 2
        while early < (middle := (early + late) / 2) < late and late - early > self._ulp / 1024:
            value = self._call(np.array([middle]))[0] * weights
            left, right = abs(value - before).max(), abs(after - value).max()
            if max(left, right) < least:
                return None
            if left > right:
                late, after = middle, value
            else:
                early, before = middle, value
        return late

    def _widest_gap(self) -> float:
        return float(np.diff(self.edges).max()) * _WIDEST_GAP

    def _has_pulse(self, gap: float, mirrored: bool) -> bool:
        """Whether a sample stands out from those a gap away as much as from those two gaps away.

        At a smooth peak the ratio is 1/4, and at a corner 1/2. A pulse that the user has named
        doesn't count. Mirroring the ends lets a pulse count that starts with the flow.
        """
        times = self._times(self.edges[:-1], self.edges[1:]).ravel()
        around = times + gap * np.array([[-1], [1], [-2], [2]])
        if mirrored:
            around = self._duration - abs(self._duration - abs(around))
        named = np.concatenate([[-np.inf], self._named, [np.inf]])
        following = np.searchsorted(named, times)
        is_unnamed = np.minimum(times - named[following - 1], named[following] - times) > 2 * gap
        for values in (self.values * self._weights()).reshape(len(times), -1).T:
            if not np.ptp(values):
                continue
            rises = values - np.interp(around, times, values)
            for heights in (rises, -rises):
                near, far = heights[:2].min(axis=0), heights[2:].min(axis=0)
                if (
                    is_unnamed & (far > max(_SINGULAR, 10 * self._rounding)) & (near > 0.75 * far)
                ).any():
                    return True
        return False
