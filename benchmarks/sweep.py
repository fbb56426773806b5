"""Random matrices, states, grids and units through every method, against closed forms.

Each case is drawn in units in which its packets have a width near one, and is handed to the library
in other units, from 1e-10 to 1e10 for each axis. Many cases are hard on purpose: their grids are
too small or too coarse, or their steps too few. A result must be right, or else come with a warning
or a refusal. `python benchmarks/sweep.py COUNT` prints the counts, and the seeds of any that fail.

The closed form of a rough state is that of its clean samples. The exact transform keeps the norm of
the flaw, so a result may be off by that much more, and by no more.
"""

from __future__ import annotations

import argparse
import functools
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from typing import Any

import numpy as np
from harness import Row
from packets import Array, Packet

import symmt as mt
from symmt.machine import usable_cores

CASES = 10_000
VERDICTS = ("right", "warned", "needlessly warned", "refused", "silently wrong")
#: The relative error that the exact methods may have without a warning: a share of 1e-10 of the
#: energy at the grid's border is an error of 1e-5, and what lies beyond it can be a few times that.
EXACT = 1e-4
#: The default tolerance of the schemes that estimate their own error.
ESTIMATED = 1e-2
#: Gaussians; Hermite packets; a Gaussian with a weak packet that is far off or fast; and an
#: oversampled Gaussian whose samples are rounded, or noisy, or of which one is bad.
STATES = ("Gaussian", "Hermite", "weak part", "rough")


@dataclass(frozen=True)
class Result:
    """The error of one case, and the largest that its method allows itself in silence."""

    error: float
    allowed: float
    #: A warning is also due when true samples miss part of the field, or can't resolve it.
    share_outside: float = 0.0
    #: The error past which a warning is due, if the caller has asked for less than `allowed`.
    tolerance: float = 1.0
    #: The relative norm of the flaw in the input's samples.
    flaw: float = 0.0


def state_of(seed: int) -> str:
    """The kind of state, which changes after each round of the methods."""
    return STATES[seed // len(_TURNS) % len(STATES)]


class Case:
    """Everything that one seed decides."""

    def __init__(self, seed: int, dimensions: tuple[int, ...], size: float = 1.0) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.ndim = n = int(rng.choice(dimensions))
        self.state, self.flaw = state_of(seed), 0.0
        self.units = 10 ** rng.uniform(-10, 10, n if rng.random() < 0.5 else 1) * np.ones(n)
        self.is_single = rng.random() < 0.1
        self.packets = [self._packet() for _ in range(rng.integers(1, 3))]
        self.hamiltonians = [size * self._hamiltonian() for _ in range(rng.choice([1, 1, 2]))]
        self.shift = rng.normal(size=2 * n) * size if rng.random() < 0.25 else None
        self.grid = self.random_grid()
        if self.state == "rough":
            factor = round({1: 32, 2: 3, 3: 1}[n] ** rng.random())
            shape = factor * np.array(self.grid.shape)
            self.grid = mt.Grid(shape, self.grid.origin, self.grid.basis / factor)
        self.packets = self.varied(self.packets)

    def varied(self, packets: list[Packet]) -> list[Packet]:
        """The state of this case's kind that is made from some Gaussians."""
        rng, n, grid = self.rng, self.ndim, self.grid
        if self.state == "Hermite":
            return [x.raised(rng.integers(1, 1 + 24 // n**2), rng.normal(size=n)) for x in packets]
        if self.state != "weak part":
            return packets
        # No check can see what lies wholly outside the grid's box, so the centre stays inside it.
        x, k = rng.uniform(-1, 1, (2, n)) * rng.permutation([1, rng.choice([0.2, 1])])[:, None]
        z = (
            grid.center + grid.basis @ (x * grid.shape / 2),
            np.pi * k @ np.linalg.inv(grid.basis),
        )
        weight, Z = packets[0].weight * 10 ** rng.uniform(-7, -0.5), self._packet().Z
        if rng.random() < 0.5:  # a long train of nearly one wavelength
            Z = Z * min(1, 200 / (np.abs(grid.basis) @ grid.shape).min() ** 2)
        return [*packets, Packet(weight, Z, np.concatenate(z))]

    def sampled(self, clean: Array) -> Array:
        """The samples as the library gets them. This sets `flaw`."""
        if self.state != "rough":
            return clean
        rng, peak = self.rng, abs(clean).max()
        flaws = np.zeros((3, *clean.shape), complex)
        flaws[0] = peak * (clean / peak).round(rng.integers(3, 14)) - clean
        flaws[1] = peak * 10 ** rng.uniform(-14, -3) * rng.normal(size=clean.shape)
        flaws[2].flat[rng.integers(clean.size)] = peak * 10 ** rng.uniform(-11, -1)
        flaw = flaws[rng.integers(3)]
        self.flaw = float(np.linalg.norm(flaw) / np.linalg.norm(clean))
        return clean + flaw

    def _packet(self) -> Packet:
        rng, n = self.rng, self.ndim
        X, Y = rng.normal(size=(2, n, n))
        root = np.eye(n) * 1.5 ** rng.uniform(-1, 1) + 0.15 * Y.clip(-1.5, 1.5) / n
        weight = complex(*rng.normal(size=2))
        return Packet(weight, 0.2 * (X + X.T) + 1j * root @ root.T, 0.8 * rng.normal(size=2 * n))

    def _hamiltonian(self) -> Array:
        rng, n = self.rng, self.ndim
        X = rng.normal(size=(2 * n, 2 * n))
        kinds = [
            np.diag(np.tile(rng.uniform(-7, 7, n), 2)),  # rotations, by up to a full turn
            np.eye(2 * n) * np.pi / 2 * rng.integers(-4, 5) + 1e-7 * (X + X.T) * rng.integers(2),
            np.kron([[0, 0], [0, 1]], (X + X.T)[:n, :n] / 2),  # a drift
            np.kron([[1, 0], [0, 0]], (X + X.T)[:n, :n] / 2),  # a lens
            (X + X.T) * 0.3 / n**0.5,
            (X + X.T) * 0.1 + np.eye(2 * n) * rng.uniform(-4, 4),
            (X + X.T) * 10 ** rng.uniform(-8, -1),
        ]
        return kinds[rng.integers(len(kinds))]

    def random_grid(self) -> mt.Grid:
        """Off centre, perhaps descending or sheared, and anything from roomy to too tight."""
        rng, n = self.rng, self.ndim
        low, high = {1: (40, 500), 2: (36, 100), 3: (28, 44)}[n]
        shape = np.round(np.exp(rng.uniform(np.log(low), np.log(high), n))).astype(int)
        steps = np.sqrt(2 * np.pi / shape) * 1.5 ** rng.uniform(-1, 0.7, n)
        basis = np.diag(steps * rng.choice([1, 1, 1, -1], n))
        if rng.random() < 0.25:
            basis = (np.eye(n) + 0.15 * rng.normal(size=(n, n)).clip(-2, 2)) @ basis
        return mt.Grid(shape, 0.5 * rng.normal(size=n) - basis @ (shape - 1) / 2, basis)

    def in_units(self, grid: mt.Grid) -> mt.Grid:
        return grid.mapped(np.diag(self.units))

    def field(self) -> mt.Field:
        values = self.sampled(sum(packet(self.grid.points) for packet in self.packets))
        return mt.Field(
            np.asarray(values, "c8" if self.is_single else "c16"), self.in_units(self.grid)
        )

    def motion(self) -> Any:
        """A path or an element, in the case's units."""
        scale = np.append(self.units, 1 / self.units)
        paths = [mt.flow(H / np.outer(scale, scale), 1.0) for H in self.hamiltonians]
        if len(paths) == 1 and self.shift is None and self.rng.random() < 0.5:
            return paths[0]
        S = functools.reduce(lambda first, then: then @ first, [path.end for path in paths])
        return S if self.shift is None else mt.displacement(*np.split(self.shift * scale, 2)) @ S

    def images(self) -> list[Packet]:
        packets = self.packets
        for H in self.hamiltonians:
            packets = [packet.after_flow(H) for packet in packets]
        return packets if self.shift is None else [p.displaced(self.shift) for p in packets]

    def measure(self, out: mt.Field, allowed: float) -> Result:
        """The L2 error on the result's grid, over the input's norm."""
        grid, images = out.grid.mapped(np.diag(1 / self.units)), self.images()
        misses = np.abs(out.values - sum(packet(grid.points) for packet in images))
        samples = np.abs(sum(packet(self.grid.points) for packet in self.packets))
        energy = (samples**2).sum() * self.grid.cell_volume
        error = np.sqrt((misses**2).sum() * grid.cell_volume / energy)
        outside = max(_outside(images, grid), _outside(self.packets, self.grid))
        return Result(float(error), allowed, outside, flaw=self.flaw)

    def compare(self, values: Array, exact: Array, allowed: float) -> Result:
        """The L2 error over the norm of the exact values."""
        error = np.linalg.norm(values - exact) / np.linalg.norm(exact)
        return Result(float(error), allowed, flaw=self.flaw)


def _outside(packets: list[Packet], grid: mt.Grid) -> float:
    return max(packet.share_outside(grid.shape, grid.origin, grid.basis) for packet in packets)


def _spectral(seed: int) -> Result:
    case = Case(seed, (1,) * 12 + (2,) * 7 + (3,))
    choices = [None, None, "auto", "envelope", case.in_units(case.random_grid())]
    psi, S, onto = case.field(), case.motion(), choices[case.rng.integers(len(choices))]
    if case.rng.random() < 0.5:
        return case.measure(mt.plan(S, psi.grid, onto)(psi), EXACT)
    return case.measure(mt.transform(psi, S, onto), EXACT)


def _explicit(seed: int) -> Result:
    case = Case(seed, (1, 1, 1, 2), size=0.2)
    rng, case.is_single = case.rng, False
    steps, order = int(10 ** rng.uniform(0, 2.5)), int(rng.integers(1, 5))
    psi, tolerance = case.field(), rng.choice([ESTIMATED, 10 ** rng.uniform(-6, -2)])
    if case.flaw:
        # A motion of about the size that amplifies the flaw to the tolerance, give or take 1000.
        steps, growth = 1 + steps // 10, 10 ** rng.uniform(-3, 3) * tolerance / case.flaw
        beta = max(growth, 1) ** (1 / (steps * order)) / 2
        drift = min(steps * beta * case.grid.cell_volume ** (2 / case.ndim), 1)
        case.hamiltonians = [H * drift / (abs(H).max() or 1) for H in case.hamiltonians]
    method = mt.NIMT(steps, order, int(rng.choice([2, 8])), tolerance=tolerance)
    onto = case.in_units(case.grid) if rng.random() < 0.2 else None
    return case.measure(mt.transform(psi, case.motion(), onto, method), tolerance)


def _unitary(seed: int) -> Result:
    case = Case(seed, (1, 1, 1, 1, 2), size=0.6)
    rng = case.rng
    tolerance = 10 ** rng.uniform(-5 if case.is_single else -11, -2)
    settings: dict[str, Any] = {}
    if rng.random() < 0.5:
        settings = {"steps": int(10 ** rng.uniform(0, 2)), "order": int(rng.integers(1, 7))}
    onto = "auto" if rng.random() < 0.1 else None
    out = mt.transform(case.field(), case.motion(), onto, mt.UnitaryNIMT(tolerance, **settings))
    allowed = max(tolerance if settings else 3 * tolerance, EXACT if onto else 0)
    return replace(case.measure(out, allowed), tolerance=tolerance)


def _fractional(seed: int) -> Result:
    case = Case(seed, (1,))
    (n,), order = case.grid.shape, case.rng.uniform(-4, 4)
    case.grid, case.units = mt.Grid.centered(n, np.sqrt(2 * np.pi / n)), np.ones(1)
    case.hamiltonians, case.shift = [np.eye(2) * order * np.pi / 2], None
    # A packet may lie anywhere in the grid's box, whose corners a rotation takes outside.
    place = case.rng.uniform(-0.9, 0.9, 2) * np.sqrt(np.pi * n / 2)
    if case.state != "Gaussian":
        place *= 0.3
    case.packets = case.varied([Packet(1, case.packets[0].Z, place)])
    values = mt.frft(case.field().values, order) * np.exp(-0.25j * np.pi * order)
    return case.measure(mt.Field(values, case.grid), EXACT)


def _local(seed: int) -> Result:
    case = Case(seed, (1,), size=10 ** np.random.default_rng(seed).uniform(-3, -1))
    rng, (unit,) = case.rng, case.units
    even = np.linspace(-1, 1, int(10 ** rng.uniform(1.5, 3.4)))
    q = (even + rng.uniform(0, 1) * even**3) * rng.uniform(2, 5)
    # The weak part must lie within the band limit where the samples are farthest apart.
    case.grid = mt.Grid.centered(1 + int(np.ptp(q) / (q[1] - q[0])), q[1] - q[0])
    case.packets = case.varied([Packet(1, case.packets[0].Z, case.packets[0].z)])
    values = case.sampled(sum(packet(q[:, None]) for packet in case.packets))
    settings = int(rng.integers(1, 5)), int(rng.choice([2, 4, 8]))
    Q, image = mt.local_step(values, q * unit, case.motion(), *settings)
    exact = sum(packet(Q[:, None] / unit) for packet in case.images())
    return case.compare(image, exact, ESTIMATED)


def _eikonal(seed: int) -> Result:
    case = Case(seed, (1,), size=0.1)
    rng, (unit,), case.shift = case.rng, case.units, None
    q = np.linspace(-9, 9, rng.integers(60, 400))
    curvature, beat = rng.uniform(-1, 1), rng.uniform(0, 5)
    Z, carrier = np.array([[curvature + 1j]]), rng.uniform(-30, 30)
    case.grid = mt.Grid.from_axes(q)
    parts = case.varied([Packet(0.5, Z, np.array([0, k])) for k in (beat, -beat)])
    case.packets = [part.displaced(np.array([0, carrier])) for part in parts]
    phase = curvature * q**2 / 2 + carrier * q
    envelope = sum(packet(q[:, None]) for packet in case.packets) * np.exp(-1j * phase)
    wave = mt.caustics.Eikonal(phase, case.sampled(envelope), q * unit)
    out = mt.caustics.eikonal_transform(wave, case.motion(), accuracy=int(rng.choice([2, 4, 8])))
    exact = sum(packet(out.grid.points / unit) for packet in case.images())
    return case.compare(out.envelope * np.exp(1j * out.phase), exact, ESTIMATED)


def _wigner(seed: int) -> Result:
    case = Case(seed, (1,))
    (n,), (unit,), first = case.grid.shape, case.units, case.packets[0]
    box = np.sqrt(np.pi * n / 2) if case.state == "Gaussian" else 2
    center = case.rng.uniform(-0.7, 0.7, 2) * box
    case.packets = case.varied([Packet(1, first.Z, center)])
    q, p = center[:, None] + np.linspace(-3, 3, 7)
    W = mt.wigner(case.field(), (q * unit, p / unit) if n > 150 else None)
    # The defining integral, by a trapezoid rule that is far finer than the packets' waves.
    (q, p), (y, step) = W.grid.axes, np.linspace(-80, 80, 4001, retstep=True)
    ahead = sum(packet((q[:, None] / unit + y / 2)[..., None]) for packet in case.packets)
    exact = (ahead * ahead[:, ::-1].conj()) @ np.exp(-1j * np.outer(y, p * unit))
    result = case.compare(W.values / unit, exact.real * step / (2 * np.pi), EXACT)
    outside = _outside(case.packets, case.grid)
    return replace(result, share_outside=outside, flaw=2 * case.flaw)  # W is quadratic


#: Each method, and how many of every 20 seeds go to it.
METHODS: dict[str, tuple[Callable[[int], Result], int]] = {
    "Spectral": (_spectral, 7),
    "NIMT": (_explicit, 4),
    "UnitaryNIMT": (_unitary, 4),
    "frft": (_fractional, 2),
    "local_step": (_local, 1),
    "eikonal_transform": (_eikonal, 1),
    "wigner": (_wigner, 1),
}
_TURNS = [name for name, (_, share) in METHODS.items() for _ in range(share)]


def judge(seed: int) -> tuple[str, str, str]:
    """The method that a seed goes to, its verdict, and what was seen."""
    name = _TURNS[seed % len(_TURNS)]
    with warnings.catch_warnings(record=True) as caught, mt.memory_limit(2**28):
        warnings.simplefilter("always")
        try:
            result = METHODS[name][0](seed)
        except (ValueError, OverflowError) as error:
            if isinstance(error, np.linalg.LinAlgError):
                raise
            return name, "refused", str(error)
    ours = (mt.SamplingWarning, mt.StabilityWarning)
    said = [str(each.message) for each in caught if issubclass(each.category, ours)]
    seen = " ".join([str(result), *said])
    if not said:
        is_right = result.error <= result.allowed + result.flaw
        return name, "right" if is_right else "silently wrong", seen
    # Needless: a hundred times better than allowed, on grids that hold the field as well as that.
    worst = max(result.error, result.share_outside**0.5, result.flaw)
    is_needless = worst < min(result.allowed, result.tolerance) / 100
    return name, "needlessly warned" if is_needless else "warned", seen


def tally(seeds: Sequence[int], show: tuple[str, ...] = ()) -> dict[str, Counter[str]]:
    """The counts of each verdict by method and by state. Those in `show` are printed."""
    counts = {name: Counter[str]() for name in (*METHODS, *STATES, "all")}
    # The cases are small, so a process for each core beats threads within each case.
    os.environ.update(OMP_NUM_THREADS="1", SYMMT_PROGRESS="0")
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        for seed, (name, verdict, seen) in zip(
            seeds, pool.map(judge, seeds, chunksize=20), strict=True
        ):
            for row in name, state_of(seed), "all":
                counts[row][verdict] += 1
            if verdict in show:
                print(f"seed {seed}, {name}, {state_of(seed)}, {verdict}: {seen}", flush=True)
    return counts


def rows() -> Iterator[Row]:
    for name, each in tally(range(CASES)).items():
        others = ", ".join(f"{each[verdict]} {verdict}" for verdict in VERDICTS[:-1])
        yield Row(f"Random cases, {name}", each[VERDICTS[-1]], VERDICTS[-1], 0, remark=others)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=CASES)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--method", choices=METHODS, help="only the seeds that go to this one")
    parser.add_argument("--show", choices=VERDICTS, nargs="+", default=VERDICTS[-1:])
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    chosen = [seed for seed in seeds if options.method in (None, _TURNS[seed % len(_TURNS)])]
    counts = tally(chosen, tuple(options.show))
    print(f"| Method or state | {' | '.join(VERDICTS)} |\n|{'---|' * (len(VERDICTS) + 1)}")
    for name, each in counts.items():
        print(f"| {name} | {' | '.join(str(each[verdict]) for verdict in VERDICTS)} |")


if __name__ == "__main__":
    main()
