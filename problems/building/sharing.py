"""Builds a thing once for all studies that need it at the same time, such as a study under each of its assumptions."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Made = TypeVar("Made")


class _InUse(threading.local):
    """Prepared geometry must stay in one thread."""

    def __init__(self) -> None:
        self.by_key = WeakValueDictionary[Hashable, Any]()


_in_use = _InUse()


def shared(key: Hashable, make: Callable[[], Made]) -> Made:
    """What was made for an equal key if that is still in use, or else a new one. Sharing so holds no memory.

    The key must hold all that the thing depends on, and not the thing itself. Nobody may change the thing.
    """
    found = _in_use.by_key.get(key)
    if found is None:
        found = _in_use.by_key[key] = make()
    return found
