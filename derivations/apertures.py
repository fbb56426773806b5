"""The images of a point source and of an edge, on which the closed forms for apertures rest."""

from typing import Any

from _notation import Q, k, over_the_line, q
from sympy import DiracDelta, Heaviside, I, Integral, Rational, Symbol, exp, pi, sin, sinc, sqrt

import symmt as mt
from symmt.proof import claim
from symmt.symbolic import apertures, image

b, a = Symbol("b", positive=True), Symbol("a", positive=True)


@claim("P1", "a point source after a drift is the sum of its plane waves, each drifted")
def point_source() -> Any:
    waves = [over_the_line(exp(I * k * Q - I * B * k**2 / 2), k) / (2 * pi) for B in (b, -b)]
    found = [image(DiracDelta(q), mt.drift(b), q, Q), apertures.point(Q, -b)]
    return [apertures.point(Q, b), *found], [waves[0], *waves]


@claim("P2", "an edge is the integral of point sources, and is half lit on its shadow's border")
def knife_edge() -> Any:
    edge = apertures.edge(Q, b)
    return [edge.diff(Q), edge.subs(Q, 0)], [apertures.point(Q, b), Rational(1, 2)]


@claim("P3", "a Gaussian behind an edge obeys the paraxial wave equation")
def gaussian_behind_an_edge() -> Any:
    wave = image(exp(-(q**2) / 2) * Heaviside(q - a), mt.drift(b), q, Q)
    return I * wave.diff(b), -wave.diff(Q, 2) / 2


@claim("P4", "at a quarter turn, a slit gives the integral of the kernel across it")
def slit_in_the_far_field() -> Any:
    wave = image(Heaviside(q + a) - Heaviside(q - a), mt.rotation(pi / 2), q, Q)
    across = Integral(exp(-I * q * b), (q, -a, a)) / sqrt(2 * pi * I)
    return wave.subs(Q, b).replace(sinc, lambda x: sin(x) / x), across
