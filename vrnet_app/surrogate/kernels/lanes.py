"""A numba type for one 32-byte vector register: eight float32 or four float64 numbers.

numba vectorizes only long inner loops. With `load` and `store`, scalar formulas run on several
cells or load cases at once, whatever their loops. LLVM splits the vectors where a processor's are
narrower. Indices count whole vectors of a contiguous array, and are not checked. A flat array has
one lane, so the same formulas also serve a single cell.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

BYTES = 32
_intrinsic: Callable[..., Any] = intrinsic
"""Callers leave out the first argument, which a type checker cannot know."""


class Lanes(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar, self.count = scalar, 8 * BYTES // scalar.bitwidth
        super().__init__(f"Lanes({scalar})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _kind(array: Any) -> Any:
    return array.dtype if array.ndim == 1 else Lanes(array.dtype)


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros (*shape, lanes), placed so that no vector straddles two cache lines."""
    raw = np.zeros(BYTES * (math.prod(shape) + 1), np.uint8)
    start = -raw.ctypes.data % BYTES
    return raw[start : start - BYTES].view(dtype).reshape(*shape, -1)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_kind(array)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, values[1], index, types.intp)])


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
    if given == kind:
        return value
    if not isinstance(kind, Lanes):
        return context.cast(builder, value, given, kind)
    number = context.cast(builder, value, given, kind.scalar)
    vector = ir.Constant(context.get_value_type(kind), ir.Undefined)
    for lane in range(kind.count):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _kind(array)(array, index), emit


@_intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _spread(context, builder, values[2], value, _kind(array))
        builder.store(vector, _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(array, index, value), emit


@_intrinsic
def zero(typing: Any, array: Any) -> Any:
    """A vector of zeros of the array's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return _kind(array)(array), emit


def _define(instruction: str, *operators: Any) -> None:
    """Arithmetic between two vectors, or a vector and a number."""

    @_intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        kind = a if isinstance(a, Lanes) else b

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            vectors = [_spread(context, builder, *pair, kind) for pair in pairs]
            return getattr(builder, instruction)(*vectors, flags=("contract", "nsz", "arcp"))

        return kind(a, b), emit

    # numba wants this signature and the lambda's equal, annotations included.
    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda a, b: apply(a, b)) if Lanes in (type(a), type(b)) else None

    for function in operators:
        overload(function)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
