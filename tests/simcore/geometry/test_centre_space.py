"""The short cuts in building a centre space, against the general way."""

import numpy as np
import pytest
import shapely
from shapely.affinity import rotate
from support import box, scenario, table

from simcore.geometry import centre_space as module
from simcore.geometry.centre_space import Exit, centre_space, edges_of
from simcore.geometry.islands import split_floor
from simcore.geometry.surface import Surface


def same_edges(one, other):
    """Whatever their order."""

    def listed(edges):
        before, after = edges[edges["before"]], edges[edges["after"]]
        columns = [edges[name] for name in ("ax", "ay", "bx", "by", "exit")] + [before["ax"], after["bx"]]
        return sorted(np.round(np.array(columns, float).T, 3).tolist())

    return len(one) == len(other) and np.allclose(listed(one), listed(other), atol=1.1e-3)


@pytest.mark.parametrize("angle", [0, 37])
@pytest.mark.parametrize(
    ("spans", "solid", "plain"),
    [
        ([(2, 3.2)], (8, 4, 9, 5), 1),
        ([(2, 3), (6, 6.4)], (8, 4, 9, 5), 2),
        ([(0, 1), (5, 6)], (8, 4, 9, 5), 1),  # in a corner
        ([(2, 3), (3, 4)], (8, 4, 9, 5), 0),  # end to end
        ([(2, 2.3)], (8, 4, 9, 5), 0),  # too narrow
        ([(2, 3), (6, 7)], (2.4, 0.3, 2.6, 0.5), 1),  # a post before one
    ],
)
def test_a_threshold_in_a_plain_wall_is_as_any_other(spans, solid, plain, angle, monkeypatch):
    floor = rotate(shapely.box(0, 0, 10, 6).difference(shapely.box(*solid)), angle, (0, 0))
    lines = [rotate(shapely.LineString([(start, 0), (end, 0)]), angle, (0, 0)) for start, end in spans]
    exits = [Exit((line,)) for line in lines]
    assert len(module._plain_thresholds(floor, lines, 0.18)[0]) == plain
    quick = edges_of(centre_space(floor, exits, 0.2), exits)
    monkeypatch.setattr(module, "_plain_thresholds", lambda floor, lines, clear: ([], lines))
    assert same_edges(quick, edges_of(centre_space(floor, exits, 0.2), exits))


def test_an_edge_has_the_exit_that_it_lies_on():
    exits = [Exit((shapely.LineString([(2, 0), (4, 0)]),)), Exit(), Exit(area=shapely.box(7, 2, 8, 4))]
    edges = edges_of(centre_space(shapely.box(0, 0, 10, 6), exits, 0.2), exits)
    assert np.bincount(edges["exit"] + 1, edges["length"])[1:] == pytest.approx([2 - 2 * 0.18, 0, 6])


POSTS = [shapely.Point(x, y).buffer(0.25, quad_segs=2) for x in (2, 4, 9, 11) for y in (2, 5)]
ODD = {
    "none": [],
    "a pair that nobody passes between": [shapely.box(2, 7, 2.4, 7.4), shapely.box(2.6, 7, 3, 7.4)],
    "one before the exit": [shapely.box(3.4, 0.2, 3.6, 0.4)],
    "a shut room": [shapely.box(8, 7, 11, 9).difference(shapely.box(8.1, 7.1, 10.9, 8.9))],
    "a booth too narrow to enter": [
        shapely.box(8, 7, 11, 9).difference(shapely.box(8.1, 7.1, 10.9, 8.9).union(shapely.box(9, 6, 9.2, 8)))
    ],
    "a wall across": [shapely.box(6.4, 0, 6.6, 10)],
}


@pytest.mark.parametrize("radii", [(0.14, 0.2), (0.3,)])
@pytest.mark.parametrize("odd", ODD)
def test_a_surface_is_the_same_with_its_islands_set_apart(odd, radii):
    floor = shapely.box(0, 0, 13, 10).difference(shapely.union_all(POSTS + ODD[odd]))
    exit_ = Exit((shapely.LineString([(3, 0), (4, 0)]),))
    split = split_floor(floor, exit_.lines)
    assert split.rest.area > floor.area + 0.99 * sum(each.area for each in POSTS)
    assert split.islands.cut_from(split.rest).equals(floor)
    whole, quick = (Surface(floor, [exit_], radii, 1.6, 0.3, each) for each in (None, split))
    assert all(map(same_edges, whole.layers, quick.layers))
    for one, other in zip(whole.spaces, quick.spaces, strict=True):
        assert other.is_valid and one.symmetric_difference(other).area < 1e-6


def test_what_a_design_can_change_is_no_island():
    posts = "".join(table("obstacle", outline=box(x, 7, x + 0.4, 7.4)) for x in (2, 4, 6, 8))
    text = f"plan.outline = {box(0, 0, 12, 10)}\n{posts}" + table("crowd", count=5)
    text += table("wall", line=[[3, 3], [9, 3]]) + table("door", along=[[3, 3], [9, 3]], width=1)
    main = table("exit", along=[[12, 0], [12, 10]], width=1)
    layout = scenario(text + main).layout
    assert len(layout.split.rest.interiors) == 2 and len(layout.walkable.interiors) == 6
    assert scenario(text + main + table("column", x=2.8, y=7.2, radius=0.2)).layout.split is None
    assert scenario(text + table("exit", area=box(1, 6, 2.2, 8))).layout.split is None
