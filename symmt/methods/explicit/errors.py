"""The errors that explicit steps give to a plane wave, by the stencil, series and filter."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from symmt.group.entries import Array, Floats
from symmt.kernels.cache import load
from symmt.methods.explicit.filters import Filter
from symmt.sampling.monitor import Cause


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
