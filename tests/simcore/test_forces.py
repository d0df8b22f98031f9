"""The vectorised force law against the equations written out."""

import math
import re

import numba
import numpy as np
import pytest
from support import ROOM, scenario, table

from simcore import social_force
from simcore.compiling import f32
from simcore.models import MODELS, Forces
from simcore.people import PERSON

DT = 1e-4  # short enough that friction is not limited


@numba.njit
def pair_forces(people, first, second, block, forces):
    social_force.add_pair_forces(people, first, second, len(first), block[0], forces, f32(DT), f32(0))


@numba.njit
def wall_forces(people, ways, forces):
    social_force.add_wall_forces(people[0], ways, forces, f32(0.8), f32(DT))


def constants(model):
    return Forces(*map(f32, MODELS[model].forces))


def jostling(radius, spacing):
    rng = np.random.default_rng(3)
    people = np.zeros(36, PERSON)
    people["x"], people["y"] = spacing * (np.mgrid[:6, :6].reshape(2, -1) + rng.uniform(-0.2, 0.2, (2, 36)))
    people["vx"], people["vy"] = rng.normal(0, 0.5, (2, 36))
    angles = rng.uniform(0, 2 * np.pi, 36)
    people["ex"], people["ey"] = np.cos(angles), np.sin(angles)
    people["radius"], people["headway"] = radius, 1e30
    return people


def fast(people, model):
    first, second = np.array(np.triu_indices(len(people), 1), np.uint32)
    pair_forces(people, first, second, np.zeros(1, social_force.PAIR_BLOCK), constants(model))
    return np.stack([people["fx"], people["fy"]], axis=1)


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
    assert fast(people, "helbing") == pytest.approx(newtons / 80, rel=2e-3, abs=0.05)


def plain_reaction(me, other, law):
    """docs/models.md, one ordered pair at a time."""
    (x_i, v_i, e_i), (x_j, v_j, e_j) = vectors(me), vectors(other)
    distance = np.linalg.norm(x_j - x_i)
    n = (x_j - x_i) / distance
    t, left = np.array([-n[1], n[0]]), np.array([-e_i[1], e_i[0]])
    head_on, waiting = max(-e_i @ e_j, 0), not (e_i.any() and e_j.any())
    impasse = max(head_on, waiting) * np.clip(1 - (v_i @ e_i + v_j @ e_j) / 0.6, 0, 1)
    width = 0.36 * (1 - law.shoulder_turn * (max(head_on, impasse) + impasse))
    overlap, ahead, offset = max(width - distance, 0), e_i @ n, left @ n * distance
    force = -law.body * overlap * n + law.friction * overlap * ((v_j - v_i) @ t) * t
    push = law.repulsion * math.exp((width - distance) / law.repulsion_range) * (1 - law.giving_way * impasse)
    force -= e_i.any() * push * (law.rear_weight + (1 - law.rear_weight) * (1 + ahead) / 2) * n
    if ahead <= 0:
        return force, math.inf
    headway = distance - width + law.aside * max(abs(offset) - law.lane * width, 0)
    conflict = np.clip(1 - e_i @ e_j, 0, 1)
    urge = law.sidestep * max(1 - headway / law.sidestep_range, 0) * ahead * max(min(v_i @ e_i / 0.6, 1), conflict)
    force -= urge * np.clip((offset + 0.02 * conflict) / 0.05, -1, 1) * left
    return force, headway + 0.3 * impasse**2 if ahead >= -e_j @ n else math.inf


def test_social_force_is_as_documented():
    people = jostling(0.18, 0.42)
    people["ex"][::7] = people["ey"][::7] = 0
    law = MODELS["social-force"].forces
    each = [[plain_reaction(me, other, law) for other in people if other != me] for me in people]
    assert fast(people, "social-force") == pytest.approx(np.array([sum(f for f, _ in row) for row in each]), abs=0.02)
    headways = [min(100, *(headway for _, headway in row)) for row in each]
    assert np.minimum(people["headway"], 100) == pytest.approx(headways, abs=1e-4)


def test_helbing_wall_is_equation_5():
    design = scenario(ROOM + table("crowd", positions=[[5, 0.29]], radius=0.3), "helbing")
    people = design.people(1)
    people["vx"], people["ex"] = 1, 1
    wall_forces(people, design.floor.ways, constants("helbing"))
    newtons = [-2.4e5 * 0.01 * 1, 2000 * math.exp(0.01 / 0.08) + 1.2e5 * 0.01]
    assert [people["fx"][0], people["fy"][0]] == pytest.approx(np.array(newtons) / 80, rel=2e-3)


def test_the_force_law_is_vectorised():
    fast(jostling(0.18, 0.42), "social-force")
    code = pair_forces.inspect_llvm(pair_forces.signatures[0])
    assert re.search(r"sqrt\.v\d+f32", code)
