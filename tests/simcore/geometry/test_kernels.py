"""The grid, the routes and the neighbour lists, each against a slow and plain twin."""

import numba
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from support import clutter, one_step, scenario, table

from simcore.evacuation.neighbours import lists as neighbours
from simcore.evacuation.routing.bottlenecks import _gaps_on
from simcore.geometry import edge_grid as grid
from simcore.geometry.centre_space import Exit, polygons_of, starts_at_corner
from simcore.geometry.surface import Surface
from simcore.runtime.compiling import f32


@numba.njit
def look(index, layer, x, y, to_x, to_y):
    return grid.is_inside(index, layer, x, y), grid.in_sight(index, layer, x, y, to_x, to_y)


@pytest.mark.parametrize("seed", range(5))
def test_rays_agree_with_shapely(seed):
    floor = scenario(clutter(seed) + table("crowd", count=1)).floor
    space = floor.spaces[0]
    ends = np.random.default_rng(seed).uniform(space.bounds[:2], space.bounds[2:], (400, 2, 2))
    found = np.array([look(floor.network.grid, 1, *pair.ravel()) for pair in ends])
    assert (found[:, 0] == shapely.contains_xy(space, *ends[:, 0].T)).all()
    assert (found[:, 1] == ~shapely.intersects(space.boundary, shapely.linestrings(ends))).all()
    assert 0 < found[:, 1].sum() < 400


def surface_of(seed):
    """Clutter, or for no seed a hall whose columns stand in line, so that many lines of sight touch their corners."""
    if seed is not None:
        return scenario(clutter(seed) + table("crowd", count=1)).floor.parts[0].surface
    columns = [shapely.box(x, y, x + 0.5, y + 0.5) for x in range(2, 20, 4) for y in range(2, 14, 4)]
    exit_ = Exit((shapely.LineString([(8, 0), (10, 0)]),))
    return Surface(shapely.box(0, 0, 21, 13).difference(shapely.union_all(columns)), [exit_], [0.2], 1.6, 0.3)


def offsets(edges, x, y):
    """By point and edge: the vector from the edge's nearest point."""
    dx, dy = x[:, None] - edges["ax"], y[:, None] - edges["ay"]
    along = np.clip(dx * edges["ux"] + dy * edges["uy"], 0, edges["length"])
    return dx - along * edges["ux"], dy - along * edges["uy"]


@pytest.mark.parametrize("seed", [None, 0, 1])
def test_links_join_the_corners_that_a_clear_line_grazes(seed):
    surface = surface_of(seed)
    graph = surface.corner_graph(1)
    points = graph.points[: graph.corners]
    dx, dy = (points[axis] - points[axis][:, None] for axis in "xy")
    face, back = (dx * points[f"{edge}_x"] + dy * points[f"{edge}_y"] for edge in ("face", "back"))
    grazes = (face * back <= 0) | (np.minimum(abs(face), abs(back)) <= f32(0.01))
    tangent = np.argwhere(np.triu(grazes & grazes.T, 1)).tolist()
    places = points[["x", "y"]].tolist()
    clear = {(one, other) for one, other in tangent if look(surface.grid, 1, *places[one], *places[other])[1]}
    links = zip(graph.links["source"] // 2, graph.links["target"] // 2, strict=True)
    assert {(one, other) for one, other in links if one < other < graph.corners} == clear
    assert 0 < len(clear) < len(tangent)


@pytest.mark.parametrize("seed", [None, 0, 1])
def test_the_free_width_at_a_corner_is_to_the_nearest_wall_across(seed):
    surface = surface_of(seed)
    graph, walls = surface.corner_graph(1), surface.layers[1][surface.layers[1]["exit"] < 0]
    points = graph.points[: graph.corners]
    out_x, out_y = (points[f"face_{axis}"] + points[f"back_{axis}"] for axis in "xy")
    dx, dy = offsets(walls, points["x"], points["y"])
    cosines = -(dx * out_x[:, None] + dy * out_y[:, None]) / np.hypot(out_x, out_y)[:, None] / np.hypot(dx, dy)
    assert points["free_width"] == pytest.approx(np.where(cosines > 0.15, np.hypot(dx, dy), 8).min(axis=1), abs=1e-5)


def test_the_gaps_between_columns_are_as_wide_as_a_centre_has_room():
    surface = surface_of(None)
    gaps = _gaps_on(surface, 1)
    middles = np.stack([gaps["ax"] + gaps["bx"], gaps["ay"] + gaps["by"]], axis=1) / 2
    for middle, width in (((4.25, 2.25), 3.5), ((6.25, 4.25), 3.5), ((1, 6.25), 2), ((14.25, 11.75), 2.5)):
        (near,) = (np.hypot(*(middles - middle).T) < 0.5).nonzero()
        assert gaps["length"][near].min() == pytest.approx(width - 2 * 0.18, abs=0.01)
    assert len(gaps) < starts_at_corner(surface.layers[1]).sum()


@pytest.mark.parametrize("seed", [None, 0])
def test_a_cell_lists_the_edges_within_reach_nearest_first(seed):
    surface = surface_of(seed)
    index, size = surface.grid, 1 / float(surface.grid.per_metre)
    rows, columns = np.indices((index.rows, index.columns)).reshape(2, -1)
    for layer, (edges, reach) in enumerate(zip(surface.layers, surface.reaches, strict=True)):
        middles = index.left + (columns + 0.5) * size, index.bottom + (rows + 0.5) * size
        least = np.hypot(*offsets(edges, *middles)) - (0.7072 * size + 0.002)
        for cell, own in enumerate(least, layer * len(least)):
            slots = slice(index.starts[cell], index.starts[cell + 1])
            listed = index.entries[slots].astype(int) - index.layer_starts[layer]
            assert set(listed) == set(np.flatnonzero(own <= reach))
            assert np.abs(index.least[slots] - np.sort(own[listed])).max(initial=0) < 1e-5


def test_a_floor_on_which_no_body_fits_has_no_ways():
    surface = Surface(shapely.box(0, 0, 5, 0.2), [Exit()], [0.2], 1.6, 0.3)
    assert len(surface.waypoints(1, np.zeros(1))) == len(surface.ways(1, (0,))[0]) == len(_gaps_on(surface, 1)) == 0


def plain_distances(space, thresholds, starts):
    """Dijkstra on every vertex, with points every 2 cm along the thresholds as the goals."""
    goals = shapely.get_coordinates(shapely.segmentize(thresholds.intersection(space.buffer(1e-6)), 0.02))
    corners = np.unique(shapely.get_coordinates(space), axis=0)
    points = np.concatenate([starts, corners, goals])
    roomy = space.buffer(1e-5)
    shapely.prepare(roomy)
    legs = np.stack(np.broadcast_arrays(points[:, None], points[None, :]), axis=2).reshape(-1, 2, 2)
    lengths = np.linalg.norm(legs[:, 0] - legs[:, 1], axis=1) * shapely.covers(roomy, shapely.linestrings(legs))
    from_goals = range(len(points) - len(goals), len(points))
    return dijkstra(lengths.reshape(len(points), -1), indices=from_goals, min_only=True)[: len(starts)]


@pytest.mark.parametrize("seed", range(6))
def test_routes_are_the_shortest(seed):
    design = scenario(clutter(seed) + table("crowd", count=40))
    people = design.people(seed)
    starts = np.stack([people["x"], people["y"]], axis=1).astype(float)
    thresholds = shapely.union_all([line for exit_ in design.layout.exit_shapes for line in exit_.lines])
    space = shapely.MultiPolygon(polygons_of(design.floor.spaces[0]))
    assert design.floor.distances_to_exit(0, starts) == pytest.approx(
        plain_distances(space, thresholds, starts), abs=0.03
    )


@pytest.mark.parametrize("seed", range(4))
def test_pairs_are_those_near_and_in_sight_or_about_to_meet_at_a_corner(seed):
    design = scenario(clutter(seed) + table("crowd", count=300))
    people = design.people(seed)
    people["vx"] = np.random.default_rng(seed).uniform(0, 2, len(people))
    stepped = one_step(design, people, sight=neighbours.Sight(f32(0.8), f32(0.6), f32(1.56), f32(0.4)), band_size=48)
    lists, ids = stepped.lists, stepped.crowd.people["id"][:300]
    slots = np.concatenate([band["first_pair"] + np.arange(band["pairs"]) for band in lists.bands])
    found = np.sort([ids[lists.first[slots]], ids[lists.second[slots]]], axis=0).T
    places = np.stack([people["x"], people["y"]], axis=1).astype(float)
    reach = np.minimum(0.8 + 0.6 * people["vx"], 1.56)
    listed = places + np.outer(np.maximum(0.4 * people["vx"] - 0.6, 0), [1, 0])
    near = np.linalg.norm(listed[:, None] - listed, axis=2) < np.maximum.outer(reach, reach)
    candidates = np.argwhere(np.triu(near, 1))
    in_sight = shapely.covers(design.layout.walkable, shapely.linestrings(places[candidates]))
    assert sorted(ids) == list(range(300))
    assert not in_sight.all()
    edges = stepped.network.grid.edges[: stepped.network.grid.layer_starts[1]]
    edges = edges[edges["before_ux"] * edges["uy"] - edges["before_uy"] * edges["ux"] <= -0.5]
    ends = np.stack([edges[name] for name in ("ax", "ay", "bx", "by")], axis=1).reshape(-1, 2, 2).astype(float)
    to_corner = np.linalg.norm(places[:, None] - ends[:, 0], axis=2) - 0.4 * np.abs(people["vx"])[:, None]
    is_between = shapely.intersects(shapely.linestrings(places[candidates])[:, None], shapely.linestrings(ends))
    may_meet = (is_between & (to_corner[candidates].sum(axis=1) < 0.7)).any(axis=1)
    assert sorted(found.tolist()) == candidates[in_sight | may_meet].tolist()


def test_lists_that_prove_too_short_are_lengthened_with_no_effect_on_the_run(monkeypatch):
    design, asked = scenario(clutter(0) + table("crowd", count=300)), []
    usual = design.run(1, ["evacuation_time", "discomfort"])

    def short_at_first(people, pairs_each, *rest):
        asked.append(pairs_each)
        return neighbours.make_neighbours(people, pairs_each // 16, *rest)

    monkeypatch.setattr("simcore.evacuation.run.make_neighbours", short_at_first)
    assert design.run(1, ["evacuation_time", "discomfort"]) == usual
    assert len(asked) > 1
