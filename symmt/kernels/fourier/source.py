"""The fused kernel, as vector code.

A *tile* is as many lines as a vector has lanes, laid side by side: point j of the tile is one
vector of real parts and one of imaginary parts. Every butterfly is then plain vector arithmetic,
whichever axis the lines run along. A tile is read from memory once, taken through all the steps
in cache, and written once. Neighbouring columns share cache lines and pages, so they are read and
written in *panels* of several tiles.

The FFT decimates in time. Its first sweep reads the line in digit-reversed order into a spare
tile, which is where a step's picks and weights are applied at no extra pass. The inverse FFT is the
same code, reading the line backwards.

The scratch memory holds the sums of energy, a ramp's two tables, the spare tile, and the panel.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import sympy

from symmt.kernels.fourier import records
from symmt.kernels.fourier.buffers import CACHE_LINE
from symmt.kernels.fourier.records import RAMP_BITS, Header, Instruction, Job, Side, Sweep
from symmt.kernels.fourier.vectors import DOUBLE, Code, Complex, Value
from symmt.symbolic.butterflies import butterfly

Record = TypeVar("Record", Header, Instruction, Job, Side, Sweep)
# Columns are fetched this many rows ahead, since no processor foresees so long a stride.
_ROWS_AHEAD = 8


def kernel(size: int, lanes: int) -> str:
    """The function run(job, energies, scratch), for reals of `size` bytes."""
    code = Code("run", 3, size, lanes)
    _Kernel(code).write()
    return code.finish()


@cache
def _butterfly(radix: int) -> Callable[[list[Complex]], list[Complex]]:
    formula = butterfly(radix)
    assignments = [(name, value.evalf(20)) for name, value in formula.assignments]
    on_parts = sympy.lambdify(formula.inputs, formula.outputs, [], cse=lambda y: (assignments, y))

    def apply(x: list[Complex]) -> list[Complex]:
        y = on_parts(*(part for z in x for part in (z.re, z.im)))
        return list(map(Complex, y[::2], y[1::2]))

    return apply


class _Kernel:
    def __init__(self, code: Code) -> None:
        self.code, self.lanes = code, code.lanes
        self.vector_bytes = code.size * code.lanes
        self.point_bytes = 2 * self.vector_bytes
        self.claims, self.energies, self.sums = code.arguments
        self.job = self.record(Job, self.claims)
        self.header = self.record(Header, self.job.header)
        address = self.job.header + 8 * len(Header._fields)
        self.inlet, self.outlet = self.record(Side, address), self.record(Side, address, 1)
        self.instructions = address + 16 * len(Side._fields)
        self.tiles = self.sums + self.header.columns * self.vector_bytes

    def write(self) -> None:
        code, job = self.code, self.job
        for column in code.range(0, self.header.columns):
            code.store(self.sums + column * self.vector_bytes, code.zero)
        for _ in code.range(0, job.panels, job.batch):
            start = code.fetch_and_add(self.claims, job.batch)
            stop = code.least(start + job.batch, job.panels)
            for panel in code.range(start, stop):
                self.do_panel(panel, has_next=panel + 1 < stop)

    def do_panel(self, panel: Value, has_next: Value) -> None:
        code, job, width = self.code, self.job, self.header.tiles_per_panel * self.lanes
        panels_per_run = (job.run_length + width - 1) // width
        run, first = panel // panels_per_run, panel % panels_per_run * width
        count = code.least(job.run_length - first, width)
        self.read(job.source + self.offset(self.inlet, run, first), count)
        for done in code.range(0, count, self.lanes):
            line = run * job.run_length + first + done
            self.do_steps(done // self.lanes, line)
            goes_on = has_next | (done + self.lanes < count)
            self.hand_over_sums(line, code.least(count - done, self.lanes), goes_on)
        self.write_out(job.target + self.offset(self.outlet, run, first), count)

    # Memory

    def record(self, kind: type[Record], table: Value, row: Any = 0) -> Record:
        size = len(kind._fields)
        return kind(*(self.code.load(table + 8 * (row * size + k)) for k in range(size)))

    def offset(self, side: Side, run: Value, line: Value) -> Value:
        return run * side.run_stride + line * side.line_stride

    def tile(self, number: Any) -> Value:
        """The tile that holds a ramp's tables is number -2, and the spare one is -1."""
        return self.tiles + (number + 2) * self.header.tile_bytes

    def get(self, tile: Value, j: Any = 0) -> Complex:
        address, kind = tile + j * self.point_bytes, self.code.vector
        re, im = (self.code.load(address + k * self.vector_bytes, kind) for k in (0, 1))
        return Complex(re, im)

    def put(self, tile: Value, j: Any, z: Complex) -> None:
        address = tile + j * self.point_bytes
        self.code.store(address, z.re)
        self.code.store(address + self.vector_bytes, z.im)

    def numbers(self, table: Value, first: Value, count: int) -> list[Complex]:
        """Entries of a table of complex numbers, each in every lane."""
        code, address = self.code, table + first * (2 * self.code.size)
        parts = [code.load(address + k * code.size, code.real) for k in range(2 * count)]
        parts = list(map(code.in_every_lane, parts))
        return list(map(Complex, parts[::2], parts[1::2]))

    def picked(
        self, tile: Value, step: Header | Instruction, j: Value, count: int
    ) -> list[Complex]:
        """The step's weights times the points that it picks, from entry j on."""
        picks = step.picks + 8 * j
        return [
            self.get(tile + self.code.load(picks + 8 * k)) * weight
            for k, weight in enumerate(self.numbers(step.weights, j, count))
        ]

    # Between the arrays and the panel

    def in_whole_vectors(self, side: Side, count: Value) -> tuple[Value, Value]:
        """How many tiles of columns, or points of rows, can be moved as whole vectors."""
        code, whole = self.code, count // self.lanes
        are_rows = side.point_stride.equals(2 * code.size)
        points = whole * (side.length - side.length % (self.lanes // 2))
        return code.choose(are_rows, 0 * whole, whole), code.choose(are_rows, points, 0)

    def read(self, start: Value, count: Value) -> None:
        code, side, n = self.code, self.inlet, self.lanes
        column_tiles, row_points = self.in_whole_vectors(side, count)
        with code.when(column_tiles > 0):
            for j in code.range(0, side.length):
                for t in code.range(0, column_tiles):
                    address = start + j * side.point_stride + t * self.point_bytes
                    self.fetch_ahead(address, side)
                    a, b = (code.load(address + k * self.vector_bytes, code.vector) for k in (0, 1))
                    parts = (code.shuffle(a, b, range(k, 2 * n, 2)) for k in (0, 1))
                    self.put(self.tile(t), j, Complex(*parts))
        for j in code.range(0, row_points, n // 2):
            address = start + j * side.point_stride
            rows = [code.load(address + k * side.line_stride, code.vector) for k in range(n)]
            for k, vector in enumerate(code.transposed(rows)):
                code.store(self.tile(0) + (2 * j + k) * self.vector_bytes, vector)
        with code.when(column_tiles * n < count):
            tile = self.tile(column_tiles)
            for j in code.range(row_points, side.length):
                self.put(tile, j, Complex(code.zero, code.zero))
                self.copy_lanes(tile + j * self.point_bytes, start, j, column_tiles, count, True)

    def write_out(self, start: Value, count: Value) -> None:
        code, side, n = self.code, self.outlet, self.lanes
        column_tiles, row_points = self.in_whole_vectors(side, count)

        def results(t: Any, j: Value, count: int = 1) -> list[Complex]:
            return self.picked(self.tile(t - self.header.ends_in_spare), self.header, j, count)

        with code.when(column_tiles > 0):
            for j in code.range(0, side.length):
                for t in code.range(0, column_tiles):
                    address = start + j * side.point_stride + t * self.point_bytes
                    self.fetch_ahead(address, side)
                    (z,) = results(t, j)
                    for k in (0, 1):
                        lanes = [(k * n + m) // 2 + m % 2 * n for m in range(n)]
                        code.store(address + k * self.vector_bytes, code.shuffle(z.re, z.im, lanes))
        for j in code.range(0, row_points, n // 2):
            points = results(0, j, n // 2)
            rows = code.transposed([part for z in points for part in (z.re, z.im)])
            for k, row in enumerate(rows):
                code.store(start + j * side.point_stride + k * side.line_stride, row)
        with code.when(column_tiles * n < count):
            for j in code.range(row_points, side.length):
                self.put(self.tile(-2), 0, results(column_tiles, j)[0])
                self.copy_lanes(self.tile(-2), start, j, column_tiles, count, False)

    def fetch_ahead(self, address: Value, side: Side) -> None:
        for offset in range(0, self.point_bytes, CACHE_LINE):
            self.code.prefetch(address + _ROWS_AHEAD * side.point_stride + offset)

    def copy_lanes(
        self, point: Value, start: Value, j: Value, tile: Value, count: Value, is_inward: bool
    ) -> None:
        """Move point j of the lines that are left over, a number at a time."""
        code, side = self.code, self.inlet if is_inward else self.outlet
        first = tile * self.lanes
        for lane in code.range(0, count - first):
            for k in (0, 1):
                inside = point + lane * code.size + k * self.vector_bytes
                outside = start + (first + lane) * side.line_stride + j * side.point_stride
                source, target = (outside + k * code.size, inside)[:: 1 if is_inward else -1]
                code.store(target, code.load(source, code.real))

    # The steps

    def do_steps(self, t: Value, line: Value) -> None:
        """Each Fourier step moves the tile to the spare one, or back.

        A tile that will end in its spare one takes the place that the tile before it has left.
        """
        code = self.code
        own, spare = self.tile(t), self.tile(t * self.header.ends_in_spare - 1)
        place = code.variable(own)
        for row in code.range(0, self.header.instructions):
            step, tile = self.record(Instruction, self.instructions, row), place.get()
            with code.when(step.kind.equals(records.FOURIER)):
                place.set(own + spare - tile)
                self.fourier(step, tile, place.get())
            with code.when(step.kind.equals(records.RAMP)):
                self.ramp(step, tile, line % self.header.lines_per_field)
            with code.when(step.kind.equals(records.MEASURE)):
                self.measure(step, tile)

    def fourier(self, step: Instruction, source: Value, tile: Value) -> None:
        code = self.code
        for row in code.range(0, step.rows):
            sweep = self.record(Sweep, step.table, row)
            for radix in (*records.RADICES, 1):
                with code.when(sweep.radix.equals(radix)):
                    with code.when(sweep.span.equals(1)):
                        self.first_sweep(radix, sweep, step, source, tile)
                    with code.when(sweep.span > 1):
                        self.later_sweep(radix, sweep, tile)

    def first_sweep(
        self, radix: int, sweep: Sweep, step: Instruction, source: Value, tile: Value
    ) -> None:
        for j in self.code.range(sweep.start, sweep.stop, radix):
            address = tile + j * self.point_bytes
            for k, y in enumerate(_butterfly(radix)(self.picked(source, step, j, radix))):
                self.put(address, k, y)

    def later_sweep(self, radix: int, sweep: Sweep, tile: Value) -> None:
        stride = sweep.span * self.point_bytes
        for block in self.code.range(sweep.start, sweep.stop, radix * sweep.span):
            for j in self.code.range(0, sweep.span):
                first = tile + (block + j) * self.point_bytes
                places = [first + t * stride for t in range(radix)]
                twiddles = self.numbers(sweep.twiddles, j * (radix - 1), radix - 1)
                x = [self.get(place) * w for place, w in zip(places[1:], twiddles, strict=True)]
                for place, y in zip(places, _butterfly(radix)([self.get(first), *x]), strict=True):
                    self.put(place, 0, y)

    def ramp(self, step: Instruction, tile: Value, line: Value) -> None:
        """With j = block * width + offset, c r^j is the product of entries of two short tables."""
        code, width = self.code, 1 << RAMP_BITS

        def factor(row: Any) -> Complex:
            halves = (step.table + ((2 * row + k) * step.extra + line) * code.size for k in (0, 1))
            return Complex(*(code.load(half, code.vector) for half in halves))

        def fill(table: Value, first: Complex, start: Any, stop: Value) -> None:
            self.put(table, 0, first)
            for row in code.range(start, stop):
                filled, power = code.like(row, 1) << row - start, factor(row)
                for j in code.range(0, filled):
                    self.put(table, filled + j, self.get(table, j) * power)

        within, blocks = self.tile(-2), self.tile(-2) + width * self.point_bytes
        fill(within, factor(0), 1, code.least(step.rows, 1 + RAMP_BITS))
        fill(blocks, Complex(code.zero + 1, code.zero), 1 + RAMP_BITS, step.rows)
        for start in code.range(0, step.length, width):
            block = self.get(blocks, start // width)
            for j in code.range(start, code.least(start + width, step.length)):
                self.put(tile, j, self.get(tile, j) * (block * self.get(within, j - start)))

    def measure(self, step: Instruction, tile: Value) -> None:
        code = self.code
        for b in code.range(0, step.rows):
            address = self.sums + (step.extra + b) * self.vector_bytes
            total = code.variable(code.load(address, code.vector))
            for j in code.range(*(code.load(step.table + 8 * (b + k)) for k in (0, 1))):
                z = self.get(tile, j)
                total.set(total.get() + (z.re * z.re + z.im * z.im))
            code.store(address, total.get())

    def hand_over_sums(self, line: Value, count: Value, has_more: Value) -> None:
        """Add each lane's sums to its field's energies, unless the next tile is of that field."""
        code, header = self.code, self.header
        this_field, next_field = (
            j // header.lines_per_field for j in (line, line + count + self.lanes - 1)
        )
        with code.when(code.choose(has_more, next_field - this_field, 1) > 0):
            columns = header.first_column, header.end_column
            for lane in code.range(0, self.lanes):
                field = (line + code.least(lane, count - 1)) // header.lines_per_field
                for column in code.range(*columns):
                    energy = self.energies + 8 * (field * header.columns + column)
                    part = code.load(
                        self.sums + (column * self.lanes + lane) * code.size, code.real
                    )
                    code.store(energy, code.load(energy, DOUBLE) + code.in_double(part))
            for column in code.range(*columns):
                code.store(self.sums + column * self.vector_bytes, code.zero)
