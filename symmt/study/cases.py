"""One case of a sweep, measured in whichever process it is sent to."""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from mpmath import mp

from symmt.errors import collect_warnings
from symmt.group.entries import Array
from symmt.memory import require_memory
from symmt.methods.api import transform
from symmt.reference.api import global_context
from symmt.sampling import Field, Grid
from symmt.study import precise
from symmt.study.problem import Problem, frame_of, points_of

FLOAT_DIGITS: dict[Any, int] = {"single": 7, "double": 16}
_SPARE_DIGITS = 4
_BYTES_PER_POINT = 5000
# Amplified noise may eat this many of the twin's guard digits before it is run again with more.
_MOST_LOST_DIGITS = 10


@dataclass(frozen=True)
class Case:
    """`parts_digits` is the precision at which the error is separated, or None if it is not."""

    method: Any
    points: int | tuple[int, ...]
    precision: Any
    parts_digits: int | None

    @property
    def needs_mpmath(self) -> bool:
        return bool(self.parts_digits) or self.precision not in FLOAT_DIGITS


@dataclass(frozen=True)
class Outcome:
    """The measured columns of a row."""

    error: float | None = None
    truncation: float | None = None
    discretisation: float | None = None
    rounding: float | None = None
    seconds: float | None = None
    warning: str | None = None
    failure: str | None = None

    @classmethod
    def of_failure(cls, error: Exception) -> Outcome:
        return cls(failure=f"{type(error).__name__}: {error}")


def measure(problem: Problem, case: Case) -> Outcome:
    """Run a case. Whatever it raises or warns of is part of the outcome."""
    with collect_warnings() as warnings:
        try:
            outcome = _measure(problem, case)
        except Exception as error:
            outcome = Outcome.of_failure(error)
    texts = (f"{category.__name__}: {message}" for message, category in warnings)
    return dataclasses.replace(outcome, warning=" ".join(texts) or None)


def clear_caches() -> None:
    """Free what the cases of a sweep shared."""
    for cached in (_samples, _image, _precise_steps, _precise_run):
        cached.cache_clear()


def _measure(problem: Problem, case: Case) -> Outcome:
    grid = problem.grid(case.points, getattr(case.method, "periodic", False))
    require_memory(grid.size * _BYTES_PER_POINT, f"a reference on {grid.size} points")
    digits = FLOAT_DIGITS.get(case.precision, case.precision)
    is_float, fine = case.precision in FLOAT_DIGITS, max(digits, 16) + _SPARE_DIGITS
    if is_float:
        values, frame, seconds = _float_run(problem, case, grid, fine)
    with global_context, mp.workdps(fine):
        if not is_float:
            values, seconds = _precise_run(problem, case.method, grid, digits, True)
            frame = _precise_steps(problem, _bare(case.method), grid, digits + _SPARE_DIGITS)[1]
        truth = _image(problem, tuple(frame.flat), grid.shape, fine)
        parts = _parts(problem, case, grid, values, case.parts_digits) if case.parts_digits else {}
        return Outcome(_distance(values, truth, truth), seconds=seconds, **parts)


def _float_run(problem: Problem, case: Case, grid: Grid, digits: int) -> tuple[Array, Array, float]:
    dtype = np.complex64 if case.precision == "single" else np.complex128
    psi = Field(_samples(problem, grid, digits).astype(complex).astype(dtype), grid)
    start = time.perf_counter()
    out = transform(psi, problem.S, method=case.method)
    seconds = time.perf_counter() - start
    with global_context, mp.workdps(digits):
        return out.values.astype(complex).ravel(), frame_of(out.grid), seconds


def _parts(problem: Problem, case: Case, grid: Grid, values: Array, digits: int) -> dict[str, Any]:
    """The distances from the run to its precise twin, on to infinite order, and on to the truth."""
    bare, working = _bare(case.method), FLOAT_DIGITS.get(case.precision, case.precision)
    with mp.workdps(digits + _SPARE_DIGITS):
        frame = _precise_steps(problem, bare, grid, mp.dps)[1]
        truth = _image(problem, tuple(frame.flat), grid.shape, digits)
        twin, _ = _precise_run(problem, case.method, grid, digits, True)
        lost = math.log10(_distance(values, twin, truth) or 1e-300) + working
        if lost > _MOST_LOST_DIGITS:
            twin, _ = _precise_run(problem, case.method, grid, digits + math.ceil(lost), True)
        limit, _ = _precise_run(problem, bare, grid, digits, False)
        return {
            "rounding": _distance(values, twin, truth),
            "truncation": _distance(twin, limit, truth),
            "discretisation": _distance(limit, truth, truth),
        }


def _bare(method: Any) -> Any:
    """The method without the settings that neither its steps nor its limit depend on."""
    return dataclasses.replace(method, order=1, backend="mpmath")


def _distance(values: Array, others: Array, truth: Array) -> float:
    if not (size := mp.norm(list(truth))):
        raise ValueError("the image is zero all over the grid. Choose a span that holds it.")
    return float(mp.norm([mp.mpc(a) - b for a, b in zip(values, others, strict=True)]) / size)


@lru_cache(maxsize=8)
def _samples(problem: Problem, grid: Grid, digits: int) -> Array:
    with global_context, mp.workdps(digits):
        return problem.samples(points_of(frame_of(grid), grid.shape)).reshape(grid.shape)


@lru_cache(maxsize=32)
def _image(problem: Problem, frame: tuple[Any, ...], shape: tuple[int, ...], digits: int) -> Array:
    with mp.workdps(digits):
        return problem.image(points_of(np.array(frame).reshape(len(shape), -1), shape))


@lru_cache(maxsize=32)
def _precise_steps(problem: Problem, method: Any, grid: Grid, digits: int) -> tuple[Any, Array]:
    with mp.workdps(digits):
        return precise.cut(method, problem.S, grid)


@lru_cache(maxsize=32)
def _precise_run(
    problem: Problem, method: Any, grid: Grid, digits: int, is_truncated: bool
) -> tuple[Array, float]:
    """The result as a flat array, and the seconds that the kernel took."""
    steps, _ = _precise_steps(problem, _bare(method), grid, digits + _SPARE_DIGITS)
    samples, start = _samples(problem, grid, digits + _SPARE_DIGITS), time.perf_counter()
    with mp.workdps(digits):
        return precise.run(
            method, steps, samples, is_truncated
        ).ravel(), time.perf_counter() - start
