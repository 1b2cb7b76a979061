"""Four numbers that compiled code treats as one, so that it tries four settings at once.

The solver's loops are too short for the compiler to vectorize, but they are the same for every
setting. An array of lanes has the shape (n, WIDTH). Uncompiled, lanes are small NumPy arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from lensutil.data import Array

WIDTH = 4
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def get(array: Array, i: Any) -> Lanes:
    """Row `i`. Compiled, the index is not checked."""
    return array[i].copy()


def put(array: Array, i: Any, value: Lanes) -> None:
    """Replace row `i`."""
    array[i] = value


def splat(number: float) -> Lanes:
    """The same number in every lane."""
    return np.full(WIDTH, number)


def exp(x: Lanes) -> Lanes:
    """Lane by lane."""
    return np.exp(x)


def log(x: Lanes) -> Lanes:
    """Lane by lane."""
    return np.log(x)


def fabs(x: Lanes) -> Lanes:
    """Lane by lane."""
    return np.fabs(x)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _teach_memory() -> None:
    table = types.Array(types.float64, 2, "C")
    type_callable(get)(lambda _: lambda array, i: _LANES if array == table else None)
    type_callable(put)(lambda _: lambda array, i, value: types.none if array == table else None)
    type_callable(splat)(lambda _: lambda number: _LANES if number == types.float64 else None)

    @lower_builtin(get, types.Array, types.Integer)
    def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    @lower_builtin(put, types.Array, types.Integer, _LanesType)
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    lower_builtin(splat, types.Float)(lambda _, builder, __, given: _vector(builder, given[0]))


def _teach_operator(function: Callable[..., Any], instruction: str) -> None:
    pairs = (_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (_vector(builder, argument) for argument in arguments)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    type_callable(function)(lambda _: lambda a, b: _LANES if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(emit)


def _teach_function(function: Callable[..., Any]) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name, kind = f"llvm.{function.__name__}.v{WIDTH}f64", ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    type_callable(function)(lambda _: lambda x: _LANES if x == _LANES else None)
    lower_builtin(function, _LanesType)(emit)


_teach_memory()
for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _teach_operator(getattr(operator, _name), _instruction)
    _teach_operator(getattr(operator, f"i{_name}"), _instruction)
for _function in (exp, log, fabs):
    _teach_function(_function)
