"""The stepping kernels as Numba source: hand-vectorised loops round the schemes' formulas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy
from sympy import Expr

from symmt.kernels import schemes
from symmt.kernels.printers import Offset, Printer, fill
from symmt.kernels.python_source import unpack_lambda
from symmt.kernels.schemes import Stencil, in_real_arithmetic, taps_of
from symmt.symbolic.stencils import stencil as difference

# How a template reads the real or imaginary part of an array at a place.
_BY_INDEX, _BY_CALL = "{}[{}, {}]", "part({}, {}, {})"


def nimt_line_numba(accuracy: int, real: str) -> str:
    """Several explicit steps at a time on 1-D fields whose parts have the type `real`."""
    stencil = Stencil(1, accuracy)
    # With one axis, Lambda is a common factor, and joins the stage's own. That saves a product.
    (Lambda,) = stencil.parameters
    terms = [term.subs(Lambda, 1) for term in stencil.terms]
    stage = schemes.HORNER_STAGE.subs(schemes.Lu, Lambda * schemes.Lu)
    return _with_chirp("nimt_line.numba.in", **_stage_values(stencil, terms, stage, real, _BY_CALL))


def nimt_numba(ndim: int, accuracy: int, mixed: bool, real: str) -> str:
    """One Horner stage, fused with the chirp, in two or more dimensions."""
    stencil = Stencil(ndim, accuracy, mixed)
    *early, last = schemes.split_into_loops(stencil.terms, along=-1)
    rows = sorted({_row(tap.indices) for tap in taps_of(sympy.Add(*stencil.terms))})
    values = _stage_values(stencil, last, schemes.HORNER_STAGE, real, _BY_INDEX)
    if early:
        values["Lu_re"] += " + partial[0, t]"
        values["Lu_im"] += " + partial[1, t]"
    return _with_chirp(
        "nimt.numba.in",
        locate="\n".join(_locate_rows(ndim, rows)),
        early_loops="\n".join(_early_loops(early, stencil.radius)),
        **values,
    )


def unitary_numba() -> str:
    """The sweeps that apply Cayley factors along lattice lines, and the chirp."""
    relax_re, relax_im = map(Printer().doprint, in_real_arithmetic(schemes.RELAX))
    output_re, output_im = map(Printer().doprint, in_real_arithmetic(schemes.FACTOR_OUTPUT))
    return _with_chirp(
        "unitary.numba.in",
        relax_re=relax_re,
        relax_im=relax_im,
        output_re=output_re,
        output_im=output_im,
    )


def screen_numba(real: str, differences: int) -> str:
    """The sums that show a field to be smooth, and clear of the edges."""
    weights = [weight / 2**differences for weight in difference(differences).values()]
    taps = (f"{float(w)} * x[start + t + U({k}) * pitch]" for k, w in enumerate(weights))
    return fill(
        "symmt.kernels",
        "screen.numba.in",
        real=real,
        complex=_complex_type(real),
        weights=tuple(map(float, weights)),
        difference=" + ".join(taps).replace("+ -", "- "),
    )


def _stage_values(
    stencil: Stencil, terms: list[Expr], stage: Expr, real: str, read: str
) -> dict[str, str]:
    """What both explicit templates need, for a last loop that sums these terms of the stencil."""
    names = {
        f"psi_{part}": read.format("psi", k, "here + t") for k, part in enumerate(["re", "im"])
    }
    stage_re, stage_im = map(Printer(names=names).doprint, in_real_arithmetic(stage))
    return {
        "real": real,
        "complex": _complex_type(real),
        "radius": str(stencil.radius),
        "parameters": "\n".join(unpack_lambda(stencil)),
        "Lu_re": _sum_of(terms, 0, stencil.radius, read),
        "Lu_im": _sum_of(terms, 1, stencil.radius, read),
        "stage_re": stage_re,
        "stage_im": stage_im,
    }


def _complex_type(real: str) -> str:
    return {"float32": "complex64", "float64": "complex128"}[real]


def _with_chirp(template: str, **values: object) -> str:
    return fill("symmt.kernels", "chirp.numba.in") + fill("symmt.kernels", template, **values)


def _row(offset: Offset) -> Offset:
    return tuple(map(int, offset[:-1]))


def _row_name(row: Offset, stem: str = "row") -> str:
    return stem + "".join(f"_{k}".replace("-", "m") for k in row)


def _sum_of(terms: list[Expr], part: int, radius: int, read: str = _BY_INDEX) -> str:
    printer = Printer(
        lambda at: read.format("u", part, f"{_row_name(_row(at))} + t + U({at[-1] + radius})")
    )
    return " + ".join(map(printer.doprint, terms)).replace("+ -", "- ")


def _early_loops(loops: list[list[Expr]], radius: int) -> Iterator[str]:
    for (k, terms), part in itertools.product(enumerate(loops), (0, 1)):
        yield "for t in range(count):"
        yield f"    partial[{part}, t] {'+=' if k else '='} {_sum_of(terms, part, radius)}"


def _locate_rows(ndim: int, rows: list[Offset]) -> Iterator[str]:
    """Statements that set where each row of taps begins, ghost cells included."""
    for axis in range(ndim - 1):
        for k in sorted({row[axis] for row in rows} - {0}):
            name = _row_name((axis, k), "shift")
            yield f"{name} = line_shift(line, shape, {axis + 1}, {k}, periodic)"
    for row in rows:
        shifts = [_row_name((axis, k), "shift") for axis, k in enumerate(row) if k]
        line = " + ".join(["line", *shifts])
        yield f"{_row_name(row)} = U(min({line}, zero_line) * pitch + left)"
    yield f"here = {_row_name((0,) * (ndim - 1))} + U(RADIUS)"
