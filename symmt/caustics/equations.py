"""A wave equation in place of its dispersion relation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symmt.caustics.profiles import profiles_in
from symmt.symbolic.operators import read_relation, weyl_symbol


def as_symbol(D: Any, q: Sequence[Symbol], p: Sequence[Symbol]) -> Any:
    """The Weyl symbol of a wave equation, with its sign. Anything else is returned as it is.

    An equation is linear in an undefined function of the positions, and doesn't hold p. Several,
    in a list or a Matrix, give a matrix whose columns are the functions in alphabetical order.

    Examples
    --------
    >>> q, p = sympy.symbols("q p", real=True)
    >>> psi = sympy.Function("psi")(q)
    >>> as_symbol(sympy.Eq(psi.diff(q, 2), q * psi), [q], [p])
    -p**2 - q
    """
    sides = D.lhs - D.rhs if isinstance(D, sympy.Eq) else D
    given = list(sides) if isinstance(sides, list | tuple | sympy.MatrixBase) else [sides]
    whole = sympy.Tuple(*(part for part in given if isinstance(part, sympy.Basic)))
    unknowns = sorted(
        whole.atoms(AppliedUndef) - profiles_in(whole), key=lambda f: (str(f).lower(), str(f))
    )
    # The caller has the better words for symbols that are amiss.
    has_symbols = len(q) == len(p) and all(isinstance(x, Symbol) for x in (*q, *p))
    if not unknowns or not has_symbols or whole.has(*p):
        return D
    if len(unknowns) != len(given):
        raise ValueError(
            f"there must be one equation for each unknown function, but there are {len(given)} for "
            f"{', '.join(map(str, unknowns))}. Give each coefficient as a formula or a profile."
        )
    for psi in unknowns:
        if len(psi.args) != len(q) or set(psi.args) != set(q):
            raise ValueError(
                f"the wave must be a function of just the positions {tuple(q)}, but it is {psi}. "
                "For a time dependence exp(-I w t), write -I w in place of d/dt."
            )
    wavenumbers = dict(zip(q, p, strict=True))
    rows = [_row(read_relation("a wave equation", part), unknowns, wavenumbers) for part in given]
    return rows[0][0] if len(rows) == 1 else sympy.ImmutableMatrix(rows)


def _row(equation: Expr, unknowns: list[Expr], wavenumbers: dict[Symbol, Symbol]) -> list[Expr]:
    """The symbols of the operators that one equation applies to each function."""
    names: dict[Expr, Expr] = {}

    def named(f: Expr) -> Expr:
        """Coefficients get names, since expanding a formula can cost it all its digits."""
        if f.has(*unknowns):
            return f.func(*map(named, f.args)) if f.is_Add or f.is_Mul else f
        if not f.has(*wavenumbers):
            return f
        return names.setdefault(f, sympy.Function(f"coefficient_{len(names)}")(*wavenumbers))

    form = named(equation.doit())
    parts = [form.subs({f: 0 for f in unknowns if f != psi}).doit() for psi in unknowns]
    try:
        symbols = [
            weyl_symbol(part, psi, [wavenumbers[x] for x in psi.args])
            for part, psi in zip(parts, unknowns, strict=True)
        ]
    except ValueError:  # whose message would show those names
        symbols = []
    if not symbols or sympy.expand(form - sum(parts)) != 0:
        raise ValueError(
            f"each term of a wave equation must be linear in {', '.join(map(str, unknowns))} or a "
            f"derivative, but that is not so in {equation}. Linearise it, and leave any source out."
        )
    # Only in real positions does a coefficient such as Abs have a slope. As in `Relation`, the
    # derivatives are those away from kinks.
    real = {x: sympy.Dummy(real=True) for x in wavenumbers}
    formulas = {name.xreplace(real): f.xreplace(real) for f, name in names.items()}
    symbols = [s.xreplace(real).xreplace(formulas).doit() for s in symbols]
    back = {dummy: x for x, dummy in real.items()}
    return [s.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero).xreplace(back) for s in symbols]
