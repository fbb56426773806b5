"""Random claims whose truth is known by construction.

A row of `verdicts_rows` is a theorem, with the slips that make it false. Its placeholders are
replaced by random expressions. Each of these has symbols of its own, and takes every value of its
placeholder's sort: `exp(x1)/p2` is any positive number. So an instance is true or false exactly as
its row is, and a slip that shows only at one point, such as n = 0, can't vanish.
"""

from __future__ import annotations

import itertools
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import MatrixSymbol, Symbol
from sympy.physics import quantum
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cartesian import PxOp, XOp
from verdicts_rows import ROWS

import symmt as mt
from symmt.proof import Claim, claim, symmetric, symplectic

DIGITS = 20  # for the kind of that name
_BRANCHING = (0.45, 0.15, 0)  # the chance of a compound expression, at each depth

#: For each sort: its placeholders, its simple values, and its compound ones. A # is a new number,
#: and each placeholder within a value is drawn afresh.
_SORTS = [
    # Numbers, for each of which a row must hold: positive ones other than 1, and small integers.
    ("c d", "2; 3; 4; 5; 7; 1/2; 3/2; 5/2; 1/3; 2/3; 4/3; 3/4; 5/4; 7/5", ""),
    ("K L", "2; 3; 4; 5", ""),
    ("x y a b", "x#", "c*x; x - c; -x; x + y; x - p; x*p; x*y; x**3; log(p); sinh(x); x + cos(y)"),
    ("p q", "p#; p#; p#; -neg#; x# if x# > 0", "c*p; p + q; p*q; p/q; p**2; sqrt(p); exp(x)"),
    ("o", "o#; x# if x# >= 0", "c*o; x**2; Abs(x); o*p"),  # not negative
    ("l", "l#; x# if Ne(x#, 0)", "c*l; -l; l*p; 1/l"),  # real, and not 0
    ("u", "x# if x# > -1, x# < 1; x# if Abs(x#) < 1", "-u; tanh(x); u*u; (1 - p#)/(1 + p#)"),
    ("z w", "z#", "c*z; z - c; I*z; x + I*y; z + w; z*w; z**2; conjugate(z); z + exp(w)"),
    ("g", "p# + I*x#; z# if re(z#) > 0", "c*g; p + I*x; g + p"),  # in the right half plane
    ("v", "z# if Abs(z#) < 1", "-v; I*v; v**2; v*v; z#/2 if Abs(z#) < 2"),
    ("n m", "n#; n#; i# - 1", "n + m; j# if j# >= 0"),
    ("i", "i#; n# + 1", "i + n; j# if j# > 0"),
    ("j", "j#", "-j; j + K; n - m"),
    # An inverse is never singular, so a slip must show for invertible matrices too.
    ("A B C D", "A#", "A.T; A*B; A + B; c*A; A - B*C; A + c*one; A#.I; Adjoint(A#)"),
    ("U V", "A# if symmetric(A#); A# + A#.T", "U + V; c*U; A#*A#.T"),
    ("H", "A# if Q.hermitian(A#); A# + Adjoint(A#)", "H + H; c*H"),
    ("W", "A# if Q.unitary(A#)", "W*W; Adjoint(W); -W"),
    ("R", "A# if Q.orthogonal(A#)", "R*R; R.T; -R"),
    ("P", "A# if Q.positive_definite(A#)", "c*P; P + P; P.I"),
    ("Y", "Y# if symplectic(Y#)", "Y*Y; Y.T; Y.I; -Y"),
    ("xi eta", "xi#", "c*xi; xi + eta; A#*xi"),
    ("M", "Matrix([[z, w], [z, w]]); Matrix([[x, y], [a, b]])", ""),
    # Each is the image of an annihilator under a symmetry of its algebra.
    ("an", "boson", "-an; I*an; an + c; an + z#"),
]
_VALUES = {
    name: (simple.split("; "), (compound or simple).split("; "))
    for names, simple, compound in _SORTS
    for name in names.split()
}
#: Smooth functions and their derivatives. Each is bounded on one side, so none is ever linear.
_OUTER = [
    ("sin(@)", "cos(@)"),
    ("cos(@)", "-sin(@)"),
    ("exp(-@)", "-exp(-@)"),
    ("atan(@)", "1/(1 + @**2)"),
    ("tanh(@)", "1/cosh(@)**2"),
    ("erf(@)", "2*exp(-@**2)/sqrt(pi)"),
    ("@**2", "2*@"),
    ("log(1 + @**2)", "2*@/(1 + @**2)"),
    ("sqrt(1 + @**2)", "@/sqrt(1 + @**2)"),
]

N = Symbol("N", integer=True, positive=True)
_ASSUMED = {
    "x": "real",
    "p": "positive",
    "neg": "negative",
    "o": "nonnegative",
    "l": "real nonzero",
    "z": "complex",
    "j": "integer",
    "n": "integer nonnegative",
    "i": "integer positive",
}
_SHAPES = {"A": (N, N), "Y": (2 * N, 2 * N), "xi": (N, 1)}
_BLOCKS = [MatrixSymbol(name, N, N) for name in ("SA", "SB", "SC", "SD")]
_NAMES = {
    **vars(sympy),
    **{name: getattr(quantum, name) for name in ("Dagger", "Commutator", "hbar")},
    **{block.name: block for block in _BLOCKS},
    **{name: Symbol(name, real=True) for name in "ts"},
    "__name__": __name__,
    "N": N,
    "h": Symbol("h", positive=True),
    "k": Symbol("k", integer=True),
    "f": sympy.Function("f"),
    "one": sympy.Identity(N),
    "zero": sympy.ZeroMatrix(N, N),
    "J": mt.symbolic.symplectic_form(N),
    "SS": sympy.BlockMatrix([_BLOCKS[:2], _BLOCKS[2:]]),
    "boson": BosonOp("a"),
    "Hop": quantum.HermitianOperator("H"),
    "Xop": XOp(),
    "Pop": PxOp(),
    "det": sympy.Determinant,
    "tr": sympy.Trace,
    "symmetric": symmetric,
    "symplectic": symplectic,
    "q_pochhammer": mt.symbolic.q_pochhammer,
}


@dataclass(frozen=True)
class Case:
    """One claim, as Python. Its `truth` is "true", "false", or "empty" if nothing meets `given`."""

    index: int
    kind: str
    truth: str
    sides: str
    given: str

    def __str__(self) -> str:
        given = f" given {self.given}" if self.given else ""
        return f"{self.index}, {self.kind}, {self.truth}: {self.sides}{given}"

    def claim(self) -> Claim:
        """The claim, whose sides are built only within its function."""
        given, digits = _value(f"[{self.given}]"), DIGITS if self.kind == "digits" else None
        decorate = claim(str(self.index), self.sides, given=given, digits=digits)
        return decorate(lambda: _value(self.sides.replace(" == ", ", ")))


def _value(source: str) -> Any:
    """Run the text with exact integers. A numbered name is a symbol of the sort that it spells."""
    names = dict(_NAMES)
    for name, sort in re.findall(r"\b(([a-zA-Z]+)\d+)\b", source):
        if sort in _SHAPES:
            names[name] = MatrixSymbol(name, *_SHAPES[sort])
        elif sort in _ASSUMED:
            names[name] = Symbol(name, **dict.fromkeys(_ASSUMED[sort].split(), True))
    return eval(re.sub(r"(?<![\w.])\d+(?![\w.])", r"S(\g<0>)", source), names)


class _Draw:
    """The values of one claim's placeholders, and the conditions that they bring."""

    def __init__(self, seed: float) -> None:
        self.rng, self.numbers = random.Random(seed), itertools.count(1)
        self.given: list[str] = []

    def filled(self, text: str, changed: dict[str, str]) -> str:
        """The row, with one value for each placeholder. `x_` is another of the sort of `x`."""
        values = {}
        for name in dict.fromkeys(re.findall(r"\w+", text)):
            if name in ("F", "G", "dF", "dG") and name not in values:
                values[name[-1]], values[f"d{name[-1]}"] = self._function()
            elif name in changed or name.rstrip("_") in _VALUES:
                values[name] = self._expanded(changed.get(name, name.rstrip("_")), 0)
        return re.sub(r"\w+", lambda name: values.get(name[0], name[0]), text)

    def _expanded(self, text: str, depth: int) -> str:
        def drawn(name: re.Match[str]) -> str:
            if name[0] not in _VALUES:
                return name[0]
            is_compound = self.rng.random() < _BRANCHING[min(depth, len(_BRANCHING) - 1)]
            return self._expanded(self.rng.choice(_VALUES[name[0]][is_compound]), depth + 1)

        if "#" in text:
            text = text.replace("#", str(next(self.numbers)))
        text, *conditions = text.split(" if ")
        self.given += conditions
        is_one_word = re.fullmatch(r"\w+", text)
        text = re.sub(r"\w+", drawn, text)
        return text if is_one_word else f"({text})"

    def _function(self) -> tuple[str, str]:
        """A function of t that is not linear, and its derivative by the chain rule."""
        c = self._expanded("c", 0)
        inner, slope = self.rng.choice(
            [(f"({c}*t)", c), (f"(t - {c})", "1"), (f"(t**2 + {c})", "2*t")]
        )
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            outer, derivative = (text.replace("@", inner) for text in self.rng.choice(_OUTER))
            inner, slope = f"({outer})", f"({derivative}*{slope})"
        return inner, slope


_Form = tuple[str, str, dict[str, str]]  # the truth, the text, and the placeholders that change


def _forms(row: str) -> tuple[list[_Form], list[_Form]]:
    """The theorem, if the row has one, and its twins, each with one slip."""
    if row.startswith(("false: ", "empty: ")):
        return [], [(row[:5], row[7:], {})]
    text, _, changes = row.partition(" unless ")
    parts = [part.split("|") for part in re.split("[{}]", text)]
    right = [first for first, *_ in parts]
    twins: list[_Form] = [
        ("false", "".join([*right[:place], slip, *right[place + 1 :]]), {})
        for place, (_, *slips) in enumerate(parts)
        for slip in slips
    ]
    twins += [("false", "".join(right), dict([each.split(":")])) for each in changes.split()]
    return [("true", "".join(right), {})], twins


def _rows() -> list[tuple[str, str]]:
    return [
        (kind, " ".join(row.split()))
        for kind, table in ROWS.items()
        for row in re.split(r"\n(?! )", table.strip())
    ]


def cases(seed: int) -> Iterator[Case]:
    """Claims without end, no two alike. Each round has every row, and the next of its twins."""
    rng, seen = random.Random(seed), set()
    rows = [(kind, *_forms(row), rng.randrange(60)) for kind, row in _rows()]
    for turn in itertools.count():
        for kind, theorem, twins, first in rng.sample(rows, len(rows)):
            shared = rng.random()
            for truth, text, changed in [*theorem, twins[(first + turn) % len(twins)]]:
                draw = _Draw(shared)
                sides, *given = draw.filled(text, changed).split(" if ")
                key = sides, ", ".join(filter(None, map(str.strip, given + draw.given)))
                if key not in seen:
                    yield Case(len(seen), kind, truth, *key)
                    seen.add(key)
