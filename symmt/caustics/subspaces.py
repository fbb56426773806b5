"""What holds for a matrix of expressions everywhere: its symmetry, and its invariant subspaces.

Trying the matrix at some points could miss a coupling that lives in one thin layer. So each call
of a function stands as an unknown of its own. The entries are then rational, and an identity that
holds at random values of the unknowns holds everywhere.
"""

from __future__ import annotations

import numpy as np
import sympy

from symmt.group.entries import Array

# The unknowns range over so many powers of ten each way, so that each term stands out in any unit.
_DECADES, _SAMPLES = 30, 400
_ROUNDING = 1e-14
_UNCOUPLED = 1e-11  # of the matrix: what rounding may leave of a zero, after a change of basis


def is_hermitian(D: sympy.ImmutableMatrix) -> bool:
    """True only if D is Hermitian for all real values of its symbols."""
    adjoint = D.T.xreplace({sympy.I: -sympy.I})
    if adjoint == D:
        return True
    left, right = np.split(_samples(D.row_join(adjoint)), 2, axis=-1)
    return bool(np.abs(left - right).max() < _ROUNDING)


def invariant_subspace(D: sympy.ImmutableMatrix, vector: Array, doubt: float) -> Array:
    """An orthonormal basis of the least constant subspace that holds a unit vector, and that D and
    its adjoint leave invariant. The vector may be off by `doubt`."""
    samples = _samples(D)
    samples = np.concatenate([samples, samples.conj().swapaxes(1, 2)])
    # The eigenvectors of a generic combination lie each within one block, even if the vector leaks.
    weights = np.tile(np.random.default_rng(0).normal(size=len(samples) // 2), 2)
    generic = np.linalg.eigh(np.tensordot(weights, samples, 1))[1]
    parts = generic.conj().T @ vector
    basis = generic @ np.where(np.abs(parts) > doubt, parts, 0)[:, None]
    for _ in range(D.rows):
        columns, sizes, _ = np.linalg.svd(np.hstack([basis, *samples @ basis]), full_matrices=False)
        basis = columns[:, sizes > _UNCOUPLED * sizes[0]]
    return basis * (np.abs(basis).max(axis=1, keepdims=True) > _UNCOUPLED)


def _samples(D: sympy.ImmutableMatrix) -> Array:
    """The matrix at random values of its unknowns, each time over its largest entry."""
    unknowns: dict[sympy.Expr, sympy.Dummy] = {}

    def rational(f: sympy.Expr) -> sympy.Expr:
        if not f.free_symbols:
            return f.evalf(17)
        if f.is_Pow and f.exp.is_Integer:
            return rational(f.base) ** f.exp
        if f.is_Add or f.is_Mul:
            return f.func(*map(rational, f.args))
        return unknowns.setdefault(f, sympy.Dummy())

    entries, random = list(map(rational, D)), np.random.default_rng(0)
    shape = len(unknowns), _SAMPLES
    powers = random.uniform(-1, 1, shape) * np.linspace(0, _DECADES, _SAMPLES)
    with np.errstate(all="ignore"):
        function = sympy.lambdify(list(unknowns.values()), entries, "numpy", cse=True)
        values = function(*random.normal(size=shape) * 10**powers)
        samples = np.array([value + np.zeros(_SAMPLES) for value in values]).T
        samples /= np.abs(samples).max(axis=1, keepdims=True)
    return samples[np.isfinite(samples).all(axis=1)].reshape(-1, *D.shape)
