"""`Lanes`: four doubles in one vector register, on any CPU that LLVM knows.

It has two uses. As a *dual number*, lane 3 is a value and lanes 0 to 2 are its derivatives by a node's unknowns, and
arithmetic follows the chain rule. As a *short vector*, it holds a node's two or three unknowns or equations.

A `Width` is a tuple whose length is the block size. The length is part of its type, so kernels compile once for
oil-water and once for black oil, with their inner loops unrolled.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from simcore.model.arrays import Floats

Lanes = Any
Width = tuple[int, ...]
VALUE = 3
THREE, FULL = (0, 0, 0), (0, 0, 0, 0)

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, 4)
_INDEX = ir.IntType(32)
_ZERO = ir.Constant(_VECTOR, [0.0] * 4)


def aligned_zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector in it straddles two. `peek` may read past its end."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + size].reshape(shape)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = LanesType()


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(picks)), picks))


def _splat(builder: Any, number: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_ZERO, number, _INDEX(0)), _ZERO, [0] * 4)


def _value(builder: Any, dual: Any) -> Any:
    return _shuffle(builder, dual, dual, [VALUE] * 4)


def _derivatives(builder: Any, dual: Any) -> Any:
    return _shuffle(builder, dual, _ZERO, [0, 1, 2, 7])


def _fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.v4f64"), [a, b, c])


def _constant(builder: Any, operand: Any) -> Any:
    return operand if operand.type == _VECTOR else builder.insert_element(_ZERO, operand, _INDEX(VALUE))


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(_constant(builder, a), _constant(builder, b))


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    return builder.fsub(_constant(builder, a), _constant(builder, b))


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    if a.type == _DOUBLE:
        return builder.fmul(_splat(builder, a), b)
    if b.type == _DOUBLE:
        return builder.fmul(a, _splat(builder, b))
    return _fma(builder, a, _value(builder, b), builder.fmul(_value(builder, a), _derivatives(builder, b)))


def _divide(builder: Any, a: Any, b: Any) -> Any:
    if b.type == _DOUBLE:
        return _multiply(builder, a, builder.fdiv(_DOUBLE(1.0), b))
    inverse = builder.fdiv(_DOUBLE(1.0), builder.extract_element(b, _INDEX(VALUE)))
    a = _constant(builder, a)
    quotient = _multiply(builder, _value(builder, a), inverse)
    return _multiply(builder, builder.fsub(a, builder.fmul(quotient, _derivatives(builder, b))), inverse)


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    pairs = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]
    type_callable(operation)(lambda context: lambda a, b: _LANES if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(operation, *pair)(lambda context, builder, signature, args: emit(builder, *args))


for _operations, _emit in [
    ((operator.add, operator.iadd), _add),
    ((operator.sub, operator.isub), _subtract),
    ((operator.mul, operator.imul), _multiply),
    ((operator.truediv,), _divide),
]:
    for _operation in _operations:
        _define(_operation, _emit)

type_callable(operator.getitem)(lambda context: lambda v, i: types.float64 if v == _LANES else None)
lower_builtin(operator.getitem, _LANES, types.Integer)(lambda _, builder, __, args: builder.extract_element(*args))


@intrinsic
def lanes(typer: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _ZERO
        for lane, number in enumerate(args):
            vector = builder.insert_element(vector, number, _INDEX(lane))
        return vector

    return _LANES(*[types.float64] * 4), emit


@intrinsic
def constant(typer: Any, number: Any) -> Any:
    """A dual number without derivatives."""
    return _LANES(types.float64), lambda context, builder, signature, args: _constant(builder, args[0])


@intrinsic
def chain(typer: Any, value: Any, slope: Any, argument: Any) -> Any:
    """The dual number f(argument), from f's value and slope there."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(_multiply(builder, args[1], args[2]), args[0], _INDEX(VALUE))

    return _LANES(types.float64, types.float64, _LANES), emit


@intrinsic
def fma(typer: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, lane by lane. `b` may be a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fma(builder, args[0], args[1] if b == _LANES else _splat(builder, args[1]), args[2])

    return _LANES(_LANES, _LANES if b == _LANES else types.float64, _LANES), emit


@intrinsic
def is_nonzero(typer: Any, vector: Any) -> Any:
    """1 if any lane is, else 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered("!=", args[0], _ZERO), ir.IntType(4))
        return builder.zext(builder.icmp_unsigned("!=", bits, bits.type(0)), ir.IntType(64))

    return types.int64(_LANES), emit


def _pointer(context: Any, builder: Any, signature: Any, args: Any, count: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    address = builder.gep(data, [builder.mul(args[1], args[1].type(count))])
    return builder.bitcast(address, ir.VectorType(_DOUBLE, count).as_pointer())


@intrinsic
def load(typer: Any, array: Any, item: Any, width: Any) -> Any:
    """Item number `item` of a contiguous array whose items are `len(width)` doubles. Spare lanes are zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        part = builder.load(_pointer(context, builder, signature, args, len(width)), align=8)
        return _shuffle(builder, part, ir.Constant(part.type, None), [min(lane, len(width)) for lane in range(4)])

    return _LANES(array, types.int64, width), emit


@intrinsic
def peek(typer: Any, array: Any, item: Any, width: Any) -> Any:
    """As `load` from an array of `aligned_zeros`, in one instruction: a fourth lane holds the number that follows."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _pointer(context, builder, signature, args, len(width))
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    assert len(width) >= len(THREE)
    return _LANES(array, types.int64, width), emit


@intrinsic
def store(typer: Any, array: Any, item: Any, width: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        part = _shuffle(builder, args[3], args[3], list(range(len(width))))
        builder.store(part, _pointer(context, builder, signature, args, len(width)), align=8)

    return types.none(array, types.int64, width, _LANES), emit
