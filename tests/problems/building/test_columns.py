"""Grids of columns, and spans."""

import numpy as np
import pytest
import shapely
from support import ROOM, box, free, scenario, table

from problems.loading import parse
from problems.study.errors import StudyError

CROWD = table("crowd", count=5)
HALL = f"plan.outline = {box(0, 0, 30, 20)}\n" + table("exit", along=[[0, 0], [2, 0]]) + CROWD


def centres(text):
    design = scenario(text)
    places = design.building.frame.world(np.reshape([each[1:3] for each in design.layout.columns], (-1, 2)))
    return sorted(map(tuple, places.round(4).tolist()))


def test_a_grid_fills_its_area_partitions_included():
    assert centres(ROOM + CROWD + table("grid", spacing=5, radius=0.2)) == [(5, 5)]
    grid = table("grid", spacing=[3, 4], offset=[1, 6], radius=0.2, area=box(1, 1, 8, 9))
    assert centres(ROOM + CROWD + grid) == [(x, y) for x in (2, 5, 8) for y in (3, 7)]
    walled = grid + table("wall", line=[[5.1, 0], [5.1, 5]])
    assert centres(ROOM + CROWD + walled) == centres(ROOM + CROWD + grid)


def test_spacing_is_along_x_and_y_whichever_side_is_longer():
    tall = f"plan.outline = {box(0, 0, 6, 12)}\n" + table("exit", along=[[0, 0], [1, 0]]) + CROWD
    assert centres(tall + table("grid", spacing=[2, 6], radius=0.2)) == [(2, 6), (4, 6)]


def test_a_grid_turns_with_its_plan_or_by_its_angle():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    outline = np.array(box(0, 0, 12, 8)) @ turn
    text = f"plan.outline = {outline.tolist()}\n" + table("exit", along=outline[:2], width=1) + CROWD
    found = centres(text + table("grid", spacing=4, radius=0.2))
    assert np.array(found) == pytest.approx(np.array([[4, 4], [8, 4]]) @ turn)
    turned = np.array(centres(HALL + table("grid", spacing=[4, 100], offset=[0, 20], angle=30, radius=0.2)))
    assert np.diff(turned, axis=0) == pytest.approx(np.tile([4 * np.cos(np.pi / 6), 2], (len(turned) - 1, 1)), abs=1e-3)


def test_a_grids_numbers_can_be_freed():
    grid = table("grid", name="g", spacing=[free(5, 4, 6), 4], offset=free(1, 0, 4), radius=free(0.2, 0.1, 1))
    assert [each.name for each in parse(HALL + grid).variables] == ["g.spacing.0", "g.offset", "g.radius"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spacing": 1, "radius": 0.6}, "grid 'g': its columns overlap"),
        ({"spacing": 0.03, "radius": 0.01}, "limit of 1,250"),
        ({"spacing": 0.5, "radius": 0.01}, "limit of 1,250"),
        ({"spacing": [1, 2, 3], "radius": 0.1}, "grid 'g', spacing"),
        ({"spacing": 4, "radius": 0.1, "area": box(50, 50, 60, 60)}, "area: is not on the floor"),
    ],
)
def test_a_bad_grid_is_named(keys, message):
    with pytest.raises(StudyError, match=message):
        scenario(HALL + table("grid", name="g", **keys))


@pytest.mark.parametrize(
    ("things", "span"),
    [
        ("", 20),
        (table("grid", spacing=5, radius=0.3), 5),
        (table("grid", spacing=[6, 4], radius=0.3), 6),
        (table("grid", spacing=5, radius=0.3, angle=45), 5),
        (table("grid", spacing=2, radius=0.2, area=box(2, 2, 12, 18)), 18),  # clustering does not help
        (table("wall", line=[[0, 12], [30, 12]]), 20),
        (table("wall", line=[[0, 10], [29, 10]]) + table("grid", spacing=5, radius=0.3), 5),
        (table("wall", line=[[0, 12], [30, 12]], bearing=True), 12),
    ],
)
def test_the_span_of_plain_layouts(things, span):
    assert scenario(HALL + things).layout_measures.longest_span == pytest.approx(span, abs=0.3 if "45" in things else 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_span_is_the_largest_empty_square(seed):
    posts = np.random.default_rng(seed).uniform(1, 19, (14, 2)).round(2)
    outline = [[0, 0], [30, 0], [30, 8], [20, 8], [20, 20], [0, 20]]
    text = f"plan.outline = {outline}\n" + table("exit", along=[[0, 0], [1, 0]]) + CROWD
    text += "".join(table("column", x=x, y=y, radius=0.05) for x, y in posts)
    xs, ys = ([*posts[:, axis], *np.array(outline)[:, axis]] for axis in (0, 1))
    sides = sorted({abs(a - b) for marks in (xs, ys) for a in marks for b in marks}, reverse=True)
    room = shapely.Polygon(outline).difference(shapely.MultiPoint(posts).buffer(1e-5))
    shapely.prepare(room)
    x, y = np.meshgrid(xs, ys)  # such a square can be slid down and left until it touches
    largest = next(s for s in sides if room.covers(shapely.box(x + 1e-4, y + 1e-4, x + s - 1e-4, y + s - 1e-4)).any())
    assert scenario(text).layout_measures.longest_span == pytest.approx(largest, abs=0.001)


def test_a_column_counts_once_and_only_in_the_building():
    twice = table("grid", spacing=10, radius=0.2) * 2 + table("column", x=40, y=5, radius=0.2)
    assert scenario(HALL + twice).layout_measures.column_count == 2
