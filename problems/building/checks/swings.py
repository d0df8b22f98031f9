"""Whether doors can be hung so that no leaf strikes a wall, a column or another leaf.

A study does not say to which side a door opens or where its hinges are, so every hanging is tried.
"""

from collections.abc import Collection
from functools import lru_cache

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.layout import Layout
from problems.building.openings.opening import Opening

WIDEST_LEAF = 1.2  # m
_MOST_NAMED = 3
_PLAY = 0.02  # m by which a leaf may graze something
_ANGLES = np.linspace(0, np.pi / 2, 13)


def striking(layout: Layout, ignored: Collection[str] = ()) -> list[Opening]:
    """The openings that have no clear hanging, alone or together with their neighbours."""
    openings = [each for each in (*layout.doors, *layout.exits) if each.passages and each.name not in ignored]
    shapely.prepare(layout.walkable)
    clear = [
        (number, swept)
        for number, opening in enumerate(openings)
        for swept, is_outside in _hangings(opening)
        if swept.is_empty or (layout.walkable.disjoint(swept) if is_outside else layout.walkable.covers(swept))
    ]
    owners, shapes = np.array([number for number, _ in clear], int), np.array([swept for _, swept in clear], object)
    pairs = shapely.STRtree(shapes).query(shapes, "intersects") if clear else np.empty((2, 0), int)
    pairs = pairs[:, owners[pairs[0]] != owners[pairs[1]]]
    struck: list[set[int]] = [set() for _ in clear]
    for one, other in pairs.T.tolist():
        struck[one].add(other)
    # An opening with a hanging that meets no other leaf is settled, and is in nobody's way.
    is_settled = np.isin(owners, [number for (number, _), others in zip(clear, struck, strict=True) if not others])
    links = owners[pairs[:, ~is_settled[pairs].any(axis=0)]]
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(len(openings), len(openings)))
    groups, faulty = connected_components(graph, directed=False)[1], set(range(len(openings))) - set(owners.tolist())
    for group in np.unique(groups[owners[~is_settled]]):
        members = np.flatnonzero(groups == group).tolist()
        if not _can_hang([set(np.flatnonzero(owners == member).tolist()) for member in members], struck):
            faulty.update(members)
    return [openings[number] for number in sorted(faulty)]


def struck_by(opening: Opening, layout: Layout) -> str:
    """What is in the way of an opening's leaves, over all its hangings."""
    swept = shapely.union_all([each for each, is_outside in _hangings(opening) if not is_outside])
    columns = [each for each in layout.columns if swept.dwithin(shapely.Point(each.x, each.y), each.radius)]
    found = [f"{'a column of' if each.in_grid else 'column'} '{each.name}'" for each in columns]
    found += ["a wall"] * (not layout.closed.union(layout.walkable).covers(swept))
    others = [each for each in (*layout.doors, *layout.exits) if each is not opening and each.passages]
    near = [each for each in others if swept.dwithin(each.shape, WIDEST_LEAF)]
    found += [f"the leaf of {each}" for each in near if any(swept.intersects(own) for own, _ in _hangings(each))]
    return " or ".join(list(dict.fromkeys(found))[:_MOST_NAMED]) or "a wall"


def _can_hang(options: list[set[int]], struck: list[set[int]]) -> bool:
    """Whether one hanging can be taken from each set, so that none strikes another. A depth-first search."""
    pending = [options]
    while pending:
        left = sorted(pending.pop(), key=len)
        if not left:
            return True
        pending += [[others - struck[hanging] for others in left[1:]] for hanging in left[0]]
    return False


@lru_cache(1024)
def _hangings(opening: Opening) -> list[tuple[BaseGeometry, bool]]:
    """The floor that each hanging sweeps, and whether that is outside the building."""
    leg, low, high = max(opening.passages, key=lambda passage: passage[0].length)
    offsets = dict(opening.faces)[leg]
    found = []
    for side, offset in ((-1, offsets[0]), (1, offsets[-1])):
        jambs = leg.offset(offset)[[0, -1]]
        width = float(np.hypot(*(jambs[1] - jambs[0])))
        along = (jambs[1] - jambs[0]) / width
        out = side * np.array([-along[1], along[0]])
        is_single = width <= WIDEST_LEAF + 1e-3
        reach = width if is_single else min(width / 2, WIDEST_LEAF)
        leaves = [_sector(jambs[0], reach * along, reach * out), _sector(jambs[1], -reach * along, reach * out)]
        is_outside = opening.kind == "exit" and side * (low + high) < 0
        found += [(swept, is_outside) for swept in (leaves if is_single else [shapely.union_all(leaves)])]
    return found


def _sector(hinge: Points, shut: Points, opened: Points) -> BaseGeometry:
    arc = hinge + np.outer(np.cos(_ANGLES), shut) + np.outer(np.sin(_ANGLES), opened)
    return shapely.Polygon([hinge, *arc]).buffer(-_PLAY, join_style="mitre")
