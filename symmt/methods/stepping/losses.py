"""Energy that leaves the grid's box in phase space during a run: at an edge, or round the band.

Both losses can be over by the end of the run, when a packet has bounced back to the middle or has
come round to a low wavenumber. So they are added up on the way.
"""

from __future__ import annotations

import math

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.stepping.steps import largest_kicks
from symmt.sampling import monitor

#: What an input has beyond the band limit can't be known. Its share above this theta stands in.
NEAR_THE_LIMIT = np.pi - 0.25


def margin_width(points: int) -> int:
    """The widest strip that is watched at each end of an axis."""
    return 1 + points // 16


def strip_widths(shape: tuple[int, ...], band: Floats) -> list[int]:
    """The strips to watch for a field whose phase steps are within `band`.

    A zero edge is a mirror, which holds the field near zero for a quarter of a wavelength. So a
    strip is at least that wide.
    """
    quarter_waves = np.pi / 2 / np.maximum(band, 1 / np.array(shape))
    return [
        min(max(math.ceil(quarter), monitor.edge_width(n)), margin_width(n))
        for quarter, n in zip(quarter_waves.tolist(), shape, strict=True)
    ]


class Outflow:
    """The share that has reached a zero edge: the share in a strip, times the strips travelled.

    Between two samples, the fastest wave should cross a strip about once.
    """

    def __init__(self) -> None:
        self.share, self._travelled = 0.0, 0.0
        self._energies: Floats | None = None
        #: The widths of the strips, and the travel that the next sample must answer for.
        self._open: tuple[list[int], Floats] | None = None

    @property
    def error(self) -> float:
        """The relative error. Until waves have moved by a whole point, it grows as they move."""
        return math.sqrt(self.share * min(self._travelled, 1))

    def weigh(self, values: Array) -> None:
        """Find the energies that the next samples are shares of. Only dilations change them."""
        energies = monitor.energies(values)
        self._energies = energies if monitor.are_in_range(energies, float) else None

    def before(self, values: Array, widths: list[int], travel: Floats) -> None:
        """Take a sample, before the fastest waves move by `travel` points along each axis."""
        earlier = 0 if self._open is None else self._open[1]
        self._add(values, widths, earlier + travel / 2)
        self._open = widths, travel / 2
        self._travelled += max(travel.tolist())

    def after(self, values: Array) -> None:
        """Take the sample that ends the last move."""
        if self._open is not None:
            self.weigh(values)
            self._add(values, *self._open)
            self._open = None

    def skip(self, bound: float, travel: float) -> None:
        """Take no sample, since at most this share can reach an edge in the next move."""
        self.share, self._travelled, self._open = self.share + bound, self._travelled + travel, None

    def _add(self, values: Array, widths: list[int], travel: Floats) -> None:
        for axis, (width, distance) in enumerate(zip(widths, travel.tolist(), strict=True)):
            if distance:
                lines = values.swapaxes(axis + 1, -1)
                strips = np.concatenate([lines[..., :width], lines[..., -width:]], axis=-1)
                self.share += self._share_in(strips, values) * distance / width

    def _share_in(self, strips: Array, values: Array) -> float:
        if self._energies is None:
            return monitor.relative_error(strips, values) ** 2
        return max((monitor.energies(strips) / self._energies).tolist())


def kicked_share(values: Array, phase: Floats, limits: Floats) -> float:
    """The share that lies where a chirp adds more than `limits` to theta, along some axis.

    A wave that goes from theta to theta' by way of the band limit has had a kick of at least
    2 pi - |theta| - |theta'|. With that as the limit, this bounds the share that has aliased.
    """
    shape = values.shape[1:]
    if (largest_kicks(phase, shape) <= limits).all():
        return 0.0
    x = [1, *np.ix_(*(np.arange(n) - n // 2 for n in shape))]
    beyond = np.zeros(shape, dtype=bool)
    for row, limit in zip(2 * phase[1:], limits, strict=True):
        beyond |= np.abs(sum(entry * index for entry, index in zip(row, x, strict=True))) > limit
    return monitor.relative_error(values[:, beyond], values) ** 2


def aliasing_error(share: float) -> float:
    """The error once an aliased share has drifted: it is missing in one place, and in another."""
    return math.sqrt(2 * share)


def undersampling_error(share: float, beta: float) -> float:
    """The error of a share that was aliased when it was sampled, after drifts that add up to beta.

    A wave at pi + d is taken for one at d - pi, which puts its phase off by 2 pi d beta. Of a
    spectrum's tail, a typical d is 1/3.
    """
    return min(2 * beta * math.sqrt(share), aliasing_error(share))
