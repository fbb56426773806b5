"""The elementary transforms, from which every other is a product."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from symmt.errors import drop_units
from symmt.group import entries, luneburg, roots
from symmt.group.aliases import MatrixLike, RealLike, VectorLike
from symmt.group.entries import Array, Floats, Kind
from symmt.group.metaplectic import Metaplectic, assemble, assemble_principal, displace, lift
from symmt.group.units import balancing_lengths

# A condition number past this leaves the inverse two digits.
_SINGULAR = 1e14


def rotation(t: RealLike | VectorLike) -> Metaplectic:
    """The harmonic oscillator's evolution exp(-it(p^2 + q^2)/2): [[cos t, sin t], [-sin t, cos t]].

    Parameters
    ----------
    t : scalar or sequence
        One angle in radians for one dimension, or one angle per axis.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> mt.rotation(2 * np.pi).sign, mt.rotation(4 * np.pi).sign
    (-1, 1)
    """
    angles = entries.read("the angle", t, power=0)
    if angles.ndim > 1 or not angles.size:
        raise ValueError(f"give one angle, or a sequence of one per axis; got {angles.shape}.")
    entries.require_room(angles.size, entries.kind_of(angles))
    if not angles.dtype.hasobject:
        return _rotation_by_floats(angles.ravel().tolist())
    angles, kind = angles.ravel(), entries.kind_of(angles)
    library = entries.functions(kind)
    cos, sin = (np.diag([f(angle) for angle in angles]) for f in (library.cos, library.sin))
    matrix = entries.convert(entries.from_blocks(cos, sin, 0 - sin, cos), kind)
    unit = library.I if kind is Kind.SYMPY else 1j
    root = np.prod([library.exp(unit * angle / 2) for angle in angles])
    if entries.has_symbols(angles):
        return lift(matrix, root)
    rates = entries.convert(angles, Kind.FLOAT).tolist()
    return lift(matrix, root, _separable([(0, rate, -rate, 0) for rate in rates]))


def _rotation_by_floats(angles: list[float]) -> Metaplectic:
    axes = [(math.cos(t), math.sin(t)) for t in angles]
    # Each whole turn changes the sign. cos(t/2) tells, except near its zeros, where sin t does.
    sign = 1
    for t, (cos, sin) in zip(angles, axes, strict=True):
        if (math.cos(t / 2) if cos > 0 else math.sin(t / 2) * sin) < 0:
            sign = -sign
    matrix = _separable([(cos, sin, 0 - sin, cos) for cos, sin in axes])
    root, generator = roots.principal(matrix), _separable([(0, t, -t, 0) for t in angles])
    return assemble(matrix, root if sign == 1 else -root, generator)


def uncoupled(axes: Sequence[tuple[float, float, float, float]]) -> Metaplectic:
    """The element with the sign 1 that has these floats A, B, C and D on each axis, unchecked."""
    if not all(math.isfinite(x) for axis in axes for x in axis):
        raise ValueError("the element's entries overflow double precision. Rescale the units.")
    matrix = _separable(axes)
    return assemble(matrix, roots.principal(matrix))


def _separable(axes: Sequence[tuple[float, float, float, float]]) -> Floats:
    """The matrix that has the given A, B, C and D on each axis, and couples none."""
    n = len(axes)
    matrix = np.zeros((2 * n, 2 * n))
    for j, axis in enumerate(axes):
        matrix[j, j], matrix[j, n + j], matrix[n + j, j], matrix[n + j, n + j] = axis
    return matrix


def drift(B: RealLike | MatrixLike) -> Metaplectic:
    """Free propagation exp(-i p.Bp/2): [[I, B], [0, I]].

    Parameters
    ----------
    B : scalar or symmetric N x N matrix

    Examples
    --------
    >>> import symmt as mt
    >>> (mt.drift(1) @ mt.drift(2)).B
    array([[3.]])
    """
    return _shear("B", B)


def chirp(C: RealLike | MatrixLike) -> Metaplectic:
    """Multiplication by exp(i q.Cq/2): [[I, 0], [C, I]].

    Parameters
    ----------
    C : scalar or symmetric N x N matrix

    Examples
    --------
    >>> import symmt as mt
    >>> mt.chirp([[1, 0], [0, -1]]).ndim
    2
    """
    return _shear("C", C)


def dilation(A: RealLike | MatrixLike) -> Metaplectic:
    """The change of coordinates psi(A^-1 Q) / sqrt(det A): [[A, 0], [0, A^-T]].

    Its sign is 1, so sqrt(det A) is the product of the principal roots of A's eigenvalues.

    Parameters
    ----------
    A : scalar or invertible N x N matrix

    Examples
    --------
    >>> import symmt as mt
    >>> mt.dilation(2).D
    array([[0.5]])
    """
    block = _square_block("A", A)
    if not block.dtype.hasobject and entries.is_diagonal(block):
        factors = block.diagonal().tolist()
        if all(factors):
            return uncoupled([(x, 0, 0, 1 / x) for x in factors])
    if _is_singular(block):
        raise ValueError("a dilation needs an invertible A, but this one is singular.")
    block, zero = entries.unify(block, np.zeros(block.shape))
    return assemble_principal(entries.from_blocks(block, zero, zero, entries.inverse(block).T))


def displacement(a: RealLike | VectorLike, b: RealLike | VectorLike) -> Metaplectic:
    """The move of q by a and of p by b: exp(i(b.q - a.p)).

    It takes psi(q) to exp(i b.q - i a.b/2) psi(q - a), and composes with every other element. The
    phase that displacements gather is carried exactly.

    Parameters
    ----------
    a, b : scalar or sequence
        One number for one dimension, or one per axis. Beside a sequence, a scalar holds for every
        axis.

    Examples
    --------
    A closed loop leaves the phase of its area.

    >>> import symmt as mt
    >>> right, up = mt.displacement(2, 0), mt.displacement(0, 0.25)
    >>> float((up.inv() @ right.inv() @ up @ right).phase)
    0.5
    """
    a, b = drop_units({"a": a, "b": b})
    moves = entries.unify(entries.read_vector("a", a), entries.read_vector("b", b))
    ndim = max(move.size for move in moves)
    if any(move.shape not in ((), (ndim,)) for move in moves):
        raise ValueError(
            f"a and b need one number for each axis, but have {moves[0].size} and {moves[1].size}."
        )
    entries.require_room(ndim, entries.kind_of(moves[0]))
    shift = np.zeros(2 * ndim + 1, dtype=moves[0].dtype)
    shift[:ndim], shift[ndim:-1] = (move[()] for move in moves)
    one = np.eye(2 * ndim)
    return displace(assemble(one, roots.principal(one), 0 * one), shift)


def _is_singular(A: Array) -> bool:
    if A.dtype.hasobject:
        return bool(entries.determinant(A) == 0)
    if not np.linalg.slogdet(A)[0]:
        return True
    # This condition number is unchanged by the units of the axes.
    return bool(max(abs(np.linalg.eigvals(abs(np.linalg.inv(A)) @ abs(A)))) > _SINGULAR)


def _square_block(name: str, values: Any) -> Array:
    block = entries.read(name, values)
    block = block.reshape(1, 1) if block.ndim == 0 else block
    if block.ndim != 2 or len(block) != block.shape[1] or not block.size:
        raise ValueError(
            f"{name} must be a scalar or an N x N matrix, got the shape {block.shape}. "
            "For one value per axis, use numpy.diag."
        )
    entries.require_room(len(block), entries.kind_of(block))
    return block


def _shear(name: str, values: Any) -> Metaplectic:
    """The identity with `values` as its block B or C."""
    if isinstance(values, float) and math.isfinite(values):
        return uncoupled([(1, values, 0, 1) if name == "B" else (1, 0, values, 1)])
    block = _square_block(name, values)
    n, is_exact = len(block), block.dtype.hasobject
    matrix, block = entries.unify(np.eye(2 * n), block)
    entries.blocks(matrix)["ABC".index(name)][...] = block
    if not (luneburg.is_symplectic(matrix) if is_exact else n == 1 or entries.is_symmetric(block)):
        raise ValueError(
            f"{name} must be symmetric, or the matrix is not symplectic. "
            f"If it was rounded, pass ({name} + {name}.T) / 2."
        )
    if is_exact or name == "C" or entries.is_diagonal(block):
        return assemble_principal(matrix)
    # The eigenvalues of I + iB lie in the right half-plane in all units, so balanced ones serve.
    lengths = balancing_lengths(matrix)
    rates = np.linalg.eigvalsh(block / np.outer(lengths, lengths))
    return assemble(matrix, roots.near(matrix, lengths, np.sqrt(1 + 1j * rates).prod()))
