"""The vectorised force laws against the equations written out."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOM, box, by_id, clutter, one_step, scenario, table

from simcore.evacuation.neighbours.lists import Sight
from simcore.evacuation.people import PERSON, WAITING, WALKING
from simcore.walking.models import MODELS

DT = 1e-4  # short enough that friction is not limited


HALL = f"plan.outline = {box(-20, -20, 20, 20)}\n" + table("exit", area=box(18, 18, 19, 19)) + table("crowd", count=1)
EVERYONE = Sight(*np.float32([10, 0, 10, 0.1]))


def jostling(radius, spacing):
    rng = np.random.default_rng(3)
    people = np.zeros(36, PERSON)
    people["x"], people["y"] = spacing * (np.mgrid[:6, :6].reshape(2, -1) + rng.uniform(-0.2, 0.2, (2, 36)))
    people["vx"], people["vy"] = rng.normal(0, 0.5, (2, 36))
    angles = rng.uniform(0, 2 * np.pi, 36)
    people["ex"], people["ey"] = np.cos(angles), np.sin(angles)
    people["radius"], people["speed"], people["caution"] = radius, 1, 1
    people["clearance"], people["state"] = 0.3, WALKING
    return people


def fast(people, model):
    people["rear_weight"] = np.where(people["rear_weight"], people["rear_weight"], MODELS[model].law.rear_weight)
    stepped = one_step(scenario(HALL, model), people, dt=DT, sight=EVERYONE)
    return np.stack([by_id(stepped, "fx"), by_id(stepped, "fy")], axis=1), by_id(stepped, "headway")


def vectors(person):
    return (np.array([person[x], person[y]], float) for x, y in (("x", "y"), ("vx", "vy"), ("ex", "ey")))


def test_helbing_is_equation_4_with_the_published_constants():
    people = jostling(0.3, 0.7)
    newtons = np.zeros((36, 2))
    for i, j in np.argwhere(~np.eye(36, dtype=bool)):
        (x_i, v_i, _), (x_j, v_j, _) = vectors(people[i]), vectors(people[j])
        distance = np.linalg.norm(x_i - x_j)
        n = (x_i - x_j) / distance
        t, overlap = np.array([-n[1], n[0]]), max(0.6 - distance, 0)
        newtons[i] += (2000 * math.exp((0.6 - distance) / 0.08) + 1.2e5 * overlap) * n
        newtons[i] += 2.4e5 * overlap * ((v_j - v_i) @ t) * t
    assert fast(people, "helbing")[0] == pytest.approx(newtons / 80, rel=2e-3, abs=0.05)


def plain_reaction(me, other, law, own):
    """docs/models.md, one ordered pair at a time. `own` is the model's part."""
    (x_i, v_i, e_i), (x_j, v_j, e_j) = vectors(me), vectors(other)
    distance = np.linalg.norm(x_j - x_i)
    n = (x_j - x_i) / distance
    t, left = np.array([-n[1], n[0]]), np.array([-e_i[1], e_i[0]])
    head_on, waiting = max(-e_i @ e_j, 0), not (e_i.any() and e_j.any())
    impasse = max(head_on, waiting) * np.clip(1 - (v_i @ e_i + v_j @ e_j) / 0.6, 0, 1)
    width = 0.36 * max(1 - law.shoulder_turn * (max(head_on, impasse) + impasse), law.body_depth * (1 + waiting / 4))
    overlap, ahead, offset = max(width - distance, 0), e_i @ n, left @ n * distance
    force = -law.body * overlap * n + law.friction * overlap * ((v_j - v_i) @ t) * t
    conflict = np.clip(1 - e_i @ e_j, 0, 1)
    gives_way = ahead >= -e_j @ n
    seen = SimpleNamespace(
        **{"e": e_i, "n": n, "left": left, "distance": distance, "width": width, "ahead": ahead, "offset": offset},
        weight=me["rear_weight"] + (1 - me["rear_weight"]) * (1 + ahead) / 2,  # Shuaib's eq. 9
        backing=max(-(me["vx"] * me["ex"] + me["vy"] * me["ey"]), 0) / 0.02,
        firmness=1 - law.giving_way * impasse,
        conflict=conflict,
        head_on=head_on,
        nearing=(v_i - v_j) @ n,
        restless=max(min(v_i @ e_i / 0.6, 1), conflict),
        braking=1 if gives_way else conflict / 2,
        closing=v_i - v_j + conflict * max(0.6 - v_i @ e_i, 0) * e_i,
    )
    social, headway = own(seen, law)
    return force + social * e_i.any(), headway + 0.3 * impasse**2 if gives_way else math.inf


def to_the_right(offset, seen):
    return -np.clip((offset + 0.02 * seen.conflict) / 0.05, -1, 1) * seen.left


def plain_social_force(seen, law):
    gap = seen.distance - seen.width
    weight = min(seen.weight + seen.backing * (1 - seen.ahead) / 2, 1)
    force = -law.repulsion * math.exp(-gap / law.repulsion_range) * seen.firmness * weight * seen.n
    if seen.ahead <= 0:
        return force, math.inf
    headway = gap + law.aside * max(abs(seen.offset) - law.lane * seen.width, 0)
    urge = law.sidestep * max(1 - headway / law.sidestep_range, 0) * seen.ahead * seen.restless
    headway -= seen.nearing * (law.closing_time if seen.nearing > 0 else law.opening_time) * (1 - seen.conflict)
    return force + urge * to_the_right(seen.offset, seen), headway + law.passing * seen.head_on


def with_right_of_way(force, seen):
    return force - (1 - seen.braking) * min(force @ seen.e, 0) * seen.e


def plain_magnetic(seen, law):
    def push(gap):
        in_view = np.clip((seen.ahead - law.view_cosine) / 0.25, 0, 1) * seen.weight
        return law.repulsion / max(gap, law.nearest) ** 2 * (gap < law.comfort) * in_view

    gap = seen.distance - seen.width
    aside = law.sidestep * push(gap - 0.8 * seen.head_on) * seen.ahead * seen.restless * to_the_right(seen.offset, seen)
    return with_right_of_way(-push(gap) * seen.firmness * seen.n, seen) + aside, math.inf


def plain_pedflow(seen, law):
    is_near, apart, radius = seen.distance - seen.width < law.reach, seen.distance * seen.n, seen.width / 2
    force = -law.repulsion / (1 + (seen.distance / law.radius) ** 2) * seen.weight * seen.firmness * is_near * seen.n
    time = apart @ seen.closing / (seen.closing @ seen.closing)
    miss = apart - time * seen.closing
    if 0 < time < law.horizon and seen.ahead > 0 and np.linalg.norm(miss) < seen.width + 0.1:
        urge = law.avoidance * (1 - time / law.horizon) * min(seen.closing @ seen.closing, 1)
        force -= urge / (1 + (apart @ seen.e / radius) ** 2) * seen.firmness * seen.e
        force += urge / (1 + (seen.offset / radius) ** 2) * to_the_right(miss @ seen.left, seen)
    return with_right_of_way(force, seen), math.inf


@pytest.mark.parametrize(
    ("model", "own"), [("social-force", plain_social_force), ("magnetic", plain_magnetic), ("pedflow", plain_pedflow)]
)
def test_each_force_law_is_as_documented(model, own):
    people = jostling(0.18, 0.42)
    people["ex"][::7] = people["ey"][::7] = 0
    people["state"][::7], people["due"][::7] = WAITING, 0.09
    people["rear_weight"][::3] = 0.3
    (found, headway), law = fast(people, model), MODELS[model].law
    each = [[plain_reaction(me, other, law, own) for other in people if other != me] for me in people]
    assert found == pytest.approx(np.array([sum(f for f, _ in row) for row in each]), abs=0.02)
    headways = [min(100, *(free for _, free in row)) for row in each]
    assert np.minimum(headway, 100) == pytest.approx(headways, abs=1e-4)


def test_helbing_wall_is_equation_5():
    design = scenario(ROOM + table("crowd", positions=[[5, 0.29]], radius=0.3), "helbing")
    people = design.people(1)
    people["vx"], people["ex"] = 1, 1
    stepped = one_step(design, people, dt=DT)
    newtons = [-2.4e5 * 0.01 * 1, 2000 * math.exp(0.01 / 0.08) + 1.2e5 * 0.01]
    assert [*by_id(stepped, "fx"), *by_id(stepped, "fy")] == pytest.approx(np.array(newtons) / 80, rel=2e-3)


@pytest.mark.parametrize("model", ["social-force", "orca"])
def test_a_step_does_not_depend_on_how_a_crowd_is_cut_into_bands(model):
    design = scenario(clutter(1) + table("crowd", count=400), model)
    whole, cut = (one_step(design, design.people(0), band_size=size) for size in (400, 16))
    assert (whole.crowd.counters["bands"][0], cut.crowd.counters["bands"][0] > 4) == (1, True)
    for field in ("fx", "fy", "headway", "x", "y"):
        assert by_id(cut, field) == pytest.approx(by_id(whole, field), abs=1e-4)


def plain_wall_force(person, edges, law, wall_range, core):
    """Eq. 5 from each point of the centre space's edge that is nearer than those on either side of it."""
    (x, v, e), force = vectors(person), np.zeros(2)
    starts, units = (np.stack([edges[a], edges[b]], axis=1).astype(float) for a, b in (("ax", "ay"), ("ux", "uy")))
    along = np.sum((x - starts) * units, axis=1)
    is_beside = (along >= 0) & (along < edges["length"]) & ((x - starts) * units[:, ::-1] @ [-1, 1] > 0)
    is_at_corner = (along < 0) & (along >= edges["length"])[edges["before"]]
    for index in np.flatnonzero((is_beside | is_at_corner) & (edges["exit"] < 0)):
        away = x - starts[index] - max(along[index], 0) * units[index]
        distance = np.linalg.norm(away)
        n, gap = away / distance, distance + core - person["radius"]
        t, overlap = np.array([-n[1], n[0]]), max(-gap, 0)
        push = law.wall_repulsion * math.exp(-gap / law.wall_repulsion_range) + law.body * overlap
        force += (distance < wall_range) * (push * (n - min(n @ e, 0) * e) - law.friction * overlap * (v @ t) * t)
    return force


@pytest.mark.parametrize("seed", range(3))
def test_walls_push_as_they_would_one_by_one(seed):
    design, model = scenario(clutter(seed) + table("crowd", count=500)), MODELS["social-force"]
    people, rng = design.people(seed), np.random.default_rng(seed)
    angles, (people["vx"], people["vy"]) = rng.uniform(0, 2 * np.pi, 500), rng.normal(0, 0.5, (2, 500))
    people["ex"], people["ey"], people["state"], people["clearance"] = np.cos(angles), np.sin(angles), WALKING, 0.3
    stepped = one_step(design, people, dt=DT, sight=Sight(*np.float32([0, 0, 1, 0.1])))
    network, is_walking = design.floor.network, by_id(stepped, "state") == WALKING
    edges, core = network.grid.edges[slice(*network.grid.layer_starts[1:3])], network.routes["core"][0]
    plain = np.array([plain_wall_force(each, edges, model.law, model.wall_range, core) for each in people])
    found = np.stack([by_id(stepped, "fx"), by_id(stepped, "fy")], axis=1)
    assert np.count_nonzero(plain.any(axis=1)) > 40
    assert found[is_walking] == pytest.approx(plain[is_walking], abs=0.02)
