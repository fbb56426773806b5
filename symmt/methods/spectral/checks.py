"""The shares of an image's energy that its grid fails to hold, for the sampling monitor."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.automatic import needs_an_envelope
from symmt.methods.spectral.box import Box
from symmt.methods.spectral.distribution import part_inside
from symmt.methods.spectral.energies import Bins
from symmt.methods.spectral.index_map import IndexMap, indices
from symmt.methods.spectral.layout import is_separable
from symmt.methods.spectral.quadrature import image_distribution, image_marginals
from symmt.methods.spectral.schedule import Program
from symmt.methods.spectral.support import SupportBox
from symmt.sampling.monitor import NEGLIGIBLE_SHARE, Fault, Finding

_NONE = np.zeros(1)
_REMEDIES_IN_THE_FAR_FIELD = {
    Fault.LEAVES: (
        'Pass onto="envelope", which holds the image and resolves all but its quadratic phase; '
        "onto=psi.grid asks for just this window."
    ),
    Fault.TOO_FINE: (
        "The samples are true values, but alias in any later step, and a grid fine enough would be "
        'very large. Compose the elements first, and see the whole image with onto="envelope".'
    ),
}


class ImageCheck:
    """Measures the image of fields in a support against its grid.

    A grid that was requested may show any part of the image, but should resolve that part.
    """

    def __init__(self, support: SupportBox, motion: IndexMap, is_requested: bool) -> None:
        window = Box.of_cells(indices(motion.target))
        band = Box(np.zeros(motion.ndim), np.full(motion.ndim, np.pi))
        (to_X, to_K), (a, b) = np.vsplit(motion.matrix, 2), np.split(motion.shift, 2)
        # For a requested grid the cells at the borders count so as to make a lower bound.
        margin = 0.5 if is_requested else 0.0
        self._outside = _ShareOutside(window, support, to_X, a, -margin)
        self._too_fine = _ShareOutside(band, support, to_K, b, margin)
        self._is_requested, self._support, self._motion = is_requested, support, motion

    def findings(self, values: Array, support: SupportBox) -> Iterator[Finding]:
        """The faults of the image that are worth reporting, each for the worst field."""
        too_fine, leaves = self._too_fine(values, support), _NONE
        if not self._is_requested:
            leaves = self._outside(values, support)
        elif too_fine.max() > NEGLIGIBLE_SHARE:
            too_fine = too_fine - self._outside(values, support)
        for fault, shares in (Fault.LEAVES, leaves), (Fault.TOO_FINE, too_fine):
            if (share := float(shares.max())) > NEGLIGIBLE_SHARE:
                remedy = _REMEDIES_IN_THE_FAR_FIELD[fault] if self._needs_an_envelope else ""
                yield Finding(fault, share, remedy=remedy, is_lower_bound=self._is_requested)

    @cached_property
    def _needs_an_envelope(self) -> bool:
        return needs_an_envelope(self._support, self._motion)


class _ShareOutside:
    """The share of each field for which X = observable (x, k) + shift lies outside a box."""

    def __init__(
        self, box: Box, support: SupportBox, observable: Floats, shift: Floats, margin: float
    ) -> None:
        self._box, self._support, self._margin = box, support, margin
        self._observable, self._shift = observable, shift
        self._is_none = box.holds(support.box.mapped(observable, shift))
        self._is_separable = is_separable(observable)

    def __call__(self, values: Array, support: SupportBox) -> Floats:
        if self._is_none:
            return _NONE
        if not self._is_separable:
            distribution = image_distribution(values, support, self._observable, self._shift)
            return distribution.share_outside(self._box, self._margin)
        # The axes are measured one by one, and joined as if they were independent.
        (program, axes), total = self._by_axis, _NONE
        energies = program(self._support.cut(values))[1]
        for bins, outside in axes:
            total = total + (1 - total) * energies.shares(bins, outside)
        return total

    @cached_property
    def _by_axis(self) -> tuple[Program, list[tuple[Bins, Floats]]]:
        program, axes = image_marginals(self._support, self._observable, self._shift)
        sides = zip(axes, self._box.center, self._box.radius, strict=True)
        return program, [
            (bins, 1 - part_inside(radius - abs(X - center), cell, self._margin))
            for (bins, X, cell), center, radius in sides
        ]
