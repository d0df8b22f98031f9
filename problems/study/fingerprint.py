"""A hash of all that could change a study's search, by which a run folder is known to be that study's."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from problems.study.schema import Spec
from problems.study.schema.plan import DRAWING_KEYS
from problems.study.variables import Variable

# The keys on how a drawing is read are left out, since the floor that comes of them is hashed.
_NOT_IDENTIFYING: Any = {
    "format": True,
    "room": True,
    "plan": {"file", "wkt", "symbols", *DRAWING_KEYS},
    "storey": {"__all__": {"plan": {"symbols"}}},
    "simulation": {"model"},
    "search": {"budget", "algorithm", "iterations", "second_opinion", "round_lengths"},
}


def fingerprint_of(spec: Spec, variables: Iterable[Variable], wkt: str | None, units: str, uses_rooms: bool) -> str:
    """`wkt` is the floor, in `units`. Rooms count only if a crowd or a rule uses one, in any situation."""
    content = spec.model_dump(warnings=False, exclude_defaults=True, exclude=_NOT_IDENTIFYING)
    content["plan"] |= {"units": units} if units != "m" else {}
    if spec.storey:
        del content["plan"]
    if uses_rooms:
        content["room"] = [(each.name, each.outline, each.load_factor, *(each.storey or ())) for each in spec.room]
    for name, former in spec.former_defaults.items():  # so that earlier run folders keep their fingerprints
        section, key = name.split(".")
        if key in _NOT_IDENTIFYING.get(section, ()):
            continue
        content.setdefault(section, {})[key] = getattr(getattr(spec, section), key)
        if content[section][key] == former:
            del content[section][key]
    content = {section: keys for section, keys in content.items() if keys}
    ranges = [(each.name, *map(float, (each.low, each.high, *each.levels))) for each in variables]
    text = json.dumps([content, ranges, wkt and wkt.split()], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
