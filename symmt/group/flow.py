"""The paths that quadratic Hamiltonians generate."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from symmt import quantities
from symmt.errors import drop_units, require_reals
from symmt.group import entries, luneburg
from symmt.group.aliases import MatrixLike, RealLike, VectorLike
from symmt.group.curve import require_room_for_matrices
from symmt.group.entries import Array, Floats, Kind
from symmt.group.exponential import GroupCurve
from symmt.group.path import Path, path_of

_MOST_JUMPS = 100_000  # each costs 17 calls of H


def flow(
    H: MatrixLike | Callable[[Any], MatrixLike],
    t: RealLike,
    linear: VectorLike | Callable[[Any], VectorLike] | None = None,
    jumps: VectorLike | RealLike = (),
) -> Path:
    """The evolution under the Hamiltonian z.Hz/2 + h.z, with z = (q, p), from time 0 to time t.

    Parameters
    ----------
    H : symmetric 2N x 2N matrix, or a function of time that returns one
        A constant H is exponentiated, in floats, mpmath or symbols. A function is integrated in
        floats, to about twelve digits.
    t : scalar
        The final time, of either sign. The path's parameter is s = time / t.
    linear : sequence of 2N numbers, or a function of time that returns one, optional
        h. A force F on the first axis is h = (-F, 0, ...). The elements are then displaced.
        With a constant H, it follows t and H into mpmath or SymPy, if a function computes in them.
    jumps : sequence of float
        Times at which a function jumps, or has a short pulse. Jumps are found unaided, and so are
        pulses longer than t/1800; name the starts and ends of shorter ones.

    Raises
    ------
    ValueError
        If the flow turns by over 2e5 radians, or a million samples don't resolve its functions.

    Examples
    --------
    >>> import numpy as np, symmt as mt
    >>> mt.flow(np.eye(2), 2 * np.pi).end.sign
    -1
    >>> quench = mt.flow(lambda time: np.diag([1 if time < 1 else 100, 1]), 2.0)
    >>> quench.end.A.round(5)
    array([[-0.40757]])

    In half a period, a steady force carries an oscillator to twice its new point of rest.

    >>> mt.flow(np.eye(2), np.pi, linear=[-0.5, 0]).end.shift[:1].round(12)
    array([1.])
    """
    terms: dict[str, Any] = {"H": H} if linear is None else {"H": H, "linear": linear}
    firsts = {name: term(0.0) if _varies(term) else term for name, term in terms.items()}
    t, jumps, *starts = drop_units({"the time t": t, "jumps": jumps, **firsts})
    time, breaks, hamiltonian = _read_time(t), _read_jumps(jumps), _read_hamiltonian(starts[0])
    force = None if linear is None else _read_force(starts[1], len(hamiltonian))
    kind = Kind.FLOAT if _varies(H) else _kind(time, hamiltonian, force, linear)
    if kind is Kind.SYMPY:
        from symmt.group.exact_flow import exact_flow

        return exact_flow(hamiltonian, time, linear if _varies(linear) else force)
    duration = float(entries.convert(time, Kind.FLOAT))
    if not duration:
        return path_of(GroupCurve(0 * _generators(hamiltonian)))
    if kind is Kind.FLOAT and any(map(_varies, terms.values())):
        given = zip(terms.items(), (hamiltonian, force), strict=False)
        samplers = [_Sampler(name, term, firsts[name], start) for (name, term), start in given]
        return _driven_flow(samplers, duration, breaks)
    curve = GroupCurve(duration * _generators(hamiltonian))
    if kind is Kind.MPMATH:
        from symmt.group.precise_flow import precise_flow

        exact_breaks = entries.read("jumps", jumps).ravel()
        return precise_flow(
            curve, hamiltonian, time, linear if _varies(linear) else force, exact_breaks
        )
    if force is None or not force.any():
        return path_of(curve)
    return path_of(curve, partial(curve.shift, duration * entries.convert(force, Kind.FLOAT)))


def _driven_flow(samplers: list[_Sampler], duration: float, jumps: Floats) -> Path:
    from symmt.group.driven import DrivenCurve

    H, direction = samplers[0], np.sign(duration)
    rates = partial(_rates, samplers, direction)
    epsilon = max(sampler.epsilon for sampler in samplers)
    driven = DrivenCurve(rates, len(H.start) // 2, abs(duration), direction * jumps, epsilon)
    curve = driven if _varies(H.term) else GroupCurve(duration * _generators(H.start))
    return path_of(curve, driven.shift if len(samplers) > 1 else None)


def _varies(term: Any) -> bool:
    return callable(term) and not hasattr(term, "shape")


def _kind(time: Array, hamiltonian: Array, force: Array | None, linear: Any) -> Kind:
    """The number type of a flow with a constant H. SymPy's serves symbols, and an exact h."""
    arrays = [time, hamiltonian] if force is None else [time, hamiltonian, force]
    if any(map(entries.has_symbols, arrays)):
        if _varies(linear) and _kind_returned(linear, Kind.SYMPY) is None:
            raise TypeError(
                "in a flow with symbols, linear is called with a symbol for the time. Write it "
                "with SymPy's functions, and with Piecewise in place of `if`."
            )
        return Kind.SYMPY
    kind = max(map(entries.kind_of, arrays[:2] if _varies(linear) else arrays))
    if kind is not Kind.FLOAT and _varies(linear) and _kind_returned(linear, kind) is not kind:
        return Kind.FLOAT
    if kind is not Kind.SYMPY:
        return kind
    from symmt.group import exact

    given = entries.unify(*arrays)[: 2 if _varies(linear) else 3]
    return kind if force is not None and not any(map(exact.has_floats, given)) else Kind.FLOAT


def _kind_returned(function: Callable[[Any], Any], kind: Kind) -> Kind | None:
    """The number type of what a function makes of a time of this type; None if it can't take it."""
    library = entries.functions(kind)
    try:
        value = function(library.Dummy(real=True) if kind is Kind.SYMPY else library.mpf(0))
    except TypeError:
        return None
    return entries.kind_of(entries.read("linear", value))


class _Sampler:
    """H or h at many times, in floats; its value at time 0 was `first`, read as `start`."""

    def __init__(self, name: str, term: Any, first: Any, start: Any) -> None:
        self._name, self.term, self._has_units = name, term, bool(quantities.units_in(first))
        is_single = _varies(term) and getattr(first, "dtype", None) == np.float32
        self.epsilon = float(np.finfo(np.float32 if is_single else float).eps)
        self.start = entries.convert(start, Kind.FLOAT)

    def __call__(self, times: Floats) -> Floats:
        shape = self.start.shape
        if not _varies(self.term):
            return np.broadcast_to(self.start, (len(times), *shape))
        values = [self._copy(self.term(time)) for time in times.tolist()]
        if any(value.size != self.start.size for value in values):
            raise ValueError(f"{self._name} must keep the shape {shape} that it has at time 0.")
        return require_reals(self._name, np.array(values)).reshape(len(times), *shape)

    def _copy(self, value: Any) -> Array:
        value = quantities.magnitudes(value) if self._has_units else value
        return np.array(value.tolist() if hasattr(value, "rows") else value)


def _rates(samplers: list[_Sampler], direction: float, times: Floats) -> Floats:
    """JH and h, flat and side by side, for a time that runs in the given direction."""
    H, *force = (sampler(direction * times) for sampler in samplers)
    return direction * np.concatenate([_generators(H).reshape(len(times), -1), *force], axis=1)


def _read_time(t: Any) -> Array:
    if (time := entries.read("the time t", t)).ndim:
        raise TypeError(f"the time t must be one number, got an array of shape {time.shape}.")
    return time


def _read_jumps(jumps: Any) -> Floats:
    if (times := require_reals("jumps", jumps).ravel()).size > _MOST_JUMPS:
        raise ValueError(
            f"{times.size} jumps are past the limit of {_MOST_JUMPS:,}. Split the flow; for a "
            "periodic H, raise the element of one period to a power."
        )
    return times


def _read_hamiltonian(H: Any) -> Array:
    matrix = entries.read("H", H)
    luneburg.require_phase_space_shape("H", matrix)
    require_room_for_matrices(2, len(matrix))  # the two ends, before any eigenvalues are sought
    return matrix


def _read_force(linear: Any, size: int) -> Array:
    if (force := entries.read_vector("linear", linear)).shape != (size,):
        raise ValueError(
            f"linear must hold {size} numbers, the coefficients of q and then of p, to match H; "
            f"got {force.size}."
        )
    return force


def _generators(hamiltonians: Array) -> Floats:
    """JH in double precision, for one H or a stack, once it is seen to be symmetric."""
    H = entries.convert(hamiltonians, Kind.FLOAT)
    if not entries.is_symmetric(H):
        raise ValueError(
            f"H must be symmetric, but differs from H^T by {np.abs(H - H.mT).max():.1e}. "
            "Pass the Hessian of the Hamiltonian in z = (q, p), not the generator JH."
        )
    n, H = H.shape[-1] // 2, entries.symmetric_part(H)
    return np.concatenate([H[..., n:, :], 0 - H[..., :n, :]], axis=-2)
