"""The text of a first study, with comments on what to change in it."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from crowdhive.operations.init.draft import Draft
from crowdhive.operations.init.rooms import crowd_text, rooms_in_words
from crowdhive.operations.init.storeys import stair_text
from crowdhive.output import files
from problems.drawings.elements import FoundOpening
from problems.drawings.messages import format_point
from problems.drawings.plan_file import crowd_tables, default_density, path_of
from problems.study.schema import FORMAT
from problems.study.schema.plan import Plan
from problems.study.study import Study
from problems.study.text.writing import as_lines, as_tables, as_toml

_PEOPLE_SIMULATED, _BUDGETS = 200_000, (200, 2000)  # about a minute on two cores
_NIB = 0.15  # m
_STOCK_WIDTHS = [0.9, 1.0, 1.2, 1.5, 1.8]  # m


def study_text(study: Study, path: Path, draft: Draft) -> str:
    """The study to save at `path`. `study` is that of the drawing alone."""
    return "".join([*_plan_text(study, path, draft), *_settings_text(draft), *_openings_text(draft)])


def _plan_text(study: Study, path: Path, draft: Draft) -> Iterator[str]:
    drawing = draft.drawing
    yield (
        "# Written by `crowdhive init`. Lengths are metres, at the drawing's own origin. `crowdhive check` draws it.\n"
    )
    storeys = study.plan_tables.get("storey")
    yield f"format = {FORMAT}\ntitle = {as_toml((path if storeys else study.path).stem)}\n"
    if storeys:
        plans = ({"plan": _plan_seen_from(path, each["plan"], study)} if "plan" in each else {} for each in storeys)
        yield as_tables("storey", [each | plan for each, plan in zip(storeys, plans, strict=True)])
    else:
        plan = study.spec.plan.model_dump(mode="json", exclude_unset=True) | {"file": study.path.name}
        yield f"\n[plan]\n{as_lines(_plan_seen_from(path, plan, study))}"
        yield f'# units = "{drawing.units}"   # as it was read\n' * ("units" not in plan)


def _settings_text(draft: Draft) -> Iterator[str]:
    """The crowds, the search, the rules and the stairs."""
    yield from crowd_text(draft.crowds, draft.names) if draft.crowds else _crowd_text(draft)
    budget = min(max(round(_PEOPLE_SIMULATED / draft.people, -2), _BUDGETS[0]), _BUDGETS[1])
    yield f'\n[search]\nobjectives = ["evacuation_time"]\nbudget = {budget:.0f}   # simulations\n'
    yield (
        f"\n[rules]\nmin_nib = {_NIB}   # wall left beside an opening; door leaves must also swing clear\n"
        "exempt_existing = true   # neither is asked of an opening that stays as it is today\n"
    )
    yield from stair_text(draft.stairs)


def _openings_text(draft: Draft) -> Iterator[str]:
    drawing, freed = draft.drawing, draft.freed
    if drawing.exits:
        yield "\n# Each opening may slide within `along`, which stops short of cross walls, windows and columns.\n"
        yield "# `position` runs from 0 to 1 along it, and `value` is where it is today.\n"
        yield "# To free a width, swap it for the stock widths after it, and limit rules.max_total_exit_width.\n"
    else:
        yield '\n# No exit was found. Give a line on the edge of the floor, or an area:\n# [[exit]]\n# name = "main"\n'
        yield "# along = [[0, 0], [4, 0]]\n# width = 1.2\n# position = { value = 0.5, range = [0, 1] }\n"
    openings = [("exit", each) for each in drawing.exits] + [("door", each) for each in drawing.doors]
    yield from (_opening_text(kind, each, draft, True) for kind, each in openings if each.name in freed)
    if rest := [(kind, each) for kind, each in openings if each.name not in freed]:
        can_slide = any("position" in each.keys for _, each in rest)
        yield (
            "\n# These are fixed."
            + " Less floor leaves through them; to free one, swap its position for the one after it." * can_slide
            + "\n"
        )
        yield from (_opening_text(kind, each, draft, False) for kind, each in rest)


def _plan_seen_from(path: Path, plan: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """One of the study's plans, as the study at `path` must name its file."""
    if "file" not in plan:
        return dict(plan)
    return {**plan, "file": files.relative(path_of(study.path, Plan(file=plan["file"])), path.resolve().parent)}


def _crowd_text(draft: Draft) -> Iterator[str]:
    drawing, density, storeys = draft.drawing, draft.density, list(draft.occupied)
    if drawing.crowds:
        stated = {} if density is None else {"density": density}
        tables = [
            {key: each[key] for key in each if not (stated and key == "count")} | stated
            for each in crowd_tables(drawing)
        ]
        yield "\n# The drawing's own start areas." + as_tables("crowd", tables)
        return
    used = density or default_density(draft.area)
    yield '\n[[crowd]]\nname = "occupants"\n'
    yield f"storey = {as_toml(storeys)}   # each that has a route to an exit\n" * bool(storeys)
    yield f"density = {used:g}   # persons/m², or one in {1 / used:.3g} m²: an assumption, so give your own\n"


def _stock_widths(keys: Mapping[str, Any]) -> list[float]:
    """Those that fit an opening's stretch of wall."""
    room = math.dist(keys["along"][0], keys["along"][-1]) if "along" in keys and "width" in keys else 0.0
    return [width for width in _STOCK_WIDTHS if width <= room]


def _opening_text(kind: str, found: FoundOpening, draft: Draft, is_freed: bool) -> str:
    keys: dict[str, Any] = {"name": found.name, **found.keys}
    free = {"value": keys.get("position"), "range": [0, 1]}
    text = as_tables(kind, [keys | {"position": free} if is_freed else keys]).rstrip()
    if len(stock := _stock_widths(keys)) > 1:
        line = f"\nwidth = {as_toml(keys['width'])}"
        text = text.replace(line, f"{line}   # {as_toml({'value': keys['width'], 'choices': stock})}", 1)
    text += f"   # {as_toml(free)}" * ("position" in keys and not is_freed)
    where = format_point(found.centre) + rooms_in_words(draft.rooms_beside.get(found.name, ()))
    return text.replace("]]\n", f"]]   # at {where}\n", 1) + "\n"
