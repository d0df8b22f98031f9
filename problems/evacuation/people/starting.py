"""The people with whom each run of a scenario starts: what they are like, and where they stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from problems.core import draws
from problems.evacuation.people.crowds import StartArea, StoreyCrowd, draw_people
from problems.evacuation.people.start_areas import StartAreas
from problems.evacuation.stairs import stair_users
from problems.study.errors import Unbuildable
from simcore.evacuation.people import PERSON
from simcore.evacuation.placement import FIXED, LATER, Regions, place
from simcore.evacuation.stair_log import STAIR_USER
from simcore.geometry.floor import Floor
from simcore.geometry.unfolding import UnfoldedFloor
from simcore.walking.models import Model


class Drawn(NamedTuple):
    """Each has a row for each seed, in order of id."""

    people: np.ndarray  # PERSON records
    streams: np.ndarray  # of each one's random start points
    stair_users: np.ndarray  # empty rows in a plan of one floor


@dataclass(frozen=True, eq=False)
class Starting:
    crowds: Sequence[StoreyCrowd]
    records: Sequence[int]  # that each needs
    storeys: Sequence[int]  # of each
    floor: Floor
    model: Model
    areas: StartAreas

    def drawn(self, seeds: Sequence[int]) -> Drawn:
        everyone, has_storeys = sum(self.records), isinstance(self.floor, UnfoldedFloor)
        people, streams = np.zeros((len(seeds), everyone), PERSON), np.empty((len(seeds), everyone), np.int64)
        users, people["id"], first = np.empty((len(seeds), everyone * has_storeys), STAIR_USER), np.arange(everyone), 0
        for index, (each, count, storey) in enumerate(zip(self.crowds, self.records, self.storeys, strict=True)):
            theirs, shares = slice(first, first + count), draws.uniforms(seeds, index, count)
            draw_people(people[:, theirs], each.crowd, each.bodies, self.model, shares)
            streams[:, theirs], first = shares[..., draws.PLACE] * 2.0**53, first + count
            if has_storeys:
                users[:, theirs] = stair_users(people[:, theirs], each.crowd, storey, shares)
            if each.points is not None:
                people["x"][:, theirs], people["y"][:, theirs] = (each.points + self.floor.parts[storey].shift).T
        unplaced = place(people, self._region_of, streams, self.regions, self.floor)
        if unplaced >= 0:
            crowd = self.crowds[int(np.searchsorted(np.cumsum(self.records), unplaced, side="right"))].crowd
            raise Unbuildable(f"crowd '{crowd.name}': its area has no free floor left; enlarge it")
        return Drawn(people, streams, users)

    @cached_property
    def regions(self) -> Regions:
        """One for each crowd with no positions, and then one for each of `_shares_by_use`."""
        found = [(each.start_area, at) for each, at in zip(self.crowds, self.storeys, strict=True) if each.start_area]
        found += [(area, at) for own, at in zip(self._shares_by_use, self.storeys, strict=True) for area, _ in own]
        shifts = np.reshape([self.floor.parts[at].shift for _, at in found], (-1, 2))
        return self.areas.regions([area for area, _ in found], shifts if shifts.any() else None)

    @cached_property
    def _region_of(self) -> np.ndarray:
        """By id."""
        parts, region, room_region = [], 0, sum(each.start_area is not None for each in self.crowds)
        for each, count, rooms in zip(self.crowds, self.records, self._shares_by_use, strict=True):
            by_room = room_region + np.repeat(np.arange(len(rooms)), np.array([load for _, load in rooms], int))
            own = FIXED if each.start_area is None else LATER if each.crowd.inflow else region
            parts.append(by_room if rooms else np.full(count, own))
            region, room_region = region + (each.start_area is not None), room_region + len(rooms)
        return np.concatenate(parts)

    @cached_property
    def _shares_by_use(self) -> list[tuple[tuple[StartArea, int], ...]]:
        """For each crowd: the rooms that each hold their own share of it."""
        return [
            each.start_area.shared_out(each.crowd, each.count)
            if each.start_area and each.crowd.is_shared_by_use
            else ()
            for each in self.crowds
        ]
