"""A building's runs in words."""

from crowdhive.reports.sentences.storey_wording import place_lines
from crowdhive.reports.sentences.wording import basis
from crowdhive.results.simulation import SimulationResult
from problems.core.flow import worst_state
from problems.core.recording import PlaceFigures
from problems.evacuation.storey_recording import place_figures
from problems.study.text.quantities import people


def describe_runs(result: SimulationResult, seeds: int) -> tuple[str, list[str]]:
    first = result.runs[0]
    places = list(place_lines({name or "": own for name, own in places_by_situation(result).items()}, "Situation"))
    places = ["Storeys and stairs:", *places] if places else []
    if first.steady_flow is None:
        return f"{people(max(run.people for run in result.runs))}, {result.model}, {basis(seeds)}", places
    measured = f"from {first.steady_flow.warm_up:,g} to {first.duration:,g} s"
    return f"{measured}, {result.model}, {basis(seeds)}", [*places, flow_in_words(result)]


def places_by_situation(result: SimulationResult) -> dict[str | None, list[PlaceFigures]]:
    names = dict.fromkeys(run.situation for run in result.runs)
    return {
        name: place_figures([run for run in result.runs if run.situation == name], result.study.spec) for name in names
    }


def flow_in_words(result: SimulationResult) -> str:
    """Of a building into which people keep arriving, by its worst run."""
    state = worst_state([run.steady_flow.state for run in result.runs])
    steady = "and steady" if state.steady else "and not steady, so the figures depend on how long it runs"
    return f"The flow is {state.flow}, {steady}." + f" A jam begins {state.jam_in_words}." * bool(state.jam)
