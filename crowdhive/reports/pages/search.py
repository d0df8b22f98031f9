"""The report of a search."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from crowdhive.output.names import FRONT
from crowdhive.reports.cad import dxf_files, wkt_files, zipped
from crowdhive.reports.changes import move_marks, moves
from crowdhive.reports.figures.front import front_figure
from crowdhive.reports.figures.risk import recorded_places, replay_gif, risk_figures
from crowdhive.reports.figures.search import (
    convergence,
    gain_against_changes,
    gain_figure,
    sensitivity_figure,
    thumbnail,
)
from crowdhive.reports.pages.explorer import explorer_data
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.risk import Panel, Recorded, recorded_on, side_by_side
from crowdhive.reports.pages.search_tables import (
    assumptions_table,
    design_rows,
    fewest_changes_table,
    figures_table,
    full_length_table,
    listing,
    schedule,
    situations_table,
)
from crowdhive.reports.pages.sensitivity import sensitivity_facts
from crowdhive.reports.pages.svg_plans import Sheet, Sketch
from crowdhive.reports.plotting.charts import figure_of, packed_text
from crowdhive.reports.plotting.marks import Mark, Move
from crowdhive.reports.plotting.printing import printed
from crowdhive.reports.sentences import assumption_wording, search_wording, wording
from crowdhive.reports.sentences.tables import Table, rules_table, to_csv
from crowdhive.reports.sentences.trade_offs import steps_of
from crowdhive.reports.units import Units
from crowdhive.reports.view import Subject, shared_scales
from crowdhive.reports.views import view_of
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from problems.kinds import design_of, design_or_none
from problems.study.measures import CHANGES

_DOWNLOADS = 2_000_000  # bytes of files held in the page
_REPLAYED = 2_000_000  # coordinates in all replays


class Download(NamedTuple):
    name: str
    packed: str  # empty if the page has no room for it
    beside: str  # its path in the run folder; empty if it is not there


class Entry(NamedTuple):
    """A design that the reader can select on the page."""

    design: DesignResult
    subject: Subject
    sketch: Sketch | None
    moves: list[Move]
    step: str  # what it buys and costs, against the one before it on the front
    panels: list[Panel]  # its own maps
    crowd: dict[str, Any] | None  # its risks beside the baseline's
    figures: Table
    schedule: Table
    rules: Table
    situations: Table
    downloads: list[Download]


def caption_of(result: OptimisationResult, design: DesignResult) -> str:
    if design is result.baseline:
        return wording.BASELINE
    if result.has_front:
        return f"Design {result.number(design)}" + ", recommended" * (design is result.best)
    return "Recommended" if design is result.best else "Best alternative"


def subjects_of(result: OptimisationResult, designs: Iterable[DesignResult]) -> list[Subject]:
    """Each is on the storey of the featured design's changes, unless its own are all elsewhere."""
    view = view_of(result.study)
    first = Subject(view, "", design_or_none(result.study, result.featured.x)).storey
    found = [Subject(view, caption_of(result, each), design_or_none(result.study, each.x)) for each in designs]
    changed = [view.changed_storeys(each.design) if each.design else [] for each in found]
    return [
        each.on(each.storey if own and first not in own else first) for each, own in zip(found, changed, strict=True)
    ]


def stem_of(result: OptimisationResult, design: DesignResult) -> str:
    return "baseline" if design is result.baseline else f"design-{result.number(design)}"


class SearchReport(Report[OptimisationResult]):
    has_replay = True

    def __init__(self, result: OptimisationResult, link: Callable[[str], str] = str) -> None:
        super().__init__(result, link)
        self._units, self._dxf = Units(self.view), cache(self._drawn_for_cad)
        pairs = zip(subjects_of(result, result.shown), result.report_data.recordings or (), strict=True)
        self._subjects = [each._replace(recording=recording) for each, recording in pairs]
        self._shown = list(zip(result.shown, self._subjects, strict=True))
        self._pair = [own for each, own in self._shown if each is result.baseline or each is result.featured]
        self._scales = shared_scales(self._subjects)
        self._has_changes_chart = len(result.fewest_changes) > 1 and list(result.gain) != [CHANGES]
        self._best = next(index for index, each in enumerate(result.shown) if each is result.best)

    def figures(self) -> dict[str, Figure]:
        result, pair = self.result, self._pair
        assert result.report_data.sensitivity is not None
        designs = {each.caption: design for each, design in zip(pair, (result.baseline, result.featured), strict=False)}
        return {
            "plan": self.view.plan_figure(pair, self._moves(result.featured, pair[-1])[1]),
            **({"front": front_figure(result, self._subjects)} if result.has_front else {}),
            **({"answer": figure_of(chart)} if (chart := self.view.search_answer(result).chart) else {}),
            "gain": gain_figure(designs),
            **({"changes": figure_of(gain_against_changes(result))} if self._has_changes_chart else {}),
            **risk_figures(pair, self._scales),
            "influence": sensitivity_figure(result.report_data.sensitivity),
            "convergence": figure_of(convergence(result)),
        }

    @property
    def warnings(self) -> list[str]:
        """But for the second opinion, which the first screen gives."""
        opinion = self.result.second_opinion and search_wording.opinion(self.result)
        return [each for each in self.result.warnings if each != opinion]

    def facts(self, coarseness: int) -> dict[str, Any]:
        result, best = self.result, self._subjects[self._best].design
        sensitivity = sensitivity_facts(result, self._units, self.view.openings(best))
        sheet = Sheet(self._subjects, coarseness)
        sheet.storey = self.view.storey_shown(best)
        entries = list(self._entries(sheet, sensitivity["bands"], coarseness))
        captioned = [(each.design, each.subject.caption) for each in entries]
        explorer = explorer_data(result, self._units, captioned, sensitivity["order"], coarseness)
        return {
            "lead": self.view.search_answer(result),
            "sheet": sheet,
            "entries": entries,
            "chosen": self._best,
            "crowd": entries[self._best].crowd,
            "sensitivity": sensitivity,
            "listing": listing(result, self._units, captioned),
            "assumptions": result.assumptions and assumptions_table(result),
            "in_short": assumption_wording.in_short(result),
            "cautions": assumption_wording.cautions(result),
            "fewest_changes": len(result.fewest_changes) > 1 and fewest_changes_table(result, self._moved),
            "changes_chart": self._has_changes_chart and gain_against_changes(result),
            "full_length": result.confirmation and full_length_table(result),
            "convergence": convergence(result),
            "explorer": explorer | {"chosen": self._best},
            "described": best,
        }

    def _entries(self, sheet: Sheet, bands: list[Mark], coarseness: int) -> Iterator[Entry]:
        """The baseline comes first. Each other design is set beside it."""
        result, downloads, recorded = self.result, self._downloads(_DOWNLOADS >> coarseness), list[Recorded]()
        steps = dict(zip(map(id, result.designs), steps_of(result), strict=True)) if result.has_front else {}
        for index, (design, subject) in enumerate(self._shown):
            moved, marks = self._moves(design, subject)
            marks += bands * (design is result.best)
            sketch, every = sheet.add(subject, marks), 1 if index in (0, self._best) else self._replay_thinning
            recorded.append(recorded_on(sheet, subject, sketch, self._scales, coarseness, every))
            pair = sorted({0, index})
            captions, designs = [self._subjects[at].caption for at in pair], [result.shown[at] for at in pair]
            yield Entry(
                design=design,
                subject=subject,
                sketch=sketch,
                moves=moved,
                step=steps.get(id(design), ""),
                panels=recorded[index].panels,
                crowd=side_by_side(sheet, [recorded[at] for at in pair], self._scales),
                figures=figures_table(result, design),
                schedule=schedule(design, subject._replace(view=self.view)),
                rules=rules_table(captions, search_wording.rule_rows(designs)),
                situations=situations_table(captions, designs),
                downloads=downloads[index],
            )

    @property
    def _replay_thinning(self) -> int:
        """Of how many frames one is kept, in the replays of the designs that are not recommended."""
        sizes = (
            each.replay.places.size for subject in self._subjects for each in subject.levels.values() if each.replay
        )
        return 1 + sum(sizes) // _REPLAYED

    def tables(self) -> Iterator[tuple[str, bytes]]:
        """With a data.csv for Design Explorer, which finds its pictures only in the same folder."""
        result = self.result
        yield "designs.csv", to_csv(design_rows(result, self._units))
        yield from recorded_places(self._subjects)
        head = [*(f"in:{name}" for name in result.baseline.variables), *(f"out:{name}" for name in result.gain), "img"]
        rows: list[Sequence[Any]] = [head]
        for design, subject in self._shown:
            means = [each.mean for each in design.objectives.values()]
            name = f"{stem_of(result, design)}.png"
            if subject.design and None not in means:
                yield name, printed(thumbnail(subject), "png", dpi=100)
                rows.append([*(+value for value in design.variables.values()), *means, self.link(name)])
        yield "data.csv", to_csv(rows, "utf-8")

    def design_files(self) -> Iterable[tuple[str, str | bytes]]:
        made: dict[str, str | bytes] = {}
        for index, (design, subject) in enumerate(self._shown):
            for stem in self._stems(design):
                if stem != "alternative":
                    made[f"{stem}.toml"] = self._study_text(design)
                made |= {stem + ending: content for ending, content in self._dxf(index).items()}
                made |= wkt_files(self.view, subject.design, stem)
        return made.items()

    def design_file_warnings(self) -> list[str]:
        best = self._subjects[self._best]
        parts = 0 if self.view.storeys else len(wkt_files(self.view, best.design, "best"))
        warning = (
            f"the floor is in {parts} separate parts and JuPedSim takes one, so best.wkt has only the largest or "
            "lowest; the others are beside it"
        )
        return [warning] if parts > len(best.floors) else []

    def animation(self) -> bytes | None:
        return replay_gif(self._pair)

    def _moves(self, design: DesignResult, after: Subject) -> tuple[list[Move], list[Mark]]:
        if after.design is None or design is self.result.baseline:
            return [], []
        before = self._subjects[0].design
        found = moves(self.view, before, after.design, design.variables)
        return found, move_marks(before, after, found)

    def _moved(self, design: DesignResult) -> list[Move]:
        after = design_of(self.result.study, design.x)
        return moves(self.view, self._subjects[0].design, after, design.variables)

    def _stems(self, design: DesignResult) -> list[str]:
        """The names in the run folder of a design's files."""
        result, stems = self.result, ["best"] * (design is self.result.best)
        if result.has_front:
            return stems + [f"{FRONT}/design-{number}" for number in [result.number(design)] if number]
        return stems or ["alternative"] * (design is not result.baseline)

    def _study_text(self, design: DesignResult) -> bytes:
        return self.result.study.with_values(design.variables).to_toml().encode(errors="replace")

    def _drawn_for_cad(self, index: int) -> dict[str, bytes]:
        return dxf_files(self.view, self._subjects[index].design, self._subjects[0].design)

    def _download(self, index: int, kind: str) -> bytes:
        design = self.result.shown[index]
        if kind == "zip":
            return zipped({stem_of(self.result, design) + end: own for end, own in self._dxf(index).items()})
        return self._dxf(index)[".dxf"] if kind == "dxf" else self._study_text(design)

    def _downloads(self, room: int) -> dict[int, list[Download]]:
        """The files embedded in the page, in `room` bytes: the recommended design's first, then the baseline's."""
        found: dict[int, list[Download]] = defaultdict(list)
        for index in sorted(range(len(self._shown)), key=lambda each: each != self._best):
            design, subject = self._shown[index]
            for kind in ("toml", "zip" if self.view.storeys else "dxf") if subject.design else ("toml",):
                packed = ""
                if room > 0:
                    packed = packed_text(self._download(index, kind))
                room -= len(packed)
                stems = [stem for stem in self._stems(design) if (stem, kind) != ("alternative", "toml")]
                beside = self.link(f"{stems[0]}.{kind}") if stems and kind != "zip" else ""
                found[index].append(Download(f"{stem_of(self.result, design)}.{kind}", packed * (room >= 0), beside))
        return found
