"""Where the energy of a batch of fields lies. Arrays have one batch axis, and then the grid's.

Squares overflow long before values do, and the squares of a field's tails vanish. `rescaled` is the
one guard against both. It costs a pass over the values, so the sums are taken first, and taken
again after `rescaled` only if their total shows the need.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.sampling.monitor.faults import Fault, Finding
from symmt.sampling.monitor.thresholds import edge_width
from symmt.threads import thread_count

Array = NDArray[Any]
Floats = NDArray[np.float64]

# Below this size, waking a second thread costs more than half of an FFT.
_SMALLEST_THREADED = 2**16


def rescaled(values: Array) -> tuple[Array, Floats]:
    """Each field over its largest real or imaginary part, and those divisors (1 for zeros)."""
    parts = _parts(values)
    peaks = np.abs(parts).max(axis=1, initial=0, keepdims=True)
    if not np.isfinite(peaks).all():
        raise ValueError(
            "the values must be finite, but some are NaN or infinite. Replace them, with "
            "numpy.nan_to_num for example."
        )
    peaks[peaks == 0] = 1
    return (parts / peaks).view(values.dtype).reshape(values.shape), peaks[:, 0].astype(float)


def moderated(values: Array) -> tuple[Array, Floats]:
    """As `rescaled`, but fields that can do without that stay as they are, with the divisor 1."""
    if are_in_range(energies(values), values.dtype):
        return values, np.ones(len(values))
    return rescaled(values)


def restored(values: Array, *peaks: Floats | float) -> Array:
    """Undo `rescaled` on a result, in place. A quadratic result takes its divisors twice."""
    with np.errstate(over="ignore", invalid="ignore"):
        for each in peaks:
            np.multiply(values.T, each, out=values.T)  # the batch's axis comes last there
    return require_no_overflow(values)


def require_no_overflow(result: Array) -> Array:
    """Return a result that was computed from finite values, if it is finite too."""
    if not np.isfinite(result).all():
        is_single = result.dtype.char in "fF"
        raise ValueError(
            f"the result overflows {'single' if is_single else 'double'} precision. Scale the "
            f"values down{', or give them as complex128' if is_single else ''}."
        )
    return result


@cache
def energy_limit(dtype: Any) -> float:
    """The largest energy that can do without `rescaled`; its reciprocal is the smallest.

    Half of the exponent's range is kept in reserve, for the tails and for sums in an FFT.
    """
    return float(np.finfo(dtype).max) ** 0.5


def are_in_range(totals: Floats, dtype: Any) -> bool:
    """Whether fields with these energies can do without `rescaled`."""
    limit = energy_limit(dtype)
    return bool(((totals > 1 / limit) & (totals < limit)).all())


def energies(values: Array) -> Floats:
    """The energy of each field, with no guard: it may be 0 or infinite."""
    parts = _parts(values)
    with np.errstate(all="ignore"):
        return np.einsum("ij,ij->i", parts, parts, dtype=float)


def log_norms(values: Array) -> Floats:
    """The logarithm of the square root of each field's energy; -inf for a field of zeros."""
    totals, peaks = energies(values), np.ones(1)
    if not are_in_range(totals, float):
        values, peaks = rescaled(values)
        totals = energies(values)
    with np.errstate(divide="ignore"):
        return np.log(totals) / 2 + np.log(peaks)


def relative_error(difference: Array, values: Array) -> float:
    """The norm of `difference` over that of `values`, for the worst member of the batch."""
    if not np.isfinite(difference).all():
        return np.inf
    above, below = log_norms(difference), log_norms(values)
    differs = above > -np.inf
    with np.errstate(over="ignore"):
        return float(np.exp(above[differs] - below[differs]).max(initial=0))


def marginals(values: Array, width: int = 1) -> list[Floats]:
    """For each axis, the share of each field's energy at each index: shape (batch, n).

    A lone axis may be taken in blocks of `width` samples, which is much faster.
    """
    with np.errstate(all="ignore"):
        sums = _sums_along_axes(values, width)
        totals = sums[0].sum(axis=1, keepdims=True, dtype=float)
    if not are_in_range(totals, values.dtype):
        sums = _sums_along_axes(rescaled(values)[0], width)
        totals = sums[0].sum(axis=1, keepdims=True, dtype=float)
    return [part / np.where(totals > 0, totals, 1) for part in sums]


def wavenumber_marginals(values: Array) -> list[Floats]:
    """The `marginals` of the discrete Fourier transform, with wavenumber 0 at index n // 2."""
    return [np.fft.fftshift(shares, 1) for shares in marginals(_modes(values))]


def spectrum(values: Array) -> Floats:
    """The share of each field's energy at each wavenumber, in the order of an FFT."""
    modes = _modes(values)
    shares = np.square(modes.real, dtype=float) + np.square(modes.imag, dtype=float)
    totals = shares.sum(axis=tuple(range(1, values.ndim)), keepdims=True)
    shares /= np.where(totals > 0, totals, 1)
    return shares


def edge_shares(axes: Sequence[Floats]) -> Floats:
    """From `marginals`, the share at the edge of each axis; or that at its highest wavenumbers."""
    ends = [(shares, edge_width(shares.shape[1])) for shares in axes]
    return np.array([min(1, (s[:, :w].sum(1) + s[:, -w:].sum(1)).max()) for s, w in ends])


def input_findings(
    at_edges: Sequence[float] | Floats, at_band_limits: Sequence[float] | Floats
) -> list[Finding]:
    """What to `report` of an input, from the `edge_shares` of its positions and wavenumbers.

    What lies beyond the grid's box can't be known, so the share at its border stands in for that.
    Pass an empty sequence for a check that doesn't apply.
    """
    checks = (Fault.CUT_OFF, at_edges), (Fault.UNDERSAMPLED, at_band_limits)
    return [
        Finding(fault, float(max(shares)), int(np.argmax(shares)))
        for fault, shares in checks
        if len(shares)
    ]


def _parts(values: Array) -> Array:
    """A row of real numbers for each field."""
    rows = np.ascontiguousarray(values).reshape(len(values), values.size // max(len(values), 1))
    return rows.view(rows.real.dtype)


def _modes(values: Array) -> Array:
    """The discrete Fourier transform, up to a factor for each field."""
    import scipy.fft

    values = moderated(values)[0]
    workers = thread_count() if values.size >= _SMALLEST_THREADED else 1
    return scipy.fft.fftn(values, axes=range(1, values.ndim), norm="ortho", workers=workers)


def _sums_along_axes(values: Array, width: int) -> list[Floats]:
    """Sums of |values|^2 over all the grid's axes but one, in two passes over complex values."""
    batch, *others, n = values.shape
    parts = _parts(values).reshape(batch, -1, 2 * n)
    if width > 1:
        whole, rest = np.split(parts[:, 0], [(n - 1) // width * 2 * width], axis=1)
        whole = whole.reshape(batch, -1, 2 * width)
        return [np.column_stack([np.vecdot(whole, whole), np.vecdot(rest, rest)])]
    columns = np.einsum("brc,brc->bc", parts, parts)
    last = columns[:, ::2] + columns[:, 1::2]
    if not others:
        return [last]
    rows = np.vecdot(parts, parts).reshape(batch, *others)
    axes = set(range(1, rows.ndim))
    return [*(rows.sum(axis=tuple(axes - {j})) for j in sorted(axes)), last]
