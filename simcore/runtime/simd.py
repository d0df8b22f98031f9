"""SIMD vectors of 16 lanes for kernels, so that 16 people take a step at once.

Arithmetic, comparisons, `min`, `max`, `abs` and `math.sqrt` work lane by lane, on float32 or int32, and scalars are
broadcast. Code that writes `where` and `some` in place of `if` therefore runs on vectors and on scalars alike. LLVM
splits the vectors to fit the processor's registers.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_jitable, register_model

WIDTH = 16
INT = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, name: str, plain: types.Type, element: ir.Type) -> None:
        super().__init__(name)
        self.plain, self.llvm = plain, ir.VectorType(element, WIDTH)

    def takes(self, other: types.Type) -> bool:
        other = types.unliteral(other)
        return other in (self, self.plain) or (self.plain == types.int32 and isinstance(other, types.Integer))

    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return self if self.takes(other) else None

    def can_convert_from(self, context: Any, other: types.Type) -> Conversion | None:
        return Conversion.safe if self.takes(other) else None


FLOATS, INTS = Vector("Floats", types.float32, ir.FloatType()), Vector("Ints", types.int32, INT)
MASK = Vector("Mask", types.boolean, ir.IntType(1))
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def lanes_for(plain: types.Type) -> Vector:
    return FLOATS if plain in (types.float32, FLOATS) else INTS


def shuffle(builder: Any, one: Any, other: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(INT, len(picks)), list(picks)))


def _splat(builder: Any, value: Any, width: int = WIDTH) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, width), None)
    return shuffle(builder, builder.insert_element(blank, value, INT(0)), blank, [0] * width)


@lower_cast(types.Number, Vector)
@lower_cast(types.IntegerLiteral, Vector)
@lower_cast(types.Boolean, Vector)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _splat(builder, context.cast(builder, value, source, target.plain))


_Emit = Callable[..., Any]


def _define(function: Any, emit: _Emit, takes: Vector = FLOATS, gives: Vector | None = None, count: int = 2) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, given: tuple[types.Type, ...], _: Any) -> Any:
            fits = takes in given and len(given) == count and all(map(takes.takes, given))
            return (gives or takes)(*[takes] * count) if fits else None

    lower_builtin(function, *[takes] * count)(lambda context, builder, signature, values: emit(builder, *values))


def _call(name: str) -> _Emit:
    kind = ir.FunctionType(FLOATS.llvm, [FLOATS.llvm])
    return lambda builder, x: builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def emit_min(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", b, a), b, a)


def emit_max(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _emit))
    _define(getattr(operator, f"i{_name}"), getattr(ir.IRBuilder, _emit))
for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _name), INTS)
for _name, _sign in (("lt", "<"), ("le", "<="), ("eq", "=="), ("ne", "!="), ("ge", ">="), ("gt", ">")):
    _define(getattr(operator, _name), lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b), FLOATS, MASK)
    _define(getattr(operator, _name), lambda builder, a, b, sign=_sign: builder.icmp_signed(sign, a, b), INTS, MASK)
_define(min, emit_min)
_define(max, emit_max)
_define(operator.neg, ir.IRBuilder.fneg, count=1)
_define(abs, _call(f"llvm.fabs.v{WIDTH}f32"), count=1)
_define(math.sqrt, _call(f"llvm.sqrt.v{WIDTH}f32"), count=1)
_define(operator.and_, ir.IRBuilder.and_, MASK)
_define(operator.or_, ir.IRBuilder.or_, MASK)
_define(operator.invert, ir.IRBuilder.not_, MASK, count=1)


@intrinsic
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, with both evaluated."""
    is_whole, is_wide = INTS.takes(yes) and INTS.takes(no), condition == MASK or {yes, no} & {FLOATS, INTS}
    kind = (INTS if is_whole else FLOATS) if is_wide else types.int32 if is_whole else types.float32
    return kind(types.unliteral(condition), kind, kind), lambda context, builder, _, values: builder.select(*values)


@intrinsic
def some(_: Any, condition: Any) -> Any:
    """Whether the condition holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH)) if condition == MASK else values[0]
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(types.unliteral(condition)), emit


@intrinsic
def counting_from(_: Any, first: Any) -> Any:
    """The vector first, first + 1 and so on."""
    steps = ir.Constant(INTS.llvm, list(range(WIDTH)))
    return INTS(INTS), lambda context, builder, _, values: builder.add(values[0], steps)


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """A vector with this number in every lane."""
    return lanes_for(number)(lanes_for(number)), lambda context, builder, _, values: values[0]


@intrinsic
def truncate(_: Any, number: Any) -> Any:
    """Convert to an integer, rounding towards zero."""
    kind = INTS if number == FLOATS else types.int64
    return kind(number), lambda context, builder, _, values: builder.fptosi(values[0], context.get_value_type(kind))


def padded(count: int) -> int:
    """Round a count up to a multiple of WIDTH."""
    return (count + WIDTH - 1) & -WIDTH


register_jitable(forceinline=True)(padded)


def _reduction(combine: _Emit) -> Any:
    """Make a reduction over the lanes. It goes by halves, so the order is the same on every processor."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest, count = values[0], WIDTH
        while count := count // 2:
            rest = combine(builder, *(shuffle(builder, rest, rest, range(at, at + count)) for at in (0, count)))
        return builder.extract_element(rest, INT(0))

    return intrinsic(lambda _, lanes: (types.float32(FLOATS), emit))


total, lowest = _reduction(ir.IRBuilder.fadd), _reduction(emit_min)


@intrinsic
def how_many(_: Any, condition: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64)))

    return types.int64(MASK), emit


class _LaneIterator(types.SimpleIteratorType):
    """An iterator over set lanes, whose state is the bits yet to be visited."""


_LANE_ITERATOR = _LaneIterator("LaneIterator", types.intp)
register_model(_LaneIterator)(lambda manager, kind: models.PrimitiveModel(manager, kind, INT.as_pointer()))


@intrinsic
def lanes_where(_: Any, condition: Any) -> Any:
    """Iterate over the indices of the lanes in which the condition holds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), INT))

    return _LANE_ITERATOR(MASK), emit


@lower_builtin("iternext", _LaneIterator)
@iternext_impl(RefType.UNTRACKED)
def _next_lane(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    bits = builder.load(values[0])
    builder.store(builder.and_(bits, builder.sub(bits, INT(1))), values[0])
    result.set_valid(builder.icmp_unsigned("!=", bits, INT(0)))
    result.yield_(builder.zext(builder.cttz(bits, cgutils.false_bit), context.get_value_type(types.intp)))


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any = None) -> Any:
    """A pointer to the element of an array at a flat index."""
    pointer = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(pointer, pointee.as_pointer()) if pointee else pointer


@intrinsic
def load_from(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH]"""
    kind = lanes_for(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, array, values[0], values[1], kind.llvm), align=4)

    return kind(array, types.intp), emit


@intrinsic
def store_from(_: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start : start + WIDTH] = value"""
    kind = lanes_for(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], address(context, builder, array, values[0], values[1], kind.llvm), align=4)

    return types.none(array, types.intp, kind), emit


@intrinsic
def pick(_: Any, array: Any, indices: Any) -> Any:
    """array[indices]"""
    kind = lanes_for(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picked = ir.Constant(kind.llvm, None)
        for lane in map(INT, range(WIDTH)):
            index = builder.zext(builder.extract_element(values[1], lane), ir.IntType(64))
            number = builder.load(address(context, builder, array, values[0], index))
            picked = builder.insert_element(picked, number, lane)
        return picked

    return kind(array, INTS), emit


_SET_BITS = bytes(each for bits in range(256) for each in sorted(range(8), key=lambda at: not bits >> at & 1))


@intrinsic
def append_where(_: Any, array: Any, end: Any, condition: Any, first: Any) -> Any:
    """Append first + lane for each true lane, and return the new end. Overwrites up to WIDTH elements from `end`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, long, end = ir.IntType(8), ir.IntType(64), values[1]
        table = context.insert_const_bytes(builder.module, _SET_BITS, "lanes.set_bits")
        table = builder.bitcast(table, ir.VectorType(byte, 8).as_pointer())
        bits = builder.zext(builder.bitcast(values[2], ir.IntType(WIDTH)), long)
        for lane in range(0, WIDTH, 8):
            half = builder.and_(builder.lshr(bits, long(lane)), long(255))
            lanes = builder.zext(builder.load(builder.gep(table, [half]), align=1), ir.VectorType(INT, 8))
            numbers = builder.add(lanes, _splat(builder, builder.add(values[3], INT(lane)), 8))
            builder.store(numbers, address(context, builder, array, values[0], end, numbers.type), align=4)
            end = builder.add(end, builder.ctpop(half))
        return end

    return types.intp(array, types.intp, MASK, types.int32), emit


def _in_table(context: Any, builder: Any, kind: Any, values: Any, pointee: Any) -> Any:
    table = context.make_array(kind)(context, builder, values[0])
    index = builder.add(builder.mul(values[1], builder.extract_value(table.shape, 1)), values[2])
    return builder.gep(builder.bitcast(table.data, pointee.as_pointer()), [index])


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column]: a scalar, or a vector if the table has a third axis, of WIDTH."""
    kind = FLOATS if table.ndim == 3 else types.float32

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_in_table(context, builder, table, values, context.get_value_type(kind)), align=4)

    return kind(table, types.intp, types.intp), emit


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    kind = FLOATS if table.ndim == 3 else types.float32

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _in_table(context, builder, table, values, values[3].type), align=4)

    return types.none(table, types.intp, types.intp, kind), emit
