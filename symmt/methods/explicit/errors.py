"""The errors that explicit steps give to a plane wave, by the stencil, series and filter."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.cache import load
from symmt.methods.explicit.filters import Filter
from symmt.sampling.monitor import Cause

# The stencils and the gain are smooth, and these many samples find their peaks to 1e-4.
_SAMPLES = np.linspace(0, 1, 257)


@dataclass(frozen=True)
class SeriesErrors:
    """The truncated series of a central stencil, as a `Scheme`."""

    order: int
    accuracy: int
    smooth: Filter | None

    def log_errors(
        self, thetas: Floats, beta: Floats, count: float, filterings: int
    ) -> dict[Cause, Array]:
        formulas = load("noise_formulas", len(beta), self.accuracy, self.order)
        Lambda = 2 * beta
        entries = [Lambda[pair] for pair in combinations_with_replacement(range(len(beta)), 2)]
        response = entries @ np.array(formulas.symbols(*thetas))
        exact = -np.einsum("an,ab,bn->n", thetas, Lambda, thetas)
        series = np.ones(thetas.shape[1], complex)
        for n in range(self.order, 0, -1):
            series = formulas.horner_stage(1, response * series, n)
        # The series is that of an exponential, so its first term is the logarithm of its sum.
        stencil, truth = (formulas.horner_stage(0, each, 1) for each in (response, exact))
        errors = {
            Cause.TRUNCATION: count * np.log(series * np.exp(-stencil)),
            Cause.STENCIL: count * (stencil - truth),
        }
        if filterings and self.smooth:
            errors[Cause.FILTER] = filterings * self.smooth._log_response(thetas)
        return errors

    def growth(self, betas: Floats) -> float:
        """The product of each step's largest gain. Unlike the forecast, it leaves no step out."""
        ndim = betas.shape[1]
        formulas = load("noise_formulas", ndim, self.accuracy, self.order)
        peaks = np.abs(formulas.symbols(*[np.pi * _SAMPLES] * ndim)).max(axis=1)
        responses = np.abs(2 * betas[:, *np.triu_indices(ndim)]) @ peaks
        lower = _SAMPLES * responses.max(initial=0)
        with np.errstate(all="ignore"):
            # At some orders the gain has a bump, which a wave with a lower response meets.
            bumps = np.maximum.accumulate(formulas.power_gain(lower))
            gains = np.maximum(
                formulas.power_gain(responses), bumps[lower.searchsorted(responses, "right") - 1]
            )
            return float(np.nan_to_num(np.exp(np.log(gains).sum() / 2), nan=np.inf))
