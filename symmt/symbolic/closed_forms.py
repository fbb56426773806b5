"""Images in closed form: polynomials times Gaussians, Airy functions, edges and point sources.

With W = (A + BZ)^-1, the image of f(q) exp(i q.Zq/2 + i k.q) is the image of that Gaussian times
exp(i WB : grad grad / 2) f at q = W(Q - Bk). This is the pseudo-differential form (Eq. 37) for a
complex matrix, and for these f it can be summed; `apertures` has the sums.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import sympy
from mpmath.libmp import prec_to_dps
from sympy import DiracDelta, Expr, I, Matrix, Symbol, exp, pi, sqrt

from symmt.group import Metaplectic, MotionLike, exact
from symmt.group.entries import to_complex
from symmt.symbolic import apertures
from symmt.symbolic.arguments import (
    displacement_of,
    read_coordinates,
    read_element,
    read_expression,
)
from symmt.symbolic.terms import NoClosedForm, Term, split_into_terms

_ROUNDING = 1e-15  # a few ulps of a float
_SHORT_FORMULA = 60  # operations; SymPy takes seconds to tidy a longer one


def image(
    psi: Expr | complex,
    S: MotionLike,
    q: Symbol | Sequence[Symbol],
    Q: Expr | float | Sequence[Expr | float],
) -> Expr:
    """The transform of psi in closed form, with the sign of S.

    Parameters
    ----------
    psi : sympy.Expr
        A sum of terms, each a polynomial times exp(i q.Zq/2 + i k.q), with complex Z and k.
        Sines, cosines and their hyperbolic kin count as exponentials. Im Z must be positive
        semi-definite; where symbols leave that open, it is assumed. A term may also hold Airy
        functions, point sources (``DiracDelta``) and straight edges (``Heaviside``, ``Piecewise``,
        ``Abs`` or ``sign``), if S doesn't couple the directions in which they vary.
    S : Metaplectic, matrix or Path
        Any element, of numbers or symbols, displaced or not.
    q, Q : Symbol or sequence of Symbol
        The old and the new coordinates. Q may also hold numbers or expressions.

    Raises
    ------
    ValueError
        If psi has a part of another kind, or its image is not a function.

    Notes
    -----
    Where A + BZ is zero, as for an Airy function or a plane wave at a quarter turn, the image is a
    Fourier transform and may hold ``DiracDelta``, or a pole that means its principal value. A
    formula in symbols is singular at such values: substitute them into S first.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q, Q, t = sympy.symbols("q Q t", real=True)
    >>> mt.symbolic.image(q * sympy.exp(-q**2 / 2), mt.rotation(2 * sympy.pi), q, Q)
    -Q*exp(-Q**2/2)
    >>> mt.symbolic.image(sympy.airyai(q), mt.drift(t), q, Q)
    exp(I*(Q*t/2 - t**3/12))*airyai(Q - t**2/4)
    >>> knife_edge = mt.symbolic.image(sympy.Heaviside(q), mt.drift(1), q, Q)
    >>> knife_edge.subs(Q, 0)
    1/2
    """
    S, psi = read_element(S, displaced=True), read_expression("psi", psi)
    q, Q = read_coordinates("q", q, S.ndim), read_coordinates("Q", Q, S.ndim, symbols=False)
    # Fresh variables keep q apart from any symbol that S or Q shares with it.
    x = [sympy.Dummy(str(symbol), real=True) for symbol in q]
    try:
        terms = split_into_terms(psi.subs(dict(zip(q, x, strict=True))).doit(), x)
        source, phase = displacement_of(S, Q)
        total = sympy.Add(*(_image_of_term(term, S.linear, x, Matrix(source)) for term in terms))
    except NoClosedForm as error:
        part = error.args[0].xreplace(dict(zip(x, q, strict=True)))
        raise ValueError(
            f"no closed form is known for the image of {part}. Closed forms cover polynomials "
            "times exponentials of quadratics, and Airy functions, point sources and straight "
            "edges that the matrix doesn't couple. Use symbolic.series, or "
            "symmt.reference.transform for numbers."
        ) from None
    return apertures.settled(total) * _phase_factor(phase)


def _image_of_term(term: Term, S: Metaplectic, x: Sequence[Symbol], Q: Matrix) -> Expr:
    Z, k = term.Z, term.k
    if _is_point_source(term, x) and not _has_singular_B(S):
        return _point_image(term, S, x, Q)
    _require_no_growth(Z)
    is_singular, is_zero = _focuses(S, Z)
    if is_zero:
        return _fourier_image(term, S, x, Q)
    if is_singular:
        raise ValueError(
            "the image is not a function: A + BZ is singular, so this matrix focuses the wave onto "
            "a line or a plane. Multiply psi by a Gaussian window."
        )
    W = exact.inverse(S.A + S.B * Z).applyfunc(_tidy)
    WB, curvature = (W * S.B).applyfunc(_tidy), ((S.C + S.D * Z) * W).applyfunc(_tidy)
    phase = Q.dot(curvature * Q) / 2 + k.dot(W * Q) - k.dot(WB * k) / 2 + term.phase

    def position(f: Expr, axis: int) -> Expr:
        return x[axis] * f + I * WB.row(axis).dot([f.diff(other) for other in x])

    rest = _apply_polynomial(term.polynomial, x, position, apertures.spread(term.profiles, WB, x))
    point = dict(zip(x, W * Q - WB * k, strict=True))
    return rest.xreplace(point) * _phase_factor(phase) * _amplitude(S, Z)


def _fourier_image(term: Term, S: Metaplectic, x: Sequence[Symbol], Q: Matrix) -> Expr:
    """The image where A + BZ = 0: a chirp times the Fourier transform of the other factors."""
    B_inverse, wave = exact.inverse(S.B), apertures.spectrum(term.profiles, term.k, x)
    spectrum = _apply_polynomial(term.polynomial, x, lambda f, axis: I * f.diff(x[axis]), wave)
    factor = _phase_factor(Q.dot(S.D * B_inverse * Q) / 2 + term.phase) * _kernel_amplitude(S)
    point = dict(zip(x, B_inverse * Q - term.k, strict=True))
    # Part by part, so that the singular parts of a slit's two edges cancel in the sum.
    parts = sympy.Add.make_args(_distribute(spectrum, x))
    return sympy.Add(*(part.xreplace(point) * factor for part in parts))


def _is_point_source(term: Term, x: Sequence[Symbol]) -> bool:
    is_deltas = all(isinstance(factor, DiracDelta) for factor in term.profiles)
    return is_deltas and len(term.profiles) == len(x)


def _has_singular_B(S: Metaplectic) -> bool:
    """Whether det B vanishes; floats are judged to the rounding of its own terms."""
    if S.B.free_symbols or not S.B.has(sympy.Float):
        return exact.vanishes(exact.det(sympy.nsimplify(S.B, rational=True)))
    B = np.array(S.B.tolist(), dtype=float)
    if not np.linalg.slogdet(B)[0]:
        return True
    return bool((abs(np.linalg.inv(B)).T * abs(B)).sum() * _ROUNDING > 1)


def _point_image(term: Term, S: Metaplectic, x: Sequence[Symbol], Q: Matrix) -> Expr:
    """The image of a point source is the integral's kernel, which is regular where A = 0 too."""
    B_inverse, q = exact.inverse(S.B), Matrix(x)
    action = Q.dot(S.D * B_inverse * Q) / 2 - q.dot(B_inverse * Q) + q.dot(B_inverse * S.A * q) / 2
    phase = action + q.dot(term.Z * q) / 2 + term.k.dot(q) + term.phase
    wave = apertures.sift(term.profiles, term.polynomial * exp(I * phase), x)
    return wave * apertures.in_polar_form(_kernel_amplitude(S))


def _kernel_amplitude(S: Metaplectic) -> Expr:
    """1 / sqrt(det(2 pi i B)) on the branch of S."""
    return _amplitude(S, I * sympy.eye(S.ndim) - exact.inverse(S.B) * S.A) / sqrt(2 * pi) ** S.ndim


def _apply_polynomial(
    polynomial: Expr, x: Sequence[Symbol], position: Callable[[Expr, int], Expr], f: Expr
) -> Expr:
    """The polynomial, with the commuting operators `position` in place of x, acting on f."""
    known = {(0,) * len(x): f}

    def power(degrees: tuple[int, ...]) -> Expr:
        if degrees not in known:
            axis = next(a for a, degree in enumerate(degrees) if degree)
            lower = tuple(degree - (a == axis) for a, degree in enumerate(degrees))
            known[degrees] = _distribute(position(power(lower), axis), x)
        return known[degrees]

    return sympy.Add(*(c * power(degrees) for degrees, c in polynomial.as_poly(*x).terms()))


def _distribute(expression: Expr, x: Sequence[Symbol]) -> Expr:
    """Multiply out the sums that hold x, and leave the coefficients and arguments as they are."""
    if expression.is_Add:
        return sympy.Add(*(_distribute(part, x) for part in expression.args))
    if not expression.is_Mul:
        return expression
    sums = [sympy.Add.make_args(_distribute(f, x)) if f.has(*x) else (f,) for f in expression.args]
    return sympy.Add(*(sympy.Mul(*choice) for choice in itertools.product(*sums)))


def _phase_factor(phase: Expr) -> Expr:
    # SymPy would split a float off an expanded exponent, and the two factors may overflow.
    return exp(I * phase if phase.has(sympy.Float) else sympy.expand_mul(I * phase))


def _amplitude(S: Metaplectic, Z: Matrix) -> Expr:
    """1 / sqrt(det(A + BZ)) on the branch of S."""
    if S.ndim == 1 and isinstance(S.sign, int) and sympy.im(Z[0]).is_positive:
        # A + BZ stays in the half-plane of A + iB, so the principal root continues r.
        root = S.sign * sqrt(_tidy((S.A + S.B * Z)[0]))
    else:
        root = S.sqrt_det(None if I * sympy.eye(S.ndim) == Z else Z)
    return _tidy(1 / root) if root.is_number else 1 / root


def _tidy(entry: Expr) -> Expr:
    """A short constant as re + i im; a short formula with its common factors cancelled."""
    if entry.is_number and entry.has(sympy.Float):
        bits = max(number._prec for number in entry.atoms(sympy.Float))
        return sympy.expand(entry.evalf(prec_to_dps(bits) + 2))
    if sympy.count_ops(entry) > _SHORT_FORMULA or entry.has(sympy.Float):
        return entry
    if entry.is_number:
        parts = entry if entry.atoms(sympy.Function) else sympy.expand_complex(entry)
        return entry if parts.atoms(sympy.Function) else parts
    cancelled = sympy.cancel(entry)
    return cancelled if sympy.count_ops(cancelled) < sympy.count_ops(entry) else entry


def _focuses(S: Metaplectic, Z: Matrix) -> tuple[bool, bool]:
    """Whether A + BZ is singular, and whether it is zero; floats are judged to their rounding."""
    focus = S.A + S.B * Z
    if focus.free_symbols or not focus.has(sympy.Float):
        focus = sympy.nsimplify(focus, rational=True) if focus.has(sympy.Float) else focus
        return exact.vanishes(exact.det(focus)), all(map(exact.vanishes, focus))
    values, B, width = (np.array([*map(to_complex, M)]).reshape(Z.shape) for M in (focus, S.B, Z))
    if not B.any() or np.linalg.det(width.imag):
        return False, False
    units = np.sqrt(np.abs(B.diagonal())) if B.diagonal().all() else np.ones(len(B))
    # A rounded cos(pi/2) is a zero: A is a pure number, so it is compared with 1 as well as BZ.
    noise = _ROUNDING * max(1, *np.abs(np.linalg.eigvals(np.abs(B) @ np.abs(width))))
    return np.abs(np.linalg.eigvals(values)).min() <= noise, np.abs(
        values * units / units[:, None]
    ).max() <= noise


def _require_no_growth(Z: Matrix) -> None:
    decay = Z.applyfunc(sympy.im)
    grows = any(entry.is_negative for entry in decay.diagonal())
    if not decay.free_symbols:
        rates = np.array(decay.tolist(), dtype=float)
        sizes = np.sqrt(np.where(rates.diagonal() > 0, rates.diagonal(), abs(rates).max() or 1))
        values = np.linalg.eigvalsh(rates / np.outer(sizes, sizes))  # each axis in its own unit
        grows = grows or values[0] < -1e-12 * values[-1]
    if grows:
        raise ValueError(
            "psi has a Gaussian factor that grows, so it has no transform. In exp(i q.Zq/2), "
            "the imaginary part of Z must be positive semi-definite."
        )
