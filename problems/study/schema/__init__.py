"""The tables of a study file, their keys and limits, and the messages for what is wrong in them."""

from problems.study.schema.crowd import DEFAULT_ROUTING, DELAYS, LEAST_INDEPENDENCE, RADII, SPEEDS, STAIR_SPEEDS, Crowd
from problems.study.schema.elements import DEFAULT_THICKNESS, Door, Exit, Grid, Obstacle, Wall
from problems.study.schema.rules import KEPT_OUT, KeepOut, Rules
from problems.study.schema.settings import Search, Situation
from problems.study.schema.spec import FORMAT, PLACED, SECTIONS, Spec

__all__ = [
    "DEFAULT_ROUTING",
    "DEFAULT_THICKNESS",
    "DELAYS",
    "FORMAT",
    "KEPT_OUT",
    "LEAST_INDEPENDENCE",
    "PLACED",
    "RADII",
    "SECTIONS",
    "SPEEDS",
    "STAIR_SPEEDS",
    "Crowd",
    "Door",
    "Exit",
    "Grid",
    "KeepOut",
    "Obstacle",
    "Rules",
    "Search",
    "Situation",
    "Spec",
    "Wall",
]
