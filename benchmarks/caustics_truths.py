"""Full-wave solutions of Helmholtz's equation in a plasma and an ocean. None of them uses rays.

Lengths are in metres. Each field has the shape (X, Y), and a plane wave is exp(+i p q).
A `fineness` over 1 refines every step and widens every domain, to test the convergence.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.interpolate import make_interp_spline
from scipy.linalg import circulant, eigh
from scipy.special import hankel1

from symmt.group.entries import Array

PLASMA_WAVENUMBER = 2 * np.pi * 50e9 / 299_792_458
PLASMA_PLANE = -0.36
MUNK_FREQUENCY = 2 * np.pi * 50
_NODES = 20  # in kx^2: enough for the 10 rad that a wave turns through in a layer of 50 m


def plasma(x: Any, y: Any, tanh: Callable[..., Any] = np.tanh) -> Any:
    """n^2 of a round plasma, which is overdense within r = 0.187."""
    return 1 - 0.75 * (1 - tanh((x**2 + y**2 - 0.04) / 0.015))


def plasma_field(
    X: Array, Y: Array, waist: float = 0.025, offset: float = 0.07, fineness: float = 1.0
) -> Array:
    """The wave that comes in as exp(-((y - offset) / waist)^2) on the plane, by partial waves.

    The incoming wave is that of a vacuum. The plasma behind the plane would shift it by 5e-5 rad.
    """
    k, count = PLASMA_WAVENUMBER, round(4096 * fineness)
    angles, m = 2 * np.pi * np.fft.fftfreq(count), np.fft.fftfreq(count, 1 / count)
    kx, ky = k * np.cos(angles), k * np.sin(angles)
    spectrum = np.exp(-((ky * waist / 2) ** 2) - 1j * (ky * offset + kx * PLASMA_PLANE))
    # By Jacobi and Anger, these are the weights of J_m(kr) exp(i m theta).
    weights = 1j**m * np.fft.fft(spectrum * kx.clip(0)) * waist * np.sqrt(np.pi) / count
    is_needed = (np.abs(weights) > 1e-8 * np.abs(weights).max()) & (np.abs(m) < 0.5 * k)
    m, weights = m[is_needed], weights[is_needed]

    r, theta = np.hypot(X[:, None], Y), np.arctan2(Y, X[:, None])
    # The wave has decayed by e^-50 at the first radius, and the last is in vacuum.
    radii = np.arange(0.1, max(r.max(), 0.5) + 0.01, 0.04 / k / fineness)
    R = _regular_solutions(k**2 * plasma(radii, 0), radii, m)
    H = hankel1(m, k * radii[[-1, -30], None])
    # Far out, R is a H + conj(a H), while the incoming part of J_m is conj(H) / 2.
    weights *= 1j * (H[1] * H[0].conj()).imag / (R[-1] * H[1] - R[-30] * H[0])
    radial = make_interp_spline(radii[::10], R[::10], 7)
    rows = zip(r.clip(radii[0]), theta, strict=True)
    return np.array([(radial(a) * np.exp(1j * np.outer(b, m))) @ weights for a, b in rows])


def _regular_solutions(wavenumber_squared: Array, r: Array, m: Array) -> Array:
    """The radial functions that vanish at r[0], by Numerov's rule for sqrt(r) R."""
    f = 1 + (r[1] - r[0]) ** 2 / 12 * (wavenumber_squared - (m[:, None] ** 2 - 0.25) / r**2).T
    ratios = np.zeros_like(f)  # of each value to the next, since the values would overflow
    for j in range(1, len(r) - 1):
        ratios[j] = 1 / (12 / f[j] - 10 - ratios[j - 1])
    ratios[-1] = 1
    return ratios[::-1].cumprod(axis=0)[::-1] / f / np.sqrt(r)[:, None]


def munk(z: Any, exp: Callable[..., Any] = np.exp) -> Any:
    """The speed of sound in Munk's channel at the depth z, with no surface and no bottom."""
    eta = 2 * (z - 1300) / 1300
    return 1500 * (1 + 0.00737 * (eta - 1 + exp(-eta)))


def munk_field(
    X: Array, Y: Array, depth: float = 1000.0, width: float = 150.0, fineness: float = 1.0
) -> Array:
    """The wave that is exp(-((z - depth) / width)^2) on x = 0, by normal modes. Y holds depths.

    The modes are those of a periodic box, which is deep enough for widths from 60 m on.
    """
    top, length = -2500 * fineness, (10_000 + depth + 6e7 / width**2) * fineness
    count = round(length * fineness * (0.02 + 2.5 / width))
    z = top + length * np.arange(count) / count
    kz = 2 * np.pi * np.fft.fftfreq(count, length / count)
    operator = np.diag((MUNK_FREQUENCY / munk(z)) ** 2) - circulant(np.fft.ifft(kz**2).real)
    squares, modes = eigh(operator)
    weights = np.exp(-(((z - depth) / width) ** 2)) @ modes
    at_depths = np.exp(1j * np.outer(Y - top, kz)) @ np.fft.fft(modes, axis=0) / count
    return (weights * np.exp(1j * np.outer(X, np.sqrt(squares + 0j)))) @ at_depths.real.T


def munk_source_field(X: Array, Y: Array, depth: float = 1000.0, fineness: float = 1.0) -> Array:
    """The outgoing solution of -laplacian psi - k^2 psi = delta(x) delta(z - depth), for x != 0.

    It is the integral over kx of exp(i kx |x|) g(z) / 2 pi, with g the Green function in depth.
    """
    X = np.abs(X)
    kx, weights, is_near_axis = _contour(X.min(), max(X.max(), 1e4), fineness)
    # Steep waves turn on circles about the height where c would be 0, which is 88 km up. Those
    # that reach this bottom come back only past the last x.
    bottom = (max(Y.max(), depth) + 5000 + X.max() ** 2 / 7e5) * fineness
    z = np.unique([*np.arange(-8000 * fineness, bottom, 50 / fineness), *Y, depth])
    (above, upper), (below, lower) = (
        _towards_source(side, Y, kx, is_near_axis, fineness)
        for side in (z[z <= depth], z[z >= depth][::-1])
    )
    g = np.array([above[a] if a in above else below[a] for a in Y])
    g *= weights / (2 * np.pi * (upper - lower))
    blocks = np.array_split(X, len(X) // 64 + 1)
    return np.concatenate([np.exp(1j * np.outer(x, kx)) @ g.T for x in blocks])


def _contour(nearest: float, furthest: float, fineness: float) -> tuple[Array, Array, Array]:
    """Gauss's nodes and weights on a path just under the modes' poles, and which lie along them.

    Both ends go up at 45 degrees, where exp(i kx x) decays.
    """
    gap, end = 5 / furthest, 1.02 * MUNK_FREQUENCY / 1500
    tail = np.geomspace(gap / 8, 25 / nearest, round(12 * fineness))
    under = np.linspace(gap, end, round(fineness * end / gap / 4)) - 1j * gap
    corners = np.concatenate([tail[::-1] * 1j**1.5, [0], under, end + tail * 1j**0.5])
    x, w = np.polynomial.legendre.leggauss(16)
    halves = np.diff(corners)[:, None] / 2
    kx = (corners[:-1, None] + halves * (1 + x)).ravel()
    return kx, (halves * w).ravel(), (kx.imag < 0) & (kx.real < end)


def _towards_source(
    z: Array, wanted: Array, kx: Array, is_near_axis: Array, fineness: float
) -> tuple[dict[float, Array], Array]:
    """The solution u that leaves through z[0]: u / u(z[-1]) at wanted depths, and u'/u at z[-1].

    A layer's matrix is an entire function of kx^2, so near the axis it is interpolated.
    """
    nodes, half = chebpts1(_NODES), kx[is_near_axis].real.max() ** 2 / 2
    basis = chebvander(kx[is_near_axis] ** 2 / half - 1, _NODES - 1)
    spread = np.linalg.solve(chebvander(nodes, _NODES - 1).T, basis.T).copy("C").view(float)
    nodes = half * (nodes + 1)
    matrices = _layers(z, np.append(nodes, kx[~is_near_axis] ** 2), round(12 * fineness))
    slope = np.sign(z[-1] - z[0]) * np.sqrt(kx**2 - (MUNK_FREQUENCY / munk(z[0])) ** 2)
    T, growth, ratios = np.empty((4, len(kx)), complex), np.ones_like(kx), {}
    for stop, layer in zip(z[1:], matrices, strict=True):
        T[:, is_near_axis] = (layer[:, :_NODES].real @ spread).view(complex)
        T[:, ~is_near_axis] = layer[:, _NODES:]
        ratio = 1 / (T[0] + T[1] * slope)
        slope, growth = (T[2] + T[3] * slope) * ratio, growth * ratio
        if stop in wanted or stop == z[-1]:
            ratios[stop], growth = growth, np.ones_like(kx)
    values, u = {}, np.ones_like(kx)
    for stop in reversed(list(ratios)):
        values[stop], u = u, u * ratios.pop(stop)
    return values, slope


def _layers(z: Array, squares: Array, steps: int) -> Array:
    """The matrices that carry (u, u') across each layer, by Magnus's rule of order 4."""
    h = np.diff(z)[:, None] / steps
    a, b, c, d = 1, 0, 0, 1
    for step in range(steps):
        first, second = (
            squares - (MUNK_FREQUENCY / munk(z[:-1, None] + h * (step + 0.5 + s))) ** 2
            for s in (-(12**-0.5), 12**-0.5)
        )
        skew, mean = h**2 * (first - second) / 48**0.5, h * (first + second) / 2
        angle = np.sqrt(skew**2 + h * mean)
        even, odd = np.cosh(angle), np.sinh(angle) / angle
        A, B, C, D = even + odd * skew, odd * h, odd * mean, even - odd * skew
        a, b, c, d = A * a + B * c, A * b + B * d, C * a + D * c, C * b + D * d
    return np.stack([a, b, c, d], axis=1)
