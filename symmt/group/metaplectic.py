"""An element of the metaplectic group: a symplectic matrix, a sign, and perhaps a displacement."""

from __future__ import annotations

import numbers
from typing import Any, NoReturn, SupportsComplex, TypeAlias, overload

import numpy as np
from numpy.typing import DTypeLike

from symmt.errors import require_flag
from symmt.group import amplitude, display, entries, luneburg, operands, roots, shifts
from symmt.group.aliases import MatrixLike, VectorLike
from symmt.group.entries import Array, Floats, Kind
from symmt.memory import shape_of


class Metaplectic:
    """A symplectic matrix with one of its two signs.

    The matrix maps (q, p) to (Aq + Bp, Cq + Dp). The sign picks a root r of det(A + iB), and the
    image of exp(-q.q/2) has the amplitude 1/r. ``S2 @ S1`` applies S1 first, and carries the sign.

    A product with a `displacement` maps z = (q, p) to Sz + d. It is its `linear` part, followed by
    the displacement by d = `shift` and the factor exp(i `phase`). The matrix, its blocks, the sign
    and `sqrt_det` are those of the linear part.

    ``S**n`` is the n-fold product, ``S @ z`` maps a point of phase space or columns of points,
    ``-S`` has the other sign, and ``numpy.asarray(S)`` is the matrix.

    Parameters
    ----------
    matrix : array_like, mpmath.matrix or sympy.Matrix
        [[A, B], [C, D]], of shape 2N x 2N: floats, mpmath numbers or SymPy expressions.
    sign : {1, -1}
        1 takes r as the product of the principal roots of the eigenvalues of A + iB.
    interleaved : bool
        True if the matrix is for the order (q1, p1, q2, p2, ...). Some matrices, such as a beam
        splitter's, are symplectic in both orders, so this can't be guessed. The element's own
        `matrix`, and the points that it maps, are always in the order (q1, q2, ..., p1, p2, ...).

    Raises
    ------
    ValueError
        If the matrix is not symplectic; the message names the relation that fails.

    Examples
    --------
    >>> import symmt as mt
    >>> quarter_turn = mt.Metaplectic([[0, 1], [-1, 0]])
    >>> half_turn = quarter_turn @ quarter_turn
    >>> half_turn @ half_turn
    Metaplectic([[1., 0.],
                 [0., 1.]], sign=-1)
    """

    # NumPy then leaves `array @ S` to this class, which refuses it.
    __array_ufunc__ = None

    _entries: Array
    _root: Any  # a Root, or a SymbolicRoot where the matrix holds symbols
    _shift: Array | None = None  # (a, b, phase), of the same kind as the entries
    _generator: Floats | None = None  # G with S = exp(G), if the constructor was told the way

    def __init__(self, matrix: MatrixLike, sign: int = 1, interleaved: bool = False) -> None:
        if isinstance(sign, bool) or shape_of(sign) or sign not in (1, -1):
            raise ValueError(f"sign must be 1 or -1, got {sign!r}.")
        array = _read_matrix(matrix, interleaved)
        if getattr(matrix, "dtype", None) == np.float32:
            array = operands.from_single_precision(array)
        if not luneburg.is_symplectic(array):
            luneburg.require_order(array, interleaved)
            luneburg.require_symplectic(array)
        root = principal_root(array)
        self._entries, self._root = array, root if sign == 1 else -root

    @classmethod
    def nearest(cls, matrix: MatrixLike, sign: int = 1, interleaved: bool = False) -> Metaplectic:
        """Repair a matrix that was typed with rounded entries.

        The result is S (-J S^T J S)^(-1/2), which doesn't depend on the unit of length. In one
        dimension it is S / sqrt(det S). mpmath entries are repaired to the current precision.
        A matrix that would change by over 5% is refused.

        Examples
        --------
        >>> import symmt as mt
        >>> mt.Metaplectic.nearest([[0.707, 0.707], [-0.707, 0.707]]).A
        array([[0.70710678]])
        """
        array = _read_matrix(matrix, interleaved)
        if entries.kind_of(array) is Kind.SYMPY:
            array = entries.convert(array, Kind.FLOAT)
        luneburg.require_order(array, interleaved)
        return cls(luneburg.repair(array), sign)

    @property
    def matrix(self) -> Any:
        """[[A, B], [C, D]], as a read-only NumPy array, an mpmath matrix or a SymPy matrix."""
        return entries.native(self._entries)

    @property
    def A(self) -> Any:
        """The N x N block that takes q to Q."""
        return entries.native(entries.blocks(self._entries)[0])

    @property
    def B(self) -> Any:
        """The N x N block that takes p to Q."""
        return entries.native(entries.blocks(self._entries)[1])

    @property
    def C(self) -> Any:
        """The N x N block that takes q to P."""
        return entries.native(entries.blocks(self._entries)[2])

    @property
    def D(self) -> Any:
        """The N x N block that takes p to P."""
        return entries.native(entries.blocks(self._entries)[3])

    @property
    def ndim(self) -> int:
        """N, the number of coordinates."""
        return len(self._entries) // 2

    @property
    def sign(self) -> Any:
        """1 or -1; a SymPy expression where it depends on the values of symbols."""
        return self._root.sign

    @property
    def shift(self) -> Any:
        """d in z -> Sz + d: the N moves of q, then those of p, in the matrix's number type."""
        return entries.native(self._full_shift()[:-1])

    @property
    def phase(self) -> Any:
        """The real phase that displacements have gathered, in radians; 0 for a linear element."""
        return self._full_shift()[-1]

    @property
    def linear(self) -> Metaplectic:
        """The element without its displacement and phase."""
        return self if self._shift is None else assemble(self._entries, self._root, self._generator)

    def inv(self) -> Metaplectic:
        """The inverse, so that ``S.inv() @ S`` is the identity with sign 1."""
        inverse = entries.symplectic_inverse(self._entries)
        if entries.has_symbols(inverse):
            from symmt.group import exact_roots

            root: Any = exact_roots.inverse(self._entries, self._root, inverse)
        else:
            root = roots.inverse(self._root, entries.convert(inverse, Kind.FLOAT))
        generator = None if self._generator is None else -self._generator
        return displace(assemble(inverse, root, generator), shifts.inverse(self._shift, inverse))

    def sqrt_det(self, Z: SupportsComplex | complex | MatrixLike | None = None) -> Any:
        """sqrt(det(A + BZ)) on this element's branch.

        The image of exp(i q.Zq/2) has the amplitude ``1 / S.sqrt_det(Z)``.

        Parameters
        ----------
        Z : scalar or N x N matrix, optional
            Symmetric, with a positive semi-definite imaginary part; a scalar stands for that
            multiple of the identity. The default, i, gives r.

        Examples
        --------
        >>> import sympy, symmt as mt
        >>> mt.rotation(2 * sympy.pi).sqrt_det()
        -1
        """
        return amplitude.sqrt_det(self._entries, self._root, Z)

    def subs(self, *args: Any, **kwargs: Any) -> Metaplectic:
        """Substitute for symbols, as SymPy's ``subs`` does, and keep the sign right.

        Examples
        --------
        >>> import sympy, symmt as mt
        >>> t = sympy.Symbol("t", real=True)
        >>> mt.rotation(t).subs(t, 2 * sympy.pi).sign
        -1
        """
        if entries.kind_of(self._entries) is not Kind.SYMPY:
            return self
        from symmt.group import exact

        def substituted(name: str, array: Array) -> Array:
            return entries.read(name, exact.substitute(array, *args, **kwargs))

        linear = self.linear
        if entries.has_symbols(self._entries):
            luneburg.require_symplectic(array := substituted("the matrix", self._entries))
            linear = lift(array, self._root.value.subs(*args, **kwargs))
        if self._shift is None:
            return linear
        return displace(linear, substituted("the displacement", self._shift))

    @overload
    def __matmul__(self, first: Metaplectic) -> Metaplectic: ...

    @overload
    def __matmul__(self, first: VectorLike | MatrixLike) -> Any: ...

    def __matmul__(self, first: Any) -> Any:
        if not isinstance(first, Metaplectic):
            if isinstance(first, tuple) and hasattr(first, "__rmatmul__"):
                return NotImplemented  # a scan of elements composes them one by one
            return self._map_points(first)
        if len(first._entries) != len(self._entries):
            raise ValueError(f"can't compose a {self.ndim}-D element with a {first.ndim}-D one.")
        left, right = entries.unify(self._entries, first._entries)
        product = left @ right if left.dtype.hasobject else operands.product_of_floats(left, right)
        if entries.has_symbols(left) or entries.has_symbols(right):
            from symmt.group import exact_roots

            root = exact_roots.product(left, self._root, right, first._root, product)
        else:
            root = roots.product(self._root, first._root, entries.convert(product, Kind.FLOAT))
        if self._shift is None and first._shift is None:
            return assemble(product, root)
        # A displacement on either side leaves the other element's way from the identity as it is.
        generator = self._generator if first._is_displacement() else None
        generator = first._generator if self._is_displacement() else generator
        shift = shifts.product(self._shift, left, first._shift)
        return displace(assemble(product, root, generator), shift)

    def __pow__(self, n: int) -> Metaplectic:
        if isinstance(n, bool) or not isinstance(n, numbers.Integral):
            raise TypeError(
                f"an element has only whole powers, got {n!r}: a fraction of it depends on the "
                "way from the identity. Take path(s) of a flow, or a fraction of the angle."
            )
        if not n:
            return as_kind(
                assemble_principal(np.eye(2 * self.ndim)), entries.kind_of(self._entries)
            )
        power = base = self.inv() if n < 0 else self
        for digit in f"{abs(int(n)):b}"[1:]:
            power = power @ power @ base if digit == "1" else power @ power
        generator = None if self._generator is None else int(n) * self._generator
        return displace(assemble(power._entries, power._root, generator), power._shift)

    def __mul__(self, other: object) -> NoReturn:
        raise TypeError("elements compose with @, not *: S2 @ S1 applies S1 first.")

    def __neg__(self) -> Metaplectic:
        """The same map with the other sign."""
        return displace(assemble(self._entries, -self._root), self._shift)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        require_linear(self._shift is None, "numpy.asarray", "Read S.matrix, S.shift and S.phase")
        array = self._entries
        if dtype is not None and np.dtype(dtype) != object:
            array = entries.convert(array, Kind.FLOAT)
        return np.array(array, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Metaplectic):
            return NotImplemented
        own, its = entries.unify(*(np.append(S._entries, S._full_shift()) for S in (self, other)))
        return self.sign == other.sign and np.array_equal(own, its)

    def __hash__(self) -> int:
        return hash((self.ndim, self.sign))

    def __repr__(self) -> str:
        return display.text(self._entries, self.sign, self._shift)

    def _repr_latex_(self) -> str:
        return display.latex(self._entries, self.sign, self._shift)

    def _full_shift(self) -> Array:
        if self._shift is not None:
            return self._shift
        return entries.convert(np.zeros(2 * self.ndim + 1), entries.kind_of(self._entries))

    def _is_displacement(self) -> bool:
        return self._generator is not None and not self._generator.any()

    def _map_points(self, points: Any) -> Any:
        """Sz + d for a point z, or for each column of an array."""
        z = operands.read_points(points, self.ndim)
        matrix, z, shift = entries.unify(self._entries, z, self._full_shift()[:-1])
        with np.errstate(over="ignore", invalid="ignore"):
            image = matrix @ z + (shift if z.ndim == 1 else shift[:, None])
        if not image.dtype.hasobject and not np.isfinite(image).all():
            raise ValueError("the points' images overflow double precision. Rescale the units.")
        return entries.native(image) if image.dtype.hasobject and image.ndim < 3 else image


ElementLike: TypeAlias = Metaplectic | MatrixLike


def assemble(array: Array, root: Any, generator: Floats | None = None) -> Metaplectic:
    """The linear element of a matrix that is known to be symplectic, and of its root."""
    element = object.__new__(Metaplectic)
    element._entries, element._root, element._generator = array, root, generator
    return element


def assemble_principal(array: Array) -> Metaplectic:
    """The element with the sign 1, for a matrix that is known to be symplectic."""
    return assemble(array, principal_root(array))


def lift(array: Array, r: Any, generator: Floats | None = None) -> Metaplectic:
    """The element of a matrix known to be symplectic whose root is `r`, or is nearest to it."""
    if entries.kind_of(array) is Kind.SYMPY:
        from symmt.group import exact_roots

        return assemble(array, exact_roots.with_value(array, r), generator)
    return assemble(array, roots.with_value(array, complex(r)), generator)


def displace(linear: Metaplectic, shift: Array | None) -> Metaplectic:
    """A linear element followed by the shift (a, b, phase)."""
    if shift is None:
        return linear
    array, shift = entries.unify(linear._entries, shift)
    if not shift.dtype.hasobject and not np.isfinite(shift).all():
        raise ValueError("the displacement or its phase overflows double precision.")
    element = assemble(array, linear._root, linear._generator)
    element._shift = shift if any(x != 0 for x in shift.tolist()) else None
    return element


def principal_root(array: Array) -> Any:
    """The root that has the sign 1."""
    if not entries.has_symbols(array):
        return roots.principal(array)
    from symmt.group import exact_roots

    return exact_roots.with_sign(array, 1)


def require_linear(is_linear: bool, user: str, remedy: str) -> None:
    """Refuse a displacement that `user` would ignore."""
    if not is_linear:
        raise ValueError(f"{user} can't take an element or path with a displacement. {remedy}.")


def as_kind(element: Metaplectic, kind: Kind) -> Metaplectic:
    """The same element with entries of another kind."""
    linear = assemble(entries.convert(element._entries, kind), element._root, element._generator)
    shift = element._shift
    return linear if shift is None else displace(linear, entries.convert(shift, kind))


def _read_matrix(matrix: Any, interleaved: bool) -> Array:
    """The entries, in the order (q1, q2, ..., p1, p2, ...)."""
    if isinstance(matrix, Metaplectic):
        raise TypeError("this is a Metaplectic already. Use it as it is, or pass its .matrix.")
    array = entries.read("the matrix", matrix)
    luneburg.require_phase_space_shape("the matrix [[A, B], [C, D]]", array)
    if require_flag("interleaved", interleaved):
        return array[np.ix_(*[luneburg.paired_order(len(array))] * 2)]
    return array
