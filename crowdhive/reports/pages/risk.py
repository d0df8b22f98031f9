"""The risks and the replay on a page: the part that a search and a simulation share."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from crowdhive.reports.figures.risk import colour_of, egress_chart, everyone, exit_uses
from crowdhive.reports.figures.section import occupancy_charts
from crowdhive.reports.pages.svg_plans import Sheet, Sketch
from crowdhive.reports.plotting.charts import packed_text
from crowdhive.reports.plotting.marks import Section
from crowdhive.reports.plotting.scales import Scale, data_url, picture
from crowdhive.reports.plotting.style import ORANGE
from crowdhive.reports.sentences.storey_wording import place_tables
from crowdhive.reports.sentences.tables import Cell, Table, cell, rounded_cell
from crowdhive.reports.view import Subject
from optimizer.statistics import Estimate
from problems.core.recording import ABSENT, Extent, LevelRecording, Replay

_DROPPED_BITS = 4  # of a place, which leaves 4,096 steps across the plan
_FINE_MAPS = (8, 60)  # storeys of all designs together: beyond each, their maps have half as many pixels across
_HEIGHT_STEP = 0.05  # m


class Panel(NamedTuple):
    """One level of one design."""

    caption: str
    sketch: Sketch
    level: str
    recorded: LevelRecording
    maps: dict[str, dict[str | None, int]]  # by kind and storey: its key in the sheet
    replay: int | None  # its key in the sheet


class Recorded(NamedTuple):
    subject: Subject
    panels: list[Panel]


def recorded_on(
    sheet: Sheet, subject: Subject, sketch: Sketch | None, shared: dict[str, Scale], coarseness: int, every: int = 1
) -> Recorded:
    """Add a design's maps and replays to a sheet. Only `every` so many frames of a replay are kept."""
    panels, storeys = [], len(sheet.storeys) * sheet.designs
    coarser = max(coarseness, sum(storeys > most for most in _FINE_MAPS))
    for level, recorded in subject.levels.items() if sketch else ():
        assert sketch
        maps: dict[str, dict[str | None, int]] = {kind: {} for kind in shared}
        for storey in sketch.on:
            for kind, raster in subject.on(storey).levels[level].maps.items():
                maps[kind][storey] = sheet.add_map(data_url(picture(raster, shared[kind], coarser)), raster.extent)
        replay = len(sheet.replays) if recorded.replay else None
        if recorded.replay:
            sheet.replays.append(_replay_data(sheet, subject, level, recorded.replay, coarseness, every))
        panels.append(Panel(subject.caption_on(level), sketch, level, recorded, maps, replay))
    return Recorded(subject, panels)


def risk_facts(
    sheet: Sheet, pairs: Sequence[tuple[Subject, Sketch | None]], shared: dict[str, Scale], coarseness: int
) -> dict[str, Any] | None:
    """For the template; None if nothing was recorded."""
    return side_by_side(sheet, [recorded_on(sheet, *pair, shared, coarseness) for pair in pairs], shared)


def side_by_side(sheet: Sheet, designs: Sequence[Recorded], shared: dict[str, Scale]) -> dict[str, Any] | None:
    """The same, of designs that the sheet already has."""
    subjects, levels = [each.subject for each in designs if each.panels], designs[0].subject.view.levels
    panels = sorted((panel for each in designs for panel in each.panels), key=lambda each: levels.index(each.level))
    if not panels:
        return None
    return {
        "recording": subjects[-1].recording,
        "panels": panels,
        "scales": shared,
        "risks": _risks(panels),
        "egress": egress_chart(subjects),
        "exits": _exits(subjects),
        "occupancy": occupancy_charts(subjects),
        "places": place_tables({each.caption: each.recording.places for each in subjects if each.recording}, "Design"),
        "replays": [sheet.replays[each.replay] for each in panels if each.replay is not None],
    }


def _risks(panels: Sequence[Panel]) -> Table:
    def rounded(found: Estimate, unit: str, factor: float = 1.0) -> Cell:
        mean, low, high = (None if each is None else factor * each for each in (found.mean, found.low, found.high))
        scaled = Estimate(mean, low, high, found.runs, 0)
        return rounded_cell(scaled.within(0, factor if unit == "%" else math.inf), unit)

    recordings = [each.recorded for each in panels]
    rows: list[list[Cell | str]] = [
        ["Time congested, for each person", *(rounded(each.congested_time, "s") for each in recordings)],
        ["Time congested, as a share of all time", *(rounded(each.congested_share, "%", 100) for each in recordings)],
        ["Peak density", *(rounded(each.peak_density, "1/m²") for each in recordings)],
        ["Peak crowd pressure", *(rounded(each.peak_pressure, "1/s²") for each in recordings)],
    ]
    return Table(["", *(each.caption for each in panels)], rows)


def _exits(subjects: Sequence[Subject]) -> Table:
    uses = [pair for each in exit_uses(subjects).values() for pair in each]
    most, rows = max([1.0, *(use.people.mean or 0 for _, use in uses)]), []
    for subject, use in uses:
        css = "number before" if colour_of(subject) == ORANGE else "number"
        people = cell(use.people.within(0, everyone(subject)))._replace(bar=(use.people.mean or 0) / most, css=css)
        flow = "too few to say" if use.flow.mean is None else rounded_cell(use.flow)
        specific = f"{use.flow.mean / use.width:.2f}" if use.flow.mean and use.width else ""
        rows.append([use.name, *[subject.caption] * (len(subjects) > 1), people, flow, f"{use.width:.2f}", specific])
    head = ["People", "Flow (persons/s)", "Clear width (m)", "Flow (persons/m/s)"]
    return Table(["Exit", *["Design"] * (len(subjects) > 1), *head], rows, 1 + (len(subjects) > 1))


def _replay_data(
    sheet: Sheet, subject: Subject, level: str, replay: Replay, coarseness: int, every: int
) -> dict[str, Any]:
    """A replay for the script: places as steps from the frame before, which pack well; -1 for anyone absent.

    With storeys, a place also has its height over the lowest, and the number of the nearest.
    """
    kept = np.s_[::every, :: 1 << coarseness]
    places, section = replay.places[kept], subject.view.section(subject.design)
    coarse = np.where(places == ABSENT, -1, (places >> _DROPPED_BITS).astype(int))
    if section and replay.heights is not None and replay.storeys is not None:
        heights = np.round((replay.heights[kept] - section.floors[0][3]) / _HEIGHT_STEP) * (coarse[..., 0] >= 0)
        coarse = np.dstack([coarse, heights, replay.storeys[kept]])
    box, window = sheet.box(replay.extent), sheet.windows[level]
    return {
        "steps": packed_text(np.diff(coarse, axis=0, prepend=0).astype("<i2").transpose(1, 2, 0).tobytes()),
        "frames": len(places),
        "people": places.shape[1],
        "axes": coarse.shape[2],
        "section": section and _section_data(section, replay.extent),
        "grain": 1 << (16 - _DROPPED_BITS),
        "box": np.subtract(box, [*window[:2], 0, 0]) / np.tile(window[2:], 2),
        "metres": [replay.extent[1] - replay.extent[0], replay.extent[3] - replay.extent[2]],
        "start": replay.start,
        "interval": replay.interval * every,
        "one_in": replay.one_in << coarseness,
    }


def _section_data(section: Section, extent: Extent) -> dict[str, Any]:
    """In metres from the corner of a replay's extent, and over the lowest storey."""
    corner = np.array([section.axis @ extent[::2], section.floors[0][3]])
    floors = [(name, left - corner[0], right - corner[0], z - corner[1]) for name, left, right, z in section.floors]
    stairs = [(outline - corner).round(2) for outline in section.stairs]
    return {"axis": section.axis, "floors": floors, "stairs": stairs, "step": _HEIGHT_STEP}
