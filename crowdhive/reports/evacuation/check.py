"""What `check` lists of a building."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from crowdhive.reports.evacuation.stairs import stairs_on
from crowdhive.reports.evacuation.storeys import grouped
from crowdhive.reports.sentences import storey_wording
from crowdhive.reports.sentences.wording import aligned, rules_and_variables
from problems.building.layout import Layout
from problems.evacuation.flow.meters import max_flow_of
from problems.evacuation.inspection import EvacuationInspection, InspectedRoom, InspectedStorey
from problems.study.schema import DEFAULT_ROUTING, Crowd, Door, Exit
from problems.study.text.quantities import counted, people

_DRAWN = {"name", "count", "density", "positions", "area", "room", "entrance", "storey"}  # as the picture shows


def grid_counts(layout: Layout) -> Counter[str]:
    return Counter(each.name for each in layout.columns if each.in_grid)


def check_summary(found: EvacuationInspection) -> list[str]:
    spec, area = found.study.spec, sum(each.layout.walkable.area for each in found.storeys)
    title = f"{found.study.title}: {area:,.1f} m² walkable"
    kinds = ("door", "exit", "column", "stair")
    rows = [(kind, each.name, "not present") for kind in kinds for each in getattr(spec, kind) if not each.present]
    rows += [("situation", name, people(count)) for name, count in found.situations.items()]
    rows += rules_and_variables(found.rules, found.study)
    if not spec.storey:
        return [title, *aligned([*_storey_rows(found.storeys[0]), *rows])]
    everyone = sum(count for _, count, _ in found.crowds)
    lines = [f"{title} on {len(spec.storey)} storeys" + f", with {people(everyone)}" * bool(everyone)]
    listed = {each.plan.name: tuple(_storey_rows(each)) for each in found.storeys}
    for group in grouped(found.storeys, lambda each: (each.layout, listed[each.plan.name]))[::-1]:
        lines += [_storey_heading(group), *aligned(listed[group[0].plan.name])]
    rows = [*_stair_rows(found), *rows]
    return lines + ["The whole building:", *aligned(rows)] * bool(rows)


def _storey_heading(group: list[InspectedStorey]) -> str:
    names, layout = [str(each.plan.name) for each in group], group[0].layout
    heights = " to ".join(dict.fromkeys(f"{each.plan.elevation:zg}" for each in (group[0], group[-1])))
    title = storey_wording.storeys(names, group[0].study.spec.storey_names).removeprefix("storeys ")
    title = f"Storey{'s' * (len(group) > 1)} {title.removeprefix('storey ')}"
    return f"{title}, at {heights} m: {layout.walkable.area:,.1f} m² walkable" + " on each" * (len(group) > 1)


def _storey_rows(storey: InspectedStorey) -> Iterator[tuple[str, str, str]]:
    yield from (("room", room.name, _room_in_words(room)) for room in storey.rooms)
    yield from _opening_rows(storey)
    for stair in storey.layout.stairs:
        ends = [end for end in storey.layout.stair_ends if end.opening.name == stair.name]
        places = {"down" if end.is_head else "up": storey.plan.frame.world(end.opening.centre) for end in ends}
        ways = (f"{way} from ({x:.2f}, {y:.2f})" for way, (x, y) in places.items())
        yield "stair", stair.name, "; ".join(ways) or "passes by"
    crowds = {each.name: each for each in storey.study.spec.crowd} | {
        each.name: each for each in storey.plan.spec.crowd
    }
    routing = storey.study.spec.simulation.routing
    yield from (("crowd", name, _crowd_in_words(crowds[name], count, routing)) for name, count, _ in storey.crowds)
    yield from (("columns", name, f"{count:,}") for name, count in grid_counts(storey.layout).items())


def _stair_rows(found: EvacuationInspection) -> Iterator[tuple[str, str, str]]:
    layouts = {each.plan.name: each.layout for each in found.storeys}
    for stair in (each for each in found.study.spec.stair if each.present):
        lowest = stair.storeys[0]
        own = next(each for each in stairs_on(found.building, lowest, layouts[lowest]) if each.shape.name == stair.name)
        flights = len(own.shape.flights)
        slope = f"ramp 1:{own.shape.going / own.up:.3g}"
        if stair.riser:
            slope = f"steps of {1000 * stair.riser:.0f} by {1000 * stair.riser * own.shape.going / own.up:.0f} mm"
        joined = storey_wording.storeys(stair.storeys, found.study.spec.storey_names)
        yield (
            "stair",
            stair.name,
            (f"{stair.width:.2f} m wide, joins {joined}; {counted(flights, 'flight')}, {slope}"),
        )


def _crowd_in_words(crowd: Crowd, count: int, routing: str) -> str:
    stated = crowd.model_dump(exclude_defaults=True, exclude=_DRAWN, warnings=False)
    stated = ({"routing": routing} if routing != DEFAULT_ROUTING else {}) | stated
    keys = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in stated.items()]
    where = f" in {', '.join(crowd.room or ()):.80}" * bool(crowd.room)
    where += ", at the occupant load" * crowd.is_at_occupant_load
    return "; ".join([("keeps arriving" if crowd.keeps_arriving else people(count)) + where, *keys])


def _room_in_words(room: InspectedRoom) -> str:
    use = f"{room.use}{' (guessed)' * room.is_use_guessed}" if room.use else "use unknown"
    return f"{room.area:,.1f} m², {use}" + f", occupant load {room.occupant_load or 0:,}" * bool(room.occupant_load)


def _opening_rows(found: InspectedStorey) -> Iterator[tuple[str, str, str]]:
    items: dict[str, Any] = {each.name: each for each in (*found.study.spec.door, *found.study.spec.exit)}
    for opening in (*found.layout.doors, *found.layout.exits):
        (x, y), rooms = found.plan.frame.world(opening.centre), found.rooms_beside.get(opening.name, [])
        where = f", {'between' if len(rooms) > 1 else 'from'} {' and '.join(rooms)}" * bool(rooms)
        controls = _controls(items[opening.name])
        yield opening.kind, opening.name, f"{opening.width:.2f} m wide, at ({x:.2f}, {y:.2f}){where}{controls}"


def _controls(item: Door | Exit) -> str:
    flow, closes = max_flow_of(item), getattr(item, "closes", None)
    parts = [flow and f"at most {flow:.3g} persons/s", item.opens and f"opens at {item.opens:g} s"]
    return "".join(f"; {part}" for part in (*parts, closes is not None and f"closes at {closes:g} s") if part)
