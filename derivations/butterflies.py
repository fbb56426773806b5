"""The butterflies of the fused FFT kernel, held against the discrete Fourier transform."""

from typing import Any

from sympy import Expr, I, Matrix, Rational, exp, expand_complex, pi

from symmt.kernels.fourier.records import RADICES
from symmt.proof import claim
from symmt.symbolic.butterflies import butterfly


def columns_of(radix: int) -> tuple[Matrix, Matrix]:
    """The butterfly's inputs and its outputs, as columns of complex numbers."""
    code = butterfly(radix)
    known: dict[Expr, Expr] = {}
    for name, value in code.assignments:
        known[name] = value.xreplace(known)
    outputs = [part.xreplace(known) for part in code.outputs]
    x, y = (Matrix(parts[::2]) + I * Matrix(parts[1::2]) for parts in (code.inputs, outputs))
    return x, y


@claim("FFT", "the FFT kernel's butterflies, of 2, 3, 4, 5 and 8 points, are Fourier sums")
def butterflies_are_fourier_sums() -> Any:
    found, sums = {}, {}
    for radix in RADICES:
        x, y = columns_of(radix)
        roots = [expand_complex(exp(-2 * pi * I * Rational(j, radix))) for j in range(radix)]
        for k in range(radix):
            found[radix, k] = y[k].expand()
            sums[radix, k] = x.dot([roots[k * t % radix] for t in range(radix)]).expand()
    return found, sums
