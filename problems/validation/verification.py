"""The verification cases on one floor of RiMEA and of IMO MSC.1/Circ.1533.

Their set-ups and demands were read second-hand. Dimensions that the summaries leave open are ours.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from problems.evacuation.scenario import Scenario
from problems.validation.cases import Case, CaseOutcome, mean_time, seconds
from problems.validation.experiments import corridor, corridor_speed
from problems.validation.scenarios import corners, sampled_run, scenario_with
from problems.validation.stair_cases import STAIR_CASES

_QUEUEING = 0.3  # m/s
_SMALL_QUEUE = 10  # people


def _study(model: str, outline: list[list[float]], **kinds: list[dict[str, Any]]) -> Scenario:
    kinds["crowd"] = [{"routing": "shortest", **crowd} for crowd in kinds["crowd"]]
    return scenario_with(model, plan={"outline": outline}, **kinds)


def _corridor_walk(model: str, seeds: Sequence[int]) -> CaseOutcome:
    walker = {"positions": [[0, 1]], "speed": 1.33}
    time = mean_time(_study(model, corners(-1, 0, 40, 2), exit=[{"along": [[40, 0], [40, 2]]}], crowd=[walker]), seeds)
    return 26 <= time <= 34, seconds(time)


def _speed_falls(model: str, seeds: Sequence[int]) -> CaseOutcome:
    densities = [0.5, 1, 2, 3, 4, 5, 6]
    scenarios = [corridor(density, 3.0, model, radius=0.18) for density in densities]
    speeds = np.array([np.mean([corridor_speed(each, seed) for seed in seeds]) for each in scenarios])
    # Once the crowd stands, it can fall no further. Nor may it walk backwards.
    falls = ((np.diff(np.abs(speeds)) < 0) | (np.abs(speeds[1:]) < 0.05)).all() and speeds[-1] < speeds[0] / 2
    return bool(falls), ", ".join(f"{speed:z.2f}" for speed in speeds) + " m/s"


def _starts_on_time(model: str, seeds: Sequence[int]) -> CaseOutcome:
    delays = range(10, 101, 10)
    crowds = [{"positions": [[1 + n % 5 * 1.2, 1.5 + n // 5 * 2]], "delay": delay} for n, delay in enumerate(delays)]
    scenario = _study(model, corners(0, 0, 8, 5), exit=[{"along": [[8, 2], [8, 3]]}], crowd=crowds)
    _, samples, _ = sampled_run(scenario, seeds[0], 10)
    moving = samples[np.hypot(samples["vx"], samples["vy"]) > 0.01]
    late = np.array([moving["frame"][moving["id"] == n].min(initial=10**6) / 10 for n in range(10)]) - delays
    return bool((np.abs(late) <= 0.2).all()), f"at most {np.abs(late).max():.1f} s off"


def _rounds_a_corner(model: str, seeds: Sequence[int]) -> CaseOutcome:
    outline: list[list[float]] = [[0, 0], [12, 0], [12, 12], [10, 12], [10, 2], [0, 2]]
    crowd = {"count": 20, "area": corners(0, 0, 6, 2)}
    scenario = _study(model, outline, exit=[{"along": [[10, 12], [12, 12]]}], crowd=[crowd])
    runs = [sampled_run(scenario, seed, 10) for seed in seeds]
    places = np.concatenate([places for _, _, places in runs])
    inside = int(np.count_nonzero(~shapely.intersects_xy(shapely.Polygon(outline), *places.T)))
    emptied = sum(is_empty for is_empty, _, _ in runs)
    return inside == 0 and emptied == len(runs), f"{inside} positions in a wall; {emptied} of {len(runs)} runs empty"


def _speeds_are_as_drawn(model: str, seeds: Sequence[int]) -> CaseOutcome:
    from scipy.stats import kstest

    crowd = {"positions": [[1, 1.5 + 3 * n] for n in range(50)], "speed": {"uniform": [0.97, 1.62]}}
    scenario = _study(model, corners(0, 0, 20, 150), exit=[{"along": [[20, 0], [20, 150]]}], crowd=[crowd])
    _, samples, _ = sampled_run(scenario, seeds[0], 1)
    speeds = np.hypot(samples["vx"], samples["vy"])[samples["frame"] == 8]
    if len(speeds) < 50:
        return False, "stalled"
    p = float(kstest(speeds, "uniform", (0.97, 0.65)).pvalue)
    is_within = speeds.min() > 0.96 and speeds.max() < 1.63
    return is_within and p > 0.01, f"{speeds.min():.2f} to {speeds.max():.2f} m/s; Kolmogorov-Smirnov p = {p:.2f}"


def _half_the_exits(model: str, seeds: Sequence[int]) -> CaseOutcome:
    exits = [{"along": [[x - 0.5, y], [x + 0.5, y]]} for y in (0, 20) for x in (7.5, 22.5)]
    four, two = (
        mean_time(_study(model, corners(0, 0, 30, 20), exit=each, crowd=[{"count": 1000}]), seeds)
        for each in (exits, exits[:2])
    )
    return 1.7 <= two / four <= 2.2, seconds(four, two)


def _own_exits(model: str, seeds: Sequence[int]) -> CaseOutcome:
    rooms = [corners(3 * n, bottom, 3 * n + 3, bottom + 5) for bottom in (0, 7) for n in range(6)]
    walls = [{"line": [[x, y], [x, y + 5]]} for x in range(3, 18, 3) for y in (0, 7)]
    doors = [{"along": [[3 * n, y], [3 * n + 3, y]], "width": 0.9} for y in (5, 7) for n in range(6)]
    exits = [{"name": name, "along": [[x, 5.4], [x, 6.6]]} for name, x in (("main", 0), ("second", 18))]
    # Two columns of rooms are sent to the exit that is farther from them.
    crowds = [
        {"count": 2 - (n == 2), "area": room, "exit": "main" if n % 6 < 4 else "second"} for n, room in enumerate(rooms)
    ]
    scenario = _study(model, corners(0, 0, 18, 12), wall=walls, door=doors, exit=exits, crowd=crowds)
    is_for_main = np.repeat([each["exit"] == "main" for each in crowds], scenario.counts)
    right = 0
    for seed in seeds:
        is_empty, samples, places = sampled_run(scenario, seed, 10)
        ends = np.array([places[samples["id"] == person][-1, 0] for person in range(len(is_for_main))])
        right += is_empty * int(np.count_nonzero((ends < 9) == is_for_main))
    return right == 23 * len(seeds), f"{right} of {23 * len(seeds)} did"


def _nearer_exit(model: str, seeds: Sequence[int]) -> CaseOutcome:
    exits = [{"name": name, "along": [[x, 20], [x + 1, 20]]} for name, x in (("near", 21), ("far", 27))]
    crowd = {"count": 1000, "area": corners(0, 0, 17, 20)}
    runs = [_study(model, corners(0, 0, 30, 20), exit=exits, crowd=[crowd]).run(seed, ()).exits for seed in seeds]
    near, far = (float(np.mean([run[name] for run in runs])) for name in ("near", "far"))
    return near > far > 0 and round(near + far) == 1000, f"{near:.0f} take the nearer and {far:.0f} the other"


def _two_rooms(link: float, width: float) -> list[list[float]]:
    low, end = 5 - width / 2, 10 + link
    lower: list[list[float]] = [[0, 0], [10, 0], [10, low], [end, low], [end, 0], [end + 10, 0]]
    return lower + [[x, 10 - y] for x, y in reversed(lower)]


def _one_jam(model: str, seeds: Sequence[int]) -> CaseOutcome:
    crowd = {"count": 150, "area": corners(0, 0, 7, 10)}
    scenario = _study(model, _two_rooms(5, 1), exit=[{"along": [[25, 4.5], [25, 5.5]]}], crowd=[crowd])
    queues, emptied = [], True
    for seed in seeds:
        is_empty, samples, places = sampled_run(scenario, seed, 1)
        is_slow = (np.hypot(samples["vx"], samples["vy"]) < _QUEUEING) & (samples["frame"] > 0)
        queues.append(
            [
                np.bincount(samples["frame"][is_slow & room], minlength=1).max()
                for room in (places[:, 0] < 10, places[:, 0] > 15)
            ]
        )
        emptied &= is_empty
    first, second = np.mean(queues, axis=0)
    found = f"longest queues: {first:.0f} people at the first gap and {second:.0f} at the second"
    return bool(emptied and first > 50 and second < _SMALL_QUEUE), found


def _corner_between(model: str, seeds: Sequence[int]) -> CaseOutcome:
    crowd = [{"count": 500, "area": corners(0, 0, 9, 20)}]
    straight = [
        _study(model, corners(0, 0, x, 20), exit=[{"along": [[x, 0], [x, 20]]}], crowd=crowd) for x in (44, 75.4)
    ]
    outline: list[list[float]] = [[0, 0], [44, 0], [44, 40], [24, 40], [24, 20], [0, 20]]
    bend = _study(model, outline, exit=[{"along": [[24, 40], [44, 40]]}], crowd=crowd)
    short, corner, long = (mean_time(each, seeds) for each in (straight[0], bend, straight[1]))
    return short < corner < long, seconds(short, corner, long)


def code_flow(model: str, seeds: Sequence[int]) -> float:
    """Persons/s of the design-code population through a 1 m exit; 0 if anyone stays behind."""
    crowd = {"count": 100, "population": "design-code"}
    scenario = _study(model, corners(0, 0, 8, 5), exit=[{"along": [[8, 2], [8, 3]]}], crowd=[crowd])
    runs = [scenario.run(seed, ()) for seed in seeds]
    return 0.0 if any(run.left for run in runs) else max(99 / float(np.ptp(run.exit_times)) for run in runs)


def _code_flow(model: str, seeds: Sequence[int]) -> CaseOutcome:
    flow = code_flow(model, seeds)
    return 0 < flow <= 1.33, f"at most {flow:.2f} persons/s" if flow else "stalled"


def counterflow_time(model: str, against: int, seeds: Sequence[int]) -> float:
    """Seconds until the last of 100 enters the far room; not a number if anyone stays behind."""
    exits = [{"name": name, "along": [[x, 0], [x, 10]]} for name, x in (("west", 0), ("east", 30))]
    crowds = [
        {"count": 100, "area": corners(0.5, 0, 6, 10), "exit": "east"},
        {"count": against, "area": corners(24, 0, 29.5, 10), "exit": "west"},
    ]
    scenario, times = _study(model, _two_rooms(10, 2), exit=exits, crowd=crowds), []
    for seed in seeds:
        is_empty, samples, places = sampled_run(scenario, seed, 1)
        times.append(samples["frame"][(samples["id"] < 100) & (places[:, 0] < 20)].max() + 0.5 if is_empty else np.nan)
    return float(np.mean(times))


def _counterflow(model: str, seeds: Sequence[int]) -> CaseOutcome:
    times = [counterflow_time(model, against, seeds) for against in (0, 10, 50, 100)]
    return bool((np.diff(times) > 0).all()), seconds(*times)


CASES = {
    "RiMEA 1": Case("40 m at 1.33 m/s take 26 to 34 s", _corridor_walk),
    "RiMEA 4": Case("speed falls from 0.5 to 6 persons/m²", _speed_falls),
    "RiMEA 5": Case("ten people start on time, after 10 to 100 s", _starts_on_time),
    "RiMEA 6": Case("nobody enters a wall at a right angle", _rounds_a_corner),
    "RiMEA 9": Case("two exits take 1.7 to 2.2 times as long as four", _half_the_exits),
    "RiMEA 10": Case("23 people each use their own exit", _own_exits),
    "RiMEA 11": Case("under route choice, most take the nearer exit and some the other", _nearer_exit),
    "RiMEA 12": Case(
        "of two gaps in a row, only the first jams",
        _one_jam,
        f"a second queue of under {_SMALL_QUEUE} people is allowed, by a tolerance of ours",
    ),
    "RiMEA 15": Case("a corner takes between its short and its long straight", _corner_between),
    "IMO 4": Case(
        "design-code people pass a 1 m exit at 1.33 persons/s or less",
        _code_flow,
        "the design-code population was tuned to pass it; the default population is faster",
    ),
    "IMO 7": Case("speeds are uniform from 0.97 to 1.62 m/s", _speeds_are_as_drawn),
    "IMO 8": Case("100 take longer against 0, 10, 50 and 100", _counterflow),
    **STAIR_CASES,
}

ALIASES = {"RiMEA 7": "IMO 7"}
"""Released names under which programs may look for a case. RiMEA's own test 7 is not run."""

NOT_RUN = {
    "RiMEA 7": "speeds by age, after Weidmann",
    "RiMEA 12, as divided in version 4": "the place of the goal, and the length and width of a gap",
    "RiMEA 16": "speed against density in single file",
    "IMO 1, 5, 6, 9 and 10": "not run as such; RiMEA 1, 5, 6, 9 and 10 are their counterparts",
    "IMO 12": "flow against density in a corridor",
}
"""The standards' other cases, from second-hand lists."""
