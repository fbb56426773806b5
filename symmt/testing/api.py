"""Running an implementation through the cases."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from symmt.errors import require_choice, require_integer, require_positive
from symmt.group import Metaplectic, rotation
from symmt.memory import require_memory
from symmt.sampling import Field
from symmt.testing.cases import Case, cases
from symmt.testing.mistakes import explain, fewest_mistakes, relative_error
from symmt.testing.packets import Packets
from symmt.testing.report import Report

Candidate = Callable[[Field, Metaplectic], Any]

_SIZES = {1: 256, 2: 96, 3: 64}
_MOST_DIGITS = 14
_BYTES_PER_POINT = 160  # the state, the output, the exact image and the phases of its packets


def check(
    candidate: Candidate,
    digits: float = 8,
    *,
    ndim: int = 1,
    size: int | None = None,
    spacing: float | None = None,
    angle: float | None = None,
    skip: Iterable[str] = (),
) -> Report:
    """Try a function that claims to compute the transform, and report on each case.

    Parameters
    ----------
    candidate : callable
        ``candidate(psi, S)`` takes a Field and a Metaplectic. It returns the image as an array on
        ``psi.grid``, or as a Field on any grid. If it raises, that case fails and the rest go on.
    digits : float
        What each case must reach, at most 14.
    ndim : {1, 2, 3}
    size : int, optional
        The even number of points on each axis; by default 256, 96 or 64 in 1-D, 2-D or 3-D.
    spacing : float, optional
        The grid's step. The default, sqrt(2 pi / size), gives q and p the same range.
    angle : float, optional
        For a near-identity kernel: try only matrices about this far from the identity, up to 1.
    skip : iterable of str
        Cases to leave out, such as "sign" for a function that takes a bare matrix.

    Returns
    -------
    Report

    Examples
    --------
    >>> import symmt as mt
    >>> bool(mt.testing.check(mt.transform, digits=12))
    True
    >>> report = mt.testing.check(lambda psi, S: mt.transform(psi, S.matrix))
    >>> report.failed, report.mistakes
    (('sign',), ('overall sign',))
    """
    if not callable(candidate):
        raise TypeError(
            f"candidate must be a function of (psi, S), got {type(candidate).__name__}."
        )
    required = require_positive("digits", digits, _MOST_DIGITS)
    chosen = _read_cases(ndim, size, spacing, angle, skip)
    state = Packets.lopsided(ndim)
    _require_room(state, next(iter(chosen.values())), required)
    reached, raised, explanations = {}, {}, {}
    for name, case in chosen.items():
        psi = Field(state(case.grid.points), case.grid)
        norm = psi.norm()
        try:
            out = _run(candidate, psi, case)
        except Exception as error:
            reached[name], raised[name] = 0.0, (f"{type(error).__name__}: {error}",)
            continue
        exact = state.image(case.element)(out.grid.points)
        miss = abs(out.norm() / norm - 1) if case.norm_only else relative_error(out.values, exact)
        reached[name] = -math.log10(max(miss, 1e-16)) if miss < 1 else 0.0
        if reached[name] < required and len(case.steps) == 1 and not case.norm_only:
            explanations[name] = explain(out, state, case)
    return Report(required, reached, fewest_mistakes(explanations) | raised)


def assert_transform(candidate: Candidate, digits: float = 8, **options: Any) -> None:
    """Raise AssertionError, with the whole report, unless every case of `check` passes.

    Examples
    --------
    >>> import symmt as mt
    >>> mt.testing.assert_transform(lambda psi, S: 1j * mt.transform(psi, S).values)
    Traceback (most recent call last):
    AssertionError: 1 of 12 cases reach 8 digits
      rotation          0.0  FAIL  missing phase
    ...
    """
    __tracebackhide__ = True
    if not (report := check(candidate, digits, **options)):
        raise AssertionError(repr(report))


def _run(candidate: Candidate, psi: Field, case: Case) -> Field:
    for step in case.steps:
        result = candidate(psi, step)
        values, grid = (
            (result.values, result.grid) if isinstance(result, Field) else (result, psi.grid)
        )
        if np.shape(values) != grid.shape or grid.ndim != psi.grid.ndim:
            raise ValueError(
                f"the candidate must return one {psi.grid.ndim}-D Field, or an array of the shape "
                f"{psi.grid.shape}; got {type(result).__name__} of the shape {np.shape(values)}."
            )
        psi = Field(values, grid)
    return psi


def _read_cases(
    ndim: int, size: int | None, spacing: float | None, angle: float | None, skip: Iterable[str]
) -> dict[str, Case]:
    ndim = require_integer("ndim", ndim, 1, max(_SIZES))
    size = _SIZES[ndim] if size is None else require_integer("size", size, 2)
    if size % 2:
        raise ValueError(f'size must be even, got {size}; the case "odd length" adds a point.')
    step = (
        math.sqrt(2 * math.pi / size) if spacing is None else require_positive("spacing", spacing)
    )
    require_memory(_BYTES_PER_POINT * size**ndim, f"checking on {size}^{ndim} points", "Lower size")
    known = cases(ndim, size, step, None if angle is None else require_positive("angle", angle, 1))
    names = [skip] if isinstance(skip, str) else skip
    skipped = {require_choice("a case to skip", name, tuple(known)) for name in names}
    if len(skipped) == len(known):
        raise ValueError("every case is skipped, so nothing would be checked.")
    return {name: case for name, case in known.items() if name not in skipped}


def _require_room(state: Packets, case: Case, digits: float) -> None:
    """Refuse a grid on which even a perfect implementation would fall short."""
    n, grid = case.grid.ndim, case.grid
    ways = np.vstack([np.eye(n), -np.eye(n)])
    reach, band = abs(grid.origin).min() - 2 * grid.basis[0, 0], np.pi / grid.basis[0, 0]
    spectrum = state.image(rotation([np.pi / 2] * n))
    left_out = max(abs(state(reach * ways)).max(), abs(spectrum(band * ways)).max())
    if left_out > 10**-digits:
        raise ValueError(
            f"a grid with |q| < {reach:.3g} and |p| < {band:.3g} holds the test state only to "
            f"{left_out:.0e}, short of {digits:g} digits. Use a larger size, or another spacing."
        )
