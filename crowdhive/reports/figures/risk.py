"""The figures of a design's recording: maps of risk, the use of the exits, and the replay as a GIF."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from crowdhive.reports.figures.section import draw_section, occupancy_charts, occupancy_figure
from crowdhive.reports.plotting.charts import Chart, Series, figure_of, means_and_bounds
from crowdhive.reports.plotting.gif import gif
from crowdhive.reports.plotting.scales import Scale, bands
from crowdhive.reports.plotting.style import BLUE, INK, ORANGE, WIDTH
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.storey_wording import places_csv
from crowdhive.reports.view import Subject
from problems.core.recording import ABSENT, FLOOR, ExitUse, Replay

_MOST_EXITS, _MOST_FRAMES = 20, 150
_MOST_STOREYS, _MOST_REPLAYED = 12, 4  # in a figure of maps, and in a GIF
_SECTION_HEIGHT = 3.5  # inches
_TITLES = {"congestion": "Time for which each spot is congested", "pressure": "Highest crowd pressure reached"}


def _panels(subjects: Sequence[Subject], most: int) -> tuple[Figure, list[tuple[Axes, Subject, str]]]:
    """A panel for each level of each design that was recorded, or for at `most` so many storeys."""
    view, storeys = subjects[0].view, _storeys(subjects, most)
    levels = [level for level in view.levels if any(level in each.levels for each in subjects)]
    figure, panels = view.level_panels(subjects, levels * len(storeys))
    wanted = [(each.on(storey), level, storey) for storey in storeys for level in levels for each in subjects]
    for axes, (subject, level, storey) in zip(panels, wanted, strict=True):
        is_there = subject.storey == storey if subject.view.storeys else storey == storeys[-1]
        title = subject.caption_with([subject.storey]) if subject.storey else subject.caption_on(level)
        axes.set(title=title, visible=is_there and level in subject.levels)
        axes.title.set_fontsize(9 if len(panels) > 8 else axes.title.get_fontsize())
    return figure, [(axes, *each[:2]) for axes, each in zip(panels, wanted, strict=True) if axes.get_visible()]


def _storeys(subjects: Sequence[Subject], most: int) -> Sequence[str | None]:
    """From the top down: all, or else the one to look at first and those that are most congested."""
    congestion: dict[str, float] = {}
    for each in subjects:
        for name, maps in each.recording.storey_maps.items() if each.recording else ():
            congestion[name] = congestion.get(name, 0.0) + float(maps["congestion"].values.sum(dtype=float))
    kept = sorted(congestion, key=lambda name: (name != subjects[-1].storey, -congestion[name]))[:most]
    return [name for name in reversed(congestion) if name in kept] or [None]


def recorded_places(subjects: Sequence[Subject]) -> Iterator[tuple[str, bytes]]:
    """The table of the storeys and stairs of each design that has them."""
    return places_csv(
        {(each.caption, each.recording.situation): each.recording.places for each in subjects if each.recording}
    )


def risk_figures(subjects: Sequence[Subject], shared: dict[str, Scale]) -> dict[str, Figure]:
    recorded = [each for each in subjects if each.recording]
    if not recorded:
        return {}
    figures = {kind: _maps(recorded, kind, shared[kind]) for kind in ("density", *_TITLES)}
    figures["exits"] = _exits(recorded)
    if egress := egress_chart(recorded):
        title = "The mean of the runs, and a band from the slowest to the fastest"
        figures["egress"] = figure_of(egress._replace(title=title))
    if occupancy := occupancy_charts(recorded):
        figures["section"] = occupancy_figure(occupancy)
    return figures


def _maps(subjects: Sequence[Subject], kind: str, scale: Scale) -> Figure:
    figure, panels = _panels(subjects, _MOST_STOREYS)
    for axes, subject, level in panels:
        colours = axes.add_collection(bands(subject.levels[level].maps[kind], scale), autolim=False)
        colours.set(zorder=2, clip_path=subject.view.draw_level(axes, subject, level))
    keys = [
        Patch(facecolor=colour, edgecolor="#999", label=text)
        for colour, text in zip(scale.colours, scale.labels, strict=True)
    ]
    figure.legend(handles=keys, title=scale.title, loc="outside lower center", ncols=4 if len(keys) > 6 else len(keys))
    limit = f", at {subject.levels[level].congested_from:g} persons/m² or more" * (kind == "congestion")
    some = f"; the {_MOST_STOREYS} most congested storeys" * (len(subject.view.storeys) > _MOST_STOREYS)
    figure.suptitle(_TITLES.get(kind, subject.view.density_title) + limit + some)
    return figure


def _exits(subjects: Sequence[Subject]) -> Figure:
    every = exit_uses(subjects)
    uses, height = dict(list(every.items())[:_MOST_EXITS]), 0.8 / len(subjects)
    figure = Figure(figsize=(WIDTH, 1.5 + 0.3 * len(subjects) * len(uses)))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, key, label in zip(panels, ("people", "flow"), ("People", "Flow (persons/s)"), strict=True):
        for number, subject in enumerate(subjects):
            own = [(row, use) for row, each in enumerate(uses.values()) for whose, use in each if whose is subject]
            most = everyone(subject) if key == "people" else math.inf
            mean, low, high = means_and_bounds(getattr(use, key).within(0, most) for _, use in own).reshape(3, -1)
            places = np.array([row for row, _ in own]) + (number + 0.5) * height - 0.4
            errors = np.abs([mean - low, high - mean])
            axes.barh(places, mean, height, xerr=errors, color=colour_of(subject), label=subject.caption)
        axes.set(xlabel=label, xlim=(0, None), ylim=(len(uses) - 0.5, -0.5))
    panels[0].set_yticks(range(len(uses)), [f"{name:.30}" for name in uses])
    if len(subjects) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle("Use and flow of " + ("each exit" if len(uses) == len(every) else f"the {len(uses)} busiest exits"))
    return figure


def everyone(subject: Subject) -> float:
    """The most people that can use one exit. There is no such bound where people keep arriving."""
    recording = subject.recording
    assert recording is not None
    return math.inf if recording.egress is None else float(recording.egress[3].max())


def colour_of(subject: Subject) -> str:
    return subject.colour or (ORANGE if subject.caption == wording.BASELINE else BLUE)


def egress_chart(subjects: Sequence[Subject]) -> Chart | None:
    series = []
    for each in subjects:
        if each.recording and each.recording.egress is not None:
            (clock, mean, low, high), colour = each.recording.egress, colour_of(each)
            form = "dashes" if colour == ORANGE else "line"
            series.append(Series(each.caption, clock, mean, form, colour, low, high))
    return Chart("Time (s)", "People out", series) if series else None


def exit_uses(subjects: Sequence[Subject]) -> dict[str, list[tuple[Subject, ExitUse]]]:
    """The use of each exit in each design, the busiest first."""
    uses: dict[str, list[tuple[Subject, ExitUse]]] = {}
    for subject in subjects:
        for use in subject.recording.exits if subject.recording else ():
            uses.setdefault(use.name, []).append((subject, use))
    return dict(sorted(uses.items(), key=lambda each: -max(use.people.mean or 0 for _, use in each[1])))


def replay_gif(subjects: Sequence[Subject]) -> bytes | None:
    """None if no replay was recorded."""
    replayed = [each for each in subjects if any(recorded.replay for recorded in each.levels.values())]
    if not replayed:
        return None
    figure, panels = _panels(replayed, _MOST_REPLAYED)
    replays = []
    for axes, subject, level in panels:
        subject.view.draw_level(axes, subject, level)
        if replay := subject.levels[level].replay:
            size = np.clip(0.4 * 72 * WIDTH / len(replayed) / (replay.extent[1] - replay.extent[0]) * 0.8, 1.5, 12)
            storey = subject.view.storeys.index(subject.storey) if subject.storey else None
            replays.append((replay, _dots(axes, size), partial(_on_plan, replay, storey)))
            axes.set_title(axes.get_title() + f", one in {replay.one_in}" * (replay.one_in > 1))
    for axes, subject in _section_panels(figure, replayed):
        if (section := subject.view.section(subject.design)) and (replay := subject.levels[FLOOR].replay):
            draw_section(axes, section)
            replays.append((replay, _dots(axes, 2.5), partial(_in_section, replay, section.axis)))

    def show(time: float) -> None:
        for replay, dots, places in replays:
            frame = round((time - replay.start) / replay.interval)
            dots.set_data(*(places(frame).T if frame < len(replay.places) else ([], [])))

    start, interval = replays[0][0].start, max(replay.interval for replay, *_ in replays)
    frames = max(int((len(replay.places) - 1) * replay.interval / interval) for replay, *_ in replays) + 1
    times = start + interval * np.arange(0, frames, math.ceil(frames / _MOST_FRAMES))
    return gif(figure, [dots for _, dots, _ in replays], times, show)


def _section_panels(figure: Figure, subjects: Sequence[Subject]) -> Iterator[tuple[Axes, Subject]]:
    """If there are storeys, make room under a figure's plans for a section of each design."""
    if subjects[0].view.storeys:
        width, height = figure.get_size_inches()
        share = _SECTION_HEIGHT / (height + _SECTION_HEIGHT)
        figure.set_size_inches(width, height + _SECTION_HEIGHT)
        figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))  # type: ignore[union-attr, call-arg]
        for at, subject in enumerate(subjects):
            box = (at + 0.15) / len(subjects), 0.04 * share, 0.8 / len(subjects), 0.84 * share
            yield figure.add_axes(box, title=f"{subject.caption}: section" if subject.caption else "Section"), subject


def _dots(axes: Axes, size: float) -> Line2D:
    return axes.plot([], [], "o", color=INK, markersize=size, markeredgewidth=0, zorder=6)[0]


def _on_plan(replay: Replay, storey: int | None, frame: int) -> np.ndarray:
    """The places of those who are inside, or on one storey."""
    places, (low, high) = replay.places[frame], np.reshape(replay.extent, (2, 2)).T
    is_there = storey is None or replay.storeys is None or replay.storeys[frame] == storey
    return low + places[(places[:, 0] != ABSENT) & is_there] / (ABSENT - 1) * (high - low)


def _in_section(replay: Replay, axis: np.ndarray, frame: int) -> np.ndarray:
    assert replay.heights is not None
    heights = replay.heights[frame][replay.places[frame, :, 0] != ABSENT]
    return np.column_stack([_on_plan(replay, None, frame) @ axis, heights + 0.5])
