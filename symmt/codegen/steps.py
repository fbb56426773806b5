"""The schemes of the explicit and the unitary step."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy

from symmt.codegen import formulas, selftest
from symmt.codegen.portable import (
    cayley,
    chirp,
    elementary,
    entries,
    explicit,
    lattice,
    lines,
    matrices,
    stencil,
    sweeps,
    testing,
    testing_steps,
    unitary,
)  # fmt: skip
from symmt.codegen.portable.vocabulary import STATUSES
from symmt.codegen.scheme import MOST_DIMENSIONS, Advance, Scheme, Settings
from symmt.errors import collect_warnings, require_accuracy, require_flag, require_integer
from symmt.group import Metaplectic
from symmt.kernels import schemes
from symmt.methods.api import transform
from symmt.methods.explicit.method import MOST_ACCURACY, require_small_stencil
from symmt.methods.unitary import UnitaryNIMT
from symmt.sampling import Field

_MOST_ORDER = 8
_MOST_MIXED_TAPS = 450  # the self-test's values take mpmath some seconds at this size
_MOST_EXPANSION_ORDER = 4  # the number of matrix products grows fourfold with each order
_CHIRP_OPERATIONS = 18  # the doubling, the table and the field: three complex products
_NOTHING_WRITTEN = " After a bad argument nothing has been written."
_SHARED = (matrices, lattice, chirp, elementary, entries, testing, testing_steps)


@dataclass(frozen=True)
class Step(Scheme):
    """A whole step on a grid, the series at a point, and the near-identity expansions."""

    ndim: int
    order: int
    accuracy: int
    periodic: bool

    name: ClassVar[str]
    entries: ClassVar[tuple[str, ...]] = ("work_size", "step", "point", "expansion")
    statuses = tuple(name for name in STATUSES if name != "bad_parameter")
    #: The sizes of the drifts that the self-test tries.
    test_drifts: ClassVar[tuple[float, ...]]

    def __post_init__(self) -> None:
        checked = {
            "periodic": require_flag("periodic", self.periodic),
            "ndim": require_integer("ndim", self.ndim, 1, MOST_DIMENSIONS),
            "order": require_integer("order", self.order, 1, _MOST_ORDER),
            "accuracy": require_accuracy(self.accuracy, MOST_ACCURACY),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @abstractmethod
    def in_mpmath(self, psi: Field, S: Metaplectic, advance: Advance) -> Field:
        """The same step at 30 digits, by other routines than the portable ones."""

    @property
    def derivatives(self) -> tuple[tuple[int, ...], ...]:
        return tuple(schemes.Pointwise(self.ndim, self.order).derivatives())

    @property
    def expansion_order(self) -> int:
        return min(max(self.order, 2), _MOST_EXPANSION_ORDER)

    def source(self, language: Settings, advance: Advance) -> str:
        pointwise = formulas.point_series(schemes.Pointwise(self.ndim, self.order), advance)
        return pointwise + formulas.expansions(self.expansion_order)

    def settings(self, language: Settings) -> dict[str, Any]:
        counts = (",".join(map(str, each)) for each in self.derivatives)
        return {
            "ORDER": self.order,
            "DERIVATIVE_COUNT": len(self.derivatives),
            "derivative_list": ", ".join(f"({each})" for each in counts),
            "expansion_order": self.expansion_order,
            "refusal_rule": "" if language["WHOLE_ARRAYS"] else _NOTHING_WRITTEN,
        }

    def test_settings(self, language: Settings, advance: Advance) -> dict[str, Any]:
        taps = self.order * (self.accuracy * self.ndim) ** 2 // 2
        shape = selftest.shape_for(self.ndim, self.accuracy // 2, taps, language)
        return (
            selftest.of_steps(self.in_mpmath, shape, self.test_drifts, language, advance)
            | selftest.of_the_series(self.ndim, self.order, self.test_drifts[0])
            | selftest.of_the_expansions(self.ndim, self.expansion_order)
        )

    def options(self) -> str:
        return f"--scheme {self.name} --ndim {self.ndim} --order {self.order}"


class Explicit(Step):
    """The step of `NIMT`."""

    name = "nimt"
    modules = (*_SHARED, stencil, explicit)
    entries = ("halo", *Step.entries)
    test_drifts = (0.25,)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_small_stencil(self.ndim, self.accuracy, _MOST_MIXED_TAPS)

    @property
    def _stencil(self) -> schemes.Stencil:
        return schemes.Stencil(self.ndim, self.accuracy)

    def _taps(self) -> tuple[formulas.Taps, int]:
        """All the taps, and how many of the first lie on the axes."""
        axial = schemes.Stencil(self.ndim, self.accuracy, mixed=False).terms
        return formulas.Taps(axial, self._stencil.terms), len(formulas.Taps(axial).offsets)

    def in_mpmath(self, psi: Field, S: Metaplectic, advance: Advance) -> Field:
        return selftest.explicit_step(psi, S, self._stencil, self.order, self.periodic, advance)

    def source(self, language: Settings, advance: Advance) -> str:
        own = formulas.second_derivatives(self._stencil, self._taps()[0], language["FASTEST"])
        return super().source(language, advance) + own

    def settings(self, language: Settings) -> dict[str, Any]:
        taps, axial = self._taps()
        stage = sympy.Lambda((schemes.psi, schemes.Lu, schemes.n), schemes.HORNER_STAGE)
        own = {
            "AXIAL_TAPS": axial,
            "HORNER_STAGE": stage,
            "IN_PLACE": False,
            "overlap_rule": ", in another array",
            "coefficients": {"Lambda": "Matrix"},
        }
        return super().settings(language) | taps.settings(language) | own

    def description(self) -> list[str]:
        terms = self._stencil.terms
        stencil = len(terms) + sum(len(schemes.taps_of(term)) for term in terms) - 1
        # A stage has one product and one sum for each of the real and the imaginary part.
        count = self.order * 2 * (stencil + 2) + _CHIRP_OPERATIONS
        return [
            "Formula (Lopez and Dodin, arXiv:1905.11943, Eq. 36), at the points Q = A q:",
            "    Psi(Q) = exp(i Q.C A^-1 Q / 2) / sqrt(det A)",
            f"             * sum(n = 0..{self.order}) (i Lambda : grad grad / 4)^n psi(q) / n!",
            f"with Lambda = 2 A^-1 B, and central differences of accuracy {self.accuracy}.",
            "",
            f"Operation count: {count} floating-point operations a point"
            + ("; fewer where Lambda is diagonal." if self.ndim > 1 else "."),
        ]

    def options(self) -> str:
        return f"{super().options()} --accuracy {self.accuracy}"


class Unitary(Step):
    """The step of `UnitaryNIMT`."""

    name = "unitary"
    modules = (*_SHARED, cayley, lines, sweeps, unitary)
    # Each power of beta in the approximant weighs most at another size of drift.
    test_drifts = (0.25, -0.03125, 1.0, -8.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.accuracy != 2:
            raise ValueError(
                "the unitary scheme has no stencil to choose: its accuracy is 4 * order. "
                "Leave accuracy out, and raise the order."
            )

    def in_mpmath(self, psi: Field, S: Metaplectic, advance: Advance) -> Field:
        method = UnitaryNIMT(steps=1, order=self.order, periodic=self.periodic, backend="mpmath")
        # The samples are rough on purpose, so that no coefficient goes unfelt.
        with collect_warnings():
            image = transform(psi, S, method=method)
        advance(1)
        return image

    def settings(self, language: Settings) -> dict[str, Any]:
        table, s = schemes.pade_table(self.order), schemes
        can_share = language["HAS_POINTERS"]
        return super().settings(language) | {
            "PADE": [entry / table[0][0] for row in table for entry in reversed(row)],
            "LOWEST_DEGREE": len(table[0]) - 1,
            "ROOT_CENTER": float(s.ROOT_CENTER),
            "FACTOR_RATE": sympy.Lambda(s.c, s.FACTOR_CONSTANTS[0]),
            "FACTOR_WEIGHT": sympy.Lambda(s.c, s.FACTOR_CONSTANTS[1]),
            "RELAX": sympy.Lambda((s.mean, s.x, s.rate), s.RELAX),
            "FACTOR_OUTPUT": sympy.Lambda((s.x, s.forward, s.backward, s.weight), s.FACTOR_OUTPUT),
            "BLOCK": language["LANES"] * (language["LONGEST_PIECE"] + 1),
            "IN_PLACE": True,
            "overlap_rule": ", in psi itself or apart from it"
            if can_share
            else ", in another array",
        }

    def description(self) -> list[str]:
        # Each factor takes the running means from both sides twice, as portable/sweeps.py says.
        factor = 4 * _operations(schemes.RELAX) + _operations(schemes.FACTOR_OUTPUT)
        directions = math.comb(self.ndim + 1, 2)
        count = directions * self.order * factor + 2 * _CHIRP_OPERATIONS
        return [
            "Formula (a unitary step, after the idea of Lopez and Dodin, arXiv:2012.06028):",
            "    Psi = chirp(after) dilation(stretch) drift(stretch^-1 B) chirp(before) psi",
            "Along each lattice direction, the drift exp(-i beta (kh)^2 / 2) is replaced by its",
            f"[{self.order}/{self.order}] Pade approximant in s = sin^2(kh/2),",
            f"    product(j = 1..{self.order}) (1 - conj(c_j) s) / (1 - c_j s).",
            "",
            f"Operation count: {count} floating-point operations a point, of which {factor}",
            f"for each factor along each of up to {directions} lattice directions.",
        ]


STEPS: dict[str, type[Explicit | Unitary]] = {step.name: step for step in (Explicit, Unitary)}


def _operations(expression: sympy.Expr) -> int:
    steps, results = sympy.cse(schemes.in_real_arithmetic(expression))
    return int(sympy.count_ops([value for _, value in steps] + results))
