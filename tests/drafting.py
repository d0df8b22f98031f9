"""An ordinary small office, and generated ones, drawn in the ways that architects draw."""

import json
import math
from itertools import pairwise
from typing import NamedTuple

import ezdxf
import numpy as np
import shapely

from problems.drawings.reading import read_drawing
from problems.study.schema.plan import Plan

PER_METRE = {"m": 1, "cm": 100, "mm": 1000, "in": 1 / 0.0254, "ft": 1 / 0.3048}
INSUNITS = {None: 0, "in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}
AIA = {"walls": "A-WALL", "doors": "A-DOOR", "windows": "A-GLAZ", "columns": "S-COLS", "furniture": "A-FURN"}


def read(path, **settings):
    return read_drawing(path, Plan(file=path.name, **settings))


def figures(drawing):
    """Its area to a tenth of a m², its number of doors, and the widths of its exits."""
    widths = sorted(round(each.keys["width"], 2) for each in drawing.exits)
    return round(drawing.floor.area, 1), len(drawing.doors), widths


def finding(drawing, words):
    (found,) = (each for each in drawing.warnings if words in each)
    return found


def mapped(path, features, place=lambda points: points):
    """Write GeoJSON. The keys `id` and `feature_type` go beside the properties, as in IMDF."""
    listed = [
        {key: keys[key] for key in ("id", "feature_type") if key in keys}
        | {"type": "Feature", "properties": keys, "geometry": shapely.transform(shape, place).__geo_interface__}
        for keys, shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


class Hole(NamedTuple):
    """On the centre line of its wall."""

    x: float
    y: float
    width: float
    thickness: float
    angle: float = 0

    def at(self, along, across=0.0):
        turn = math.radians(self.angle)
        cos, sin = math.cos(turn), math.sin(turn)
        return self.x + along * cos - across * sin, self.y + along * sin + across * cos

    def box(self, depth=0.0):
        half, deep = self.width / 2, self.thickness / 2 + depth
        return shapely.Polygon([self.at(a * half, b * deep) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))])


# A corridor along the south side, three rooms north of it, and an exit at its east end and in the south wall.
CENTRE_LINES = [
    ([(0, 0), (18, 0), (18, 10), (0, 10), (0, 0)], 0.3),
    ([(0, 3), (18, 3)], 0.2),
    ([(6, 3), (6, 10)], 0.1),
    ([(12, 3), (12, 10)], 0.1),
]
DOORS = [Hole(12, 8, 0.8, 0.1, 90), Hole(2, 3, 0.9, 0.2), Hole(9, 3, 0.9, 0.2), Hole(16, 3, 1.0, 0.2)]
EXITS = [Hole(18, 1.5, 1.2, 0.3, 90), Hole(8, 0, 1.0, 0.3)]
WINDOWS = [
    Hole(3, 10, 1.0, 0.3),
    Hole(9, 10, 2.4, 0.3),
    Hole(15, 10, 1.2, 0.3),
    Hole(4, 0, 1.0, 0.3),
    Hole(0, 6, 0.9, 0.3, 90),
]
COLUMNS = [shapely.box(2.8, 6.3, 3.2, 6.7), shapely.box(12.75, -0.25, 13.25, 0.35)]
ROUND_COLUMN = (15, 6.5), 0.25


def solid_of(centre_lines):
    return shapely.union_all(
        [shapely.LineString(line).buffer(t / 2, cap_style="flat", join_style="mitre") for line, t in centre_lines]
    )


SOLID = solid_of(CENTRE_LINES).union(shapely.box(-0.15, -0.15, 0.15, 0.15))
ALL_COLUMNS = shapely.union_all([*COLUMNS, shapely.Point(ROUND_COLUMN[0]).buffer(ROUND_COLUMN[1])])
FLOOR = (
    shapely.box(0, 0, 18, 10)
    .difference(SOLID)
    .union(shapely.union_all([each.box() for each in DOORS]))
    .difference(ALL_COLUMNS)
)


class Building(NamedTuple):
    centre_lines: list
    doors: list
    exits: list
    windows: list
    rooms: dict  # by name: a point in it

    @property
    def solid(self):
        return solid_of(self.centre_lines)


OFFICE = Building(CENTRE_LINES, DOORS, EXITS, WINDOWS, {"Office": (8, 5)})


def generated(seed, bays=3, wings=1):
    """Corridors with rooms on both sides and an exit at their east end. The first has one at its west end too."""
    rng, lines, doors, exits, windows, rooms = np.random.default_rng(seed), [], [], [], [], {}
    length, outer, inner, y = 5.0 * bays, rng.choice([0.2, 0.3, 0.4]), rng.choice([0.1, 0.15, 0.2]), 0.0
    for wing in range(wings):
        levels = y + np.cumsum([0, rng.uniform(3.5, 6), rng.uniform(2.2, 3), rng.uniform(3.5, 6)]).round(2)
        middle, y = levels[1:3].mean(), levels[3]
        exits += [Hole(x, middle, rng.choice([1.0, 1.2]), outer, 90) for x in (length, 0)[: 1 + (wing == 0)]]
        rooms[f"Corridor {wing + 1}"] = (length / 2, middle)
        lines += [([(0, each), (length, each)], inner) for each in levels[1 : 3 + (wing < wings - 1)]]
        for front, back in ((levels[1], levels[0]), (levels[2], levels[3])):
            edges = [0, *(5 * np.arange(1, bays) + rng.uniform(-0.8, 0.8, bays - 1)).round(2), length]
            lines += [([(x, front), (x, back)], inner) for x in edges[1:-1]]
            for left, right in pairwise(edges):
                doors.append(
                    Hole(round(rng.uniform(left + 1.3, right - 1.3), 2), front, rng.choice([0.8, 0.9, 1.0]), inner)
                )
                rooms[f"1.{len(doors):02} {rng.choice(['Office', 'Büro', 'Salle', 'Aula'])}"] = (
                    (left + right) / 2,
                    (front + back) / 2,
                )
                if back == 0 or (back == y and wing == wings - 1):
                    windows.append(Hole((left + right) / 2, back, rng.choice([0.9, 1.2, 1.8]), outer))
    return Building([([(0, 0), (length, 0), (length, y), (0, y), (0, 0)], outer), *lines], doors, exits, windows, rooms)


class Sheet:
    """Takes metres, and draws them turned, moved and in any unit."""

    def __init__(self, units="mm", declared="mm", version="R2013", turn=0.0, origin=(0, 0), layers=AIA):
        self.document, self.layers = ezdxf.new(version), layers
        if version != "R12":
            self.document.header["$INSUNITS"] = INSUNITS[declared]
        self.space, self.scale, self.turn, self.origin = self.document.modelspace(), PER_METRE[units], turn, origin

    def world(self, point):
        turn, (x, y) = math.radians(self.turn), point
        return (
            np.array([x * math.cos(turn) - y * math.sin(turn), x * math.sin(turn) + y * math.cos(turn)]) + self.origin
        )

    def at(self, point):
        return tuple(self.world(point) * self.scale)

    def on(self, role):
        return {"layer": self.layers.get(role, role)}

    def lines(self, role, points):
        for start, end in pairwise(points):
            self.space.add_line(self.at(start), self.at(end), dxfattribs=self.on(role))

    def outline(self, role, points, close=True, **keys):
        add = self.space.add_polyline2d if self.document.dxfversion == "AC1009" else self.space.add_lwpolyline
        return add([self.at(each) for each in points], close=close, dxfattribs=self.on(role) | keys)

    def arc(self, role, centre, radius, start, end):
        self.space.add_arc(
            self.at(centre), radius * self.scale, start + self.turn, end + self.turn, dxfattribs=self.on(role)
        )

    def insert(self, role, name, point, angle=0, x=1.0, y=1.0):
        keys = {"rotation": angle + self.turn, "xscale": x * self.scale, "yscale": y * self.scale}
        self.space.add_blockref(name, self.at(point), dxfattribs=self.on(role) | keys)

    def text(self, words, point, layer="A-ANNO-TEXT", height=0.25):
        self.space.add_text(words, height=height * self.scale, dxfattribs={"layer": layer, "insert": self.at(point)})

    def walls(self, style, holes, building=OFFICE):
        solid = building.solid
        cuts = shapely.union_all([each.box(0.01) for each in holes])
        rings = shapely.get_rings(shapely.get_parts(solid.difference(cuts).simplify(1e-6)))
        if style in ("single", "wide"):
            for line, thickness in building.centre_lines:
                for part in shapely.get_parts(shapely.line_merge(shapely.LineString(line).difference(cuts))):
                    self.outline("walls", part.coords, False, const_width=thickness * self.scale * (style == "wide"))
        elif style == "uncapped":
            for part in shapely.get_parts(solid.boundary.difference(cuts)):
                self.lines("walls", list(part.coords))
        elif style == "hatch":
            for part in shapely.get_parts(solid.difference(cuts)):
                hatch = self.space.add_hatch(dxfattribs=self.on("walls"))
                for ring in shapely.get_rings(part):
                    hatch.paths.add_polyline_path([self.at(each) for each in ring.coords[:-1]])
        for ring in rings if style in ("double", "outlines", "sloppy") else ():
            corners = list(ring.coords)
            if style == "double":
                self.lines("walls", corners)
            elif style == "outlines":
                self.outline("walls", corners[:-1])
            else:  # open by 2 cm, or overshooting across its own start
                last = np.array(corners[-1]) - corners[-2]
                corners[-1] += last / np.linalg.norm(last) * (0.02 if len(corners) % 4 == 1 else -0.02)
                self.outline("walls", corners, False)
        if style == "sloppy":
            strokes = shapely.MultiLineString([[(x, -1), (x + 12, 11)] for x in np.arange(-12, 19, 0.25)])
            for stroke in shapely.get_parts(strokes.intersection(solid.difference(cuts))):
                if stroke.length > 0.01:
                    self.lines("walls", list(stroke.coords))

    def door(self, style, hole):
        half, face = hole.width / 2, hole.thickness / 2
        if style == "line":
            self.lines("doors", [hole.at(-half), hole.at(half)])
        elif style == "arc":
            self.arc("doors", hole.at(-half, face), hole.width, hole.angle, hole.angle + 90)
            self.lines("doors", [hole.at(-half, face), hole.at(-half, face + hole.width)])
        elif style == "bulge":
            corners = [
                (*self.at(hole.at(half, face)), math.tan(math.pi / 8)),
                (*self.at(hole.at(-half, face + hole.width)), 0),
            ]
            self.space.add_lwpolyline(
                [*corners, (*self.at(hole.at(-half, face)), 0)], "xyb", dxfattribs=self.on("doors")
            )
        elif style == "double":
            self.arc("doors", hole.at(-half, face), half, hole.angle, hole.angle + 90)
            self.arc("doors", hole.at(half, face), half, hole.angle + 90, hole.angle + 180)
        elif style in ("block", "mirrored", "nested"):
            if "S1" not in self.document.blocks:
                leaf = self.document.blocks.new("S1")
                leaf.add_arc((0, 0), 1, 0, 90)
                leaf.add_polyline2d([(0, 0), (0.04, 0), (0.04, 1), (0, 1)], close=True)
                self.document.blocks.new("S2", base_point=(5, 5)).add_blockref("S1", (6, 5), {"xscale": -1})
            side = -1 if style == "mirrored" else 1
            self.insert(
                "doors",
                "S2" if style == "nested" else "S1",
                hole.at(-side * half, face),
                hole.angle,
                side * hole.width,
                hole.width,
            )

    def building(self, building, walls="double", doors="arc", is_cut=True):
        self.walls(walls, building.windows + (building.doors + building.exits) * is_cut, building)
        for hole in building.doors + building.exits:
            self.door(doors, hole._replace(thickness=0) if walls == "single" else hole)
        for hole in building.windows:
            for across in (0,) if walls == "single" else (-0.03, 0.03):
                self.lines("windows", [hole.at(-hole.width / 2, across), hole.at(hole.width / 2, across)])
        for name, point in building.rooms.items():
            self.text(name, point)
        return self

    def office(self, walls="double", doors="arc", is_cut=True):
        self.building(OFFICE, walls, doors, is_cut)
        self.lines("columns", list(COLUMNS[0].exterior.coords))
        self.outline("columns", COLUMNS[1].exterior.coords[:-1])
        self.space.add_circle(self.at(ROUND_COLUMN[0]), ROUND_COLUMN[1] * self.scale, dxfattribs=self.on("columns"))
        if self.layers["furniture"] != self.layers["walls"]:
            self.outline("furniture", shapely.box(7, 7, 9, 8).exterior.coords[:-1])
        return self

    def saved(self, path, **options):
        self.document.saveas(path, **options)
        return path

    def flight(self, foot, head, width=1.2, treads=7, shown=1.0, has_arrow=False):
        """Its risers, or the lower share of them. An arrow points up it."""
        points = np.linspace(foot, head, treads + 1)
        up = (points[1] - points[0]) / math.dist(*points[:2])
        aside = np.array([-up[1], up[0]])
        for point in points[: round(shown * len(points))]:
            self.lines("A-FLOR-STRS", [point - aside * width / 2, point + aside * width / 2])
        if has_arrow:
            self.lines("A-FLOR-STRS", [points[0], points[-1]])
            self.lines(
                "A-FLOR-STRS", [points[-1] - 0.2 * up + 0.1 * aside, points[-1], points[-1] - 0.2 * up - 0.1 * aside]
            )
        return self
