"""Moving a point onto equations, by Newton's method with the least change at each step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from symmt.balls.numbers import Unknown, Value, entries, size

Values = dict[Any, Value]
Defects = Callable[[Values], list[Value]]
Moves = Sequence[tuple[Any, Value]]  # a key of the values, and a direction in which it may move

UNMET = "no point was found that meets the assumptions, which may contradict each other"
_MOST_STEPS = 40  # about ten reach a regular solution, and then each gains ten digits
_MOST_JACOBIANS = 14
_NEAR = 1e-10  # from here on, the last Jacobian serves


def solved(defects: Defects, values: Values, moves: Moves) -> Values:
    """Values at which each defect is exactly zero, or small balls round such values. Or Unknown."""
    with np.errstate(all="ignore"):  # a start that overflows is given up
        return _solved(defects, values, moves)


def _solved(defects: Defects, values: Values, moves: Moves) -> Values:
    distance, jacobians = 1.0, 0
    for _ in range(_MOST_STEPS):
        here = [[acb(z) for z in entries(defect)] for defect in defects(values)]
        if all(z == 0 for defect in here for z in defect):
            return values
        errors = _floats(here)
        noise = _floats([[z.complex_rad() for z in defect] for defect in here])
        is_exact = np.repeat([z == 0 for defect in here for z in defect], 2)
        noise[~is_exact] += 1e-300  # or what underflows would pass for zero
        if distance > _NEAR:
            if not moves or (jacobians := jacobians + 1) > _MOST_JACOBIANS:
                break
            weights, inverse = _inverse_jacobian(defects, values, moves, noise)
        # An equation that no move affects could seem to hold only because rounding hides it.
        ends = np.cumsum([2 * len(defect) for defect in here])
        each = zip(np.split(weights, ends), np.split(noise, ends), strict=True)
        if any(n.any() and not w.any() for w, n in each):
            break
        distance = (weights * (abs(errors) + noise)).max()
        if distance < 2.0 ** (56 - min(ctx.prec, 600)) or (abs(errors) <= noise).all():
            if (abs(errors) > noise)[weights == 0].any():
                break
            blur = arb(0, distance * 2**12 * (1 + abs(inverse).sum()))
            return _moved(values, moves, len(moves) * [blur])
        if not distance < 1e60:
            break
        values = _moved(values, moves, -inverse @ (weights * errors))
        values |= {key: values[key].mid() for key, _ in moves}
    raise Unknown(UNMET)


def _floats(groups: list[list[Value]]) -> Any:
    return np.array([complex(acb(z)) for group in groups for z in group]).view(float)


def _moved(values: Values, moves: Moves, lengths: Any) -> Values:
    values = dict(values)
    for (key, direction), length in zip(moves, lengths, strict=True):
        values[key] = values[key] + direction * acb(length)
    return values


def _inverse_jacobian(defects: Defects, values: Values, moves: Moves, noise: Any) -> Any:
    """A weight that scales each row to 1, or is 0; and the pseudo-inverse of the scaled rows."""
    here, columns, step = defects(values), [], 2.0**-90
    scales = np.array([max(float(size(values[key])), 1) for key, _ in moves])
    for move, scale in zip(moves, scales, strict=True):
        there = defects(_moved(values, [move], [step * scale]))
        columns.append(_floats([entries(b - a) for a, b in zip(here, there, strict=True)]) / step)
    if not np.isfinite(J := np.transpose(columns)).all():
        raise Unknown(UNMET)
    norms = abs(J).max(axis=1)
    # Redundant equations leave rows of the order of the step, which are no slopes.
    is_slope = norms > 2**16 * (noise / step + step * norms.max() + 1e-290)
    weights = is_slope / np.where(is_slope, norms, 1)
    return weights, scales[:, None] * np.linalg.pinv(J * weights[:, None], rcond=1e-9)
