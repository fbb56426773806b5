"""Eigenvalues, from the action and the sign of closed rays.

The user's ray is deformed, by Newton's method on the parameter, until its action is that of a
level. The slope of the action is an integral over the ray, so each step needs one new ray.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from symmt.caustics.orbit import Orbit
from symmt.caustics.packets.solution import require_order
from symmt.caustics.ray_field import Circuit
from symmt.caustics.rays import Ray
from symmt.caustics.relation import Relation, point
from symmt.errors import SamplingWarning, require_integer, warn
from symmt.group.entries import Array
from symmt.memory import require_time, shape_of
from symmt.progress import progress
from symmt.sampling import monitor

# All of these but the counts are shares of the action.
_CLOSE_ENOUGH = 1e-7  # a last Newton step squares it, to about the accuracy of a ray
# Over the longest stride, the trapezoidal rule predicts a smooth action to well under the largest
# jump; a ray that has slipped into another well is off by far more.
_LONGEST_STRIDE, _MOST_JUMP = 0.3, 1e-2
_SHORTEST_STRIDE = 1e-4  # which gives the family's end to the four digits of the message
_MOST_TRIES = 300  # strides, which span thirty powers of ten of the action
_MOST_SECANTS = 12
_SECONDS_PER_LEVEL = 0.01
# The corrections count as settled within this part of a level's own error.
_SHARE_OF_ERROR = 0.01
_LARGEST_CORRECTION = 2.0  # in radians; at pi, the lowest level would have no action left
# A geometric phase may leave the lowest level no action, and so no ray. It is then extrapolated
# from a ray with this action, on which rounding still spares the first corrections.
_LEAST_ACTION = 0.01


def eigenvalues(
    D: sympy.Expr | sympy.Eq | sympy.MatrixBase,
    q: sympy.Symbol,
    p: sympy.Symbol,
    parameter: sympy.Symbol,
    start: ArrayLike,
    levels: int | Sequence[int] | Array,
    order: int = 1,
    tolerance: float | None = None,
    *,
    polarization: ArrayLike | None = None,
) -> Any:
    """The values of a parameter for which the WKB wave on a closed ray is single-valued.

    In one circuit the wave gains the phase of the ray's action, and its frame gains a sign.
    The sign is -1, so level n has the action 2 pi (n + 1/2). Higher orders correct that rule.
    For a matrix D, the geometric phase adds to the action at every order.

    Parameters
    ----------
    D : sympy.Expr, sympy.Eq or sympy.Matrix
        The dispersion relation, in q, p and the parameter. It may be complex, or a matrix that is
        not quite Hermitian, if the wave has no net gain round the ray.
    q, p, parameter : Symbol
    start : (float, float, float)
        Values of q, p and the parameter at which D = 0, on a closed ray. The ray is then deformed
        continuously, so the start chooses a well. Tunnelling to other wells is left out.
    levels : int or sequence of int
        The levels n, counted from 0.
    order : int
        That of the wave, at most 8. The rule gains two powers of the wavelength at each even
        order, and nothing at an odd one. For a matrix or a complex D it gains one at each order.
    tolerance : float, optional
        Warn if a level's estimated error is over this part of the spacing of the levels. The
        default is 0.01, except that the plain rule of order 1 is then not checked.
    polarization : array_like, optional
        For a matrix D, to choose between branches that meet at the start.

    Returns
    -------
    float or ndarray
        The parameter at each level.

    Raises
    ------
    ValueError
        If the rays split, merge or open before they reach a level.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, p, a = sympy.symbols("q p a", real=True)
    >>> mt.caustics.eigenvalues(a**2 - q**2 - p**2, q, p, a, (0, 1, 1), range(4)) ** 2
    array([1., 3., 5., 7.])
    >>> mt.caustics.eigenvalues(p**2 + q**4 - a, q, p, a, (0, 5, 25), [6], order=2).round(4)
    array([26.5285])
    """
    if not isinstance(parameter, sympy.Symbol) or parameter in (q, p):
        raise TypeError(f"the parameter must be a SymPy symbol other than q and p: {parameter!r}.")
    given: Any = levels if (shape := shape_of(levels)) else [levels]
    require_time(_SECONDS_PER_LEVEL * len(given), f"finding {len(given)} levels", "Ask for fewer")
    numbers = [require_integer("a level", n, 0) for n in given]
    order = require_order(order, 1)
    tolerance = monitor.require_tolerance(tolerance)
    if tolerance is None and order > 1:
        tolerance = monitor.DEFAULT_TOLERANCE
    relation, z = Relation.in_one_dimension(D, q, p, parameter).read_start(start, polarization)
    member = _Member(Orbit(relation, z))
    if not member.slope:
        raise ValueError(f"the ray's action doesn't change with {parameter}. Is it in D?")
    offset, found, errors = float(np.angle(Ray(member.orbit, None).sign)), {}, [0.0]
    # Without this guess, the first walk might aim past a separatrix.
    phase = Circuit(member.orbit, 1).geometric_phase if relation.shape else 0.0
    conversions = []
    with progress(len(set(numbers)), "eigenvalues") as advance:
        for n in sorted(set(numbers)):
            action = 2 * np.pi * n + offset
            member = _walk(member, max(action - phase, _LEAST_ACTION), n, parameter)
            if tolerance is not None or not _is_plain(relation):
                member, action, error, circuit = _corrected(member, action, order, n, parameter)
                errors.append(error / (2 * np.pi))
                phase = circuit.geometric_phase
                if conversion := circuit.choice.series.conversion:
                    conversions.append((conversion[0], n, point(conversion[1])))
            found[n] = member.parameter + (action - member.action) / member.slope
            advance(1)
    if conversions and max(conversions)[0] > (tolerance or monitor.DEFAULT_TOLERANCE):
        share, n, where = max(conversions)
        warn(
            f"Level {n} may be wrong: mode conversion near {q} = {where[1:-1]} passes about "
            f"{share:.1g} of its amplitude to another branch. Use a full-wave method.",
            SamplingWarning,
        )
    elif tolerance is not None:
        monitor.report_error({monitor.Cause.SERIES: max(errors)}, tolerance)
    return np.array([found[n] for n in numbers]) if shape else found[numbers[0]]


class _Member:
    """One closed ray of the family, with its action and that action's slope in the parameter."""

    def __init__(self, orbit: Orbit) -> None:
        self.orbit, self.parameter = orbit, float(orbit.start[2])
        nodes, weights = np.polynomial.legendre.leggauss(4)
        knots, widths = self.orbit.knots[:-1, None], np.diff(self.orbit.knots)[:, None]
        self._points = self.orbit.at((knots + widths * (nodes + 1) / 2).ravel())[:2]
        self._gradients = orbit.relation.gradient(*self._points, self.parameter)
        enclosed = self.orbit.enclosed()
        self.action = abs(enclosed)
        self.slope = float(-np.sign(enclosed) * self._gradients[2] @ (widths * weights).ravel() / 2)

    def neighbour(self, change: float) -> _Member | None:
        """The member whose action is about `change` more; None if the family breaks off first."""
        scaled = self._gradients[:2] * self.orbit.extent[:, None]
        steepest = np.hypot(*scaled).argmax()
        guess = np.append(np.array(self._points)[:, steepest], self.parameter + change / self.slope)
        direction = np.append(scaled[:, steepest] * self.orbit.extent, 0)
        if (start := self.orbit.relation.moved_onto_curve(guess, direction)) is None:
            return None
        try:
            other = _Member(Orbit(self.orbit.relation, start, patience=4 * len(self.orbit.knots)))
        except ValueError:  # the ray stalls or is open
            return None
        expected = (other.parameter - self.parameter) * (self.slope + other.slope) / 2
        is_smooth = abs(other.action - self.action - expected) < _MOST_JUMP * self.action
        return other if is_smooth and other.slope * self.slope > 0 else None


def _is_plain(relation: Relation) -> bool:
    """Whether D is a real scalar, whose rule has no terms of even order, nor any of order 0."""
    return not (relation.shape or relation.is_complex)


def _corrected(
    member: _Member, plain: float, order: int, level: int, parameter: sympy.Symbol
) -> tuple[_Member, float, float, Circuit]:
    """The member near the level of this order, that level's action, its error, and the series.

    The corrections change slowly with the action, so the secant method needs few of them.
    """
    is_plain, previous = _is_plain(member.orbit.relation), None
    omitted = order + 1 - order % 2 if is_plain else order  # the first term left out that isn't 0
    for _ in range(_MOST_SECANTS):
        circuit = Circuit(member.orbit, omitted + 1 + is_plain)
        # Near a separatrix the series diverges early, and the next odd term is the larger one.
        error = 2 * np.abs(circuit.corrections[omitted - 1 :]).sum() + circuit.choice.misfit
        first = plain - circuit.geometric_phase
        miss = first - circuit.corrections[: order - 1].sum() - member.action
        rate = 1 if previous is None else (previous[1] - miss) / (member.action - previous[0])
        action = member.action + miss / np.clip(rate, 0.5, 2)
        is_settled = abs(miss) <= _CLOSE_ENOUGH * plain + _SHARE_OF_ERROR * error
        is_settled |= order == 1 and not member.orbit.relation.shape
        if max(action, member.action / 2) < _LEAST_ACTION:
            is_settled, error = True, error + miss**2
        if is_settled or not abs(action - first) < _LARGEST_CORRECTION:
            break
        previous = member.action, miss
        member = _walk(member, max(action, _LEAST_ACTION), level, parameter)
    if not is_settled:
        raise ValueError(
            f"level {level} has no value of order {order}: the corrections to its action don't "
            "settle, as near a separatrix, a kink of D, or the bottom of a flat well. Use a "
            "lower order."
        )
    return member, action, error, circuit


def _walk(member: _Member, action: float, level: int, parameter: sympy.Symbol) -> _Member:
    """Newton's method, in strides so short that a jump to another family of rays shows."""
    stride = _LONGEST_STRIDE
    for _ in range(_MOST_TRIES):
        miss = action - member.action
        # The caller's last Newton step squares the miss; the parameter's rounding is its floor.
        if abs(miss) <= _CLOSE_ENOUGH * action + 1e-15 * abs(member.slope * member.parameter):
            return member
        change = np.clip(miss, -stride * member.action, stride * member.action)
        if (other := member.neighbour(change)) is not None:
            member, stride = other, min(1.5 * stride, _LONGEST_STRIDE)
        elif (stride := abs(change) / member.action / 4) < _SHORTEST_STRIDE:
            break
    raise ValueError(
        f"this family of rays has no level {level}: it ends near {parameter} = "
        f"{member.parameter:.4g}, where the action is 2 pi x {member.action / (2 * np.pi):.4g} and "
        f"not 2 pi x {action / (2 * np.pi):g}. There the ray splits, merges or opens. "
        "Start on a ray beyond that value."
    )
