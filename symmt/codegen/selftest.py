"""The tables of a generated self-test: its inputs, and the values that mpmath gives for them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import mpmath
import numpy as np

from symmt.codegen.formulas import MATRIX_SERIES
from symmt.codegen.scheme import Advance, Settings
from symmt.group import Metaplectic, chirp, dilation, drift
from symmt.group.entries import Floats
from symmt.kernels.arrays import shifts
from symmt.kernels.schemes import Pointwise, Stencil, u
from symmt.sampling import Field, Grid
from symmt.symbolic import near_identity

_MOST_PRODUCTS = 50_000  # mpmath takes about a second for these


def shape_for(ndim: int, radius: int, products: int, language: Settings) -> tuple[int, ...]:
    """A grid on which every weight counts, where mpmath takes so many products for each point.

    If that is affordable, some points lie far enough from every edge to take the interior loop.
    """
    length = 2 * radius + (11 if ndim < 3 else 5)
    shape = [*(2 * radius + 1 + axis % 2 for axis in range(ndim - 1)), length]
    if math.prod(shape) * products > _MOST_PRODUCTS:
        shape = [*(max(3, radius + 1) + axis % 2 for axis in range(ndim - 1)), radius + 4]
    return tuple(shape if language["ROW_MAJOR"] else shape[::-1])


def rough(shape: tuple[int, ...], seed: int) -> Floats:
    """Irregular multiples of 1/64 in (-1, 1), none of them 0, the same on any machine."""
    k = np.arange(math.prod(shape)) + 7 * seed
    return (((k * k * 37 + k * 101) % 1009 % 64 * 2 - 63) / 64).reshape(shape)


def by_rows(parts: Iterable[Any]) -> list[float]:
    """Numbers and matrices as one list of reals, with two for each complex number."""
    return [float(x) for part in parts for x in np.ravel(part).view(float)]


def as_stored(fields: Iterable[Any], language: Settings) -> list[float]:
    """Values on a grid as one list of reals, in the language's order."""
    return by_rows(field if language["ROW_MAJOR"] else field.T for field in fields)


def of_a_field(
    values: Any, grids: Sequence[Grid], images: Sequence[Field], language: Settings
) -> dict[str, Any]:
    """The tables that portable/testing.py names."""
    return {
        "CASES": len(images),
        "POINTS": values.size,
        "SHAPE": list(values.shape),
        "GRIDS": by_rows(x for grid in grids for x in (grid.origin, grid.basis)),
        "FIELD": as_stored([values], language),
        "IMAGES": as_stored((image.values for image in images), language),
    }


def of_steps(
    step: Callable[[Field, Metaplectic, Advance], Field],
    shape: tuple[int, ...],
    drifts: Sequence[float],
    language: Settings,
    advance: Advance,
) -> dict[str, Any]:
    """One step for each size of drift, on a sheared grid."""
    n = len(shape)
    grid = Grid(shape, _origin(n), 0.5 * np.eye(n) + 0.0625 * rough((n, n), 1))
    psi = Field(rough(shape, 3) + 1j * rough(shape, 4), grid)
    elements = [_element(n, size) for size in drifts]
    images = [step(psi, S, lambda share: advance(share / len(drifts))) for S in elements]
    return of_a_field(psi.values, [grid], images, language) | {
        "ROOM": 8 * grid.size,
        "MATRICES": by_rows(S.matrix for S in elements),
        "MOVED_GRIDS": by_rows(x for each in images for x in (each.grid.origin, each.grid.basis)),
    }


def explicit_step(
    psi: Field, S: Metaplectic, stencil: Stencil, order: int, periodic: bool, advance: Advance
) -> Field:
    """The truncated series in mpmath, term by term, since the largest take a minute."""
    mp, terms = mpmath.MPContext(), stencil.terms
    mp.dps = 30
    A, B, C, basis = (mp.matrix(x.tolist()) for x in (S.A, S.B, S.C, psi.grid.basis))
    Lambda, values = 2 * (A * basis) ** -1 * B * basis.T**-1, np.vectorize(mp.mpc)(psi.values[None])
    total = power = values
    for n in range(1, order + 1):
        shifted, power = shifts(power, stencil.radius, periodic), 0
        for term in terms:
            weight, taps = term.as_independent(u)
            size, entry = weight.as_coeff_Mul()
            signed = (
                shifted(*tap.indices) * int(sign)
                for tap, sign in taps.as_coefficients_dict().items()
            )
            power = power + sum(signed) * (Lambda[stencil.parameters[entry]] * size.p / size.q)
            advance(1 / (order * len(terms)))
        power = power * (mp.j / (4 * n))
        total = total + power
    points = (mp.matrix(q.tolist()) for q in psi.grid.points.reshape(-1, S.ndim))
    chirps = [mp.expj((q.T * A.T * C * q)[0] / 2) / mp.sqrt(mp.det(A)) for q in points]
    return Field((total.ravel() * chirps).reshape(psi.grid.shape), psi.grid.mapped(S.A))


def of_the_series(ndim: int, order: int, size: float) -> dict[str, Any]:
    """The derivatives of a plane wave that is 1 at a point, and its series in closed form."""
    S, kappa = _element(ndim, size), (2 + rough((ndim,), 11) / 2) * (1 + 0.5j)
    with mpmath.workdps(30):
        A, B, C, k, x = map(mpmath.matrix, (S.A, S.B, S.C, kappa, _origin(ndim)))
        exponent, Q = 0.5j * (k.T * A**-1 * B * k)[0], A * x
        total = mpmath.fsum(exponent**m / mpmath.factorial(m) for m in range(order + 1))
        value = total * mpmath.expj((Q.T * C * x)[0] / 2) / mpmath.sqrt(mpmath.det(A))
    derivatives = (kappa ** np.array(Pointwise(ndim, order).derivatives())).prod(axis=1)
    return {"JET": by_rows([derivatives]), "POINT_IMAGE": by_rows([*map(float, Q), complex(value)])}


def of_the_expansions(ndim: int, order: int) -> dict[str, Any]:
    """A Hamiltonian's blocks, and the near-identity expansions of them."""
    epsilon, blocks = 0.5, [_symmetric(ndim, 5), rough((ndim, ndim), 6), _symmetric(ndim, 7)]
    series = near_identity(order)
    with mpmath.workdps(30):
        arguments = mpmath.mpf(epsilon), *map(mpmath.matrix, blocks)
        parts = [series.lambdify(name)(*arguments).tolist() for name in MATRIX_SERIES]
        det_A = float(series.lambdify("det_A")(*arguments))
    A, B, C, D, *others = np.array(parts, dtype=float)
    return {
        "HAMILTONIAN": by_rows([epsilon, *blocks]),
        "EXPANDED": by_rows([np.block([[A, B], [C, D]]), *others, det_A]),
    }


def _origin(n: int) -> Floats:
    return rough((n,), 2) - 1


def _symmetric(n: int, seed: int) -> Floats:
    upper = np.triu(rough((n, n), seed))
    return upper + np.triu(upper, 1).T


def _element(n: int, size: float) -> Metaplectic:
    spread = size * (np.eye(n) + _symmetric(n, 8) / 2)
    stretch = dilation(np.eye(n) + rough((n, n), 9) / 8)
    return chirp(_symmetric(n, 10) / 4 / max(1, abs(size))) @ stretch @ drift(spread)
