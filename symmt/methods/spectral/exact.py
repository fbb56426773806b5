"""The transform of fields that are zero outside their grid, by the quicker of the two routes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from symmt.group.entries import Array
from symmt.methods.spectral import factors
from symmt.methods.spectral.chain import steps_of
from symmt.methods.spectral.checked_chain import CheckedChain, Input, remember
from symmt.methods.spectral.checks import ImageCheck
from symmt.methods.spectral.index_map import IndexMap
from symmt.methods.spectral.quadrature import Quadrature
from symmt.methods.spectral.support import SupportBox
from symmt.sampling.monitor import Finding

# Past this, a matrix in index units takes every field off any grid that fits in memory.
_LARGEST_ENTRY = 1e9
# A chain that grows more could hold only a field within 3% of the grid, which no extent shows.
_MOST_GROWTH = 30.0
# A plan remembers the quadratures of this many supports, with their tables.
_MOST_QUADRATURES = 4


class ExactTransform:
    """One transform between two lattices. Tables are built on first use, and are not pickled."""

    def __init__(self, motion: IndexMap, is_requested: bool) -> None:
        self.motion, self._is_requested = motion, is_requested
        self._quadratures: dict[Any, tuple[Quadrature, ImageCheck]] = {}
        self._has_chains, self._needed_a_quadrature = suits_a_chain(motion), False
        if self._has_chains:
            self._first = factors.with_one_drift(motion.matrix, motion.source)
            self._shorter_chain = self._chain_of(self._first)

    def __call__(self, fields: Input) -> tuple[Array, Iterable[Finding]]:
        """The images, and the faults of sampling, which are measured only if they are read."""
        # After fields that no chain could take, more of the same support are not tried again.
        is_known = (
            self._needed_a_quadrature and _key(fields.marginals.supports) in self._quadratures
        )
        image = None if is_known or not self._has_chains else self._by_chain(fields)
        self._needed_a_quadrature = image is None
        return self._by_quadrature(fields) if image is None else (image, ())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_quadratures": {}}

    def _by_chain(self, fields: Input) -> Array | None:
        image = None
        if not fields.reaches_an_edge and self._shorter_chain:
            image = self._shorter_chain(fields)
        if image is None and not fields.reaches_an_edge and self._longer_chain:
            image = self._longer_chain(fields)
        return image

    @cached_property
    def _longer_chain(self) -> CheckedChain | None:
        if self._first.growth <= factors.MILD_GROWTH:
            return None
        second = factors.with_least_growth(self.motion.matrix, self.motion.source)
        return self._chain_of(second) if second.growth < self._first.growth else None

    def _chain_of(self, parts: factors.Factors) -> CheckedChain | None:
        if parts.growth > _MOST_GROWTH:
            return None
        return CheckedChain(
            steps_of(parts, self.motion.shift.tolist(), self.motion.source), self.motion
        )

    def _by_quadrature(self, fields: Input) -> tuple[Array, Iterable[Finding]]:
        values, marginals = fields.values, fields.marginals
        supports = marginals.supports
        if (found := self._quadratures.get(key := _key(supports))) is None:
            found = (
                Quadrature(values, supports[0], self.motion),
                ImageCheck(supports[1], self.motion, self._is_requested),
            )
            if found[0].serves_any_field:
                remember(self._quadratures, key, found, _MOST_QUADRATURES)
        quadrature, check = found
        faults = itertools.chain(marginals.findings(), check.findings(values, supports[1]))
        return quadrature(values), faults


def _key(supports: tuple[SupportBox, SupportBox]) -> object:
    return tuple((support.samples, support.bins) for support in supports)


def suits_a_chain(motion: IndexMap) -> bool:
    """Whether a chain stands any chance."""
    largest = max(map(abs, motion.matrix.ravel().tolist() + motion.shift.tolist()))
    return motion.source == motion.target and largest < _LARGEST_ENTRY
