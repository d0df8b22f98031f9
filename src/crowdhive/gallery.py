"""The part of a report that depends on the kind of study: a few more runs of its designs, and pictures of them."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from crowdhive.portrait import MAPPED_RUNS, portray
from crowdhive.verdict import Design, Optimisation
from optimizer.seeds import Stage, seeds_for
from problems.errors import StudyError
from problems.objective import signed
from problems.proposal import proposal_of

_PICTURED_RUNS = (2, 20)  # of each design, at least and at most
_PICTURED_PEOPLE = 10_000  # in all of them


class Gallery(NamedTuple):
    template: str
    facts: dict[str, Any]  # for the template
    simulations: int
    draw: Callable[[], dict[str, Any]]  # figures by name


def _buildable(result: Optimisation, designs: dict[str, Design]) -> Iterator[tuple[str, Any]]:
    """The baseline may not be."""
    for caption, design in designs.items():
        with contextlib.suppress(StudyError):
            yield caption, proposal_of(result.study, tuple(map(float, design.variables.values())))


def of_evacuation(result: Optimisation, designs: dict[str, Design]) -> Gallery:
    from crowdhive import figures

    portraits, situation = {}, _hardest_situation(result)
    for caption, proposal in _buildable(result, designs):
        with contextlib.suppress(StudyError):  # nor need its crowd fit
            people = sum(proposal.situations[situation].counts)
            runs = min(max(_PICTURED_PEOPLE // people, _PICTURED_RUNS[0]), _PICTURED_RUNS[1])
            runs = min(runs, *(len(values) for values in result.best.runs.values()))
            portraits[caption] = portray(proposal, situation, seeds_for(result.seed, Stage.REPORT, runs))
    last = list(portraits.values())[-1]
    runs = len(last.exit_times)
    facts = {
        "scenario": last.scenario,
        "situation": situation,
        "pictured_runs": runs,
        "mapped_runs": min(runs, MAPPED_RUNS),
    }
    makers = {"plan": figures.plans, "density": figures.densities, "egress": figures.egress}
    simulations = sum(len(portrait.exit_times) for portrait in portraits.values())
    return Gallery(
        "evacuation.html", facts, simulations, lambda: {name: make(portraits) for name, make in makers.items()}
    )


def _hardest_situation(result: Optimisation) -> str | None:
    """For the recommended design, by the first objective."""
    name, situations = next(iter(result.gain)), result.best.situations
    return max(situations, key=lambda each: signed(name, situations[each][name].mean or 0.0), default=None)


def of_tawaf(result: Optimisation, designs: dict[str, Design]) -> Gallery:
    from crowdhive.mataf import drawing, figures

    proposals, (seed,) = dict(_buildable(result, designs)), seeds_for(result.seed, Stage.REPORT, 1)
    last = list(proposals.values())[-1]
    storeys = last.needed_for([*result.gain, *last.limited])
    measures = [f"{storey.name}_population" for storey in storeys]
    scenes = [
        figures.Scene(f"{caption}: the {name}", proposal.mataf, name, level)
        for caption, proposal in proposals.items()
        for name, level in proposal.run(seed, measures, is_window=True, keeps_maps=True)[0].levels.items()
    ]
    plans = {caption: proposal.mataf for caption, proposal in proposals.items()}
    return Gallery(
        "tawaf.html",
        {"storeys": storeys},
        len(proposals),
        lambda: {"plan": drawing.plans(plans), "density": figures.densities(scenes)},
    )
