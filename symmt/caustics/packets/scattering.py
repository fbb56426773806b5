"""The wave that a change in the medium passes to another wave, to first order in that change."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from symmt.group.entries import Array, Floats

# At a turning point, or where the samples end, the integral would see a false source. So it is
# tapered by a Gaussian of 3.5 rad, cut at four times that, which leaves 4e-5 of a turning point.
_STEP, _STRIDE = 0.125, 16
_PHASES = _STEP * np.arange(-112, 113)
_WINDOW = np.exp(1j * _PHASES - (_PHASES / 3.5) ** 2 / 2) * _STEP / (3.5 * np.sqrt(2 * np.pi))
#: In radians: half the taper's length, and the most by which samples may differ to resolve a phase.
TAPER, COARSEST = _PHASES[-1], 2.0
#: A smaller amplitude may be the taper's own. An exponential wall leaves 1.1e-4.
FAINTEST = 2e-4


def scattered(theta: Floats, f: Array) -> tuple[Floats, Array]:
    """Parts that add up to the integral of exp(i theta) df, and the phase at which each is born.

    The phase rises along the last axis of f. The first and the last radian are left out, since f
    may be as good as infinite at a turning point.
    """
    phases = np.arange(theta[0] + 1, theta[-1] - 1, _STEP) if len(theta) else theta
    if len(phases) <= len(_WINDOW):
        return phases[:0], f[..., :0]
    changes = np.diff(np.apply_along_axis(lambda row: np.interp(phases, theta, row), -1, f))
    windows = sliding_window_view(changes, len(_WINDOW), -1)[..., ::_STRIDE, :]
    phases = phases[len(_WINDOW) // 2 :: _STRIDE][: windows.shape[-2]]
    return phases, windows @ _WINDOW * np.exp(1j * phases) * _STRIDE
