"""What route choice keeps for each person, and the arrays that its kernels work in."""

from typing import NamedTuple

import numpy as np

from simcore.evacuation.nearby import Cells, make_cells
from simcore.evacuation.routing.bottlenecks import CROSSING, MOST_ON_WAY, Bottlenecks
from simcore.evacuation.routing.corners_in_sight import make_workspace
from simcore.evacuation.routing.queues import BINS, Queues, make_queues
from simcore.evacuation.routing.ways import Ways
from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array
from simcore.runtime.references import by_reference

# What someone weighs: DISTANCE under `shortest`, SEEN_QUEUES under `adaptive`, ALL_QUEUES under `quickest`.
# FIRST_ONLY is for followers, who set off for an exit that they know and then follow their leader.
NO_CHOICE, FIRST_ONLY, DISTANCE, SEEN_QUEUES, ALL_QUEUES = range(5)
NOTHING = -1
MOST_ALTERNATIVES = 10
_FEWEST_VIEWS = 256

CHOOSER = record_type(
    ("stream", "i8"),  # of their random numbers
    ("weighs crowd", "i4"),
    ("speed", "f4"),  # m/s when unhindered
    ("route_class", "i4"),  # the shortest route of the class and surface on which they chose, or NOTHING
    ("knows_all", "i4"),  # whether they know every exit that they may use, or have given up on those that they know
    ("impatience doubt side_error", "f4"),  # see `preferences`
    ("changes", "i4"),  # of way
    ("next_decision", "f4"),  # s: when they next consider changing their way
    ("bottleneck side", "i4"),  # their next crossing at the last count
    ("metres", "f4"),  # to it
    ("x y", "f4"),  # where they were at the last count
    ("counts", "i4"),  # of the queues, during which they have been walking
    ("lost", "f4"),  # the share of the walking speed that they have lately lost
    ("left earlier_left", "i4"),  # the bottlenecks from which they last turned away, or NOTHING
    ("left_until earlier_until", "f4"),  # s: when they would have got through each
    ("behind", "i4"),  # the index of the next person to choose
)
"""Indexed by id. Those with NO_CHOICE have one too, since they form queues."""

VIEW = record_type(("column row route bottleneck crowd count", "i4"))
"""A square of floor, whose people share a list of alternatives if they are of one crowd and on the same way."""

ALTERNATIVE = record_type(
    ("route waypoint", "i4"),
    ("bottleneck", "i4"),  # the first beyond the waypoint
    ("length", "f4"),  # m
    ("not_before", "f4"),  # s: when it is next worth weighing
    ("extra", "f4"),  # s by which it last cost more than walking the present way
)

MARK = record_type(
    ("on_way looked", "i8"),  # the last decision that had it on the present way; that tested its sight
    ("delay", "f4"),  # s, expected there on the present way
    ("is_seen", "i4"),
)
"""Indexed by bottleneck."""

DECISION = record_type(
    ("number", "i8"),
    ("now", "f4"),  # s
    ("worst", "i4"),  # the bottleneck of the present way with the longest delay, or NOTHING
    ("worst_time", "f4"),  # s from now until it is passed
    ("unseen", "f4"),  # s of the present delay that are guessed, for a queue that goes on out of sight
    ("feared", "f4"),  # s of delay expected at an unseen bottleneck as wide as that
    ("present", "f4"),  # the cost of the present way: the seconds of walking that it is worth
    ("walking", "f4"),  # the part of that which is not delay
    ("is_close", "i4"),  # whether another way costs less, but not by enough to change
    ("limit", "f4"),  # the cost to beat
    ("route waypoint", "i4"),  # of the best other way so far, or NO_WAYPOINT
)
"""The decision that someone is making."""


class ChoiceNetwork(NamedTuple):
    """All that route choice knows of one design."""

    ways: Ways
    bottlenecks: Bottlenecks
    shapes: Array  # by waypoint, for `preferences`
    is_known: Array  # by crowd and exit
    intervals: Array  # this and the next are those of `meters_of`
    opens: Array


@by_reference
class Choice(NamedTuple):
    """The state of route choice in one run."""

    ways: Ways
    bottlenecks: Bottlenecks
    shapes: Array
    is_known: Array
    intervals: Array
    opens: Array
    choosers: Array
    routes_now: Array  # by id: the route to all the exits that they may use
    counts_bound: bool  # whether anyone weighs ALL_QUEUES
    counts_in_view: bool  # and SEEN_QUEUES
    queues: Queues
    views: Array  # a hash table, in which a newcomer replaces what it collides with
    alternatives: Array  # by view
    marks: Array
    decision: Array  # one DECISION
    cells: Cells
    way: Array  # the crossings last traced
    nodes: Array  # this and the next are of `list_in_sight`
    work: Array
    fronts: Array  # by bin of the distance to the exit: the index of the first person to choose
    onward: Array  # by exit: see `StairDelays.update`


def make_choice(network: ChoiceNetwork, choosers: Array, routes_now: Array) -> Choice:
    widths, views = network.bottlenecks.widths, max(_FEWEST_VIEWS, 4 << len(choosers).bit_length())
    return Choice(
        *network,
        choosers,
        routes_now,
        bool((choosers["weighs"] == ALL_QUEUES).any()),
        bool((choosers["weighs"] == SEEN_QUEUES).any()),
        make_queues(widths, network.intervals),
        np.zeros(views, VIEW),
        np.empty((views, MOST_ALTERNATIVES), ALTERNATIVE),
        np.zeros(len(widths), MARK),
        np.zeros(1, DECISION),
        make_cells(len(choosers)),
        np.empty(MOST_ON_WAY, CROSSING),
        *make_workspace(network.ways),
        np.empty(BINS, np.int64),
        np.zeros(network.bottlenecks.exits, np.float32),
    )
