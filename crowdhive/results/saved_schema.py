"""The schema of report-data.json.gz, format 1: the keys under which each kind of data is saved.

The keys are fixed, since users' folders hold them. `key=field` says which field a key stands for, where the two
differ: to rename a field, change only the right side. A key that a file lacks takes the field's default.
"""

import base64
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_origin, get_type_hints

import cattrs
import numpy as np

from crowdhive.results.base import ReportData, TriedDesign
from crowdhive.results.capacity import CapacityEstimate, CapacityResult
from crowdhive.results.comparison import AlgorithmScores, ComparisonResult
from crowdhive.results.optimisation import (
    AssumptionResult,
    Confirmation,
    DesignResult,
    FullLengthResult,
    OptimisationResult,
    SecondOpinion,
)
from crowdhive.results.options import AssumedOption, Lead, Option, OptionsResult
from crowdhive.results.sensitivity import Effect, Probe, Response, Sensitivity
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.sweep import SafeCapacity, SweepPoint, SweepResult
from optimizer.statistics import Estimate
from problems.core.flow import FlowState
from problems.core.loads import Load
from problems.core.recording import (
    ExitUse,
    LevelRecording,
    Occupancy,
    PlaceFigures,
    Raster,
    Recording,
    Replay,
    WaveRecording,
)
from problems.core.rule_results import RuleResult
from problems.evacuation.flow.recorder import Jam, SteadyFlow
from problems.evacuation.places import PlaceUse
from problems.evacuation.run_result import EvacuationRun, PersonLeft
from problems.loading import parse
from problems.study.study import Study
from problems.tawaf.flow import JamOnset
from problems.tawaf.run_result import History, LevelResult, Maps, TawafRun
from problems.tawaf.traffic import Traffic
from problems.wave.run_result import WaveRun

SCHEMA: dict[type, str] = {
    OptimisationResult: "study algorithm seed baseline designs recommended reason spent warnings second_opinion "
    "confirmation assumptions objection fewest_changes evidence=report_data",
    SimulationResult: "title model time_step runs summary warnings rules situations combine study evidence=report_data",
    SweepResult: "title model runs points shown warnings safe_capacity study evidence=report_data load",
    CapacityResult: "title model loads capacity assumptions points shown seed simulations warnings study "
    "evidence=report_data",
    CapacityEstimate: "low high limited_by reason meaning",
    Load: "name value unit least most is_whole",
    FlowState: "flow steady jam jam_in_words overload limit",
    SteadyFlow: "flow unsteady growth jam warm_up waiting_at_end shortfall history",
    Jam: "time x y near",
    ComparisonResult: "title model budget repeats runs score higher_is_better baseline box checkpoints algorithms "
    "simulations warnings study evidence=report_data",
    OptionsResult: "objectives runs seed options assumptions leader leads assumed_leads differences simulations "
    "warnings study evidence=report_data",
    Option: "name people summary gain fault rules situations assumptions study",
    AssumedOption: "summary gain fault",
    Lead: "over standing gain",
    Estimate: "mean low high runs failed_runs p95 has_p95",
    RuleResult: "rule value bound is_most unit holds is_close detail interval demand sentence in_runs runs broken_runs",
    DesignResult: "variables objectives gain feasible fault runs is_better rules situations changes assumptions",
    AssumptionResult: "meaning decides baseline recommended gain holds fault is_baseline_feasible doubtful "
    "baseline_limits limits",
    SecondOpinion: "model baseline recommended gain holds fault evaluations is_baseline_feasible",
    Confirmation: "duration baseline designs holds evaluations",
    FullLengthResult: "objectives gain feasible fault steady",
    AlgorithmScores: "scores on_the_way searched",
    SweepPoint: "set summary situations fault standing=status traffic lasted limits flow_state",
    SafeCapacity: "load value throughput steady density_limit next_value reason unclogged unit",
    Traffic: "flow steady jam density densest density_limit level area path measures own_flow worst",
    EvacuationRun: "seed measures ending duration people evacuated trapped person_seconds agent_steps exits left "
    "situation never_entered steady_flow by_storey by_stair",
    PersonLeft: "crowd person x y trapped storey stair",
    PlaceUse: "people cleared flow longest_wait last_left",
    TawafRun: "seed measures duration warm_up people evacuated person_seconds agent_steps levels trapped safe_loads",
    LevelResult: "name model area measures unsteady flow jam exits istilams kisses prayers waiting_at_end "
    "speed_by_sector speed_by_distance history maps growth approach",
    JamOnset: "time bearing near",
    History: "ends inside outside speeds",
    Maps: "sums density extent",
    WaveRun: "seed measures ending duration seats people backward lasted",
    ReportData: "commands version attempts=tried_designs leaders portraits=recordings influence=sensitivity waves",
    TriedDesign: "values means runs feasible fault when",
    Sensitivity: "responses little=small_cost runs evaluations",
    Response: "variable value probes effects leeway=tolerance doubt=worst_cost",
    Probe: "value gain feasible",
    Effect: "share is_clear",
    Recording: "runs levels exits egress situation watched=duration storey_maps occupancy places",
    Occupancy: "times counts",
    PlaceFigures: "kind name uncleared people cleared flow longest_wait last_left",
    LevelRecording: "maps film=replay congested_from congested_share congested_time peak_density peak_pressure",
    Raster: "values extent",
    Replay: "places extent start interval one_in heights storeys",
    ExitUse: "name width people flow",
    WaveRecording: "motion measures lattice one_in rises counts postures step times places shares course",
}


def fields_of(kind: type) -> dict[str, str]:
    """The field that each saved key stands for."""
    return {entry.partition("=")[0]: entry.rpartition("=")[2] for entry in SCHEMA[kind].split()}


def _is_array(kind: Any) -> bool:
    return np.ndarray in (kind, get_origin(kind))


def _text_of(array: np.ndarray) -> dict[str, Any]:
    return {"type": array.dtype.str, "shape": array.shape, "bytes": base64.b64encode(array.tobytes()).decode()}


@cache
def converter() -> cattrs.Converter:
    made = cattrs.Converter()
    made.register_unstructure_hook_func(lambda kind: is_dataclass(kind) or hasattr(kind, "_fields"), _refuse)
    made.register_unstructure_hook_func(_is_array, _text_of)
    made.register_structure_hook_func(
        _is_array, lambda kept, _: np.frombuffer(base64.b64decode(kept["bytes"]), kept["type"]).reshape(kept["shape"])
    )
    made.register_structure_hook(float, lambda value, _: value if isinstance(value, int) else float(value))
    made.register_unstructure_hook(Study, lambda study: {"name": study.path.name, "text": study.to_toml()})
    made.register_structure_hook(Study, lambda kept, _: parse(kept["text"], Path(kept["name"])))
    for kind in SCHEMA:
        _register(made, kind)
    return made


def _refuse(data: Any) -> None:
    raise TypeError(f"{type(data).__name__} has no saved keys; add it to SCHEMA")


def _register(made: cattrs.Converter, kind: type) -> None:
    hints = get_type_hints(kind)
    fields = [(key, name, hints[name]) for key, name in fields_of(kind).items()]
    made.register_unstructure_hook(
        kind, lambda data: {key: made.unstructure(getattr(data, name), hint) for key, name, hint in fields}
    )
    made.register_structure_hook(
        kind,
        lambda kept, _: kind(**{name: made.structure(kept[key], hint) for key, name, hint in fields if key in kept}),
    )
