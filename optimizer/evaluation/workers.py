"""Distributes tasks over processes, and returns their results in order."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from optimizer.evaluation.pool import Pool, Tasks

Result = TypeVar("Result")
_SERIAL_SECONDS = 1.0  # s of serial work before workers are started, which takes about as long
_SHORTEST_CHUNK, _LONGEST_CHUNK = 0.003, 0.1  # s: enough to outweigh messaging; the most that an interruption loses
_TIMED_EACH = 3  # tasks of a new function sent singly to each worker: the first is timed while the others run


class Workers(ExitStack):
    """`jobs` processes; if None, one per core once the work has proved long enough to need them."""

    def __init__(self, jobs: int | None) -> None:
        super().__init__()
        self._serial_seconds = _SERIAL_SECONDS if jobs is None else 0.0
        self.jobs = jobs or cores()
        self._pool: Pool | None = None
        self._seconds: dict[Callable[..., Any], float] = {}  # recent duration of a task, by function

    def map(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Result]:
        for index, task in enumerate(tasks):
            if self.jobs > 1 and self._serial_seconds <= 0 and (self._pool or len(tasks) - index > 1):
                yield from self._map_parallel(function, tasks[index:])
                return
            started = time.perf_counter()
            result = function(*task)
            self._serial_seconds -= time.perf_counter() - started
            yield result

    def run_in_background(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Run a background task on a spare core of this machine, if there is one. Its result is discarded."""
        if self.jobs > 1:
            self._started().submit(function, [[arguments]])

    def _started(self) -> Pool:
        if self._pool is None:
            self._pool = Pool(self.jobs)
            self.callback(self._pool.close)
        return self._pool

    def _map_parallel(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Result]:
        # A first argument that all share, such as a study, is pickled and unpickled once.
        shared = tasks[0][:1] if all(task and task[0] is tasks[0][0] for task in tasks) else ()
        own, task_of = [task[len(shared) :] for task in tasks], partial(function, *shared)
        pool, futures, usual, seconds = self._started(), [], self._seconds.get(function), 0.0
        if usual is None and len(own) > 2 * (sent := _TIMED_EACH * self.jobs):
            futures, own = pool.submit(task_of, [[task] for task in own[:sent]]), own[sent:]
            usual = max(future.result()[1] for future in futures[: self.jobs])
        for future in futures + pool.submit(task_of, self._chunks(own, usual)):
            results, taken = future.result()
            seconds += taken
            self._seconds[function] = seconds / len(tasks)
            yield from results

    def _chunks(self, tasks: Tasks, seconds: float | None) -> list[Tasks]:
        """Split tasks into chunks of decreasing size, so that the workers finish together."""
        fewest = min(_SHORTEST_CHUNK / seconds, len(tasks) / self.jobs) if seconds else 1
        chunks, done, most = list[Tasks](), 0, _LONGEST_CHUNK / seconds if seconds else 1
        while done < len(tasks):
            size = math.ceil(max(fewest, min((len(tasks) - done) / (2 * self.jobs), most)))
            chunks.append(tasks[done : done + size])
            done += size
        return chunks


def cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
