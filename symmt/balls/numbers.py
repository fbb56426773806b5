"""The values that the referee computes with.

A value is an exact rational, a complex ball, a matrix of balls, a `Jet` of those, or a `Germ`. A
1 x 1 matrix is always its entry, and a number added to a matrix is that multiple of the identity.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from flint import acb, acb_mat, arb, ctx, fmpq

Value = Any
ZERO, ONE, HALF, I = fmpq(0), fmpq(1), fmpq(1, 2), acb(0, 1)
DISC = acb(arb(0, 1), arb(0, 1))  # holds the unit disc
UNIT = acb(arb(0.5, 0.5))  # holds [0, 1]
LONGEST_EXACT = 4000  # bits of a rational that is computed; a ball is quicker beyond
HIGHEST_ORDER = 100  # of a derivative: with the guard bit, it must fit into a byte
_GUARDS = int.from_bytes(64 * b"\x80")
_lock = threading.RLock()  # FLINT has one precision for all threads


class Unknown(Exception):
    """The value cannot be enclosed here. The message says why."""


class NoValue(Unknown):
    """The expression certainly has no value here."""


class Diverges(NoValue):
    """A sum, an integral or a limit does not converge here."""


class Infinite(Unknown):
    """A limit is infinite, in the direction of a number."""

    def __init__(self, limit: Any, direction: Value) -> None:
        super().__init__("a limit is infinite")
        self.limit, self.direction = limit, direction


class Exhausted(Exception):
    """The allowance of work is spent."""


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute with this many bits in the body."""
    with _lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


class Jet:
    """A polynomial in real infinitesimals, each of which vanishes beyond some power.

    A monomial is an integer with a byte for each exponent, so monomials multiply by adding. `room`
    holds 127 less the highest power in each byte: adding it sets a top bit if a power is too high.
    """

    __slots__ = ("room", "terms")

    def __init__(self, terms: dict[int, Value], room: int) -> None:
        self.terms, self.room = terms, room

    def __add__(self, other: Value) -> Jet:
        a, b = self, other
        if (ours := shape(a)) != (theirs := shape(b)):
            a, b = (a, b * identity(ours[0])) if ours else (a * identity(theirs[0]), b)
        terms = dict(a.terms)
        for key, c in terms_of(b).items():
            terms[key] = terms[key] + c if key in terms else c
        return Jet(terms, max(a.room, getattr(b, "room", 0)))

    def __mul__(self, other: Value) -> Jet:
        if type(other) is not Jet:
            return linear(lambda c: times(c, other), self)
        room, terms = max(self.room, other.room), dict[int, Value]()
        for m, a in self.terms.items():
            for n, b in other.terms.items():
                if not (m + n + room) & _GUARDS:
                    c = times(a, b)
                    terms[m + n] = terms[m + n] + c if m + n in terms else c
        return Jet(terms, room)

    def __rmul__(self, other: Value) -> Jet:
        return linear(lambda c: times(other, c), self)

    __radd__ = __add__

    def powers(self) -> list[Jet]:
        """Those of the part that is infinitesimal, from the first to the last that isn't zero."""
        found = [h := Jet({key: c for key, c in self.terms.items() if key}, self.room)]
        while found[-1].terms:
            found.append(found[-1] * h)
        return found[:-1]

    def composed(self, coefficients: Callable[[int], list[Value]]) -> Value:
        """A function of it, given that function's Taylor coefficients up to any order."""
        first, *others = coefficients(len(powers := self.powers()))
        return sum((h * c for h, c in zip(powers, others, strict=True)), first)


def monomials(room: int) -> list[int]:
    """All that fit."""
    found = [0]
    for k, byte in enumerate(room.to_bytes((room.bit_length() + 7) // 8, "little")):
        found = [m + (n << 8 * k) for n in range(128 - byte) for m in found]
    return found


def infinitesimal(order: int, room: int = 0) -> Jet:
    """A new one beside those in `room`, whose powers above `order` vanish."""
    shift = (room.bit_length() + 7) // 8 * 8
    return Jet({0: ZERO} | ({1 << shift: ONE} if order else {}), room + ((127 - order) << shift))


def coefficient(value: Value, n: int, room: int = 0) -> Value:
    """That of the nth power of the infinitesimal that came after those in `room`."""
    shift = (room.bit_length() + 7) // 8 * 8
    found = {m - (n << shift): c for m, c in terms_of(value).items() if m >> shift == n}
    found.setdefault(0, centre(value) * ZERO)
    return Jet(found, room) if len(found) > 1 else found[0]


def terms_of(value: Value) -> dict[int, Value]:
    """Any value as the terms of a jet."""
    return value.terms if type(value) is Jet else {0: value}


def centre(value: Value) -> Value:
    """The value where the infinitesimals are zero."""
    return value.terms[0] if type(value) is Jet else value


def linear(f: Callable[[Value], Value], value: Value) -> Value:
    """A map that is linear over the reals."""
    if type(value) is Jet:
        return Jet({key: f(c) for key, c in value.terms.items()}, value.room)
    return f(value)


def times(a: Value, b: Value) -> Value:
    """The product."""
    if type(c := a * b) is fmpq:
        return c if c.height_bits() < LONGEST_EXACT else acb(c)
    return c[0, 0] if type(c) is acb_mat and c.nrows() == c.ncols() == 1 else c


def minus(a: Value, b: Value) -> Value:
    """The difference."""
    return a + b * -ONE


def shape(value: Value) -> tuple[int, ...]:
    """That of a matrix, or () for a number."""
    X: Value = next(iter(value.terms.values()), None) if type(value) is Jet else value
    return (X.nrows(), X.ncols()) if type(X) is acb_mat else ()


def identity(n: int) -> Value:
    """The unit matrix."""
    return acb_mat(n, n, 1) if n > 1 else ONE


def entries(value: Value) -> list[Value]:
    """Those of a matrix, row by row; or the number alone."""
    return value.entries() if type(value) is acb_mat else [value]


def conjugate(value: Value) -> Value:
    """Of each entry and coefficient."""
    return linear(lambda c: c if type(c) is fmpq else c.conjugate(), value)


def is_number(value: Value) -> bool:
    """Whether it is a rational or a ball."""
    return type(value) in (fmpq, acb)


def is_real(value: Value) -> bool:
    """Whether it certainly is."""
    numbers = (z for c in terms_of(value).values() for z in entries(c))
    return all(type(z) is fmpq or (type(z) is acb and z.imag.is_zero()) for z in numbers)


def integer(value: Value) -> int | None:
    """The integer that the value certainly is."""
    if type(value) is fmpq:
        return int(value.p) if value.q == 1 else None
    is_modest = type(value) is acb and value.is_exact() and abs(value) < 2**62
    return int(n) if is_modest and (n := value.unique_fmpz()) is not None else None


def rational(x: arb) -> fmpq:
    """The midpoint of a real ball."""
    return x.mid().fmpq()


def finite(value: Value) -> Value:
    """The value, unless a ball in it is unbounded."""
    for c in terms_of(value).values():
        if not all(type(z) is not acb or z.is_finite() for z in entries(c)):
            raise Unknown("a pole or an overflow is within rounding")
    return value


def size(value: Value) -> arb:
    """An upper bound on every entry of every coefficient."""
    found = (acb(z).abs_upper() for c in terms_of(finite(value)).values() for z in entries(c))
    return max(found)


def widened(value: Value, radius: arb) -> Value:
    """With this much added to the radius of every entry of every coefficient."""

    def widen(c: Value) -> Value:
        blur = DISC * radius
        return c + (acb_mat(*shape(c), len(entries(c)) * [blur]) if shape(c) else blur)

    return linear(widen, value)


def touches_cut(z: acb) -> bool:
    """Whether the ball may hold zero or a negative number."""
    return not z.real > 0 and z.imag.contains(0)
