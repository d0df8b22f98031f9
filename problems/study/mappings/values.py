"""Python objects as the values that TOML has. Rules go by type and by a key's name, at any depth."""

import math
import os
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.text.spans import KeyPath

# The things that mean the same when they are repeated for each piece of a shape, with the key of that shape.
_DIVISIBLE = {"wall": "line", "obstacle": "outline", "keep_out": "area"}
_TAKEN = "give a number, text, a Path, a list, a dict, an array or shapely geometry"


def plain_tables(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """A copy that shares nothing with the mapping. Raises StudyError, naming the key."""
    return dict(_Converter().value(mapping, ()))


def plain_settings(values: Any) -> dict[str, Any]:
    """The same for values by dotted name."""
    if not isinstance(values, Mapping):
        raise StudyError(f'values is {described(values)}; give a dict by dotted name, as in {{"main.width": 1.2}}')
    return plain_tables(values)


def described(value: Any) -> str:
    """For a message, however large it is."""
    is_simple = value is None or isinstance(value, str | float) or (isinstance(value, int) and abs(value) < 2**64)
    return reprlib.repr(value) if is_simple else f"of type {type(value).__name__}"


def is_shape(value: Any) -> bool:
    """Without importing shapely, which a study file does not need until it is built."""
    return any(kind.__module__ == "shapely.geometry.base" for kind in type(value).__mro__)


def _keys(place: KeyPath) -> list[str]:
    """The keys that lead to a place, dotted ones split. Two empty ones come first, so that any place has two."""
    return ["", "", *(key for part in place if isinstance(part, str) for key in part.lower().split("."))]


def _refusal(place: KeyPath, reason: str) -> StudyError:
    where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(".")
    return StudyError(f"{where:.200}: {reason}" if where else reason)


@contextmanager
def _shapes_at(place: KeyPath) -> Iterator[Any]:
    from problems.study.mappings import shapes

    try:
        yield shapes
    except StudyError as error:
        raise _refusal(place, str(error)) from None


class _Converter:
    def __init__(self) -> None:
        self._open: list[int] = []  # the ids of the containers that lead to the present value
        self._count = 0

    def value(self, given: Any, place: KeyPath) -> Any:
        if isinstance(given, str | os.PathLike):
            return _text(given, place)
        if is_shape(given):
            return self._shape(given, place)
        if hasattr(given, "__array__") and not isinstance(given, type):
            return self.value(self._from_array(given, place), place)
        if isinstance(given, Mapping):
            with self._inside(given, place):
                return self._table(given, place)
        if isinstance(given, Sequence) and not isinstance(given, bytes | bytearray | memoryview):
            with self._inside(given, place):
                entries = (each for entry in given for each in _divided(entry, place))
                return [self.value(each, (*place, index)) for index, each in enumerate(entries)]
        return _number(given, place)

    def _table(self, given: Mapping[Any, Any], place: KeyPath) -> dict[str, Any]:
        table = {}
        for key, value in given.items():
            if not isinstance(key, str):
                raise _refusal(place, f'a key is {described(key)}; write keys as text in "quotes"')
            key = _text(key, place)
            if is_shape(value) and _keys((*place, key))[-2:] in (["plan", "outline"], ["plan", "wkt"]):
                with _shapes_at((*place, key)) as shapes:
                    source, value = shapes.floor_of(value)
                own, key = key, "".join([*key.rpartition(".")[:2], source])
                if key != own and key in given:
                    raise _refusal(place, "give exactly one of outline, wkt, file; it has outline and wkt")
            elif key.lower() == "plan" and (is_shape(value) or isinstance(value, os.PathLike)):
                value = {"outline" if is_shape(value) else "file": value}
            table[key] = self.value(value, (*place, key))
        return table

    def _shape(self, given: Any, place: KeyPath) -> Any:
        keys = _keys(place) if isinstance(place[-1], str) else ["", ""]
        with _shapes_at(place) as shapes:
            is_start_area = keys[-2:] == ["crowd", "area"]
            points = shapes.points_of(shapes.as_one_polygon(given) if is_start_area else given, keys[-1])
        self._add(2 * len(points), place)
        return points

    def _from_array(self, given: Any, place: KeyPath) -> Any:
        import numpy as np

        array = np.asanyarray(given)
        if array.size > limits.MAPPING_VALUES:
            self._add(array.size, place)
        if array.dtype.kind not in "biufUOT":
            raise _refusal(place, f"holds numpy's {array.dtype}; give real numbers")
        if array.dtype.kind == "f" and array.itemsize != 8:  # so that a float32 1.2 is 1.2, and within its range
            array = array.astype(str).astype(float)
        return array.tolist() if array.ndim or array.dtype.kind != "O" else _number(array.item(), place)

    @contextmanager
    def _inside(self, container: Any, place: KeyPath) -> Iterator[None]:
        if id(container) in self._open:
            raise _refusal(place, "holds itself; give each entry its own values")
        if len(self._open) > limits.NESTING:
            raise _refusal(place[:3], f"nests deeper than the limit of {limits.NESTING}; see the study file's keys")
        self._add(len(container), place)
        self._open.append(id(container))
        yield
        self._open.pop()

    def _add(self, count: int, place: KeyPath) -> None:
        self._count += count
        if self._count > limits.MAPPING_VALUES:
            raise _refusal(place[:3], f"takes the study over the limit of {limits.MAPPING_VALUES:,} values; give fewer")


def _divided(entry: Any, place: KeyPath) -> list[Any]:
    """An entry of a list; or, if its shape has several pieces and it can be repeated, one for each."""
    key = _DIVISIBLE.get(_keys(place)[-1]) if isinstance(place[-1], str) else None
    table = {key: entry} if key and is_shape(entry) else entry
    if not (key and isinstance(table, Mapping) and is_shape(table.get(key))):
        return [entry]
    with _shapes_at((*place, key)) as shapes:
        pieces = shapes.pieces_of(table[key], key)
    is_numbered = len(pieces) > 1 and isinstance(table.get("name"), str)
    return [
        {**table, key: piece} | ({"name": f"{table['name']}-{number}"} if is_numbered else {})
        for number, piece in enumerate(pieces, 1)
    ]


def _text(given: str | os.PathLike[Any], place: KeyPath) -> str:
    text = str.__str__(given) if isinstance(given, str) else Path(os.path.expanduser(os.fsdecode(given))).as_posix()
    try:
        return text.encode().decode()
    except UnicodeError:
        raise _refusal(place, f"is {text!a:.60}, which is not valid Unicode; retype it") from None


def _number(given: Any, place: KeyPath) -> bool | int | float:
    if isinstance(given, bool):
        return given
    if isinstance(given, Real | Decimal):
        try:
            if (isinstance(given, Decimal) and given.is_nan()) or not math.isfinite(given):
                raise _refusal(place, f"is {given}; write a finite number")
        except OverflowError:
            raise _refusal(place, "is far too large; make it smaller") from None
        return int(given) if isinstance(given, Integral) else float(given)
    if given is None:
        raise _refusal(place, "is None; give a value, or leave the key out")
    remedy = "give a list, which has an order" if isinstance(given, set | frozenset) else _TAKEN
    raise _refusal(place, f"is {described(given)}; {remedy}")
