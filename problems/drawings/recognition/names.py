"""Names the rooms of a drawing from the texts in them, and numbers the rest."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import Floor, FoundRoom, Label
from problems.study.schema.rooms.uses import guess_use
from simcore.geometry.centre_space import polygons_of

_LEAST_AREA, _LONGEST_NAME = 0.5, 60  # m²; characters
_LINE_SPACING = 2.5  # letter heights, at most
_AREA = (
    r"(\b[a-z]{1,6}\.? ?[:=] ?)?\d[\d.,']* ?"
    r"(m²|m2\b\^?|m\^ ?2|qm\b|mq\b|sq\.? ?(m|ft|feet)\b\.?|sf\b|ft²|ft2\b|м²|м2|㎡)"
)
_MEASURE = re.compile(
    r"(?i)[\d.,' \"x×/-]*\d ?(mm|cm|m|ft|in|%|°|['\"])|[\d.,]+ ?[x×/] ?[\d.,]+.*|[+±-] ?\d[\d.,]*.*|.*=.*|.*\b1 ?: ?\d+"
    r"|(ffl|ssl|okff?|okrf|ukd|brh|rh|lh|ch|hsp|ngf)\b.*|up|dn|down|(fire |emergency )?exit|[dw][ -]?\d\d?[a-z]?"
)
_NUMBER = re.compile(r"(?i)([a-z] |[a-z]{0,3}[-.]?)\d{1,4}([-./]\d{1,3}){0,2}[a-z]?")
_OF_ROOMS = re.compile(r"(?i)room|raum|räum|area|space|local|pi[eè]ce|estancia|ambient|stanz|ruimte|zone|помещ")
_OF_OTHERS = re.compile(
    r"(?i)dim|bema|cot[ae]|quot[ae]|grid|axis|achs|title|ttlb|param|furn|elec|(?<!in)door|glaz|window"
)


def labelled_rooms(floor: Floor, outlines: Sequence[FoundRoom], labels: Sequence[Label]) -> list[FoundRoom]:
    """A room for each part of the floor, named by its texts. Drawn `outlines` divide a part that holds several."""
    rooms = list(_divided(floor, outlines))
    labels = [each for each in labels if not _OF_OTHERS.search(each.layer)]
    tree, inside = shapely.STRtree([each.outline for each in rooms]), defaultdict(list)
    for label in labels:
        for index in tree.query(shapely.Point(label.spot), "within"):
            inside[index].append(label)
    return [room._replace(name=_name(inside[k], room.outline.area) or room.name) for k, room in enumerate(rooms)]


def rooms_on(floor: Floor, spaces: Sequence[FoundRoom]) -> list[FoundRoom]:
    """The spaces that a file lists, cut to the floor; and a room for each part of it that none covers."""
    cut = [each._replace(outline=each.outline.intersection(floor.near(each.outline))) for each in spaces]
    tree, rest = shapely.STRtree([each.outline for each in spaces]), []
    for part in floor.parts:
        uncovered = part.difference(shapely.union_all(tree.geometries[tree.query(part)]))
        rest += [FoundRoom(each) for each in polygons_of(uncovered) if not each.buffer(-0.4).is_empty]
    return cut + rest


def _divided(floor: Floor, outlines: Sequence[FoundRoom]) -> Iterator[FoundRoom]:
    tree = shapely.STRtree([each.outline for each in outlines])
    for part in floor.parts:
        near = sorted((outlines[k] for k in tree.query(part, "intersects")), key=lambda each: each.outline.area)
        rest, own = part, []
        for room in near:
            shared = room.outline.intersection(rest)
            if shared.area > max(0.6 * room.outline.area, _LEAST_AREA):
                own.append(room._replace(outline=shared))
                rest = rest.difference(shared)
        others = [each for each in polygons_of(rest) if not each.buffer(-0.4).is_empty]
        if len(own) + len(others) > 1 and own:
            yield from [*own, *map(FoundRoom, others)]
        else:
            yield own[0]._replace(outline=part) if own else FoundRoom(part)


def _wording(text: str) -> str:
    """A label on one line, less its areas, dimensions and levels."""
    lines = (re.sub(f"(?i){_AREA}", "", line).strip(" ,;:()[]").rstrip(" -") for line in text.splitlines())
    return " ".join(" ".join(line for line in lines if line and not _MEASURE.fullmatch(line)).split())


def _name(labels: list[Label], area: float) -> str | None:
    """The likeliest name among a room's texts, after its number if that stands beside it."""
    worded = [each._replace(text=text) for each in labels if (text := _wording(each.text))]
    numbers = [each for each in worded if _NUMBER.fullmatch(each.text) and not _is_area(each.text, area)]
    names = [each for each in worded if re.search(r"[^\W\d_]{2}", each.text) and not _NUMBER.fullmatch(each.text)]

    def rank(label: Label) -> tuple[bool, bool, float, float]:
        is_short = len(label.text) <= _LONGEST_NAME
        return is_short, bool(_OF_ROOMS.search(label.layer)), round(label.height, 3), label.spot[1]

    if not names:
        return max(numbers, key=rank).text if numbers else None
    name = max(names, key=rank)
    name = name._replace(text=" ".join([name.text, *_next_line(name, names)]))
    beside = [(float(np.hypot(*(each.spot - name.spot))), each.text) for each in numbers]
    is_near = beside and min(beside)[0] <= max(6 * name.height, 1.0) and min(beside)[1] not in name.text
    return f"{min(beside)[1]} {name.text}" if is_near else name.text


def _next_line(name: Label, names: list[Label]) -> list[str]:
    """The text just under a name, if it goes on with it, as in LECTURE over HALL. A finish or a note does not."""
    return [
        each.text
        for each in names
        if each.layer == name.layer
        and np.isclose(each.height, name.height)
        and 0 < np.hypot(*(each.spot - name.spot)) < _LINE_SPACING * name.height
        and each.spot[1] < name.spot[1]
        and (guess_use(each.text) or _OF_ROOMS.fullmatch(each.text))
    ][:1]


def _is_area(text: str, area: float) -> bool:
    return bool(re.fullmatch(r"[1-9]\d*\.\d\d?", text)) and abs(float(text) / area - 1) < 0.05


def with_unique_names(rooms: Sequence[FoundRoom], used: set[str]) -> list[FoundRoom]:
    """Number the unnamed rooms in reading order, from the top left, and tell apart those that share a name."""
    whole = [each._replace(outline=outline) for each in rooms if (outline := _largest(each.outline))]
    whole.sort(key=lambda each: (-round(each.outline.centroid.y), round(each.outline.centroid.x, 2)))
    wanted = [_plain(each.name) for each in whole]
    taken, seen, named = used | set(wanted), Counter(used & set(wanted)), []
    for room, given in zip(whole, wanted, strict=True):
        seen[given] += 1
        name = given if seen[given] == 1 else ""
        while not name:
            option = f"{given} ({seen[given]})" if given else f"room-{seen[given]}"
            name = "" if option in taken else option
            seen[given] += not name
        taken.add(name)
        used.add(name)
        named.append(room._replace(name=name, description=_plain(room.description) or None))
    return named


def _plain(text: str | None) -> str:
    """Text on one line, of limited length."""
    return " ".join("".join(each if each.isprintable() else " " for each in text or "").split())[:_LONGEST_NAME].strip()


def _largest(shape: BaseGeometry) -> BaseGeometry | None:
    largest = max(polygons_of(shape), key=lambda part: part.area, default=None)
    return largest if largest is not None and largest.area >= _LEAST_AREA else None
