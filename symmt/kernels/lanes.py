"""A Numba type for several floats that stay in vector registers.

Numba vectorises only loops over arrays. A recursion written that way passes its state through
memory at every point, and takes several times as long.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from symmt.kernels.pieces import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR, _INDEX = ir.VectorType(ir.DoubleType(), 2), ir.IntType(32)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("symmt_lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Lanes as they are, and a number in every lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _define(operation: Any, instruction: str, *signatures: tuple[Any, ...]) -> None:
    @type_callable(operation)
    def typer(context: Any) -> Any:
        return lambda *kinds: _lanes if _lanes in kinds else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        vectors = [_as_vector(context, builder, value, kind) for value, kind in pairs]
        return getattr(builder, instruction)(*vectors, flags=["contract"])

    for signature in signatures:
        lower_builtin(operation, *signature)(lower)


_PAIRS = (_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)
_define(operator.add, "fadd", *_PAIRS)
_define(operator.sub, "fsub", *_PAIRS)
_define(operator.mul, "fmul", *_PAIRS)
_define(operator.neg, "fneg", (_lanes,))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of a row of a C-ordered float64 array whose last axis is the lanes."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer()
    )


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """One row, counting through all the axes but the last."""
    return _lanes(array, row), lambda *at: at[1].load(_address(*at), align=8)


@intrinsic
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Write the row that `load` would read."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, row, lanes), lower


@intrinsic
def where_below(typing: Any, index: Any, limits: Any, inside: Any, outside: Any) -> Any:
    """Lane by lane, `inside` if index < limit, and otherwise `outside`; any may be a number."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        a, b, *choices = (_as_vector(context, builder, value, kind) for value, kind in pairs)
        return builder.select(builder.fcmp_ordered("<", a, b), *choices)

    return _lanes(index, limits, inside, outside), lower


def _complex_addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Of array[starts[lane] + offset] for each lane, as pairs of doubles."""
    data, starts = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:2], values, strict=False)
    )
    offset = context.cast(builder, values[2], signature.args[2], types.intp)
    row = builder.gep(builder.bitcast(data, _PAIR.as_pointer()), [offset])
    places = (builder.load(builder.gep(starts, [_INDEX(lane)])) for lane in range(LANES))
    return [builder.gep(row, [place]) for place in places]


@intrinsic
def load_complex(typing: Any, array: Any, starts: Any, offset: Any) -> Any:
    """The real and the imaginary parts of array[starts[lane] + offset], lane by lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_VECTOR(ir.Undefined)] * 2
        for lane, address in enumerate(_complex_addresses(context, builder, signature, values)):
            pair = builder.load(address, align=8)
            for k in range(2):
                number = builder.extract_element(pair, _INDEX(k))
                parts[k] = builder.insert_element(parts[k], number, _INDEX(lane))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_lanes, 2)(array, starts, offset), lower


@intrinsic
def store_complex(typing: Any, array: Any, starts: Any, offset: Any, real: Any, imag: Any) -> Any:
    """Write the numbers that `load_complex` would read."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, address in enumerate(_complex_addresses(context, builder, signature, values)):
            picks = ir.VectorType(_INDEX, 2)([lane, LANES + lane])
            builder.store(builder.shuffle_vector(*values[3:], picks), address, align=8)

    return types.void(array, starts, offset, real, imag), lower
