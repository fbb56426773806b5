"""Kernels from a user's own formula in a field and its derivatives.

`reading` checks the formula and names its parts, `differences` turns its derivatives into stencils,
and `pointwise` writes the rest of it as portable statements. `scheme` joins those to the routines
of `portable`, which Numba compiles and every language prints. `backends` runs them on a Field.
"""

from symmt.formula.api import Kernel, kernel

__all__ = ["Kernel", "kernel"]
