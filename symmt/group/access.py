"""How the other packages read elements and paths.

A displacement must never be ignored, so each reader refuses one unless it is told otherwise. Code
that handles them calls `split`, applies the linear part as before, and then applies the `Shift`:

    image(Q) = exp(i (b.Q + offset)) * (image under the linear part)(Q - a)
"""

from __future__ import annotations

from typing import TypeAlias, TypeVar

from symmt.group import entries, logarithm, roots, shifts
from symmt.group.entries import Array, Floats, Kind
from symmt.group.metaplectic import ElementLike, Metaplectic, as_kind, require_linear
from symmt.group.path import Path, path_of
from symmt.group.shifts import Shift

Motion: TypeAlias = Metaplectic | Path
MotionLike: TypeAlias = ElementLike | Path
_M = TypeVar("_M", bound=Motion)


def as_motion(S: MotionLike) -> Motion:
    """A Path or an element as it is, displaced or not; a bare matrix takes the sign 1."""
    return S if isinstance(S, Metaplectic | Path) else Metaplectic(S)


def as_element(S: MotionLike, displaced: bool = False) -> Metaplectic:
    """The element that a Metaplectic, a bare matrix or a Path (its end) stands for."""
    motion = as_motion(S)
    element = motion.end if isinstance(motion, Path) else motion
    return element if displaced else _checked(element)


def as_path(S: MotionLike, lengths: Floats | None = None, displaced: bool = False) -> Path:
    """A Path as it is; otherwise a path that ends at the element, sign included.

    That is its one-parameter group where one has the right sign, and otherwise a rotation followed
    by a squeeze. `lengths` are the grid's units: entries that are rounding in them count as zero,
    and they are the units in which to rotate. A displacement grows in proportion to s.
    """
    motion = as_motion(S) if displaced else _checked(as_motion(S))
    if isinstance(motion, Path):
        return motion
    curve = logarithm.curve_to(as_kind(motion.linear, Kind.FLOAT), lengths)
    return path_of(curve, None if motion._shift is None else motion._shift.__mul__)


def is_displaced(S: Motion) -> bool:
    """Whether an element, or any member of a path, has a displacement or a phase."""
    return S._shift is not None


def split(S: _M) -> tuple[_M, Shift | None]:
    """The linear part, and the shift that follows it; for a path, that of its end."""
    if S._shift is None:
        return S, None
    shift = shift_at(S, 1.0) if isinstance(S, Path) else shifts.in_floats(S._shift)
    return S.linear, shift  # type: ignore[return-value]


def shift_at(path: Path, s: float) -> Shift | None:
    """The shift of a path's member."""
    return None if path._shift is None else shifts.in_floats(path._shift(float(s)))


def exact_shift(element: Metaplectic) -> Array | None:
    """(a, b, phase) as one array, in the element's own number type."""
    return element._shift


def float_matrix(element: Metaplectic) -> Floats:
    """The matrix of a linear element in double precision; TypeError if it holds symbols."""
    matrix = entries.convert(_checked(element)._entries, Kind.FLOAT)
    roots.require_determined(element._root, "No grid can hold its image; use a shorter flow")
    return matrix


def generator_of(element: Metaplectic) -> Floats | None:
    """G with S = exp(G), if the element's constructor was told the way, as `rotation` is."""
    return element._generator


def as_exact(element: Metaplectic) -> Metaplectic:
    """The same element with SymPy entries."""
    if (kind := entries.kind_of(element._entries)) is Kind.FLOAT:
        roots.require_determined(element._root, "Build it in mpmath, with enough digits")
    return element if kind is Kind.SYMPY else as_kind(element, Kind.SYMPY)


def _checked(S: _M) -> _M:
    require_linear(S._shift is None, "this function", "Pass its .linear part")
    return S
