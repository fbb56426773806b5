"""The cheapest number of steps, and the orders, that carry a spectrum through a drift."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from symmt.group.entries import Floats
from symmt.methods.unitary.errors import phase_error
from symmt.methods.unitary.spectrum import THETA

#: The numbers of Cayley factors that a step may have.
ORDERS = tuple(range(1, 11))
#: The numbers of steps that one leg may be cut into: up to 10^5, none a fifth more than it needs.
STEP_COUNTS = tuple(sorted({round(1.2**k) for k in range(64)}))
# Moving the field into and out of the sweeps' layout costs about as much as this many factors.
_OVERHEAD_IN_FACTORS = 2.0
# Three octaves. Lower waves have far smaller errors, and are counted in the lowest of these bins.
_BINS_BELOW_THE_BAND = 48


@dataclass(frozen=True)
class Choice:
    """How to take a leg: equal steps, an order for each direction, and the error to expect."""

    steps: int
    orders: tuple[int, ...]
    error: float


def choose(
    drifts: Sequence[tuple[float, Floats, int]],
    budget: float,
    counts: tuple[int, ...],
    orders: tuple[int, ...],
) -> Choice:
    """Meet the budget at the least cost or, failing that, come within twice the best error.

    Each drift is its beta, the shares of power along its direction, and the highest bin to count.
    """
    errors = np.array([_errors(*drift, counts, orders) for drift in drifts])
    best = errors.min(axis=1).max(axis=0).min()
    allowed = budget / len(drifts) if best <= budget / len(drifts) else 2 * best
    is_enough = errors <= allowed
    lowest = is_enough.argmax(axis=1)
    costs = np.array(counts) * (np.array(orders)[lowest] + _OVERHEAD_IN_FACTORS).sum(axis=0)
    k = int(np.where(is_enough.any(axis=1).all(axis=0), costs, np.inf).argmin())
    error = sum(errors[d, m, k] for d, m in enumerate(lowest[:, k]))
    return Choice(counts[k], tuple(orders[m] for m in lowest[:, k]), float(error))


def _errors(
    beta: float, shares: Floats, top: int, counts: tuple[int, ...], orders: tuple[int, ...]
) -> Floats:
    """The relative L2 error for each order and each count of steps."""
    low = max(0, top - _BINS_BELOW_THE_BAND)
    lumped = np.append(shares[: low + 1].sum(), shares[low + 1 : top + 1])
    # Rounding beta up lets legs share their tables.
    rounded = 2.0 ** (math.ceil(16 * math.log2(abs(beta))) / 16)
    return np.sqrt(_squared_errors(rounded, counts, orders)[..., low : top + 1] @ lumped)


@lru_cache(maxsize=48)
def _squared_errors(beta: float, counts: tuple[int, ...], orders: tuple[int, ...]) -> Floats:
    """A bound on |approximant^steps - exact|^2, by order, count of steps and bin."""
    steps = np.array(counts)[:, None]
    errors = np.array([steps * np.abs(phase_error(beta / steps, THETA, m)) for m in orders])
    # The error can pass through zero by luck, between the ends of a bin.
    return np.maximum.accumulate(np.minimum(errors, 2), axis=-1) ** 2
