"""Threads that share the rounds of one kernel, chunk by chunk. No result depends on who did which chunk."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from simcore.compiling import Array, inline
from simcore.tawaf.records import CHUNK, Bench

_DRAWN, _DONE, _CHUNKS, _TASKS = 0, 16, 32, 33  # on the board; the two counters have a cache line each
_SPINS = 200_000  # about 0.1 ms, after which a waiting thread gives up its core
_NAP = 5e-5  # s
_CHUNKS_PER_THREAD = 4  # with fewer, waking a thread costs more than it gives


def _cell(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


@intrinsic
def _increment(_: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _cell(context, builder, signature, values), values[1].type(1), "acq_rel")

    return types.int64(board, types.int64), emit


@intrinsic
def _read(_: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_cell(context, builder, signature, values), "acquire", 8)

    return types.int64(board, types.int64), emit


@inline
def take_task(board: Array, bench: Bench) -> tuple[int, int]:
    """A round and its first pilgrim, once the round before is done. The round is -1 if the kernel should return."""
    task = bench.task[0] if bench.task[0] >= 0 else _increment(board, _DRAWN)
    bench.task[0] = -1
    if task >= board[_TASKS]:
        return -1, 0
    turn, chunk = divmod(task, board[_CHUNKS])
    for _ in range(_SPINS):
        if _read(board, _DONE) >= task - chunk:
            return turn, chunk * CHUNK
    bench.task[0] = task
    return -1, 0


@inline
def end_task(board: Array) -> None:
    _increment(board, _DONE)


class Team(ThreadPoolExecutor):
    """The calling thread has the first bench, and a helper each of the others."""

    def __init__(self, benches: Sequence[Bench]) -> None:
        super().__init__(len(benches))
        self.benches, self._board = benches, np.zeros(_TASKS + 1, np.int64)
        self._is_dismissed = False

    def run(self, kernel: Callable[..., None], rounds: int, people: int, *arguments: Any) -> None:
        chunks = -(-people // CHUNK)
        self._board[[_DRAWN, _DONE, _CHUNKS, _TASKS]] = 0, 0, chunks, rounds * chunks
        helping = self.benches[1 : chunks // _CHUNKS_PER_THREAD]
        try:
            helpers = [self.submit(self._work, kernel, bench, arguments) for bench in helping]
            self._work(kernel, self.benches[0], arguments)
            for helper in helpers:
                helper.result()
        except BaseException:
            self._is_dismissed = True  # or after Ctrl-C they would wait for ever for the task that this thread drew
            raise

    def _work(self, kernel: Callable[..., None], bench: Bench, arguments: tuple[Any, ...]) -> None:
        kernel(self._board, bench, *arguments)
        while bench.task[0] >= 0 and not self._is_dismissed:
            time.sleep(_NAP)
            kernel(self._board, bench, *arguments)
