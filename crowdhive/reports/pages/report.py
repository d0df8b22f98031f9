"""The base of every command's report, and the filling of its page, which is one self-contained file."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, TypeVar

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from crowdhive.reports.sentences import client_wording, search_wording, storey_wording, wording
from crowdhive.reports.views import view_of
from crowdhive.results.base import StudyResult
from problems.core.design import Design
from problems.study.errors import StudyError

Shown = TypeVar("Shown", bound=StudyResult)
_MOST_BYTES = 9_800_000
_COARSEST = 5
_HERE = Path(__file__).parent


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
            text = _templates().get_template(self.template).render(shared | self.facts(coarseness))
            if len(text.encode(errors="replace")) <= _MOST_BYTES:
                break
        return text

    def _method(self, design: Design | None) -> list[tuple[str, str]]:
        study, rows = self.result.study, None
        with suppress(StudyError):  # its crowd does not fit
            rows = design and list(self.view.method_rows(design))
        return [("Study", study.path.name), *(rows or [("Model", study.spec.simulation.model)])]


def _plain(value: Any) -> Any:
    """A value as strict JSON takes it."""
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return (round(value, 3) if abs(value) > 1000 else float(f"{value:.6g}")) if math.isfinite(value) else None
    return value


def _asset(name: str) -> Markup:
    return Markup((_HERE / name).read_text(encoding="utf-8"))


def _chart_library() -> Markup:
    """plotly.js, as its Python package ships it."""
    found = find_spec("plotly")
    assert found is not None and found.origin is not None
    return Markup((Path(found.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_HERE / "templates", _HERE.parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {
        "plain": _plain,
        "for_client": client_wording.for_client,
        "assumption": client_wording.assumption,
        "rule": client_wording.rule,
        "storey": lambda name: storey_wording.storeys([name]),
        "counted": "{:,}".format,
        "sentence": lambda text: text[:1].upper() + text[1:],
    }
    templates.globals |= {
        "asset": _asset,
        "chart_library": _chart_library,
        "wording": wording,
        "search_wording": search_wording,
    }
    return templates
