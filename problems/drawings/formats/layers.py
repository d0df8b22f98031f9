"""Assigns a role to each layer of a DXF: as the study states, or else as its name suggests."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import combinations, compress

import numpy as np
import shapely

from problems.drawings.elements import Piece, Role
from problems.drawings.formats.dxf import DASHED, Sheet
from problems.drawings.formats.layer_names import is_floor, role_of, room_name, storey_of, without_xref
from problems.drawings.messages import first_few
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import doubt, guess
from problems.study.text.quantities import counted
from problems.study.text.writing import as_toml

_MOSTLY = 0.7  # share of their length
_BUILT = (Role.WALLS, Role.COLUMNS, Role.WINDOWS, Role.OPENINGS, None)
_MOST_LISTED, _MOST_SPELT_OUT = 40, 12

Roles = dict[str, str | None]
"""The role of each layer; None if its name suggests none."""


def hint(sheet: Sheet, among: Sequence[str] = ()) -> str:
    """How to name the walls, by the example of the layer that has the most line."""
    lengths = defaultdict[str, float](float)
    for piece in sheet.pieces:
        if not among or piece.layer in among:
            lengths[piece.layer] += piece.line.length
    example = as_toml({"walls": [max(lengths, key=lengths.__getitem__, default="A-WALL")]})
    return f"set plan.layers, as in layers = {example}; it takes doors, windows, columns and ignore too"


def listing(sheet: Sheet, roles: Roles | None = None) -> str:
    """List each layer and its contents, for an error message."""
    lines, outlines = Counter[str](), Counter[str]()
    for piece in sheet.pieces:
        (outlines if piece.is_closed else lines)[piece.layer] += 1
    rows = [
        f"\n  '{layer}': {counted(lines[layer], 'line')}, {counted(outlines[layer], 'closed outline')}"
        + ", hidden" * (layer.casefold() in sheet.hidden)
        + (f"; taken as {roles[layer]}" if roles and roles.get(layer) not in (None, Role.IGNORE) else "")
        for layer, _ in (lines + outlines).most_common()
    ]
    rows += [f"\n  '{layer}': {count:,} {kind}, which cannot be read" for (layer, kind), count in sheet.unread.items()]
    more = f"\n  and {len(rows) - _MOST_LISTED} more" * (len(rows) > _MOST_LISTED)
    return ". Its layers:" + "".join(rows[:_MOST_LISTED]) + more if rows else ""


def assign(sheet: Sheet, stated: Mapping[str, Sequence[str]], warnings: list[str]) -> tuple[list[Piece], Roles]:
    """Give each piece and layer its role. A role for which the study names layers is guessed for no other layer."""
    names = list(dict.fromkeys(piece.layer for piece in sheet.pieces))
    if not names:
        raise StudyError(f"has no linework in its model space; export a 2D plan view, not a layout{listing(sheet)}")
    given = {layer: role for role in stated for each in stated[role] for layer in _matching(each, names, role)}
    guessed: Roles = {layer: role_of(layer) for layer in names if layer not in given}
    guessed = {k: None if role in stated and role != Role.IGNORE else role for k, role in guessed.items()}
    # A crowd model, whose floor is an outline, keeps barriers on hidden layers. Architects hide former states.
    standing = {
        layer
        for layer, role in guessed.items()
        if role == Role.OBSTACLES and Role.FLOOR in {*guessed.values(), *stated}
    }
    hidden = [layer for layer in guessed if layer.casefold() in sheet.hidden and layer not in standing]
    roles: Roles = {**guessed, **dict.fromkeys(hidden, Role.IGNORE), **given}
    if not {Role.WALLS, Role.FLOOR} & set(roles.values()):
        roles |= _only_candidate(sheet, roles)
    _refuse_stacked_storeys(sheet, [layer for layer in guessed if roles[layer] == Role.WALLS], roles)
    warnings += _layer_warnings(sheet, {layer: roles[layer] for layer in guessed}, hidden)
    overruled = {layer for layer, role in roles.items() if role == Role.IGNORE and (layer in given or layer in hidden)}
    outlines = Counter(piece.layer for piece in sheet.pieces if roles[piece.layer] == Role.ROOMS)

    def role_for(piece: Piece) -> str | None:
        """That of its block's name, if any. But a block called "Table" is solid if its layer is stated to be."""
        is_furniture = piece.role == Role.IGNORE and given.get(piece.layer) == Role.OBSTACLES
        return roles[piece.layer] if is_furniture or piece.layer in overruled else piece.role or roles[piece.layer]

    pieces = [
        piece._replace(role=role_for(piece), name=room_name(piece.layer) if outlines[piece.layer] == 1 else None)
        for piece in sheet.pieces
    ]
    return pieces, roles


def _only_candidate(sheet: Sheet, roles: Roles) -> Roles:
    """Where no name says walls: the one layer that can be the walls, or else the floor's outline."""
    for role in (None, Role.ROOMS):
        layers = list(dict.fromkeys(p.layer for p in sheet.pieces if roles[p.layer] == role and p.role is None))
        floors = [layer for layer in layers if is_floor(layer)]
        if len(others := [layer for layer in layers if layer not in floors]) == 1:
            return {others[0]: Role.WALLS}
        if len(layers) == 1:
            is_outline = all(piece.is_closed for piece in sheet.pieces if piece.layer == layers[0])
            return {layers[0]: Role.FLOOR if is_outline else Role.WALLS}
        if layers:
            break
    raise StudyError(f"no layer is named as walls; {hint(sheet, layers)}{listing(sheet, roles)}")


def without_overhead(pieces: list[Piece]) -> tuple[list[Piece], list[Piece]]:
    """The pieces with dashed lines ignored, and those lines: they show what is above or below this floor.

    Where most walls, most swings or most stairs are dashed, that is only how the drawing shows them.
    """

    def is_style(own: list[Piece]) -> bool:
        lengths = np.array([each.line.length for each in own])
        return bool(lengths[[each.linetype == DASHED for each in own]].sum() > _MOSTLY * lengths.sum())

    if not any(each.linetype == DASHED for each in pieces):
        return pieces, []
    walls, stairs = (is_style([each for each in pieces if each.role == role]) for role in (Role.WALLS, Role.STAIRS))
    swings = [each for each in pieces if each.swings and each.role != Role.IGNORE]
    doors = is_style(
        [each for each in swings if each.role == Role.DOORS]
        or swings
        or [each for each in pieces if each.role == Role.DOORS]
    )
    keeps = dict.fromkeys(_BUILT, walls) | {Role.STAIRS: stairs, Role.DOORS: doors}
    is_out = [
        each.linetype == DASHED and not keeps.get(each.role, True) and not (doors and each.swings) for each in pieces
    ]
    kept = [each._replace(role=Role.IGNORE) if own else each for each, own in zip(pieces, is_out, strict=True)]
    return kept, [each for each in compress(pieces, is_out) if each.role is not None]


def _matching(wanted: str, names: list[str], role: str) -> list[str]:
    """The layer names that match `wanted`: in any letter case, with or without an xref's prefix, * as a wildcard."""
    pattern = wanted.casefold().replace("[", "[[]")
    found = [name for name in names if any(fnmatchcase(n.casefold(), pattern) for n in (name, without_xref(name)))]
    if not found and role != Role.IGNORE:
        raise StudyError(f"plan.layers.{role}: there are no lines on a layer '{wanted}'; {nearest_hint(wanted, names)}")
    return found


def _refuse_stacked_storeys(sheet: Sheet, walls: list[str], roles: Roles) -> None:
    lines = defaultdict(list)
    for piece in sheet.pieces:
        if piece.layer in walls and (storey := storey_of(piece.layer)):
            lines[storey].append(piece.points)
    boxes = {storey: shapely.MultiLineString(own).envelope for storey, own in lines.items()}
    for (one, first), (other, second) in combinations(boxes.items(), 2):
        if first.intersection(second).area > 0.5 * max(first.area, second.area):
            message = f"the walls of two storeys, '{one}' and '{other}', seem to lie on each other; for one of them"
            own = as_toml({"walls": [layer for layer in walls if storey_of(layer) in (one, "")]})
            raise StudyError(f"{message}, set plan.layers, as in layers = {own}{listing(sheet, roles)}")


def _layer_warnings(sheet: Sheet, guessed: Roles, hidden: list[str]) -> list[str]:
    def quoted(layers: Sequence[str]) -> str:
        return first_few(f"'{layer}'" + " (hidden)" * (layer.casefold() in sheet.hidden) for layer in layers)

    by_role = {role: [layer for layer, own in guessed.items() if own == role] for role in (*Role.ALL, None)}
    stated = {role: own for role, own in by_role.items() if own and role not in (None, Role.IGNORE)}
    guesses = [f"{quoted(own)} as {role}" for role, own in stated.items()]
    left_out = [*by_role[None], *hidden, *(layer for layer in by_role[Role.IGNORE] if layer not in hidden)]
    is_short = sum(map(len, stated.values())) <= _MOST_SPELT_OUT
    how = f"add these to plan.layers: layers = {as_toml(stated)}" if is_short else "list them in plan.layers"
    found: list[str] = [guess(f"layers were guessed: {'; '.join(guesses)}. To confirm or change that, {how}")] * bool(
        guesses
    )
    if standing := [layer for layer in by_role[Role.OBSTACLES] if layer.casefold() in sheet.hidden]:
        off = as_toml({"ignore": standing})
        found.append(
            doubt(f"kept the obstacles of {quoted(standing)}, though hidden; to drop them, set layers = {off}")
        )
    if left_out:
        remedy = "plan.layers can make them walls or obstacles"
        text = f"layers left out, furniture too: {quoted(left_out)}; {remedy}"
        found.append(doubt(text) if by_role[None] else guess(text))
    for (layer, kind), count in sheet.unread.items():
        if role_of(layer) not in (None, Role.IGNORE, Role.ROOMS):
            found.append(f"{count:,} {kind} on layer '{layer}' cannot be read; explode them to lines, and export again")
    return found
