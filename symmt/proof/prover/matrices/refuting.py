"""The search for matrices or operators, allowed by every assumption, at which two sides differ.

Each point is evaluated twice, with different precisions, steps and truncations. Errors of any of
these kinds change between the two, so a difference of the sides counts only if both give it.
"""

from __future__ import annotations

import contextlib
import math
import random
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr, MatrixSymbol
from sympy.core.function import AppliedUndef
from sympy.physics.quantum import HermitianOperator, Operator, hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp

from symmt.proof import counterexamples
from symmt.proof.prover.matrices import oscillators
from symmt.proof.prover.matrices.arithmetic import Arithmetic, Undefined
from symmt.proof.prover.matrices.blocks import Unreadable
from symmt.proof.prover.matrices.letters import ADJOINT
from symmt.proof.prover.matrices.models import DOUBLES, Model
from symmt.proof.prover.matrices.numeric import Point
from symmt.proof.prover.matrices.problem import HBAR, Problem
from symmt.proof.prover.matrices.taylor import order_of
from symmt.proof.statement.facts import holds_matrices
from symmt.proof.work import recording

_SECONDS = 1.0  # of processor time for one search, after which no new point is begun
_SIZES = (1, 2, 2, 3, 2, 3, 2, 4)
# Digits and steps. Products of two entries up to _LARGEST then keep ten digits of a difference down
# to _SMALLEST. For a claim that holds a very small or large number, all three are widened.
_PRECISIONS = (40, sympy.Rational(1, 10**5)), (60, sympy.Rational(1, 10**8))
_LARGEST, _SMALLEST = 10**8, 1e-14
_AGREEMENT = 1e-5  # of the two differences, relative; a step of 1e-5 leaves errors of about 1e-10
_NOISE = 1e-6  # relative to the sides: in doubles, a smaller difference may be rounding
_WHOLE = slice(None), slice(None)
# Operators of which SymPy knows nothing that the models here would fail to meet.
_PLAIN = (MatrixSymbol, sympy.Symbol, sympy.Dummy, Operator, HermitianOperator, BosonOp, XOp, PxOp)


def counterexample(problem: Problem, attempts: range) -> str | None:
    """A sentence that gives such values and both sides there, or None if none were found."""
    if not _has_models(problem):
        return None
    end = time.thread_time() + _SECONDS
    with recording(), np.errstate(all="ignore"), contextlib.suppress(Unreadable):
        modes = oscillators.modes_of(problem)
        for attempt in attempts:
            # A side may be undefined at this point, or the assumptions may not be met.
            with contextlib.suppress(ArithmeticError, np.linalg.LinAlgError):
                draw = random.Random(attempt)
                scalars = _scalars(problem, attempt, draw)
                if modes:
                    found = _among_operators(problem, modes, scalars, draw)
                else:
                    found = _among_matrices(problem, scalars, attempt, draw)
                if found:
                    return found
            if time.thread_time() > end:
                break
    return None


def _has_models(problem: Problem) -> bool:
    """Whether values at one time, with a rate for each, are all that the assumptions restrict."""
    functions = [X for X in problem.unknowns if isinstance(X, AppliedUndef)]
    if not all(type(X) in _PLAIN for X in problem.unknowns if X not in functions):
        return False
    if len({f.func for f in functions}) < len(functions) or any(
        holds_matrices(sympy.Tuple(*f.args)) for f in functions
    ):
        return False
    binders = sympy.Subs, sympy.Order, sympy.Sum, sympy.Integral
    if (functions or problem.varying) and problem.everything.has(*binders):
        return False
    is_bound = any(X in problem.constrained for X, _ in problem.varying)
    return not is_bound and not any(problem.invariances[X] for X, _ in problem.rates)


def _scalars(problem: Problem, attempt: int, draw: random.Random) -> dict[Any, Any]:
    sizes = {
        N: sympy.Integer(_SIZES[(attempt + k) % len(_SIZES)])
        for k, N in enumerate(sorted(problem.sizes, key=str))
    }
    symbols = problem.symbols | ({HBAR} if problem.everything.has(hbar) else set())
    values = counterexamples.scalar_values(sorted(symbols - set(sizes), key=str), attempt, draw)
    if values is None or values.keys() & sizes.keys():
        raise Undefined
    if not all(counterexamples.allows(N, size) for N, size in sizes.items()):
        raise Undefined
    calls = [f for f in problem.everything.atoms(AppliedUndef) if f.is_commutative]
    functions = counterexamples.example_functions(sympy.Tuple(*calls))
    if any(condition.has(*functions) for condition in problem.facts.conditions):
        raise Undefined
    return functions | sizes | values


def _among_matrices(
    problem: Problem, scalars: dict[Any, Any], attempt: int, draw: random.Random
) -> str | None:
    """Real matrices come first, since they are the easier to read."""
    needs_complex = ADJOINT in problem.flips or sympy.Tuple(*problem.equations).has(sympy.I)
    model = Model(
        problem,
        scalars,
        draw,
        size=_SIZES[attempt % len(_SIZES)],
        is_complex=needs_complex and attempt % 7 >= 3,
        is_nilpotent=bool(problem.equations) and attempt % 4 == 3,
    )
    numbers = problem.everything.atoms(sympy.Rational)
    extra = int(max((math.log10(max(abs(c.p), c.q)) for c in numbers), default=0))
    if extra < 3 and _are_close(_sides(model.point(DOUBLES), _WHOLE), _NOISE):
        return None

    def sides(k: int) -> list[tuple[Any, Any]]:
        digits, step = _PRECISIONS[k]
        arithmetic = Arithmetic(digits + 3 * extra, step, _LARGEST * 10**extra)
        with mpmath.workdps(arithmetic.digits):
            return list(_sides(model.point(arithmetic), _WHOLE))

    with mpmath.workdps(_PRECISIONS[-1][0] + 3 * extra):
        found = _difference(problem, sides, _SMALLEST / mpmath.mpf(10) ** extra)
    is_complex = any(np.iscomplexobj(M) and M.imag.any() for M in model.arrays.values())
    hint = " (a matrix is complex unless Q.real_elements of it is given)" if is_complex else ""
    return found and _sentence(scalars | model.arrays, found + hint)


def _among_operators(
    problem: Problem, modes: list[oscillators.Mode], scalars: dict[Any, Any], draw: random.Random
) -> str | None:
    if len(modes) not in oscillators.LEVELS or len(problem.sizes) > 1 or problem.varying:
        return None
    has_fixed_size = not (problem.has_operators or problem.sizes)
    if has_fixed_size or problem.everything.has(sympy.Trace, sympy.Determinant):
        return None
    scalars = {name: value for name, value in scalars.items() if name not in problem.sizes}
    if not problem.facts.conditions:
        scalars |= {s: c / 4 for s, c in scalars.items() if _may_shrink(s, c)}
    values = oscillators.operators(problem, modes, scalars, draw)

    def sides(k: int) -> list[tuple[Any, Any]]:
        levels = oscillators.LEVELS[len(modes)][k]
        return list(_sides(*oscillators.point_at(problem, values, scalars, len(modes), levels)))

    found = _difference(problem, sides, _NOISE)
    return found and _sentence(scalars | values, f"between the oscillator's states, {found}")


def _may_shrink(symbol: Any, value: Any) -> bool:
    """Small exponents keep a state among the lowest ones, where the truncation doesn't matter."""
    is_number = isinstance(symbol, sympy.Symbol) and symbol != HBAR
    return is_number and counterexamples.allows(symbol, value / 4)


def _sides(point: Point, corner: Any) -> Iterator[tuple[Any, Any]]:
    """Both sides as arrays; or, with O(...), each pair of derivatives that must agree."""
    left, right = point.problem.left, point.problem.right
    t, count = order_of(left, right) or (None, 1)
    if t in point.problem.constrained:
        raise Undefined
    point = point if t is None else point.moved(t, sympy.S.Zero)
    for order in range(count):
        a, b = (point.derivative(side, order * [t]) for side in (left, right))
        zero = 0 * np.atleast_2d(a if np.size(a) > np.size(b) else b)
        if zero.shape == (1, 1) and point.arithmetic.is_truncated:
            raise Undefined
        yield point.sum([a, zero])[corner], point.sum([b, zero])[corner]


def _are_close(sides: Iterable[tuple[Any, Any]], noise: float) -> bool:
    return all(np.abs(a - b).max() <= noise * np.abs(a).max() + noise**2 for a, b in sides)


def _difference(
    problem: Problem, sides: Callable[[int], list[tuple[Any, Any]]], noise: float
) -> str | None:
    if _are_close(rough := sides(0), noise):
        return None
    for order, ((a, b), (c, d)) in enumerate(zip(sides(1), rough, strict=True)):
        least = noise * max(1, np.abs(a).max())
        for place in np.ndindex(a.shape):
            gap = a[place] - b[place]
            if abs(gap) > least and abs(gap - (c[place] - d[place])) < _AGREEMENT * abs(gap):
                where = f"in entry {list(place)} " if a.size > 1 else ""
                if expansion := order_of(problem.left, problem.right):
                    where += f"in the derivative of order {order} at {expansion[0]} = 0, "
                both = f"the left side is {_show(a[place])} and the right side is {_show(b[place])}"
                return f"{where}{both}, a difference of {_show(gap, 3)}"
    return None


def _sentence(values: dict[Any, Any], found: str) -> str:
    def name(key: Any) -> str:
        return f"d{key[0]}/d{key[1]}" if isinstance(key, tuple) else str(key)

    where = ", ".join(f"{name(key)} = {_show(value)}" for key, value in values.items())
    return f"at {where}, {found}" if where else found


def _show(value: Any, digits: int = 6) -> str:
    if isinstance(value, np.ndarray):
        return f"[{', '.join(map(_show, value))}]"
    if isinstance(value, Expr):
        return str(value)
    z = mpmath.mpc(value)
    a, b = (x if abs(x) > 1e-12 * abs(z) else 0 for x in (z.real, z.imag))
    real, imaginary = (mpmath.nstr(x, digits).removesuffix(".0") for x in (a, abs(b)))
    if not b:
        return real
    return (
        f"{real} {'+' if b > 0 else '-'} {imaginary}*I"
        if a
        else f"{'' if b > 0 else '-'}{imaginary}*I"
    )
