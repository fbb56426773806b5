"""The transform's integral as a sum that is exact for a field inside its support.

With Y = X - a, the image is a constant times

    exp(i Y.D B^-1 Y/2 + i b.Y) * integral of f(t) exp(i t.B^-1 A t/2 - i t.B^-1 Y) dt.

The integrand has a bounded band, so the trapezoidal rule has no error. `layout` chooses the nodes.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.memory import require_memory
from symmt.methods.spectral.box import Box
from symmt.methods.spectral.distribution import Distribution
from symmt.methods.spectral.energies import Bins
from symmt.methods.spectral.index_map import IndexMap, indices, slices, square_lengths
from symmt.methods.spectral.layout import Layout, is_separable, smallest_layout
from symmt.methods.spectral.phases import integers, linear_form
from symmt.methods.spectral.program import Writer, fast_length
from symmt.methods.spectral.schedule import REMEDY, Program
from symmt.methods.spectral.support import SupportBox
from symmt.sampling import monitor

# Fitting the nodes to the fields takes about as long as summing this many nodes for each sample.
_WORTH_TIGHTENING = 8
# A distribution has at least this many cells, so that a share is good to a percent or so.
_FEWEST_CELLS = 2**10
_TABLE_BYTES = 96  # for each point of an axis of the image: the chirps, and Bluestein's filter


class Quadrature:
    """The sums for one transform, of fields that have the support of these `values`."""

    def __init__(self, values: Array, support: SupportBox, motion: IndexMap) -> None:
        ndim, lit = motion.ndim, _lit_part(support, motion)
        self._target, self._program, self.serves_any_field = motion.target, None, True
        if not all(lit):
            return
        require_memory(_TABLE_BYTES * max(map(len, lit)), "the transform", REMEDY)
        window = Box.of_cells(lit).mapped(np.eye(ndim), -motion.shift[:ndim])
        window = Box(window.center, window.radius - 0.5)
        layout, self.serves_any_field = _layout(values, support, motion.matrix[:ndim], window)
        writer = _integrand(layout, support)
        _sum_onto(writer, layout, motion, lit)
        self._program = writer.finish()
        # The axis of the field that was column j ends as the axis of the image that is row j.
        self._order = [0, *(1 + layout.columns[layout.rows.index(j)] for j in range(ndim))]
        self._support, self._lit = support, slices(lit, motion.target)

    def __call__(self, values: Array) -> Array:
        """The image of each field on the target lattice."""
        shape = (len(values), *self._target)
        if self._program is None:
            return np.zeros(shape, values.dtype)
        lit = self._program(self._support.cut(values))[0].transpose(self._order)
        if lit.shape == shape:
            return np.ascontiguousarray(lit)
        image = np.zeros(shape, values.dtype)
        image[:, *self._lit] = lit
        return image


def image_distribution(
    values: Array, support: SupportBox, observable: Floats, shift: Floats
) -> Distribution:
    """The distribution of N commuting coordinates, X = observable (x, k) + shift.

    It is the integrand's power spectrum, so the image's phase need not be resolved.
    """
    # Its tails are read down to the rounding of the values, so it must add none of its own.
    values = monitor.rescaled(values)[0].astype(complex, copy=False)
    writer, basis = _spectrum(_layout(values, support, observable)[0], support)
    lines = [integers(line) for line in writer.lines]
    return Distribution.of(writer.finish()(support.cut(values))[0], lines, basis, shift)


def image_marginals(
    support: SupportBox, observable: Floats, shift: Floats
) -> tuple[Program, list[tuple[Bins, Floats, float]]]:
    """For a separable observable, a program that measures the distribution of each coordinate.

    It takes the samples of the support. With it come each coordinate's bins, its value in each
    of them, and their width.
    """
    writer, basis = _spectrum(smallest_layout(observable, support), support)
    axes = [
        (writer.measure(j, np.arange(len(line) + 1)), step * integers(line) + shift[j], abs(step))
        for j, (line, step) in enumerate(zip(writer.lines, basis.diagonal(), strict=True))
    ]
    return writer.finish_measuring(), axes


def _layout(
    values: Array, support: SupportBox, observable: Floats, window: Box | None = None
) -> tuple[Layout, bool]:
    """The smallest layout, and whether it serves any field in the support.

    If it is still large, it is fitted to these very fields.
    """
    layout = smallest_layout(observable, support, window)
    if is_separable(observable):
        return layout, True
    is_general = support.corners is None or layout.size < _WORTH_TIGHTENING * values[0].size
    if support.corners is not None and not is_general:
        values = monitor.rescaled(values)[0].astype(complex, copy=False)
        to_t, to_s = np.vsplit(np.linalg.inv(layout.change), 2)
        t, s = _measured(values, to_t, ~layout.in_bins), _measured(values, to_s, layout.in_bins)
        layout = layout.tightened(t, s, support.corners)
    # Before any table is made. The program itself knows the exact need.
    require_memory(2 * len(values) * values.itemsize * layout.size, "the transform", REMEDY)
    return layout, is_general


def _measured(values: Array, to_variable: Floats, in_bins: Array) -> Distribution:
    """The distribution of variables that are the samples of some axes and the bins of the rest."""
    shape = values.shape[1:]
    writer = Writer(indices(shape))
    for axis in np.flatnonzero(in_bins).tolist():
        writer.dft(axis, -1, writer.lines[axis], shape[axis])
    from_x, from_k = np.hsplit(to_variable, 2)
    basis = from_x + from_k * (2 * np.pi / np.array(shape))
    lines = [integers(line) for line in writer.lines]
    return Distribution.of(writer.finish()(values)[0], lines, basis, np.zeros(len(shape)))


def _lit_part(support: SupportBox, motion: IndexMap) -> list[range]:
    """The positions on the target that the field can reach."""
    reach = support.box.mapped(motion.matrix[: motion.ndim], motion.shift[: motion.ndim])
    return [
        range(max(line.start, math.ceil(low)), min(line.stop, math.floor(high) + 1))
        for line, low, high in zip(indices(motion.target), reach.low, reach.high, strict=True)
    ]


def _integrand(layout: Layout, support: SupportBox) -> Writer:
    """Write f(t) exp(i t.B^-1 A t/2) at the nodes, from the samples of the support."""
    shape = support.shape
    writer, to_t = Writer(support.samples), layout.L * (2 * np.pi / layout.periods)
    for axis in np.flatnonzero(layout.in_bins).tolist():
        writer.dft(axis, -1, support.bins[axis], shape[axis])
    for j, nodes in enumerate(layout.nodes):
        writer.sum(layout.columns, j, nodes, to_t)
        if layout.L[j, :j].any():
            # The sum repeats in t, and only one period is the field. The nudge keeps a node that
            # lies on an end of the period from being counted twice, or not at all.
            low, high = (end[j] + 1e-7 * to_t[j, j] for end in (layout.t.low, layout.t.high))
            _keep_between(writer, layout.columns, to_t[j], low, high)
    writer.quadratic(
        layout.columns, (to_t.T @ layout.curvature @ to_t).tolist(), [0.0] * len(shape)
    )
    return writer


def _spectrum(layout: Layout, support: SupportBox) -> tuple[Writer, Floats]:
    """Write the integrand's DFT. The matrix takes its labels to X."""
    writer, counts = _integrand(layout, support), [len(line) for line in layout.nodes]
    refinement = max(1, (_FEWEST_CELLS / math.prod(counts)) ** (1 / len(counts)))
    counts = [fast_length(int(count * refinement)) for count in counts]
    steps = layout.periods / counts
    for axis, count in enumerate(counts):
        first = math.ceil(layout.band.center[axis] / steps[axis] - count / 2)
        writer.dft(axis, -1, range(first, first + count), count)
    return writer, np.linalg.inv(layout.R) * steps


def _sum_onto(writer: Writer, layout: Layout, motion: IndexMap, lit: list[range]) -> None:
    """Write the image at the lit positions."""
    ndim, axes, R = motion.ndim, layout.columns, layout.R
    a, b = (part[layout.rows] for part in np.split(motion.shift, 2))
    # Counting from the lit point nearest to a keeps the terms of the last chirp from cancelling.
    lines = [lit[row] for row in layout.rows]
    nearest = [min(max(round(at), X[0]), X[-1]) for at, X in zip(a, lines, strict=True)]
    rest = a - nearest
    rates = -(2 * np.pi / layout.periods)[:, None] * R
    writer.quadratic(axes, np.zeros((ndim, ndim)).tolist(), (-rates @ rest).tolist())
    for j, (X, origin) in enumerate(zip(lines, nearest, strict=True)):
        writer.sum(axes, j, range(X.start - origin, X.stop - origin), rates)
        low, high = (end[j] + R[j] @ rest for end in (layout.band.low, layout.band.high))
        _keep_between(writer, axes, R[j], low, high)
    D = motion.matrix[ndim:][layout.rows] @ layout.change[:, ndim:]
    curvature = D @ np.linalg.solve(layout.L.T, R)
    curvature = (curvature + curvature.T) / 2
    writer.quadratic(axes, curvature.tolist(), (b - curvature @ rest).tolist())
    writer.scale(_constant(layout, motion) * np.exp(1j * (rest @ (curvature @ rest / 2 - b))))


def _constant(layout: Layout, motion: IndexMap) -> complex:
    """|det B|^(-1/2) times the weight of a node, with the phase that the probe calls for."""
    widths = 1 / square_lengths(motion.source)[layout.columns]
    curvatures = np.linalg.eigvalsh(layout.curvature * np.outer(widths, widths))
    size = float(np.prod(np.sqrt(abs(np.diag(layout.R))) / layout.periods))
    return size * motion.constant(1 / np.sqrt(1 - 1j * curvatures).prod())


def _keep_between(writer: Writer, axes: list[int], row: Floats, low: float, high: float) -> None:
    """Clear the values but where low < row.labels <= high."""
    reach = Box.of_cells([writer.lines[axis] for axis in axes]).mapped(row[None])
    if reach.low[0] > low and reach.high[0] <= high:
        return
    weights, (*others, last) = row[np.argsort(axes)], np.array(axes)[np.flatnonzero(row)]
    if others:
        writer.then(partial(_clear, weights, list(writer.lines), last, low, high))
    else:
        term = weights[last] * integers(writer.lines[last])
        writer.multiply(last, (low < term) & (term <= high))


def _clear(
    row: Floats, lines: list[range], last: int, low: float, high: float, values: Array
) -> None:
    """One axis is kept apart from the others, so that only the mask is as large as the field."""
    is_last, labels = np.arange(len(row)) == last, list(map(integers, lines))
    term, others = linear_form(row * is_last, labels), linear_form(row * ~is_last, labels)
    np.copyto(values, 0, where=(term <= low - others) | (term > high - others))
