"""Results on standard output; errors and Ctrl-C on standard error."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from crowdhive.progress import CONTROLS, note

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def say(text: str) -> None:
    """Print a result. Names come from files, so control characters in them are escaped."""
    try:
        print(text.translate(CONTROLS), flush=True)
    except BrokenPipeError:  # the reader has closed the pipe, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show_result(document: dict[str, Any], summary: str, as_json: bool, reported: Path | None = None) -> None:
    """Print the warnings, then the JSON document or the summary, then the path of the report in `reported`."""
    from crowdhive.output.files import as_path
    from crowdhive.output.folder import current_path
    from crowdhive.results.base import to_json
    from problems.study.findings import warning_lines

    shown = summary if sys.stdout.isatty() and sys.stderr.isatty() and not as_json else ""
    for line in warning_lines([each for each in document["warnings"] if each not in shown], "findings" in document):
        note(line)
    say(to_json(document).rstrip() if as_json else summary)
    if reported:
        (note if as_json else say)(f"Report: {current_path(as_path(reported), 'report.html')}")


@contextmanager
def reporting_errors(after_interrupt: str = "") -> Iterator[None]:
    """Turn whatever goes wrong into one message and an exit status."""
    interrupted = False
    message_on_interrupt = f"Interrupted. {after_interrupt}".strip()

    def interrupt(_signal: int, _frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        warnings.simplefilter("ignore")  # about the tasks that are dropped
        compiler = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
        if compiler and compiler.is_locked():  # LLVM's callbacks would print the exception and carry on
            note(message_on_interrupt)
            os._exit(INTERRUPTED)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("CROWDHIVE_DEBUG"):
            raise
        message, status = (message_on_interrupt, INTERRUPTED) if interrupted else _explain(error)
        note(message)
        raise SystemExit(status) from None
    finally:
        if not interrupted:
            signal.signal(signal.SIGINT, previous)


def _explain(error: BaseException) -> tuple[str, int]:
    from crowdhive.errors import NoFeasibleDesign
    from optimizer.evaluation.cluster import ClusterError
    from problems.study.errors import StudyError

    if isinstance(error, StudyError | NoFeasibleDesign):
        return f"Error: {error}", BAD_INPUT if isinstance(error, StudyError) else FAILED
    if isinstance(error, ClusterError):
        return f"Error: {error}, and run the same command again.", FAILED
    if isinstance(error, OSError):
        return f"Error: {error}. Put that right and run the same command again.", FAILED
    return f"Error: {type(error).__name__}: {error}. Set CROWDHIVE_DEBUG=1 to see where.", FAILED
