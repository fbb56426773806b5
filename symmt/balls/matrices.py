"""Matrices of balls, and jets of them: blocks, inverses, determinants, roots and logarithms."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import acb, acb_mat, arb, ctx, fmpq

from symmt.balls.numbers import (
    HALF,
    ONE,
    Jet,
    NoValue,
    Unknown,
    Value,
    centre,
    entries,
    identity,
    is_number,
    linear,
    minus,
    monomials,
    shape,
    size,
    terms_of,
    times,
    widened,
)

_MOST_ROOT_STEPS = 60  # each halves the logarithm of a far eigenvalue, and then doubles the digits


def joined(rows: Sequence[Sequence[Value]]) -> Value:
    """The matrix with these blocks or entries."""
    parts = [part for row in rows for part in row]
    if len(parts) == 1:
        return parts[0]
    if not all(shape(part) or is_number(centre(part)) for part in parts):
        raise Unknown("the tail of a matrix cannot be bounded")

    def lines(part: Value, key: int) -> list[list[Value]]:
        c = terms_of(part)[key] if key in terms_of(part) else 0 * centre(part)
        return c.tolist() if shape(c) else [[c]]

    def whole(key: int) -> acb_mat:
        bands = (zip(*(lines(part, key) for part in row), strict=True) for row in rows)
        return acb_mat([[z for piece in line for z in piece] for band in bands for line in band])

    terms = {key: whole(key) for key in {key for part in parts for key in terms_of(part)}}
    return Jet(terms, max(getattr(p, "room", 0) for p in parts)) if len(terms) > 1 else terms[0]


def entry(X: Value, i: int, j: int) -> Value:
    """One entry."""
    if not all(0 <= k < n for k, n in zip((i, j), shape(X) or (1, 1), strict=True)):
        raise Unknown("an index is outside its matrix")
    return linear(lambda c: c[i, j], X) if shape(X) else X


def transpose(X: Value) -> Value:
    """Of a matrix or a number."""
    return linear(acb_mat.transpose, X) if shape(X) else X


def trace(X: Value) -> Value:
    """Of a matrix or a number."""
    return linear(acb_mat.trace, X) if shape(X) else X


def determinant(X: Value) -> Value:
    """Of a jet by Faddeev and LeVerrier's recurrence, which needs no inverse."""
    if not shape(X) or type(X) is not Jet:
        return X.det() if shape(X) else X
    M = identity(n := shape(X)[0])
    for k in range(1, n + 1):
        c = trace(M := X * M) * fmpq(-1, k)
        M += c
    return c * (-1) ** n


def inverse(X: Value) -> Value:
    """Of a matrix, or by Neumann's series of a jet."""
    try:
        W = centre(X).inv()
    except ZeroDivisionError:
        kind = NoValue if centre(X).det().is_zero() else Unknown
        raise kind("a singular matrix is inverted") from None
    if type(X) is not Jet:
        return W
    return (W * X).composed(lambda n: [(-ONE) ** k for k in range(n + 1)]) * W


def scalar_centre(X: Value) -> acb | None:
    """c, if the centre is exactly c times the identity."""
    rest = centre(X) - (c := centre(X)[0, 0])
    return c if all(z.is_zero() for z in entries(rest)) else None


def of_jet(f: Callable[[acb_mat], acb_mat], X: Value) -> Value:
    """A function of a jet, by way of the larger matrix with which it multiplies other jets."""
    if type(X) is not Jet:
        return f(X)
    keys, n, zero = monomials(X.room), shape(X)[0], 0 * centre(X)
    if len(keys) * n > 80:  # beyond this, one function takes seconds
        raise Unknown("a derivative of a function of a large matrix takes too long")
    columns = [(X * Jet({key: ONE}, X.room)).terms for key in keys]
    rows = f(joined([[column.get(key, zero) for column in columns] for key in keys])).tolist()
    blocks = (acb_mat([row[:n] for row in rows[k * n : k * n + n]]) for k in range(len(keys)))
    return Jet(dict(zip(keys, blocks, strict=True)), X.room)


def root(X: acb_mat) -> acb_mat:
    """The principal square root, by Denman and Beavers's iteration.

    It keeps Y = sqrt(X) sqrt(M), and M tends to I unless X has an eigenvalue on the cut.
    """
    Y = M = X
    for _ in range(_MOST_ROOT_STEPS):
        if (distance := _norm(M - 1)) < arb(2) ** (-ctx.prec // 3):
            return widened(Y * (3 - M) * HALF, _norm(Y) * distance**2)
        W = inverse(M)
        Y, M = Y * (W + 1) * HALF, ((M + W) * HALF + 1) * HALF
    raise Unknown("a matrix under a root or a logarithm may have a negative eigenvalue")


def log(X: acb_mat) -> acb_mat:
    """The principal logarithm, by its series after a few roots."""
    if (distance := _norm(H := minus(X, ONE))) > HALF**3:
        return log(root(X)) * 2
    count, total = ctx.prec // 6, 0 * H
    for k in range(count, 0, -1):
        total = times(H, fmpq(1, k) - total)
    return widened(total, distance**count)


def _norm(X: acb_mat) -> arb:
    return size(X) * X.nrows()
