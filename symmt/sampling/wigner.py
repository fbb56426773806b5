"""The Wigner function of a sampled field."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from symmt.memory import require_memory, require_time
from symmt.sampling import monitor
from symmt.sampling.field import Field, Samples, batch_shape, require_field, require_finite
from symmt.sampling.grid import Grid, GridLike, as_grid
from symmt.threads import in_parallel, thread_count

# Half a megabyte of complex products, which stays in the second-level cache for its FFT.
_VALUES_IN_CACHE = 2**15
# Samples of a size within this factor of 1 can be multiplied and summed in either precision.
_MODERATE = 1e6
_SECONDS_PER_FIELD = 1.5e-4


@dataclass(frozen=True, eq=False)
class Wigner:
    """A Wigner function: real `values`, and the `grid` in phase space (q, p) where they lie."""

    values: NDArray[np.floating[Any]]
    grid: Grid

    def __repr__(self) -> str:
        batch = self.values.shape[: -self.grid.ndim]
        return f"<Wigner {self.values.dtype}{f', batch {batch}' if batch else ''} on {self.grid!r}>"


def wigner(psi: Field, onto: GridLike | tuple[GridLike, GridLike] | None = None) -> Wigner:
    """W(q, p), the integral over y of psi(q + y/2) psi*(q - y/2) exp(-i p.y) / (2 pi)^N.

    The field is interpolated to half steps and taken as zero outside its grid, so the whole band
    |p| < pi / h is free of ghost images. For any samples, summing over p gives |psi|^2, and summing
    over q gives the squared modulus of their unitary Fourier transform, both to rounding. Between
    samples the interpolation holds only for a field that its grid holds and resolves; any other
    gets a SamplingWarning.

    Parameters
    ----------
    psi : Field
        In any dimension N, and on any grid.
    onto : (q, p), optional
        A window of phase space, at any spacing: two axes in one dimension, and two grids, or 2N
        axes, in N. It takes memory in proportion to its own size, whereas the whole function
        takes the square of the field's.

    Returns
    -------
    Wigner
        Its ``values`` are real, in the precision of `psi`, with the axes (*batch, *q, *p). Its
        ``grid`` has 2N axes. By default they are those of `psi`, then the FFT's wave numbers with
        zero in the middle; an odd axis gets one more wave number.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-8, 8, 129)
    >>> W = mt.wigner(mt.Field(q * np.exp(-q**2 / 2) * (4 / np.pi) ** 0.25, q))
    >>> q, p = W.grid.axes
    >>> float(p[65]), round(float(W.values[64, 65] * np.pi), 12)
    (0.0, -1.0)
    """
    require_finite(require_field(psi).values)
    W = _whole(psi) if onto is None else _window(psi, *_read_window(onto, psi.grid.ndim))
    if psi.values.size:
        report_sampling(psi)
    return W


def _whole(psi: Field) -> Wigner:
    grid, real = psi.grid, psi.values.real.dtype
    lags = tuple(n + n % 2 for n in grid.shape)
    # Besides the result: the padded half steps and their conjugate, and a few slices of lags.
    work = math.prod(lags) * (4 ** (grid.ndim + 1) + 8 * math.prod(grid.shape[1:]))
    require_memory(
        real.itemsize * (psi.values.size * math.prod(lags) + work),
        "the Wigner function",
        "Pass onto=(q, p) for a window or a coarser grid",
    )
    values = _for_each_field(psi, (*grid.shape, *lags), lambda W, u: _fill(W, _half_steps(u)))
    steps = 2 * np.pi * np.linalg.inv(grid.basis).T / lags
    return Wigner(values, _phase_space(grid, Grid(lags, -steps @ np.array(lags) / 2, steps)))


def _window(psi: Field, q: Grid, p: Grid) -> Wigner:
    from symmt.sampling.wigner_window import fill_window, seconds_for_window

    batch, real = batch_shape(psi), psi.values.real.dtype
    # Each thread has some eight complex arrays, each as long as the lags and the wavenumbers.
    work = 8 * 16 * math.prod(2 * n + 1 + m for n, m in zip(psi.grid.shape, p.shape, strict=True))
    places = 24 * q.ndim * q.size  # the positions, and their indices on the field's grid
    require_time(
        math.prod(batch) * seconds_for_window(psi.grid, q, p),
        f"the Wigner function at {math.prod(batch) * q.size} positions",
        "Use fewer positions or fewer fields at a time, or crop the field",
    )
    require_memory(
        real.itemsize * math.prod(batch) * q.size * p.size + max(work * thread_count(), places),
        "this window of the Wigner function",
    )
    fill = partial(fill_window, grid=psi.grid, q=q, p=p)
    return Wigner(_for_each_field(psi, (*q.shape, *p.shape), fill), _phase_space(q, p))


def _for_each_field(
    psi: Field, shape: tuple[int, ...], fill: Callable[[NDArray[Any], Samples], None]
) -> NDArray[Any]:
    """Fill an array of this shape from each field's samples, weighted for the integral."""
    batch, weight = batch_shape(psi), math.sqrt(psi.grid.cell_volume / (2 * np.pi) ** psi.grid.ndim)
    require_time(_SECONDS_PER_FIELD * math.prod(batch), "this batch", "Pass fewer fields at a time")
    W = np.empty((*batch, *shape), psi.values.real.dtype)
    for member in np.ndindex(batch):
        (u,), (peak,) = monitor.rescaled(psi.values[member][None])
        if 1 / _MODERATE < (size := float(peak) * weight) < _MODERATE:
            fill(W[member], u * size)
        else:
            fill(W[member], u)
            monitor.restored(W[member], np.float64(size), np.float64(size))
    return W


def _read_window(onto: Any, n: int) -> tuple[Grid, Grid]:
    """The grids of positions and of wavenumbers, each with n axes."""
    if isinstance(onto, tuple | list) and len(onto) == 2 and not np.isscalar(onto[0]):
        q, p = map(as_grid, onto)
        if q.ndim == p.ndim == n:
            return q, p
    elif (grid := as_grid(onto)).ndim == 2 * n:
        shape, origin, basis = grid.shape, grid.origin, grid.basis
        if not (basis[:n, n:].any() or basis[n:, :n].any()):
            q = Grid(shape[:n], origin[:n], basis[:n, :n])
            return q, Grid(shape[n:], origin[n:], basis[n:, n:])
    raise ValueError(
        f"onto must be (q, p): a {n}-D grid of positions, as the field is {n}-D, and one of "
        "wavenumbers. A Grid in phase space will do, if it doesn't mix the two."
    )


def report_sampling(psi: Field, limit: float = monitor.NEGLIGIBLE_SHARE) -> None:
    """Warn if the field can't be interpolated between its samples."""
    values = psi.values.reshape(-1, *psi.grid.shape)
    at_edges = monitor.edge_shares(monitor.marginals(values))
    at_band_limits = monitor.edge_shares(monitor.wavenumber_marginals(values))
    cut_off, undersampled = monitor.input_findings(at_edges, at_band_limits)
    cut_off = replace(cut_off, remedy="Widen the grid, or taper the field.")
    monitor.report([cut_off, undersampled], limit)


def _half_steps(u: Samples) -> Samples:
    """Samples at whole and half steps, with as many zeros around them as the longest lag needs.

    The shift by half a step is unitary, which is what makes the marginal in p exact.
    """
    odd = [n % 2 for n in u.shape]
    u = np.pad(u, [(0, extra) for extra in odd])
    margins = [(n - extra, n + extra) for n, extra in zip(u.shape, odd, strict=True)]
    for extra in reversed(odd):
        n = u.shape[-1]
        shift = np.exp(1j * np.pi * np.fft.fftfreq(n)).astype(u.dtype)
        both = np.stack([u, 1j * np.fft.ifft(np.fft.fft(u) * shift)], axis=-1)
        both[..., 1::2, :] *= -1  # in all, a factor i a half step, which puts p = 0 in the middle
        # The half step beyond an added zero is, by periodicity, the one before the first sample.
        u = np.moveaxis(np.roll(both.reshape(*u.shape[:-1], 2 * n), extra, axis=-1), -1, 0)
    return np.pad(u, margins)


def _fill(W: NDArray[Any], u: Samples) -> None:
    """Fourier transform u(q - y/2) u*(q + y/2) in y, a few values of q at a time."""
    ndim = u.ndim
    lags, axes = W.shape[ndim:], tuple(range(ndim, 2 * ndim))
    centres = tuple(slice(0, 2 * n, 2) for n in W.shape[:ndim])
    window = tuple(2 * n + 1 for n in lags)
    behind: Any = np.flip(sliding_window_view(u, window)[centres], axes)
    ahead: Any = sliding_window_view(u.conj(), window)[centres]
    # Lags m and m - n share their phases, and the result is real, so half the last axis will do.
    counts = (*lags[:-1], lags[-1] // 2 + 1)
    folds = list(product(*((slice(c), slice(n, n + c)) for n, c in zip(lags, counts, strict=True))))
    rows = max(1, _VALUES_IN_CACHE // W[0].size)

    def work(start: int, stop: int) -> None:
        for first in range(start, stop, rows):
            part = slice(first, min(first + rows, stop))
            products = (behind[part, ..., *fold] * ahead[part, ..., *fold] for fold in folds)
            total = next(products)
            for term in products:
                total += term
            np.fft.irfftn(total, lags, axes, norm="forward", out=W[part])

    in_parallel(work, len(W), W.size // (8 * _VALUES_IN_CACHE))


def _phase_space(q: Grid, p: Grid) -> Grid:
    zero = np.zeros_like(q.basis)
    basis = np.block([[q.basis, zero], [zero, p.basis]])
    return Grid((*q.shape, *p.shape), np.append(q.origin, p.origin), basis)
