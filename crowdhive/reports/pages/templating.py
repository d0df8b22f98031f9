"""The templates of the pages, with the filters and files that they use."""

import math
import os
import pickle
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import platformdirs
from jinja2.bccache import Bucket
from markupsafe import Markup

from crowdhive.reports.sentences import client_wording, search_wording, storey_wording, wording
from crowdhive.version import VERSION

_HERE = Path(__file__).parent


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Keeps compiled templates on disk where it can. jinja compiles anew any whose text has changed."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            os.makedirs(self.directory, exist_ok=True)
            super().dump_bytecode(bucket)


def _plain(value: Any) -> Any:
    """A value as strict JSON takes it."""
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return (round(value, 3) if abs(value) > 1000 else float(f"{value:.6g}")) if math.isfinite(value) else None
    return value


def _asset(name: str) -> Markup:
    return Markup((_HERE / name).read_text(encoding="utf-8"))


def _chart_library() -> Markup:
    """plotly.js, as its Python package ships it."""
    found = find_spec("plotly")
    assert found is not None and found.origin is not None
    return Markup((Path(found.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


@cache
def environment() -> jinja2.Environment:
    folder = Path(platformdirs.user_cache_dir("crowdhive"), f"templates-{VERSION}-{jinja2.__version__}")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([_HERE / "templates", _HERE.parent]),
        bytecode_cache=_Compiled(str(folder)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {
        "plain": _plain,
        "for_client": client_wording.for_client,
        "assumption": client_wording.assumption,
        "rule": client_wording.rule,
        "storey": lambda name: storey_wording.storeys([name]),
        "counted": "{:,}".format,
        "sentence": lambda text: text[:1].upper() + text[1:],
    }
    templates.globals |= {
        "asset": _asset,
        "chart_library": _chart_library,
        "wording": wording,
        "search_wording": search_wording,
    }
    return templates
