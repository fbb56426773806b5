"""The words in which portable routines are written.

The routines look like Python, so that ruff and mypy can check them, but they are read and printed
in another language, never run. Docstrings and comments are printed with them. They may use:

- the types bool, int, float, complex and str, and those below. A variable has the type of its
  first value, and lasts until the end of the block that sets it;
- `if`, `while`, `return`, and `for` over `range`, `reversed(range)`, `each` or `parallel`;
- `sum`, `prod`, `all` and `any` over a range of constants, which are written out term by term;
- upper-case names of numbers, of lists, and of SymPy `Lambda`s, whose formulas are printed in
  place. A branch on a setting is taken when the code is generated;
- a starred parameter, which stands for the group of parameters that the setting of its name lists.

Indices count from 0, and `//` and `%` are for numbers that are not negative. Both sides of `and`,
`or` and a choice may be evaluated. A call that writes to an array must be a statement of its own,
or all that is assigned. Names must differ by more than their case.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

#: The name and meaning of each status, in the order of their values.
STATUSES = {
    "ok": "the result is written",
    "bad_shape": "an axis has no points, or the grid has more than 2^48",
    "bad_grid": "the origin or basis is not finite, or the basis is singular",
    "not_symplectic": "the matrix is not symplectic to six digits, or U or W is not symmetric",
    "step_too_long": "an eigenvalue of A has left the right half-plane: split the step",
    "small_work": "the work space is too small",
    "not_finite": "the result is not finite: the input was not, or it overflowed",
    "overlap": "two arrays share memory",
    "null_pointer": "a pointer is null",
    "bad_parameter": "a parameter is not finite, or is not what its symbol was declared to be",
}


@dataclass(frozen=True)
class Word:
    meaning: str
    value: Any


def word(meaning: str, value: Any = None) -> Any:
    """Declare a name, whose value the generator provides unless it is given here.

    A constant is printed with its meaning.
    """
    return Word(meaning, value)


def entry(takes: str = "", gives: str = "") -> Any:
    """Export a routine. Languages that return arrays export it with these inputs and results.

    Its parameter `members` is the size of a batch in those languages, and is 1 in the others.
    """
    return lambda routine: routine


# Types. `Reals[N]` is a parameter of known size, and `Reals(N)` makes a local array.
Status: Any = word("one of the statuses")
Matrix: Any = word("N x N reals, which can be assigned and returned as one value")
Ints: Any = word("an array of 64-bit integers")
Reals: Any = word("an array of reals")
Complexes: Any = word("an array of complex numbers")
Samples: Any = word("an array of complex numbers, in the precision of the fields")
Planes: Any = word("complex numbers, stored as all the real and then all the imaginary parts")

# Loops
each = word(
    "A range whose turns are independent, so that they can run as one operation on arrays. Its "
    "body may add to a sum, and may end in one `if` that uses nothing set earlier in the body. It "
    "uses `&`, `|`, `where`, `minimum` and `maximum` in place of `and`, `or`, `if`, `min`, `max`."
)
parallel = word("a range whose turns are independent, and are shared among threads")

# Functions. For a complex argument, `f` means the portable routine `complex_f`.
prod = where = minimum = maximum = sqrt = exp = log = sin = cos = word("as in NumPy")
sinh = cosh = tanh = asinh = atanh = atan2 = hypot = erf = erfc = word("as in the math module")
is_null = is_same = word("whether a pointer is null, or two are equal")
overlap = word("overlap(x, m, y, n): whether m samples at x and n samples at y share memory")
show = word("show(name, verdict): print two texts on a line")
show_error = word("show_error(name, error, verdict): print a line of the self-test's report")

OK = BAD_SHAPE = BAD_GRID = NOT_SYMPLECTIC = STEP_TOO_LONG = SMALL_WORK = word("a status")
NOT_FINITE = OVERLAP = NULL_POINTER = BAD_PARAMETER = word("a status")

# Settings of the kernel
N = word("the number of axes")
N2 = word("the size of a symplectic matrix")
ORDER = word("the order of the step")
PERIODIC = word("whether the field repeats beyond its edges; otherwise it is zero there")
LARGEST = word("the largest real number in the precision of the fields")

# Settings of the language
ROW_MAJOR = word("whether the last index of a field runs fastest; otherwise the first does")
FASTEST = word("the axis along which a field's points are neighbours in memory")
HAS_POINTERS = word("whether arrays may be null, or overlap")
WHOLE_ARRAYS = word("whether the language is fast only on whole arrays, and makes them itself")
TILE = word("the number of points that are worked on at a time")
SHORTEST_RUN = word("the fewest points along a line that are worth a loop of their own")
