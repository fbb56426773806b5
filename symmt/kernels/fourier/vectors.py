"""Vector code, written in Python and compiled by LLVM.

Running a function that is written with these classes computes nothing. Each operation on a `Value`
appends an instruction, `for j in code.range(...)` appends a loop, and `with code.when(...)` a
branch. Python's own loops and conditions are therefore unrolled. Addresses are plain integers.

Numba stands on the same library, llvmlite. Going to it directly takes a tenth of the time, both to
compile this kernel and to load it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

INTEGER, DOUBLE = ir.IntType(64), ir.DoubleType()
_LANE = ir.IntType(32)


def _arithmetic(on_integers: str, on_floats: str, is_reflected: bool = False) -> Any:
    def operate(self: Value, other: Any) -> Value:
        operands = [self.raw, self.code.like(self, other).raw][:: -1 if is_reflected else 1]
        if self.raw.type == INTEGER:
            return self.code.emit(on_integers, *operands)
        # "contract" lets a product and a sum fuse. Nothing else may be rearranged.
        return self.code.emit(on_floats, *operands, flags=["contract"])

    return operate


def _comparison(symbol: str) -> Any:
    def compare(self: Value, other: Any) -> Value:
        return self.code.emit("icmp_signed", symbol, self.raw, self.code.like(self, other).raw)

    return compare


@dataclass(frozen=True)
class Value:
    """An integer, a real number or a vector of reals, which is known when the code runs."""

    code: Code
    raw: Any

    __add__ = __radd__ = _arithmetic("add", "fadd")
    __mul__ = __rmul__ = _arithmetic("mul", "fmul")
    __sub__ = _arithmetic("sub", "fsub")
    __rsub__ = _arithmetic("sub", "fsub", is_reflected=True)
    __floordiv__ = _arithmetic("udiv", "")
    __mod__ = _arithmetic("urem", "")
    __lshift__ = _arithmetic("shl", "")
    __lt__, __gt__, equals = map(_comparison, ["<", ">", "=="])

    def __or__(self, other: Value) -> Value:
        return self.code.emit("or_", self.raw, other.raw)

    def __neg__(self) -> Value:
        return self.code.emit("fneg", self.raw)


@dataclass(frozen=True)
class Complex:
    """A complex number in each lane."""

    re: Value
    im: Value

    def __mul__(self, z: Complex) -> Complex:
        return Complex(self.re * z.re - self.im * z.im, self.re * z.im + self.im * z.re)


class Code:
    """One function of 64-bit integers, on vectors of `lanes` reals that have `size` bytes each."""

    def __init__(self, name: str, arguments: int, size: int, lanes: int) -> None:
        self.size, self.lanes = size, lanes
        self.real = DOUBLE if size == 8 else ir.FloatType()
        self.vector = ir.VectorType(self.real, lanes)
        self.module = ir.Module(name)
        kind = ir.FunctionType(ir.VoidType(), [INTEGER] * arguments)
        function = ir.Function(self.module, kind, name)
        function.attributes.add("nounwind")
        self._builder = ir.IRBuilder(function.append_basic_block())
        self.arguments = [Value(self, argument) for argument in function.args]
        self.zero = Value(self, self.vector(None))

    def emit(self, instruction: str, *operands: Any, **options: Any) -> Value:
        """Append one of LLVM's instructions."""
        return Value(self, getattr(self._builder, instruction)(*operands, **options))

    def finish(self) -> str:
        """The function, in LLVM's text form."""
        self.emit("ret_void")
        return str(self.module)

    def like(self, model: Value, number: Any) -> Value:
        """A Value as it is, and a Python number as a constant of the model's type."""
        if isinstance(number, Value):
            return number
        if model.raw.type == self.vector:
            return Value(self, self.vector([self.real(float(number))] * self.lanes))
        return Value(self, model.raw.type(number))

    def range(self, start: Any, stop: Any, step: Any = 1) -> Iterator[Value]:
        """A loop, for a positive step. Its body is run once, to write it."""
        builder = self._builder
        position = self.variable(self.like(self.arguments[0], start))
        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        j = position.get()
        builder.cbranch((j < stop).raw, body, end)
        builder.position_at_end(body)
        yield j
        position.set(j + step)
        builder.branch(test)
        builder.position_at_end(end)

    def when(self, condition: Value) -> AbstractContextManager[Any]:
        """A block that runs only if the condition holds."""
        return self._builder.if_then(condition.raw)

    def choose(self, condition: Value, chosen: Value, otherwise: Any) -> Value:
        """`chosen if condition else otherwise`."""
        return self.emit("select", condition.raw, chosen.raw, self.like(chosen, otherwise).raw)

    def least(self, a: Value, b: Any) -> Value:
        """The smaller of two integers."""
        return self.choose(a < b, a, b)

    def variable(self, value: Value) -> Variable:
        """Something that can be set again, in a loop or a branch."""
        here = self._builder.block
        self._builder.position_at_start(self._builder.function.entry_basic_block)
        slot = self._builder.alloca(value.raw.type)
        self._builder.position_at_end(here)
        self._builder.store(value.raw, slot)
        return Variable(
            lambda: self.emit("load", slot), lambda new: self.emit("store", new.raw, slot)
        )

    def load(self, address: Value, kind: Any = INTEGER) -> Value:
        """What is at an address, which need be aligned only as a float is."""
        return self.emit("load", self._pointer(address, kind), align=4)

    def store(self, address: Value, value: Value) -> None:
        """Write to an address."""
        self.emit("store", value.raw, self._pointer(address, value.raw.type), align=4)

    def fetch_and_add(self, address: Value, amount: Value) -> Value:
        """Add to an integer that threads share, and return what it was."""
        pointer = self._pointer(address, INTEGER)
        return self.emit("atomic_rmw", "add", pointer, amount.raw, "monotonic")

    def prefetch(self, address: Value) -> None:
        """Start to bring an address into the second-level cache. Any address will do."""
        pointer = self._pointer(address, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _LANE, _LANE, _LANE])
        hint = self.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        self.emit("call", hint, [pointer, _LANE(0), _LANE(2), _LANE(1)])

    def in_double(self, number: Value) -> Value:
        """A real in double precision."""
        return number if self.real == DOUBLE else self.emit("fpext", number.raw, DOUBLE)

    def in_every_lane(self, number: Value) -> Value:
        """A vector of copies of a real."""
        first = self.emit("insert_element", self.zero.raw, number.raw, _LANE(0))
        return self.shuffle(first, first, [0] * self.lanes)

    def shuffle(self, a: Value, b: Value, lanes: Sequence[int]) -> Value:
        """The chosen lanes of a and b, where b's are counted after a's."""
        mask = ir.VectorType(_LANE, self.lanes)([_LANE(lane) for lane in lanes])
        return self.emit("shuffle_vector", a.raw, b.raw, mask)

    def transposed(self, rows: list[Value]) -> list[Value]:
        """A square of reals, by exchanging ever larger blocks across its diagonal."""
        n, rows = self.lanes, list(rows)
        for bit in (1 << power for power in range(n.bit_length() - 1)):
            low = [j + (n - bit if j & bit else 0) for j in range(n)]
            for j in (j for j in range(n) if not j & bit):
                a, b = rows[j], rows[j + bit]
                rows[j] = self.shuffle(a, b, low)
                rows[j + bit] = self.shuffle(a, b, [lane + bit for lane in low])
        return rows

    def _pointer(self, address: Value, kind: Any) -> Any:
        return self._builder.inttoptr(address.raw, kind.as_pointer())


@dataclass(frozen=True)
class Variable:
    """A changing `Value`."""

    get: Callable[[], Value]
    set: Callable[[Value], object]
