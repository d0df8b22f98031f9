"""The walking models and their constants. Importing this compiles nothing."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Forces(NamedTuple):
    """Constants of the social force family, per unit mass (Selamat et al., eqs. 3 to 5)."""

    relaxation: float  # s, τ
    repulsion: float  # m/s², A
    repulsion_range: float  # m, B
    wall_repulsion: float  # m/s²
    wall_repulsion_range: float  # m
    body: float  # 1/s², k
    friction: float  # 1/(m s), κ
    # Additions to the published model. Each default switches one off.
    rear_weight: float = 1.0  # repulsion from someone behind, against someone in front
    time_gap: float = 1e-6  # s kept to the person ahead
    standoff: float = -1e6  # m between bodies at which people stop
    lane: float = 0.0  # sideways offset, in body widths, within which someone is squarely in the way
    aside: float = 0.0  # m of headway gained per m of offset beyond that
    sidestep: float = 0.0  # m/s² away from someone in the way
    sidestep_range: float = 1.0  # m
    shoulder_turn: float = 0.0  # share of their width that people give up to pass head-on
    giving_way: float = 0.0  # share of the repulsion that people give up in an impasse
    wall_braking: float = 1.0  # share of a wall's push against the desired direction that acts
    body_depth: float = 0.0  # share of its width to which a body narrows at most, and that nobody can enter
    closing_time: float = 0.0  # s for which the speed of closing on the person ahead is taken from the headway
    opening_time: float = 0.0  # s for which the speed at which they draw away is added to it
    passing: float = 0.0  # m added to the headway to someone oncoming, who also makes way
    turning: float = 0.0  # share by which the time gap lengthens in a sharp turn


class Magnetic(NamedTuple):
    """Constants of the magnetic force model, per unit mass (Selamat et al., eqs. 6 to 10)."""

    relaxation: float  # s
    repulsion: float  # m³/s², k_r
    nearest: float  # m: eq. 6 is singular at contact, so no smaller gap counts
    comfort: float  # m between bodies, beyond which there is no force
    view_cosine: float  # of half the field of view
    sidestep: float  # share of the repulsion that also acts at right angles to one's way
    wall_repulsion: float  # m³/s², k_w
    body: float = 40.0
    friction: float = 20.0
    rear_weight: float = 1.0
    shoulder_turn: float = 0.35
    giving_way: float = 0.95
    wall_braking: float = 0.0
    body_depth: float = 0.7
    turning: float = 0.0  # share by which braking grows in a sharp turn


class PedFlow(NamedTuple):
    """Constants of PedFlow, per unit mass (Dridi, section 2, who has about 4 m/s² for each of the three forces)."""

    relaxation: float  # s
    avoidance: float  # m/s²
    horizon: float  # s to the closest approach, within which it is avoided
    repulsion: float  # m/s²
    radius: float  # m, R, of the repulsion; the other two forces take the body's
    reach: float  # m between bodies, beyond which there is no repulsion
    wall_repulsion: float  # m/s²
    rear_weight: float
    body: float = 40.0
    friction: float = 20.0
    shoulder_turn: float = 0.35
    giving_way: float = 0.95
    wall_braking: float = 0.0
    body_depth: float = 0.7
    turning: float = 0.0  # share by which braking grows in a sharp turn


class Orca(NamedTuple):
    """Constants of optimal reciprocal collision avoidance (van den Berg et al.; Curtis et al., section 3.2)."""

    relaxation: float  # s in which the preferred velocity is taken up
    horizon: float  # s for which a velocity must be free of people
    wall_horizon: float  # s
    hurry: float  # the top speed, as a multiple of the free speed
    # Additions to the published model, as in `Forces`.
    time_gap: float = 1e-6
    standoff: float = -1e6
    lane: float = 0.0
    aside: float = 0.0
    sidestep: float = 0.0  # m/s
    shoulder_turn: float = 0.0
    body_depth: float = 0.0
    turning: float = 0.0
    rear_weight: float = 1.0  # only herding uses it


Law = Any  # one of the four above: a kernel is compiled for each


class StairCaution(NamedTuple):
    """The caution of everyone on steps, fitted so that stairs of any shape pass their measured flow."""

    narrow: float = 1.0  # going down a straight stair of 1 m or less
    wide: float = 1.0  # and one of 1.5 m or more
    turning: float = 1.0  # going down a stair that turns, where people use less of its width
    landing: float = 1.0
    up: float = 1.0  # a factor on the first three


_AS_ON_THE_LEVEL = StairCaution()


@dataclass(frozen=True)
class Model:
    law: Law
    look_around: float  # m between bodies within which standing people are neighbours
    look_ahead: float  # m: the same at full speed
    step: float = 0.1  # s
    radius: tuple[float, float] = (0.18, 0.18)  # m: the range of body radii, where a crowd gives none
    neighbour_period: float = 0.4  # s between neighbour updates
    wall_range: float = 0.3  # m from the edge of the centre space within which walls act
    spread: float = 1.0  # a factor on how far into an exit a crowd aims: less where repulsion spreads it too
    second_opinion: str = "orca"  # a model of another family
    design_caution: float = 1.0  # the caution at which its doors pass no more than design codes assume
    on_stairs: StairCaution = _AS_ON_THE_LEVEL
    warning: str = ""


_MASS = 80.0  # kg, in Helbing, Farkas and Vicsek 2000

MODELS = {
    "social-force": Model(
        Forces(
            relaxation=0.25,
            repulsion=4.53,
            repulsion_range=0.152,
            wall_repulsion=10.7,
            wall_repulsion_range=0.0953,
            body=40.0,
            friction=20.0,
            rear_weight=0.891,
            time_gap=0.31,
            standoff=0.154,
            lane=0.618,
            aside=5.68,
            sidestep=6.43,
            sidestep_range=1.13,
            shoulder_turn=0.35,
            giving_way=0.85,
            wall_braking=0.0,
            body_depth=0.7,
            closing_time=1.1,
            opening_time=0.227,
            passing=0.126,
            turning=4.13,
        ),
        look_around=0.6,
        look_ahead=1.2,
        spread=0.6,
        design_caution=2.8,
        on_stairs=StairCaution(1.8, 3.2, 1.25, 0.5, 1.3),
    ),
    "helbing": Model(
        Forces(
            relaxation=0.5,
            repulsion=2000 / _MASS,
            repulsion_range=0.08,
            wall_repulsion=2000 / _MASS,
            wall_repulsion_range=0.08,
            body=1.2e5 / _MASS,
            friction=2.4e5 / _MASS,
        ),
        step=0.005,
        radius=(0.25, 0.35),
        neighbour_period=0.05,
        look_around=0.9,
        look_ahead=1.2,
        wall_range=0.8,
        warning="helbing keeps the published constants, under which people can stall for good at a gap of "
        "a metre or less; use social-force for design",
    ),
    "magnetic": Model(
        Magnetic(
            relaxation=0.4,
            repulsion=0.0762,
            nearest=0.139,
            comfort=0.8,
            view_cosine=0.627,
            sidestep=0.83,
            wall_repulsion=0.0378,
            turning=1.09,
        ),
        look_around=0.7,
        look_ahead=1.2,
        design_caution=3.8,
        on_stairs=StairCaution(0.9, 0.75, 0.6, 0.9, 1.2),
    ),
    "pedflow": Model(
        PedFlow(
            relaxation=0.5,
            avoidance=4.0,
            horizon=1.5,
            repulsion=6.74,
            radius=0.352,
            reach=0.315,
            wall_repulsion=5.2,
            rear_weight=0.184,
            turning=0.405,
        ),
        look_around=0.7,
        look_ahead=1.5,
        design_caution=3.4,
        on_stairs=StairCaution(0.8, 0.7, 0.6, 0.9, 1.2),
    ),
    "orca": Model(
        Orca(
            relaxation=0.2,
            horizon=0.581,
            wall_horizon=0.2,
            hurry=1.1,
            time_gap=0.382,
            standoff=0.005,
            lane=1.1,
            aside=4.8,
            sidestep=1.0,
            shoulder_turn=0.35,
            body_depth=0.7,
            turning=0.528,
        ),
        look_around=0.6,
        look_ahead=1.2,
        second_opinion="social-force",
        design_caution=2.8,
        on_stairs=StairCaution(3.5, 2.4, 2.3, 0.8, 1.3),
    ),
}
DEFAULT_MODEL = "social-force"
