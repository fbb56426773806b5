"""The first route: a chain that measures the fields as it goes, and is kept if the proof holds."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.methods.spectral.chain import Mirror, Shear, Step, constant_of
from symmt.methods.spectral.energies import Bins, Energies, extents_of
from symmt.methods.spectral.folding import GridWriter, rows_to_fold, writer_for
from symmt.methods.spectral.index_map import IndexMap
from symmt.methods.spectral.proof import is_clear_of_edges, is_proven
from symmt.methods.spectral.schedule import Program
from symmt.methods.spectral.support import Marginals, negligible
from symmt.sampling.monitor import NEGLIGIBLE_SHARE, edge_width

# With this many times the error at its edges, the bins of an even floor of noise count as empty.
_ABOVE_NOISE = 8
# All the empty bins together must stay under the share that the monitor reports.
_LARGEST_TOLERANCE = 0.3 * NEGLIGIBLE_SHARE**0.5
# A chain remembers this many verdicts of the proof.
_MOST_VERDICTS = 256


class Input:
    """A batch of fields, with what has been found out about it. The entries of a scan share one."""

    def __init__(self, values: Array, is_shared: bool = False) -> None:
        self.values, self.is_shared = values, is_shared
        self.reaches_an_edge = False
        self._marginals: Marginals | None = None
        # The first steps of a chain, with the spectrum that they gave and what they measured.
        self.spectrum: tuple[list[Step], tuple[Array, Energies, list[Bins]]] | None = None

    @property  # Python 3.11's cached_property would make threads wait for each other
    def marginals(self) -> Marginals:
        """Where its energy lies."""
        self._marginals = self._marginals or Marginals(self.values)
        return self._marginals


class CheckedChain:
    """A chain that measures the extents of the fields as it goes, for the proof."""

    def __init__(self, steps: list[Step], motion: IndexMap) -> None:
        self._steps, self._shape = steps, motion.source
        mirror, chirp = steps[:2]
        assert isinstance(mirror, Mirror) and isinstance(chirp, Shear)
        self._mirror, self._first_chirp = mirror, chirp
        self._constant = constant_of(steps, motion)
        self._programs: dict[tuple[int, bool, bool], tuple[Program, list[Bins]]] = {}
        self._verdicts: dict[tuple[int, bytes], tuple[bool, bool]] = {}

    def __call__(self, fields: Input) -> Array | None:
        """The images, if they and the input are well sampled and nothing wrapped round."""
        values, shape = fields.values, self._shape
        rows = len(shape) == 1 and rows_to_fold(shape[0], len(values), values.itemsize)
        if fields.is_shared and not rows and not np.any(self._first_chirp.block):
            image, energies, bins = self._from_shared_spectrum(fields)
        else:
            image, energies, bins = self._run(values, rows, True, True)
        rounding = negligible(shape, values.itemsize)
        is_exact, is_inside = self._verdict(rows, energies.occupied(rounding), bins)
        if not is_exact:
            tolerances = np.maximum(self._uncertainty(energies, bins), rounding)
            is_exact, is_inside = self._verdict(rows, energies.occupied(tolerances), bins)
        fields.reaches_an_edge = not is_inside
        return image if is_exact else None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_programs": {}, "_verdicts": {}}

    def _verdict(self, rows: int, occupied: bytes, bins: list[Bins]) -> tuple[bool, bool]:
        """Whether the proof holds, and whether the input is clear of the grid's edges."""
        if (verdict := self._verdicts.get((rows, occupied))) is None:
            extents, shape = extents_of(occupied, bins), self._shape
            verdict = is_proven(self._steps, extents, shape), is_clear_of_edges(extents, shape)
            remember(self._verdicts, (rows, occupied), verdict, _MOST_VERDICTS)
        return verdict

    def _uncertainty(self, energies: Energies, bins: list[Bins]) -> Floats:
        """For each field, the part of its norm that its samples leave open.

        A field that carries noise, or the faint tails of a long run, is known no better than its
        share at the edges, by either route. The proof may ignore as much.
        """
        measured = bins[: len(self._shape) * (2 if self._keeps_the_band else 1)]
        errors = np.sqrt(energies.edge_shares(measured).max(axis=1, keepdims=True))
        return np.minimum(_ABOVE_NOISE * errors, _LARGEST_TOLERANCE)

    @cached_property
    def _keeps_the_band(self) -> bool:
        """Whether the first chirp is so weak that the edges of its spectrum are the input's."""
        shape = np.array(self._shape)
        edges = [2 * np.pi * edge_width(n) / n for n in self._shape]
        return bool((np.abs(self._first_chirp.block) @ shape / 2 <= edges).all())

    def _from_shared_spectrum(self, fields: Input) -> tuple[Array, Energies, list[Bins]]:
        """Chains that begin with no chirp, as drifts do, have their first DFT in common."""
        if fields.spectrum is None or fields.spectrum[0] != self._steps[:2]:
            fields.spectrum = self._steps[:2], self._run(fields.values, 0, True, False)
        spectrum, before, bins = fields.spectrum[1]
        image, after, more = self._run(spectrum, 0, False, True)
        bins = bins + [each._replace(first=each.first + before.sums.shape[1]) for each in more]
        return image, before.joined(after), bins

    def _run(
        self, values: Array, rows: int, has_start: bool, has_rest: bool
    ) -> tuple[Array, Energies, list[Bins]]:
        """The start of the chain, up to its first spectrum, or the rest, or both."""
        if (found := self._programs.get(key := (rows, has_start, has_rest))) is None:
            writer = writer_for(self._shape, rows)
            bins = self._write_start(writer) if has_start else []
            bins += self._write_rest(writer) if has_rest else []
            found = self._programs[key] = writer.finish(self._constant if has_rest else 1), bins
        return *found[0](values), found[1]

    def _write_start(self, writer: GridWriter) -> list[Bins]:
        bins = [writer.measure(axis) for axis in range(len(self._shape))]
        self._mirror.write(writer)
        self._first_chirp.write_product(writer, self._shape)
        return bins + self._measured_dft(writer, -1)

    def _write_rest(self, writer: GridWriter) -> list[Bins]:
        bins = []
        for shear in self._steps[2:]:
            assert isinstance(shear, Shear)
            shear.write_product(writer, self._shape)
            if shear is not self._steps[-1]:
                bins += self._measured_dft(writer, 1 if shear.is_drift else -1)
        return bins

    def _measured_dft(self, writer: GridWriter, sign: int) -> list[Bins]:
        bins = []
        for axis in range(len(self._shape)):
            writer.dft(axis, sign)
            bins.append(writer.measure(axis))
        return bins


def remember(memory: dict[Any, Any], key: Any, value: Any, most: int) -> None:
    """Keep a value, in a dictionary that is emptied whenever it is full."""
    if len(memory) >= most:
        memory.clear()
    memory[key] = value
