"""Run the command on real plans and models. Prints results/real-plans.md. Linux only.

CROWDHIVE_PLANS=folder python benchmarks/real_plans.py > results/real-plans.md

With the argument `models`, it prints only the last section.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from markdown_tables import machine, prose, table


def command(*arguments: object, **environment: str) -> tuple[dict[str, Any], float, float]:
    """Its JSON, the seconds it took, and the peak memory in MB of its largest process."""
    started = time.monotonic()
    words = [sys.executable, "-m", "crowdhive", *map(str, arguments), "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=os.environ | environment) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output), time.monotonic() - started, usage.ru_maxrss / 1000


def mean_time(study: Path) -> float:
    result, _, _ = command("simulate", study, "--runs", 50, "--seed", 777, "--measures", "evacuation_time")
    return result["summary"]["evacuation_time"]["mean"]


def gain_of(result: dict[str, Any]) -> str:
    gain = result["gain"]["evacuation_time"]
    return f"{100 * gain['mean']:.1f} % ({100 * gain['low']:.1f} to {100 * gain['high']:.1f})"


def main(plans: Path, scratch: Path) -> None:
    print(f"""# Real plans and models

Made by `CROWDHIVE_PLANS=folder python benchmarks/real_plans.py` on {machine()}.

The plans are `university_buw.wkt`, `stadium_stand.wkt` and `town_centre.wkt` from PedestrianDynamics/jupedsim
(LGPL-3.0). They and their study files are not part of this project.

## A university ground floor

The floor holds 300 people, and two doors and two gates may move. It is searched by
`crowdhive optimise university.toml --budget 600 --seed N`. As a check, `best.toml` and the baseline are then simulated
on 50 other seeds.
""")
    baseline, rows = mean_time(plans / "university.toml"), []
    for seed in range(1, 4):
        out = scratch / str(seed)
        result, seconds, _ = command(
            "optimise", plans / "university.toml", "--budget", 600, "--seed", seed, "--out", out
        )
        after = mean_time(out / "best.toml")
        held = f"{100 * (1 - after / baseline):.1f} % ({baseline:.1f} to {after:.1f} s)"
        rows.append([seed, gain_of(result), held, gain_of(result["second_opinion"]), f"{seconds:.0f}"])
    table(["Seed", "Gain reported (95 % interval)", "Gain on other seeds", "Gain under `orca`", "Seconds taken"], rows)

    print("## A stadium stand and a town centre\n\n`crowdhive simulate STUDY --runs N`, with all measures.\n")
    rows = []
    for name, runs in (("stadium", 100), ("town", 4)):
        result, seconds, memory = command("simulate", plans / f"{name}.toml", "--runs", runs, "--jobs", 1)
        emptied = sum(run["evacuated"] == run["people"] for run in result["runs"])
        evacuation = f"{result['summary']['evacuation_time']['mean']:.0f}"
        people = f"{result['runs'][0]['people']:,}"
        rows.append([name, people, f"{emptied} of {runs}", evacuation, f"{seconds:.0f}", f"{memory:.0f}"])
    table(["Study", "People", "Runs emptied", "Evacuation time, s", "Seconds taken, one core", "Memory, MB"], rows)

    result, seconds, _ = command("optimise", "canteen", "--out", scratch / "first", NUMBA_CACHE_DIR=str(scratch))
    prose(f"""## The first example

On a new installation, with nothing compiled yet, `crowdhive optimise canteen` makes {result["simulations"]:,}
simulations in {seconds:.0f} s. The gain is {gain_of(result)}.""")
    whole_models(plans, scratch)


def spaces_by_storey(path: Path) -> dict[str, float]:
    """The m² of each storey's spaces, without Crowdhive's reader."""
    import ifcopenshell.geom
    from ifcopenshell.util.element import get_aggregate

    model, areas = ifcopenshell.open(path), Counter()
    for space in model.by_type("IfcSpace"):
        mesh = ifcopenshell.geom.create_shape(ifcopenshell.geom.settings(), space).geometry
        faces = shapely.polygons(np.reshape(mesh.verts, (-1, 3))[np.reshape(mesh.faces, (-1, 3)), :2])
        areas[get_aggregate(space).Name] += shapely.union_all(faces[shapely.area(faces) > 1e-9]).area
    return areas


def whole_models(plans: Path, scratch: Path) -> None:
    prose("""## Whole IFC models

Each model goes through `crowdhive init MODEL`, `check`, `simulate --runs 10` and
`optimise --budget 30 --set search.report_runs=4`, with no edit to the study. `duplex.ifc` is buildingSMART's Duplex
Apartment (CC BY 4.0), and the others are from ibpsa/project1-wp-2-2-bim. These three models were used in developing the
IFC reader, so they do not show how well it reads others.""")
    rows, storeys = [], []
    for name in ("duplex.ifc", "institute.ifczip", "digital_hub.ifczip"):
        study, out = scratch / f"{name}.toml", scratch / name
        command("init", plans / name, "--out", study)
        found, spaces = command("check", study, "--out", out / "check")[0], spaces_by_storey(plans / name)
        for each in found["storeys"]:
            area, given = each["walkable_area"], spaces[each["name"]]
            sizes = (f"{own:,.1f}" for own in (given, area, each["stair_footprint"]))
            storeys.append([name, each["name"], *sizes, f"{100 * (area / given - 1):+.1f}"])
        result = command("simulate", study, "--runs", 10, "--jobs", 1)[0]
        command("optimise", study, "--budget", 30, "--set", "search.report_runs=4", "--jobs", 1, "--out", out / "run")
        emptied = sum(run["evacuated"] == run["people"] for run in result["runs"])
        stairs = ", ".join(f"{each['width']:.2f}" for each in found["stairs"])
        evacuation, has_report = result["summary"]["evacuation_time"]["mean"], (out / "run" / "report.html").exists()
        rows.append(
            [
                name,
                stairs,
                result["runs"][0]["people"],
                f"{emptied} of 10",
                f"{evacuation:.0f}",
                "yes" if has_report else "no",
            ]
        )
    table(["Model", "Stair widths, m", "People", "Runs emptied", "Evacuation time, s", "Report written"], rows)
    table(["Model", "Storey", "Its spaces, m²", "Walkable, m²", "Stairs, m²", "Walkable against spaces, %"], storeys)
    prose("""Crowdhive does not count a stair's footprint as floor, whereas the models' spaces mostly include it. That
alone puts the duplex's `Level 1` just over 5 % below the area of its spaces. On `E01_OKRD`, the corridor's space also
includes a railed opening of 73.6 m² in the slab. One stair stands in that opening, and the rest of it is a void.""")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (whole_models if sys.argv[1:] == ["models"] else main)(Path(os.environ["CROWDHIVE_PLANS"]), Path(folder))
