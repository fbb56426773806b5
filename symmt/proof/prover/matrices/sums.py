"""Sums: over the indices of entries, and over the powers of a matrix.

SymPy writes an entry of a product, such as (x.T*M*y)[0, 0], as a sum over indices. Joining the
factors that share an index gives the product back.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import sympy
from sympy import Expr
from sympy.matrices.expressions.matexpr import MatrixElement

from symmt.proof.lemmas import matrices as lemmas
from symmt.proof.prover.matrices.algebra import is_zero
from symmt.proof.prover.matrices.blocks import ONE, Blocked, Unreadable, total
from symmt.proof.prover.matrices.letters import CONJUGATE, TRANSPOSE, Kind
from symmt.proof.prover.matrices.reading import Reader


class _Entry(NamedTuple):
    matrix: Blocked
    row: Expr
    column: Expr


Term = list[_Entry | Expr]  # the factors of a product


def contracted(reader: Reader, e: Expr) -> Expr:
    """An entry of a matrix, or a sum of products of entries over whole ranges."""
    if isinstance(e, sympy.Sum) and not _is_over_entries(e):
        return summed(reader, e)
    terms = _terms(reader, e, {})
    return sympy.Add(*(sympy.Mul(*(_scalar(reader, f) for f in term)) for term in terms))


def _is_over_entries(e: sympy.Sum) -> bool:
    indices = {index for entry in e.atoms(MatrixElement) for index in entry.args[1:]}
    return all(k in indices and low == 0 for k, low, _ in e.limits)


def _terms(reader: Reader, e: Expr, ranges: dict[Expr, Expr]) -> list[Term]:
    if isinstance(e, MatrixElement) and not e.parent.has(*ranges):
        return [[_Entry(reader.matrix(e.parent), e.i, e.j)]]
    if isinstance(e, sympy.Sum) and _is_over_entries(e):
        sizes = {k: high + 1 for k, _, high in e.limits}
        terms = _terms(reader, e.function, ranges | sizes)
        for index, size in sizes.items():
            terms = [_joined(reader, term, index, size) for term in terms]
        return terms
    if not e.free_symbols & ranges.keys():
        return [[reader.scalar(e)]]
    if e.is_Add:
        return [term for part in e.args for term in _terms(reader, part, ranges)]
    if e.is_Mul or (e.is_Pow and e.exp == 2):
        parts = [_terms(reader, part, ranges) for part in (e.args if e.is_Mul else 2 * [e.base])]
        return [list(itertools.chain(*choice)) for choice in itertools.product(*parts)]
    if isinstance(e, sympy.conjugate):
        return [[_conjugate(reader, f) for f in term] for term in _terms(reader, e.args[0], ranges)]
    if isinstance(e, sympy.KroneckerDelta):
        i, j = e.args[:2]
        if size := ranges.get(i, ranges.get(j)):
            return [[_Entry(Blocked.identity(reader.sizes(size)), i, j)]]
    raise Unreadable(f"there is no rule for a sum over the indices of {e}")


def _conjugate(reader: Reader, factor: Any) -> Any:
    if isinstance(factor, _Entry):
        return factor._replace(matrix=reader.algebra.flip(factor.matrix, CONJUGATE))
    return reader.algebra.conjugate(factor)


def _joined(reader: Reader, term: Term, index: Expr, size: Expr) -> Term:
    """The sum over an index that stands in exactly two places."""
    having = [f for f in term if isinstance(f, _Entry) and sympy.Tuple(*f[1:]).has(index)]
    rest = [f for f in term if not any(f is other for other in having)]
    places = [k for f in having for k in f[1:] if k.has(index)]

    def ending_in_index(entry: _Entry) -> _Entry:
        return entry if entry.column == index else _transposed(reader, entry)

    if places != [index, index] or ending_in_index(having[0]).matrix.columns != reader.sizes(size):
        raise Unreadable(f"the sum over {index} is not that of a product of matrices")
    if len(having) == 1:
        return [*rest, reader.algebra.invariants.trace(having[0].matrix)]
    first, second = ending_in_index(having[0]), _transposed(reader, ending_in_index(having[1]))
    return [*rest, _Entry(first.matrix * second.matrix, first.row, second.column)]


def _transposed(reader: Reader, entry: _Entry) -> _Entry:
    return _Entry(reader.algebra.flip(entry.matrix, TRANSPOSE), entry.column, entry.row)


def _scalar(reader: Reader, factor: Any) -> Expr:
    """An entry is the product of the matrix with two unit vectors."""
    if not isinstance(factor, _Entry):
        return factor
    algebra, X = reader.algebra, factor.matrix
    row, column = (
        Blocked.identity(ONE)
        if sizes == ONE
        else algebra.symbol(sympy.Tuple(reader.scalar(k), *sizes), sizes, ONE, [CONJUGATE])
        for k, sizes in ((factor.row, X.rows), (factor.column, X.columns))
    )
    return algebra.invariants.trace(algebra.flip(row, TRANSPOSE) * X * column)


def summed(reader: Reader, e: sympy.Sum) -> Any:
    """A sum with a known number of terms, or an exponential or finite geometric series."""
    if len(e.limits) > 1:
        raise Unreadable(f"there is no rule for the double sum {e}")
    [(k, low, high)] = e.limits
    low, high = (end if end.is_infinite else reader.scalar(end) for end in (low, high))
    if (high - low).is_Integer and high - low >= 0:
        terms = []
        for step in range(high - low + 1):
            with reader.binding({k: low + step}):
                terms.append(reader.read(e.function))
        return total(terms) if isinstance(terms[0], Blocked) else sympy.Add(*terms)
    n = sympy.Dummy("k", integer=True, nonnegative=True)
    with reader.binding({k: n + low}):
        X, c, ratio = _powers(reader, reader.matrix(e.function), n)
    if high is sympy.oo and not (rate := sympy.cancel(ratio * (n + 1))).has(n):
        lemmas.EXPONENTIAL_SERIES.note()
        return reader.algebra.function(Kind.EXP, X.scaled(rate)).scaled(c)
    if ratio.has(n) or not (high - low + 1).is_nonnegative or not high.is_integer:
        raise Unreadable(f"{e} is neither an exponential nor a finite geometric series")
    lemmas.GEOMETRIC_SERIES.note()
    X, G = X.scaled(ratio), reader.opaque(e, X.rows)
    rest = reader.algebra.power(X, high - low + 1).shifted(-1).scaled(c)
    for product in X.shifted(-1) * G, G * X.shifted(-1):
        reader.algebra.assume(product - rest)
    return G


def _powers(reader: Reader, term: Blocked, n: sympy.Dummy) -> tuple[Blocked, Expr, Expr]:
    """X, c(0) and c(n + 1) / c(n), for a term c(n) X^n."""
    word, c = term.as_term() or ((), sympy.S.Zero)
    source = reader.algebra.letters[word[0]].source if len(word) == 1 else None
    if source and source.exponent == n and source.argument:
        X, first = source.argument, c.subs(n, 0)
        ratio = sympy.powsimp(sympy.combsimp(c.subs(n, n + 1) / c))
        is_constant = not any(sympy.sympify(d).has(n) for entry in X for d in entry.values())
        is_constant &= all(reader.algebra.letters[x].source.argument is None for x in X.letters())
        if is_constant and is_zero(c.subs(n, n + 1) - ratio * c) and first.is_finite is not False:
            return X, first, ratio
    raise Unreadable("of sums of matrices, only those of terms c(k) X^k are known")
