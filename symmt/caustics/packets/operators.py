"""The transport operators L_m of H(w, k) = D(-k, w - ik), on a ray mesh.

On the rays k = -q, so D is evaluated at real points only. Each entry of a matrix D has operators
of its own, and a scalar counts as a matrix of one entry.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from symmt.caustics.packets.family import Family, RayMesh
from symmt.caustics.packets.frame import Derivatives, Frame
from symmt.caustics.packets.taylor import Expansion, Series, shifted, total
from symmt.group.entries import Array, Floats
from symmt.symbolic import transport as formulas
from symmt.symbolic.transport import Index, index_factorial

# D is expanded on so many nodes at a time, since each of its parts holds dozens of arrays.
_NODES_PER_BLOCK = 2**14

#: The derivatives in k of each entry of H that is not zero, by its row and column.
Entries = dict[tuple[int, int], Series]
#: The order m, the symbol of L_m, and the components on which it acts.
Action = tuple[int, Entries, Sequence[Derivatives]]


class Operators:
    """Those of D's Hermitian part, `real`, and of the rest, `imaginary`, up to an order.

    `at` may hold a position and a shift of p. D is then taken there, and depends on p alone.
    """

    def __init__(
        self,
        family: Family,
        rays: RayMesh,
        frame: Frame,
        widths: Floats,
        order: int,
        at: Floats | None = None,
    ) -> None:
        self._at = at
        self._family, self._rays, self._frame, self._widths = family, rays, frame, widths
        (self._rows,) = family.relation.shape or (1,)
        self.real = H = self._expand(3 * order // 2, -1j)
        self.imaginary: Entries = {}
        if family.relation.is_complex:
            adjoint = {
                (j, i): {alpha: np.conj(c) for alpha, c in entry.items()}
                for (i, j), entry in self._expand(3 * order // 2, 1j).items()
            }
            self.real, self.imaginary = (_mean(H, adjoint, sign) for sign in (1, -1))

    def derivatives(self, u: Iterable[Array]) -> list[Derivatives]:
        """Components in the form on which the operators act."""
        return [Derivatives(self._frame, component) for component in u]

    def apply(self, actions: Sequence[Action]) -> Array:
        """The sum of some L_m u, with its components on a first axis."""
        rows = (
            total(
                self.entry(order, entry, u[j])
                for order, H, u in actions
                for (i, j), entry in H.items()
                if i == row
            )
            for row in range(self._rows)
        )
        return np.array([self._frame.divergence(row) for row in rows])

    def of_orders(self, *terms: tuple[int, Sequence[Derivatives]]) -> Array:
        """The sum of L_m u over pairs (m, u), where D's imaginary part is one order smaller."""
        real = [(m, self.real, u) for m, u in terms]
        return self.apply(real + [(m - 1, self.imaginary, u) for m, u in terms])

    def entry(self, order: int, H: Series, u: Derivatives) -> Series:
        """The entries F[beta] of `transport_operator`, without those that vanish for this H."""

        def products() -> Iterator[Series]:
            for beta, weight, alpha, of_W, of_u in _monomials(order, self._rays.ndim):
                if alpha in H:
                    factors = [H[alpha], *map(self._frame.phase_derivative, of_W), u[of_u]]
                    yield {beta: reduce(mul, factors, weight)}

        return total(products())

    def _expand(self, degree: int, slope: complex) -> Entries:
        """The derivatives of D(q - k, p + slope k) at k = 0, with k in the packets' units."""
        relation, n, shape = self._family.relation, self._rays.ndim, self._rays.phase.shape
        origin, points = (0,) * n, self._rays.z.reshape(2 * n, -1)
        slopes = [*(-self._widths), *(slope / self._widths)]
        D = relation.expression.todok() if relation.shape else {(0, 0): relation.expression}
        result: Entries = {place: {} for place in D}
        for start in range(0, points.shape[1], _NODES_PER_BLOCK):
            block = slice(start, start + _NODES_PER_BLOCK)
            series: list[Series] = [
                {origin: x, shifted(origin, j % n): slopes[j]}
                for j, x in enumerate(points[:, block])
            ]
            series += [{origin: value} for value in self._family.parameter]
            kept = self._rays.expansions.setdefault((start, degree), {})
            if self._at is not None:
                series[:n], kept = [{origin: np.full(1, x)} for x in self._at[:n]], {}
                for wavenumber, shift in zip(series[n : 2 * n], self._at[n:], strict=True):
                    wavenumber[origin] = wavenumber[origin] + shift
            expand = Expansion(dict(zip(relation.symbols, series, strict=True)), n, degree, kept)
            for place, entry in result.items():
                for alpha, c in expand(D[place]).items():
                    if alpha not in entry:
                        entry[alpha] = np.zeros(shape, complex)
                    entry[alpha].reshape(-1)[block] = index_factorial(alpha) * c
        return result


def _mean(a: Entries, b: Entries, sign: int) -> Entries:
    """(a + sign b) / 2."""
    pairs = {place: (a.get(place, {}), b.get(place, {})) for place in a | b}
    return {
        place: {alpha: (f.get(alpha, 0) + sign * g.get(alpha, 0)) / 2 for alpha in f | g}
        for place, (f, g) in pairs.items()
    }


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
