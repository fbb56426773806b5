"""The WKB series in the complex coordinate w, on a ray mesh.

With r = sqrt(J), the first term keeps r u_0 constant along each ray, and the others obey

    d(r u_j)/dt = -i r (L_2 u_(j-1) + ... + L_(j+1) u_0),

where the L_m are the `transport_operator`s of H(w, k) = D(-k, w - ik). On the rays k = -q, so D is
evaluated at real points only. An imaginary part of D counts as one order smaller than the rest: its
L_0 is the damping, and its L_m joins the real part's L_(m+1).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from symmt.caustics.packets import mesh
from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.frame import Derivatives, Frame
from symmt.caustics.packets.matching import Launch
from symmt.caustics.packets.taylor import Expansion, Series, shifted, total
from symmt.group.entries import Array, Floats
from symmt.symbolic import transport as formulas
from symmt.symbolic.transport import Index, index_factorial

# D is expanded on so many nodes at a time, since each of its parts holds dozens of arrays.
_NODES_PER_BLOCK = 2**14


class Transport:
    """The first `count` terms u_j, for packets of these widths.

    If `is_matched`, their sum is the incoming wave at the time 0, order by order. Otherwise only
    the first term is, and the others start from zero.
    """

    def __init__(
        self, family: Family, rays: RayMesh, widths: Floats, count: int, is_matched: bool
    ) -> None:
        self.rays, self.widths, self._family = rays, widths, family
        with np.errstate(all="ignore"):
            self.frame = Frame.on(rays, widths)
            self._spreading = self._continued_spreading()
            self.launch = Launch(self.frame, rays, widths)
            self.terms = [self.launch.first * self._spreading]
            if count > 1:
                self._add_terms(count, is_matched)
            self.terms = [u * rays.starts.share for u in self.terms]

    def amplitudes(self, order: int) -> Array:
        """J u for the field and for its first omitted term: the shape (components, 2, *mesh)."""
        return self.frame.jacobian * [[sum(self.terms[:order]), self.terms[order]]]

    def damping(self, order: int) -> Array:
        """Like `amplitudes`, for the operator of D's imaginary part applied to the field."""
        with np.errstate(all="ignore"):
            H, known = (
                self._symbol(3 * order // 2)[1],
                [Derivatives(self.frame, u) for u in self.terms],
            )
            parts = [
                self.frame.divergence(
                    total(self._operator(j - n, H, known[n]) for n in range(j + 1))
                )
                for j in range(order + 1)
            ]
        return self.frame.jacobian * [[-1j * sum(parts[:-1]), -1j * parts[-1]]]

    def size(self, j: int) -> float:
        """The root mean square of r u_j between the rays' ends, over that of the first term.

        The largest value would mislead, since the sum of the packets averages narrow spikes away.
        """
        inside = self.rays.inside
        with np.errstate(all="ignore"):
            r = np.abs(self.frame.jacobian[inside]) ** 0.5
            first, other = (r * np.abs(self.terms[n][inside]) for n in (0, j))
            size = np.sqrt(
                np.square(other / first.max()).sum() / np.square(first / first.max()).sum()
            )
        return float(size) if np.isfinite(size) else np.inf

    def _continued_spreading(self) -> Array:
        """r(0) / r(t), on the branch that is continuous along each ray, times the damping."""
        J = self.frame.jacobian
        logarithm = np.log(np.abs(J)) + 1j * np.unwrap(np.angle(J), axis=0)
        return np.exp(self.rays.gain - (logarithm - logarithm[self.rays.first]) / 2)

    def _add_terms(self, count: int, is_matched: bool) -> None:
        real, imaginary = self._symbol(3 * count // 2)
        known: list[Derivatives] = []
        for j in range(1, count):
            known.append(Derivatives(self.frame, self.terms[-1]))
            parts = [self._operator(j + 1 - n, real, u) for n, u in enumerate(known)]
            parts += [self._operator(j - n, imaginary, u) for n, u in enumerate(known)]
            # Where damping has left nothing, there is nothing to correct.
            rate = -1j * self.frame.divergence(total(parts)) / self._spreading
            change = self.rays.step * mesh.integral(
                np.where(self._spreading == 0, 0, rate), self.rays.first
            )
            if is_matched:
                change += self.launch.wanted(j)
                change -= sum(self.launch.term(j - n, u) for n, u in enumerate(self.terms))
            self.terms.append(change * self._spreading)

    def _operator(self, order: int, H: Series, u: Derivatives) -> Series:
        """The entries F[beta] of `transport_operator`, without those that vanish for this H."""

        def products() -> Iterator[Series]:
            for beta, weight, alpha, of_W, of_u in _monomials(order, self.rays.ndim):
                if alpha in H:
                    factors = [H[alpha], *map(self.frame.phase_derivative, of_W), u[of_u]]
                    yield {beta: reduce(mul, factors, weight)}

        return total(products())

    def _symbol(self, degree: int) -> tuple[Series, Series]:
        """The derivatives in k of H, for the real part of D and for the rest."""
        H = self._expand(degree, -1j)
        if not self._family.relation.is_complex:
            return H, {}
        mirrored = {alpha: np.conj(c) for alpha, c in self._expand(degree, 1j).items()}
        return (
            {alpha: (H[alpha] + mirrored[alpha]) / 2 for alpha in H},
            {alpha: (H[alpha] - mirrored[alpha]) / 2 for alpha in H},
        )

    def _expand(self, degree: int, slope: complex) -> Series:
        """The derivatives of D(q - k, p + slope k) at k = 0, with k in the packets' units."""
        relation, n, shape = self._family.relation, self.rays.ndim, self.rays.phase.shape
        origin, points = (0,) * n, self.rays.z.reshape(2 * n, -1)
        slopes = [*(-self.widths), *(slope / self.widths)]
        result: Series = {}
        for start in range(0, points.shape[1], _NODES_PER_BLOCK):
            block = slice(start, start + _NODES_PER_BLOCK)
            series: list[Series] = [
                {origin: x, shifted(origin, j % n): slopes[j]}
                for j, x in enumerate(points[:, block])
            ]
            series += [{origin: value} for value in self._family.parameter]
            kept = self.rays.expansions.setdefault((start, degree), {})
            expand = Expansion(dict(zip(relation.symbols, series, strict=True)), n, degree, kept)
            for alpha, c in expand(relation.expression).items():
                if alpha not in result:
                    result[alpha] = np.zeros(shape, complex)
                result[alpha].reshape(-1)[block] = index_factorial(alpha) * c
        return result


@cache
def _monomials(order: int, ndim: int) -> list[tuple[Index, complex, Index, list[Index], Index]]:
    """Each term of L_order: its outer derivative, its weight, and the derivatives of H, W and u."""
    found = []
    for beta, entry in formulas.transport_operator(order, ndim).items():
        for term in sympy.Add.make_args(entry):
            weight, rest = term.as_independent(sympy.Indexed, as_Add=False)
            of: dict[Any, list[Index]] = {formulas.H: [], formulas.W: [], formulas.u: []}
            for factor, power in rest.as_powers_dict().items():
                of[factor.base] += [tuple(map(int, factor.indices))] * int(power)
            found.append(
                (beta, complex(weight), of[formulas.H][0], of[formulas.W], of[formulas.u][0])
            )
    return found
