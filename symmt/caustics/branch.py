"""One eigenvalue of a Hermitian matrix D, as the dispersion relation that rays follow.

The eigenvalue is named by its rank, so it is a function of the point alone, and stays apart from
its neighbours however close they come. It is ranked within a constant subspace that D leaves
invariant, so that the branches outside that subspace may cross it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy

from symmt.caustics.relation import Relation, point, slope
from symmt.caustics.subspaces import is_hermitian
from symmt.group.entries import Array, Floats

# Of D's size. Damping as strong takes all but 1/e of a wave within two wavelengths. A part that
# damps one polarization and amplifies another is more often a slip, and is allowed less.
_SMALL, _SMALL_IF_MIXED = 0.05, 0.02
_ROUNDING = 1e-14
_PAULI = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]) / 2


class Mode(NamedTuple):
    """Which eigenvalue of a matrix the rays follow, and how their wave is polarized."""

    basis: Array
    """Orthonormal columns, which span the invariant subspace."""
    ranks: range
    """Among the subspace's eigenvalues, from the lowest. A degenerate branch has several."""
    reference: Array
    """A column for each rank. The incoming wave is given along the first, and is 0 along others."""
    ceiling: float = np.inf
    """A larger entry, as next to a pole, drowns the eigenvalue, which then counts as NaN."""


class Branch(Relation):
    """The relation of a matrix. Until `on_branch` gives it a mode, it has the lowest eigenvalue."""

    def _compile(self) -> None:
        D = self.expression
        self.shape, self.mode = (D.rows,), Mode(np.eye(D.rows), range(1), np.eye(D.rows, 1))
        self.is_complex = not is_hermitian(D)
        self._slopes = [[slope(f, x) for f in D] for x in self.symbols]
        self._terms = self._numerical([term for f in D for term in sympy.Add.make_args(f)])
        self._matrices = self._stacked([D, *self._slopes])

    def __reduce__(self) -> tuple[Any, ...]:
        return Branch, self._arguments, {"mode": self.mode}

    def with_mode(self, **changes: Any) -> Branch:
        """The same matrix with another mode, without compiling it again."""
        other = object.__new__(Branch)
        vars(other).update(vars(self), mode=self.mode._replace(**changes))
        vars(other).pop("_restriction", None)
        return other

    def on_branch(self, z: Floats, polarization: Any) -> Relation:
        """The branch that passes near z, or on which z lies in one dimension."""
        from symmt.caustics.polarization import choose_mode  # which needs this class

        with np.errstate(all="ignore"):
            if not np.isfinite(self._matrices(z)).all():
                return self  # for the caller to refuse
            mode = choose_mode(self, z, polarization)
        # The other blocks may be singular where this one is not.
        D: Any = self._arguments[0]
        used = set(np.nonzero(mode.basis)[0])
        block = sympy.ImmutableMatrix(*D.shape, lambda i, j: D[i, j] if {i, j} <= used else 0)
        branch = self if block == D else Branch(block, *self._arguments[1:])
        return branch.with_mode(**mode._asdict())

    def value(self, *z: Any) -> Any:
        """The eigenvalue of D's Hermitian part."""
        return self._means(z)[0].real

    def growth(self, *z: Any) -> Any:
        """The imaginary part that the rest of D adds to it, to first order."""
        return self._means(z)[0].imag if self.is_complex else 0.0

    def hessian(self, *z: Any) -> Floats:
        """The eigenvalue's second derivatives in q and p at one point, by perturbation theory."""
        n, (values, vectors), ranks = 2 * self.ndim, self.spectrum(*z), self.mode.ranks
        matrices, curvatures = self._matrices(z), self._hessian(z).reshape(n, n, -1)
        slopes = _hermitian(matrices[1 : n + 1].reshape(n, *self.shape * 2))
        couplings = np.delete(vectors, ranks, axis=1).conj().T @ slopes @ vectors[:, ranks]
        factors = 2 / (np.delete(values, ranks) - values[ranks[0]]) / len(ranks)
        result = curvatures @ self._weights(matrices[0])[:, 0]
        result = (result - np.einsum("ajm,bjm,j->ab", couplings.conj(), couplings, factors)).real
        # Callers take lengths from the entries that aren't zero, so rounding must not leave any.
        steepest = np.abs(slopes).max(axis=(1, 2))
        sizes = np.abs(curvatures).max(axis=-1) + np.outer(steepest, steepest) * sum(abs(factors))
        return np.where(np.abs(result) < _ROUNDING * sizes, 0, result)

    def spectrum(self, *z: Any) -> tuple[Floats, Array]:
        """The subspace's eigenvalues, and its eigenvectors as columns, on the last axes."""
        values, vectors = self._diagonalized(self._matrices(z)[0])
        shape, vectors = np.broadcast(*z).shape, self.mode.basis @ vectors
        return values.reshape(*shape, -1), vectors.reshape(*shape, *vectors.shape[1:])

    def require_nearly_real(self, z: Floats) -> None:
        """Refuse a D whose anti-Hermitian part is not small at z."""
        D = self._matrices(z)[0].reshape(self.shape * 2)
        rest = D - _hermitian(D)
        is_mixed = has_both_signs(np.trace(rest), rest.ravel())
        if np.abs(rest).sum() > (_SMALL_IF_MIXED if is_mixed else _SMALL) * self.size(z):
            raise not_hermitian(z)

    def _gradient(self, *z: Any) -> Any:
        return self._means(z)[1:].real

    def _means(self, z: Any) -> Array:
        """e* M e for D and for each of its slopes M, averaged over the branch's eigenvectors e."""
        matrices = self._matrices(z)
        means = (matrices * self._weights(matrices[0])).sum(axis=1)
        means[:, np.abs(matrices[0]).max(axis=0) > self.mode.ceiling] = np.nan
        return means.reshape(len(means), *np.broadcast(*z).shape)

    def _weights(self, D: Array) -> Array:
        """What to multiply the entries of a matrix by, for its mean on the branch."""
        ranks, size = self.mode.ranks, self.mode.basis.shape[1]
        if size == 2 and len(ranks) == 1:  # the usual case, in a closed form that is much faster
            parts = self._restriction @ _PAULI.T
            axis = (parts[:, 1:].T @ D).real
            axis *= (2 * ranks[0] - 1) / (np.hypot.reduce(axis) + 1e-300)
            return parts[:, :1] + parts[:, 1:] @ axis
        e = self._diagonalized(D)[1][..., ranks.start : ranks.stop]
        products = np.einsum("nam,nbm->abn", e.conj(), e)
        return self._restriction @ products.reshape(-1, len(e)) / len(ranks)

    def _diagonalized(self, D: Array) -> tuple[Floats, Array]:
        size = self.mode.basis.shape[1]
        blocks = _hermitian((D.T @ self._restriction).reshape(-1, size, size))
        # LAPACK would raise. The entries themselves carry the NaN on to the result.
        blocks[~np.isfinite(blocks)] = 0
        return np.linalg.eigh(blocks)

    @cached_property
    def _restriction(self) -> Array:
        """What takes the entries of D to those of its block."""
        return np.kron(self.mode.basis.conj(), self.mode.basis)

    @cached_property
    def _hessian(self) -> Callable[..., Any]:
        z, slopes = self.symbols[: 2 * self.ndim], self._slopes[: 2 * self.ndim]
        return self._stacked([[slope(f, x) for f in M] for M in slopes for x in z])

    def _stacked(self, matrices: list[Any]) -> Callable[[Any], Array]:
        """A function of z, with the shape (matrices, entries, points)."""
        entries = [f for M in matrices for f in M]
        rows = [row for row, f in enumerate(entries) if f != 0]
        function = self._numerical([entries[row] for row in rows])
        dtype = complex if self.expression.has(sympy.I) else float

        def stacked(z: Any) -> Array:
            result = np.zeros((len(entries), *np.broadcast(*z).shape), dtype)
            for row, value in zip(rows, function(*z), strict=True):
                result[row] = value
            return result.reshape(len(matrices), len(entries) // len(matrices), -1)

        return stacked


def _hermitian(M: Array) -> Array:
    return (M + M.conj().swapaxes(-1, -2)) / 2


def has_both_signs(trace: Any, entries: Any) -> Any:
    """Whether an anti-Hermitian matrix surely damps some vectors and amplifies others."""
    return np.abs(trace) ** 2 < 0.8 * sum(np.abs(entry) ** 2 for entry in entries)


def not_hermitian(where: Floats) -> ValueError:
    """The refusal of a matrix that has no rays."""
    return ValueError(
        "a ray needs a Hermitian matrix D, with at most a small anti-Hermitian part for the "
        f"damping, but that part is not small at {point(where)}. Compare D with D.H: a sign may be "
        "wrong, or a row may need a factor, such as I, that makes the two equal."
    )
