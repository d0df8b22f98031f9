"""What a run keeps for each person."""

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import f32

WAITING, WALKING, OUT, GONE = range(4)
"""Someone OUT has been counted but walks on a little, and so still holds back those behind."""

ON_RAMP, ON_STEPS = 1, 2

TURN_TIME = f32(1.2)  # s over which `turn` is averaged

NOT_YET, SHUT_OUT = -1, -2  # in place of an entry time; the second if their entrance has no route to an exit

BODY = record_type(
    ("x y vx vy", "f4"),
    ("ex ey", "f4"),  # unit vector of the desired direction; 0 while waiting
    ("radius", "f4"),
    ("rear_weight", "f4"),  # λ of Shuaib et al., eq. 9: the weight of those behind
)
"""The fields that the forces between people depend on."""

PERSON = record_type(
    *BODY.descr,
    ("speed", "f4"),  # m/s when unhindered
    ("hindrance", "f4"),  # from 0 to 1: how much the crowd has lately held them back
    ("clearance", "f4"),  # m, at least, to the edge of their centre space
    ("closest", "f4"),  # m: their least distance to the exit so far; once OUT, minus the distance beyond it
    ("due", "f4"),  # s: when WAITING ends, or OUT at the latest
    ("caution", "f4"),  # a factor on the usual gap that they leave ahead
    ("determination", "f4"),  # from 0 to 1, under orca
    ("turn", "f4"),  # rad/s: how fast their desired direction has lately turned to the left
    ("blocked", "f4"),  # s for which they have had to give way to someone; if negative, s left of walking back
    ("lost", "f4"),  # s, against walking freely, on this storey, flight or landing
    ("id state route waypoint exit", "i4"),
    ("layer", "i4"),  # of the edge grid: that of their body size
    ("corner", "i4"),  # the waypoint last rounded, while it is still beside them
    ("squeeze_steps", "i4"),  # steps left of squeezing through a tight spot, free of wall forces
    ("on_stair", "i4"),  # ON_RAMP or ON_STEPS, also while they pass a storey to its next flight; else 0
    ("next_check", "i4"),  # the step at which they next check their route
    ("sum_vx sum_vy sum_v2", "f4"),  # over their latest steps; the earlier ones are in their TALLY
    ("steps", "i4"),
)

STEPPING = record_type(
    *PERSON.descr,
    ("fx fy", "f4"),  # force per unit mass
    ("headway", "f4"),  # m of free space ahead
    ("wall_distance", "f4"),  # m, at least, to the walls at the last neighbour update
    ("wall_margin", "f4"),  # m by which this step may differ from the last and still meet no wall
)
"""A PERSON, and what is computed anew in each step. The step loop keeps these in blocks."""

TALLY = record_type(
    ("exit_time", "f8"),  # s; negative until they are out
    ("entry_time", "f8"),  # s
    ("sum_vx sum_vy sum_v2", "f8"),
    ("steps", "i4"),
    ("exit", "i4"),
    ("meter", "i4"),  # the last at which they were given a turn; 0 for none
    ("id_offset", "i4"),  # added to their id in samples, so that each use of a record has an id of its own
    ("unused", "f8"),  # fills a cache line, so that two threads never write to the same
)
"""A person's results, indexed by id, whereas PERSON records are re-sorted by position as people move."""

DESIRED_VELOCITY = record_type(
    ("free_speed", "f4"),  # m/s
    ("pace", "f4"),  # m/s towards the aim, or else along the route
    ("aim_x aim_y drift_x drift_y", "f4"),  # a point; m/s added
    ("route_x route_y", "f4"),  # unit vector of the route, from which the desired direction may differ
    ("has_aim", "i4"),
)
"""A person's desired velocity as a behaviour last set it, indexed by id."""
