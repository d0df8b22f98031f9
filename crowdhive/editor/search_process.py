"""A search in a process of its own, which tells the editor how far it is and what it has found so far."""

import json
import multiprocessing
import os
import signal
import threading
import time
from collections import defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from crowdhive.errors import NoFeasibleDesign
from crowdhive.operations.optimise import optimise
from crowdhive.output.names import JOURNAL
from crowdhive.progress import Pace
from crowdhive.reports.changes import moves
from crowdhive.reports.sentences import search_wording
from crowdhive.reports.sentences.client_wording import for_client
from crowdhive.reports.views import view_of
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from optimizer import pareto
from optimizer.outcomes import Outcome, Tried
from optimizer.space import Point
from problems.combined_objective import CombinedObjective
from problems.kinds import design_of, design_or_none
from problems.objective import signed
from problems.study.changes import changed_things
from problems.study.errors import StudyError
from problems.study.study import Study, baseline_of, values_of
from simcore.runtime.compiling import on_first_compile

_PERIOD = 0.4  # s between messages
_MOST_POINTS, _MOST_ON_FRONT = 600, 12


def search(study: Study, folder: Path, jobs: int | None, editor: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the editor then ends this
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with_editor, daemon=True).start()
    journal, sent = _JournalReader(study, folder / JOURNAL), 0.0
    pace: Pace | None = None

    def progress(done: float, total: int) -> None:
        nonlocal sent, pace
        pace = pace or Pace(done)
        if left := pace.left(done, total):
            editor.send({"left": left})
        if time.monotonic() - sent > _PERIOD:
            editor.send({"done": int(done), "total": total, "isCompiling": False} | journal.so_far())
            sent = time.monotonic()

    with suppress(KeyboardInterrupt):
        try:
            with on_first_compile(lambda: editor.send({"isCompiling": True})):
                result = optimise(study, jobs=jobs, out=folder, progress=progress)
            editor.send(journal.so_far() | _found(result))
        except Exception as error:
            is_known = isinstance(error, StudyError | NoFeasibleDesign | OSError)
            editor.send({"state": "failed", "error": str(error) if is_known else f"{type(error).__name__}: {error}"})


def _end_with_editor() -> None:
    """If the editor is killed. The workers then end by themselves."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _JournalReader:
    """Reads the search's journal as it grows."""

    def __init__(self, study: Study, journal: Path) -> None:
        self._study, self._journal, self._read = study, journal, 0
        self._outcomes: dict[Point, list[Outcome]] = defaultdict(list)

    def so_far(self) -> dict[str, Any]:
        """With the figures of the study's own settings. Most rest on one run."""
        self._catch_up()
        objective = CombinedObjective.of(self._study)
        tried = [objective.own_part(Tried(x, own)).rated for x, own in self._outcomes.items()]
        feasible = [each for each in tried if each.score.feasible]
        order = {each.x: number for number, each in enumerate(tried, 1)}

        def point(x: Point, objectives: tuple[float, ...]) -> dict[str, Any]:
            means = [signed(*each) for each in zip(objective.own.names, objectives, strict=True)]
            return {"number": order[x], "means": means, "isBaseline": x == baseline_of(self._study)}

        front = pareto.best_front(feasible, _MOST_ON_FRONT) if feasible else []
        return {
            "tried": [point(x, score.objectives) for x, score in feasible[:: len(feasible) // _MOST_POINTS + 1]],
            "front": [
                point(x, score.objectives)
                | {"values": (values := values_of(self._study, x)), "changes": changed_things(self._study, values)}
                for x, score in sorted(front, key=lambda each: each.score)
            ],
        }

    def _catch_up(self) -> None:
        with suppress(OSError), self._journal.open("rb") as file:
            file.seek(self._read)
            for line in (line for line in file if line.endswith(b"\n")):
                self._read += len(line)
                with suppress(ValueError, KeyError, TypeError):  # the header, or a damaged line
                    record = json.loads(line)
                    x, _ = tuple(map(float, record.pop("x"))), record.pop("seed")
                    keys: Any = {key: tuple(own) if isinstance(own, list) else own for key, own in record.items()}
                    self._outcomes[x].append(Outcome(**keys))


def _found(result: OptimisationResult) -> dict[str, Any]:
    names = [each.name for each in result.study.variables]
    fewer = [each for each in result.fewest_changes if not any(each is own for own in result.shown)]
    return {
        "state": "done",
        "headline": for_client(search_wording.headline(result), names),
        "designs": [_design(result, each) for each in (*result.shown, *fewer)],
    }


def _design(result: OptimisationResult, design: DesignResult) -> dict[str, Any]:
    study, is_baseline = result.study, design is result.baseline
    changes = (
        []
        if is_baseline
        else moves(view_of(study), design_or_none(study), design_of(study, design.x), design.variables)
    )
    return {
        "values": design.variables,
        "means": [each.mean for each in design.objectives.values()],
        "changes": [f"{each.name}: {each.change}" for each in changes],
        "isBaseline": is_baseline,
        "isRecommended": design is result.best,
        "fault": design.fault,
    }
