"""A study: read from its file, checked, and written back with other values."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from problems import limits, variables
from problems.errors import StudyError, nearest_hint
from problems.schema import FORMAT, Spec
from problems.situations import situated
from problems.tawaf.defaults import add_default_things
from problems.textfile import read_text
from problems.validation import check_outline_of_file, name_everything, validate
from problems.variables import REMOVED, Variable, edits_for, find_variables, substituted

EXAMPLES = Path(__file__).parent / "examples"
_DRAWINGS = (".dxf", ".dwg", ".ifc", ".geojson")


@dataclass(frozen=True, eq=False)
class Study:
    """A building, who is in it, what may change and what is wanted. Made by `load`."""

    path: Path
    warnings: tuple[str, ...]
    _text: str = field(repr=False)
    _tables: dict[str, Any] = field(repr=False)
    _edits: tuple[tuple[variables.Path, Any], ...] = field(repr=False)
    _plan_text: str | None = field(repr=False)

    @property
    def title(self) -> str:
        return self.spec.title or self.path.stem

    @property
    def is_tawaf(self) -> bool:
        return "tawaf" in self._tables

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The freed numbers, each with its `name`, baseline `value`, `low` and `high`."""
        return tuple(find_variables(self._tables))

    @cached_property
    def spec(self) -> Spec:
        """The baseline."""
        return self.spec_at({})

    @property
    def plan_wkt(self) -> str | None:
        return self.spec.plan.wkt or self._plan_text

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that could change a search, but for the model, the algorithm and how long it runs."""
        content = self.spec.model_dump(warnings=False, exclude_defaults=True, exclude=_NOT_IDENTIFYING)
        content = {section: keys for section, keys in content.items() if keys}
        ranges = [(each.name, float(each.low), float(each.high)) for each in self.variables]
        text = json.dumps([content, ranges, self.plan_wkt and self.plan_wkt.split()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def situations(self) -> dict[str, "Study"]:
        """The study as it stands in each situation that it lists, but for what is blocked."""
        return {
            situation.name: replace(self, _tables=situated(self._tables, situation, self.variables))
            for situation in self.spec.situation
        }

    def spec_at(self, values: Mapping[str, float]) -> Spec:
        tables = self._tables
        for variable in self.variables:
            tables = substituted(tables, variable.path, values.get(variable.name, variable.value))
        return validate(tables)

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with keys set by dotted name, as --set does: {"office.width": 1.2}."""
        if not values:
            return self
        tables, edits, warnings = self._tables, list(self._edits), list(self.warnings)
        with self.blamed():
            for name, value in values.items():
                plain = value.tolist() if hasattr(value, "tolist") else value  # from numpy
                for path, new in edits_for(tables, name, plain, warnings):
                    tables = substituted(tables, path, new)
                    edits.append((path, new))
        changed = replace(self, warnings=tuple(warnings), _tables=tables, _edits=tuple(edits))
        return changed._checked(read_plan="plan.file" in values)

    def with_model(self, name: str) -> "Study":
        """A copy in which everyone walks by this model, on a ring too."""
        rings = {f"{ring.name}.model": name for ring in self.spec.ring if ring.model}
        return self.with_values({"simulation.model": name} | rings)

    def to_toml(self) -> str:
        """The file with its comments and every value set since. A plan file is written into it."""
        import tomlkit

        document = tomlkit.parse(self._text)
        for path, value in self._edits:
            node: Any = document
            for depth, key in enumerate(path[:-1]):
                if isinstance(key, str) and key not in node:
                    node[key] = tomlkit.inline_table() if depth else tomlkit.table()
                node = node[key]
            if value is REMOVED:
                del node[path[-1]]
                continue
            node[path[-1]] = tomlkit.inline_table() if isinstance(value, dict) else value
            if isinstance(value, dict):
                node[path[-1]].update(value)
        if self._plan_text is not None:
            plan: Any = document["plan"]
            del plan["file"]
            plan["wkt"] = " ".join(self._plan_text.split())
        return ("" if "format" in document else f"format = {FORMAT}\n") + tomlkit.dumps(document)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this file's name to any fault found in the block."""
        with _blamed(self.path):
            yield

    def _checked(self, read_plan: bool) -> "Study":
        warnings = list(self.warnings)
        with self.blamed():
            if len(self.variables) > limits.VARIABLES:
                raise StudyError(f"{len(self.variables)} numbers are freed, over the limit of {limits.VARIABLES}")
            plan = self.spec.plan
            for end in ("low", "high") if self.variables else ():
                try:
                    self.spec_at({variable.name: getattr(variable, end) for variable in self.variables})
                except StudyError as error:
                    raise StudyError(f"at the {end} end of its range, {error}") from None
            _ = self.situations  # checks them
            text = _read_plan(self.path.parent, plan.file, warnings) if read_plan and plan.file else self._plan_text
            for key in ("storey", "layers"):
                if getattr(plan, key) is not None:
                    raise StudyError(f"plan.{key}: an outline or WKT plan has none; remove it")
        return replace(self, warnings=tuple(warnings), _plan_text=text)


_NOT_IDENTIFYING: Any = {
    "format": True,
    "plan": {"file", "wkt"},
    "simulation": {"model"},
    "search": {"budget", "algorithm", "iterations", "second_opinion", "confirm_runs"},
}


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        if not str(error).startswith(f"{path}:"):
            error.args = (f"{path}: {error}",)
        raise


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def load(source: str | os.PathLike[str]) -> Study:
    """Read a study file, a bundled example by its name, or a bare .wkt plan."""
    path = Path(source).expanduser()
    if not os.path.isfile(path) and str(source) in examples():
        path = examples()[str(source)]
    elif not os.path.exists(path) and not path.suffix:
        known = [*examples(), *filter(os.path.isfile, [f"{source}.toml"])]
        raise StudyError(f"{source}: no such file or example; {nearest_hint(str(source), known)}")
    warnings: list[str] = []
    if path.suffix.lower() in (".wkt", *_DRAWINGS):
        text = f"[plan]\nfile = {json.dumps(path.name, ensure_ascii=False)}\n"
    else:
        text = read_text(path, warnings)
    return parse(text, path, warnings)


def parse(text: str, path: Path = Path("study.toml"), warnings: list[str] | None = None) -> Study:
    with _blamed(path):
        try:
            tables = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise StudyError(_explain_syntax(str(error), text)) from None
        check_outline_of_file(tables)
        text += "".join(_as_toml(kind, tables[kind]) for kind in add_default_things(tables))
        name_everything(tables)
    return Study(path, tuple(warnings or ()), text, tables, (), None)._checked(read_plan=True)


def _as_toml(kind: str, things: list[dict[str, Any]]) -> str:
    """So that a value set in a default thing has a place in the saved file."""

    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {each}" for key, each in value.items()) + " }"
        return json.dumps(value)

    return "".join(f"\n[[{kind}]]\n" + "".join(f"{key} = {written(each[key])}\n" for key in each) for each in things)


def _explain_syntax(message: str, text: str) -> str:
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    causes = [
        ("[“”‘’„]", 'use straight "quotes"'),
        (r"\\", "use / in paths, or 'single quotes' round a path with backslashes"),
        (r"=\s*-?\d+,\d", "use a decimal point, not a comma"),
        ("[\u00a0\u2009\u202f\u200b\u2212]", "retype its spaces and minus signs as plain ones"),
    ]
    remedy = next((remedy for sign, remedy in causes if re.search(sign, line)), "correct the line")
    return f"not valid TOML: {message}; {remedy}" + (f": {line:.100}" if line else "")


def _read_plan(folder: Path, name: str, warnings: list[str]) -> str:
    path = folder / name.replace("\\", "/")
    if path.suffix.lower() != ".wkt":
        raise StudyError(f"plan.file: this release reads only .wkt plans, not '{name}'; export the floor as WKT")
    try:
        return read_text(path, warnings)
    except StudyError as error:
        raise StudyError(f"plan.file: {error}") from None


def baseline_of(study: Study) -> tuple[float, ...]:
    return tuple(float(variable.value) for variable in study.variables)


def values_of(study: Study, x: tuple[float, ...]) -> dict[str, float]:
    return {variable.name: variable.typed(value) for variable, value in zip(study.variables, x, strict=True)}
