"""The reference transform, and the refinement that stands behind its digits.

First the function is located (`extent`) and its carrier and chirp are taken off (`frame`). Its
integral is then taken by the trapezoid rule (`lattice`) or, where it has edges, by Filon's method
(`panels`). All that is done twice, on different samples, and the two results must agree.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from mpmath import mp
from numpy.typing import ArrayLike

from symmt.errors import drop_units, require_integer
from symmt.group import (
    Metaplectic,
    MotionLike,
    RealLike,
    as_element,
    as_kind,
    entries,
    exact_shift,
)
from symmt.group.entries import Array
from symmt.reference import lattice, panels
from symmt.reference.arguments import (
    FLOAT_DIGITS,
    Domain,
    Function,
    PrecisionError,
    precise,
    read_points,
    read_support,
)
from symmt.reference.extent import find_extent
from symmt.reference.frame import Frame
from symmt.reference.kernel import Kernel, expj, gaussian_amplitude, precise_matrix, rank
from symmt.sampling import Grid

if TYPE_CHECKING:
    import sympy

_MOST_DIGITS = 1000
# For each attempt, the digits aimed at and the digits worked with, beyond those asked for.
_ATTEMPTS = ((3, 30), (4, 40), (7, 90))

# f computes in mpmath's one global context, so two threads can't each have their precision.
global_context = threading.RLock()

Attempt = Callable[[Any, int], tuple[Array, Any]]


def transform(
    f: Callable[..., Any] | sympy.Expr,
    S: MotionLike,
    points: ArrayLike | Sequence[Any] | Grid,
    digits: int = 50,
    *,
    support: Sequence[RealLike | Sequence[RealLike] | None] | None = None,
) -> list[Any]:
    """The metaplectic transform of a function, to a verified number of digits.

    Parameters
    ----------
    f : callable or SymPy expression
        Takes one mpmath number per axis. It must be smooth and decay, or have a stated `support`;
        its position, width and modulation are found by probing. The symbols of an expression are
        the axes in alphabetical order; ``sympy.Lambda((y, x), f)`` sets another.
    S : Metaplectic, matrix or Path
        In one or two dimensions, displaced or not. A float or mpmath entry means its exact binary
        value, and the matrix is then made exactly symplectic, as by `Metaplectic.nearest`. So for
        an angle that is right to every digit, write
        ``rotation(sympy.Integer(1))``, not ``rotation(1.0)``.
    points : array_like of shape (..., N), or Grid
        Floats, mpmath numbers or exact numbers. In one dimension a flat list will do.
    digits : int
        From 1 to 1000. Each error is under 10^-digits of the image's peak, so values far out in a
        tail have fewer correct digits of their own, and may be returned as zero.
    support : (a, b), or one such pair per axis, optional
        f is taken as zero outside, and must be smooth inside. Further ends, as in (a, b, c), mark
        kinks and jumps. An end may be infinite, and None stands for an axis with no edge.

    Returns
    -------
    list of mpmath.mpc
        One value per point, in C order. They keep their digits whatever ``mpmath.mp.dps`` is.

    Raises
    ------
    PrecisionError
        If f can't be resolved, or if two computations on different samples don't agree.

    Examples
    --------
    >>> import mpmath, sympy, symmt as mt
    >>> full_turn = mt.rotation(2 * sympy.pi)
    >>> (value,) = mt.reference.transform(lambda q: mpmath.exp(-q**2), full_turn, [1])
    >>> mpmath.nstr(value.real, 40)
    '-0.3678794411714423215955237701614608674458'
    >>> slit = mt.reference.transform(lambda q: 1, mt.drift(1), [0], 30, support=(-1, 1))
    >>> mpmath.nstr(slit[0], 20)
    '(0.64261291485482052832 - 0.45788139443519221584j)'
    """
    element, shift = _read_element(S)
    digits = require_integer("digits", digits, 1, _MOST_DIGITS)
    function = Function(f, element.ndim, digits)
    points, support = drop_units({"the points": points, "support": support})
    rows, region = read_points(points, element.ndim), read_support(support, element.ndim)
    if not len(rows):
        return []
    with global_context, mp.workdps(digits + _ATTEMPTS[1][1]):
        rows, factors = _undo_shift(rows, shift, digits)
        if rank(entries.blocks(precise_matrix(element))[1]) == 0:
            attempt: Attempt = partial(_substitute, function, element, region, rows)
        else:
            found = find_extent(function, region, digits + _ATTEMPTS[-1][0])
            attempt = partial(_integrate, Frame.around(function, element, found), region, rows)
        values = _refine(attempt, digits, function) * factors
        with mp.workdps(digits + 5):
            return [+mp.mpc(value) for value in values]


def certify(
    f: sympy.Expr | complex,
    S: MotionLike,
    points: ArrayLike | Sequence[Any] | Grid,
    digits: int = 50,
    *,
    support: Sequence[RealLike | Sequence[RealLike] | None] | None = None,
) -> tuple[list[Any], list[Any]]:
    """The transform of an expression in one dimension, with a proved bound on each error.

    Parameters
    ----------
    f : SymPy expression or number
        It may have jumps, kinks and integrable singularities. Beyond its last edge it must decay,
        or be a wave whose amplitude doesn't grow.
    S, points, support
        As for `transform`.
    digits : int
        From 1 to 1000. Each radius is under 10^-digits of the image's peak.

    Returns
    -------
    values : list of mpmath.mpc
    radii : list of mpmath.mpf
        The true value is no farther than this from the one returned, all rounding included.

    Raises
    ------
    PrecisionError
        If no such bound can be proved. The message says what stands in the way.

    Examples
    --------
    >>> import mpmath, sympy, symmt as mt
    >>> x = sympy.Symbol("x")
    >>> (value,), (radius,) = mt.reference.certify(sympy.Heaviside(1 - x**2), mt.drift(1), [0], 30)
    >>> mpmath.nstr(value, 20), radius < 1e-30
    ('(0.64261291485482052832 - 0.45788139443519221584j)', True)
    """
    from symmt.reference import certified, pieces

    if (ndim := as_element(S, displaced=True).ndim) > 1:
        raise ValueError(
            f"certify is for one dimension, but the matrix is for {ndim}. Certify each axis of a "
            "separable problem, or use reference.transform, which goes up to two."
        )
    element, shift = _read_element(S)
    digits = require_integer("digits", digits, 1, _MOST_DIGITS)
    expression = pieces.read_expression(f)
    points, support = drop_units({"the points": points, "support": support})
    rows, (ends,) = read_points(points, 1), read_support(support, 1).ends
    if not len(rows):
        return [], []
    with global_context, mp.workdps(digits + _ATTEMPTS[1][1]):
        precise_matrix(element)  # this refuses one that rounding has left undetermined
        return certified.enclose(expression, element, shift, rows[:, 0], ends, digits)


def _read_element(S: MotionLike) -> tuple[Metaplectic, Array | None]:
    """The linear part, and the shift in its own number type."""
    element = as_element(S, displaced=True)
    as_kind(element, entries.Kind.FLOAT)  # this refuses symbols
    if element.ndim > 2:
        raise ValueError(
            f"the reference is for one or two dimensions, but the matrix is for {element.ndim}. "
            "For Gaussians and Hermite modes in more, use symmt.symbolic.image."
        )
    return element.linear, exact_shift(element)


def _undo_shift(points: Array, shift: Array | None, digits: int) -> tuple[Array, Any]:
    """Q - a, where the image under the linear part is needed, and the plane wave at each Q."""
    if shift is None:
        return points, 1
    with mp.workdps(digits + _ATTEMPTS[-1][1]):
        Q, (*moves, phase) = precise(points), precise(shift)
        a, b = np.split(np.array(moves), 2)
        return Q - a, expj(Q @ b + (phase - a @ b / 2))


def _refine(attempt: Attempt, digits: int, f: Function) -> Array:
    """Values on which two attempts in a row agree."""
    previous = None
    for number, (aim, guard) in enumerate(_ATTEMPTS):
        with mp.workdps(digits + guard):
            reachable = FLOAT_DIGITS + 2 if f.returns_floats else digits + aim
            values, scale = attempt(mp.mpf(10) ** -min(digits + aim, reachable), number)
            if previous is not None:
                change, scale = np.abs(values - previous).max(), max(scale, np.abs(values).max())
                if change <= scale * mp.mpf(10) ** -digits:
                    return values
        previous = values
    raise PrecisionError(
        f"{digits} digits were asked for, but refinement still changes the result by "
        f"{mp.nstr(change / scale, 2)} of its size. Check that f is smooth and is computed at "
        "mpmath's current precision, or ask for fewer digits."
    )


def _substitute(
    f: Function, element: Metaplectic, support: Domain, points: Array, tolerance: Any, attempt: int
) -> tuple[Array, Any]:
    """With B = 0 the image is f(A^-1 Q) times a chirp, and f need not decay."""
    matrix, Q = precise_matrix(element), precise(points)
    kernel = Kernel.of(matrix, precise(np.ones(element.ndim)))
    amplitude = gaussian_amplitude(
        matrix, complex(element.sqrt_det()), precise(np.zeros((element.ndim,) * 2))
    )
    values = np.array([f(*q) if support.holds(q) else mp.zero for q in Q @ kernel.position.T])
    return values * expj(kernel.phases(Q)) * amplitude, mp.zero


def _integrate(
    frame: Frame, support: Domain, points: Array, tolerance: Any, attempt: int
) -> tuple[Array, Any]:
    has_edges = support.has_end_near(frame.centre, frame.reach)
    with mp.extraprec(_bits_of_phase(frame) if has_edges else 0):
        Q, factors = frame.follow(precise(points))
        if has_edges:
            values, scale = panels.image(frame, support, Q, tolerance, attempt)
        else:
            values, scale = lattice.image(frame, Q, tolerance, attempt)
        return values * factors, scale * frame.peak


def _bits_of_phase(frame: Frame) -> int:
    """The bits that the kernel's phase has before the point, which a tiny B makes many."""
    curvature = Kernel.of(frame.matrix(), frame.reach).curvature
    return int(mp.mag(1 + np.abs(curvature).max() * frame.reach.max() ** 2))
