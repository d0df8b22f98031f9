"""Drawings with the traps of real ones."""

import codecs
import math

import numpy as np
import pytest
import shapely
from drafting import AIA, DOORS, EXITS, FLOOR, WINDOWS, Hole, Sheet
from support import inspect_study

import crowdhive
from problems.drawings.formats.layer_names import role_of
from problems.study.errors import StudyError


def understood(path, **plan):
    return inspect_study(crowdhive.load(path, {f"plan.{key}": value for key, value in plan.items()})).to_dict()


def assert_is_the_office(found, sheet, slack=0.002, is_single=False):
    assert found["walkable_area"] == pytest.approx(FLOOR.area, rel=slack)
    on_face = [hole._replace(x=min(hole.x, 17.85), y=max(hole.y, 0.15)) for hole in EXITS]
    for kind, holes in (("doors", DOORS), ("exits", EXITS if is_single else on_face)):
        assert len(found[kind]) == len(holes)
        for hole in holes:
            nearest = min(found[kind], key=lambda each: math.dist(each["centre"], sheet.world(hole[:2])))
            assert nearest["centre"] == pytest.approx(sheet.world(hole[:2]), abs=0.025)
            assert nearest["clear_width"] == pytest.approx(hole.width, abs=0.025)


def says(found, words):
    return any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize("walls", ["double", "uncapped", "outlines", "hatch", "wide", "sloppy", "single"])
@pytest.mark.parametrize(("doors", "turn"), [("gap", 0), ("arc", 31)])
def test_walls_in_every_style(walls, doors, turn, tmp_path):
    sheet = Sheet(turn=turn, origin=(350_000, 5_600_000) if turn else (0, 0)).office(walls, doors)
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert_is_the_office(found, sheet, 0.07 if walls == "single" else 0.002, walls == "single")
    assert says(found, "hatch strokes") == (walls == "sloppy")
    assert says(found, "no door symbol") == (doors == "gap")


@pytest.mark.parametrize("doors", ["line", "arc", "bulge", "block", "mirrored", "nested"])
@pytest.mark.parametrize("is_cut", [True, False], ids=["in gaps", "over the wall"])
def test_doors_in_every_style(doors, is_cut, tmp_path):
    sheet = Sheet(turn=-100).office("outlines" if is_cut else "double", doors, is_cut)
    assert_is_the_office(understood(sheet.saved(tmp_path / "a.dxf")), sheet)


@pytest.mark.parametrize(
    "names",
    [
        ["Haus$0$A-WALL-FULL", "Haus$0$A-DOOR", "Haus|A-GLAZ-SILL", "Haus$0$A-COLS", "Haus$0$I-FURN"],
        ["A-21----E", "A-32----E", "A-31----E", "S-28----E", "A-72----E"],
        ["Außenwände", "Türen", "Fenster", "Stützen", "Möbel"],
        ["MURS", "PORTES", "FENÊTRES", "POTEAUX", "MOBILIER"],
        ["01_Muros", "02_Puertas", "03_Ventanas", "04_Pilares", "Mobiliario"],
        ["Pareti", "Serramenti", "Serramenti", "Pilastri", "Arredi"],
        ["جدران", "أبواب", "نوافذ", "أعمدة", "أثاث"],
        ["0"] * 5,
        ["WALLS", "D", "F", "COLUMNS", "furniture"],
    ],
    ids=lambda names: names[0],
)
def test_layers_in_many_namings(names, tmp_path):
    sheet = Sheet(layers=dict(zip(AIA, names, strict=True))).office(doors="block")
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert_is_the_office(found, sheet, 0.006)
    assert says(found, f"'{names[0]}' as walls")


@pytest.mark.parametrize(
    ("name", "role"),
    [
        *[("A-WALL-IDEN", "ignore"), ("A-WALL-DEMO", "ignore"), ("Furniture", "ignore"), ("Structure", None)],
        *[("Outdoor", None), ("Curtain Wall", "windows"), ("Glass Doors", "doors"), ("Doors and Windows", "openings")],
        *[("jps-walkablearea", "floor"), ("Ss_25_30_20", "doors"), ("A-G251-M", "walls"), ("Exit doors", "doors")],
        *[("MURATURE", "walls"), ("A-WALL-CNTR", "ignore"), ("S-FNDN-WALL", "ignore"), ("Garden wall", "ignore")],
        *[("Kitchen Cabinet Doors", "ignore"), ("FIRE EXIT ROUTE", "ignore"), ("Structural - Bearing", "walls")],
    ],
)
def test_what_a_name_says(name, role):
    assert role_of(name) == role


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_old_new_and_binary_files(version, form, tmp_path):
    sheet = Sheet(version=version, layers=AIA | {"walls": "Wände"}).office("outlines", "mirrored")
    assert_is_the_office(understood(sheet.saved(tmp_path / "Étage 1.DXF", fmt=form)), sheet)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_went_through_an_editor(encoding, tmp_path):
    sheet = Sheet(layers=AIA | {"walls": "Wände"}).office()
    path = sheet.saved(tmp_path / "a.dxf")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert_is_the_office(understood(path), sheet)


def room(units="m", declared="m", style="gap"):
    sheet = Sheet(units, declared)
    sheet.lines("walls", [(10, 5.5), (10, 10), (0, 10), (0, 0), (10, 0), (10, 4.5)])
    sheet.door(style, Hole(10, 5, 1, 0, 90))
    return sheet


@pytest.mark.parametrize("units", ["m", "mm", "in"])
@pytest.mark.parametrize("declared", [None, "in", "mm", "m"])
@pytest.mark.parametrize("style", ["gap", "arc"])
def test_untrue_units(units, declared, style, tmp_path):
    found = understood(room(units, declared, style).saved(tmp_path / "a.dxf"))
    assert (found["walkable_area"], found["units"]) == (pytest.approx(100, abs=0.01), units)
    assert [(each["centre"], each["width"]) for each in found["exits"]] == [(pytest.approx([10, 5], abs=1e-3), 1)]
    assert says(found, "plan.units") == (units != declared)


@pytest.mark.parametrize(("units", "declared"), [("cm", "mm"), ("ft", "in"), ("mm", "m"), ("m", None), ("cm", None)])
def test_untrue_units_of_a_whole_office(units, declared, tmp_path):
    for doors in ("gap", "arc"):
        sheet = Sheet(units, declared).office(doors=doors)
        assert_is_the_office(understood(sheet.saved(tmp_path / "a.dxf")), sheet)


def test_units_that_cannot_be_told_are_asked_for(tmp_path):
    sheet = Sheet("mm", "m")
    sheet.outline("walls", [(0, 0), (10, 0), (10, 10), (0, 10)])
    with pytest.raises(StudyError, match=r"cannot be told .* set plan\.units"):
        understood(sheet.saved(tmp_path / "a.dxf"))
    assert understood(tmp_path / "a.dxf", units="MM")["walkable_area"] == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("is_cut", [True, False])
def test_a_mirrored_door_block_is_where_it_is_drawn(is_cut, tmp_path):
    sheet = room()
    for line in ([(0, 2), (4.1, 2)], [(5, 2), (10, 2)]) if is_cut else [[(0, 2), (10, 2)]]:
        sheet.lines("walls", line)
    sheet.document.blocks.new("B").add_arc((0, 0), 0.9, 0, 90)
    sheet.insert("doors", "B", (5, 2), x=-1)
    (door,) = understood(sheet.saved(tmp_path / "a.dxf"))["doors"]
    assert (door["centre"], door["width"]) == (pytest.approx([4.55, 2], abs=0.01), pytest.approx(0.9, abs=0.01))


@pytest.mark.parametrize("block", ["B", "TABLE", "Chair 600"])
def test_furniture_that_is_stated_to_be_obstacles_is_solid_whatever_its_block_is_called(block, tmp_path):
    sheet = room()
    sheet.document.blocks.new(block).add_lwpolyline([(0, 0), (2, 0), (2, 1), (0, 1)], close=True)
    sheet.space.add_blockref(block, (3, 4), {"layer": "A-FURN"})
    path = sheet.saved(tmp_path / "a.dxf")
    bare, furnished = understood(path), understood(path, layers={"obstacles": ["A-FURN"]})
    assert bare["walkable_area"] - furnished["walkable_area"] == pytest.approx(2, abs=0.02)


def test_sloppy_outlines_give_the_right_area_and_are_named(tmp_path):
    sheet = Sheet("m", "m")
    sheet.lines("walls", [(10, 5.5), (10, 10), (0, 10), (0, 0.02)])
    sheet.lines("walls", [(0, 0), (10, 0), (10, 4.5)])
    for block in (shapely.box(0, 4, 2, 6), shapely.box(2, 5, 4, 7)):  # touching the wall, and each other
        sheet.outline("walls", block.exterior.coords[:-1])
    for x in np.arange(5, 8, 0.3):
        sheet.lines("walls", [(x, 1), (x + 1, 2)])
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert found["walkable_area"] == pytest.approx(92, abs=0.02)
    assert all(says(found, words) for words in ("the widest of 2 cm", "10 lines", "for solid, 8.0 m²"))


@pytest.mark.parametrize("kind", ["bulge", "arc", "ellipse", "spline"])
def test_curved_walls(kind, tmp_path):
    sheet = Sheet("m", "m")
    sheet.lines("walls", [(10, 10), (0, 10), (0, 5.5)])
    sheet.lines("walls", [(0, 4.5), (0, 0), (10, 0)])
    on, angles = sheet.on("walls"), np.linspace(-math.pi / 2, math.pi / 2, 9)
    if kind == "bulge":
        sheet.space.add_lwpolyline([(10, 0, 1), (10, 10, 0)], "xyb", dxfattribs=on)
    elif kind == "arc":  # as a mirror command leaves it
        sheet.space.add_arc((-10, 5), 5, 90, 270, dxfattribs=on | {"extrusion": (0, 0, -1)})
    elif kind == "ellipse":
        sheet.space.add_ellipse((10, 5), (0, -5), 1.0, 0, math.pi, dxfattribs=on)
    else:
        sheet.space.add_spline(np.stack([10 + 5 * np.cos(angles), 5 + 5 * np.sin(angles)], axis=1), dxfattribs=on)
    assert understood(sheet.saved(tmp_path / "a.dxf"))["walkable_area"] == pytest.approx(100 + 12.5 * math.pi, abs=0.3)


def test_a_frame_is_no_wall_and_a_window_picks_a_floor(tmp_path):
    sheet = Sheet().office()
    sheet.outline("walls", shapely.box(-8, -12, 51, 30).exterior.coords[:-1])
    sheet.outline("walls", shapely.box(36, -12, 51, -7).exterior.coords[:-1])
    found = understood(sheet.saved(tmp_path / "one.dxf"))
    assert_is_the_office(found, sheet)
    assert says(found, "frame of the sheet")
    sheet.origin = (25, 0)
    with pytest.raises(StudyError, match=r"(?s)2 separate floors.*window = \[\[243\d\d\.\d*, -7\d\d"):
        understood(sheet.office().saved(tmp_path / "two.dxf"))
    assert_is_the_office(understood(tmp_path / "two.dxf", window=[[24_000, -2000], [45_000, 12_000]]), sheet)


def test_layers_that_say_nothing_are_listed_and_can_be_set(tmp_path):
    sheet = Sheet(layers=dict(zip(AIA, "PQRST", strict=True))).office()
    with pytest.raises(StudyError, match=r"(?s)set plan\.layers.*'P': \d+ lines.*'T': 0 lines, 1 closed outline"):
        understood(sheet.saved(tmp_path / "a.dxf"))
    layers = {"walls": "p", "doors": ["Q"], "windows": ["R"], "columns": ["S"]}
    assert_is_the_office(understood(tmp_path / "a.dxf", layers=layers), sheet)
    furnished = understood(tmp_path / "a.dxf", layers=layers | {"obstacles": "T"})
    assert furnished["walkable_area"] == pytest.approx(FLOOR.area - 2, abs=0.1)
    with pytest.raises(StudyError, match=r"plan\.layers\.walls: there are no lines on a layer 'X'"):
        understood(tmp_path / "a.dxf", layers={"walls": "X"})


def test_storeys_on_top_of_each_other_are_refused_and_hidden_walls_left_out(tmp_path):
    sheet = Sheet(layers=AIA | {"walls": "EG_Wand"}).office()
    sheet.outline("1.OG_Wand", [(0, 0), (18, 0), (18, 10), (9, 5), (0, 10)])
    with pytest.raises(StudyError, match="two storeys, 'eg' and '1 og'"):
        understood(sheet.saved(tmp_path / "a.dxf"))
    sheet.document.layers.add("1.OG_Wand").freeze()
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert_is_the_office(found, sheet)
    assert says(found, "'1.OG_Wand' (hidden)")


def test_walls_that_do_not_close_ask_for_a_boundary(tmp_path):
    sheet = Sheet("m", "m")
    sheet.lines("walls", [(20, 0), (0, 0), (0, 12), (20, 12)])
    with pytest.raises(StudyError, match=r"do not enclose .* boundary = \[\[0\.0, 0\.0\], \[20\.0, 0\.0\]"):
        understood(sheet.saved(tmp_path / "a.dxf"))
    found = understood(tmp_path / "a.dxf", boundary=[[0, 0], [20, 0], [20, 12], [0, 12]])
    assert found["walkable_area"] == pytest.approx(240, abs=0.1)
    assert [(*each["centre"], each["width"]) for each in found["exits"]] == [pytest.approx((20, 6, 12), abs=0.01)]


def test_a_wide_opening_and_a_corridors_end_are_exits_but_a_porch_is_outside(tmp_path):
    sheet = Sheet("m", "m")
    sheet.lines("walls", [(8, 0), (0, 0), (0, 12), (9, 12), (9, 10.5), (9.5, 10.5)])
    sheet.lines("walls", [(10.5, 10.5), (11, 10.5), (11, 12), (20, 12), (20, 0), (12, 0)])
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert found["walkable_area"] == pytest.approx(237, abs=0.5)
    assert [each["width"] for each in found["exits"]] == pytest.approx([1, 4], abs=0.03)


def test_glazing_closes_the_envelope_round_its_door(tmp_path):
    sheet = Sheet()
    sheet.outline("walls", [(0, 0), (0, 8), (12, 8), (12, 0), (12.2, 0), (12.2, 8.2), (-0.2, 8.2), (-0.2, 0)])
    for y in (0, 0.05):
        sheet.lines("windows", [(0, y), (12, y)])
    sheet.door("double", Hole(5, 0, 1.8, 0))
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert found["walkable_area"] == pytest.approx(95.4, abs=0.1)
    assert [(each["centre"][0], each["width"]) for each in found["exits"]] == [pytest.approx((5, 1.8), abs=0.02)]


@pytest.mark.parametrize("layers", [AIA, AIA | {"doors": "Openings", "windows": "Openings"}], ids=["own", "shared"])
@pytest.mark.parametrize("side", [1, -1], ids=["outward", "inward"])
def test_a_casement_that_swings_is_no_door(layers, side, tmp_path):
    sheet = Sheet(layers=layers).office()
    for hole in (each for each in WINDOWS if each.width < 1.5):
        hinge, start = hole.at(-hole.width / 2, side * 0.03), hole.angle - 90 * (side < 0)
        sheet.arc("windows", hinge, hole.width, start, start + 90)
        sheet.lines("windows", [hinge, hole.at(-hole.width / 2, side * (0.03 + hole.width))])
    assert_is_the_office(understood(sheet.saved(tmp_path / "a.dxf")), sheet)


def test_leaves_drawn_in_four_lines_and_number_tags_are_no_further_doors(tmp_path):
    sheet = Sheet(layers=AIA | {"doors": "Openings", "windows": "Openings"}).office()
    tagged = Sheet().office()
    for hole in DOORS + EXITS:
        left, face = -hole.width / 2, hole.thickness / 2
        corners = [(0, 0), (0.04, 0), (0.04, hole.width), (0, hole.width)]
        sheet.lines("doors", [hole.at(left + along, face + across) for along, across in corners])
        tagged.space.add_circle(tagged.at(hole.at(0.9, -0.4)), 0.3 * tagged.scale, dxfattribs=tagged.on("doors"))
    for each in (sheet, tagged):
        assert_is_the_office(understood(each.saved(tmp_path / "a.dxf")), each)


def test_a_door_to_a_balcony_is_no_exit(tmp_path):
    sheet = Sheet().office()
    sheet.lines("Railing", [(6.5, -0.15), (6.5, -2), (10, -2), (10, -0.15)])
    found = understood(sheet.saved(tmp_path / "a.dxf"))
    assert [each["width"] for each in found["exits"]] == [pytest.approx(1.2, abs=0.01)]
    assert says(found, "railed in like balconies")


def test_the_stairs_of_an_upper_floor_are_its_exits(tmp_path):
    sheet = Sheet()
    sheet.outline("walls", [(0, 0), (10, 0), (10, 10), (0, 10)])
    for x in np.arange(1, 4, 0.28):
        sheet.lines("A-FLOR-STRS", [(x, 0.1), (x, 1.3)])
    assert [each["name"] for each in understood(sheet.saved(tmp_path / "a.dxf"))["exits"]] == ["stair-1"]


def test_stretches_stop_short_of_cross_walls_windows_and_columns(tmp_path):
    study = crowdhive.load(Sheet().office().saved(tmp_path / "a.dxf"))
    spans = {each.name: sorted(each.along) for each in (*study.spec.door, *study.spec.exit)}
    assert np.array(spans["exit-2"]) == pytest.approx(np.array([[4.6, 0.15], [12.65, 0.15]]), abs=0.02)
    assert np.array(spans["door-3"]) == pytest.approx(np.array([[6.15, 3], [11.85, 3]]), abs=0.02)
    for position in (0, 1):
        moved = inspect_study(study.with_values({f"{name}.position": position for name in spans})).to_dict()
        assert moved["walkable_area"] == pytest.approx(FLOOR.area, rel=0.001)
        assert all(each["clear_width"] == each["width"] for each in moved["doors"] + moved["exits"])


def test_a_studys_own_exits_replace_the_drawings_and_that_is_said(tmp_path):
    Sheet().office().saved(tmp_path / "a.dxf")
    (tmp_path / "a.toml").write_text('[plan]\nfile = "a.dxf"\n[[exit]]\nalong = [[7.5, 0.15], [8.5, 0.15]]\n')
    found = understood(tmp_path / "a.toml")
    assert (len(found["exits"]), len(found["doors"])) == (1, 4)
    assert says(found, "its exits at (17.85, 1.50) are not among the study's")


def nested(depth, copies):
    sheet = room()
    sheet.document.blocks.new("B0").add_line((0, 0), (1, 0))
    for level in range(1, depth):
        block = sheet.document.blocks.new(f"B{level}")
        for _ in range(copies):
            block.add_blockref(f"B{level - 1}", (0, 0))
    sheet.insert("walls", f"B{depth - 1}", (1, 1))
    return sheet


@pytest.mark.slow
def test_blocks_past_the_limits_are_refused(tmp_path):
    looped, arrayed = nested(3, 1), nested(2, 1)
    looped.document.blocks["B0"].add_blockref("B2", (0, 0))
    arrayed.space.add_blockref("B1", (0, 0)).grid((30_000, 30_000), (1, 1))
    cases = (nested(60, 1), "nests deeper"), (nested(6, 100), "multiplies"), (looped, "itself"), (arrayed, "multiplies")
    for sheet, message in cases:
        with pytest.raises(StudyError, match=rf"a\.dxf: block 'B\d+' .*{message}"):
            understood(sheet.saved(tmp_path / "a.dxf"))


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("a.dxf", lambda data: data[: len(data) * 2 // 3], "cut short"),
        ("a.dxf", lambda data: b"%PDF-1.7\n" + codecs.encode(data, "hex"), "is not a DXF file"),
        ("a.dxf", lambda data: b"", "is not a DXF file"),
        ("a.dxf", lambda data: b"AC1032\0\0\0", "export it as DXF"),
        ("a.DWG", lambda data: data, "export it as DXF"),
        ("a.ifc", lambda data: data, "IFC"),
        ("a.geojson", lambda data: data, "not valid GeoJSON"),
    ],
)
def test_files_that_are_not_what_they_seem(name, spoil, message, tmp_path):
    (tmp_path / name).write_bytes(spoil(room().saved(tmp_path / "good.dxf").read_bytes()))
    with pytest.raises(StudyError, match=f"{name}: .*{message}"):
        understood(tmp_path / name)
