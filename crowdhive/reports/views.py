"""The table of how each kind of study is shown."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from crowdhive.reports.evacuation.text import describe_runs
from crowdhive.reports.sentences.wording import describe_crowd
from crowdhive.reports.tawaf.text import describe_levels
from crowdhive.results.simulation import SimulationResult
from problems.evacuation.schema import EvacuationSpec
from problems.study.schema import Spec
from problems.study.study import Study
from problems.tawaf.schema import TawafSpec
from problems.wave.schema import WaveSpec

if TYPE_CHECKING:
    from crowdhive.reports.view import View


class Presentation(NamedTuple):
    view: Callable[[Study], "View[Any]"]  # imported when first used, since `simulate` need not draw
    describe_runs: Callable[[SimulationResult, int], tuple[str, list[str]]]  # of so many seeds: a heading, and remarks


def _evacuation(study: Study) -> "View[Any]":
    from crowdhive.reports.evacuation.view import EvacuationView

    return EvacuationView(study)


def _tawaf(study: Study) -> "View[Any]":
    from crowdhive.reports.tawaf.view import TawafView

    return TawafView(study)


def _wave(study: Study) -> "View[Any]":
    from crowdhive.reports.wave.view import WaveView

    return WaveView(study)


PRESENTATIONS: dict[type[Spec], Presentation] = {
    EvacuationSpec: Presentation(_evacuation, describe_runs),
    TawafSpec: Presentation(_tawaf, describe_levels),
    WaveSpec: Presentation(_wave, describe_crowd),
}


def view_of(study: Study) -> "View[Any]":
    return PRESENTATIONS[study.schema].view(study)
