"""A general element for N = 2, with which the library's formulas are compared entry by entry."""

from sympy import Expr, I, Matrix, exp, sqrt, symbols

import symmt as mt

q, Q, u, k = (Matrix(symbols(f"{name}1:3", real=True)) for name in "qQuk")
A = Matrix(2, 2, symbols("a1:5", real=True))


def symmetric_matrix(name: str) -> Matrix:
    a, b, c = symbols(f"{name}1:4", real=True)
    return Matrix([[a, b], [b, c]])


G = symmetric_matrix("g")


def element(Lambda: Matrix) -> mt.Metaplectic:
    """With a general Lambda, this is every element whose A is invertible."""
    return mt.chirp(2 * G) @ mt.dilation(A) @ mt.drift(Lambda / 2)


def prefactor() -> Expr:
    return exp(I * Q.dot(G * Q)) / sqrt(A.det())
