"""An editor that a test or a benchmark has started, and requests to it."""

import http.client
import json
import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import psutil
import uvicorn
from support import COMMAND

from crowdhive.editor.server import listening
from crowdhive.editor.workspace import Workspace

OFFICE = """\
# Two rooms. My own remarks stay.
title = "Office"
plan.outline = [[0, 0], [12, 0], [12, 10], [0, 10]]
room = [
    { name = "North", outline = [[0, 5], [12, 5], [12, 10], [0, 10]] },  # the large one
    { name = "South", outline = [[0, 0], [12, 0], [12, 5], [0, 5]] },
]

[[exit]]
name = "main"
along = [[12, 0], [12, 4.95]]
width = 1.20  # as built

# Between the rooms
[[door]]
name = "inner"
along = [[0, 5], [12, 5]]
width = 1.0
position = { value = 0.1, range = [0, 0.5] }

# Never used
[[exit]]
name = "back"
along = [[0, 1], [0, 2]]

[[crowd]]
name = "staff"
room = ["North", "South"]
count = 20
delay = 1
"""


class Client:
    def __init__(self, url, process=None):
        parts = urlsplit(url)
        self.url, self.port, self.prefix, self.process = url, parts.port, parts.path, process

    def request(self, path, body=None, headers=None, prefix=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        try:
            target = (self.prefix if prefix is None else prefix) + path
            connection.request("GET" if body is None else "POST", target, body, headers or {})
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def get(self, path):
        response = self.request(f"api/{path}")
        assert response.status == 200, response.body
        return json.loads(response.body)

    def try_edit(self, op, **keys):
        revision = keys.pop("revision") if "revision" in keys else self.get("state")["revision"]
        response = self.request("api/edit", json.dumps({"op": op, "revision": revision, **keys}))
        return response.status, json.loads(response.body)

    def edit(self, op, **keys):
        status, answer = self.try_edit(op, **keys)
        assert status == 200, answer
        return answer

    def news(self, is_wanted, seconds=300):
        seen, end = "", time.monotonic() + seconds
        while not is_wanted(news := self.get(f"news?seen={seen}")):
            assert time.monotonic() < end, news
            seen = news["number"]
        return news

    def figure(self):
        """Once it is as sharp as it gets."""
        revision = self.get("state")["revision"]
        news = self.news(lambda each: each["figure"]["revision"] == revision and each["figure"]["state"] != "running")
        return news["figure"]


@contextmanager
def in_thread(source):
    """The server in this process, which spares the imports."""
    server, listener, url = listening(Workspace(str(source)), 0, 1)
    thread = threading.Thread(target=uvicorn.Server.run, args=(server, [listener]))
    thread.start()
    try:
        yield Client(url)
    finally:
        server.should_exit = True
        thread.join()


@contextmanager
def as_command(source, cwd, jobs=1):
    command = [*COMMAND, "edit", str(source), "--no-browser", "--jobs", str(jobs)]
    env, pipes = os.environ | {"CROWDHIVE_FIGURES": "none"}, {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=cwd, env=env, text=True, start_new_session=True, **pipes) as process:
        try:
            yield Client(process.stdout.readline().strip(), process)
        finally:
            if process.poll() is None:
                process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            process.wait(30)


def have_ended(processes, seconds=10):
    alive = psutil.wait_procs(processes, seconds)[1]
    return all(each.status() == psutil.STATUS_ZOMBIE for each in alive)
