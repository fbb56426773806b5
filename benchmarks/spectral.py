"""The exact transform, against the five lines of SciPy that a user would write and the peers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
from harness import Row, best_times, peak_bytes, rival
from spectral_cases import Beam, bat_call, hologram

import symmt as mt

LINE, PLANE, CUBE = (2**20,), (1024, 1024), (128, 128, 128)
# The most that a planned rotation may cost, in units of the rival's time.
TARGETS: dict[tuple[int, ...], float] = {
    (256,): 1.5, (4096,): 1.5, (2**16,): 0.6, LINE: 0.35,
    (128, 128): 1, (256, 256): 0.5, PLANE: 0.35, CUBE: 0.35,
}  # fmt: skip
COUPLED = [[1, 0.3, 0, 0.4], [0.3, 0.8, -0.2, 0], [0, -0.2, 1, 0.1], [0.4, 0, 0.1, 1.2]]


def rows() -> Iterator[Row]:
    """Every figure of this topic."""
    for part in (rotations, unplanned, other_transforms, loops, scans, snapshots, memory, peers):
        yield from part()


def rotations() -> Iterator[Row]:
    """Planned rotations."""
    for shape, target in TARGETS.items():
        yield _planned("rotation", Beam(shape), target=target)
    yield _planned("rotation of a field that fills its grid", Beam((64, 64), 0.75), target=4)
    yield _planned("rotation of a field that fills its grid", Beam(PLANE, 0.99))
    for shape in (1000, 1000), (1009, 1009), (3**5 * 5**4 * 7,):
        yield _planned("rotation, awkward length", Beam(shape))
    for shape in (256, 256), PLANE:
        yield _planned("rotation, complex64", Beam(shape), dtype=np.complex64)
    yield _planned("rotation, a batch of 1000", Beam((256,)), batch=(1000,))
    yield _planned("rotation, a batch of 64", Beam((128, 128)), batch=(64,))


def unplanned() -> Iterator[Row]:
    """The element is built each time, and has another angle, so that nothing can be kept."""
    for shape, target in ((256,), 15), (PLANE, 0.7):
        psi, angles = Beam(shape).field, iter(np.linspace(0.7, 0.8, 10**4).tolist())

        def ours(psi: mt.Field = psi, angles: Iterator[float] = angles) -> mt.Field:
            angle = next(angles)
            return mt.transform(psi, mt.rotation([angle, angle] if psi.grid.ndim > 1 else angle))

        yield _against_rival(f"unplanned rotation, {_size(shape)}", ours, rival(psi.values), target)


def other_transforms() -> Iterator[Row]:
    """Matrices that take two drifts or couple the axes, other grids, and rough data."""
    plane, coupled = Beam(PLANE), mt.flow(COUPLED, 0.7).end
    yield _planned("dilation", Beam(LINE), mt.dilation(1.2))
    yield _planned("separable dilation", plane, mt.dilation(np.diag([1.2, 0.9])))
    yield _planned("coupled matrix", plane, coupled)
    zoom = plane.grid.mapped([[0.4, 0.3], [-0.3, 0.4]])
    yield _planned("coupled matrix onto a zoomed, turned grid", plane, coupled, onto=zoom)
    pixels, source = hologram()
    psi, S = mt.Field(pixels, mt.Grid.centered(PLANE, 6.8e-6)), mt.optics.free_space(0.01, 632.8e-9)
    yield _rough(f"free space, a {source} hologram", psi, S)
    yield _rough(f"periodic free space, a {source} hologram", psi, S, periodic=True)
    for shape in (64, 64), (2**16,):
        psi = mt.Field(np.random.default_rng(0).normal(size=shape), Beam(shape).grid)
        yield _rough("rotation of noise", psi, mt.rotation([0.7] * len(shape)))


def loops() -> Iterator[Row]:
    """A step of the split-step loop ``psi = step(psi) * phase``, against the same in SciPy."""
    for shape, target in TARGETS.items():
        yield _split_step(Beam(shape), target)


def scans() -> Iterator[Row]:
    """Many elements or orders at once, against a loop over them."""
    (call, source), orders = bat_call(), np.linspace(0, 2, 200)
    with warnings.catch_warnings(action="ignore", category=mt.SamplingWarning):
        scan, loop = best_times(
            lambda: mt.frft_scan(call, orders), lambda: [mt.frft(call, a) for a in orders]
        )
    case = f"frft_scan, 200 orders of a {source} bat's call"
    yield Row(case, scan / loop, "of a loop's time", at_most=0.5, remark=_time(scan))
    psi, drifts = Beam((512, 512)).field, [mt.drift(b * np.eye(2)) for b in np.linspace(0.1, 2, 20)]
    scan, loop = best_times(
        lambda: mt.transform(psi, drifts),
        lambda: np.stack([mt.transform(psi, S).values for S in drifts]),
        rounds=3,
    )
    yield Row("A scan of 20 drifts, 512 x 512", scan / loop, "of a loop's time", remark=_time(scan))


def snapshots() -> Iterator[Row]:
    """A snapshot of `evolve` far along a path, against one near its start."""
    psi, at = Beam((256,)).field, np.linspace(0.1, 1, 50)
    paths = mt.flow(np.eye(2), 1e5), mt.flow(np.eye(2), 10)
    far, near = best_times(*(lambda path=path: list(mt.evolve(psi, path, at)) for path in paths))
    case = "Spectral, a snapshot at t = 1e5 over one at t = 10"
    yield Row(case, far / near, "x", remark=_time(far / len(at)))


def memory() -> Iterator[Row]:
    """The peak of a new plan's first call, with its tables."""
    return map(_peak_memory, (LINE, PLANE, CUBE))


def peers() -> Iterator[Row]:
    """The other packages that compute the same."""
    yield _beside("torch_frft", "frft against torch-frft, 2^20 points", 20, _torch_frft)
    yield _beside("abcdLux", "Spectral against abcdLux's jitted lct_prop, 1024^2", 3, _abcdlux)
    yield _beside("LightPipes", "Spectral against LightPipes' Forvard, 1024^2", 1, _lightpipes)


def _planned(
    name: str,
    beam: Beam,
    S: mt.Metaplectic | None = None,
    onto: mt.Grid | None = None,
    target: float | None = None,
    dtype: Any = complex,
    batch: tuple[int, ...] = (),
) -> Row:
    grid, S = beam.grid, S or mt.rotation([0.7] * beam.grid.ndim)
    psi = mt.Field(np.broadcast_to(beam.field.values, batch + grid.shape).astype(dtype), grid)
    run = mt.plan(S, grid, onto)
    error = beam.error(run(psi).values[(0,) * len(batch)], S, onto)
    case, theirs = f"planned {name}, {_size(grid.shape)}", rival(psi.values, grid.ndim)
    return _against_rival(case, lambda: run(psi), theirs, target, f", error {error:.0e}")


def _rough(name: str, psi: mt.Field, S: Any, periodic: bool = False) -> Row:
    run = mt.plan(S, psi.grid, method=mt.Spectral(periodic))
    with warnings.catch_warnings(action="ignore", category=mt.SamplingWarning):
        return _against_rival(
            f"planned {name}, {_size(psi.shape)}", lambda: run(psi), rival(psi.values)
        )


def _peak_memory(shape: tuple[int, ...]) -> Row:
    psi, S = Beam(shape).field, mt.rotation([0.7] * len(shape))
    kept = [mt.plan(S, psi.grid)(psi) for _ in range(2)]  # which leaves no spare memory
    peak = 1 + peak_bytes(lambda: mt.plan(S, psi.grid)(psi)) / kept[0].values.nbytes
    case = f"Spectral, planned, peak memory, {_size(shape)}"
    return Row(case, peak, "fields", at_most=2.5, remark="input and output included")


def _split_step(beam: Beam, target: float) -> Row:
    """A quartic term beside the oscillator, so weak that the beam keeps its size."""
    grid, state = beam.grid, [beam.field]
    step = mt.plan(mt.rotation([0.7] * grid.ndim), grid)
    phase = np.exp(-1e-6j * ((grid.points**2).sum(-1) / max(grid.shape)) ** 2)

    def ours() -> None:
        state[0] = step(state[0]) * phase

    theirs = rival(beam.field.values, phase=phase)
    return _against_rival(f"split-step loop, {_size(grid.shape)}", ours, theirs, target)


def _against_rival(
    case: str,
    ours: Callable[[], object],
    theirs: Callable[[], object],
    target: float | None = None,
    remark: str = "",
) -> Row:
    our_time, their_time = best_times(ours, theirs)
    remark = _time(our_time) + remark
    return Row(f"Spectral, {case}", our_time / their_time, "rivals", at_most=target, remark=remark)


def _size(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return " x ".join(map(str, shape))
    power = math.log2(shape[0])
    return f"2^{power:g} points" if power > 12 and power.is_integer() else f"{shape[0]} points"


def _time(seconds: float) -> str:
    return f"{1e3 * seconds:.3g} ms"


# Our call, the peer's call, and the error of either's result.
Contest = tuple[Callable[[], Any], Callable[[], Any], Callable[[Any], float]]


def _beside(package: str, case: str, target: float, contest: Callable[[], Contest]) -> Row:
    if find_spec(package) is None:
        return Row(case, None, "", remark="install the extra `peers`")
    ours, theirs, error = contest()
    our_time, their_time = best_times(ours, theirs, rounds=5)
    remark = (
        f"unplanned: {1e3 * our_time:.0f} ms, error {error(ours()):.0e}; "
        f"theirs {1e3 * their_time:.0f} ms, error {error(theirs()):.0e}"
    )
    return Row(case, their_time / our_time, "times as fast", at_least=target, remark=remark)


def _torch_frft() -> Contest:
    import torch
    from torch_frft.frft_module import frft

    beam, order, angle = Beam(LINE), 0.7, 0.35 * np.pi
    x = beam.field.values

    def theirs() -> Any:
        return frft(torch.from_numpy(x), order).numpy()

    def error(values: Any) -> float:
        return beam.error(values * np.exp(-0.5j * angle), mt.rotation(angle))

    return lambda: mt.frft(x, order), theirs, error


def _abcdlux() -> Contest:
    import jax

    jax.config.update("jax_enable_x64", True)
    from abcdLux.lct import lct_prop

    # With a wavelength of 2 pi, angles are momenta.
    beam, S = Beam(PLANE), mt.rotation([0.7, 0.7])
    field, q, rays = map(
        jax.numpy.array, (beam.field.values, beam.grid.axes[0], mt.rotation(0.7).matrix)
    )
    jitted = jax.jit(lambda field, q, rays: lct_prop(field, q, q, 2 * np.pi, rays))
    return (
        lambda: mt.transform(beam.field, S).values,
        lambda: jitted(field, q, rays).block_until_ready(),
        lambda values: beam.error(values, S),
    )


def _lightpipes() -> Contest:
    from LightPipes import Begin, Forvard

    # A whole number of wavelengths, so that Forvard's carrier phase is 1.
    beam, wavelength = Beam(PLANE), 2 * np.pi / 64
    distance = 10 * wavelength
    theirs = Begin(PLANE[0] * beam.grid.basis[0, 0], wavelength, PLANE[0])
    theirs.field = beam.field.values
    return (
        lambda: mt.transform(beam.field, mt.optics.free_space(distance, wavelength)).values,
        lambda: Forvard(theirs, distance).field,
        lambda values: beam.error(values, mt.optics.free_space(distance, wavelength)),
    )
