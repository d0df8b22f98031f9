"""What earlier releases left in run folders: studies that relied on other defaults, and results with no report data."""

import csv
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from crowdhive.results.base import ReportData, TriedDesign
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.results.saved_schema import converter
from crowdhive.version import VERSION
from optimizer.statistics import Estimate
from problems.core.rule_results import RuleCheck, RuleResult
from problems.loading import load
from problems.study.study import Study


def is_before_0_5(version: str) -> bool:
    return [int(number) for number in re.findall(r"\d{1,9}", version)] < [0, 5]


def as_read_by(version: str, study: Study) -> Study:
    """The study with the defaults of that release written out, where they have changed since."""
    if not is_before_0_5(version):
        return study
    unstated = {}
    for name, value in study.schema.former_defaults.items():
        section, key = name.split(".")
        if key not in getattr(study.spec, section).model_fields_set:
            unstated[name] = list(value) if isinstance(value, tuple) else value
    return study.with_values(unstated)


def from_result_json(kept: dict[str, Any], folder: Path) -> OptimisationResult:
    """Its figures are all in result.json, and its study in best.toml. The pictures must be simulated anew."""
    study = load(folder / "best.toml").with_values(kept["baseline"]["variables"])
    full, second = kept.get("confirmation"), kept.get("second_opinion")
    for each in [*([full["baseline"], *full["designs"]] if full else []), *([second] if second else [])]:
        each["fault"] = each["fault"] or ""
    warning = f"the maps, the replay and the sensitivities were simulated by crowdhive {VERSION}"
    fields = {
        "study": {"name": "study.toml", "text": study.to_toml()},
        "baseline": _design(kept["baseline"]),
        "designs": [_design(each) for each in kept["designs"]],
        "reason": kept.get("reason", ""),
        "spent": kept["simulations_by_stage"],
        "warnings": [*kept["warnings"], warning],
        "second_opinion": second and second | {"evaluations": 0},
        "confirmation": full and full | {"evaluations": 0},
    }
    result = converter().structure(kept | fields, OptimisationResult)
    tried = _tried_designs(folder, len(study.variables), len(kept["gain"]))
    return replace(result, report_data=ReportData(version="", tried_designs=tried))


def _design(kept: dict[str, Any]) -> dict[str, Any]:
    rules = []
    for rule in kept.get("rules", []):
        value = float("inf") if rule["value"] is None and rule["holds"] else rule["value"]
        check = RuleCheck(
            rule["rule"], value, rule.get("max", rule.get("min")), "max" in rule, rule["unit"], rule["detail"] or ""
        )
        low, high = rule["interval"] or (None, None)
        rules.append(converter().unstructure(RuleResult.of(check, Estimate(value, low, high, 0, 0))))
    lows, highs = ([each[end] or 0.0 for each in kept["gain"].values()] for end in ("low", "high"))
    is_better = kept["feasible"] and max(lows) > 0 <= min(highs)
    runs: dict[str, Any] = {name: [] for name in kept["objectives"]}
    restored = {"fault": kept["fault"] or "", "runs": runs, "rules": rules, "is_better": is_better}
    return {"situations": {}} | kept | restored


def _tried_designs(folder: Path, variables: int, objectives: int) -> list[TriedDesign]:
    path, tried_designs, spent = folder / "designs.csv", [], 0
    rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines() if path.is_file() else [])
    for role, *cells in filter(None, rows):
        if role == "tried":
            *means, runs, feasible, fault = cells[variables : variables + 3 * objectives + 3]
            spent += int(runs)
            values = [float(each) for each in cells[:variables]]
            found = [float(each) if each else None for each in means[::3]]
            tried_designs.append(TriedDesign(values, found, int(runs), feasible.lower() == "true", fault, spent))
    return tried_designs
