"""The method `Spectral`, and its plans."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from symmt.errors import collect_warnings, require_flag
from symmt.group import Metaplectic, Path, as_kind
from symmt.group.entries import Array, Kind
from symmt.kernels.fourier import load_kernel, note_work
from symmt.memory import require_memory
from symmt.methods.base import Method, Motion, Onto, Plan
from symmt.methods.scan import warn_once_for_scan
from symmt.methods.spectral.automatic import automatic_grid
from symmt.methods.spectral.checked_chain import Input
from symmt.methods.spectral.exact import ExactTransform
from symmt.methods.spectral.index_map import IndexMap
from symmt.methods.spectral.interpolation import Interpolation
from symmt.methods.spectral.periodic import PeriodicChain
from symmt.methods.spectral.quadrature import Quadrature
from symmt.methods.spectral.schedule import REMEDY
from symmt.methods.spectral.support import Marginals
from symmt.sampling import Field, Grid, monitor
from symmt.sampling.field import adopt

# Planning tries 2^N mirrors, and 2^N choices of nodes. At this limit it takes about a second, and a
# grid of only 6 points on each axis fills 32 GiB.
MOST_DIMENSIONS = 12
# A chain keeps this much for each point of an axis. A longer line is folded, and takes far less.
_TABLE_BYTES, _LONGEST_TABLE = 96, 2**13


@dataclass(frozen=True)
class Spectral(Method):
    """The exact transform of a sampled field, by Fourier sums. This is the default method.

    It takes any symplectic matrix, in any dimension, from any lattice to any other, in
    O(n log n). For a field that its grid holds and resolves, the only error is rounding.

    Parameters
    ----------
    periodic : bool
        False takes the field as zero outside its grid, and gives a SamplingWarning where the
        input or the image is poorly sampled. True takes the grid as one period: the transform is
        then unitary for any data, the inverse element undoes it, and what leaves at one edge
        comes back at the other, with no warning.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(0, 1, 64, endpoint=False)
    >>> grating = mt.Field(q < 0.25, q)
    >>> talbot = mt.transform(grating, mt.drift(1 / np.pi), method=mt.Spectral(periodic=True))
    >>> np.allclose(talbot.values, grating.values)
    True
    """

    periodic: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "periodic", require_flag("periodic", self.periodic))

    def prepare(self, S: Motion, grid: Grid, onto: Onto) -> Plan:
        """The plan for one element, or for the end of a path. `symmt.plan` calls this."""
        element = _end_of(S, grid)
        if self.periodic:
            return PeriodicPlan(element, grid, onto if isinstance(onto, Grid) else grid)
        if isinstance(onto, str):
            return AutomaticPlan(element, grid, is_envelope=onto == "envelope")
        return SpectralPlan(element, grid, onto)

    def _scan(self, motions: Sequence[Motion], grid: Grid, onto: Grid | None) -> Plan | None:
        return None if self.periodic else ScanPlan([_end_of(S, grid) for S in motions], grid, onto)


def _end_of(S: Motion, grid: Grid) -> Metaplectic:
    if grid.ndim > MOST_DIMENSIONS:
        raise ValueError(
            f"a {grid.ndim}-D transform is past Spectral's limit of {MOST_DIMENSIONS} dimensions. "
            "Axes that the matrix leaves alone can be batch axes of the values."
        )
    return S.end if isinstance(S, Path) else S


class _BatchPlan(Plan):
    """A plan that works on arrays with one batch axis, and gives each field `entries` images."""

    def __init__(self, grid: Grid, onto: Grid, entries: tuple[int, ...] = ()) -> None:
        super().__init__(grid)
        self._onto, self._entries, self._is_reused = onto, entries, False
        # The input, a rescaled copy and the image of a chain that fails; then the images.
        self._points = 3 * grid.size + math.prod(entries) * onto.size
        require_memory(8 * self._points, "the transform", REMEDY)

    def run(self, psi: Field) -> Field:
        shape, given = self._grid.shape, psi.values
        values = np.ascontiguousarray(given).reshape(-1, *shape)
        require_memory(len(values) * self._points * values.itemsize, "the transform", REMEDY)
        if self._is_reused:
            load_kernel(values.itemsize)
        else:
            note_work(values.size * math.prod(self._entries), values.itemsize)
        image, onto = self._apply(values) if len(values) else (values.copy(), self._onto)
        return adopt(image.reshape(self._entries + given.shape[: -len(shape)] + onto.shape), onto)

    def _expect_reuse(self) -> None:
        self._is_reused = True

    @abstractmethod
    def _apply(self, values: Array) -> tuple[Array, Grid]:
        """The images, as a new array, and their grid."""


class SpectralPlan(_BatchPlan):
    """The transform onto the field's own grid, or onto one that was asked for."""

    def __init__(self, S: Metaplectic, grid: Grid, onto: Grid | None) -> None:
        super().__init__(grid, onto or grid)
        self._transform = ExactTransform(IndexMap.between(S, grid, self._onto), onto is not None)

    def _apply(self, values: Array) -> tuple[Array, Grid]:
        return _checked_image(self._transform, Input(values)), self._onto


class ScanPlan(_BatchPlan):
    """Several transforms of the same fields, which share what is found out about those."""

    def __init__(self, elements: list[Metaplectic], grid: Grid, onto: Grid | None) -> None:
        super().__init__(grid, onto or grid, (len(elements),))
        self._motions = [IndexMap.between(S, grid, self._onto) for S in elements]
        self._is_requested, self._kept = onto is not None, list[ExactTransform]()

    def _expect_reuse(self) -> None:
        tables = _TABLE_BYTES * sum(n for n in self._grid.shape if n <= _LONGEST_TABLE)
        require_memory(len(self._motions) * tables, "planning this scan", "Plan fewer elements")
        self._kept, self._is_reused = list(self._transforms()), True

    def _transforms(self) -> Iterable[ExactTransform]:
        """Unless the plan is to be reused, each entry's tables are dropped once it is done."""
        return self._kept or (ExactTransform(each, self._is_requested) for each in self._motions)

    def _apply(self, values: Array) -> tuple[Array, Grid]:
        images = np.empty((*self._entries, len(values), *self._onto.shape), values.dtype)
        fields, notices = Input(values, is_shared=True), []
        for transform, image in zip(self._transforms(), images, strict=True):
            with collect_warnings() as collected:
                image[...] = _checked_image(transform, fields)
            notices.append(collected)
        warn_once_for_scan(notices)
        return images, self._onto


class AutomaticPlan(_BatchPlan):
    """The transform onto a grid that is chosen anew for each field."""

    def __init__(self, S: Metaplectic, grid: Grid, is_envelope: bool) -> None:
        super().__init__(grid, grid)
        self._element, self._is_envelope = S, is_envelope

    def _apply(self, values: Array) -> tuple[Array, Grid]:
        marginals = Marginals(values)
        onto = automatic_grid(values, marginals, self._element, self._grid, self._is_envelope)
        motion = IndexMap.between(self._element, self._grid, onto)
        image = Quadrature(values, marginals.supports[0], motion)(values)
        monitor.report(marginals.findings())
        return image, onto


class PeriodicPlan(_BatchPlan):
    """The transform on a periodic grid, then resampled if another grid was asked for."""

    def __init__(self, S: Metaplectic, grid: Grid, onto: Grid) -> None:
        super().__init__(grid, onto)
        self._chain = PeriodicChain(as_kind(S, Kind.FLOAT), grid)
        self._interpolation = None if onto == grid else Interpolation(grid, onto)

    def _apply(self, values: Array) -> tuple[Array, Grid]:
        image = self._chain(values)
        return self._interpolation(image) if self._interpolation else image, self._onto


def _checked_image(transform: ExactTransform, fields: Input) -> Array:
    image, findings = transform(fields)
    if findings:
        monitor.report(findings)
    return image
