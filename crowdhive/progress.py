"""Progress: a bar in a terminal or a notebook, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape

ProgressCallback = Callable[[float, int], None]  # takes the simulations done, and their total
_LINE_PERIOD = 5.0  # s between lines of progress in a log
_CELL_PERIOD = 0.2  # s between updates of a notebook, which limits the rate of messages
CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")}


def note(text: str) -> None:
    print(text.translate(CONTROLS), file=sys.stderr, flush=True)


def as_wait(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds >= 90 else f"{max(seconds, 1):.0f} s"


class Pace:
    """The time left, from the last interval alone, since results read from a journal took no time."""

    def __init__(self, done: float) -> None:
        self.done, self._at, self._period = done, time.monotonic(), 1.0

    def left(self, done: float, total: int) -> str | None:
        """None until the next interval has passed."""
        now = time.monotonic()
        if now - self._at < self._period or not total >= done > self.done:
            return None
        seconds = (total - done) * (now - self._at) / (done - self.done)
        self.done, self._at, self._period = done, now, _LINE_PERIOD
        return as_wait(seconds)


@contextmanager
def progress_display(task: str) -> Iterator[ProgressCallback]:
    """Yields a function to call with the simulations done and their total."""
    from simcore.runtime.compiling import on_first_compile

    with (
        on_first_compile(
            lambda: note("Compiling part of the simulator, which takes some seconds. This is done only once.")
        ),
        (_cell if _is_notebook() else _bar if sys.stderr.isatty() else _lines)(task) as progress,
    ):
        yield progress


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _cell(task: str) -> Iterator[ProgressCallback]:
    """Plain HTML, since rich's bar needs ipywidgets in a notebook."""
    handle, count, shown_at = sys.modules["IPython.display"].DisplayHandle(), 0.0, 0.0

    def bundle(text: str, share: float) -> dict[str, str]:
        return {"text/plain": text, "text/html": f'<progress value="{share:.3f}"></progress> {escape(text)}'}

    def show(done: float, total: int) -> None:
        nonlocal count, shown_at
        count, share = done, done / max(done, total, 1)
        if (now := time.monotonic()) - shown_at >= _CELL_PERIOD:
            handle.update(bundle(f"{task}: {int(done):,} of {total:,} simulations", share), raw=True)
            shown_at = now

    handle.display(bundle(task, 0), raw=True)
    ending = "stopped", 0
    try:
        yield show
        ending = "done", 1
    finally:
        handle.update(bundle(f"{task}: {ending[0]} after {int(count):,} simulations", ending[1]), raw=True)


@contextmanager
def _bar(task: str) -> Iterator[ProgressCallback]:
    from rich import progress
    from rich.console import Console

    columns = (
        task,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        "left",
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)

    def show(done: float, total: int) -> None:
        if not bar.tasks:
            bar.add_task(task, completed=int(done), total=total)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, total=max(done, total))

    try:
        yield show
    finally:
        if bar.tasks:
            bar.stop()


@contextmanager
def _lines(task: str) -> Iterator[ProgressCallback]:
    pace: Pace | None = None

    def show(done: float, total: int) -> None:
        nonlocal pace
        if pace is None or done < pace.done:  # a new task
            note(f"{task}: {done:,.10g} of {total:,} simulations")
            pace = Pace(done)
        elif left := pace.left(done, total):
            note(f"{task}: {done:,.10g} of {total:,} simulations, about {left} left")

    yield show
