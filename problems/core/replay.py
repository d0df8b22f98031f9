"""Records a run's replay in bounded memory, however long it lasts and however many are in it."""

from collections.abc import Callable, Sequence

import numpy as np

from problems.building.frame import Frame
from problems.core.recording import ABSENT, Extent, Replay

RATE = 10  # frames/s that a ReplayRecorder must be given
_MOST_FRAMES, _MOST_PEOPLE = 300, 1000


class ReplayRecorder:
    def __init__(self, frame: Frame, extent: Extent, people: int) -> None:
        self._frame, self._extent = frame, extent
        self._every, self._one_in = 4, -(-max(people, 1) // _MOST_PEOPLE)
        self._first: int | None = None
        self._kept: list[np.ndarray] = []

    def record(self, samples: np.ndarray) -> None:
        self._first = int(samples["frame"][0]) if self._first is None else self._first
        while samples["frame"][-1] - self._first >= _MOST_FRAMES * self._every:
            self._every *= 2
            self._kept = [self._thinned(each) for each in self._kept]
        self._kept.append(self._thinned(samples))

    def _thinned(self, samples: np.ndarray) -> np.ndarray:
        return samples[((samples["frame"] - self._first) % self._every == 0) & (samples["id"] % self._one_in == 0)]

    def replay(self, locate: Callable[[np.ndarray], Sequence[np.ndarray]] | None = None) -> Replay | None:
        """What was recorded; None if that is nobody. `locate` gives samples as on the plan, with height and storey."""
        if self._first is None or not len(samples := np.concatenate(self._kept)):
            return None
        frames, people = (
            (samples["frame"] - self._first) // self._every,
            np.unique(samples["id"], return_inverse=True)[1],
        )
        samples, *in_section = locate(samples) if locate else [samples]
        low, high = np.reshape(self._extent, (2, 2)).T
        places = np.full((frames.max() + 1, people.max() + 1, 2), ABSENT, np.uint16)
        places[frames, people] = (
            np.clip((self._frame.places(samples) - low) / (high - low), 0, 1) * (ABSENT - 1)
        ).round()
        further = [np.zeros(places.shape[:2], kind) for kind in (np.float32, np.uint8) if in_section]
        for array, values in zip(further, in_section, strict=False):
            array[frames, people] = values.round(2)
        return Replay(places, self._extent, self._first / RATE, self._every / RATE, self._one_in, *further)
