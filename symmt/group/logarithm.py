"""A curve from the identity to an element that comes without one.

The best is a one-parameter group exp(sG), whose steps are all alike. Not every matrix has a real
logarithm, and a logarithm may end with the wrong sign, so the candidates are tried in turn. The
last resort always exists: a rotation of phase space, which can reach either sign, then a squeeze.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import numpy as np

from symmt.group import branch, entries
from symmt.group.curve import Curve
from symmt.group.entries import Floats
from symmt.group.exponential import GroupCurve
from symmt.group.metaplectic import Metaplectic
from symmt.group.units import axis_lengths, balancing_lengths, in_units, natural_lengths

# Near a matrix with no logarithm, the one-parameter group makes a huge detour. It is taken only if
# its entries stay within this many times those of its end.
_LONGEST_DETOUR = 30.0
_LARGEST_DILATION = 0.3  # the exponent by which a grid may grow on the way round an orbit
_ROUNDING = 1e-13  # a few hundred ulps


def curve_to(element: Metaplectic, lengths: Floats | None) -> Curve:
    """A curve that ends at a linear element of floats; `lengths` are a grid's units, if known."""
    matrix = element._entries
    if element._generator is not None:
        return GroupCurve(element._generator, matrix)
    return next(curve for curve in _candidates(matrix, lengths) if _ends_at(curve, element))


def _candidates(matrix: Floats, lengths: Floats | None) -> Iterator[Curve]:
    yield from (GroupCurve(generator, matrix) for generator in _logarithms(matrix, lengths))
    lengths = _own_lengths(matrix) if lengths is None else lengths
    squeeze, turn = _polar_factors(in_units(matrix, lengths))
    for generator in _rotation_logarithms(turn):
        yield _Chain(in_units(generator, 1 / lengths), in_units(squeeze, 1 / lengths), matrix)


class _Chain(Curve):
    """One group after another, each for a share of s that matches its length."""

    def __init__(self, first: Floats, second: Floats, end: Floats) -> None:
        self._first, self._second = GroupCurve(first), GroupCurve(second)
        self._end, self.ndim = end, len(end) // 2
        turn, stretch = self._first.phase, self._second.phase
        self._share = float(np.clip(turn / ((turn + stretch) or 1), 0.1, 0.9))

    def matrices(self, s: Floats) -> Floats:
        first = self._first.exponential(np.minimum(s / self._share, 1))
        second = self._second.exponential(np.maximum(s - self._share, 0) / (1 - self._share))
        matrices = second @ first
        matrices[s == 1] = self._end
        return matrices


def _ends_at(curve: Curve, element: Metaplectic) -> bool:
    lengths = balancing_lengths(element._entries)
    reached = curve.root(1.0, element._entries).in_units(lengths)
    return bool(branch.sign_towards(reached, element._root.in_units(lengths)) == 1)


def _own_lengths(matrix: Floats) -> Floats:
    """The units to work in without a grid. Where B and C together are rounding, the user's."""
    _, B, C, _ = entries.blocks(in_units(matrix, lengths := natural_lengths(matrix)))
    return lengths if max(abs(B).max(), abs(C).max()) > _ROUNDING else balancing_lengths(matrix)


def _logarithms(matrix: Floats, lengths: Floats | None) -> Iterator[Floats]:
    """Hamiltonian matrices G with exp(G) = S: the shortest, then one that winds once more."""
    one = np.eye(len(matrix))
    A, B, C, D = entries.blocks(matrix - one)
    if not (A.any() or D.any() or (B.any() and C.any())):
        yield matrix - one
    lengths = _own_lengths(matrix) if lengths is None else lengths
    # A rotation in other units than the grid's counts only if B and C are alike, not negligible.
    for units in (lengths, lengths * axis_lengths(in_units(matrix, lengths))):
        scaled = in_units(matrix, units)
        if np.abs(scaled @ scaled.T - one).max() < _ROUNDING:
            generators = (in_units(G, 1 / units) for G in _rotation_logarithms(scaled))
            yield from (G for G in generators if _leads_to(G, matrix, lengths))
            return
    balance = balancing_lengths(matrix, lengths)
    for generator in _general_logarithms(in_units(matrix, balance)):
        if _leads_to(generator := in_units(generator, 1 / balance), matrix, lengths):
            yield generator


def _leads_to(generator: Floats, matrix: Floats, lengths: Floats) -> bool:
    """Whether exp(sG) ends at the matrix, to rounding in these units, with no long detour."""
    samples = in_units(GroupCurve(generator).exponential(np.linspace(0, 1, 9)), lengths)
    end = in_units(matrix, lengths)
    size = np.abs(end).max()
    is_exact = np.abs(samples[-1] - end).max() < _ROUNDING * size
    return bool(is_exact and np.abs(samples).max() < _LONGEST_DETOUR * size)


def _rotation_logarithms(matrix: Floats) -> Iterator[Floats]:
    """The generators of an orthogonal matrix, for each of its two signs."""
    from scipy.linalg import schur

    A, B, _, _ = entries.blocks(matrix)
    triangle, modes = schur(A + 1j * B, output="complex")
    angles = np.angle(np.diag(triangle))
    angles[angles < 1e-12 - np.pi] += 2 * np.pi
    for _ in range(2):
        X = (modes * 1j * angles) @ modes.conj().T
        yield np.block([[X.real, X.imag], [-X.imag, X.real]])
        widest = np.abs(angles).argmax()
        angles[widest] -= 2 * np.pi if angles[widest] > 0 else -2 * np.pi


def _general_logarithms(matrix: Floats) -> Iterator[Floats]:
    from scipy.linalg import logm

    values, vectors = np.linalg.eig(matrix)
    if (np.abs(np.angle(values)) > np.pi - 1e-6).any():
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller measures the result's accuracy
        generator = _hamiltonian_part(logm(matrix).real)
    yield generator
    J = entries.symplectic_form(len(matrix) // 2)
    for k in np.argsort(-np.angle(values)):
        v = vectors[:, k]
        krein = v.conj() @ J @ v
        if values[k].imag > 0 and abs(abs(values[k]) - 1) < 1e-9 and abs(krein) > 1e-9:
            # An oscillating mode reaches the same place by going the other way round.
            projector = np.outer(v, v.conj() @ J) / krein
            longer = _hamiltonian_part(generator + 4 * np.pi * projector.imag)
            # A stepping method's grid moves as exp(A of G), which a tilted orbit makes extreme.
            if np.abs(np.linalg.eigvals(entries.blocks(longer)[0]).real).max() < _LARGEST_DILATION:
                yield longer
            return


def _hamiltonian_part(generator: Floats) -> Floats:
    return (generator - entries.symplectic_inverse(generator)) / 2


def _polar_factors(matrix: Floats) -> tuple[Floats, Floats]:
    """log P and O, where S = P O with P positive and O orthogonal."""
    A, B, C, D = entries.blocks(matrix)
    # The part of S that commutes with J has singular values of at least 1, however large S is.
    left, _, right = np.linalg.svd(A + D + 1j * (B - C))
    U = left @ right
    turn = np.block([[U.real, U.imag], [-U.imag, U.real]])
    positive = matrix @ turn.T
    sinh, modes = np.linalg.eigh(_hamiltonian_part(positive + positive.T) / 2)
    return (modes * np.arcsinh(sinh)) @ modes.T, turn
