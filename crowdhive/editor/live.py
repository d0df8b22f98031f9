"""The figures of the version that is shown. One thread adds runs to them until the next edit."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from crowdhive.editor.page_data import maps, messages
from crowdhive.editor.version_runs import VersionRuns
from problems.study.errors import StudyError
from problems.study.study import Study
from simcore.runtime.compiling import on_first_compile

RUNS, FEWEST_RUNS = 40, 10  # of a version; the fewer if its runs have taken _SECONDS
_SECONDS = 15.0
_MAPS_AFTER = (2, 5, 6, 7, 8)  # runs: one more is recorded after each of these
_KEPT_VERSIONS = 6


class _Cancelled(Exception):
    pass


class _Job(NamedTuple):
    revision: int
    study: Study | None
    saved: Study | None


class LiveFigures:
    """`figure` always names the revision that it belongs to."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self.figure: dict[str, Any] = {"revision": -1}
        self._notify, self._changed = notify, threading.Condition()
        self._job: _Job | None = None
        self._is_paused = self._is_closed = False
        self._mapped: tuple[int, VersionRuns] | None = None
        self._versions: dict[tuple[str, str], VersionRuns] = {}
        self._thread = threading.Thread(target=self._work, name="figures", daemon=True)
        self._thread.start()

    def start(self, revision: int, study: Study | None, saved: Study | None) -> None:
        """Cancels the runs of any earlier version. `study` is None if it is not valid."""
        with self._changed:
            self._job, self._is_paused = _Job(revision, study, saved), False
            self.figure = {"revision": revision, "state": "running" if study else "invalid"}
            self._changed.notify()
        self._notify()

    def pause(self) -> None:
        self._is_paused = True

    def resume(self) -> None:
        with self._changed:
            self._is_paused = False
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._thread.join(1.0)  # it cannot be stopped while it compiles

    def map_of(self, revision: int, level: str, kind: str) -> bytes:
        """Raises KeyError, also for a version that is no longer shown."""
        if not (mapped := self._mapped) or mapped[0] != revision:
            raise KeyError(revision)
        return maps.as_png(list(mapped[1].recordings), level, kind)

    def _work(self) -> None:
        done = None
        while True:
            with self._changed:
                while self._job is done and not self._is_closed:
                    self._changed.wait()
                if self._is_closed or (done := self._job) is None:
                    return
            with suppress(_Cancelled):
                self._do(done)

    def _do(self, job: _Job) -> None:
        if job.study is None:
            return
        try:
            with job.study.naming_file(), on_first_compile(self._say_compiling):
                for facts in self._figures(job, job.study):
                    self._publish(job, {"isCompiling": False} | facts)
        except _Cancelled:
            raise
        except Exception as error:  # the thread must outlive whatever one version does
            text = str(error) if isinstance(error, StudyError) else f"{type(error).__name__}: {error}"
            self._publish(job, {"state": "failed", "error": messages.message(text), "measures": None})

    def _say_compiling(self) -> None:
        with self._changed:
            self.figure = self.figure | {"isCompiling": True}
        self._notify()

    def _check(self, job: _Job) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._is_paused or self._is_closed)
            if self._job is not job or self._is_closed:
                raise _Cancelled

    def _publish(self, job: _Job, facts: dict[str, Any]) -> None:
        with self._changed:
            self._check(job)
            self.figure = self.figure | facts
        self._notify()

    def _figures(self, job: _Job, study: Study) -> Iterator[dict[str, Any]]:
        """The quickest first: one run, the rules, and then the change from the saved design and the maps."""
        version = self._runs_of(study)
        if version.is_simulated and not version.runs:
            version.run(lambda: self._check(job))
        yield version.measures(None)
        yield self._rules_and_warnings(job, version)
        saved = self._saved(job, version, None)
        yield version.measures(saved) | {"isAsSaved": saved is version, "hasSaved": saved is not None}
        while version.is_simulated and len(version.runs) < self._wanted(version):
            version.run(lambda: self._check(job))
            yield version.measures(saved := saved and self._saved(job, version, saved))
            if len(version.recordings) < sum(len(version.runs) >= each for each in _MAPS_AFTER):
                version.record()
            yield self._rules_and_warnings(job, version)
        yield {"state": "done"}

    def _rules_and_warnings(self, job: _Job, version: VersionRuns) -> dict[str, Any]:
        self._mapped = (job.revision, version) if version.recordings else None
        return version.rules_and_warnings()

    @staticmethod
    def _wanted(version: VersionRuns) -> int:
        return max(RUNS if version.seconds < _SECONDS else FEWEST_RUNS, version.study.spec.rules.least_runs)

    def _saved(self, job: _Job, version: VersionRuns, saved: VersionRuns | None) -> VersionRuns | None:
        """The saved design, with as many runs. None if it cannot be simulated."""
        with suppress(StudyError):
            saved = saved or (self._runs_of(job.saved) if job.saved else None)
            while saved and len(saved.runs) < len(version.runs):
                saved.run(lambda: self._check(job))
            return saved
        return None

    def _runs_of(self, study: Study) -> VersionRuns:
        """The last few are kept, so that undoing an edit repeats no run."""
        key = study.simulation_key
        found = self._versions[key] = self._versions.pop(key) if key in self._versions else VersionRuns(study)
        while len(self._versions) > _KEPT_VERSIONS:
            del self._versions[next(iter(self._versions))]
        return found
