"""Whether doors can be hung so that no leaf strikes a wall, a column or another leaf.

A study does not say to which side a door opens or where its hinges are, so every hanging is tried.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import chain

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.layout import Layout
from problems.building.openings.opening import Opening

WIDEST_LEAF = 1.2  # m
_MOST_NAMED = 3
_PLAY = 0.02  # m by which a leaf may graze something
_ANGLES = np.linspace(0, np.pi / 2, 13)[:, None]
_COSINES, _SINES = np.cos(_ANGLES), np.sin(_ANGLES)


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
    owners, shapes = [number for number, _ in clear], np.array([swept for _, swept in clear], object)
    options, struck = [set[int]() for _ in openings], [set[int]() for _ in clear]
    for hanging, owner in enumerate(owners):
        options[owner].add(hanging)
    for one, other in shapely.STRtree(shapes).query(shapes, "intersects").T.tolist() if clear else ():
        if owners[one] != owners[other]:
            struck[one].add(other)
    # An opening with a hanging that meets no other leaf is settled, and is in nobody's way.
    neighbours = {
        number: {owners[other] for hanging in own for other in struck[hanging]}
        for number, own in enumerate(options)
        if all(struck[hanging] for hanging in own)
    }
    faulty = (group for group in _groups(neighbours) if not _can_hang([options[each] for each in group], struck))
    return [openings[number] for number in sorted(chain.from_iterable(faulty))]


def _groups(neighbours: dict[int, set[int]]) -> Iterator[list[int]]:
    """The connected groups of its keys."""
    left = set(neighbours)
    while left:
        group = [left.pop()]
        for member in group:
            group += (found := neighbours[member] & left)
            left -= found
        yield sorted(group)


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
        leaves = _sectors(jambs, reach * along, reach * out)
        is_outside = opening.kind == "exit" and side * (low + high) < 0
        found += [(swept, is_outside) for swept in (leaves if is_single else [shapely.union_all(leaves)])]
    return found


def _sectors(hinges: Points, shut: Points, opened: Points) -> list[BaseGeometry]:
    """What a leaf on either jamb sweeps. `shut` and `opened` run along the first one's leaf."""
    rings = np.repeat(hinges[:, None], 1 + len(_ANGLES), axis=1)
    rings[:, 1:] += _COSINES * np.array([[shut], [-shut]])
    rings[:, 1:] += _SINES * opened
    return np.asarray(shapely.buffer(shapely.polygons(rings), -_PLAY, join_style="mitre")).tolist()
