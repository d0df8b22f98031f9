"""The assumptions under which a design can be judged besides the study's own settings. docs/assumptions.md has them."""

from typing import Any

from problems.study.errors import nearest_hint
from simcore.walking.models import MODELS

SECOND_MODEL = "second-model"
ROUTINGS = {
    "adaptive": "people avoid the queues that they can see",
    "shortest": "everyone takes the shortest route",
    "quickest": "everyone knows of every queue, and avoids it",
}
PRE_MOVEMENTS = {"short-pre-movement": "lecture-hall", "pre-movement": "office"}
DESIGN_CODE = "design-code"
OF_MODELS = (SECOND_MODEL, *MODELS)
OF_EVACUATIONS = (*ROUTINGS, *OF_MODELS, DESIGN_CODE, *PRE_MOVEMENTS)


def as_names(given: Any) -> Any:
    """One name stands for a list of it, and false for none."""
    return [] if given is False else [given] if isinstance(given, str) else given


def refuse_unknown_assumptions(names: tuple[str, ...], known: tuple[str, ...]) -> None:
    for name in (name for name in names if name not in known):
        raise ValueError(f"search.assumptions: unknown assumption '{name}': {nearest_hint(name, known)}")
