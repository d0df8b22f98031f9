"""Other people's plans, which are not part of the project."""

import json
import sys

import numpy as np
import pytest
import support
from support import inspect_study, real_plan, wall_crossings, watch

import crowdhive
from problems.evacuation.scenario_builder import ScenarioBuilder


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("university_buw", 1377.6),
        ("stadium_stand", 262.5),
        ("town_centre", 38746.7),
        ("sib2023_entrance", 62975.5),
    ],
)
def test_a_bare_plan_has_its_area(name, area):
    assert inspect_study(crowdhive.load(real_plan(f"{name}.wkt"))).storeys[0].layout.walkable.area == pytest.approx(
        area, rel=1e-3
    )


@pytest.mark.slow
def test_the_university_empties_much_faster_and_that_holds():
    study = crowdhive.load(real_plan("university.toml"), {"search.second_opinion": False})
    result = crowdhive.optimise(study, budget=600)
    assert result.significant
    assert result.gain["evacuation_time"].low > 0.3
    before, after = (
        crowdhive.simulate(each, runs=20, seed=99, measures=["evacuation_time"]).summary["evacuation_time"].mean
        for each in (study, study.with_values(result.best.variables))
    )
    assert 1 - after / before == pytest.approx(result.gain["evacuation_time"].mean, abs=0.05)


@pytest.mark.slow
def test_any_university_design_empties():
    study = crowdhive.load(real_plan("university.toml"))
    evacuation, names = ScenarioBuilder(study), [variable.name for variable in study.variables]
    for seed, positions in enumerate(np.random.default_rng(0).random((60, 4)).tolist()):
        assert evacuation.scenario(dict(zip(names, positions, strict=True))).run(seed, ()).evacuated == 300, positions


def test_the_stadium_empties():
    design = ScenarioBuilder(crowdhive.load(real_plan("stadium.toml"))).baseline
    assert [design.run(seed, ()).evacuated for seed in range(30)] == [300] * 30
    assert wall_crossings(design, *watch(design)[1:]) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux reports it")
@pytest.mark.slow
def test_the_town_empties_within_two_gigabytes(tmp_path):
    import resource

    done = support.crowdhive("simulate", real_plan("town.toml"), "--runs", 1, "--json", cwd=tmp_path, check=True)
    assert json.loads(done.stdout)["runs"][0]["evacuated"] == 15_000
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 2e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "storey", "rooms", "widths"),
    [
        ("institute.ifczip", "1. Obergeschoss", 22, [1.5]),
        ("digital_hub.ifczip", "B01_OKRD", 12, [1.3, 1.3]),
        ("shopping_centre.geojson", "0", 58, [1.0] * 8),
    ],
)
def test_a_storey_has_its_rooms_and_exits(name, storey, rooms, widths):
    spec = crowdhive.load(real_plan(name), {"plan.storey": storey}).spec
    assert (len(spec.room), [each.width for each in spec.exit]) == (rooms, widths)
