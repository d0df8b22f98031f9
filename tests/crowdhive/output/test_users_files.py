"""No command replaces or removes a file that it did not write, or one that was edited."""

import ast
import errno
import json
import os
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import FREE_EXIT, ROOT, link
from typer.testing import CliRunner

import crowdhive
from crowdhive.cli.commands import app
from crowdhive.output import trajectories
from crowdhive.output.folder import RECORD
from crowdhive.output.names import NAMES
from crowdhive.results.validation import CaseResult
from optimizer.statistics import estimate

SEARCH = "[search]\nreport_runs = 4\n"
FRONT = FREE_EXIT.replace("width = 1.0", "width = { value = 1, range = [0.6, 2] }") + SEARCH
FRONT += "objectives = ['evacuation_time', 'exit_width']\n"
COMMANDS = {
    "optimise": "optimise study.toml --budget 12 --jobs 1 --out run",
    "simulate": "simulate study.toml --runs 2 --jobs 1 --out run",
    "sweep": "sweep study.toml --vary main.width=1,2 --runs 2 --jobs 1 --out run",
    "compare": "compare study.toml --algorithms random --repeats 1 --budget 4 --runs 2 --jobs 1 --out run",
    "validate": "validate --runs 1 --jobs 1 --out run",
    "check": "check study.toml --out run",
}
NUMBERED = ["best-part-2.wkt", "front/design-1.toml", "front/design-99.toml", "thumbnails/design-1.png"]
OURS = {*(name for names in NAMES.values() for name in names), *NUMBERED, "searches.jsonl"} - {"front", "thumbnails"}
RUN = Path("run")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(FRONT)
    # What validate simulates is not at issue here.
    monkeypatch.setattr("crowdhive.operations.validate._estimate", lambda *_: estimate([1.0]))
    monkeypatch.setattr("crowdhive.operations.validate._case", lambda *given: CaseResult(given[-1], "", True, ""))


def command(line, status=0):
    """Its JSON, or its error."""
    done = CliRunner().invoke(app, [*shlex.split(line), "--json"])
    assert done.exit_code == status, done.stderr
    return done.stderr if status else json.loads(done.stdout)


def contents(folder=RUN):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def place(names, folder=RUN):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my own {name}")
    return {name: (folder / name).read_bytes() for name in names}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_folder_full_of_the_users_files_under_our_names_is_refused_as_it_is(name):
    theirs = place(OURS - {"journal.jsonl", "searches.jsonl"})
    assert "run: already holds" in command(COMMANDS[name], status=2)
    assert contents() == theirs
    for hidden in ([], [".journal.jsonl.lock", ".searches.jsonl.lock"], [RECORD]):
        theirs |= place([*OURS, *hidden])
        assert "run" in command(COMMANDS[name], status=2)
        assert theirs.items() <= contents().items()


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.slow
def test_a_rerun_keeps_what_the_user_added_or_edited(name):
    command(COMMANDS[name])
    written = contents().keys() - {RECORD, "journal.jsonl", "searches.jsonl"}
    written = {each for each in written if not each.endswith(".lock")}
    theirs = place(written | (OURS - {"journal.jsonl", "searches.jsonl"}))
    warnings = "\n".join(command(COMMANDS[name])["warnings"])
    assert theirs.items() <= contents().items()
    for each in written:
        folder, _, file = each.rpartition("/")
        new = RUN / folder / file.replace(".", ".new.", 1)
        assert new.is_file() and f"{RUN / each} was edited, and is kept; the new version is {new}" in warnings
    before = contents().keys()
    command(COMMANDS[name])
    assert contents().keys() == before and theirs.items() <= contents().items()
    if name not in ("check", "validate"):
        assert command("report run")["path"] == str(RUN / "report.new.html")
        assert theirs.items() <= contents().items()


def test_names_that_a_command_does_not_use_are_no_obstacle():
    theirs = place(["thumbnails/design-1.png", "best-part-2.wkt"])
    command(COMMANDS["simulate"])
    theirs |= place(["maps.png"])
    assert command(COMMANDS["simulate"])["warnings"] == []
    assert theirs.items() <= contents().items()


def test_the_report_links_to_the_files_that_it_wrote():
    command(COMMANDS["optimise"])
    place(["baseline.png"])
    command(COMMANDS["optimise"])
    assert "baseline.new.png" in (RUN / "data.csv").read_text()
    (RUN / "baseline.png").unlink()
    assert command(COMMANDS["optimise"])["warnings"] == json.loads((RUN / "result.json").read_text())["warnings"]
    assert [name for name in contents() if ".new" in name] == []


def test_what_an_earlier_result_left_is_removed_unless_it_was_edited(monkeypatch):
    command(COMMANDS["simulate"])
    theirs = place(["plan.png"])
    monkeypatch.setattr("crowdhive.operations.reporting.figure_formats", lambda: [])
    command("report run")
    assert (RUN / "density.png").exists()
    (warning,) = command(COMMANDS["simulate"])["warnings"]
    assert warning.startswith(f"{RUN / 'plan.png'} is no part of this result, and is kept")
    assert {name: content for name, content in contents().items() if name.endswith(".png")} == theirs


def test_a_link_or_a_folder_under_our_name_is_left_alone():
    command(COMMANDS["simulate"])
    os.replace(RUN / "runs.csv", "mine.csv")
    link(RUN / "runs.csv", "../mine.csv")
    (RUN / "plan.png").unlink()
    (RUN / "plan.png").mkdir()
    mine = Path("mine.csv").read_bytes()
    assert len(command(COMMANDS["simulate"] + " --seed 2")["warnings"]) == 2
    assert (RUN / "runs.csv").is_symlink() and Path("mine.csv").read_bytes() == mine and (RUN / "plan.png").is_dir()


def test_a_record_cannot_name_a_file_outside_its_folder():
    command(COMMANDS["simulate"])
    shutil.copy(RUN / "runs.csv", "mine.csv")
    record = json.loads((RUN / RECORD).read_text())
    own = record["files"]["simulate"]
    own |= dict.fromkeys(["../mine.csv", str(Path("mine.csv").resolve())], own["runs.csv"])
    (RUN / RECORD).write_text(json.dumps(record))
    command(COMMANDS["simulate"])
    assert Path("mine.csv").exists()


def test_one_commands_folder_is_refused_to_another_but_for_check():
    command(COMMANDS["simulate"])
    assert "already holds result.json" in command(COMMANDS["sweep"], status=2)
    assert command(COMMANDS["check"])["warnings"] == command(COMMANDS["simulate"])["warnings"] == []
    assert command(COMMANDS["check"])["warnings"] == []


def hold_open(patch, *names):
    """As Windows refuses to replace a file that Excel has open."""
    replace = os.replace

    def refusing(source, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    patch.setattr(os, "replace", refusing)


@pytest.mark.parametrize("held", [["designs.csv"], ["designs.csv", "designs.new.csv"]])
def test_a_file_that_is_held_open_costs_only_a_warning(monkeypatch, held):
    command(COMMANDS["optimise"])
    old, larger = contents(), COMMANDS["optimise"].replace("12", "30")
    with monkeypatch.context() as patch:
        hold_open(patch, *held)
        result = command(larger)
    assert result["warnings"][-1].startswith(f"{RUN / 'designs.csv'} could not be replaced")
    new = contents()
    assert new["designs.csv"] == old["designs.csv"] and new["report.html"] != old["report.html"]
    assert json.loads(new["result.json"]) == result and ("designs.new.csv" in new) == (len(held) == 1)
    assert not any("designs" in each for each in command(larger)["warnings"])
    assert contents()["designs.csv"] != old["designs.csv"] and not (RUN / "designs.new.csv").exists()


def test_a_run_cut_short_while_writing_still_knows_its_files(monkeypatch):
    command(COMMANDS["simulate"])
    with monkeypatch.context() as patch:
        patch.setattr("crowdhive.reports.pages.simulation.to_csv", None)
        command(COMMANDS["simulate"] + " --seed 2", status=1)
    assert command(COMMANDS["simulate"] + " --seed 3")["warnings"] == []


@pytest.mark.parametrize("name", ["optimise", "simulate", "check"])
@pytest.mark.slow
def test_a_folder_with_no_record_gets_its_new_files_and_loses_none(printed, monkeypatch, name):
    """As release 0.4.0 left it."""
    monkeypatch.setenv("CROWDHIVE_FIGURES", "svg,pdf" if name == "simulate" else "none")
    command(COMMANDS[name])
    (RUN / RECORD).unlink()
    if name == "optimise":
        (RUN / "best.toml").write_text((RUN / "best.toml").read_text() + "# my note")
    old = contents() | place(["exits.png", "best-part-2.wkt"])
    line = COMMANDS[name].replace("12", "30") + {"simulate": " --seed 2", "check": " --set main.width=2"}.get(name, "")
    result, new = command(line), contents()
    assert [each for each in new if ".new" in each] == []
    for each in old.keys() - {"journal.jsonl"}:
        is_kept = old[each] == new.get(f"previous/{each}") and each in result["warnings"][-1]
        assert old[each] == new[each] or is_kept, each
    assert (
        new["check.png" if name == "check" else "report.html"] != old["check.png" if name == "check" else "report.html"]
    )
    assert command(line) == result


def test_redrawing_beside_the_users_print_says_where_ours_is(monkeypatch):
    command(COMMANDS["simulate"])
    theirs = place(["plan.pdf"])
    monkeypatch.setattr("crowdhive.operations.reporting.figure_formats", lambda: ["pdf"])
    with pytest.warns(UserWarning, match="plan.pdf is not Crowdhive's, and is kept; the new version is .*plan.new.pdf"):
        crowdhive.report("run")
    assert theirs.items() <= contents().items()


@pytest.mark.parametrize("name", ["paths.sqlite", "paths.txt"])
def test_trajectories_replace_only_our_own_unedited_file(monkeypatch, name):
    path, line = Path(name), f"simulate study.toml --runs 1 --trajectories {name}"
    command(line)
    first = path.read_bytes()
    assert command(line + " --seed 2")["warnings"] == [] and path.read_bytes() != first
    with monkeypatch.context() as patch:
        hold_open(patch, name)
        assert name.replace(".", ".new.") in command(line)["warnings"][0]
    assert Path(name.replace(".", ".new.")).read_bytes() == first
    path.write_bytes(edited := first[:-1] + b"x")
    assert f"{name}: was edited" in command(line, status=2) and path.read_bytes() == edited
    path.write_bytes(unmarked := first.replace(trajectories._HASH_MARK.encode(), b"#" * len(trajectories._HASH_MARK)))
    assert name.replace(".", ".previous.") in command(line)["warnings"][0]
    assert (path.read_bytes(), Path(name.replace(".", ".previous.")).read_bytes()) == (first, unmarked)


def test_jupedsims_trajectories_are_not_replaced():
    import jupedsim

    writer = jupedsim.SqliteTrajectoryWriter(output_file=Path("theirs.sqlite"))
    model, floor = jupedsim.CollisionFreeSpeedModel(), [(0, 0), (5, 0), (5, 5)]
    jupedsim.Simulation(model=model, geometry=floor, trajectory_writer=writer).iterate()
    writer.connection().commit()
    with closing(sqlite3.connect("theirs.sqlite")) as database:
        assert ("trajectory_data",) in database.execute("SELECT name FROM sqlite_master").fetchall()
    theirs = Path("theirs.sqlite").read_bytes()
    assert "theirs.sqlite: exists" in command("simulate study.toml --trajectories theirs.sqlite", status=2)
    assert Path("theirs.sqlite").read_bytes() == theirs


def test_init_never_overwrites():
    theirs = place(["hall.toml"], Path())
    assert "hall.toml: exists" in command("init --example hall", status=2)
    assert Path("hall.toml").read_bytes() == theirs["hall.toml"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    result = crowdhive.optimise("study.toml", budget=4, jobs=1, out="~/run")
    crowdhive.simulate("study.toml", runs=1, trajectories="~/paths.txt", out="~/one")
    crowdhive.minimize(lambda x: x[0], [(0, 1)], budget=4, journal="~/journal")
    for line in ("check study.toml --out ~/drawn", "init --example hall --out ~/hall.toml", "report ~/run"):
        command(line)
    made = {path.name for path in (tmp_path / "home").glob("[!.]*")}
    assert made == {"run", "paths.txt", "one", "journal", "drawn", "hall.toml"}
    assert result.out == tmp_path / "home" / "run" and not Path("~").exists()


@pytest.mark.parametrize(
    ("name", "quoted"),
    [("My Office.toml", '"My Office.toml"'), ("it's (new).toml", '"it\'s (new).toml"'), ("$HOME.toml", "'$HOME.toml'")],
)
@pytest.mark.skipif(os.name != "posix", reason="is split as a POSIX shell does")
def test_the_repeat_command_is_quoted_for_any_shell(name, quoted):
    shutil.copy("study.toml", name)
    (repeat,) = crowdhive.simulate(crowdhive.load(name, {"staff.exit": "main"}), runs=1).report_data.commands
    assert repeat == f'crowdhive simulate {quoted} --set "staff.exit=\\"main\\"" --runs 1 --seed 1'
    assert shlex.split(repeat)[2:5] == [name, "--set", 'staff.exit="main"']


def test_only_the_output_package_writes_or_deletes():
    """The others write only to folders of their own: caches of kernels and templates, and a copy of an IFC model."""
    changing = {
        "write_text",
        "write_bytes",
        "unlink",
        "mkdir",
        "rmdir",
        "rmtree",
        "rename",
        "touch",
        "makedirs",
        "connect",
    }
    found = set()
    for path in (
        path for name in ("crowdhive", "problems", "simcore", "optimizer") for path in (ROOT / name).rglob("*.py")
    ):
        for call in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            called, modes = ast.unparse(call.func), {each.value for each in call.args if isinstance(each, ast.Constant)}
            opens_to_write = called.endswith("open") and any(set(str(mode)) & set("wax+") for mode in modes)
            if opens_to_write or called.rpartition(".")[2] in changing or called in ("os.replace", "os.remove"):
                found.add(path.parent.relative_to(ROOT).as_posix())
    assert found == {"crowdhive/output", "simcore/runtime", "crowdhive/reports/pages", "problems/drawings/formats/ifc"}
