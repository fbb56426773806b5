"""A polynomial on a box, and its exact integral against a chirp."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import product
from typing import Any

import numpy as np
from mpmath import mp

from symmt.group.entries import Array
from symmt.reference.arguments import precise
from symmt.reference.fixed import FixedPoint, largest

_FEWEST_NODES = 8
_TAIL = 3  # negligible last coefficients; one or two can vanish by symmetry alone
_SCATTERED = 40  # points at which the fit is tested between its nodes


class Panel:
    """A box t = middle + half x, |x| < 1, for integrals of g(t) exp(i t.Gt/2 + i slope.t)."""

    def __init__(self, box: Array, G: Array, tolerance: Any) -> None:
        self._box, self._G, self._tolerance = box, G, tolerance
        self._middle, self._half = box.sum(axis=1) / 2, (box[:, 1] - box[:, 0]) / 2
        self._fixed, self.samples = FixedPoint.within(tolerance), 0
        form = G * np.outer(self._half, self._half) / 2
        # The moments divide by the rate of their chirp, so it must not be small. What they
        # leave of the quadratic phase, the cross term included, is fitted together with g.
        self._rates = np.array([a if abs(a) > 0.01 else mp.mpf(0.02) for a in form.diagonal()])
        self._rest = form - np.diag(self._rates)

    def halves(self, axis: int, share: float) -> list[Array]:
        """The two boxes that a cut across an axis leaves."""
        lower, upper = self._box.copy(), self._box.copy()
        lower[axis, 1] = upper[axis, 0] = self._box[axis, 0] + 2 * share * self._half[axis]
        return [lower, upper]

    def fit(self, g: Callable[[Array], Any], test_points: Array, attempt: int) -> int | None:
        """Interpolate g at Chebyshev nodes, or return the axis along which that fails."""

        def h(x: Array) -> Any:
            return g(self._middle + self._half * x) * mp.expj(x @ self._rest @ x)

        inside = [x for x in (test_points - self._middle) / self._half if np.abs(x).max() < 1]
        tests = [(x, h(x)) for x in [*self._test_points(attempt), *inside]]
        sizes = np.full(len(self._half), _FEWEST_NODES + attempt)
        while sizes.max() < 64 + self._fixed.bits:
            series = self._interpolate(h, sizes)
            self.samples += int(sizes.prod())
            degrees = np.array([self._degree(series, j) for j in range(len(sizes))])
            coarse = degrees >= sizes - _TAIL
            if not coarse.any():
                if all(abs(self._value(series, x) - y) <= 100 * self._tolerance for x, y in tests):
                    series = series[:, *(slice(degree + 1) for degree in degrees)]
                    self._powers = _along_each(series, [_monomials(n + 1) for n in degrees])
                    return None
                coarse[:] = True
            sizes[coarse] = sizes[coarse] * 3 // 2 + 8
        return int(sizes.argmax())

    def _test_points(self, attempt: int) -> Array:
        """Points scattered over the box, and its corners, where a jump can hide from the nodes."""
        n, edge = len(self._half), 1 - self._tolerance
        index = np.arange(_SCATTERED)[:, None] + 1 + attempt * _SCATTERED
        scattered = precise(index * np.sqrt([2, 3][:n]) % 1 * 2 - 1)
        return np.vstack([list(product((-edge, edge), repeat=n)), scattered])

    def _interpolate(self, h: Callable[[Array], Any], sizes: Array) -> Array:
        """The coefficients of the Chebyshev series through h's values."""
        nodes, matrices = zip(
            *(_chebyshev(int(n), self._fixed.bits, mp.prec) for n in sizes), strict=True
        )
        values = np.array([h(np.array(x)) for x in product(*nodes)]).reshape(sizes)
        return _along_each(self._fixed.of(values), matrices) >> self._fixed.bits * len(sizes)

    def _degree(self, series: Array, axis: int) -> int:
        large = largest(series, axis) > self._tolerance.to_fixed(self._fixed.bits)
        return int(np.flatnonzero(large).max(initial=0))

    def _value(self, series: Array, x: Array) -> Any:
        bits, rows = self._fixed.bits, []
        for size, coordinate in zip(series.shape[1:], x, strict=True):
            T = [1 << bits, coordinate.to_fixed(bits)]
            while len(T) < size:
                T.append((T[1] * T[-1] >> bits - 1) - T[-2])
            rows.append(np.array([T], dtype=object))
        return self._fixed.values(_along_each(series, rows) >> bits * len(rows)).item()

    def integral(self, slope: Array) -> Any:
        """The integral over the box, once g has been fitted."""
        phase = self._middle @ (slope + self._G @ self._middle / 2)
        slopes = (slope + self._G @ self._middle) * self._half
        # A fast chirp makes the integral small, so it needs more places. So do the coefficients of
        # the powers, which are as large as (1 + sqrt 2)^degree and cancel.
        smallness = mp.mag(mp.fprod(1 + np.abs(self._rates)))
        fine = FixedPoint(self._fixed.bits + smallness + 2 * sum(self._powers.shape[1:]))
        total = self._powers << fine.bits - self._fixed.bits
        for a, b in zip(self._rates[::-1], slopes[::-1], strict=True):
            moments = fine.of(_moments(a, b, total.shape[-1], fine.bits))
            total = fine.dot(total, moments[..., None])[..., 0]
        return fine.values(total[:, None])[0] * mp.expj(phase) * mp.fprod(self._half)


def _along_each(a: Array, matrices: Any) -> Array:
    """Apply one real integer matrix along each axis of a fixed-point array."""
    return reduce(lambda a, matrix: np.tensordot(a, matrix, (1, 1)), matrices, a)


@lru_cache(maxsize=32)
def _chebyshev(n: int, bits: int, precision: int) -> tuple[Array, Array]:
    """The n roots of T_n, and the fixed-point matrix from values there to coefficients."""
    with mp.workprec(precision):
        cosines = np.array([mp.cospi(mp.mpf(m) / (2 * n)) for m in range(4 * n)])
    integers = np.array([cosine.to_fixed(bits) for cosine in cosines], dtype=object)
    matrix = 2 * integers[np.outer(range(n), range(1, 2 * n, 2)) % (4 * n)] // n
    matrix[0] //= 2
    return cosines[1 : 2 * n : 2], matrix


@lru_cache(maxsize=32)
def _monomials(n: int) -> Array:
    """The integer matrix whose column k holds the coefficients of T_k."""
    T = np.eye(n, dtype=int).astype(object)
    for k in range(2, n):
        T[:, k] = 2 * np.roll(T[:, k - 1], 1) - T[:, k - 2]
    return T


def _moments(a: Any, b: Any, count: int, bits: int) -> Array:
    """The integrals m_n of x^n exp(i a x^2 + i b x) over [-1, 1], to `bits` binary places.

    By parts, 2a m_(n+1) + b m_n - i n m_(n-1) = -i [x^n exp(...)]. The recurrence is unstable, so
    it is run with as many more bits as it can lose.
    """
    growth = max(1, (abs(b) + mp.sqrt(b**2 + 8 * abs(a) * count)) / abs(4 * a))
    lost = int((count - 1) * mp.log(growth, 2)) + mp.mag(1 + abs(a) + b**2 / abs(a))
    with mp.workprec(bits + lost + 20):
        root, shift = mp.sqrt(-mp.j * a), b / (2 * a)
        errors = mp.erf(root * (shift + 1)) - mp.erf(root * (shift - 1))
        moments = [mp.zero, mp.sqrt(mp.pi) / (2 * root) * mp.expj(-a * shift**2) * errors]
        upper, lower = mp.expj(a + b), mp.expj(a - b)
        edges = (upper - lower, upper + lower)
        for n in range(count - 1):
            moments.append((mp.j * (n * moments[-2] - edges[n % 2]) - b * moments[-1]) / (2 * a))
    return np.array(moments[1:])
