"""sqrt(det(A + BZ)) on an element's branch, in the number type of its arguments."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmt.errors import drop_units
from symmt.group import branch, entries
from symmt.group.entries import Array, Kind
from symmt.group.roots import LEAST_ACCURACY
from symmt.memory import require_memory_for


def sqrt_det(matrix: Array, root: Any, Z: Any) -> Any:
    """The value at Z of the branch `root`, a Root or a SymbolicRoot; None stands for iI."""
    if Z is None and entries.has_symbols(matrix):
        return root.value
    matrix, Z = entries.unify(matrix, _read_width(1j if Z is None else Z, len(matrix) // 2))
    if entries.has_symbols(matrix) or entries.has_symbols(Z):
        return _with_symbols(matrix, root, Z)
    kind, estimate = entries.kind_of(matrix), root.at(_checked(Z))
    if kind is Kind.FLOAT:
        return np.complex128(estimate)
    A, B, _, _ = entries.blocks(matrix)
    square = entries.determinant(A + B @ Z)
    if kind is Kind.SYMPY:
        from symmt.group import exact

        return exact.root_near(square, estimate)
    value = entries.functions(kind).sqrt(square + 0j)
    value *= int(branch.sign_towards(complex(value), estimate))
    if root.precise is not None and abs(value - estimate) > LEAST_ACCURACY * abs(estimate):
        raise ValueError(
            "this matrix stretches one direction so far that det(A + BZ) cancels at the current "
            "precision. Build the element with more digits, or with floats."
        )
    return value


def _with_symbols(matrix: Array, root: Any, Z: Array) -> Any:
    from symmt.group import exact

    value = sqrt_det(matrix, root, None)
    if all(entry == 0 for entry in Z.flat):
        return exact.root_of_det_A(matrix, value, root.sign)
    return value * exact.continuation(matrix, entries.native(Z))


def _read_width(Z: Any, ndim: int) -> Array:
    require_memory_for("Z", Z, 48)
    (Z,) = drop_units({"Z": Z})
    array = np.array(Z.tolist() if hasattr(Z, "tolist") else Z)
    if array.ndim == 0:
        array = array * np.eye(ndim, dtype=int)
    if array.shape != (ndim, ndim):
        raise ValueError(f"Z must be a scalar or a {ndim} x {ndim} matrix, got {array.shape}.")
    return array if entries.kind_of(array) is not Kind.FLOAT else array.astype(complex)


def _checked(Z: Array) -> Array:
    """Z in double precision, if it lies in the closed Siegel half-space."""
    Z = entries.each(entries.to_complex, Z).astype(complex) if Z.dtype.hasobject else Z
    # Each axis is scaled by its own entry, so that no axis's unit hides a fault of another.
    sizes = np.sqrt(np.abs(Z.diagonal()))
    sizes[sizes == 0] = np.sqrt(np.abs(Z).max()) or 1
    scaled = Z / np.outer(sizes, sizes)
    noise = 1e-9 * np.abs(scaled).max()  # far above rounding, as Z often comes from an inverse
    if not abs(scaled - scaled.T).max() <= noise or np.linalg.eigvalsh(scaled.imag)[0] < -noise:
        raise ValueError(
            "Z must be finite and symmetric, with a positive semi-definite imaginary part: "
            "exp(i q.Zq/2) may not grow."
        )
    return Z
