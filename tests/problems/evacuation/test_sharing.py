"""A design is built once for all of its study's assumptions, and never shared where that would change a result."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOM, free, table

import crowdhive
from problems.assumptions import assumptions_of
from problems.evacuation.design import DesignBuilder
from problems.kinds import design_of
from problems.loading import parse
from problems.study.errors import Unbuildable
from problems.study.study import baseline_of


def canteen_at(study):
    values = {"garden.present": 1.0, "garden.position": 0.1, "dining-room.position": 0.5}
    return design_of(study, tuple(values.get(each.name, float(each.value)) for each in study.variables))


def alone(work):
    """In a thread of its own, which shares nothing."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


def test_assumptions_share_a_designs_layout_rules_routes_and_ways():
    study = crowdhive.load("canteen")
    own = canteen_at(study)
    others = {each.name: canteen_at(each.study) for each in assumptions_of(study)}
    assert len(others) == 6
    for name, other in others.items():
        assert other is not own and other.drawn.floor is own.drawn.floor and other.layout_checks is own.layout_checks
        assert name == "shortest" or other.drawn.route_choices.network is own.drawn.route_choices.network
    assert own.at_load({"diners.count": 20}).drawn.route_choices.network is own.drawn.route_choices.network


def test_assumptions_share_the_storeys_of_a_building():
    study = crowdhive.load("school")
    own, quickest = design_of(study), design_of(study.with_values({"simulation.routing": "quickest"}))
    assert quickest.drawn.floor is own.drawn.floor
    by_orca = design_of(study.with_model("orca")).drawn.floor  # whose people take stairs otherwise
    assert by_orca is not own.drawn.floor and by_orca.parts[1].surface is own.drawn.floor.parts[1].surface


@pytest.mark.parametrize(
    "values",
    [
        {"diners.radius": 0.25},
        {"diners.population": "reduced-mobility"},
        {"diners.count": 20},
        {"diners.known_exits": ["entrance"]},
        {"diners.exit": ["entrance"]},
        {"entrance.max_flow": 0.5},
        {"entrance.width": 1.0},
        {"garden.closes": 5},
        {"rules.min_nib": 4},
        {"simulation.model": "magnetic"},
        {"servery.outline": [[9, 5], [14, 5], [14, 12], [9, 12]]},
    ],
    ids=str,
)
def test_a_variant_gives_what_it_gives_alone(values):
    def outcome(study):
        design = canteen_at(study)
        walks = study.spec.simulation.model == "social-force"  # or another model would have to be compiled
        return design.layout_checks, design.run(1, ["evacuation_time", "travel_distance"]) if walks else None

    study = crowdhive.load("canteen", {"rules.preset": "ibc"})
    variant = study.with_values(values)
    outcome(study)
    assert outcome(variant) == alone(lambda: outcome(variant))


def test_a_column_that_is_clear_of_small_bodies_still_covers_large_ones():
    things = table("column", name="post", x=free(5, 4, 6), y=5, radius=0.2) + table("crowd", positions=[[5.47, 5]])
    small = parse(ROOM + things)
    assert design_of(small).drawn.layout.columns
    with pytest.raises(Unbuildable, match="stands on someone"):
        design_of(small.with_model("helbing"))


def test_sharing_keeps_nothing_alive():
    study = crowdhive.load("canteen")
    builder = DesignBuilder(study)
    design = builder.design(tuple(0.99 * each if 0 < each < 0.6 else each for each in baseline_of(study)))
    design.run(1, ())
    things = [weakref.ref(each) for each in (design.drawn.floor, design.layout_checks)]
    gc.disable()  # large arrays must not wait for the collector
    try:
        builder.design.cache_clear()
        del design
        assert [each() for each in things] == [None, None]
    finally:
        gc.enable()
