"""A mapping as the text of a study file, from which all else is read, saved and sent to workers."""

from collections.abc import Iterable, Mapping
from typing import Any, get_origin

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.mappings.values import described, plain_tables
from problems.study.schema import Spec
from problems.study.text.writing import as_key, as_lines, as_tables


def text_of(mapping: Mapping[Any, Any], schemas: Iterable[type[Spec]]) -> str:
    tables = plain_tables(mapping)
    for schema in schemas:
        _check_outline(tables, schema)
    lists = {key: each for key, each in tables.items() if each and _is_list_of_tables(each)}
    sections = {key: each for key, each in tables.items() if isinstance(each, dict)}
    text = as_lines({key: each for key, each in tables.items() if key not in lists and key not in sections})
    text += "".join(f"\n[{as_key(key)}]\n{as_lines(each)}" for key, each in sections.items())
    text += "".join(as_tables(key, each) for key, each in lists.items())
    if len(text.encode()) > limits.FILE_BYTES:
        raise StudyError(f"as a file it is over the limit of {limits.FILE_BYTES // 10**6} MB; give fewer points")
    return text


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _check_outline(tables: dict[str, Any], schema: type[Spec]) -> None:
    """As for a file, whose remedies are about its brackets."""
    for key, value in tables.items():
        field = schema.model_fields.get(key.lower())
        if field and get_origin(field.annotation) is tuple and not _is_list_of_tables(value):
            wrong = "has an entry that is no dict" if isinstance(value, list) else f"is {described(value)}"
            raise StudyError(f'{key}: {wrong}; give a list with a dict for each, as in "{key}": [{{...}}]')
        if key.lower() in schema.sections and not isinstance(value, dict):
            raise StudyError(f'{key}: is {described(value)}; give a dict of its keys, as in "{key}": {{...}}')
