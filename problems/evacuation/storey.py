"""One storey of a scenario: what rules are checked on, and what a plan shows. A plan of one floor has one."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from problems.building.floor_plan import FloorPlan
from problems.building.layout import Layout
from problems.study import schema


@dataclass(frozen=True, eq=False)
class StoreyLayout:
    number: int  # from the lowest
    plan: FloorPlan
    spec: schema.Spec  # with its own things only
    layout: Layout


def unlike(
    storeys: Sequence[StoreyLayout], also: Callable[[StoreyLayout], Hashable] = lambda _: None
) -> list[StoreyLayout]:
    """The lowest of those that share each layout, and whatever `also` gives."""
    return list({(each.layout, also(each)): each for each in storeys[::-1]}.values())[::-1]
