"""The strength of each ray of a point source, to any order in the wavelength.

Near the source, the solution of D psi = delta has the Fourier transform g_0 + g_1 + ..., where

    g_0 = 1 / D,    g_j = -(L_1 g_(j-1) + ... + L_j g_0) / D,

and the L_m are the transport operators with w = p and no phase. As elsewhere, an imaginary part of
D counts as one order smaller. On a plane through the source, the wave of each ray is the residue of
that in the wavenumber across that plane. Each g_j is kept as Taylor series over powers of D.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from symmt.caustics.packets.operators import _monomials
from symmt.caustics.packets.taylor import Expansion, Series, multiply, scale, shifted, total
from symmt.caustics.relation import Relation
from symmt.group.entries import Array, Floats
from symmt.symbolic.transport import Index, index_factorial

Poles = dict[int, Series]  # the numerator of each power of D


class Residues:
    """For the rays that start at z. `wavenumbers` are the units of p."""

    def __init__(self, relation: Relation, z: Floats, wavenumbers: Floats) -> None:
        self._relation, self._z, self._wavenumbers = relation, z, wavenumbers
        self._known: dict[int, list[Array]] = {}

    def term(self, axis: int, order: int) -> Array:
        """One order of each ray's residue across the plane of an axis, over the leading one."""
        if order not in self._known:
            self._degree = 2 * order + 1
            g = self._poles(order, *self._symbol())
            self._known[order] = [self._residue(g, a) for a in range(self._relation.ndim)]
        return self._known[order][axis]

    def _symbol(self) -> tuple[dict[Index, Series], dict[Index, Series]]:
        """The derivatives in k of D(at - k, p), as series in p, for the real part and the rest."""
        n, origin = self._relation.ndim, (0,) * len(self._z)
        values = [*(x.flat[0] for x in self._z[:n]), *self._z[n:]]
        units = [*(-1 / self._wavenumbers), *self._wavenumbers]
        series = [{origin: values[j], shifted(origin, j): units[j]} for j in range(2 * n)]
        symbols = dict(zip(self._relation.symbols, series, strict=True))
        parts = defaultdict[Index, Series](dict), defaultdict[Index, Series](dict)
        size = self._relation.size(self._z).max()
        for alpha, c in Expansion(symbols, 2 * n, self._degree, {})(
            self._relation.expression
        ).items():
            for part, value in zip(parts, (np.real(c), 1j * np.imag(c)), strict=True):
                if np.any(value):
                    part[alpha[:n]][alpha[n:]] = index_factorial(alpha[:n]) * value / size
        self._D = parts[0][origin[:n]]
        self._D.pop(origin[:n], None)  # which is only rounding
        return parts

    def _poles(
        self, order: int, real: dict[Index, Series], imaginary: dict[Index, Series]
    ) -> Poles:
        terms = [{1: {(0,) * self._relation.ndim: 1.0}}]
        for j in range(1, order + 1):
            applied = _sum(
                self._operator(j - n - lag, H, g)
                for lag, H in enumerate((real, imaginary))
                for n, g in enumerate(terms)
            )
            terms.append({power + 1: scale(-1, top) for power, top in applied.items()})
        return terms[-1]

    def _operator(self, order: int, H: dict[Index, Series], g: Poles) -> Poles:
        parts = []
        for beta, weight, alpha, of_W, of_g in _monomials(order, self._relation.ndim):
            if H.get(alpha) and not of_W:
                factor, inner = scale(weight, H[alpha]), self._derivative(g, of_g).items()
                product = {power: multiply(factor, top, self._degree) for power, top in inner}
                parts.append(self._derivative(product, beta))
        return _sum(parts)

    def _derivative(self, g: Poles, counts: Index) -> Poles:
        for axis in (axis for axis, count in enumerate(counts) for _ in range(count)):
            slope = _slope(self._D, axis)
            g = _sum(
                {m: _slope(top, axis), m + 1: multiply(scale(-m, top), slope, self._degree)}
                for m, top in g.items()
            )
        return g

    def _residue(self, g: Poles, axis: int) -> Array:
        def along(series: Series, degree: int) -> Any:
            return series.get(shifted((0,) * self._relation.ndim, axis, degree), np.float64(0))

        # The inverse of D / dp, whose series begins with the ray's speed.
        slopes, inverse = [along(self._D, j + 1) for j in range(self._degree)], Series()
        for j in range(self._degree):
            earlier = sum(slopes[m] * inverse[j - m,] for m in range(1, j + 1))
            inverse[j,] = ((j == 0) - earlier) / slopes[0]
        residue, power = np.zeros(self._z.shape[1:], complex), Series({(0,): 1.0})
        for m in range(1, max(g, default=0) + 1):
            power = multiply(power, inverse, self._degree)
            residue += sum(along(g.get(m, {}), j) * power[m - 1 - j,] for j in range(m))
        return residue * slopes[0]


def _slope(series: Series, axis: int) -> Series:
    return {shifted(alpha, axis, -1): alpha[axis] * c for alpha, c in series.items() if alpha[axis]}


def _sum(parts: Iterable[Poles]) -> Poles:
    result: Poles = {}
    for power, top in (item for part in parts for item in part.items()):
        result[power] = total([result.get(power, {}), top])
    return result
