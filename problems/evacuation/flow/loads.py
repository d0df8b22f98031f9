"""A building's head counts and inflows as loads."""

from collections.abc import Mapping, Sequence

from problems.core.loads import Load
from problems.evacuation.schema import refuse_endless_groups
from problems.study import limits, schema
from problems.study.schema.distributions import support

_INFLOWS = 0.01, 1000.0  # persons/s that are tried, at least and at most
_DENSITIES = 0.001, 10.0  # persons/m²


def loads_of(spec: schema.Spec, counts: Sequence[int]) -> dict[str, Load]:
    found = []
    for crowd, count in zip(spec.crowd, counts, strict=True):
        if not (crowd.keeps_arriving or crowd.positions):
            found.append(Load(f"{crowd.name}.count", max(count, 1), "people", 1, limits.PEOPLE, is_whole=True))
        if crowd.density:
            found.append(Load(f"{crowd.name}.density", crowd.density, "persons/m²", *_DENSITIES))
        if crowd.inflow:
            found.append(Load(f"{crowd.name}.inflow", crowd.inflow, "persons/s", *_INFLOWS))
    return {each.name: each for each in found}


def loaded(
    spec: schema.Spec, own: Mapping[str, Load], drawn: Mapping[str, Load], values: Mapping[str, float]
) -> schema.Spec:
    """A situation's tables with the loads at these values. An inflow among them has no end.

    Where the situation has its `own` value for a load, that keeps its ratio to the value as `drawn`.
    """
    crowds = []
    for crowd in spec.crowd:
        for key in ("count", "density", "inflow"):
            name = f"{crowd.name}.{key}"
            is_absent = crowd.count == 0 and own.get(name) is not drawn.get(name)
            if name in values and name in own and not is_absent:
                value = own[name].rounded(values[name] * own[name].value / drawn[name].value)
                crowd = crowd.model_copy(
                    update={"count": None, "density": None, "by_use": crowd.is_shared_by_use, key: value}
                )
        crowds.append(_sustained(crowd) if crowd.keeps_arriving else crowd)
    refuse_endless_groups(crowds, "remove leader")
    return spec.model_copy(update={"crowd": tuple(crowds)})


def _sustained(crowd: schema.Crowd) -> schema.Crowd:
    return crowd.model_copy(update={"delay": support(crowd.delay, schema.DELAYS)[0]})
