"""The three ways to run a method: once, planned, or with snapshots along a path."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symmt.group import Metaplectic, MotionLike, Path, as_motion, float_matrix
from symmt.group.aliases import ForeignMatrix
from symmt.group.path import require_parameters
from symmt.methods.base import Method, Motion, Onto, Plan
from symmt.methods.scan import plan_scan, require_room_for_scan
from symmt.methods.spectral import Spectral
from symmt.methods.stepping import path_on
from symmt.methods.user import UserMethod
from symmt.sampling import Field, Grid, GridLike, as_grid
from symmt.sampling.field import require_field

# One Sequence serves the rows of a matrix and the entries of a scan: given two, type checkers
# can't tell what a nested list is meant to be.
_Whole: TypeAlias = Motion | NDArray[Any] | ForeignMatrix
MotionOrScan: TypeAlias = _Whole | Sequence[_Whole | Sequence[Any]]
OntoLike: TypeAlias = GridLike | Literal["auto", "envelope"] | None

_DEFAULT = Spectral()
_ADVICE_FOR_PROFILES = (
    " If the field is uniform along y, as behind a slit, give the elements of symmt.optics ndim=1."
    " That is wrong for a radial profile f(r): sample f(hypot(x, y)) on a 2-D grid instead."
)


def transform(
    psi: Field,
    S: MotionOrScan,
    onto: OntoLike = None,
    method: Method = _DEFAULT,
) -> Field:
    """The metaplectic transform of a sampled field.

    Parameters
    ----------
    psi : Field
    S : Metaplectic, matrix or Path, or a list of these
        A bare matrix takes the sign 1. A list gives the image under each entry, along a new first
        axis; if those would lie on different grids, they are put on one that covers them all.
    onto : None, grid, "auto" or "envelope"
        Where to sample the image. None is the input grid or, for the stepping methods, the grid
        where the steps end. "auto" is a grid that holds and resolves the whole image. "envelope"
        is one that holds the image, and resolves all but its quadratic phase, as suits far fields.
    method : Method
        `Spectral`, `NIMT`, `UnitaryNIMT`, or one of your own.

    Returns
    -------
    Field
        The image, in the precision of `psi`.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-10, 10, 128)
    >>> psi = mt.Field(np.exp(-q**2 / 2), q)
    >>> out = mt.transform(psi, mt.rotation(1.0))
    >>> np.allclose(out.values, np.exp(-0.5j) * psi.values)
    True
    """
    return _prepare(S, require_field(psi).grid, onto, method)(psi)


def plan(
    S: MotionOrScan,
    grid: GridLike,
    onto: OntoLike = None,
    method: Method = _DEFAULT,
) -> Plan:
    """Set a transform up once, to run it on many fields.

    Parameters
    ----------
    S, onto, method
        As for `transform`.
    grid : 1-D array, tuple of 1-D arrays, or Grid
        The grid of the fields to come.

    Returns
    -------
    Plan
        Takes a Field and returns its image. It can be pickled and shared between threads.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-20, 20, 256)
    >>> run = mt.plan(mt.drift(0.5), q)
    >>> [round(run(mt.Field(a * np.exp(-q**2), q)).norm(), 6) for a in (1, 2)]
    [1.119515, 2.23903]
    """
    prepared = _prepare(S, as_grid(grid), onto, method)
    prepared._expect_reuse()
    return prepared


def evolve(
    psi: Field, path: MotionLike, at: ArrayLike, method: Method = _DEFAULT, onto: OntoLike = None
) -> Iterator[Field]:
    """Snapshots of a field along a path, computed one by one as they are asked for.

    Parameters
    ----------
    psi : Field
        It is copied at once, so it may be changed while the snapshots come.
    path : Path, Metaplectic or matrix
    at : sequence of float
        Increasing positions in [0, 1] along the path.
    method, onto
        As for `transform`. A stepping method's `steps` counts the whole path; a snapshot that
        falls inside a step cuts that step in two.

    Yields
    ------
    Field

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> q = np.linspace(-12, 12, 193)
    >>> psi = mt.Field(np.exp(-(q - 3)**2 / 2), q)
    >>> half_turn = mt.flow(np.eye(2), np.pi)
    >>> [float(q[abs(s.values).argmax()]) for s in mt.evolve(psi, half_turn, at=[0, 0.5, 1])]
    [3.0, 0.0, -3.0]
    """
    grid, positions = require_field(psi).grid, require_parameters("at", at)
    if (np.diff(positions) < 0).any():
        raise ValueError("the positions `at` must be in increasing order. Sort them.")
    path = path_on(read_motion(path, grid), grid)
    # The snapshots come later, by which time the caller may have written to the field.
    start = Field(psi.values, grid)
    return _read_method(method)._evolve(start, path, positions, _read_onto(onto, grid))


def _prepare(S: Any, grid: Grid, onto: Any, method: Method) -> Plan:
    target, method = _read_onto(onto, grid), _read_method(method)
    if _is_scan(S):
        require_room_for_scan(len(S))
        return plan_scan(method, [read_motion(each, grid) for each in S], grid, target)
    return cast(Plan, method.prepare(read_motion(S, grid), grid, target))


def read_motion(S: Any, grid: Grid) -> Motion:
    """A Path as it is, and anything else as a numeric element, for the grid's dimension."""
    if not isinstance(S, Path):
        S = as_motion(S)
        float_matrix(S.linear)  # which refuses symbols
    if S.ndim != grid.ndim:
        advice = _ADVICE_FOR_PROFILES if (S.ndim, grid.ndim) == (2, 1) else ""
        raise ValueError(
            f"the matrix is for {S.ndim}-D, but the grid is {grid.ndim}-D. A grid with "
            f"{grid.ndim} axes needs a {2 * grid.ndim} x {2 * grid.ndim} matrix; batch axes "
            f"belong to the values alone.{advice}"
        )
    return S


def _is_scan(S: Any) -> bool:
    """Whether S is a sequence of motions, and not the rows of one matrix."""
    if isinstance(S, np.ndarray):
        return S.ndim == 3 or (S.ndim == 1 and S.dtype == object and _is_scan(list(S)))
    if not isinstance(S, list | tuple):
        return False
    if not S:
        raise ValueError("the list of elements is empty. Give at least one.")
    first = S[0]
    if isinstance(first, Metaplectic | Path):
        return True
    # A row of a SymPy or mpmath matrix is itself a matrix, but of one row.
    return len(shape := np.shape(first)) == 2 and shape[0] > 1


def _read_onto(onto: Any, grid: Grid) -> Onto:
    if onto is None:
        return None
    if isinstance(onto, str):
        if onto not in ("auto", "envelope"):
            raise ValueError(f'onto must be None, a grid, "auto" or "envelope"; got {onto!r}.')
        return "auto" if onto == "auto" else "envelope"
    if isinstance(onto, Method) or (isinstance(onto, type) and issubclass(onto, Method)):
        name = onto.__name__ if isinstance(onto, type) else type(onto).__name__
        raise TypeError(
            f"a method came in the place of `onto`, the output grid. Write method={name}(...)."
        )
    target = as_grid(onto)
    if target.ndim != grid.ndim:
        raise ValueError(f"onto is a {target.ndim}-D grid, but the field is {grid.ndim}-D.")
    return target


def _read_method(method: Any) -> Method:
    if not isinstance(method, Method):
        is_grid = isinstance(method, Grid | np.ndarray | tuple | list) or str(method) in (
            "auto",
            "envelope",
        )
        advice = " For the output grid, write onto=." if is_grid else ""
        raise TypeError(
            f"method must be an object such as Spectral(), NIMT(steps=100) or UnitaryNIMT(); "
            f"got {method!r}.{advice}"
        )
    return method if type(method).prepare.__module__.startswith("symmt.") else UserMethod(method)
