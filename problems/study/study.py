"""A study: read from its file, checked, and written back with other values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from problems.study import limits
from problems.study.completion import PlanFile, Tables, completed_tables
from problems.study.errors import StudyError
from problems.study.fingerprint import fingerprint_of
from problems.study.mappings.text import text_of
from problems.study.mappings.values import plain_settings
from problems.study.schema import FORMAT, Spec
from problems.study.schema.checking import check_brackets, fill_in_names, refuse_other_kinds, schema_for, validate
from problems.study.schema.plan import DRAWING_KEYS, Plan, Symbols
from problems.study.schema.rooms.between import OPENINGS
from problems.study.schema.storeys import plan_owner, tables_on
from problems.study.situations import tables_in_situation
from problems.study.text.quantities import counted
from problems.study.text.spans import KeyPath
from problems.study.text.spelling import likely_typo, parse_tables
from problems.study.text.toml_text import REMOVED, with_edits
from problems.study.text.writing import as_tables, as_toml
from problems.study.variables import Variable, edits_for, find_variables, substituted

_FLOOR_TABLES = ("room", "wall", "obstacle", *OPENINGS)  # those that decide where an opening can go
_MAPPING_PATH = Path("study")  # in place of a file: it begins their messages, and their files are relative to it


class Reader(NamedTuple):
    """What a study needs from the layers above: the schema of each kind, and a way to read a plan's file."""

    schemas: tuple[type[Spec], ...]  # the last is for a file that has the section of no other
    read_plan: Callable[[Path, dict[str, Any], type[Spec]], PlanFile | None] | None = None
    locate_openings: Callable[["Study", Tables, Tables, Tables], Tables] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A building, who is in it, what may change and what is wanted. Made by `load`, and never changed."""

    as_html: ClassVar[Callable[["Study"], str] | None] = None  # for a notebook; set by the layer that draws

    path: Path
    schema: type[Spec] = field(repr=False)
    _reader: Reader = field(repr=False)
    _notes: tuple[str, ...]  # warnings from reading the file and setting values
    _text: str = field(repr=False)
    _tables: dict[str, Any] = field(repr=False)
    _edits: tuple[tuple[KeyPath, Any], ...] = field(default=(), repr=False)
    _plan_file: PlanFile | None = field(default=None, repr=False)
    _settings: tuple[tuple[str, Any], ...] = field(default=(), repr=False)
    _completed: Tables = field(default_factory=dict, repr=False)  # what the drawing and the rooms add, before any edit
    _own: Tables = field(default_factory=dict, repr=False)  # those of the same kinds that the file has
    has_file: bool = True  # False if it was given as a mapping

    def __repr__(self) -> str:
        return f"<Study {self.title[:50]!r}: {self.schema.label}, {counted(len(self.variables), 'variable')}>"

    def _repr_html_(self) -> str | None:
        return Study.as_html(self) if Study.as_html else None

    @property
    def title(self) -> str:
        return self.spec.title or self.path.stem

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._notes + (self._plan_file.warnings if self._plan_file else ())

    @property
    def settings(self) -> list[str]:
        """What was set since the file was read, as --set takes it."""
        return [f"{name}={as_toml(value)}" for name, value in self._settings]

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The freed numbers, each with its `name`, baseline `value`, `low` and `high`, in the file's units."""
        return tuple(find_variables(self._tables, self.schema))

    @cached_property
    def spec(self) -> Spec:
        """The checked tables, with the baseline's values."""
        return self.spec_at({})

    @property
    def tables(self) -> Mapping[str, Any]:
        """The file's tables, unchecked, with every name filled in and with what its drawing and its rooms add."""
        return self._tables

    @property
    def plan_wkt(self) -> str | None:
        """The floor as WKT, in `plan_units`."""
        return self._plan_file.wkt if self._plan_file else self.spec.plan.wkt

    @property
    def plan_tables(self) -> dict[str, Any]:
        """[plan] or the storeys, as the study gives them and not as their files complete them."""
        return {key: self._stated_tables[key] for key in ("plan", "storey") if key in self._stated_tables}

    @property
    def _stated_tables(self) -> dict[str, Any]:
        """The tables without what the drawing and the rooms add."""
        return {key: value for key, value in self._tables.items() if key not in self._completed} | self._own

    @property
    def plan_units(self) -> str:
        """Those of the lowest storey, if there are storeys."""
        if self.spec.storey:
            return self._plan_of(self.spec.storey_names[0]).units
        return self._plan_file.units if self._plan_file else self.spec.plan.units

    @property
    def plan_fixed(self) -> tuple[Any, ...]:
        """The shapes of the drawing's windows and columns, in metres."""
        return self._plan_file.fixed if self._plan_file else ()

    @property
    def plan_symbols(self) -> Symbols:
        """The windows and door swings that plans show: the study's own, or else its drawing's."""
        return self.spec.plan.symbols or (self._plan_file.symbols if self._plan_file else Symbols())

    def _plan_of(self, storey: str) -> Plan:
        plan = plan_owner(next(each for each in self.spec.storey if each.name == storey), self.spec.storey).plan
        assert plan
        return plan

    def floor_alone(self, storey: str) -> "Study":
        """One storey as a plan of one floor, with only its rooms, walls, obstacles, doors and exits."""
        own = tables_on(self._tables, [storey], self.spec.storey_names[0])
        tables: dict[str, Any] = {
            kind: [{key: value for key, value in each.items() if key != "storey"} for each in own[kind]]
            for kind in _FLOOR_TABLES
            if kind in own
        }
        plan = self._plan_of(storey)
        fixed = self._plan_file.fixed_on.get(storey, ()) if self._plan_file else ()
        read = PlanFile(plan.wkt or "", plan.units, {}, (), fixed)
        return replace(self, _tables=tables | {"plan": plan.model_dump(exclude_unset=True)}, _plan_file=read)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that could change a search, except the model, the algorithm and the budget."""
        uses_rooms = any(each.spec.uses_rooms for each in (self, *self.situations.values()))
        return fingerprint_of(self.spec, self.variables, self.plan_wkt, self.plan_units, uses_rooms)

    @property
    def simulation_key(self) -> tuple[str, str]:
        """Studies with the same key give the same runs: it is the fingerprint and the model."""
        return self.fingerprint, self.spec.model

    @cached_property
    def situations(self) -> dict[str, "Study"]:
        """The study as it stands in each situation that it lists, except that nothing is blocked yet."""
        return {
            situation.name: replace(
                self, _tables=tables_in_situation(self._tables, situation, self.variables, self.schema)
            )
            for situation in self.spec.situation
        }

    def spec_at(self, values: Mapping[str, float]) -> Spec:
        """The checked tables with these values of the freed numbers, by name. Raises StudyError."""
        if values:
            with suppress(StudyError):  # its message is made from the plain tables, below
                return validate(self._substituted(self._validated_tables, values), self.schema)
        return validate(self._substituted(self._tables, values), self.schema)

    def _substituted(self, tables: dict[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
        for variable in self.variables:
            tables = substituted(tables, variable.path, values.get(variable.name, variable.value))
        return tables

    @cached_property
    def _validated_tables(self) -> dict[str, Any]:
        """The tables, of which those with no freed number are already validated. This speeds up `spec_at`."""
        freed = {variable.path[:depth] for variable in self.variables for depth in (1, 2)}
        tables = {key: given if (key,) in freed else getattr(self.spec, key) for key, given in self._tables.items()}
        for key in (key for key, given in tables.items() if isinstance(given, list)):
            checked = enumerate(zip(tables[key], getattr(self.spec, key), strict=False))  # a seating's come last
            tables[key] = [given if (key, index) in freed else thing for index, (given, thing) in checked]
        return tables

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with keys set by dotted name, as --set does: {"office.width": 1.2}.

        values: by dotted name, in the study file's units. Geometry and arrays are taken as by `load`.
        """
        with self.naming_file():
            plain = {} if values is None else plain_settings(values)
            return self._with(plain, must_read=False)._checked() if plain else self

    def with_model(self, name: str) -> "Study":
        """A copy in which everyone walks by this model, on a ring too.

        name: that of a walking model, such as "orca".
        """
        return self.with_values(dict.fromkeys(self.spec.keys_of_model, name))

    def with_plan_of(self, saved: "Study") -> "Study":
        """A copy that takes its floor from `saved`, a study that `to_toml` wrote, and does not read its drawing."""
        things = {kind: saved._tables[kind] for kind in self.schema.from_drawing or () if kind in saved._tables}

        def read_plan(path: Path, tables: dict[str, Any], schema: type[Spec]) -> PlanFile:
            drawn = {kind: own for kind, own in things.items() if kind not in tables}
            return PlanFile(saved.plan_wkt or "", saved.plan_units, drawn, (), symbols=saved.plan_symbols)

        reader = self._reader._replace(read_plan=read_plan)
        study = read_study(self._text, reader, self.path, self._notes, dict(self._settings))
        return replace(study, _reader=self._reader)  # the local function could not be sent to a worker

    def to_toml(self) -> str:
        """The file with its comments and every value set since. A plan file is written into it."""
        text = with_edits(self._text, [((kind,), REMOVED) for kind in self._own]) if self._own else self._text
        text += "".join(starmap(as_tables, self._completed.items()))
        heading = "" if "format" in self._tables else f"format = {FORMAT}\n"
        return heading + with_edits(text, [*self._edits, *self._inlined_plan()])

    def _inlined_plan(self) -> list[Any]:
        if self.spec.storey:  # which have their floors already
            return [(("plan",), REMOVED)]
        inlined: list[Any] = [(("plan", key), REMOVED) for key in ("file", *DRAWING_KEYS)] if self._plan_file else []
        inlined += [(("plan", "wkt"), " ".join(self._plan_file.wkt.split()))] if self._plan_file else []
        inlined += [(("plan", "units"), self.plan_units)] if self.plan_units != "m" else []
        if self._plan_file and (symbols := self.plan_symbols.model_dump(exclude_defaults=True)):
            inlined += [(("plan", "symbols"), symbols)] * (self.spec.plan.symbols is None)
        return inlined

    @contextmanager
    def naming_file(self) -> Iterator[None]:
        """Begin any StudyError raised in the block with this file's name."""
        with _naming_file(self.path):
            yield

    def _with(self, values: Mapping[str, Any], must_read: bool) -> "Study":
        """The plan's keys go first, since the plan file may bring the things that the others name."""
        of_plan = {name: value for name, value in values.items() if name.lower().startswith("plan.")}
        study = self._edited(of_plan)
        study = study._with_plan_file() if of_plan or must_read else study
        study = study._edited({name: value for name, value in values.items() if name not in of_plan})
        notes = list(study._notes)
        inlined = study._edited(self.schema.inlined_files(study._tables, self.path, notes))
        return replace(inlined, _notes=tuple(notes), _settings=study._settings)

    def _edited(self, values: Mapping[str, Any]) -> "Study":
        tables, edits, notes = self._tables, list(self._edits), list(self._notes)
        for name, value in values.items():
            for path, new in edits_for(tables, name, value, notes, self.schema, self._reader.schemas):
                tables = substituted(tables, path, new)
                edits.append((path, new))
        settings = *self._settings, *values.items()
        return replace(self, _notes=tuple(notes), _tables=tables, _edits=tuple(edits), _settings=settings)

    def _with_plan_file(self) -> "Study":
        tables = self._stated_tables
        completed, plan_file = completed_tables(tables, self._read_plan, None if self.schema.section else self._located)
        own = {kind: tables[kind] for kind in completed if kind in tables}
        study = replace(self, _tables=tables | completed, _plan_file=plan_file, _completed=completed, _own=own)
        return study._with_edits_to(self._completed, self._own)

    def _read_plan(self, tables: dict[str, Any]) -> PlanFile | None:
        return self._reader.read_plan(self.path, tables, self.schema) if self._reader.read_plan else None

    def _located(self, tables: dict[str, Any], known: dict[str, Any], plan_file: PlanFile | None) -> Tables:
        """The doors and exits, with a stretch of wall for each that names its rooms. `known` lacks those."""
        floor = {key: known[key] for key in ("plan", "storey", "stair", *_FLOOR_TABLES) if key in known}
        building = replace(self, _tables=floor, _plan_file=plan_file)
        own = {kind: tables[kind] for kind in self.schema.things if kind in tables}
        drawn = (
            self._read_plan({key: tables[key] for key in ("plan", "storey") if key in tables}) if plan_file else None
        )
        assert self._reader.locate_openings
        return self._reader.locate_openings(
            building, own, *(each.things if each else {} for each in (drawn, plan_file))
        )

    def _with_edits_to(self, former: Tables, own: Tables) -> "Study":
        """After the plan is read anew: edit the study's own tables again, and forget edits to the former drawing's."""
        tables, edits = self._tables, []
        for path, value in self._edits:
            if path[0] in former and int(path[1]) >= len(own.get(str(path[0]), ())):
                continue
            tables = substituted(tables, path, value) if path[0] in former else tables
            edits.append((path, value))
        return replace(self, _tables=tables, _edits=tuple(edits))

    def _checked(self) -> "Study":
        refuse_other_kinds(self._tables, self.schema, self._reader.schemas)
        if len(self.variables) > limits.VARIABLES:
            raise StudyError(f"{len(self.variables)} numbers are freed, over the limit of {limits.VARIABLES}")
        _ = self.spec
        for end in ("low", "high") if self.variables else ():
            try:
                self.spec_at({variable.name: getattr(variable, end) for variable in self.variables})
            except StudyError as error:
                raise StudyError(f"at the {end} end of its range, {error}") from None
        _ = self.situations  # checks them
        return self


@contextmanager
def _naming_file(path: Path) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        if not str(error).startswith(f"{path}:"):
            error.args = (f"{path}: {error}",)
        raise


def read_study(
    text: str,
    reader: Reader,
    path: Path = Path("study.toml"),
    warnings: Iterable[str] = (),
    values: Mapping[str, Any] | None = None,
    has_file: bool = True,
) -> Study:
    """Parse and check the text of a study file."""
    with _naming_file(path):
        tables = parse_tables(text)
        try:
            schema = schema_for(tables, reader.schemas)
            check_brackets(tables, schema)
            tables |= (added := schema.default_things(tables))
            fill_in_names(tables, schema)
            whole = text + "".join(starmap(as_tables, added.items()))
            study = Study(path, schema, reader, tuple(warnings), whole, tables, has_file=has_file)
            return study._with({} if values is None else plain_settings(values), must_read=True)._checked()
        except StudyError as error:
            error.args = (f"{error}{likely_typo(str(error), text) if has_file else ''}",)
            raise


def read_mapping(mapping: Mapping[str, Any], reader: Reader, values: Mapping[str, Any] | None = None) -> Study:
    with _naming_file(_MAPPING_PATH):
        text = text_of(mapping, reader.schemas)
    return read_study(text, reader, _MAPPING_PATH, (), values, has_file=False)


def baseline_of(study: Study) -> tuple[float, ...]:
    return tuple(float(variable.value) for variable in study.variables)


def values_of(study: Study, x: tuple[float, ...]) -> dict[str, float]:
    return {variable.name: variable.typed(value) for variable, value in zip(study.variables, x, strict=True)}
