"""Route choice: people set off on the way that they know, and change it for one that they expect to be quicker.

They choose one at a time and are counted at once, so they do not all rush to the same other door. Each change needs a
larger gain than the last.
"""

import math
from collections.abc import Sequence

from simcore.evacuation.crowd import Crowd, Settings
from simcore.evacuation.nearby import fill_cells
from simcore.evacuation.people import OUT, WALKING
from simcore.evacuation.routing.choosers import (
    ALL_QUEUES,
    DISTANCE,
    NO_CHOICE,
    NOTHING,
    Choice,
    ChoiceNetwork,
    make_choice,
)
from simcore.evacuation.routing.decisions import reconsider, set_off
from simcore.evacuation.routing.expected_times import count_person
from simcore.evacuation.routing.queues import BINS, WALKING_SPEED, begin_count, bin_at
from simcore.evacuation.routing.stair_delays import StairDelays
from simcore.evacuation.wayfinding import route_here
from simcore.geometry.floor import RouteNetwork
from simcore.geometry.routes import NO_WAYPOINT
from simcore.geometry.seams import NO_RUN, has_storeys
from simcore.runtime.compiling import FAR, HALF, ONE, ZERO, Array, Real, Record, Repeated, f32, inline, kernel, stage

_PERIOD = 2.8  # s between counts
_LONGEST_SLEEP = 1e6  # s


class RouteChoice:
    """The behaviour of all who choose. `choosers` and `routes_now` are by id, and `closing_times` in seconds."""

    def __init__(
        self,
        network: ChoiceNetwork,
        choosers: Array,
        routes_now: Array,
        closing_times: Sequence[float],
        stairs: StairDelays | None = None,
    ) -> None:
        self._parts, self._closing_times, self._stairs = (network, choosers, routes_now), closing_times, stairs
        self._choice: Choice | None = None
        self._next_count, self._count_and_choose = 0, Repeated(_count_and_choose)

    def __call__(self, crowd: Crowd, network: RouteNetwork, settings: Settings) -> int:
        counters, dt = crowd.counters[0], settings.dt
        step, period = int(counters["step"]), round(_PERIOD / dt)
        people = crowd.people[: counters["present"]]
        if step < self._next_count:  # an exit has closed
            _choose_among_open(people, self._next_count * dt, self._state(), network)
        else:
            if self._stairs:
                self._stairs.update(people, network, self._state().onward)
            wake = self._count_and_choose(people, step * dt, period * dt, self._state(), network)
            idle = 0 if counters["outside"] else int(min(wake, _LONGEST_SLEEP) / dt) // period * period
            self._next_count = max(step + period, idle)
        if not self._closing_times:
            return self._next_count
        return min([self._next_count, *(at for time in self._closing_times if (at := round(time / dt)) > step)])

    def admit(self, newcomers: Array, network: RouteNetwork) -> None:
        """Put people who have just entered on the ways that they know."""
        _admit(newcomers, self._state(), network)

    def compile(self, people: Array, network: RouteNetwork) -> None:
        _count_and_choose(people[:0], 0.0, _PERIOD, self._state(), network)

    def _state(self) -> Choice:
        """Allocated on first use, since many runs are set up at once."""
        if self._choice is None:
            self._choice = make_choice(*self._parts)
        return self._choice


@kernel
def _choose_among_open(people: Array, until: float, choice: Choice, network: RouteNetwork) -> None:
    _set_off_all(people, until, choice, network)


@stage
def _set_off_all(people: Array, until: float, choice: Choice, network: RouteNetwork) -> None:
    """Give a way to all who walk by the time `until` (s) and have not chosen among the exits that are open now."""
    for person in people:
        if _is_active(person, until):
            chooser = choice.choosers[person.id]
            if person.on_stair:  # they keep to it while it leads on
                chooser.route_class = NOTHING
            elif chooser.weighs != NO_CHOICE and chooser.route_class != route_here(
                person, network, choice.routes_now[person.id]
            ):
                set_off(person, choice, network)


@kernel
def _admit(newcomers: Array, choice: Choice, network: RouteNetwork) -> None:
    for person in newcomers:
        chooser = choice.choosers[person.id]  # it may be that of someone who has left
        chooser.route_class = chooser.left = chooser.earlier_left = NOTHING
        chooser.changes, chooser.counts, chooser.lost, chooser.next_decision = 0, 0, ZERO, ZERO
        if chooser.weighs != NO_CHOICE:
            set_off(person, choice, network)


@inline
def _is_active(person: Record, until: float) -> bool:
    return person.state < OUT and person.due <= until and person.waypoint != NO_WAYPOINT


@kernel
def _count_and_choose(people: Array, now: float, period: float, choice: Choice, network: RouteNetwork) -> float:
    """Count the queues, and let people choose. Returns the time (s) from which anyone is walking."""
    choice.decision[0].now = now
    for bottleneck in range(len(choice.opens)):
        choice.queues.closed_for[bottleneck] = max(choice.opens[bottleneck] - now, 0.0)
    _set_off_all(people, now + period, choice, network)
    wake = _count(people, now + period, f32(period), choice, network)
    fill_cells(people, choice.cells)
    if now == 0 and choice.counts_bound:  # those who know of all queues choose before anyone moves
        _count(people, now + period, f32(period), choice, network)  # now with the delays on the way to each
    _choose(people, now == 0, choice, network)
    return wake


@stage
def _count(people: Array, until: float, period: Real, choice: Choice, network: RouteNetwork) -> float:
    """Count the queues, and list in `choice.fronts` those whose turn it is to choose."""
    begin_count(choice.queues)
    choice.fronts[:] = NOTHING
    wake = FAR
    for index in range(len(people)):
        person = people[index]
        if person.state < OUT:
            wake = min(wake, person.due)
        if not _is_active(person, until) or person.waypoint < 0:
            continue
        chooser = choice.choosers[person.id]
        if has_storeys(network.seams) and network.seams.surfaces[network.routes[person.route].surface].run != NO_RUN:
            chooser.counts, chooser.lost = 0, ZERO
            continue
        length = count_person(person, ONE, _measure_pace(person, chooser, period), choice, network)
        if chooser.route_class != NOTHING and _has_turn(person, chooser, choice.decision[0].now):
            at = int(bin_at(length))
            chooser.behind, choice.fronts[at] = choice.fronts[at], index
    return wake


@inline
def _measure_pace(person: Record, chooser: Record, period: Real) -> bool:
    """Update the share of the walking speed that someone has lost. Returns whether they have walked long enough."""
    if person.state != WALKING:
        return False
    dx, dy = person.x - chooser.x, person.y - chooser.y
    lost = max(ONE - math.sqrt(dx * dx + dy * dy) / (period * WALKING_SPEED), ZERO)
    if chooser.counts:
        chooser.lost = HALF * (chooser.lost + lost)
    chooser.x, chooser.y, chooser.counts = person.x, person.y, chooser.counts + 1
    return chooser.counts > 1


@inline
def _has_turn(person: Record, chooser: Record, now: Real) -> bool:
    """Those who know of all queues choose before they move; the others once they have."""
    return chooser.next_decision <= now and chooser.weighs >= (DISTANCE if person.state == WALKING else ALL_QUEUES)


@stage
def _choose(people: Array, last_first: bool, choice: Choice, network: RouteNetwork) -> None:
    """Let those listed choose. Those in front go first, as the rest have to wait for them.

    Before anyone has moved the last go first, as they have most to gain.
    """
    for at in range(BINS):
        index = choice.fronts[BINS - 1 - at if last_first else at]
        while index != NOTHING:
            person = people[index]
            chooser = choice.choosers[person.id]
            if reconsider(people, person, choice, network) and person.state == WALKING:
                chooser.changes += 1
            index = chooser.behind
