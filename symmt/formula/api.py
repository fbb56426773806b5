"""`symmt.kernel`, and the object that it returns."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from symmt.codegen.export import Export
from symmt.errors import require_accuracy, require_choice, require_flag
from symmt.formula import backends
from symmt.formula.arguments import (
    assumptions_of,
    is_complex,
    names_of,
    read_arguments,
    require_assumptions,
    require_finite,
    shows_in,
)
from symmt.formula.compiled import Compiled
from symmt.formula.differences import radius
from symmt.formula.pointwise import Pointwise, must_be_real
from symmt.formula.reading import Formula, read_formula
from symmt.formula.routines import tap_count
from symmt.formula.scheme import FormulaScheme
from symmt.group.entries import Array
from symmt.kernels.cache import can_compile
from symmt.methods.explicit.method import MOST_ACCURACY
from symmt.sampling import Field, Grid, monitor, samples
from symmt.sampling.field import adopt, require_field

BACKENDS = ("numba", "numpy", "mpmath")
# Numba compiles a loop of this many taps in about ten seconds. Longer ones run on whole arrays.
_MOST_COMPILED_TAPS = 300


def kernel(
    expression: sympy.Expr,
    psi: sympy.Expr,
    accuracy: int = 2,
    periodic: bool = False,
    backend: str = "numba",
    tolerance: float | None = None,
    conservative: bool = False,
) -> Kernel:
    """Make a finite-difference kernel of a formula in a field and its derivatives.

    Parameters
    ----------
    expression : sympy.Expr
        In `psi`, its derivatives, the coordinates and parameters, with any elementary functions of
        them. An undefined function of the coordinates is a coefficient that is passed as an array.
    psi : sympy.Expr
        An undefined function of 1 to 4 coordinates, such as ``Function("psi")(x, y)``.
    accuracy : int
        The even order of the central differences in the grid's spacing, up to 16.
    periodic : bool
        Whether the field repeats beyond the grid's edges; otherwise it is zero there.
    backend : {"numba", "numpy", "mpmath"}
        A compiled kernel, whole-array operations, or 30-digit arithmetic.
    tolerance : float, optional
        If it is given, each call estimates the error of the differences, and warns past this
        relative error. That takes several times as long as the call itself.
    conservative : bool
        Whether derivatives with a varying coefficient, as in (V psi')', are differenced as fluxes.
        A Hermitian formula then gives a Hermitian kernel, so that it keeps the norm to rounding.

    Returns
    -------
    Kernel
        Call it with a Field, and the other symbols by name.

    Examples
    --------
    >>> import numpy as np, sympy, symmt as mt
    >>> x, b = sympy.symbols("x b", real=True)
    >>> psi = sympy.Function("psi")(x)
    >>> k = mt.kernel(b * (x**2 * psi - psi.diff(x, 2)), psi, accuracy=8, backend="numpy")
    >>> q = np.linspace(-8, 8, 161)
    >>> ground = mt.Field(np.exp(-q**2 / 2), q)
    >>> np.allclose(k(ground, b=0.5).values, ground.values / 2)
    True
    """
    return Kernel(expression, psi, accuracy, periodic, backend, tolerance, conservative)


@dataclass(frozen=True, eq=False, repr=False)
class Kernel:
    """A formula that is ready to run on fields, or to be exported. Made by `kernel`.

    Its attributes are the arguments of `kernel`. It can be pickled, and called from several
    threads at once.
    """

    expression: sympy.Expr
    psi: sympy.Expr
    accuracy: int
    periodic: bool
    backend: str
    tolerance: float | None
    conservative: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "accuracy", require_accuracy(self.accuracy, MOST_ACCURACY))
        object.__setattr__(self, "periodic", require_flag("periodic", self.periodic))
        object.__setattr__(self, "tolerance", monitor.require_tolerance(self.tolerance))
        object.__setattr__(self, "conservative", require_flag("conservative", self.conservative))
        require_choice("backend", self.backend, BACKENDS)
        for part in self._formula, *self._formula.coefficients:
            Pointwise(part)  # which refuses what can't be computed

    @cached_property
    def _formula(self) -> Formula:
        formula = read_formula(self.expression, self.psi, self.conservative)
        return formula.with_real(must_be_real(formula))

    @cached_property
    def _ready(self) -> dict[tuple[Any, ...], backends.Backend]:
        """What has been prepared, for each kind of call."""
        return {}

    @cached_property
    def _shows_the_field(self) -> bool:
        """Whether a NaN in the field would show in the result, and so needs no search."""
        formula = self._formula
        symbols = *formula.derivatives.values(), *formula.fluxes
        is_plain = not assumptions_of(formula.field)
        return is_plain and any(shows_in(formula.expression, x) for x in symbols)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the values that a call needs."""
        return tuple(names_of(self._formula))

    @property
    def halo(self) -> int:
        """How many points away, along any axis of any lattice, a value can affect the result."""
        # On a sheared lattice, one axis may take all of a derivative's order.
        return max(radius(sum(counts), self.accuracy) for counts in self._formula.orders)

    def __call__(
        self, field: Field, /, **values: ArrayLike | Field | Callable[..., ArrayLike] | sympy.Expr
    ) -> Field:
        """The formula on a field or a batch, as a new Field on the same grid.

        A symbol takes a number. An undefined function takes its values on the grid: an array, a
        Field, a function of its coordinates, or an expression in them.

        Examples
        --------
        >>> import sympy, symmt as mt
        >>> x = sympy.Symbol("x")
        >>> psi, V = sympy.Function("psi")(x), sympy.Function("V")(x)
        >>> k = mt.kernel(V * psi.diff(x), psi, periodic=True, backend="numpy")
        >>> k(mt.Field([0, 1, 0, -1], [1, 2, 3, 4]), V=x**2).values.real
        array([ 1.,  0., -9.,  0.])
        """
        self._require_suitable(require_field(field))
        image = self._evaluated(field, values, self.accuracy, self.backend)
        if self.tolerance is not None:
            monitor.report_error(self._estimate(field, values, image), self.tolerance)
        return adopt(image, field.grid)

    def generate(
        self,
        folder: str | os.PathLike[str],
        language: str = "c",
        prefix: str = "formula",
        precision: str = "double",
    ) -> list[Path]:
        """Write the kernel as code that needs nothing from symmt, with a self-test and a Makefile.

        A symbol or function that was declared real is a real argument, and any other is complex.

        Parameters
        ----------
        folder : path
            It is made if need be. Only files that were generated with the same prefix are ever
            replaced.
        language : {"c", "fortran", "matlab", "python"}
        prefix : str
            Begins the names of the files and functions.
        precision : {"double", "single"}
            Of the fields. Grids, parameters and coefficients are always in double precision.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Examples
        --------
        >>> import tempfile, sympy, symmt as mt
        >>> psi = sympy.Function("psi")(x := sympy.Symbol("x"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [file.name for file in mt.kernel(psi.diff(x), psi).generate(folder, prefix="slope")]
        ['slope_kernel.h', 'slope_kernel.c', 'slope_test.c', 'Makefile']
        """
        scheme = FormulaScheme(self._formula, self.accuracy, self.periodic)
        return Export(scheme, language, precision, prefix).write(folder)

    def _require_suitable(self, field: Field) -> None:
        formula, grid = self._formula, field.grid
        if grid.ndim != formula.ndim:
            raise ValueError(
                f"the formula is for {self.psi}, in {formula.ndim}-D, but the grid has {grid.ndim} "
                "axes. Give psi one coordinate for each axis."
            )
        if not self._shows_the_field:
            samples.require_finite(field.values)
        if assumptions_of(formula.field):  # printing psi takes as long as a small call
            require_assumptions(str(self.psi), formula.field, field.values)
        for axis, x in enumerate(formula.coordinates):
            if assumptions_of(x) != ("real",):
                require_assumptions(
                    f"the coordinate {self.psi.args[axis]}", x, grid.points[..., axis]
                )

    def _evaluated(self, field: Field, given: dict[str, Any], accuracy: int, backend: str) -> Array:
        values, grid = field.values, field.grid
        arguments = read_arguments(self._formula, given, field, accuracy, self.periodic)
        are_real = tuple(not is_complex(argument) for argument in arguments)
        key = backend, accuracy, are_real, grid.is_aligned, values.dtype
        if key not in self._ready:
            self._ready[key] = self._prepared(*key)
        image, is_finite = self._ready[key](values, grid, arguments)
        if not is_finite:
            samples.require_finite(values)
            for argument, value in zip(self._formula.arguments, arguments, strict=True):
                require_finite(argument.name, value)
            raise _not_finite(image, grid)
        return image

    def _prepared(
        self, backend: str, accuracy: int, are_real: tuple[bool, ...], is_aligned: bool, dtype: Any
    ) -> backends.Backend:
        pairs = zip(self._formula.arguments, are_real, strict=True)
        formula = self._formula.with_real(x.symbol for x, is_real in pairs if is_real)
        if backend == "mpmath":
            return backends.WithMpmath(formula, accuracy, self.periodic)
        is_compiled = backend == "numba" and can_compile()
        if is_compiled and tap_count(formula, accuracy, is_aligned) <= _MOST_COMPILED_TAPS:
            return Compiled(formula, accuracy, self.periodic, is_aligned, dtype)
        return backends.WithNumpy(formula, accuracy, self.periodic)

    def _estimate(
        self, field: Field, given: dict[str, Any], image: Array
    ) -> dict[monitor.Cause, float]:
        """Differences of a higher accuracy stand in for the true derivatives."""
        shape, reach = (-1, *field.grid.shape), self.halo + 1
        better = self._evaluated(field, given, self.accuracy + 2, "numpy").reshape(shape)
        at_edges = image.reshape(shape) - better
        inside = (
            slice(None),
            *[slice(None) if self.periodic else slice(reach, -reach)] * field.grid.ndim,
        )
        within = np.zeros_like(at_edges)
        within[inside], at_edges[inside] = at_edges[inside], 0
        errors = {
            monitor.Cause.STENCIL: monitor.relative_error(within, better),
            monitor.Cause.EDGE: monitor.relative_error(at_edges, better),
        }
        if self.halo:
            # No central difference of odd order sees the highest wavenumber at all.
            shares = monitor.edge_shares(monitor.wavenumber_marginals(field.values.reshape(shape)))
            errors[monitor.Cause.BAND_LIMIT] = float(shares.max()) ** 0.5
        return errors

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return f"<Kernel of accuracy {self.accuracy}: {self.expression}>"


def _not_finite(image: Array, grid: Grid) -> ValueError:
    index = np.unravel_index(np.isfinite(image).argmin(), image.shape)[-grid.ndim :]
    point = ", ".join(f"{x:.6g}" for x in grid.origin + grid.basis @ index)
    return ValueError(
        f"the formula is not finite at the point ({point}): it divides by zero there, or "
        "overflows. Shift the grid off the singular point, give the formula a value there with "
        "Piecewise, or scale the field down."
    )
