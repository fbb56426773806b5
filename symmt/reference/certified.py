"""The transform in one dimension, in ball arithmetic from the entries of S to the result."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from itertools import chain
from typing import Any

import sympy as sp
from flint import acb, arb, ctx
from mpmath import mp

from symmt.balls.numbers import Unknown, Value, finite, precision
from symmt.balls.point import Point
from symmt.balls.steps import holds
from symmt.balls.values import point_at
from symmt.group import Metaplectic
from symmt.group.entries import Array
from symmt.reference.arguments import PrecisionError
from symmt.reference.contour import Integral, log2, require_proof
from symmt.reference.pieces import Term, exact, q, terms

# For each attempt, the bits aimed at beyond those asked for, and the factor on the precision. The
# first leaves room for some thousand spans. The others serve terms that cancel, and singular ends.
_ATTEMPTS = ((16, 1), (48, 2), (256, 6))
_GUARD_BITS = 48
_STRETCHES = 1, 2**8, 2**32, 2**128, 2**1024  # by which the points may miss the image's peak
_MOST_PHASE_BITS = 10_000


@dataclass
class Problem:
    """The arguments, as exact expressions."""

    f: sp.Expr
    matrix: list[sp.Expr]
    root: complex  # near sqrt(A + iB), on the element's branch
    shift: list[sp.Expr]
    points: list[sp.Expr]
    ends: list[sp.Expr]


def enclose(
    f: sp.Expr, element: Metaplectic, shift: Array | None, points: Array, ends: Any, digits: int
) -> tuple[list[Any], list[Any]]:
    """The values and radii of `certify`."""
    matrix, moves, places, edges = (
        [exact(x) for x in numbers]
        for numbers in (
            chain(*element.matrix.tolist()),
            [0] * 3 if shift is None else shift,
            points,
            ends,
        )
    )
    problem = Problem(f, matrix, complex(element.sqrt_det()), moves, places, edges)
    try:
        return _refine(problem, digits)
    except Unknown as obstacle:
        raise PrecisionError(
            f"f can't be bounded: {obstacle}. Check that it is finite and has a value everywhere, "
            "or use reference.transform, which needs no bound."
        ) from None


def _refine(problem: Problem, digits: int) -> tuple[list[Any], list[Any]]:
    bits = math.ceil(digits * math.log2(10))
    with precision(bits + 1000):
        point = _point()
        parts = [] if problem.matrix[1] == 0 else terms(point, problem.f, problem.ends)
        require_proof(point)
        lost = Image(problem, parts).lost_bits()
    if not lost < _MOST_PHASE_BITS:
        raise PrecisionError(
            f"the kernel's phase is over 2^{_MOST_PHASE_BITS}, or B can't be told from zero. If B "
            "is zero, simplify the matrix."
        )
    for aim, factor in _ATTEMPTS:
        with precision(32 * math.ceil((factor * (bits + _GUARD_BITS) + aim + lost) / 32)):
            image = Image(problem, parts)
            balls = image.values(bits + aim)
            radius = max(ball.rad() if ball.is_finite() else arb.pos_inf() for ball in balls)
            peak = max(ball.abs_lower() for ball in balls)
            if not 2 * radius * 10**digits <= peak:  # the points may all lie in a tail
                peak = max(peak, image.peak(aim))
            require_proof(image.point)
            if 2 * radius * 10**digits <= peak:
                values, radii = zip(*(_in_mpmath(ball, bits + 16) for ball in balls), strict=True)
                return list(values), list(radii)
    raise PrecisionError(
        f"{digits} digits were asked for, but the bound on the error stays at "
        f"{radius.str(2, radius=False)}, where the image is known to reach "
        f"{peak.str(2, radius=False)}. Simplify f if its terms cancel, or ask for fewer digits."
    )


def _point() -> Point:
    point = point_at({}, math.inf)
    point.real, point.effort.bits = frozenset([q]), ctx.prec - _GUARD_BITS // 2
    return point


class Image:
    """The image of f, at the current precision."""

    def __init__(self, problem: Problem, parts: list[Term]) -> None:
        self.problem, self.point = problem, (point := _point())
        A, B, C, D = map(point, problem.matrix)
        norm = 1 if (det := A * D - B * C) == 1 else acb(det).sqrt()
        self.A, self.B, self.C, self.D = A, B, C, D = A / norm, B / norm, C / norm, D / norm
        # Rounding must not choose the side of the cut, so the root is taken near the positive axis.
        root = acb(problem.root)
        self.root = root * ((A + acb(0, 1) * B) / root**2).sqrt()
        a, b, phase = map(point, problem.shift)
        self.Q = [point(x) - a for x in problem.points]
        curvature = C / A if B == 0 else D / B
        self.phases = [acb(b * (Q + a / 2) + phase + curvature * Q * Q / 2).real for Q in self.Q]
        self.ks = [] if B == 0 else [acb(Q / B).real for Q in self.Q]
        self.integrals = [Integral(point, term, acb(A / B).real) for term in parts]
        self.scale = arb(0)

    def lost_bits(self) -> float:
        """The most that any phase has before the point."""
        k = max((k.abs_upper() for k in self.ks), default=arb(0))
        return max(0, *map(log2, self.phases), *(each.lost_bits(k) for each in self.integrals))

    def values(self, bits: int) -> list[acb]:
        """At the points, each to about so many bits of the peak."""
        if self.B == 0:
            found = [self._substituted(Q / self.A) for Q in self.Q]
        else:
            self._require_no_resonance()
            self.scale, _ = self._survey()
            found = self._integrated(self.ks, bits)
        return [x * acb(0, phase).exp() for x, phase in zip(found, self.phases, strict=True)]

    def peak(self, bits: int) -> arb:
        """A lower bound on the peak of the image."""
        if self.B == 0:
            found = [self._substituted((Q + Q / 97) / self.A) for Q in self.Q]
        else:
            found = []
            with contextlib.suppress(PrecisionError):  # about points that nobody asked for
                for stretch in _STRETCHES:
                    self.scale, probes = self._survey(stretch)
                    found = self._integrated(probes, bits) if probes else []
                    if not all(x.contains(0) for x in found):
                        break
        return max((x.abs_lower() for x in found), default=arb(0))

    def _survey(self, stretch: int = 1) -> tuple[arb, list[arb]]:
        surveys = (each.survey(self.ks, stretch) for each in self.integrals)
        return max(surveys, key=lambda found: found[0], default=(arb(0), []))

    def _require_no_resonance(self) -> None:
        pairs = zip(self.problem.points, self.ks, strict=True)
        if found := {Q for Q, k in pairs if any(each.resonates(k) for each in self.integrals)}:
            places = " and ".join(f"Q = {float(Q):.6g}" for Q in sorted(found))
            raise PrecisionError(
                f"the image may jump or be infinite at {places}, where the kernel cancels the wave "
                "in a slow tail of f. Leave out such points, or state a finite support=(a, b)."
            )

    def _substituted(self, x: Value) -> acb:
        at, (low, *_, high) = self.point.at({q: x}), self.problem.ends
        inside = [holds(at, sp.Le(*pair, evaluate=False)) for pair in [(low, q), (q, high)]]
        value = acb(0) if False in inside else finite(acb(at(self.problem.f))) / self.root
        return value.union(acb(0)) if None in inside else value

    def _integrated(self, ks: list[arb], bits: int) -> list[acb]:
        """The constant is that which takes exp(-q^2 / 2) to 1 / root at Q = 0."""
        constant = (acb(1, -acb(self.A / self.B).real) / (2 * arb.pi())).sqrt() / self.root
        order = sorted(range(len(ks)), key=lambda j: ks[j].mid())
        sums = [acb(0)] * len(ks)
        for each in self.integrals:
            found = each.at([ks[j] for j in order], self.scale / 2**bits)
            for j, value in zip(order, found, strict=True):
                sums[j] += value * constant
        return sums


def _in_mpmath(ball: acb, bits: int) -> tuple[Any, Any]:
    """The midpoint to so many bits, and a radius that covers that rounding."""
    with mp.workprec(bits):
        value = mp.mpc(
            *(mp.mpf(tuple(map(int, x.mid().man_exp()))) for x in (ball.real, ball.imag))
        )
    with precision(30), mp.workprec(53):
        radius = (ball.rad() + ball.abs_upper() / arb(2) ** (bits - 1)).abs_upper()
        return value, mp.mpf(tuple(map(int, radius.man_exp())))
