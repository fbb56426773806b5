"""What every method provides: a plan, which then runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from symmt.group import Metaplectic, Path
from symmt.group.entries import Floats
from symmt.sampling import Field, Grid
from symmt.sampling.field import adopt, require_field
from symmt.sampling.grid import require_same_names

Motion = Metaplectic | Path
Onto = Grid | Literal["auto", "envelope"] | None


class Plan(ABC):
    """A transform that is set up for one grid. Call it with a Field on that grid.

    `symmt.plan` returns one. The plans of the built-in methods can be pickled, and called from
    several threads at once. For a plan of your own, pass the grid to this constructor and
    define `run`.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    @property
    def grid(self) -> Grid:
        """The grid of the fields that the plan takes."""
        return self._grid

    def __call__(self, psi: Field) -> Field:
        if require_field(psi).grid is self._grid:
            return self.run(psi)
        require_same_names(self._grid, psi.grid)
        if psi.grid != self._grid:
            raise ValueError(
                f"this plan is for {self._grid!r}, but the field is on {psi.grid!r}. "
                "Make a plan for the field's grid."
            )
        image = self.run(psi)
        # Names stay with the field. Without any, the plan's grid spares a loop the checks above.
        is_named = any(psi.grid._dimensions + self._grid._dimensions)
        is_unmoved = isinstance(image, Field) and image.grid is self._grid
        return adopt(image.values, psi.grid) if is_named and is_unmoved else image

    @abstractmethod
    def run(self, psi: Field) -> Field:
        """The image of a field, in a new array. Calling the plan checks the grid, then runs this.

        `psi` may be a batch, and must not be changed.
        """

    def _expect_reuse(self) -> None:  # noqa: B027
        """Called by `symmt.plan`, but not for one transform: costly set-up will now pay."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {self._grid!r}>"


class Method(ABC):
    """A way to compute the transform: `Spectral`, `NIMT`, `UnitaryNIMT`, or one of your own.

    A subclass defines `prepare`, and then works in `transform`, `plan`, `evolve` and
    `study.sweep`. Make it a dataclass, so that a sweep can vary its fields.

    Examples
    --------
    A first-order split of a short rotation into a drift and a lens:

    >>> import dataclasses, numpy as np, symmt as mt
    >>> @dataclasses.dataclass(frozen=True)
    ... class KickAndDrift(mt.Method):
    ...     steps: int = 100
    ...     def prepare(self, S, grid, onto):
    ...         end = S.end if isinstance(S, mt.Path) else S
    ...         dt = np.arctan2(end.B[0, 0], end.A[0, 0]) / self.steps
    ...         step = mt.plan(mt.drift(dt) @ mt.chirp(-dt), grid)
    ...         def run(psi):
    ...             for _ in range(self.steps):
    ...                 psi = step(psi)
    ...             return psi
    ...         return run
    >>> q = np.linspace(-10, 10, 128)
    >>> psi = mt.Field(np.exp(-q**2 / 2), q)
    >>> out = mt.transform(psi, mt.rotation(1.0), method=KickAndDrift())
    >>> np.allclose(out.values, np.exp(-0.5j) * psi.values, atol=1e-2)
    True
    """

    @abstractmethod
    def prepare(self, S: Motion, grid: Grid, onto: Onto) -> Callable[[Field], Field]:
        """Do the work that doesn't depend on the field's values.

        `symmt.plan` checks the arguments, and then calls this.

        Parameters
        ----------
        S : Metaplectic or Path
            Numeric, and of the grid's dimension. For each snapshot of `evolve`, it is the
            path's element there.
        grid : Grid
            The grid of the fields to come.
        onto : None, Grid, "auto" or "envelope"
            Where the image is wanted. A method may ignore this: a result on another grid is
            then resampled.

        Returns
        -------
        Plan or function
            Takes a Field, and returns its image as a new Field.
        """

    def _evolve(self, psi: Field, path: Path, at: Floats, onto: Onto) -> Iterator[Field]:
        """The field at each of the increasing positions `at`."""
        return (self.prepare(path(s), psi.grid, onto)(psi) for s in at)

    def _scan(self, motions: Sequence[Motion], grid: Grid, onto: Grid | None) -> Plan | None:
        """A plan that shares work between motions, and gives their images on a new first axis.

        With None, the motions are planned and run one by one.
        """
        return None
