"""An eight-lane vector type for numba.

The sweeps loop over groups, whose number is small and known only at run time. LLVM
vectorises such loops badly, so the kernels take eight groups at a time themselves.
LLVM maps the vectors to whatever registers the processor has.
"""

import math
import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_item_pointer, get_or_insert_function, voidptr_t
from numba.extending import lower_builtin, models, register_model, type_callable

from . import plain_vectors
from .arrays import LANES

intrinsic: Any = extending.intrinsic  # its type hints count a hidden first argument

_INT = ir.IntType(32)
_INTS = ir.VectorType(_INT, LANES)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"nx_mixture.vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, LANES))


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """`value` as a vector: a number is repeated in every lane."""
    if isinstance(kind, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _INT(0))
    return builder.shuffle_vector(first, empty, _INTS([0] * LANES))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A vector pointer to ``array[row, column]``, the first three arguments."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    index = [context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2)]
    pointer = get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, context.get_value_type(_Vector(kind.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """``array[row, column:column + 8]``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _Vector(array.dtype)(array, row, column), build


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """``array[index]``, without the test for a negative index."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.load(builder.gep(data, [args[1]]))

    return array.dtype(array, index), build


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """``array[row, column:column + 8] = value``, a vector or a number."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _spread(context, builder, args[3], value, _Vector(array.dtype))
        builder.store(vector, _address(context, builder, signature, args), align=4)

    return types.none(array, row, column, value), build


@intrinsic
def prefetch(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Start fetching ``array[row, column]`` from memory."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, args), voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, _INT, _INT, _INT])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INT(0), _INT(3), _INT(1)])

    return types.none(array, row, column), build


@intrinsic
def zeros(_: Any, array: Any) -> Any:
    """A vector of zeros of the array's type."""
    vector = _Vector(array.dtype)
    return vector(array), lambda context, *_: context.get_value_type(vector)(None)


@intrinsic
def load32(_: Any, array: Any, row: Any, column: Any) -> Any:
    """`load` from a float64 array, rounded to float32."""
    vector = _Vector(types.float32)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = builder.load(_address(context, builder, signature, args), align=4)
        return builder.fptrunc(wide, context.get_value_type(vector))

    return vector(array, row, column), build


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=("contract",))


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=("contract",))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _lanewise(function: Any, instruction: Any) -> None:
    """Teach numba a two-argument `function` of vectors, or of a vector and a number."""

    def result_type(a: Any, b: Any) -> Any:
        return next((kind for kind in (a, b) if isinstance(kind, _Vector)), None)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        a, b = (_spread(context, builder, *pair, signature.return_type) for pair in pairs)
        return instruction(builder, a, b)

    type_callable(function)(lambda _: result_type)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(build)


def at_least(a: Any, b: Any) -> Any:
    """The larger value in each lane."""
    return np.maximum(a, b)


_lanewise(operator.add, _add)
_lanewise(operator.iadd, _add)
_lanewise(operator.mul, _multiply)
_lanewise(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=("contract",)))
_lanewise(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_lanewise(at_least, _larger)


def _reduction(instruction: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        for step in (4, 2, 1):
            swap = _INTS([lane ^ step for lane in range(LANES)])
            value = instruction(builder, value, builder.shuffle_vector(value, value, swap))
        return builder.extract_element(value, _INT(0))

    return intrinsic(lambda _, vector: (vector.dtype(vector), build))


total = _reduction(_add)
largest = _reduction(_larger)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    value = x.type([coefficients[-1]] * LANES)
    for coefficient in coefficients[-2::-1]:
        value = _add(builder, _multiply(builder, value, x), x.type([coefficient] * LANES))
    return value


def _layout(vector: _Vector) -> tuple[Any, Any, int]:
    """The integer vector type of the same width, the mantissa's bits, and the exponent's bias."""
    facts = np.finfo(str(vector.dtype))
    ints = ir.VectorType(ir.IntType(facts.bits), LANES)
    return ints, ints([facts.nmant] * LANES), facts.maxexp - 1


@intrinsic
def log(_: Any, vector: Any) -> Any:
    """The logarithm of positive, normal lanes, to rounding error."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats, (ints, shift, _) = args[0].type, _layout(vector)
        one, root_half = floats([1.0] * LANES), builder.bitcast(floats([0.5**0.5] * LANES), ints)
        # x = 2^power * m with m in [√½, √2), and ln m = 2 artanh((m - 1) / (m + 1)).
        bits = builder.bitcast(args[0], ints)
        power = builder.ashr(builder.sub(bits, root_half), shift)
        m = builder.bitcast(builder.sub(bits, builder.shl(power, shift)), floats)
        z = builder.fdiv(builder.fsub(m, one), builder.fadd(m, one))
        terms = [2 / (2 * k + 1) for k in range(4 if ints == _INTS else 10)]
        series = _polynomial(builder, builder.fmul(z, z), terms)
        whole = _multiply(builder, builder.sitofp(power, floats), floats([np.log(2)] * LANES))
        return _add(builder, whole, _multiply(builder, z, series))

    return vector(vector), build


@intrinsic
def exp(_: Any, vector: Any) -> Any:
    """The exponential, to 6 digits for float32 lanes within ±80, and 13 for float64 within ±700."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats, (ints, shift, bias) = args[0].type, _layout(vector)
        # e^x = 2^power * e^rest, with 2^power built from its biased exponent bits.
        biased = builder.fptosi(_polynomial(builder, args[0], [bias + 0.5, 1 / np.log(2)]), ints)
        power = builder.sitofp(builder.sub(biased, ints([bias] * LANES)), floats)
        rest = _add(builder, args[0], _multiply(builder, power, floats([-np.log(2)] * LANES)))
        terms = [1 / math.factorial(k) for k in range(7 if ints == _INTS else 13)]
        scale = builder.bitcast(builder.shl(biased, shift), floats)
        return builder.fmul(scale, _polynomial(builder, rest, terms))

    return vector(vector), build


if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    globals().update(plain_vectors.OPERATIONS)
