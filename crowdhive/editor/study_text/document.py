"""The text of a study while it is edited, with its things reached by name."""

import itertools
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from problems.kinds import KINDS
from problems.study.errors import StudyError
from problems.study.schema import Spec
from problems.study.schema.checking import check_brackets, fill_in_names, schema_for
from problems.study.schema.rooms.between import OPENINGS, is_by_rooms
from problems.study.schema.tables import claim_name
from problems.study.text import toml_text
from problems.study.text.spans import KeyPath
from problems.study.text.spelling import parse_tables
from problems.study.text.toml_text import REMOVED
from problems.study.text.writing import as_toml
from problems.study.variables import edits_for, is_freed

Keys = dict[str, Any]
KEEP_OUT = "keep_out"
_BY_ROOMS = ("between", "room", "side", "near", "new")
_AMENDED = ("stair", "room")  # a table with its name changes one of a drawing's, and leaves the others


@lru_cache(4)
def tables_of(text: str) -> Keys:
    """As they are written, with every name filled in. They are shared, so never change them.

    Raises StudyError unless the brackets and names are right.
    """
    tables = parse_tables(text)
    check_brackets(tables, schema := schema_of(tables))
    fill_in_names(tables, schema)
    return tables


def schema_of(tables: Mapping[str, Any]) -> type[Spec]:
    return schema_for(tables, tuple(KINDS))


def keep_outs(tables: Mapping[str, Any]) -> list[Keys]:
    """Each with a name that is its own, since the study does not ask for one."""
    listed, taken = tables.get("rules", {}).get(KEEP_OUT), set[str]()
    zones = listed if isinstance(listed, list) and all(isinstance(each, dict) for each in listed) else []
    return [each | {"name": claim_name(str(each.get("name", "keep-out")), taken)} for each in zones]


class Document:
    """`completed` are the tables of its last valid version, with what the drawing and the rooms add."""

    def __init__(self, text: str, completed: Mapping[str, Any] | None = None) -> None:
        self._completed = completed or {}
        self._put(text)
        self.schema = schema_of(self.tables)

    def _put(self, text: str) -> None:
        self.text, self.tables = text, tables_of(text)

    def own(self, kind: str) -> list[Keys]:
        return keep_outs(self.tables) if kind == KEEP_OUT else self.tables.get(kind, [])

    def things(self, kind: str) -> list[Keys]:
        """Its own, and those that it takes from its drawing."""
        own, completed = self.own(kind), {each["name"]: each for each in self._completed.get(kind, [])}
        merged = [completed.get(each["name"], {}) | each if self._amends(kind, each) else each for each in own]
        if kind != "room" and not all(self._amends(kind, each) for each in own):
            return merged
        names = {each["name"] for each in own}
        return merged + [each for name, each in completed.items() if name not in names]

    @staticmethod
    def _amends(kind: str, table: Keys) -> bool:
        is_partial = kind in _AMENDED and not table.keys() & {"path", "outline"}
        return is_partial or (kind in OPENINGS and is_by_rooms(table))

    def thing(self, kind: str, name: str) -> Keys:
        for each in (each for each in self.things(kind) if each["name"] == name):
            return each
        raise StudyError(f"there is no {kind.replace('_', '-')} '{name}'")

    def path_of(self, kind: str, name: str) -> KeyPath:
        """Where a thing is written. One that is only the drawing's is written into the study first."""
        self.thing(kind, name)
        if name not in (each["name"] for each in self.own(kind)):
            self.append(kind, {"name": name}) if kind in _AMENDED else self.list_all(kind)
        return *_list_path(kind), [each["name"] for each in self.own(kind)].index(name)

    def list_all(self, kind: str) -> None:
        """A study that lists one door, exit or crowd gets no other from its drawing."""
        if kind in ("exit", "wall", "obstacle"):  # beside one of its own, it would lose the drawing's doors
            self.list_all("door")
        text, names = self.text, {each["name"] for each in self.own(kind)}
        for table in (each for each in self.things(kind) if each["name"] not in names):
            text = toml_text.with_table(text, (kind,), table)
        self._put(text)

    def append(self, kind: str, table: Keys) -> None:
        self._put(toml_text.with_table(self.text, _list_path(kind), table))

    def add(self, kind: str, table: Keys, stem: str | None = None) -> str:
        """Returns its name: the stem if that is free, or else its kind with a number."""
        self.list_all(kind)
        taken = {each["name"] for own in (*self.schema.things, KEEP_OUT) for each in self.things(own)}
        numbered = (f"{kind.replace('_', '-')}-{number}" for number in itertools.count(1))
        taken.update(self.schema.sections)
        name = claim_name(stem, taken) if stem else next(each for each in numbered if each not in taken)
        self.append(kind, {"name": name} | {key: value for key, value in table.items() if key != "name"})
        return name

    def remove(self, kind: str, name: str) -> None:
        if kind not in _AMENDED:
            self.list_all(kind)
        path = self.path_of(kind, name)
        for later in self.own(kind)[int(path[-1]) + 1 :] if kind != KEEP_OUT else ():
            if as_toml(later["name"]) in self.text:  # an unnamed one is called after its place in the list
                self.write((*self.path_of(kind, later["name"]), "name"), later["name"])
        self._put(toml_text.without(self.text, path if len(self.own(kind)) > 1 else path[:-1]))

    def write(self, path: KeyPath, value: Any) -> None:
        """None removes a key. One that has this value already keeps its spelling."""
        if (
            path[-1] != "name"
            and self._at(path) == value
            and isinstance(self._at(path), bool) == isinstance(value, bool)
        ):
            return
        is_removed = value is None or value is REMOVED
        self._put(toml_text.without(self.text, path) if is_removed else toml_text.with_value(self.text, path, value))

    def set(self, name: str, value: Any) -> None:
        """By dotted name, as --set does: a freed number stays free, and its range is widened if it has to be."""
        for path, new in edits_for(self.tables, name, value, [], self.schema):
            former = self._at(path)
            if isinstance(new, list) and isinstance(former, list) and len(new) == len(former) and _has_freed(former):
                for index, part in enumerate(new):
                    self.set(f"{name}.{index}", part)
            else:
                self.write(path, new)

    def lock(self, kind: str, name: str, key: str) -> None:
        """Make a freed number a plain one."""
        self._write_out(kind, name, key)
        path, _ = edits_for(self.tables, f"{name}.{key}", None, [], self.schema)[-1]
        if is_freed(number := self._at(path)):
            self.write(path, number.get("value"))

    def _at(self, path: KeyPath) -> Any:
        node: Any = self.tables
        try:
            for key in path:
                node = node[key]
        except (LookupError, TypeError):
            return None
        return node

    def set_keys(self, kind: str, name: str, keys: Mapping[str, Any]) -> None:
        whole, path = self.thing(kind, name), self.path_of(kind, name)
        if kind in OPENINGS and is_by_rooms(whole) and "along" in keys:
            self._place_by_points(kind, name)
        for key, value in keys.items():
            if kind in (KEEP_OUT, "room") or key == "name":
                self.write((*path, key), value)
                continue
            self._write_out(kind, name, key.split(".")[0])
            self.set(f"{name}.{key}", value)

    def _write_out(self, kind: str, name: str, key: str) -> None:
        """A freed number of an opening that names its rooms may leave out its value, which is then the drawing's."""
        path, completed = self.path_of(kind, name), self._completed.get(kind, [])
        own = self.own(kind)[int(path[-1])].get(key)
        if isinstance(own, dict) and "value" not in own and own.keys() & {"range", "choices"}:
            self.write((*path, key), next(each[key] for each in completed if each["name"] == name))

    def _place_by_points(self, kind: str, name: str) -> None:
        self.list_all(kind)
        path, located = self.path_of(kind, name), next(each for each in self._completed[kind] if each["name"] == name)
        for key, value in (located | dict.fromkeys(_BY_ROOMS)).items():
            self.write((*path, key), value)


def _has_freed(node: Any) -> bool:
    return is_freed(node) or (isinstance(node, list) and any(map(_has_freed, node)))


def _list_path(kind: str) -> KeyPath:
    return ("rules", KEEP_OUT) if kind == KEEP_OUT else (kind,)
