"""The figures of the version that is shown. One thread works them out, and sharpens them until a newer one comes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from crowdhive.editor.showing import maps, messages
from crowdhive.editor.trial import Trial
from problems.study.errors import StudyError
from problems.study.study import Study
from simcore.runtime.compiling import on_first_compile

RUNS, FEWEST_RUNS = 40, 10  # the latter once they have taken _SECONDS
_SECONDS = 15.0
_MAPS_AFTER = (2, 5, 6, 7, 8)  # runs: one more is recorded after each of these
_KEPT_TRIALS = 6


class _Cancelled(Exception):
    pass


class _Job(NamedTuple):
    revision: int
    study: Study | None
    saved: Study | None


class LiveFigures:
    """`figure` always names the revision that it is of."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self.figure: dict[str, Any] = {"revision": -1}
        self._notify, self._changed = notify, threading.Condition()
        self._job: _Job | None = None
        self._is_paused = self._is_closed = False
        self._mapped: tuple[int, Trial] | None = None
        self._trials: dict[tuple[str, str], Trial] = {}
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
        trial = self._trial(study)
        if trial.is_simulated and not trial.runs:
            trial.run(lambda: self._check(job))
        yield trial.measures(None)
        yield self._verdicts(job, trial)
        saved = self._saved(job, trial, None)
        yield trial.measures(saved) | {"isAsSaved": saved is trial, "hasSaved": saved is not None}
        while trial.is_simulated and len(trial.runs) < self._wanted(trial):
            trial.run(lambda: self._check(job))
            yield trial.measures(saved := saved and self._saved(job, trial, saved))
            if len(trial.recordings) < sum(len(trial.runs) >= each for each in _MAPS_AFTER):
                trial.record()
            yield self._verdicts(job, trial)
        yield {"state": "done"}

    def _verdicts(self, job: _Job, trial: Trial) -> dict[str, Any]:
        self._mapped = (job.revision, trial) if trial.recordings else None
        return trial.verdicts()

    @staticmethod
    def _wanted(trial: Trial) -> int:
        return max(RUNS if trial.seconds < _SECONDS else FEWEST_RUNS, trial.study.spec.rules.least_runs)

    def _saved(self, job: _Job, trial: Trial, saved: Trial | None) -> Trial | None:
        """The saved design, with as many runs. None if it cannot be simulated."""
        with suppress(StudyError):
            saved = saved or (self._trial(job.saved) if job.saved else None)
            while saved and len(saved.runs) < len(trial.runs):
                saved.run(lambda: self._check(job))
            return saved
        return None

    def _trial(self, study: Study) -> Trial:
        """The last few are kept, so that undoing an edit repeats no run."""
        key = study.simulation_key
        found = self._trials[key] = self._trials.pop(key) if key in self._trials else Trial(study)
        while len(self._trials) > _KEPT_TRIALS:
            del self._trials[next(iter(self._trials))]
        return found
