"""Drawing and listing what was understood of a study."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crowdhive.operations.arguments import StudyLike, study_from
from crowdhive.output.files import as_path
from crowdhive.output.folder import Folder
from crowdhive.reports.plotting.printing import png
from crowdhive.reports.plotting.style import figure_style
from crowdhive.reports.views import view_of
from crowdhive.results.base import Result
from crowdhive.results.rows import Row, flattened
from problems.core.kind import Inspection
from problems.kinds import kind_of
from problems.study.findings import ranked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURE = "check.png"


@dataclass(frozen=True, repr=False)
class CheckResult(Result):
    """What `check` returns. The keys of its JSON are attributes too."""

    command = "check"

    inspection: Inspection
    picture: Path | None
    warnings: list[str]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "inspection" not in vars(self) or name not in self._document:
            raise AttributeError(f"the result of check has no attribute '{name}'")
        return self._document[name]

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        findings = [
            {"message": str(each), "severity": each.severity.name.lower(), "places": [*map(list, each.places)]}
            for each in ranked(self.warnings)
        ]
        return self._heading() | self.inspection.to_dict() | {"warnings": self.warnings, "findings": findings}

    def figures(self) -> dict[str, "Figure"]:
        """The plan as it was understood, as a matplotlib figure under the name "check"."""
        from crowdhive.reports import notebook

        return notebook.figures_of_inspection(self.inspection)

    def _repr_html_(self) -> str:
        from crowdhive.reports import notebook

        return notebook.of_inspection(self.inspection)

    def _headline(self) -> str:
        area = self._document["walkable_area"]
        return f"{area:,.1f} m² walkable" if area else self.inspection.study.schema.label

    def _rows(self) -> Iterator[Row]:
        """The study as a whole, and then each named thing."""
        facts = self.inspection.facts()
        whole = {key: value for key, value in facts.items() if isinstance(value, int | float)}
        yield {"kind": "study", "name": self.title} | whole
        for key, things in facts.items():
            for thing in things if isinstance(things, list) else ():
                if isinstance(thing, dict) and "name" in thing:
                    centre = dict(zip("xy", thing.get("centre", ()), strict=False))
                    yield {"kind": key.removesuffix("s")} | flattened(thing) | centre


def check(study: StudyLike, out: str | os.PathLike[str] | None = None, *, model: str | None = None) -> CheckResult:
    """List what was understood of a study, with no simulation: its floor, rooms, doors, exits, crowds and rules.

    study: anything that `load` takes, a bare plan with no exit or crowd included.
    out: a folder to draw the plan in, as check.png. With none, nothing is written.
    model: the name of a walking model, in place of the study's.

    Raises StudyError for bad input.
    """
    study = study_from(study, model)
    with study.naming_file():
        inspection = kind_of(study).inspect()
    if out is None:
        return CheckResult(inspection, None, [*ranked(inspection.warnings)])
    folder = Folder(as_path(out), "check").claim()
    with figure_style():
        folder.write(_PICTURE, png(view_of(study).check_figure(inspection)))
    folder.remove_stale()
    warnings = ranked([*inspection.warnings, *folder.warnings])
    return CheckResult(inspection, folder.path / folder.current(_PICTURE), [*warnings])
