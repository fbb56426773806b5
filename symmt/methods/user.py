"""A method of the user's own, held to what `transform` promises."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmt.group import drift
from symmt.methods.base import Method, Motion, Onto, Plan
from symmt.methods.spectral import Spectral
from symmt.sampling import Field, Grid
from symmt.sampling.field import adopt, batch_shape, require_finite


class UserMethod(Method):
    """Wraps a user's method, so that it needs to do no more than transform."""

    def __init__(self, method: Method) -> None:
        self._method = method

    def prepare(self, S: Motion, grid: Grid, onto: Onto) -> Plan:
        name, run = type(self._method).__name__, self._method.prepare(S, grid, onto)
        if not callable(run):
            raise TypeError(
                f"{name}.prepare must return a Plan, or a function from Field to Field; "
                f"got {type(run).__name__}."
            )
        return UserPlan(name, run, grid, onto)


class UserPlan(Plan):
    """Keeps the caller's samples from the user's code, checks its result, and resamples that."""

    def __init__(self, name: str, run: Callable[[Field], Field], grid: Grid, onto: Onto) -> None:
        super().__init__(grid)
        self._name, self._function, self._onto = name, run, onto

    def run(self, psi: Field) -> Field:
        image = self._function(adopt(psi.values.copy(), psi.grid))
        if not isinstance(image, Field):
            raise TypeError(
                f"the plan of {self._name} must return a Field, got {type(image).__name__}. "
                "Return Field(values, grid)."
            )
        if (batch_shape(image), image.grid.ndim) != (batch_shape(psi), psi.grid.ndim):
            raise ValueError(
                f"the plan of {self._name} turned {psi!r} into {image!r}. "
                "It must keep the batch and the number of dimensions."
            )
        require_finite(image.values)
        image = adopt(image.values.astype(psi.values.dtype, copy=False), image.grid)
        if not isinstance(self._onto, Grid) or image.grid == self._onto:
            return image
        identity = drift(np.zeros((psi.grid.ndim,) * 2))
        return Spectral().prepare(identity, image.grid, self._onto)(image)
