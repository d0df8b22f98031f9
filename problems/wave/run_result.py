"""What one simulation of a wave gave."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from problems.core.design import RunResult

_BOTH_WAYS = 100  # seats against its direction


@dataclass(frozen=True)
class WaveRun(RunResult):
    seed: int
    measures: dict[str, float | None]
    ending: str  # "running" at the time limit, "arrived" at the end of an open stand, or "died"
    duration: float  # s simulated
    seats: int
    people: int
    backward: float  # seats that a wave went the other way
    lasted: bool  # it did not die, or not within a lap

    def to_dict(self) -> dict[str, Any]:
        return {"seed": self.seed, **self.measures} | {k: v for k, v in vars(self).items() if k != "measures"}


def wave_warnings(runs: Sequence[WaveRun]) -> Iterator[str]:
    if died := sum(not run.lasted for run in runs):
        yield f"the wave died within a lap in {died} of {len(runs)} runs"
    if split := sum(run.backward > _BOTH_WAYS for run in runs):
        yield f"a wave also went the other way in {split} of {len(runs)} runs; only wave.direction is measured"
