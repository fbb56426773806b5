"""The WKB series in the complex coordinate w, on a ray mesh.

With r = sqrt(J), the first term keeps r u_0 constant along each ray, and the others obey

    d(r u_j)/dt = -i r (L_2 u_(j-1) + ... + L_(j+1) u_0),

where the L_m are the `operators`. An imaginary part of D counts as one order smaller than the rest:
its L_0 is the damping, and its L_m joins the real part's L_(m+1). `vector` does this for a matrix.
"""

from __future__ import annotations

import numpy as np

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.frame import Frame
from symmt.caustics.packets.matching import Launch
from symmt.caustics.packets.operators import Operators
from symmt.caustics.packets.vector import VectorSeries
from symmt.group.entries import Array, Floats


class Transport:
    """The first `count` terms u_j, for packets of these widths.

    If `is_matched`, their sum is the incoming wave at the time 0, order by order. Otherwise only
    the first term is, and the others start from zero.

    `components` are the terms with a first axis for the field's components. For a matrix D, `terms`
    are scalars that are about as large as those and as rough, to choose a mesh by.
    """

    #: The share of the amplitude that passes to another branch and its position, unless negligible.
    conversion: tuple[float, Floats] | None = None
    #: For a matrix D, the geometric phase along the rays, but for that of parallel transport.
    geometric_phase: Array

    def __init__(
        self, family: Family, rays: RayMesh, widths: Floats, count: int, is_matched: bool
    ) -> None:
        self.rays, self.widths, self._family = rays, widths, family
        with np.errstate(all="ignore"):
            self.frame = Frame.on(rays, widths)
            self._spreading = self._continued_spreading()
            self.launch = Launch(self.frame, rays, widths)
            solve = self._solve_vector if family.relation.shape else self._solve_scalar
            solve(count, is_matched)

    def amplitudes(self, order: int) -> Array:
        """J u for the field and for its first omitted term: the shape (components, 2, *mesh)."""
        return self._for_packets(self.components[: order + 1])

    def damping(self, order: int, at: Floats, entry: tuple[int, int]) -> Array:
        """Like `amplitudes`, after an entry of `Relation.damping` has acted, as a function of p."""
        with np.errstate(all="ignore"):
            operators = Operators(self._family, self.rays, self.frame, self.widths, order, at)
            known = list(map(operators.derivatives, self.components))
            symbol = {(row, row): operators.imaginary[entry] for row in range(len(known[0]))}
            parts = [
                operators.apply([(j - n, symbol, known[n]) for n in range(j + 1)])
                for j in range(order + 1)
            ]
        return -1j * self._for_packets(parts)

    def size(self, j: int) -> float:
        """The root mean square of r u_j between the rays' ends, over that of the first term.

        The largest value would mislead, since the sum of the packets averages narrow spikes away.
        """
        inside = self.rays.inside
        with np.errstate(all="ignore"):
            r = np.abs(self.frame.jacobian[inside]) ** 0.5
            first, other = (r * np.abs(self.components[n][:, inside]) for n in (0, j))
            size = np.sqrt(
                np.square(other / first.max()).sum() / np.square(first / first.max()).sum()
            )
        return float(size) if np.isfinite(size) else np.inf

    def _for_packets(self, terms: list[Array]) -> Array:
        return self.frame.jacobian * np.stack([np.sum(terms[:-1], axis=0), terms[-1]], axis=1)

    def _operators(self, order: int) -> Operators:
        return Operators(self._family, self.rays, self.frame, self.widths, order)

    def _continued_spreading(self) -> Array:
        """r(0) / r(t), on the branch that is continuous along each ray, times the damping."""
        J = self.frame.jacobian
        logarithm = np.log(np.abs(J)) + 1j * np.unwrap(np.angle(J), axis=0)
        return np.exp(self.rays.gain - (logarithm - logarithm[self.rays.first]) / 2)

    def _solve_scalar(self, count: int, is_matched: bool) -> None:
        terms, known = [self.launch.first * self._spreading], []
        if count > 1:
            operators = self._operators(count)
        for j in range(1, count):
            known.append(operators.derivatives(terms[-1:]))
            (source,) = operators.of_orders(*((j + 1 - n, u) for n, u in enumerate(known)))
            rate = np.where(self.rays.is_spent, 0, -1j * source / self._spreading)
            change = self.rays.step * mesh.integral(rate, self.rays.first)
            if is_matched:
                change += self.launch.wanted(j)
                change -= sum(self.launch.term(j - n, u) for n, u in enumerate(terms))
            terms.append(change * self._spreading)
        self.terms = [u * self.rays.starts.share for u in terms]
        self.components = [u[None] for u in self.terms]

    def _solve_vector(self, count: int, is_matched: bool) -> None:
        operators = self._operators(count)
        series = VectorSeries(
            self._family, self.rays, self.frame, operators, self.launch, self._spreading
        )
        series.add_terms(count, is_matched)
        self.components, probe = [u * self.rays.starts.share for u in series.terms], series.probe()
        self.terms = [(probe * u).sum(axis=0) for u in self.components]
        self.conversion, self.geometric_phase = series.eigenvectors.conversion, series.phase.real
