"""Each person's pace on stairs, and when they left each storey and stair."""

from typing import NamedTuple

import numpy as np

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array
from simcore.runtime.references import by_reference

STAIR_USER = record_type(
    ("level down up", "f4"),  # m/s when unhindered; the last two along the slope of usual steps
    ("caution", "f4"),  # on the level
    ("start", "i4"),  # the storey on which they begin
    ("storey stair", "i4"),  # the places that they were last on; 0 for no stair
)
NO_STAIR_USERS = np.empty(0, STAIR_USER)


@by_reference
class StairLog(NamedTuple):
    """Places are as in SURFACE: the storeys, and then the stairs."""

    users: Array  # by id
    left: Array  # by id and place: the time (s) at which they last left it, or 0
    lost: Array  # the same: seconds of delay there; a stair's includes the queue before it


def make_log(users: Array, places: int) -> StairLog:
    return StairLog(users, *np.zeros((2, len(users), places), np.float32))


NO_LOG = make_log(NO_STAIR_USERS, 0)


class PlaceSums:
    """By place, over those who began on a storey or used a stair. Times are in seconds."""

    def __init__(self, log: StairLog, storeys: int, since: float = 0.0) -> None:
        self.log, self._storeys, self._since, places = log, storeys, since, log.left.shape[1]
        self.people, self.first = np.zeros(places, int), np.full(places, np.inf)
        self.last, self.longest_wait = np.zeros((2, places))
        self.last_of_all = np.zeros(places)  # those who pass through a storey too

    def collect(self, ids: Array | slice) -> None:
        """Add these people, and clear their rows for whoever has their ids next."""
        log, places = self.log, np.arange(len(self.people))
        left = log.left[ids]
        counts = (left > self._since) & ((places >= self._storeys) | (places == log.users["start"][ids, None]))
        self.people += counts.sum(axis=0)
        self.first = np.minimum(self.first, left.min(axis=0, where=counts, initial=np.inf))
        self.last = np.maximum(self.last, left.max(axis=0, where=counts, initial=0))
        self.last_of_all = np.maximum(self.last_of_all, left.max(axis=0, initial=0))
        self.longest_wait = np.maximum(self.longest_wait, log.lost[ids].max(axis=0, where=counts, initial=0))
        log.left[ids] = log.lost[ids] = log.users["stair"][ids] = 0
        log.users["storey"][ids] = log.users["start"][ids]
