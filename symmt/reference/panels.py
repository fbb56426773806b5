"""The transform of a function with edges, by Filon's method.

On each panel the function is replaced by a polynomial, whose integral against the kernel is
known in closed form. The cost therefore doesn't grow as B shrinks and the kernel oscillates.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group.entries import Array
from symmt.progress import progress
from symmt.reference.arguments import Domain, PrecisionError
from symmt.reference.filon import Panel
from symmt.reference.frame import Frame
from symmt.reference.kernel import Kernel, expj

_MOST_SAMPLES = {1: 2**16, 2: 2**18}  # by dimension; a sample costs more here than on a lattice
_MOST_COUPLING = 250  # radians, which is about what that many samples can resolve


def image(
    frame: Frame, support: Domain, points: Array, tolerance: Any, attempt: int
) -> tuple[Array, Any]:
    """The image of g at the points, and its scale. Each attempt has nodes of its own."""
    kernel = Kernel.of(frame.matrix(), frame.reach)
    ends = list(map(_trimmed, support.precise(), frame.centre, frame.reach))
    if kernel.rank == 2:
        _require_weak_coupling(kernel, ends)
    widths = frame.reach / 8
    amplitude = frame.gaussian_amplitude(widths)

    def cover(g: Callable[[Array], Any], ends: list[list[Any]], test_points: Array) -> list[Panel]:
        return _cover(g, ends, test_points, kernel.curvature, tolerance, attempt)

    shared = cover(frame, ends, frame.test_points) if kernel.rank == len(ends) else None
    integrals = []
    with progress(len(points), "reference") as advance:
        for Q, slope in zip(points, kernel.slopes(points), strict=True):
            panels = shared or cover(*_along_line(frame, ends, kernel, Q))
            integrals.append(mp.fsum(panel.integral(slope) for panel in panels))
            advance(1)
    constant = amplitude / kernel.gaussian_integral(widths)
    return np.array(integrals) * expj(kernel.phases(points)) * constant, abs(amplitude)


def _trimmed(ends: list[Any], centre: Any, reach: Any) -> list[Any]:
    """The ends as seen from the centre, without the parts where f is negligible."""
    return sorted({min(max(end - centre, -reach), reach) for end in ends})


def _along_line(
    frame: Frame, ends: list[list[Any]], kernel: Kernel, Q: Array
) -> tuple[Callable[[Array], Any], list[list[Any]], Array]:
    """g, its ends and its test points on the line that a B of rank one integrates over."""
    way, origin = kernel.position[:, 0], kernel.position[:, 1:] @ Q

    def g(t: Array) -> Any:
        return frame(origin + way * t[0])

    def is_inside(t: Any) -> bool:
        return all(axis[0] <= x <= axis[-1] for axis, x in zip(ends, origin + way * t, strict=True))

    axes = [j for j in range(2) if way[j]]
    crossings = sorted({(end - origin[j]) / way[j] for j in axes for end in ends[j]})
    pieces = [piece for piece in pairwise(crossings) if is_inside(sum(piece) / 2)]
    test_points = np.array([[(x[j] - origin[j]) / way[j]] for x in frame.test_points for j in axes])
    return g, [sorted({t for piece in pieces for t in piece})], test_points


def _cover(
    g: Callable[[Array], Any],
    ends: list[list[Any]],
    test_points: Array,
    curvature: Array,
    tolerance: Any,
    attempt: int,
) -> list[Panel]:
    """Panels that fit g, found by halving those that don't."""
    waiting = [np.array(box) for box in product(*map(pairwise, ends))]
    panels, samples = [], 0
    allowed = _MOST_SAMPLES[len(ends)] + 100 * len(waiting)
    while waiting:
        panel = Panel(waiting.pop(), curvature, tolerance)
        if (axis := panel.fit(g, test_points, attempt)) is None:
            panels.append(panel)
        else:
            waiting += panel.halves(axis, share=0.5 - attempt / 23)
        if (samples := samples + panel.samples) > allowed:
            raise PrecisionError(
                f"f is not resolved by {allowed} samples: it has a jump, a kink or a singularity, "
                "oscillates very fast, or is computed with fewer digits than were asked for. "
                "List edges and kinks as support=(a, ..., b), or ask for fewer digits."
            )
    return panels


def _require_weak_coupling(kernel: Kernel, ends: list[list[Any]]) -> None:
    """The phase that couples two axes has no closed form, so it has to be fitted along with g."""
    phase = abs(kernel.curvature[0, 1]) * mp.fprod((axis[-1] - axis[0]) / 2 for axis in ends)
    if phase > _MOST_COUPLING:
        raise PrecisionError(
            f"over this support, B^-1 A couples the axes by {mp.nstr(phase, 3)} radians, past the "
            f"limit of {_MOST_COUPLING}. If B is meant to be singular, give its entries exactly."
        )
