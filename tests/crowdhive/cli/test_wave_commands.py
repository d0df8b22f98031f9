"""A wave study through the commands."""

import re

import pytest
from support import inspect_study

import crowdhive
from problems.loading import parse

BOWL = "simulation.time_limit = 8\n[wave]\nlength = 30\nwidth = 20\nrows = 12\n"
STAND = "." * 90 + "\n" + ("#" * 40 + "-" + "#" * 40 + "SS" + "#" * 7 + "\n") * 10


def test_a_sweep_finds_the_threshold_with_any_workers():
    one, two = (crowdhive.sweep(parse(BOWL), {"wave.starters": [0, 3, 60, 90]}, runs=4, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.to_dict()["threshold"] == {"name": "wave.starters", "dies_at": 3, "lasts_at": 60}
    assert (one.points[0].summary["laps"].mean, one.points[0].summary["wave_speed"].mean) == (0, None)
    assert one.figures()["sweep"].axes[0].lines[-1].get_xdata() == [31.5, 31.5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_map_in_a_file_is_the_same_as_one_in_the_study(encoding, tmp_path):
    (tmp_path / "Tribüne 1.TXT").write_bytes(STAND.replace("\n", "\r\n").encode(encoding))
    (tmp_path / "a.toml").write_text('[Wave]\nMap = "Tribüne 1.TXT"', encoding="utf-8")
    study = crowdhive.load(tmp_path / "a.toml")
    studies = study, parse(f'[wave]\nmap = """\n{STAND}"""'), parse(study.to_toml())
    first, *others = (crowdhive.simulate(each, runs=1, jobs=1).runs[0] for each in studies)
    assert others == [first, first]
    assert (first.seats, first.ending, inspect_study(study).facts()["rows"]) == (890, "arrived", 10)
    assert 0.8 < first.measures["laps"] < 1  # from the S, over the aisle, to the stand's end


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mood = 70", r"wave.mood: is 70; give a fraction from 0 to 1, as in 0.7"),
        ("occupancy = -0.1", "wave.occupancy: is -0.1; give a fraction"),
        ("willingness = { uniform = [0, 2] }", "wave.willingness: is 2; keep it between 0 and 1"),
        ("starters = 999999", "wave.starters: is 999,999, and there are"),
        ("rows = 1000\nlength = 2000", "over the limit of 9,000,000"),
        ("corner = 50", "corner is 50 m, over half"),
        ('map = "..\\n#x"', "wave.map: line 2, column 2 has 'x'; use #"),
        ('map = "###"', "wave.map: has no pitch"),
        ('map = ""', "wave.map: has no seat"),
        ('map = ".#"', "length in seats is 1; make it at least 12"),
        ('map = "....\\n.##.\\n...."', "run all round the seats"),
        ('map = "seats.txt"', "wave.map: seats.txt: no such file"),
        ('map = "..\\n##"\nrows = 3', "rows is for a bowl"),
        ("[[crowd]]\ncount = 3", "crowd: has no place in a wave study"),
        ("[simulation]\nmodel = 'orca'", "simulation.model: a wave study takes only"),
        ("[rules]\nlimits = { peak_density = { max = 1 } }", "not a measure of a wave"),
    ],
)
def test_bad_input_is_named(text, message):
    with pytest.raises(crowdhive.StudyError, match=f"^study.toml: .*{re.escape(message)}"):
        crowdhive.simulate(parse(f"[wave]\n{text}"))


def test_what_a_wave_cannot_do_is_refused(tmp_path):
    for command in (crowdhive.optimise, crowdhive.compare):
        with pytest.raises(crowdhive.StudyError, match="no layout to search; use simulate"):
            command("stadium-wave")
    with pytest.raises(crowdhive.StudyError, match="nobody walks"):
        crowdhive.simulate(parse(BOWL), trajectories=tmp_path / "a.txt")


def test_an_empty_stadium_has_a_report(tmp_path):
    result = crowdhive.simulate(parse(BOWL + "occupancy = 0"), runs=1, out=tmp_path)
    assert (result.summary["joined"].mean, result.warnings) == (0, ["the wave died within a lap in 1 of 1 runs"])
    assert "The wave dies." in (tmp_path / "report.html").read_text(encoding="utf-8")
