"""A Tawaf study's tables, its geometry and its rules."""

import math

import numpy as np
import pytest
import shapely
from support import ROOM, SMALL_RING, box, free, table, tawaf

import crowdhive
from problems.kinds import design_of
from problems.loading import parse
from problems.study.errors import StudyError, Unbuildable

RING = table("ring", name="ring", inner_radius=35, width=12)


def mataf_of(text, **values):
    return design_of(tawaf(text, population=100).with_values(values)).mataf


def test_the_courtyard_has_the_monuments_where_they_are_mapped():
    mataf = mataf_of("")
    assert mataf.outline.area == 105 * 154
    solid = [(0, 0), (7.3, -2.1), (-5.4, 8.6), (-5.4, 14.3), (12.8, 6.8), (-7.4, 2.2), (-0.9, -7.6)]
    assert not shapely.contains_xy(mataf.ground, *np.transpose(solid)).any()
    assert shapely.contains_xy(
        mataf.ground, *np.transpose([(7.9, -2.1), (-5.4, 14.8), (11.9, 6.8), (-0.9, -8.1)])
    ).all()
    assert {gate.name: gate.leaving for gate in mataf.gates}["Safa"] == 0.61
    assert sum(gate.leaving for gate in mataf.gates) == pytest.approx(1)


def test_a_rounded_courtyard_takes_the_gates():
    study = tawaf(f"plan.wkt = '{shapely.Point(0, 0).buffer(60).wkt}'", population=300, laps=1, time_limit=300)
    assert all(crowdhive.simulate(study, runs=1, measures=["throughput"]).runs[0].levels["ground"].exits.values())


def test_the_papers_ring():
    design = design_of(crowdhive.load("mobile-mataf"))
    assert design.mataf.deck_area == pytest.approx(math.pi * (47**2 - 35**2))
    assert design.levels["ring"].floor.area == pytest.approx(3091, abs=2)
    assert sorted(ramp.use for ramp in design.mataf.ramps if ramp.use != "entrance") == ["emergency", "exit", "exit"]
    assert list(design.levels) == ["ring"]


def test_the_ring_moves_its_columns_and_the_feet_of_its_ramps():
    text = RING + table("colonnade", across=0, count=20, size=1) + table("colonnade", radius=40, count=4, turn=10)
    for inner in (35, 30):
        mataf = mataf_of(text, **{"ring.inner_radius": inner})
        radii = [math.hypot(column.x, column.y) for column in mataf.columns]
        assert radii == pytest.approx([inner + 0.5] * 20 + [40] * 4)
        for ramp in mataf.ramps:
            assert ramp.foot.distance(shapely.Point(0, 0)) == pytest.approx(inner + 12, abs=0.01)
            assert mataf.ground.intersection(ramp.foot).area < 1e-6
        assert not shapely.contains_xy(mataf.ground, *np.transpose([column[1:3] for column in mataf.columns])).any()
    assert math.degrees(math.atan2(*mataf.columns[20][1:3])) == pytest.approx(10)


def test_the_span_is_that_of_a_search_of_the_whole_deck():
    rng = np.random.default_rng(0)
    radius, angle = (each.ravel()[:, None] for each in np.mgrid[35:47:61j, 0 : 2 * np.pi : 1500j])
    for _ in range(6):
        rows = [{"radius": r, "count": int(rng.integers(6, 40)), "turn": rng.uniform(0, 30)} for r in (37, 40, 45)]
        mataf = mataf_of(RING + "".join(table("colonnade", **row) for row in rows[: rng.integers(1, 4)]))
        x, y = np.transpose([column[1:3] for column in mataf.columns])
        along = radius * np.abs((np.arctan2(x, y) - angle + np.pi) % (2 * np.pi) - np.pi)
        plain = 2 * np.maximum(along, np.abs(np.hypot(x, y) - radius)).min(axis=1).max()
        assert plain - 0.002 <= mataf.longest_span <= plain + 0.4


def test_columns_that_hold_nothing_up_do_not_meet_the_span():
    for columns in ("", table("colonnade", radius=25, count=60)):
        (*_, span) = mataf_of("rules.max_span = 12\n" + RING + columns).checks()
        assert (span.rule, span.excess > 0) == ("rules.max_span", True)
    (*_, span) = mataf_of("rules.max_span = 12\n" + RING + table("colonnade", across=0.5, count=60)).checks()
    assert span.value == pytest.approx(12, abs=0.002)  # twice the overhang


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"ring.width": 20}, "does not fit the courtyard"),
        ({"ring.inner_radius": 15, "ring.width": 30}, "ring 'ring' and the Kaaba and Hateem overlap"),
        ({"posts.radius": 14.5, "posts.turn": 62}, "a column of 'posts' and .* overlap"),
        ({"posts.count": 300}, "too close for anyone to pass"),
        ({"up.bearing": 50}, "ramps 'up 1' and 'down 1' overlap"),
        ({"down.count": 0}, "the ring has no exit"),
        ({"Fath.bearing": 140}, "gates 'Safa' and 'Fath'"),
        ({"Fath.bearing": 90, "posts.radius": 51, "posts.count": 4}, "gate 'Fath' has a column or a ramp's foot"),
        ({"tawaf.population": 150_000}, "over the limit of 6"),
    ],
)
def test_what_cannot_be_built_is_named(values, message):
    with pytest.raises(Unbuildable, match=message):
        mataf_of(RING + table("colonnade", name="posts", radius=40, count=20), **values)


def test_the_ring_takes_its_share_or_what_fills_it():
    def heads(**values):
        study = tawaf(RING, population=10_000).with_values({f"ring.{key}": value for key, value in values.items()})
        return {name: storey.population for name, storey in design_of(study).levels.items()}

    assert heads(share=0.3) == {"ground": 7000, "ring": 3000}
    assert heads(density=1) == heads(density=1, share=0.9) == {"ground": 6909, "ring": 3091}
    assert heads(share=0) == {"ground": 10_000}


TAWAF = "[tawaf]\npopulation = 10\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[tawaf]\n", "tawaf: give exactly one of population, influx"),
        (TAWAF + "influx = 1\n", "it has population and influx"),
        (TAWAF + "istilam_share = 15\n", "tawaf.istilam_share: is 15, over the limit of 1"),
        (TAWAF + "popluation = 1\n", "did you mean 'population'"),
        (TAWAF + "warm_up = 4000\n", "tawaf.warm_up: leaves no time"),
        ("[tawaf]\npopulation = 1e9\n", "over the limit of 150,000"),
        ("tawaf = 3\n", r"start it with a line \[tawaf\]"),
        (TAWAF + table("crowd", count=1), r"a Tawaf study has no \[\[crowd\]\]"),
        (TAWAF + '[simulation]\nmodel = "helbing"\n', "simulation.model: .* use one of: orca, pedflow, social-force"),
        (TAWAF + '[search]\nobjectives = "evacuation_time"\n', "not a measure of a Tawaf"),
        (TAWAF + '[rules]\npreset = "ibc"\n', "rules.preset: is not for a Tawaf"),
        (TAWAF + table("colonnade", across=0.5, count=3), "across: needs a ring"),
        (TAWAF + RING + RING.replace('"ring"', '"other"'), "ring: has 2 entries"),
        (TAWAF + table("pilgrims", speed=1.5, top_speed=0.2), "top_speed is below speed"),
        (f"plan.outline = {box(0, 0, 100, 100)}\n" + TAWAF, "leaves no way 3 m wide round the monuments"),
        (TAWAF + table("gate", width=4, entering=1, leaving=1), "give exactly one of bearing, at"),
        (TAWAF + table("ring", outer_radius=20, width=25), "width is over outer_radius"),
        (TAWAF + '[search]\nobjectives = "added_capacity"\n', "'added_capacity' needs a ring"),
        (TAWAF + '[search]\nload = "ring.width"\n', 'search.load: give "tawaf.influx"'),
        (TAWAF + '[search]\nassumptions = "kurtis"\n', "did you mean 'curtis'"),
        (ROOM + RING, "ring: belongs to a Tawaf study"),
        ('search.objectives = "throughput"\n' + ROOM, "not a measure of an evacuation"),
    ],
)
def test_bad_studies_name_the_key_and_the_remedy(text, message):
    with pytest.raises(StudyError, match=f"study.toml: .*{message}"):
        crowdhive.simulate(parse(text))


def test_what_is_set_is_saved_even_in_a_built_in_thing():
    study = parse("# mine\n" + TAWAF + RING.replace("12", "{ value = 12, range = [8, 12] }"))
    changed = study.with_values({"tawaf.influx": 2, "Safa.width": 25, "old-men.speed.mean": 0.7, "up.count": 1})
    again = parse(changed.to_toml())
    assert again.spec == changed.spec
    assert (again.spec.tawaf.population, again.spec.tawaf.influx, again.spec.gate[0].width) == (None, 2, 25)
    assert again.fingerprint == changed.fingerprint != study.fingerprint


def test_counts_of_ramps_and_columns_stay_whole():
    text = SMALL_RING + "count = { value = 1, range = [1, 2] }\n"
    study = tawaf(text + table("colonnade", across=free(0, 0, 1), count=free(9, 3, 20)), population=10)
    assert [(each.name, each.whole) for each in study.variables] == [
        ("down.count", True),
        ("colonnade-1.across", False),
        ("colonnade-1.count", True),
    ]


@pytest.mark.parametrize(
    ("density", "pace", "hourly"), [(0.5, 47.19, 2963), (1.5, 32.98, 6213), (4, 18.19, 9138), (9.2, 9.03, None)]
)
def test_the_formula_gives_the_rows_of_table_2_that_lie_on_its_curve(density, pace, hourly):
    found = crowdhive.predtechenskii_milinskii(density, area=3864, path=1846)
    assert 60 * found.speed == pytest.approx(pace, abs=0.01)
    assert found.throughput == pytest.approx(hourly or 3600 * 35_548 / (1846 / pace * 60), rel=1e-3)


@pytest.mark.parametrize("density", [-1, 9.3, math.nan])
def test_the_formula_refuses_a_density_off_its_curve(density):
    with pytest.raises(StudyError, match=r"from 0 to 9\.2"):
        crowdhive.predtechenskii_milinskii(density, area=1, path=1)
