"""The two stepping methods: cost per step, scaling and memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row, best_times, peak_bytes, rival

import symmt as mt

_SIZES = (10**4, 10**5, 10**6, 10**7)
_COPIES = 8


def rows() -> Iterator[Row]:
    yield from _single_step_rows()
    yield from _explicit_rows()
    yield from _unitary_rows()


def gaussian(shape: tuple[int, ...]) -> mt.Field:
    grid = mt.Grid.centered(shape, 24 / np.array(shape))
    return mt.Field(np.exp(-(grid.points**2).sum(axis=-1) / 2), grid)


def oscillator(ndim: int, coupled: bool) -> np.ndarray:
    return np.eye(2 * ndim) + 0.3 * coupled * np.kron(np.eye(2), 1 - np.eye(ndim))


def explicit_run(psi: mt.Field, steps: int = 64, coupled: bool = False) -> Callable[[], object]:
    """Planned first-order steps of an oscillator, short enough to be stable."""
    path = mt.flow(oscillator(psi.grid.ndim, coupled), steps * 0.02 * psi.grid.basis[0, 0] ** 2)
    return partial(mt.plan(path, psi.grid, method=mt.NIMT(steps)), psi)


def unitary_run(psi: mt.Field, steps: int) -> Callable[[], object]:
    """Planned order-3 steps of an oscillator, each of 0.01 rad."""
    S, method = mt.rotation([0.01 * steps] * psi.grid.ndim), mt.UnitaryNIMT(steps=steps, order=3)
    return partial(mt.plan(S, psi.grid, method=method), psi)


def copy_of(psi: mt.Field) -> Callable[[], object]:
    """Several copies into memory that is already there, so that both arrays are warm."""
    return partial(_repeat, partial(np.copyto, np.empty_like(psi.values), psi.values), _COPIES)


def _single_step_rows() -> Iterator[Row]:
    psi = gaussian((256,))
    controlled = partial(mt.plan(mt.rotation(0.01), psi.grid, method=mt.UnitaryNIMT()), psi)
    explicit, unitary, chosen, five_lines = best_times(
        explicit_run(psi, 1), unitary_run(psi, 1), controlled, rival(psi.values), rounds=25
    )
    for name, time, target in [
        ("NIMT", explicit, 2),
        ("UnitaryNIMT of order 3", unitary, 2),
        ("UnitaryNIMT to a tolerance", chosen, None),
    ]:
        case, remark = f"One planned step of {name}, 256 points", f"{time * 1e6:.0f} us"
        yield Row(case, time / five_lines, "rivals", at_most=target, remark=remark)
    psi = gaussian((2**20,))
    singles = partial(_repeat, explicit_run(psi, 1), _COPIES)
    ones, run, copies = best_times(singles, explicit_run(psi), copy_of(psi))
    one = ones / _COPIES
    remark = f"{one * 1e3:.1f} ms, or {one / copies * _COPIES:.1f} copies"
    case = "One planned step of NIMT, 2^20 points"
    yield Row(case, one / run * 64, "steps of a run", at_most=3, remark=remark)


def _explicit_rows() -> Iterator[Row]:
    for name, shape, coupled, target in [
        ("2^21 points", (2**21,), False, 0.6),
        ("1024 x 1024", (1024, 1024), False, 3),
        ("1024 x 1024, coupled", (1024, 1024), True, 3),
    ]:
        psi = gaussian(shape)
        run, copies = best_times(explicit_run(psi, 128, coupled), copy_of(psi), rounds=5)
        case, remark = f"NIMT step with chirp in a run, {name}", f"{run / 128 * 1e3:.2f} ms"
        yield Row(case, run / 128 / copies * _COPIES, "copies", at_most=target, remark=remark)
    yield _scaling("NIMT", explicit_run)
    psi = gaussian((2**20,))
    short, long = best_times(explicit_run(psi, 128), explicit_run(psi, 512), rounds=3)
    yield Row("NIMT time, 512 steps over 128", long / short, "x", remark="4 is linear")
    for shape in [(10**7,), (3162, 3162)]:
        psi = gaussian(shape)
        run = explicit_run(psi, 4)
        run()
        size = peak_bytes(run) / psi.values.nbytes + 1
        name = " x ".join(map(str, shape))
        yield Row(f"NIMT memory, {name} points", size, "fields", 5, remark="input included")


def _unitary_rows() -> Iterator[Row]:
    for name, shape, target in [("1024 x 1024", (1024, 1024), 8), ("2^20 points", (2**20,), None)]:
        psi = gaussian(shape)
        run, copies, five_lines = best_times(
            unitary_run(psi, 32), copy_of(psi), rival(psi.values), rounds=5
        )
        case = f"UnitaryNIMT order-3 step in a run, {name}"
        remark = f"{run / 32 * 1e3:.1f} ms, or {run / 32 / five_lines:.2f} rivals"
        yield Row(case, run / 32 / copies * _COPIES, "copies", at_most=target, remark=remark)
    yield _scaling("UnitaryNIMT", partial(unitary_run, steps=8))


def _scaling(name: str, run_for: Callable[[mt.Field], Callable[[], object]]) -> Row:
    times = [best_times(run_for(gaussian((n,))), rounds=3)[0] for n in _SIZES]
    slope = np.polyfit(np.log(_SIZES), np.log(times), 1)[0]
    return Row(f"{name} time against points, 10^4 to 10^7", slope, "power", remark="1 is linear")


def _repeat(call: Callable[[], object], count: int) -> None:
    for _ in range(count):
        call()
