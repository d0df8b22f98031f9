"""The walking models and their constants. Importing this compiles nothing."""

from dataclasses import dataclass
from typing import NamedTuple


class Forces(NamedTuple):
    """Constants of the social force family, per unit mass (Selamat et al., eqs. 3 to 5)."""

    relaxation: float  # s, τ
    repulsion: float  # m/s², A
    repulsion_range: float  # m, B
    wall_repulsion: float  # m/s²
    wall_repulsion_range: float  # m
    body: float  # 1/s², k
    friction: float  # 1/(m s), κ
    # The additions. Each default switches one off.
    rear_weight: float = 1.0  # repulsion from someone behind, against someone in front
    time_gap: float = 1e-6  # s kept to the person ahead
    standoff: float = -1e6  # m between bodies at which people stop
    lane: float = 0.0  # sideways offset, in body widths, within which someone is squarely in the way
    aside: float = 0.0  # m of headway gained per m of offset beyond that
    sidestep: float = 0.0  # m/s² away from someone in the way
    sidestep_range: float = 1.0  # m
    shoulder_turn: float = 0.0  # share of their width that people give up to pass head-on
    giving_way: float = 0.0  # share of the repulsion that people give up in an impasse
    wall_braking: float = 1.0  # share of a wall's push against the wanted direction that acts


@dataclass(frozen=True)
class Model:
    forces: Forces
    step: float  # s
    radius: tuple[float, float]  # m: the range of bodies, where a crowd gives none
    glance: float  # s between looks at who is near
    look_around: float  # m between bodies within which people notice each other when standing
    look_ahead: float  # m: the same at speed
    wall_range: float  # m from the edge of the centre space within which walls act
    caution: str = ""


_MASS = 80.0  # kg, in Helbing, Farkas and Vicsek 2000

MODELS = {
    "social-force": Model(
        Forces(
            relaxation=0.25,
            repulsion=7.0,
            repulsion_range=0.14,
            wall_repulsion=2.5,
            wall_repulsion_range=0.05,
            body=40.0,
            friction=20.0,
            rear_weight=1.0,
            time_gap=0.48,
            standoff=0.157,
            lane=0.76,
            aside=8.0,
            sidestep=4.8,
            sidestep_range=1.15,
            shoulder_turn=0.35,
            giving_way=0.85,
            wall_braking=0.0,
        ),
        step=0.1,
        radius=(0.18, 0.18),
        glance=0.4,
        look_around=0.4,
        look_ahead=1.2,
        wall_range=0.3,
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
        glance=0.05,
        look_around=0.9,
        look_ahead=1.2,
        wall_range=0.8,
        caution="helbing keeps the published constants, under which people can stall for good at a gap of "
        "a metre or less; use social-force for design",
    ),
}
DEFAULT_MODEL = "social-force"
