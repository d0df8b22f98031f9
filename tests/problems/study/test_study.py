import pytest
from support import FREE_EXIT, ROOM, SQUARE, box, free, scenario, table

import crowdhive
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.loading import parse
from problems.study import limits

CROWD = table("crowd", name="staff", count=5)

FAULTS = [
    ("format = 2\n" + ROOM, "format = 2 is newer"),
    ("[plna]\n", "unknown key 'plna': did you mean 'plan'"),
    ("", "plan: is missing"),
    (ROOM + "widht = 2\n", "exit 'main': unknown key 'widht': did you mean 'width'"),
    (SQUARE + "plan.wkt = 'POINT (0 0)'", "exactly one of outline, wkt, file"),
    (SQUARE + "[exit]\n", r"\[\[exit\]\], in double brackets"),
    (ROOM + "position = 1.5\n", "exit 'main', position: is 1.5, over the limit of 1"),
    (ROOM + 'position = "0.5"\n', "no quotes"),
    (ROOM + "position = true\n", "write a number"),
    (ROOM + "position = nan\n", "finite"),
    (ROOM + "position = 0,5\n", "line 6.*decimal point"),
    (ROOM + "position = { value = 0.5 }\n", "main.position: free a number as"),
    (ROOM + "position = { value = 0.5, rnage = [0, 1] }\n", "did you mean 'range'"),
    (ROOM + "position = { value = 0.5, range = [1, 0] }\n", "backwards"),
    (ROOM + "position = { value = 0.9, range = [0, 0.5] }\n", "outside its range"),
    (ROOM + "position = { value = 0.5, range = [0, 2] }\n", "high end of its range, exit 'main', position"),
    (ROOM + table("crowd", count=free(5, 1, 9.5)), "whole number"),
    (ROOM + table("crowd", name="a.b", count=1), "has a dot"),
    (ROOM + table("crowd", name="main", count=1), "used twice"),
    (ROOM + table("crowd", name="plan", count=1), "name of a section"),
    (ROOM + table("crowd", count=1, density=1), "it has count and density"),
    (ROOM + table("crowd", count=1, exit="mian"), "no exit 'mian'; did you mean 'main'"),
    (ROOM + table("crowd", count=1, speed={"mean": -1, "sd": 1}), "speed: is -1"),
    (ROOM + table("crowd", count=1, speed={"mean": 1, "std": 1}), "did you mean 'sd'"),
    (ROOM + table("crowd", positions=[[1, 2], [3]]), "positions, entry 2: .*two numbers"),
    (ROOM + table("crowd", count=5, area=box(20, 20, 30, 30)), "holds no floor"),
    (ROOM + table("crowd", count=0), "nobody"),
    (ROOM + CROWD + "[simulation]\nmodel = 'socialforce'", "did you mean 'social-force'"),
    (ROOM + CROWD + "[simulation]\ntime_limit = { value = 1, range = [1, 2] }", "only the numbers of a named thing"),
    (ROOM + CROWD + "[search]\nobjectives = ['evac_time']", "did you mean 'evacuation_time'"),
    (ROOM + CROWD + "[rules]\nlimits = { density = { max = 4 } }", "did you mean 'peak_density'"),
    (ROOM, r"\[\[crowd\]\]"),
    (SQUARE + CROWD, r"\[\[exit\]\]"),
    (SQUARE + CROWD + table("exit", along=[[5, 0], [5, 10]]), "does not follow an edge"),
    (SQUARE + CROWD + table("exit", along=[[10, 5], [10, 5]]), "has no length"),
    (ROOM + CROWD + table("door", name="d", along=[[0, 0], [5, 0]], width=1), "door 'd': has no floor on one side"),
    (ROOM.replace(SQUARE, "plan.wkt = 'POLYGON ((0 0, 1'\n") + CROWD, "plan.wkt: not valid WKT"),
    (ROOM.replace(SQUARE, "plan.wkt = 'POINT (0 0)'\n") + CROWD, "encloses no floor"),
    (ROOM.replace(SQUARE, "plan.file = 'gone.wkt'\n"), "plan.file: .*gone.wkt: no such file"),
    (SQUARE + "plan.title = 'x'", "belongs at the top"),
    (ROOM + "position = [0, 1]\n", "free it as"),
    # Limits
    (ROOM + table("crowd", positions=[[5, 5]] * 60), "60 people stand within one square metre"),
    (ROOM + table("crowd", count=10**9), "over the limit of 250,000"),
    (f"plan.outline = {box(0, 0, 4000, 4000)}\n" + table("exit", along=[[0, 0], [9, 0]]) + table("crowd", density=1),
     "16,000,000 people, over the limit"),
    (ROOM.replace(SQUARE, f"plan.outline = {box(0, 0, 10_000, 10_000)}\n") + CROWD, "limit of 5,000 m.*units"),
    (ROOM + CROWD + table("wall", line=[[0, 0], [1e8, 0]]), "kilometres from the plan"),
    (ROOM + CROWD + "[simulation]\ntime_limit = 1e9", "over the limit"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_names_the_file_the_key_and_the_remedy(tmp_path, text, message):
    path = tmp_path / "office.toml"
    path.write_text(text)
    with pytest.raises(crowdhive.StudyError, match=message) as raised:
        crowdhive.simulate(path, runs=1)
    assert str(raised.value).startswith(f"{path}: ")


def test_files_and_plans_past_their_limits_are_refused(tmp_path):
    (tmp_path / "big.toml").write_text("#" * (limits.FILE_BYTES + 1))
    with pytest.raises(crowdhive.StudyError, match="limit of 10 MB"):
        crowdhive.load(tmp_path / "big.toml")
    saw = [[step / 10, step % 2] for step in range(limits.CORNERS + 1)] + [[2000, 9], [0, 9]]
    with pytest.raises(crowdhive.StudyError, match="corners, over the limit"):
        scenario(f"plan.outline = {saw}\n" + table("exit", along=[[0, 9], [5, 9]]) + CROWD)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = 'title = "Café"\n' + FREE_EXIT
    (tmp_path / "a.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert crowdhive.load(tmp_path / "a.toml").fingerprint == parse(text).fingerprint


def test_any_number_of_a_named_thing_can_be_freed():
    text = ROOM + table("column", name="post", x=free(5, 2, 8), y=5, radius=free(0.3, 0.1, 0.5))
    text += table("crowd", name="staff", count=free(10, 5, 20), speed={"mean": free(1.2, 1, 1.5), "sd": 0.1})
    study = parse(text + "[[wall]]\nline = [[0, 8], [{ value = 4, range = [2, 6] }, 8]]\n")
    names = ["wall-1.line.1.0", "post.x", "post.radius", "staff.count", "staff.speed.mean"]
    assert [variable.name for variable in study.variables] == names
    assert [variable.whole for variable in study.variables] == [False, False, False, True, False]
    design = ScenarioBuilder(study).scenario(dict(zip(names, [6, 3, 0.5, 17, 1.5], strict=True)))
    assert design.layout.walkable.area == pytest.approx(100 - 0.6 - 0.7854, abs=1e-3)
    assert design.run(1, ()).evacuated == 17


def test_set_reaches_freed_fixed_and_absent_numbers():
    values = {"main.position": 0.2, "main.width": 2, "staff.speed.mean": 1.0, "simulation.time_limit": 50,
              "rules.limits.peak_density.max": 4}  # fmt: skip
    original = parse("# kept\n" + FREE_EXIT)
    study = original.with_values(values)
    assert (study.variables[0].value, original.variables[0].value) == (0.2, 1.0)
    assert (study.spec.exit[0].width, study.spec.simulation.time_limit) == (2, 50)
    assert (study.spec.crowd[0].speed.mean, study.spec.crowd[0].speed.sd) == (1.0, 0.26)
    assert parse(study.to_toml()).spec == study.spec
    assert "# kept" in study.to_toml()


@pytest.mark.parametrize(
    ("name", "message"),
    [("mian.width", "did you mean 'main'"), ("main.widht", "did you mean 'width'"), ("main", "name a field"),
     ("main.width.mean", "has no part"), ("main.along.9", "has no part")],
)  # fmt: skip
def test_set_refuses_what_it_cannot_find(name, message):
    with pytest.raises(crowdhive.StudyError, match=message):
        parse(FREE_EXIT).with_values({name: 1})


def test_a_plan_file_is_part_of_the_study_and_travels_with_it(tmp_path):
    (tmp_path / "a.toml").write_text(FREE_EXIT.replace(SQUARE, '[plan]\nfile = "floor.wkt"\nunits = "mm"\n'))
    studies = []
    for depth in (10_000, 12_000):
        (tmp_path / "floor.wkt").write_text(f"POLYGON ((0 0, 10000 0, 10000 {depth}, 0 {depth}, 0 0))")
        studies.append(crowdhive.load(tmp_path / "a.toml"))
    assert studies[0].fingerprint != studies[1].fingerprint
    assert scenario(studies[1].to_toml()).layout.walkable.area == pytest.approx(120)
