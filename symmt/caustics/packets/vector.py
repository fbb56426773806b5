"""The WKB series of a matrix D, on a ray mesh.

Each term is u = e a + v, where the columns of e span the branch's eigenvectors, and v is orthogonal
to them. `symbolic.transport.vector_series` gives v, and the source f in

    e* L_1 (e a) + e* f = 0.

Write a = s b, where s is the spreading of a scalar wave on the same rays. The first term is then
s (-i db/dt + Omega b). Omega holds the geometric phase, and if the branch is degenerate, the
turning of the polarization.
"""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from symmt.caustics.branch import has_both_signs, not_hermitian
from symmt.caustics.packets import mesh
from symmt.caustics.packets.eigenvectors import Eigenvectors, in_front
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.frame import Derivatives, Frame
from symmt.caustics.packets.matching import Launch
from symmt.caustics.packets.operators import Entries, Operators
from symmt.caustics.polarization import LEAST_OVERLAP
from symmt.caustics.relation import point
from symmt.group.entries import Array, Floats
from symmt.symbolic.transport import Index, indices, vector_series

_SPLIT = 1e-6  # in radians or in widths: how far the waves of one degenerate branch may part
_STRONG = 1e-2  # of the strongest ray: trouble on a weaker one is left to the error estimate
_LARGEST_TERM = 10  # times the first: one that is larger only says that the series has failed
_MOST_ITERATIONS = 100  # of Picard's, which settle in so many unless rounding has swamped them


class VectorSeries:
    """The `terms`, each with its components on a first axis.

    `phase` is the part of the geometric phase that parallel transport leaves out.
    """

    def __init__(
        self,
        family: Family,
        rays: RayMesh,
        frame: Frame,
        operators: Operators,
        launch: Launch,
        spreading: Array,
    ) -> None:
        branch: Any = family.relation
        self._rays, self._operators, self._launch = rays, operators, launch
        self._reference, self._basis = branch.mode.reference.conj().T, branch.mode.basis
        if Eigenvectors not in rays.expansions:
            rays.expansions[Eigenvectors] = Eigenvectors(branch, rays, family.parameter)
        self.eigenvectors: Eigenvectors = rays.expansions[Eigenvectors]
        e, self._origin = self.eigenvectors.own, (0,) * rays.ndim
        self._adjoint = e.conj().swapaxes(0, 1)
        self._require_one_branch(abs(family.time))
        self._require_small_damping()
        self.phase, turning = self._propagator(self._omega(frame))
        self._spreading = spreading * np.exp(1j * self.phase)
        # Each column is the polarization of a wave that needs no source.
        self._free, self._source = _dot(e, turning), _dot(_inverse(turning), self._adjoint)
        self._to_start = self._inverse_overlap()
        self._polarization = _dot(self._free, self._to_start[:, 0, None])
        self.terms = [self._polarization * (launch.first * self._spreading)]

    def add_terms(self, count: int, is_matched: bool) -> None:
        """Extend the series to so many terms."""
        operators, first = self._operators, self._rays.first

        def across(f: Array) -> list[Derivatives]:
            return operators.derivatives(_dot(self.eigenvectors.inverse, f))

        def completed(known: list[Derivatives], f: Array) -> list[Derivatives]:
            v = np.array([component[self._origin] for component in known])
            rate = -1j * _dot(self._source, f) / self._spreading
            b = self._integral(np.where(self._rays.is_spent, 0, rate), 1)
            if is_matched:
                b += _dot(self._to_start, self._lacking(v[:, first]))[:, None]
            self.terms.append(v + _dot(self._free, b) * self._spreading)
            return operators.derivatives(self.terms[-1])

        start = operators.derivatives(self.terms[0])
        list(islice(vector_series(start, operators.of_orders, across, completed), count - 1))
        self._limit_past_ends()

    def along_reference(self, u: Array) -> Array:
        """The components in which the incoming wave is given."""
        return np.tensordot(self._reference, u, 1)

    def probe(self) -> Array:
        """A covector that keeps a term's size within a half, but is rough if any component is."""
        size = self._basis.shape[1]
        generic = self._basis @ np.exp(1j * np.arange(size) ** 2) / (2 * np.sqrt(size))
        unit = self._polarization / np.linalg.norm(self._polarization, axis=0)
        return (unit.T + generic).T.conj()

    def _limit_past_ends(self) -> None:
        """Keep a term's pole at a crossing past the rays' ends from outgrowing a packet's decay."""
        inside = self._rays.inside
        peak = np.abs(self.terms[0][:, inside]).max()
        for u in self.terms[1:]:
            for part in u[:, : inside.start], u[:, inside.stop :]:
                part /= np.maximum(1, np.abs(part).max(axis=0) / (_LARGEST_TERM * peak))

    def _lacking(self, v: Array) -> Array:
        """What the next term must add at the time 0, besides v, to give the incoming wave."""
        j, lacking = len(self.terms), -self.along_reference(v)
        lacking[0] += self._launch.wanted(j)
        for n, u in enumerate(self.terms):
            lacking -= [self._launch.term(j - n, part) for part in self.along_reference(u)]
        return lacking

    def _omega(self, frame: Frame) -> Array:
        """e* L_1 e, less what the scalar spreading and damping already hold."""
        operators, columns = self._operators, self.eigenvectors.own.swapaxes(0, 1)
        images = [operators.of_orders((1, operators.derivatives(e))) for e in columns]
        omega = _dot(self._adjoint, np.stack(images, axis=1))
        slopes = {a: _mean(self._on_branch(operators.real, a)) for a in indices(1, frame.ndim)}
        one = Derivatives(frame, np.ones_like(frame.jacobian))
        scalar = frame.divergence(operators.entry(1, slopes, one))
        return _less(omega, scalar + _mean(self._on_branch(operators.imaginary, self._origin)))

    def _propagator(self, omega: Array) -> tuple[Array, Array]:
        """The solution of db/dt = -i Omega b, as a common phase and a matrix."""
        identity = _less(np.zeros_like(omega), -1)
        rest, turning = _less(omega, _mean(omega)), identity
        for _ in range(_MOST_ITERATIONS if len(omega) > 1 else 0):
            previous, turning = turning, identity - 1j * self._integral(_dot(rest, turning), 2)
            if not np.abs(turning - previous).max() > 1e-14:
                break
        return -self._integral(_mean(omega), 0), turning

    def _integral(self, rate: Array, axis: int) -> Array:
        """Along the rays, from the time 0."""
        integral = mesh.integral(rate.swapaxes(0, axis), self._rays.first)
        return self._rays.step * integral.swapaxes(0, axis)

    def _on_branch(self, H: Entries, alpha: Index) -> Array:
        """e* H e, for a derivative of H."""
        return _dot(self._adjoint, self._times_own(H, alpha))

    def _times_own(self, H: Entries, alpha: Index) -> Array:
        e = self.eigenvectors.own
        product = np.zeros_like(e)
        for (i, j), entry in H.items():
            if alpha in entry:
                product[i] += entry[alpha] * e[j]
        return product

    def _inverse_overlap(self) -> Array:
        """What takes the incoming wave's given components to b."""
        rays = self._rays
        overlap = self.along_reference(self.eigenvectors.own[:, :, rays.first])
        is_lost = np.abs(np.linalg.det(_behind(overlap))) < LEAST_OVERLAP / 2
        if (is_lost := is_lost & (rays.strength[rays.first] > _STRONG)).any():
            raise ValueError(
                "the polarization is nearly orthogonal to the branch on the ray from "
                f"{point(rays.q[:, rays.first, is_lost][:, 0])}. Give the wave's component along "
                "another polarization, which the branch has on all its rays."
            )
        return _inverse(overlap)

    def _require_one_branch(self, time: float) -> None:
        """The eigenvalues of a degenerate branch must stay equal, and so must their slopes."""
        if len(self._adjoint) == 1:
            return
        alphas = self._origin, *indices(1, self._rays.ndim)
        blocks = (self._on_branch(self._operators.real, alpha) for alpha in alphas)
        split = sum(np.abs(_less(block, _mean(block))).sum(axis=(0, 1)) for block in blocks)
        is_split = (split * time > _SPLIT) & (self._rays.strength > _STRONG)
        if (where := self._first_place(is_split)) is not None:
            raise ValueError(
                f"the branch is degenerate where the rays start, but it splits by {point(where)}, "
                "and this polarization feeds both parts. Start where the branches are distinct. "
                "Or, if D doesn't couple them, give the polarization of each in turn, and add the "
                "fields."
            )

    def _require_small_damping(self) -> None:
        """The rays leave out its second order, which must not add up to more than a radian."""
        A, rays = self._operators.imaginary, self._rays
        if not A or self.eigenvectors.conversion:  # near another branch, any damping is large
            return
        pushed = self._times_own(A, self._origin)
        shift = _mean(_dot(pushed.conj().swapaxes(0, 1), _dot(self.eigenvectors.inverse, pushed)))
        # A true absorber may be as strong as it likes where it has left no wave.
        entries = {place: entry[self._origin] for place, entry in A.items()}
        trace = sum(entry for (i, j), entry in entries.items() if i == j)
        incoming = np.abs(rays.starts.envelope) / np.abs(rays.starts.envelope).max()
        strength = np.where(has_both_signs(trace, entries.values()), incoming, rays.strength)
        if (
            where := self._first_place(np.abs(self._integral(shift, 0)) * strength > 1)
        ) is not None:
            raise not_hermitian(where)

    def _first_place(self, holds: Array) -> Floats | None:
        """The earliest position between the rays' ends at which a condition holds."""
        places = self._rays.q[:, self._rays.inside][:, holds[self._rays.inside]]
        return places[:, 0] if places.size else None


def _dot(M: Array, other: Array) -> Array:
    """Matrices times vectors or matrices, all with the axes of the mesh last."""
    return np.einsum("ij...,jk...->ik..." if M.ndim == other.ndim else "ij...,j...->i...", M, other)


def _mean(M: Array) -> Array:
    """That of the eigenvalues."""
    return np.trace(M) / len(M)


def _less(M: Array, multiple: Any) -> Array:
    """Less a multiple of the identity."""
    return M - np.eye(len(M)).reshape(M.shape[:2] + (1,) * (M.ndim - 2)) * multiple


def _inverse(M: Array) -> Array:
    if len(M) == 1:
        return 1 / M
    is_regular = np.abs(np.linalg.det(_behind(M))) > 0
    regular = np.where(is_regular, M, _less(np.zeros_like(M), -1))
    return np.where(is_regular, in_front(np.linalg.inv(_behind(regular))), np.nan)


def _behind(M: Array) -> Array:
    return np.moveaxis(M, (0, 1), (-2, -1))
