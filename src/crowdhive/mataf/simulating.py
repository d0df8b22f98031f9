"""The runs of `simulate` for a Tawaf, and its pictures."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from crowdhive import files
from optimizer.search import Progress
from optimizer.workers import Workers, cores
from problems import limits
from problems.errors import StudyError
from problems.frame import Frame
from problems.proposal import proposal_of
from problems.study import Study
from problems.tawaf.outcome import TawafResult
from problems.tawaf.proposal import TawafProposal
from simcore.run import Watcher

FILES = ("maps.png", "profiles.png")
_PEOPLE_PER_THREAD = 5_000  # from which threads on one run are about as good as a process for each
_TICKS = 100  # of progress in a run


def check_recording(proposal: TawafProposal, names: Sequence[str]) -> list[str]:
    """Returns warnings."""
    first, *others = proposal.needed_for(names)
    rows = 10 * proposal.duration * first.likely_head_count
    if rows > limits.TRAJECTORY_ROWS:
        raise StudyError(
            f"--trajectories would write {rows:,.0f} rows, over the limit of {limits.TRAJECTORY_ROWS:,}; shorten "
            "simulation.time_limit, or have fewer pilgrims"
        )
    return ["the trajectories are of the ground alone; for the ring's, ask only for measures that begin ring_"] * len(
        others
    )


def run_all(
    study: Study,
    proposal: TawafProposal,
    seeds: Sequence[int],
    names: Sequence[str],
    workers: Workers,
    trajectories: Path | None,
    progress: Progress | None,
) -> Iterator[list[TawafResult]]:
    """A large crowd, or a lone run, gets all cores as threads. The first run keeps its maps."""
    threads = min(workers.jobs, cores())
    is_threaded = len(seeds) < workers.jobs or proposal.head_counts[0] >= _PEOPLE_PER_THREAD * threads
    here = len(seeds) if is_threaded else int(trajectories is not None)
    for number, seed in enumerate(seeds[:here]):
        told = [-1]

        def tell(share: float, number: int = number, told: list[int] = told) -> None:
            if progress and int(share * _TICKS) > told[0]:
                told[0] = int(share * _TICKS)
                progress(number + told[0] / _TICKS, len(seeds))

        with _recording(proposal.needed_for(names)[0].floor, None if number else trajectories) as watcher:
            watchers = [watcher] if watcher else []
            runs = proposal.run(seed, names, watchers, threads=threads, keeps_maps=not number, progress=tell)
        yield runs
    tasks = [(study, seed, names, not number) for number, seed in enumerate(seeds)][here:]
    for number, runs in enumerate(workers.map(_run, tasks), here + 1):
        yield runs
        if progress:
            progress(number, len(seeds))


def _run(study: Study, seed: int, names: Sequence[str], keeps_maps: bool) -> list[TawafResult]:
    proposal = proposal_of(study)
    assert isinstance(proposal, TawafProposal)
    return proposal.run(seed, names, keeps_maps=keeps_maps)


def _recording(floor: BaseGeometry, path: Path | None) -> AbstractContextManager[Watcher | None]:
    from crowdhive.trajectories import recording

    return nullcontext() if path is None else recording(path, floor, Frame(np.zeros(2), np.eye(2)))


def doubts(runs: Sequence[TawafResult]) -> list[str]:
    """As warnings."""
    found = []
    if unsteady := [run for run in runs if not run.steady]:
        found.append(
            f"{len(unsteady)} of {len(runs)} runs did not reach a steady state, so their figures may still change; on "
            f"seed {unsteady[0].seed}, {unsteady[0].unsteady}. Unless it clogs, raise simulation.time_limit"
        )
    for name in runs[0].levels:
        if clogged := [run.levels[name] for run in runs if run.levels[name].flow == "clogged"]:
            start = f"; a jam begins {clogged[0].jam}" if clogged[0].jam else ""
            outside = f"; {clogged[0].waiting_at_end:,} are left waiting outside" * bool(clogged[0].waiting_at_end)
            found.append(f"the {name} is clogged in {len(clogged)} of {len(runs)} runs{start}{outside}")
    return found


def save_pictures(proposal: TawafProposal, run: TawafResult, folder: Path) -> None:
    from crowdhive import drawing
    from crowdhive.mataf import figures

    scenes = [
        figures.Scene(f"The {name}, {level.model}, seed {run.seed}", proposal.mataf, name, level)
        for name, level in run.levels.items()
    ]
    with drawing.house_style():
        for name, figure in zip(FILES, (figures.maps(scenes), figures.profiles(scenes, run.warm_up)), strict=True):
            files.write(folder / name, drawing.png(figure))
