"""Spreads tasks over processes with joblib. Results come back in order, whoever worked them out."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")
_WORTH_STARTING = 1.0  # s of work alone before workers, which take about as long to start, are called in
_PARENT_CHECK = 0.5  # s


class Workers(ExitStack):
    """`jobs` processes; if None, one per core once the work has proved long enough to need them."""

    def __init__(self, jobs: int | None) -> None:
        super().__init__()
        self._patience = _WORTH_STARTING if jobs is None else 0.0
        self.jobs = jobs or cores()
        self._parallel: Any = None

    def map(self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
        for index, task in enumerate(tasks):
            if self.jobs > 1 and self._patience <= 0 and (self._parallel or len(tasks) - index > 1):
                yield from self._spread(function, tasks[index:])
                return
            started = time.monotonic()
            result = function(*task)
            self._patience -= time.monotonic() - started
            yield result

    def _spread(self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
        from joblib import Parallel, delayed

        calls = [delayed(function)(*task) for task in tasks]
        if self._parallel:
            return self._parallel(calls)
        pool = Parallel(
            self.jobs,
            backend="loky",
            return_as="generator",
            max_nbytes=None,
            initializer=_serve,
            initargs=(os.getpid(),),
        )
        self._parallel = self.enter_context(pool)
        with _deaf_to_interrupts():
            return self._parallel(calls)


def cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Processes started here inherit that. Ctrl-C reaches the whole group, and only the parent should answer."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(parent: int) -> None:
    """Make a worker leave when its parent is killed, instead of lingering for minutes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
