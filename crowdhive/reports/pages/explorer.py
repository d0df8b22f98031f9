"""The data from which a search's page draws its designs."""

from collections.abc import Iterable
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import to_hex
from scipy.special import stdtrit

from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.trade_offs import knee_of
from crowdhive.reports.sentences.wording import number
from crowdhive.reports.units import Units
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.summary import clipped
from problems.study.measures import MEASURES

_MOST_TRIED, _MOST_CELLS = 2_000, 40_000


def explorer_data(
    result: OptimisationResult, units: Units, designs: list[tuple[DesignResult, str]], order: list[str], coarseness: int
) -> dict[str, Any]:
    """`designs` have their captions. Each axis is an objective or a variable, and each design has a value on all."""
    tried = [each for each in result.report_data.tried_designs if each.feasible]
    axes = [{"label": wording.label(name), "maximised": MEASURES[name].maximised} for name in result.gain]
    axes += [{"label": units.label(name)} for name in order]
    most = min(_MOST_TRIED, _MOST_CELLS // len(axes)) >> coarseness

    places = {id(design): index for index, (design, _) in enumerate(designs)}

    def readings(values: Iterable[float]) -> list[float]:
        named = dict(zip(result.best.variables, values, strict=True))
        return [+units.read(name, named) for name in order]

    def described(design: DesignResult, caption: str) -> dict[str, Any]:
        figures, own = list(map(clipped, design.objectives.values(), design.objectives)), readings(design.x)
        return {
            "caption": caption,
            "values": [*(each.mean for each in figures), *own],
            "intervals": [None if each.low == each.high else [each.low, each.high] for each in figures],
            "shorts": [wording.short(each.mean or 0, MEASURES[name].unit) for name, each in design.objectives.items()],
            "texts": [*map(wording.figure, figures), *map(number, own)],
            "runs": [runs * (result.runs * len(designs) <= _MOST_CELLS >> coarseness) for runs in design.runs.values()],
        }

    return {
        "axes": axes,
        "objectives": len(result.gain),
        "designs": [described(*each) for each in designs],
        "colours": list(map(to_hex, colormaps["viridis"].resampled(48)(range(48)))),
        "front": [places[id(each)] for each in result.designs],
        "knee": places.get(id(knee_of(result))),
        "tried": [[*each.means, *readings(each.values)] for each in tried[:: 1 + len(tried) // (most + 1)]],
        "student": float(stdtrit(max(result.runs - 1, 1), 0.975)),
    }
