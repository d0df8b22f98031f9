"""Each guard, against a server that the test starts."""

import json
import os
import signal
import socket
from pathlib import Path

import psutil
import pytest
import support
from editing import OFFICE, as_command, have_ended, in_thread

from crowdhive.editor.guard import MOST_BYTES
from crowdhive.editor.workspace import Workspace
from problems.study.errors import StudyError

ROUTES = ["", "main.js", "api/state", "api/linework", "api/news", "api/map", "report/"]
SQUARE = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0))"
ON_A_FILE = 'plan.file = "floor.wkt"\nexit = [{ name = "main", along = [[0, 0], [2, 0]] }]\ncrowd = [{ count = 2 }]\n'
WIDEN = {"kind": "exit", "name": "main", "keys": {"width": 1.5}}
UNDO = json.dumps({"op": "undo", "revision": 0})


def test_only_its_own_page_is_answered(office):
    own = psutil.Process().net_connections("tcp")
    listening = {each.laddr.ip for each in own if each.laddr.port == office.port and each.status == psutil.CONN_LISTEN}
    assert listening == {"127.0.0.1"}
    for prefix in ("/", "/wrong/", office.prefix[:-2] + "/", office.prefix[:-1] + "x/", "/%ff/"):
        assert {office.request(path, prefix=prefix).status for path in ROUTES} == {403}
        assert office.request("api/edit", UNDO, prefix=prefix).status == 403
    here = f"127.0.0.1:{office.port}"
    foreign = [{"Host": f"elsewhere.invalid:{office.port}"}, {"Host": "127.0.0.1"}, {"Origin": "null"}]
    foreign += [{"Origin": "http://elsewhere.invalid"}, {"Origin": f"http://{here}0"}, {"Origin": f"https://{here}"}]
    for headers in foreign:
        assert office.request("", headers=headers).status == 403
        assert office.request("api/edit", UNDO, headers).status == 403
    assert office.request("api/edit", UNDO, {"Origin": f"http://{here}"}).status == 200
    page = office.request("", headers={"Host": f"localhost:{office.port}"})
    assert page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]


def test_bad_bodies_are_refused(office):
    padded = UNDO.ljust(MOST_BYTES).encode()
    assert office.request("api/edit", padded).status == 200
    assert office.request("api/edit", padded + b" ").status == 413
    assert office.request("api/edit", iter([padded, b" "])).status == 413  # in chunks, with no stated length
    for body in (b"", b"\xff", b"[]", b'{"op": "run"}', b"[" * 100_000, b'{"op": "set", "revision": 0}'):
        assert office.request("api/edit", body).status == 400
    assert office.try_edit("set", kind="plan", name="x", keys={})[0] == 422
    assert office.try_edit("set", kind="exit", name="none", keys={})[0] == 422
    assert office.try_edit("set", revision=7, **WIDEN)[0] == 409
    assert office.get("state")["revision"] == 0


def test_no_request_names_a_file(office):
    for path in ("../app.py", "%2e%2e/app.py", "report/../../office.toml", "report/office.toml", str(Path.cwd())):
        assert office.request(path).status == 404
    assert office.try_edit("correct", keys={"file": "other.wkt"})[0] == 400
    assert office.try_edit("settings", values={"plan.file": "other.wkt"})[0] == 400
    assert office.try_edit("settings", values={"wave.map": "other.txt"})[0] == 400


def test_an_edited_study_reads_no_other_file():
    for name in ("floor.wkt", "other.wkt"):
        Path(name).write_text(SQUARE)
    Path("a.toml").write_text(ON_A_FILE)
    other = ON_A_FILE.replace("floor.wkt", "other.wkt")
    Workspace("a.toml").keep_unsaved(other, ON_A_FILE)
    with in_thread("a.toml") as client:
        assert client.get("state")["unsaved"] is None
        Path("a.toml").write_text(other)
        status, answer = client.try_edit("load")
        assert status == 422 and "not a drawing that the editor was started with" in answer["refusal"]
        assert client.try_edit("save")[0] == 409
        Path("floor.wkt").unlink()
        support.link("floor.wkt", "other.wkt")
        assert client.try_edit("set", **WIDEN)[0] == client.request("api/linework").status == 422
    with pytest.raises(StudyError, match="not a drawing that"):
        Workspace("a.toml").checked('[[storey]]\nPlan.File = "../floor.wkt"')


def test_no_link_is_followed_to_write(office):
    Path("elsewhere").mkdir()
    support.link("crowdhive-runs", "elsewhere")
    assert "symbolic link" in office.edit("set", **WIDEN)["note"]
    assert "symbolic link" in office.try_edit("optimise")[1]["refusal"]
    Path("office.toml").rename("elsewhere/theirs.toml")
    support.link("office.toml", "elsewhere/theirs.toml")
    assert office.try_edit("save")[0] == 409
    assert [each.read_text() for each in Path("elsewhere").iterdir()] == [OFFICE]


@pytest.mark.parametrize(
    ("source", "message"),
    [("stadium-wave", "is a wave study"), ("none.dxf", "no such file"), ("bad.toml", "bad.toml: not valid TOML")],
)
def test_what_cannot_be_edited_is_refused_by_name(source, message):
    Path("bad.toml").write_text("width = 1,2")
    with pytest.raises(StudyError, match=message):
        Workspace(source)


@pytest.mark.slow
def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = support.crowdhive("edit", "hall", "--no-browser", "--port", taken.getsockname()[1], cwd=".")
    assert done.returncode == 2 and "cannot be used" in done.stderr and not done.stdout


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["Ctrl-C", "crash"])
def test_its_workers_end_with_it(ending):
    Path("office.toml").write_text(OFFICE + "[search]\nbudget = 100000\n")
    with as_command("office.toml", ".", jobs=2) as client:
        client.edit("set", **WIDEN)
        client.edit("optimise")
        client.news(lambda each: each["search"].get("front"))
        others = psutil.Process(client.process.pid).children(recursive=True)
        assert len(others) >= 3
        os.killpg(client.process.pid, signal.SIGINT) if ending == "Ctrl-C" else client.process.kill()
        assert client.process.wait(10) == (130 if ending == "Ctrl-C" else -signal.SIGKILL)
        assert have_ended(others) and "Traceback" not in client.process.stderr.read()
    assert "width = 1.5" in Workspace("office.toml").unsaved().text
