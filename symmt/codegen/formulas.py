"""The portable routines that are written from SymPy's formulas, as source for the reader."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Expr, Symbol

from symmt.codegen.scheme import Advance, Settings
from symmt.kernels import schemes
from symmt.kernels.printers import Offset, Printer
from symmt.symbolic import near_identity

MATRIX_SERIES = ("A", "B", "C", "D", "A_inverse", "A_inverse_B", "C_A_inverse")
_PLACES = {"A": "S[i, j]", "B": "S[i, N + j]", "C": "S[N + i, j]", "D": "S[N + i, N + j]"}
#: The parameters of the routine `stencil`, as portable/stencil.py calls it.
STENCIL_PARAMETERS = (
    "u: Samples, at: Ints, start: int, points: int, used: int, done: int, values: Complexes"
)


def routine(head: str, about: str, lines: Iterable[str]) -> str:
    """A routine's source, from its statements."""
    return f"def {head}:\n" + "".join(f"    {line}\n" for line in [repr(about), *lines])


def matrix_functions(ndim: int) -> str:
    """The determinant, the inverse, and Hurwitz's test of the eigenvalues."""
    X = sympy.Matrix(ndim, ndim, lambda i, j: sympy.IndexedBase("X")[i, j])
    write = Printer(lambda at: f"X[{at[0]}, {at[1]}]").doprint
    entries = sorted(X.adjugate(method="laplace").todok().items())
    inverse = [f"Y[{i}, {j}] = ({write(x)}) / det" for (i, j), x in entries]
    names = sympy.symbols(f"e1:{ndim + 1}")
    invariants = zip(names, (-X).charpoly().all_coeffs()[1:], strict=True)
    padded = dict(enumerate([1, *names]))
    table = sympy.Matrix(ndim, ndim, lambda i, j: padded.get(2 * j - i + 1, 0))
    minors = [*(sympy.expand(table[:k, :k].det()) for k in range(1, ndim)), names[-1]]
    test = "return " + " and ".join(f"{write(minor)} > 0" for minor in minors)
    return (
        routine("determinant(X: Matrix) -> float", "", [f"return {write(X.det(method='laplace'))}"])
        + routine(
            "inverse(X: Matrix) -> Matrix",
            "",
            ["det = determinant(X)", "Y = Matrix()", *inverse, "return Y"],
        )
        + routine(
            "joins_identity(X: Matrix) -> bool",
            "Hurwitz's test that every eigenvalue has a positive real part.",
            [*(f"{name} = {write(value)}" for name, value in invariants), test],
        )
    )


class Taps:
    """The taps `u[offset]` of some groups of terms, numbered group by group."""

    def __init__(self, *groups: Sequence[Expr]) -> None:
        found = (offset for terms in groups for offset in _offsets_of(terms))
        self.offsets = list(dict.fromkeys(found))

    def settings(self, language: Settings, is_uniform: bool = True) -> dict[str, Any]:
        """What portable/stencil.py needs to know of them."""
        radius = max(abs(k) for offset in self.offsets for k in offset)
        # A formula that varies takes a call for each seam, which is too slow on whole arrays.
        can_mend = is_uniform or not language["WHOLE_ARRAYS"]
        return {
            "RADIUS": radius,
            "IS_UNIFORM": is_uniform,
            "JOINS_LINES": can_mend and radius > 0 and len(self.offsets[0]) > 1,
            "TAPS": len(self.offsets),
            "OFFSETS": [k for offset in self.offsets for k in offset],
            "GATHERED": min(
                max(language["GATHERED_TAPS"] // len(self.offsets), 8), language["TILE"]
            ),
        }

    def locate(self, terms: Sequence[Expr]) -> list[str]:
        """The statements that say where the taps of these terms begin."""
        offsets = _offsets_of(terms)
        return [f"at_{_label(x)} = at[{self.offsets.index(x)}] + start" for x in offsets]

    def read(self, terms: Sequence[Expr]) -> list[str]:
        """The statements that read the taps of these terms, for point t of a run."""
        return [f"u_{_label(x)} = u[at_{_label(x)} + t]" for x in _offsets_of(terms)]

    def printed(self, term: Expr) -> str:
        """A term, of taps that have been read."""
        return str(Printer(lambda offset: f"u_{_label(offset)}").doprint(term))


def _offsets_of(terms: Sequence[Expr]) -> list[Offset]:
    return [tuple(map(int, tap.indices)) for tap in schemes.taps_of(sympy.Tuple(*terms))]


def _label(offset: Offset) -> str:
    return "_".join(f"m{-k}" if k < 0 else str(k) for k in offset)


def second_derivatives(stencil: schemes.Stencil, taps: Taps, along: int) -> str:
    """The explicit step's routine `stencil`, which skips the mixed derivatives that are zero."""
    mixed = [symbol for symbol, (a, b) in stencil.parameters.items() if a != b]
    axial = [term for term in stencil.terms if not term.has(*mixed)]

    def loops(terms: list[Expr], is_first: bool) -> list[str]:
        lines = taps.locate(terms)
        for k, loop in enumerate(schemes.split_into_loops(terms, along)):
            first, *others = map(taps.printed, loop)
            sums = [*taps.read(loop), f"total = {first}", *(f"total += {term}" for term in others)]
            store = f"values[done + t] {'=' if is_first and k == 0 else '+='} total"
            lines += ["for t in each(points):", *(f"    {line}" for line in [*sums, store])]
        return lines

    lines = [*_entries_of_Lambda(stencil.ndim), *loops(axial, is_first=True)]
    for symbol in mixed:
        own = loops([term for term in stencil.terms if term.has(symbol)], is_first=False)
        lines += [f"if abs({symbol}) > 0:", *(f"    {line}" for line in own)]
    about = "Lambda : grad grad on a run of points. The tap at the offset (-1, 2) is named u_m1_2."
    return routine(f"stencil({STENCIL_PARAMETERS}, Lambda: Matrix) -> None", about, lines)


def _entries_of_Lambda(ndim: int) -> list[str]:
    return [f"{x} = Lambda[{a}, {b}]" for x, (a, b) in schemes.Stencil(ndim, 2).parameters.items()]


def point_series(scheme: schemes.Pointwise, advance: Advance) -> str:
    """The routine that sums the series at a point."""
    names = {str(d): f"d[members * {k} + member]" for k, d in enumerate(scheme.inputs)}
    values, count = {}, len(schemes.Pointwise(scheme.ndim, scheme.order - 1).derivatives())
    for name, value in scheme.assignments():
        values[name] = Printer(names=names).doprint(value)
        advance(1 / count)
    lines = [*_entries_of_Lambda(scheme.ndim), *(f"{name} = {x}" for name, x in values.items())]
    return routine(
        "point_series(Lambda: Matrix, d: Samples, members: int, member: int) -> complex",
        "The truncated series by Horner's rule, for one member of a batch.",
        [*lines, f"return {list(values)[-1]}"],
    )


def expansions(order: int) -> str:
    """The routine that sums the near-identity expansions."""
    found = _Expansions.to_order(order)
    write = Printer(names={name: f"{name}[i, j]" for name in found.names}).doprint
    lines = ["one = identity()", "Vt = transposed(V)"]
    lines += [f"{name} = matrix_product({a}, {b})" for name, (a, b) in found.products.items()]
    lines += ["for i in range(N):", "    for j in range(N):"]
    for name in MATRIX_SERIES:
        lines.append(f"        {_PLACES.get(name, f'{name}[i, j]')} = {write(found.series[name])}")
    lines.append(f"det_A[0] = {Printer().doprint(found.series['det_A'])}")
    blocks = ", ".join(f"{name}: Reals[N, N]" for name in MATRIX_SERIES[4:])
    head = f"eps: float, U: Matrix, V: Matrix, W: Matrix, S: Reals[N2, N2], {blocks}"
    about = "The near-identity expansions. A name such as VtU stands for the product V^T U."
    return routine(f"expand({head}, det_A: Reals[1]) -> None", about, lines)


@dataclass
class _Expansions:
    """The near-identity series, in symbols that stand for products of U, V, Vt and W."""

    #: Each product's name, and the names of its two factors.
    products: dict[str, tuple[str, str]] = field(default_factory=dict)
    series: dict[str, Expr] = field(default_factory=dict)

    @classmethod
    def to_order(cls, order: int) -> _Expansions:
        result, source = cls(), near_identity(order)
        epsilon = Symbol("eps")
        for name in (*MATRIX_SERIES, "det_A"):
            terms = enumerate(source.terms(name))
            result.series[name] = sympy.Add(*(epsilon**n * result._named(x) for n, x in terms))
        result.products = dict(sorted(result.products.items(), key=lambda item: _length(item[0])))
        return result

    @property
    def names(self) -> list[str]:
        """The names of all the matrices."""
        return ["one", "U", "V", "Vt", "W", *self.products]

    def _named(self, term: Any) -> Expr:
        if isinstance(term, sympy.Trace):
            return sympy.Function("trace")(self._named(term.arg))
        if not term.is_Matrix:
            return term.func(*map(self._named, term.args)) if term.args else term
        if term.is_ZeroMatrix or term.is_Identity:
            return Symbol("one") if term.is_Identity else sympy.S.Zero
        if term.is_MatAdd:
            return sympy.Add(*map(self._named, term.args))
        scalar, factors = term.as_coeff_matrices() if term.is_MatMul else (1, [term])
        if factors[0].is_MatAdd:
            return scalar * self._named(factors[0])
        return scalar * Symbol(self._product(list(_letters(factors))))

    def _product(self, letters: list[str]) -> str:
        if len(letters) > 1:
            self.products["".join(letters)] = self._product(letters[:-1]), letters[-1]
        return "".join(letters)


def _length(name: str) -> tuple[int, str]:
    return len(name.replace("t", "")), name


def _letters(factors: Iterable[Any]) -> Iterable[str]:
    for factor in factors:
        base, count = factor.args if isinstance(factor, sympy.MatPow) else (factor, 1)
        yield from ["Vt" if isinstance(base, sympy.Transpose) else base.name] * int(count)
