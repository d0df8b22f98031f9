"""Rooms, their uses, and the crowds and keep-outs that name them."""

import pytest
import shapely
from support import ROOM, box, inspect_study, table

from problems.evacuation.flow.loads import loaded, loads_of
from problems.kinds import design_of
from problems.loading import parse
from problems.study.errors import StudyError
from problems.study.findings import Severity, doubt, guess, warning_lines
from problems.study.schema.rooms.uses import FLOOR_PER_PERSON, guess_use
from problems.study.schema.rooms.words import GENERIC_WORDS, WORDS

BIOLOGY, STORE = box(0, 0, 8, 7), box(0, 7, 8, 10)
ROOMS = ROOM + table("room", name="1.02 Biology", outline=BIOLOGY) + table("room", name="Lager", outline=STORE)
ROOMS += table("room", name="X", outline=box(8, 0, 10, 10))


@pytest.mark.parametrize(
    ("use", "names"),
    {
        "classroom": [
            "1.02 Biology",
            "CLASS 3B",
            "Klassenzimmer",
            "Salle de classe",
            "Aula 4",
            "教室 2",
            "Seminarraum",
        ],
        "office": ["Offices", "Großraumbüro", "BUREAU DE LA BIBLIOTHEQUE", "Buero 2"],
        "store": ["Biology store", "Office Storage", "Almacén", "Technikraum"],
        "circulation": ["Corridor", "Treppenhaus", "Entrance hall", "Office corridor", "Лестница", "Stairs"],
        "toilet": ["WC-D", "Salle de bain", "Bathroom 1"],
        "chairs": ["Lecture Hall", "Hörsaal", "Aula Magna", "Main hall", "Großer Saal"],
        "tables": ["MeetingRoom", "Besprechungsraum", "Salle de réunion", "Staff room", "fast_food"],
        "shop": ["Department store", "shop"],
        None: ["Barbara", "room-3", "1.02", "", "Label", "Storey 2", "Passport", "Sala 4"],
    }.items(),
)
def test_a_use_is_guessed_from_a_name(use, names):
    assert [guess_use(name) for name in names] == [use] * len(names)


def test_every_word_stands_for_its_own_use():
    for use, words in (*WORDS.items(), *GENERIC_WORDS.items()):
        assert {word for word in words.split() if guess_use(word) != use} == set()
    assert [guess_use(use) for use in FLOOR_PER_PERSON] == list(FLOOR_PER_PERSON)


@pytest.mark.parametrize(("size", "use"), [((10, 8), "chairs"), ((6, 6), "circulation"), ((40, 3), "circulation")])
def test_a_small_or_narrow_hall_is_a_passage(size, use):
    assert parse(ROOM + table("room", name="Hall", outline=box(0, 0, *size))).spec.room[0].assumed_use == use


def test_check_lists_rooms_and_says_what_it_guessed():
    text = ROOMS + table("room", name="Booth", outline=box(1, 1, 3, 3), use="Chairs only")
    found = inspect_study(
        parse(text + table("room", name="Club", outline=box(50, 0, 60, 9), description="shop, sports"))
    )
    rooms = [tuple(room.values()) for room in found.to_dict()["rooms"]]
    assert rooms == [
        ("1.02 Biology", 52, "classroom", None, True, 28),  # less the booth
        ("Lager", 24, "store", None, True, 1),
        ("X", 20, None, None, False, None),
        ("Booth", 4, "chairs", None, False, 6),
        ("Club", 0, "shop", None, True, None),
    ]
    assert "room 'Club' is not on the floor" in found.warnings
    assert (found.warnings[-1].severity, "'Lager' as store" in found.warnings[-1]) == (Severity.GUESS, True)


@pytest.mark.parametrize(("keys", "count"), [({}, 30), ({"count": 12}, 12), ({"density": 0.5}, 28)])
def test_a_crowd_stands_in_its_room(keys, count):
    design = design_of(parse(ROOMS + table("crowd", room="1.02 Biology", **keys))).drawn
    places = design.building.frame.places(design.people(1))
    assert (len(places), shapely.contains_xy(shapely.Polygon(BIOLOGY), *places.T).all()) == (count, True)


def test_each_of_several_rooms_holds_its_own_occupant_load():
    text = ROOMS + table("crowd", count=3, room="X") + table("crowd", room=["Lager", "1.02 Biology"])
    design = design_of(parse(text + table("crowd", room="Lager"))).drawn
    places = design.building.frame.places(design.people(1))
    assert [shapely.contains_xy(shapely.Polygon(each), *places.T).sum() for each in (BIOLOGY, STORE)] == [30, 2]
    assert design.run(1, ["evacuation_time"]).evacuated == 35


@pytest.mark.parametrize(("name", "typed"), [("Büro 2", "Bu\u0308ro\u00a0 2"), ("101", 101)])
def test_a_room_is_found_however_its_name_is_typed(name, typed):
    text = ROOM + table("room", name=name, outline=BIOLOGY) + table("crowd", room=typed, count=1)
    assert parse(text).spec.crowd[0].room == (name,)


def test_a_count_is_shared_by_use_if_asked_and_when_capacity_varies_it():
    crowd = {"name": "c", "room": ["1.02 Biology", "Lager"]}
    spec = parse(ROOMS + table("crowd", **crowd)).spec
    loads, study = loads_of(spec, [31]), parse(ROOMS + table("crowd", **crowd, count=62, by_use=True))
    assert loaded(spec, loads, loads, {"c.count": 62}).crowd[0].__dict__ == study.spec.crowd[0].__dict__
    design = design_of(study).drawn
    assert shapely.contains_xy(shapely.Polygon(STORE), *design.building.frame.places(design.people(1)).T).sum() == 2


def test_people_in_a_sealed_room_are_trapped_and_not_moved_to_another():
    text = ROOMS + table("wall", line=[[0, 7], [8, 7], [8, 10]]) + table("crowd", room=["Lager", "X"], count=20)
    assert design_of(parse(text)).drawn.run(1, ["evacuation_time"]).trapped > 5


@pytest.mark.parametrize(("room", "holds"), [("X", False), (["Lager", "1.02 Biology"], True)])
def test_a_keep_out_names_its_rooms(room, holds):
    (check,) = design_of(parse(ROOMS + table("crowd", count=1) + table("rules.keep_out", room=room))).layout_checks
    assert (check.excess <= 0) == holds


def test_rooms_are_in_the_fingerprint_only_if_used():
    def fingerprints(crowd):
        texts = ROOMS, ROOMS.replace("[8, 7]", "[8, 6]"), ROOMS.replace('"Lager"', '"Lager"\nuse = "shop"')
        return {parse(text + crowd).fingerprint for text in texts}

    assert fingerprints(table("crowd", count=5)) == {parse(ROOM + table("crowd", count=5)).fingerprint}
    assert len(fingerprints(table("crowd", room=["Lager", "1.02 Biology"]))) == 3
    moved = table("crowd", name="c", count=5) + table("situation", set={"c.room": "Lager"})
    assert len(fingerprints(moved)) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("crowd", room="biology"), "crowd 'crowd-1', room: no room 'biology'; did you mean '1.02 Biology'"),
        (table("crowd", room="X"), "the use of room 'X' is unknown; give count"),
        (table("crowd", room="X", area=STORE, count=1), "remove area"),
        (table("crowd", room="X", count=1, density=1), "exactly one of count, density"),
        (table("room", name="Y", outline=box(20, 0, 30, 5)) + table("crowd", room="Y", count=1), "'Y' is not on the"),
        (
            table("room", name="Y", outline=box(0, 0, 0.1, 5)) + table("crowd", room="Y", count=1),
            "wide enough to stand",
        ),
        (table("room", name="X", outline=STORE), "'X' is used twice"),
        (table("room", name="Y"), "room 'Y', outline.*is missing"),
        (table("room", name="Y", outline=STORE, use="ofice"), "did you mean 'office'"),
        (table("rules.keep_out", room="Larger"), "did you mean 'Lager'"),
        (table("door", width=1), "give along, a stretch of wall; or between"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(StudyError, match=message):
        inspect_study(parse(ROOMS + text))


def test_warnings_are_printed_most_serious_first_with_the_numbers_of_the_picture():
    warnings = [guess("a", [(0, 0)]), doubt("b", [(1, 1)]), "c"]
    assert list(warning_lines(warnings, True)) == ["Warning: c", "Warning, in doubt: [1] b", "Note: a"]
