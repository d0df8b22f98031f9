"""Starts, follows and stops the editor's one search."""

import multiprocessing
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from crowdhive.editor import search_process
from crowdhive.editor.workspace import Workspace
from crowdhive.operations.arguments import DEFAULT_SEED
from crowdhive.operations.optimise import default_folder
from crowdhive.operations.search.settings import budget_for
from crowdhive.output.folder import Folder
from crowdhive.output.names import PAGE
from optimizer.evaluation.pool import sigint_blocked
from problems.study.errors import StudyError
from problems.study.measures import MEASURES
from problems.study.study import Study

_GRACE = 2.0  # s for a search to stop its workers, before it is killed


class SearchRunner:
    def __init__(self, jobs: int | None, notify: Callable[[], None]) -> None:
        self.status: dict[str, Any] = {"state": "none"}
        self._jobs, self._notify = jobs, notify
        self._process: BaseProcess | None = None
        self._listener: threading.Thread | None = None
        self._folder: Path | None = None
        self._lock, self._is_closed = threading.Lock(), False

    def start(self, study: Study, workspace: Workspace) -> None:
        """In the folder that `crowdhive optimise` would use, so that either resumes the other."""
        if self.status["state"] == "running":
            raise StudyError("a search is running; stop it first")
        self.stop()
        with study.naming_file():
            budget_for(study, None)  # refuses a study that cannot be searched
        folder = workspace.run_folder(default_folder(study, None, DEFAULT_SEED))
        context = multiprocessing.get_context("spawn")
        listening, telling = context.Pipe(duplex=False)
        with self._lock, telling, sigint_blocked():
            if self._is_closed:
                return
            self._process = context.Process(target=search_process.search, args=(study, folder, self._jobs, telling))
            self._process.start()
        measures = [MEASURES[name] for name in study.spec.search.objectives]
        objectives = [{"label": each.label, "unit": each.unit, "isMaximised": each.maximised} for each in measures]
        self._folder = folder.resolve()
        self.status = {"state": "running", "folder": str(folder), "objectives": objectives, "done": 0, "total": 0}
        self._listener = threading.Thread(target=self._listen, args=(listening,), name="search", daemon=True)
        self._listener.start()
        self._notify()

    def _listen(self, listening: Any) -> None:
        with suppress(EOFError, OSError), listening:
            while self.status["state"] == "running":
                self._update(listening.recv())
        self._update({"state": "failed", "error": "the search ended unexpectedly; start it again to resume"})

    def _update(self, facts: dict[str, Any]) -> None:
        with self._lock:
            self.status = self.status | facts if self.status["state"] == "running" else self.status
        self._notify()

    def stop(self) -> None:
        self._update({"state": "stopped"})
        with self._lock:
            process, self._process = self._process, None
        if process:
            process.terminate()
            process.join(_GRACE)
            process.kill()
            process.join()
        if self._listener:
            self._listener.join(_GRACE)

    def close(self) -> None:
        self._is_closed = True
        self.stop()

    def file(self, name: str) -> Path:
        """A file that the finished search wrote, unchanged since. Raises KeyError for any other name."""
        if not (self._folder and self.status["state"] == "done"):
            raise KeyError(name)
        folder = Folder(self._folder, "optimise")
        if not re.fullmatch(r"((\w+/)?\w[\w.-]*)?", name):
            raise KeyError(name)
        if not folder.holds(name or PAGE) or (path := self._folder / folder.current(name or PAGE)).resolve() != path:
            raise KeyError(name)
        return path
