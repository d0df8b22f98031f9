"""The way between the gates and the ring, and courtyards of any outline."""

import ezdxf
import numpy as np
import pytest
import shapely
from support import SMALL_COURT, SMALL_RING, box, table, tawaf

import crowdhive
from problems.core.design import RunOptions
from problems.kinds import design_of
from problems.study.errors import StudyError
from simcore.measures.samples import Recorder
from simcore.tawaf.run import Timing

BRISK = table("pilgrims", speed=1.3)
# A passage with a bend leads to the only gate, and a wall stands across the laps.
WINGED = [[-30, -30], [30, -30], [30, 5], [50, 5], [50, 30], [44, 30], [44, 11], [30, 11], [30, 30], [1, 30], [1, 22]]
WINGED += [[0, 22], [0, 30], [-30, 30]]
FAR_GATE = table("gate", name="far", at=[47, 30], width=5, entering=1, leaving=1)


def visits_of(frames):
    samples = np.concatenate(frames)
    samples = samples[np.lexsort((samples["frame"], samples["id"]))]
    visits = np.split(samples, np.flatnonzero(np.diff(samples["id"])) + 1)
    whole = (each for each in visits if each["frame"][0] > 0 and each["frame"][-1] < samples["frame"].max())
    return [np.stack([each["x"], each["y"]], axis=1).astype(float) for each in whole]


def test_one_pilgrim_walks_from_a_gate_to_the_deck_and_out_by_the_shortest_ways():
    gates = table("gate", bearing=0, width=2, entering=1) + table("gate", bearing=180, width=2, leaving=1)
    design = design_of(tawaf(SMALL_COURT + SMALL_RING + BRISK + gates, population=1, laps=1, istilam_share=0))
    approach, mataf, frames = design.approach, design.mataf, []
    setups = approach.ground.setup(1, False, recorders=[Recorder(2, frames.append)]), approach.ring.setup(1, False)
    _, deck, off_deck = approach.run(approach.ring, setups, Timing(0, 330), 1, None)
    inward, outward = visits_of(frames)[:2]
    (up, down), (entrance, exit_) = map(mataf.landing, mataf.ramps), (gate.line for gate in mataf.gates)
    for walk, start, end in ((inward, entrance, up), (outward, down, exit_)):
        assert start.distance(shapely.Point(walk[0])) < 1.1 > end.distance(shapely.Point(walk[-1])) - 1
        assert shapely.contains_xy(mataf.ground, *walk.T).all()
        assert start.distance(end) - 3 < len(walk) / 2 * 1.3 < 1.25 * start.distance(end)  # round the monuments
    assert deck.visits == 1 + (deck.visits > 1)
    assert off_deck.on_ramps.sum() / 2 >= 2 * 27 / 1.3
    assert (
        (deck.timeline[..., 0].sum(axis=1) + off_deck.heads + off_deck.waiting + deck.waiting) == deck.updates
    ).all()


@pytest.mark.slow
def test_the_way_counts_in_the_rings_head_count_and_time_and_a_narrow_gate_holds_it_back():
    def run(text, **keys):
        study = tawaf(SMALL_COURT + SMALL_RING + BRISK + text, "pedflow", 700, laps=1, **keys)
        return crowdhive.simulate(study, runs=1, measures=["throughput", "population", "waiting"]).runs[0]

    ring = run("", population=100).levels["ring"]
    assert ring.measures["population"] + ring.measures["waiting"] == pytest.approx(100)
    assert ring.measures["time_in_system"] == pytest.approx(3600 * 100 / ring.measures["throughput"], rel=0.08)
    assert ring.approach["on_ramps"] == pytest.approx(ring.measures["throughput"] / 3600 * 2 * 28 / 1.3, rel=0.15)
    narrow = run(
        table("gate", bearing=0, width=1, entering=1) + table("gate", bearing=180, width=4, leaving=1), influx=3
    )
    assert (narrow.flow, narrow.measures["throughput"] < 2 * 3600) == ("clogged", True)


@pytest.mark.parametrize("model", ["orca", "pedflow"])
def test_all_find_their_way_through_a_passage_and_round_a_wall(model):
    study = tawaf(f"plan.outline = {WINGED}\n" + FAR_GATE + BRISK, model, 420, population=60, laps=1, queue_length=0)
    design, frames = design_of(study.with_values({"tawaf.warm_start": False})), []
    design.run(1, ["throughput"], RunOptions(trajectories=Recorder(1, frames.append)))
    walks = visits_of(frames)
    assert len(walks) >= 55  # of the 60 first visits
    assert shapely.contains_xy(design.mataf.ground, *np.concatenate(walks).T).all()
    assert shapely.distance(design.mataf.gates[0].line, shapely.points([each[-1] for each in walks])).max() < 1.8


def test_a_courtyard_is_read_from_a_drawing_with_its_obstacles(tmp_path):
    drawing, origin = ezdxf.new(units=6), np.array([500, 200])
    for layer, corners in (("jps-walkablearea", WINGED), ("jps-obstacles", box(-24, -5, -22, 5))):
        drawing.modelspace().add_lwpolyline(
            (np.array(corners) + origin).tolist(), close=True, dxfattribs={"layer": layer}
        )
    drawing.saveas(tmp_path / "court.dxf")
    (path := tmp_path / "court.toml").write_text("plan.file = 'court.dxf'\ntawaf.population = 50\n" + FAR_GATE)
    with pytest.raises(StudyError, match=r"plan\.origin"):
        crowdhive.check(path)
    mataf = design_of(crowdhive.load(path).with_values({"plan.origin": origin.tolist()})).mataf
    assert mataf.outline.symmetric_difference(shapely.Polygon(WINGED)).area < 0.1
    assert not mataf.ground.contains(shapely.Point(-23, 0))


def test_the_built_in_gates_fit_outlines_of_many_shapes():
    rng = np.random.default_rng(0)
    for corners in (3, 5, 7, 9, 12):
        angles = (np.arange(corners) + rng.uniform(-0.15, 0.15, corners)) * 2 * np.pi / corners
        outline = rng.uniform(65, 110, (corners, 1)) * np.stack([np.cos(angles), np.sin(angles)], axis=1)
        mataf = design_of(tawaf(f"plan.outline = {outline.tolist()}\n", population=10)).mataf
        assert [round(gate.line.length) for gate in mataf.gates] == [20, 12, 12, 12, 12]
        assert all(mataf.outline.exterior.buffer(1e-3).contains(gate.line) for gate in mataf.gates)


def test_what_nobody_could_reach_or_build_is_named():
    neck = [[-30, -30], [30, -30], [30, 0], [35, 0], [35, -5], [45, -5], [45, 5], [35, 5], [35, 0.3], [30, 0.3]]
    gate = table("gate", name="shut", at=[45, 0], width=4, entering=1, leaving=1)
    with pytest.raises(StudyError, match="gate 'shut' is blocked, or has no way to the Kaaba"):
        design_of(tawaf(f"plan.outline = {[*neck, [30, 30], [-30, 30]]}\n" + gate, population=10))
    with pytest.raises(StudyError, match="does not fit the courtyard"):
        design_of(tawaf(f"plan.outline = {WINGED}\n" + FAR_GATE + SMALL_RING, population=10))
