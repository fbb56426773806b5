"""A sum of Gaussian packets of unit width, exp(i p.(x - q) - |x - q|^2 / 2), in up to 3-D.

The packets are sorted into cubic cells, and each point visits only the cells within its reach.
The library's complex exponential would take nearly all the time, and doesn't vectorise. So the
kernel takes a Taylor polynomial at a sixteenth of the exponent, and squares it four times.
"""

from __future__ import annotations

from functools import partial
from importlib import resources
from math import factorial
from string import Template
from textwrap import indent

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.cache import can_compile, load
from symmt.threads import in_parallel

# With these, a packet is off by under 1e-13 of its peak, at any distance and phase.
_SQUARINGS, _DEGREE, _MOST_DECAY = 4, 12, 40.0
# Cells of half the reach hold runs that are long enough to vectorise, in twice the ball's volume.
# Along the runs, cells can be thinner at no cost.
_CELLS_PER_REACH, _THINNING = 2, 4
_MOST_CELLS_PER_AXIS = {1: 2**20, 2: 2**10, 3: 100}  # so that their table stays near 32 MB
_LANES = 8  # in the widest vector
_POINTS_PER_THREAD = 256  # which take about as long as waking a thread
# NumPy sums this many pairs in 10 ms, which is less than it takes to load the compiled kernel.
_FEW_PAIRS = 2**17


def sum_packets(q: Floats, p: Floats, amplitudes: Array, points: Floats, reach: float) -> Array:
    """Two sums over the packets within `reach` of each point, with the shape (points, 2).

    q and p have the shape (N, packets), `amplitudes` (2, packets), and `points` (points, N).
    """
    sums = np.zeros((len(points), 2), complex)
    wanted = ((points.min(axis=0) - reach <= q.T) & (points.max(axis=0) + reach >= q.T)).all(axis=1)
    if wanted.any():
        q, p, amplitudes = q[:, wanted], p[:, wanted], amplitudes[:, wanted]
        low, high = q.min(axis=1), q.max(axis=1)
        near = ((points >= low - reach) & (points <= high + reach)).all(axis=1)
        is_large = near.sum() * q.shape[1] > _FEW_PAIRS
        route = _compiled if is_large and can_compile() else _interpreted
        sums[near] = route(q - low[:, None], p, amplitudes, points[near] - low, reach)
    return sums


def source_for_numba() -> str:
    """The kernel, with its polynomial written out. It sets re + i im to exp(16 (a + ib)).

    The coefficients are real, so the polynomial is first divided by the real quadratic that
    vanishes at a + ib. That takes half the work of Horner's rule.
    """
    c = [1 / factorial(n) for n in range(_DEGREE + 1)]
    lines = [f"r, s, u, v = 2 * a, a * a + b * b, {c[-1]!r}, {c[-2]!r}"]
    lines += [f"u, v = v + r * u, {coefficient!r} - s * u" for coefficient in c[-3::-1]]
    lines += ["re, im = a * u + v, b * u"]
    lines += ["re, im = re * re - im * im, 2 * re * im"] * _SQUARINGS
    template = resources.files("symmt.kernels").joinpath("templates", "packets.numba.in")
    return Template(template.read_text("utf-8")).substitute(
        exponential=indent("\n".join(lines), " " * 20),
        shrink=0.5**_SQUARINGS,
        lanes=_LANES,
        most_decay=_MOST_DECAY,
    )


def _compiled(q: Floats, p: Floats, amplitudes: Array, points: Floats, reach: float) -> Array:
    """Fewer than three coordinates take the last places, so that one kernel serves for all."""
    ndim, sums = len(q), np.empty((len(points), 4))
    cell = max(reach / _CELLS_PER_REACH, q.max() / _MOST_CELLS_PER_AXIS[ndim])
    sizes = np.array([cell, cell, cell / _THINNING])
    packets, padded = np.zeros((10, q.shape[1])), np.zeros((len(points), 3))
    packets[3 - ndim : 3], packets[6 - ndim : 6], padded[:, 3 - ndim :] = q, p, points
    packets[6::2], packets[7::2] = amplitudes.real, amplitudes.imag
    places = (packets[:3] / sizes[:, None]).astype(np.int64)
    shape = places.max(axis=1) + 1
    cells = np.ravel_multi_index(tuple(places), shape)
    firsts = np.append(0, np.bincount(cells, minlength=shape.prod()).cumsum())
    packets = packets.take(np.pad(np.argsort(cells), (0, _LANES)), axis=1)
    kernel = load("packets.source_for_numba").gather
    work = partial(kernel, packets, firsts, shape, *sizes[1:], reach, padded, sums)
    in_parallel(work, len(points), len(points) // _POINTS_PER_THREAD)
    return sums.view(complex)


def _interpreted(q: Floats, p: Floats, amplitudes: Array, points: Floats, reach: float) -> Array:
    """The same sums in NumPy, for a few points at a time."""
    sums, size = np.empty((len(points), 2), complex), max(16, _FEW_PAIRS // q.shape[1])
    for start in range(0, len(points), size):
        x = points[start : start + size]
        near = ((x.min(axis=0) - reach <= q.T) & (x.max(axis=0) + reach >= q.T)).all(axis=1)
        y = x[:, :, None] - q[:, near]
        exponents = ((1j * p[:, near] - y / 2) * y).sum(axis=1)
        sums[start : start + size] = np.exp(exponents) @ amplitudes[:, near].T
    return sums
