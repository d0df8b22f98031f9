"""The base of every command's report, and the filling of its page, which is one self-contained file."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, Generic, TypeVar

from matplotlib.figure import Figure

from crowdhive.reports.pages.templating import environment
from crowdhive.reports.sentences import client_wording
from crowdhive.reports.views import view_of
from crowdhive.results.base import StudyResult
from problems.core.design import Design
from problems.study.errors import StudyError

Shown = TypeVar("Shown", bound=StudyResult)
_MOST_BYTES = 9_800_000
_COARSEST = 5


class Report(ABC, Generic[Shown]):
    """The report of one result. `link` gives the name under which a file stands in its folder."""

    has_replay = False

    def __init__(self, result: Shown, link: Callable[[str], str] = str) -> None:
        self.result, self.view, self.link = result, view_of(result.study), link

    @property
    def template(self) -> str:
        return f"{self.result.variant or self.result.command}.html"

    @property
    def numbers(self) -> list[str]:
        """The dotted names that its sentences may hold."""
        return []

    @property
    def warnings(self) -> list[str]:
        return self.result.warnings

    @abstractmethod
    def facts(self, coarseness: int) -> dict[str, Any]:
        """What its template is filled with. `described` is the design that the method describes."""

    @abstractmethod
    def figures(self) -> dict[str, Figure]: ...

    @abstractmethod
    def tables(self) -> Iterator[tuple[str, bytes]]:
        """The names and contents of its CSV files, and of any pictures that they name."""

    def design_files(self) -> Iterable[tuple[str, str | bytes]]:
        """The names and contents of its designs' study and CAD files. A redrawn report leaves them as they are."""
        return ()

    def design_file_warnings(self) -> list[str]:
        return []

    def animation(self) -> bytes | None:
        return None

    def page(self) -> str:
        """The page, within its size limit. Each step of coarseness halves the maps, the replay and the downloads."""
        shared = {"result": self.result, "view": self.view, "method": self._method, "numbers": self.numbers}
        shared |= {"warnings": client_wording.Warnings.of(self.warnings, self.numbers)}
        for coarseness in range(_COARSEST + 1):
            text = environment().get_template(self.template).render(shared | self.facts(coarseness))
            if len(text.encode(errors="replace")) <= _MOST_BYTES:
                break
        return text

    def _method(self, design: Design | None) -> list[tuple[str, str]]:
        study, rows = self.result.study, None
        with suppress(StudyError):  # its crowd does not fit
            rows = design and list(self.view.method_rows(design))
        return [("Study", study.path.name), *(rows or [("Model", study.spec.simulation.model)])]
