"""The walking models' constants for pilgrims, who still move at densities at which other crowds stand."""

from typing import Any, NamedTuple

from simcore.models import MODELS, Law


class Gait(NamedTuple):
    law: Law
    radius: float  # m, where a class gives none
    shuffle: float  # m/s at which they press on, however little room there is


class Stride(NamedTuple):
    dt: Any  # s
    shuffle: Any


GAITS = {
    "orca": Gait(MODELS["orca"].law._replace(horizon=0.45, time_gap=0.3, standoff=-0.25, lane=0.82), 0.19, 0.3),
    "pedflow": Gait(
        MODELS["pedflow"].law._replace(repulsion=2.0, radius=0.385, reach=1.0, rear_weight=0.0, shoulder_turn=0.1),
        0.178,
        0.2,
    ),
    "social-force": Gait(MODELS["social-force"].law._replace(shoulder_turn=0.1), 0.178, 0.2),
}
