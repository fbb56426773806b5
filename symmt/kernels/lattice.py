"""A step's matrices, rewritten in the indices of a lattice.

A frame is the N x (N + 1) matrix [origin | basis], which takes (1, index) to the point.
The entries may be floats or mpmath numbers.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def chirp_phase(C: Any, frame: Any, shape: tuple[int, ...]) -> Any:
    """The matrix P with q.Cq/2 = x.Px, where x = (1, index - shape // 2).

    Counting from the middle keeps the rounding smallest where fields are largest.
    """
    frame = frame.copy()
    frame[..., 0] += frame[..., 1:] @ (np.array(shape) // 2)
    phase = frame.swapaxes(-1, -2) @ C @ frame
    return (phase + phase.swapaxes(-1, -2)) / 4


def lattice_drifts(beta: Any, rounding: float = 1e-15) -> list[tuple[tuple[int, ...], float]]:
    """Directions v along axes and diagonals, with weights w, such that beta = sum of w v v^T."""
    axes, along_axes, drifts = np.eye(len(beta), dtype=int), np.diag(beta).copy(), []
    for a, b in zip(*np.triu_indices(len(beta), 1), strict=True):
        if abs(beta[a, b]) > rounding * np.sqrt(abs(beta[a, a] * beta[b, b])):
            # Of the two diagonals, this one leaves less for the axes to do. The bias keeps
            # rounding from deciding a tie.
            slope = -1 if beta[a, b] * (beta[a, a] + beta[b, b] + 1e-9 * beta[a, b]) < 0 else 1
            drifts.append((axes[a] + slope * axes[b], slope * beta[a, b]))
            along_axes[[a, b]] -= slope * beta[a, b]
    drifts += zip(axes, along_axes, strict=True)
    return [(tuple(v.tolist()), w) for v, w in drifts if w]
