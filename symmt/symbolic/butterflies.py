"""Butterflies: short discrete Fourier transforms, as straight-line code in real arithmetic.

An even length is split into its even and its odd samples, as Cooley and Tukey do. An odd length
pairs sample t with sample -t, whose factors are conjugate, and so needs only real constants. Each
partial sum gets a name, which keeps SymPy from multiplying it out again.
"""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr, I, Rational, Symbol, cos, pi, sin, symbols


@dataclass(frozen=True)
class Butterfly:
    """y[k] = sum_t x[t] exp(-2 pi i k t / radix). Real and imaginary parts alternate."""

    inputs: list[Symbol]
    assignments: list[tuple[Symbol, Expr]]
    outputs: list[Expr]


def butterfly(radix: int) -> Butterfly:
    """The transform of `radix` complex numbers."""
    inputs = list(symbols(f"x:{2 * radix}", real=True))
    code = _Code()
    y = code.transform([re + I * im for re, im in zip(inputs[::2], inputs[1::2], strict=True)])
    return Butterfly(inputs, code.assignments, [part for z in y for part in z.as_real_imag()])


class _Code:
    def __init__(self) -> None:
        self.assignments: list[tuple[Symbol, Expr]] = []

    def transform(self, x: list[Expr]) -> list[Expr]:
        return self._by_pairs(x) if len(x) % 2 else self._by_halves(x)

    def _by_halves(self, x: list[Expr]) -> list[Expr]:
        even, odd = self.transform(x[::2]), self.transform(x[1::2])
        angles = [2 * pi * Rational(k, len(x)) for k in range(len(odd))]
        odd = [self._named(z * (cos(a) - I * sin(a))) for z, a in zip(odd, angles, strict=True)]
        pairs = list(zip(even, odd, strict=True))
        return [self._named(a + sign * b) for sign in (1, -1) for a, b in pairs]

    def _by_pairs(self, x: list[Expr]) -> list[Expr]:
        half = range(1, (len(x) + 1) // 2)
        sums = {t: self._named(x[t] + x[-t]) for t in half}
        differences = {t: self._named(x[t] - x[-t]) for t in half}
        y = [x[0] + sum(sums.values())] * len(x)
        for k in half:
            angles = {t: 2 * pi * Rational(k * t, len(x)) for t in half}
            even = self._named(x[0] + sum(cos(angles[t]) * sums[t] for t in half))
            odd = self._named(sum(sin(angles[t]) * differences[t] for t in half))
            y[k], y[-k] = even - I * odd, even + I * odd
        return y

    def _named(self, z: Expr) -> Expr:
        """The same number, with a symbol for each part that takes any arithmetic."""
        parts = []
        for part in z.as_real_imag():
            if part.is_Add:
                self.assignments.append((Symbol(f"t{len(self.assignments)}", real=True), part))
                part = self.assignments[-1][0]
            parts.append(part)
        return parts[0] + I * parts[1]
