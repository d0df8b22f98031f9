"""Sixteen float32 numbers as one value in a kernel, so that sixteen people take a step at once.

Arithmetic, comparisons, `min`, `max`, `abs` and `math.sqrt` work lane by lane, and a plain number stands for all
lanes. Code that writes `where` and `some` in place of `if` therefore runs on lanes and on plain numbers alike.
LLVM fits the lanes to whatever vectors the processor has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

WIDTH = 16
ROW = 8  # fields of a record that `gather` reads
TAG_BITS = 18  # of a key, below its rank
_INT = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, name: str, plain: types.Type, element: ir.Type) -> None:
        super().__init__(name)
        self.plain, self.llvm = plain, ir.VectorType(element, WIDTH)

    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return self if types.unliteral(other) == self.plain else None

    def can_convert_from(self, context: Any, other: types.Type) -> Conversion | None:
        return Conversion.safe if types.unliteral(other) == self.plain else None


_LANES, _MASK = _Vector("Lanes", types.float32, ir.FloatType()), _Vector("Mask", types.boolean, ir.IntType(1))
_INTS = ir.VectorType(_INT, WIDTH)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def _shuffle(builder: Any, one: Any, other: Any, picks: Any) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(_INT, len(picks)), list(picks)))


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    return _shuffle(builder, builder.insert_element(blank, value, _INT(0)), blank, [0] * WIDTH)


@lower_cast(types.Float, _Vector)
@lower_cast(types.Boolean, _Vector)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _spread(builder, value)


_Emit = Callable[..., Any]


def _define(function: Any, emit: _Emit, takes: _Vector = _LANES, gives: _Vector = _LANES, count: int = 2) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, given: tuple[types.Type, ...], _: Any) -> Any:
            fits = all(types.unliteral(each) in (takes, takes.plain) for each in given)
            return gives(*[takes] * count) if fits and takes in given and len(given) == count else None

    lower_builtin(function, *[takes] * count)(lambda context, builder, signature, values: emit(builder, *values))


def _call(name: str) -> _Emit:
    kind = ir.FunctionType(_LANES.llvm, [_LANES.llvm])
    return lambda builder, x: builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _least(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", b, a), b, a)


def _most(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _emit))
    _define(getattr(operator, f"i{_name}"), getattr(ir.IRBuilder, _emit))
for _name, _sign in (("lt", "<"), ("le", "<="), ("eq", "=="), ("ge", ">="), ("gt", ">")):
    _define(getattr(operator, _name), lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b), gives=_MASK)
_define(min, _least)
_define(max, _most)
_define(operator.neg, ir.IRBuilder.fneg, count=1)
_define(abs, _call(f"llvm.fabs.v{WIDTH}f32"), count=1)
_define(math.sqrt, _call(f"llvm.sqrt.v{WIDTH}f32"), count=1)
_define(operator.and_, ir.IRBuilder.and_, _MASK, _MASK)
_define(operator.or_, ir.IRBuilder.or_, _MASK, _MASK)
_define(operator.invert, ir.IRBuilder.not_, _MASK, _MASK, count=1)


@intrinsic
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, with both worked out."""
    kind = _LANES if condition == _MASK or _LANES in (yes, no) else types.float32
    return kind(types.unliteral(condition), kind, kind), lambda context, builder, _, values: builder.select(*values)


@intrinsic
def some(_: Any, condition: Any) -> Any:
    """Whether it holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH)) if condition == _MASK else values[0]
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(types.unliteral(condition)), emit


@intrinsic
def counting_from(_: Any, first: Any) -> Any:
    """first, first + 1 and so on."""
    steps = ir.Constant(_LANES.llvm, [float(lane) for lane in range(WIDTH)])
    return _LANES(_LANES), lambda context, builder, _, values: builder.fadd(values[0], steps)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same in every lane."""
    return _LANES(_LANES), lambda context, builder, _, values: values[0]


def _address(context: Any, builder: Any, kind: Any, values: Any, pointee: Any) -> Any:
    table, row, column = values[:3]
    array = context.make_array(kind)(context, builder, table)
    index = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.gep(builder.bitcast(array.data, pointee.as_pointer()), [index])


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column]: a number, or lanes if the table has a third axis, of WIDTH."""
    kind = _LANES if table.ndim == 3 else types.float32

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, table, values, context.get_value_type(kind)), align=4)

    return kind(table, types.intp, types.intp), emit


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    kind = _LANES if table.ndim == 3 else types.float32

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, table, values, values[3].type), align=4)

    return types.none(table, types.intp, types.intp, kind), emit


def _transposed(context: Any, builder: Any, kind: Any, records: Any, indices: list[Any], first: Any) -> Any:
    """Three rounds of parting the even from the odd turn sixteen rows of eight into eight of sixteen."""
    data, row = context.make_array(kind)(context, builder, records).data, ir.VectorType(ir.FloatType(), ROW)
    starts = (builder.bitcast(builder.gep(data, [index]), row.element.as_pointer()) for index in indices)
    rows = [builder.load(builder.bitcast(builder.gep(start, [first]), row.as_pointer()), align=4) for start in starts]
    parts = [_shuffle(builder, one, other, range(WIDTH)) for one, other in zip(rows[::2], rows[1::2], strict=True)]
    for _ in range(3):
        pairs = list(zip(parts[::2], parts[1::2], strict=True))
        parts = [_shuffle(builder, *pair, range(odd, 2 * WIDTH, 2)) for odd in (0, 1) for pair in pairs]
    return context.make_tuple(builder, types.UniTuple(_LANES, ROW), parts)


@intrinsic
def across(_: Any, records: Any, start: Any, field: Any) -> Any:
    """ROW float32 fields, from the one numbered `field`, of the WIDTH records from `start`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        indices = [builder.add(values[1], values[1].type(lane)) for lane in range(WIDTH)]
        return _transposed(context, builder, records, values[0], indices, values[2])

    return types.UniTuple(_LANES, ROW)(records, types.intp, types.intp), emit


@intrinsic
def gather(_: Any, records: Any, keys: Any, row: Any, column: Any) -> Any:
    """The first ROW float32 fields of the records to which the lanes of keys[row, column] are tagged."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.bitcast(_address(context, builder, keys, values[1:], _INTS), _INT.as_pointer())
        bits = (builder.load(builder.gep(first, [_INT(lane)])) for lane in range(WIDTH))
        indices = [builder.and_(each, _INT((1 << TAG_BITS) - 1)) for each in bits]
        return _transposed(context, builder, records, values[0], indices, _INT(0))

    return types.UniTuple(_LANES, ROW)(records, keys, types.intp, types.intp), emit


@intrinsic
def tagged(_: Any, ranks: Any, tag: Any) -> Any:
    """Keys that sort by the whole part of a rank, from 32 to 8159, and then by a whole number that they carry."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        high = builder.shl(builder.fptosi(values[0], _INTS), _spread(builder, _INT(TAG_BITS)))
        return builder.bitcast(builder.or_(high, _spread(builder, values[1])), _LANES.llvm)

    return _LANES(_LANES, types.int32), emit


@intrinsic
def sift(_: Any, least: Any, key: Any) -> Any:
    """A sorted tuple of lanes with one more put in its place, and the largest dropped."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        old, new = cgutils.unpack_tuple(builder, values[0]), values[1]
        floors = [new, *(_most(builder, each, new) for each in old[:-1])]
        return context.make_tuple(builder, least, [_least(builder, *pair) for pair in zip(old, floors, strict=True)])

    return least(least, _LANES), emit
