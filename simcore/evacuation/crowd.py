"""The step loop's arguments: a run's settings, and everything that changes during it."""

from typing import Any, NamedTuple

from simcore.evacuation.meters import Meters
from simcore.evacuation.neighbours.lists import Sight
from simcore.evacuation.stair_log import StairLog
from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array, Real
from simcore.runtime.references import by_reference

COUNTERS = record_type(
    ("step last_progress agent_steps samples", "i8"),
    ("present", "i8"),  # records in use
    ("inside", "i8"),  # people on the floor
    ("outside", "i8"),  # people yet to enter who have a route
    ("bands", "i8"),  # in use
    ("steers_on", "i8"),  # whether this step ends by steering for the next
    ("pause_at", "i8"),  # a step
    ("trapped", "i8"),  # people on the floor with no route to an exit
    ("efficiency_sum", "f8"),
    ("efficiency_steps", "i8"),
)


@by_reference
class Settings(NamedTuple):
    dt: float  # s
    response: Real  # 1 - exp(-dt / τ)
    sight: Sight
    neighbours_every: int  # steps between neighbour updates
    band_size: int  # people, at least, in a thread's task
    wall_range: Real  # m
    spread: Real  # a factor on how far into an exit a crowd aims
    top_speed: Real  # m/s: keeps a step within the walls looked at
    last_step: int
    stall_steps: int
    check_every: int  # steps
    sample_every: int  # steps; 0 for never
    tally_motion: bool


@by_reference
class Crowd(NamedTuple):
    people: Array  # PERSON records, up to date whenever the loop has returned
    blocks: Array  # the same people as STEPPING blocks, on which the loop works
    tallies: Array
    counters: Array  # one COUNTERS
    desired_velocities: Array  # empty if everyone just follows their route
    workspace: Any  # the model's
    samples: Array
    meters: Meters
    stair_log: StairLog
