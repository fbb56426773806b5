"""Eq. D4 for a drift, on points that move with the rays. Lengths are in steps of the grid.

On moving points the advection of the envelope cancels, and only its diffraction is stepped.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy.integrate import DOP853
from scipy.ndimage import correlate1d
from scipy.spatial import KDTree

from symmt.caustics.wave import Spline, offsets
from symmt.group import exact
from symmt.group.entries import Array, Floats
from symmt.memory import require_time
from symmt.progress import progress
from symmt.sampling import monitor
from symmt.symbolic.eikonal import rates
from symmt.symbolic.stencils import stencil

_SECONDS_PER_POINT_STEP = 1e-6  # for the solver's twelve stages
_MOST_STEPS = 100_000  # minutes in 1-D; a wave that needs more has long stopped being eikonal
_HARMLESS = monitor.DEFAULT_TOLERANCE / 10  # leaves room for what the modes' angles don't show
_STABLE_PHASE = 5.0  # the radians through which one step of DOP853 may turn the fastest mode


class _Formulas(NamedTuple):
    """Functions of arrays whose vector and matrix axes come first."""

    velocity: Callable[..., Any]  # of Lambda and k
    phase_rate: Callable[..., Any]  # of Lambda and k
    envelope_rate: Callable[..., Any]  # of Lambda, grad k, phi and grad grad phi
    inverse: Callable[..., Any]


@cache
def _formulas(ndim: int) -> _Formulas:
    """`rates`, plus the change that comes of moving along a ray, lambdified."""
    x, k = sympy.symbols(f"x:{ndim}"), sympy.symbols(f"k:{ndim}")
    theta, phi, value = sympy.Function("theta")(*x), sympy.Function("phi")(*x), sympy.Symbol("f")
    Lambda, H, curvature = (sympy.Matrix(sympy.symarray(name, (ndim, ndim))) for name in "LHF")
    names = {phi: value} | {theta.diff(x[a]): k[a] for a in range(ndim)}
    for f, M in ((theta, H), (phi, curvature)):
        names |= {f.diff(x[a], x[b]): (M[a, b] + M[b, a]) / 2 for a, b in np.ndindex(M.shape)}

    def along_ray(rate: sympy.Expr, f: sympy.Expr) -> sympy.Expr:
        advection = sum(v * f.diff(axis) for v, axis in zip(velocity, x, strict=True))
        return sympy.expand(rate + advection).xreplace(names)

    def compiled(arguments: list[Any], formula: Any) -> Callable[..., Any]:
        arguments = [M.tolist() if isinstance(M, sympy.Matrix) else M for M in arguments]
        return sympy.lambdify(arguments, formula, "numpy", cse=True)

    phase_rate, envelope_rate = rates(theta, phi, Lambda, x)
    velocity = [-phase_rate.diff(theta.diff(axis)) for axis in x]  # Hamilton's equation
    return _Formulas(
        compiled([Lambda, k], [v.xreplace(names) for v in velocity]),
        compiled([Lambda, k], along_ray(phase_rate, theta)),
        compiled(
            [Lambda, H, value, curvature],
            sympy.collect(along_ray(envelope_rate, phi), [value, *curvature]),
        ),
        compiled([H], exact.inverse(H)),
    )


class Drift:
    """exp(i Lambda : grad grad / 4) for a wave with this phase, whose rays don't cross."""

    def __init__(self, phase: Floats, Lambda: Floats, degree: int) -> None:
        self._Lambda, self._formulas = Lambda, _formulas(phase.ndim)
        self._phase, self._starts = Spline(phase, degree), offsets(phase.shape)
        self.hessians = self._phase.hessian(self._starts)
        self.ends = self._follow(self._starts)[0]

    def envelope(self, values: Array, accuracy: int, tolerance: float) -> tuple[Array, float]:
        """The envelope at the end of each ray, and the largest share of it that was at an edge."""
        peak, shape, weights = np.abs(values).max() or 1.0, values.shape, _weights(accuracy)
        hessians, stretch = (
            np.ascontiguousarray(np.moveaxis(M, (-2, -1), (0, 1)))
            for M in (self.hessians, self._Lambda @ self.hessians / 2)
        )
        one = np.eye(len(shape)).reshape(hessians.shape[:2] + (1,) * len(shape))

        def rate(t: float, flat: Array) -> Array:
            inverse, phi = self._formulas.inverse(one + t * stretch), flat.reshape(shape)
            curvature = [_gradient(f, weights, inverse) for f in _gradient(phi, weights, inverse)]
            grad_k = np.einsum("ac...,cb...->ab...", hessians, inverse)
            return self._formulas.envelope_rate(self._Lambda, grad_k, phi, curvature).ravel()

        longest = self._stable_step(weights)
        solver = DOP853(
            rate,
            0,
            values.ravel() / peak,
            1,
            rtol=tolerance,
            atol=tolerance / 10,
            first_step=longest,
        )
        at_edge = 0.0
        with progress(1, "eikonal NIMT") as advance:
            while solver.status == "running":
                if (failure := solver.step()) is not None:
                    raise ValueError(f"the envelope can't be stepped: {failure}")
                at_edge = max(at_edge, edge_share(solver.y.reshape(shape)))
                advance(solver.t - solver.t_old)
        return peak * solver.y.reshape(shape), at_edge

    def error(self, values: Array, result: Array, accuracy: int, tolerance: float) -> float:
        """The relative error of the `envelope` that came of these values.

        Each of its Fourier modes is turned by a slightly wrong angle. If that is plainly harmless,
        it is the estimate. Otherwise the steps are taken again, more accurately.
        """
        weights, spectra = _weights(accuracy), monitor.spectrum(np.array([values, result]))
        lags, radius = np.zeros(values.shape), accuracy // 2
        for k in np.meshgrid(*(2 * np.pi * np.fft.fftfreq(n) for n in values.shape), indexing="ij"):
            seen = np.sin(k[..., None] * np.arange(-radius, radius + 1)) @ weights
            lags += np.abs(k**2 - seen**2)
        angles = np.abs(self._Lambda).sum() / 4 * self._crowding**2 * lags
        bound = np.sqrt((spectra * angles**2).sum()) + tolerance / self._stable_step(weights)
        if bound < _HARMLESS:
            return float(bound)
        better, _ = self.envelope(values, accuracy + 4, tolerance / 100 + 1e-13)
        # The better result has an error too, which on a coarse grid is up to a fifth as large.
        return 1.25 * monitor.relative_error((better - result)[None], better[None])

    def arriving_at(self, targets: Floats) -> tuple[Floats, Floats]:
        """Where the ray that ends at each target began, and its phase at the target."""
        ndim, corner = targets.shape[-1], -self._starts[(0,) * targets.shape[-1]]
        _, nearest = KDTree(self.ends.reshape(-1, ndim)).query(targets)
        u, hessians = (
            self._starts.reshape(-1, ndim)[nearest],
            self.hessians.reshape(-1, ndim, ndim)[nearest],
        )
        ends, k = self._follow(u)
        previous = np.inf
        # Newton's method, until rounding stops it. A fresh Hessian is worth its cost only far out.
        for _ in range(50):
            jacobians = np.eye(ndim) + self._Lambda @ hessians / 2
            change = np.linalg.solve(jacobians, (targets - ends)[..., None])[..., 0]
            if (size := np.abs(change).max()) < 1e-10 or previous / 2 < size < 1e-3:
                break
            u, previous = np.clip(u + change, -corner - 0.5, corner + 0.5), size
            ends, k = self._follow(u)
            hessians = self._phase.hessian(u) if size > 1e-4 else hessians
        else:
            raise ValueError(
                "the rays can't be traced back: the phase is too rough. Refine the grid."
            )
        gain = self._formulas.phase_rate(self._Lambda, np.moveaxis(k, -1, 0))
        return u, self._phase(u) + gain + (k * (targets - ends)).sum(axis=-1)

    def _follow(self, u: Floats) -> tuple[Floats, Floats]:
        """The end and the wavevector of the ray from each point."""
        k = self._phase.gradient(u)
        return u + np.stack(self._formulas.velocity(self._Lambda, np.moveaxis(k, -1, 0)), -1), k

    @cached_property
    def _crowding(self) -> float:
        """By how much the rays draw together at most, or 1."""
        jacobians = np.eye(len(self._Lambda)) + self._Lambda @ self.hessians / 2
        return float(max(1, np.abs(np.linalg.inv(jacobians)).sum(axis=-2).max()))

    def _stable_step(self, weights: Floats) -> float:
        """A step short enough for the finest ripple. A drift that needs too many is refused."""
        turn = np.abs(self._Lambda).sum() * np.abs(weights).sum() ** 2 / 4
        if (steps := turn * self._crowding / _STABLE_PHASE) > _MOST_STEPS:
            raise ValueError(
                f"the envelope's diffraction would take about {steps:.2g} steps, past the limit of "
                f"{_MOST_STEPS}. Use a coarser grid; if the envelope spreads far beyond its "
                "width, the wave is not eikonal: use symmt.transform."
            )
        require_time(
            _SECONDS_PER_POINT_STEP * steps * math.prod(self._starts.shape[:-1]),
            "the envelope's diffraction",
            "Use a coarser grid, or symmt.transform",
        )
        return 1 / max(1, steps)


def edge_share(envelope: Array) -> float:
    """The largest share of the envelope's energy that is at the edges of an axis."""
    return float(monitor.edge_shares(monitor.marginals(envelope[None])).max())


def _weights(accuracy: int) -> Floats:
    weights, radius = stencil(1, accuracy), accuracy // 2
    return np.array([float(weights.get((j,), 0)) for j in range(-radius, radius + 1)])


def _gradient(f: Array, weights: Floats, inverse: Floats) -> list[Any]:
    """The gradient in the rays' present positions; f is zero outside the grid."""
    slopes = [correlate1d(f, weights, axis, mode="constant") for axis in range(f.ndim)]
    return [sum(inverse[a, b] * slopes[a] for a in range(f.ndim)) for b in range(f.ndim)]
