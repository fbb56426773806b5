"""Cutting sums, products and q-Pochhammer symbols with the same terms into common pieces.

The sums from 0 to n and from 1 to n + 1 become the sum from 1 to n, and two single terms.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from symmt.proof.lemmas import special as lemmas
from symmt.proof.prover.scalars.cases import sign_of
from symmt.proof.prover.scalars.normal_form import with_standard_variable
from symmt.proof.prover.scalars.signs import is_nonnegative
from symmt.proof.prover.scalars.substitution import outer_parts, substitute
from symmt.symbolic import q_pochhammer

Range = tuple[Expr, Expr]  # the first index, and the one after the last

RANGES = (sympy.Sum, sympy.Product, q_pochhammer)
MOST_TERMS = 2000  # that are written out one by one


def on_common_ranges(e: Expr) -> Expr:
    """The expression, with no two ranges of the same terms overlapping."""
    if not e.has(*RANGES):
        return e
    families: dict[tuple[Any, Expr, Expr], dict[Expr, Range]] = defaultdict(dict)
    for part in outer_parts(e, *RANGES):
        if isinstance(part, q_pochhammer):
            a, q, n = part.args
            start, shift = _without_powers(a, q)
            families[q_pochhammer, start, q][part] = shift, shift + n
        else:
            term, k, low, high = with_standard_variable(part)
            families[part.func, term, k][part] = low, high + 1
    pieces: dict[Expr, Expr] = {}
    for family, ranges in families.items():
        pieces |= _cut(ranges, *_piece_maker(*family))
    result = e.xreplace(pieces)
    is_nested = any(len(outer_parts(piece, *RANGES)) > 1 for piece in pieces.values())
    return on_common_ranges(result) if is_nested and result != e else result


def written_out(kind: Any, term: Expr, k: sympy.Symbol, low: Expr, high: Expr) -> Expr | None:
    """A sum or product with a known number of terms, term by term."""
    count = sympy.expand(high - low + 1)
    if not (count.is_Integer and 0 <= count <= MOST_TERMS):
        return None
    join = sympy.Add if kind is sympy.Sum else sympy.Mul
    return join(*(substitute(term, {k: low + j}) for j in range(count)))


def _without_powers(a: Expr, q: Expr) -> tuple[Expr, Expr]:
    """b and an integer s with a = b q^s."""
    base, step = q.as_base_exp()
    exponents = [
        n / step for b, n in (f.as_base_exp() for f in sympy.Mul.make_args(a)) if b == base
    ]
    terms = sympy.Add.make_args(sympy.expand(sum(exponents)))
    shift = sympy.Add(
        *(sympy.floor(t) if t.is_Rational else t for t in terms if t.is_integer or t.is_Rational)
    )
    return sympy.powsimp(a * base ** (-step * shift), combine="exp").expand(power_exp=False), shift


def _piece_maker(kind: Any, term: Expr, k: Expr) -> tuple[Callable[[Expr, Expr], Expr], Any]:
    def piece(start: Expr, stop: Expr) -> Expr:
        if kind is q_pochhammer:
            lemmas.Q_POCHHAMMER.note()
            return sympy.expand_func(kind(term * k**start, k, stop - start), deep=False)
        terms = written_out(kind, term, k, start, stop - 1)
        return kind(term, (k, start, stop - 1)) if terms is None else terms

    return piece, sympy.Add if kind is sympy.Sum else sympy.Mul


def _cut(ranges: dict[Expr, Range], piece: Callable[..., Expr], join: Any) -> dict[Expr, Expr]:
    ranges = {part: tuple(map(sympy.expand, ends)) for part, ends in ranges.items()}
    ends = sorted({end for pair in ranges.values() for end in pair}, key=_place)
    result = {}
    for part, (start, stop) in ranges.items():
        everywhere = ends[ends.index(start) : ends.index(stop) + 1]
        # Ends that differ by a symbol may have no known order. The last terms can still come off.
        at_the_top = [start, *(end for end in everywhere[1:] if (stop - end).is_Integer)]
        for points in everywhere, at_the_top:
            cuts = list(itertools.pairwise(points))
            if cuts and all(cut in ranges.values() or _runs_forwards(*cut) for cut in cuts):
                result[part] = join(*itertools.starmap(piece, cuts))
                break
    return result


def _place(end: Expr) -> tuple[Any, ...]:
    """A guess at the order of the ends. It is verified afterwards."""
    if end.is_infinite:
        return (end,)
    offset, rest = end.as_coeff_Add()
    size = rest.xreplace(dict.fromkeys(rest.free_symbols, sympy.S.One)).as_coeff_Add()[0]
    return size, rest != 0, str(rest), offset


def _runs_forwards(start: Expr, stop: Expr) -> bool:
    if start.is_infinite or stop.is_infinite or is_nonnegative(stop - start):
        return True
    return is_nonnegative(stop - start + 2) and sign_of(stop - start + 1) > 0
