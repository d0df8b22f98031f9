"""Doors and stairs that are narrower than what is drawn round them, and drawings that are not the size they seem."""

import numpy as np
import pytest
import shapely
from drafting import Hole, Sheet, figures, finding, read

import crowdhive
from crowdhive.operations.init.operation import from_plan
from problems.study.errors import StudyError
from problems.study.findings import Severity

STAIRS = "A-FLOR-STRS"


def hall(*holes, sheet=None):
    sheet = sheet or Sheet(turn=25)
    solid = shapely.box(-0.2, -0.2, 12.2, 8.2).difference(shapely.box(0, 0, 12, 8))
    cut = solid.difference(shapely.union_all([each.box(0.001) for each in holes]))
    for ring in shapely.get_rings(shapely.get_parts(cut)):
        sheet.outline("walls", ring.coords[:-1])
    return sheet


@pytest.fixture
def of(tmp_path):
    return lambda sheet, **settings: read(sheet.saved(tmp_path / "a.dxf"), **settings)


@pytest.mark.parametrize("layer", ["doors", "windows", "X17", "furniture"])
@pytest.mark.parametrize(("gap", "leaves"), [(2.4, [2]), (3.3, [2, 4.4])])
def test_fixed_panels_are_no_part_of_a_doors_width(gap, leaves, layer, of):
    sheet = hall(Hole(2 + gap / 2, -0.1, gap, 0.2))
    for x in leaves:
        sheet.door("arc", Hole(x + 0.45, -0.1, 0.9, 0.2))
    sheet.outline(layer, shapely.box(2.9, -0.12, 4.4, -0.08).exterior.coords[:-1])
    assert figures(of(sheet))[2] == [0.9] * len(leaves)


@pytest.mark.parametrize(
    ("lengthwise", "landing", "width"),
    [([1.1], 1.2, 1.1), ([1.05, 1.15], 0, 1.05), ([0.55, 1.65], 0, 1.1), ([1.1], 0, 2.2)],
)
def test_treads_drawn_across_two_flights_are_as_wide_as_one(lengthwise, landing, width, of):
    sheet = hall()
    for step in range(10):
        sheet.lines(STAIRS, [(7 + 0.28 * step, 0), (7 + 0.28 * step, 2.2)])
    for y in lengthwise:
        sheet.lines(STAIRS, [(7, y), (9.52, y)])
    sheet.outline(STAIRS, shapely.box(7, 0, 9.52 + landing, 2.2).exterior.coords[:-1])
    found = of(sheet)
    assert figures(found)[2] == [pytest.approx(width, abs=0.011)]
    assert finding(found, "how wide the stairs").severity == Severity.DOUBT


@pytest.mark.parametrize(
    ("layer", "corners"),
    [
        (STAIRS, [(6, 0), (12, 0), (12, 6), (11, 6), (11, 1), (6, 1)]),
        (STAIRS, [(6, 0), (12, 0), (12, 5), (6, 5), (6, 4), (11, 4), (11, 1), (6, 1)]),
        ("EXIT-STAIR", [(4, 3), (8, 3), (8, 4), (4, 4)]),
    ],
)
def test_a_stairs_outline_is_as_wide_as_its_ends(layer, corners, of):
    sheet = hall()
    sheet.outline(layer, corners)
    assert figures(of(sheet))[2] == [1]


def test_a_swing_may_be_drawn_in_straight_pieces(of):
    sheet, turns = hall(Hole(2.6, -0.1, 1.2, 0.2)), np.linspace(0, np.pi / 2, 7)
    sheet.outline("doors", np.c_[2.15 + 0.9 * np.cos(turns), 0.9 * np.sin(turns)], close=False)
    assert figures(of(sheet)) == (96, 0, [0.9])


@pytest.mark.parametrize("layer", ["Balkon", "A-BALCONY", "Geländer"])
def test_a_door_to_a_balcony_is_no_exit(layer, of):
    sheet = hall(door := Hole(2.5, -0.1, 1, 0.2))
    sheet.door("arc", door)
    sheet.outline(layer, [(1, -0.2), (1, -1.7), (5, -1.7), (5, -0.2)], close=False)
    sheet.outline(STAIRS, shapely.box(8, 6.8, 12, 8).exterior.coords[:-1])
    assert figures(of(sheet))[2] == [1.2]


def test_an_area_just_outside_a_gap_marks_it(of):
    sheet = hall(Hole(2.5, -0.1, 1, 0.2))
    sheet.outline("EXITS", shapely.box(1, -1.5, 4, -0.3).exterior.coords[:-1])
    found = of(sheet)
    assert figures(found) == (96, 0, [1])
    assert {each.severity for each in found.warnings} == {Severity.GUESS}


@pytest.mark.parametrize("scale", [50, 200])
def test_a_plan_at_a_papers_size_is_not_read_in_feet_or_inches(scale, of):
    sheet, door = Sheet(), Hole(2.5, -0.1, 1, 0.2)
    sheet.scale /= scale
    hall(door, sheet=sheet).door("arc", door)
    with pytest.raises(StudyError, match=f'units = "mm" and scale = {scale},'):
        of(sheet)
    assert figures(of(sheet, units="mm", scale=scale)) == (96, 0, [1])


@pytest.mark.parametrize("declared", [None, "m"])
def test_feet_are_offered_where_no_swing_rules_them_out(declared, of):
    sheet = hall(Hole(2.5, -0.1, 0.9, 0.2), sheet=Sheet("ft", declared))
    assert "12.4 m across, with doors of about 0.9 m" in finding(of(sheet), 'units = "ft" would')
    assert figures(of(sheet, units="ft")) == (96, 0, [0.9])


@pytest.mark.parametrize(
    ("second", "name"), [("HALL", "LECTURE HALL"), ("ROOM", "LECTURE ROOM"), ("CARPET", "LECTURE")]
)
def test_a_name_may_run_over_two_texts(second, name, of):
    sheet = hall(sheet=Sheet())
    sheet.text("LECTURE", (5, 4.4))
    sheet.text(second, (5, 4))
    sheet.space.add_mtext(r"96 m\S2^ ;", {"insert": sheet.at((5, 5)), "char_height": 250})
    assert [each.name for each in of(sheet).rooms] == [name]


def test_a_study_that_lists_a_door_at_more_than_its_clear_width_is_told(tmp_path):
    door, study = Hole(2.5, -0.1, 1, 0.2), tmp_path / "a.toml"
    sheet = hall(door)
    sheet.door("arc", door)
    from_plan(str(sheet.saved(tmp_path / "a.dxf")), study, None, {})
    assert not any("more clear width" in each for each in crowdhive.load(study).warnings)
    assert "exit 'exit-1' has 0.96 m" in finding(
        crowdhive.load(study, {"plan.door_allowance": 0.04}), "more clear width"
    )


def test_a_stair_that_a_study_lists_with_no_width_is_told(tmp_path):
    sheet, flight = hall(sheet=Sheet()), [[4, 3], [8, 3], [8, 4.2], [4, 4.2]]
    sheet.outline(STAIRS, flight)
    sheet.saved(tmp_path / "a.dxf")
    (tmp_path / "a.toml").write_text(f"plan.file = 'a.dxf'\nexit = [{{ name = 'down', area = {flight} }}]")
    assert "exit 'down' has 1.2 m" in finding(crowdhive.load(tmp_path / "a.toml"), "more clear width")
