"""Record types, and blocks of 16 records stored by field: `block.x` is a vector, `member(block, 3).x` a scalar."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, lower_setattr_generic, models, register_model

from simcore.runtime.compiling import Array, Record, inline
from simcore.runtime.simd import INT, WIDTH, address, lanes_for, padded

_LINE = 64  # bytes in a cache line, and in a vector
_BYTES = ir.IntType(8).as_pointer()


def record_type(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """An aligned structured dtype. Fields are as numpy takes them, but "x y" stands for two of the same type."""
    return np.dtype([(name, *kind) for names, *kind in fields for name in names.split()], align=True)


@cache
def block_type(record: np.dtype[Any]) -> np.dtype[Any]:
    """The dtype of a block of these records. Every field must be of four bytes."""
    return np.dtype([(name, record[name], (WIDTH,)) for name in record.names or ()], align=True)


def blocks_from(records: Array) -> Array:
    """A copy of records as blocks, the last filled up with zeros."""
    fields = records.itemsize // 4
    rows = np.zeros((padded(len(records)), fields), np.int32)
    rows[: len(records)] = records.view((np.int32, (fields,)))
    by_field = rows.reshape(-1, WIDTH, fields).transpose(0, 2, 1)
    return by_field.reshape(-1, WIDTH * fields).view(block_type(records.dtype))[:, 0]


def aligned_zeros(count: int, kind: np.dtype[Any]) -> Array:
    """Zeros that start on a cache line: a vector that straddles two takes twice as long to load."""
    raw = np.zeros(count * kind.itemsize + _LINE, np.uint8)
    return np.ndarray(count, kind, raw, -raw.__array_interface__["data"][0] % _LINE)


class Block(types.Type):
    def __init__(self, record: types.Record) -> None:
        super().__init__(f"Block{record._code}")
        self.record = record

    @property
    def key(self) -> types.Record:
        return self.record

    @property
    def mangling_args(self) -> tuple[str, tuple[types.Record]]:
        return "Block", (self.record,)

    def field(self, builder: Any, block: Any, name: str) -> Any:
        start = builder.gep(block, [INT(self.record.offset(name))])
        return builder.bitcast(start, lanes_for(self.record.typeof(name).dtype).llvm.as_pointer())


register_model(Block)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BYTES))


@infer_getattr
class _Fields(AttributeTemplate):
    key = Block

    def generic_resolve(self, block: Block, name: str) -> Any:
        return lanes_for(block.record.typeof(name).dtype) if name in block.record.fields else None


@lower_getattr_generic(Block)
def _get(context: Any, builder: Any, kind: Block, block: Any, name: str) -> Any:
    return builder.load(kind.field(builder, block, name), align=4)


@lower_setattr_generic(Block)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, given = signature.args
    lanes = context.cast(builder, values[1], given, lanes_for(kind.record.typeof(name).dtype))
    builder.store(lanes, kind.field(builder, values[0], name), align=4)


@intrinsic
def block_of(_: Any, blocks: Any, index: Any) -> Any:
    """The block that holds the record with this index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = builder.udiv(values[1], values[1].type(WIDTH))
        return builder.bitcast(address(context, builder, blocks, values[0], number), _BYTES)

    return Block(blocks.dtype)(blocks, types.intp), emit


@intrinsic
def member(_: Any, block: Any, lane: Any) -> Any:
    """A view of one record of a block."""
    fields = [(name, {"type": each.type.dtype, "offset": each.offset}) for name, each in block.record.fields.items()]
    kind = types.Record(fields, block.record.size, True)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.gep(values[0], [builder.mul(values[1], values[1].type(4))])
        return builder.bitcast(start, context.get_value_type(kind))

    return kind(block, types.intp), emit


@intrinsic
def _prefetch_line(_: Any, block: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, INT, INT, INT])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [_BYTES], kind)
        builder.call(hint, [builder.gep(values[0], [values[1]]), INT(0), INT(2), INT(1)])  # to read, into level 2

    return types.none(block, types.intp), emit


@inline
def prefetch(block: Record, turn: int, lines: int) -> None:
    """Prefetch `lines` cache lines per turn, from a block onward. It is harmless beyond the end of an array."""
    for line in range(lines):
        _prefetch_line(block, (turn * lines + line) * _LINE)


@inline
def record_at(blocks: Array, index: int) -> Record:
    return member(block_of(blocks, index), index & (WIDTH - 1))
