"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import overload

from simcore.runtime.pipeline import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# One element of a structured array, and a scalar in a kernel: numba types both when it compiles.
Record = Any
Real = Any
Array = np.ndarray[Any, Any]

# A bare literal is float64 and would widen, and so slow, the float32 arithmetic around it.
f32: Callable[[Any], Real] = np.float32
i64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
ZERO, HALF, ONE = f32(0), f32(0.5), f32(1)
TINY, FAR = f32(1e-12), f32(1e30)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # With any fast-math flag, freshly compiled and cached code can round differently, and crowds are chaotic.
    "fastmath": False,
    # Kernels never allocate, so they can do without an atomic reference count on every array they pass.
    "_nrt": False,
}
_VARIANTS: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def joined(parts: Sequence[Array]) -> Array:
    """Concatenate records of one type as raw bytes; np.concatenate would copy them field by field."""
    kind = parts[0].dtype
    return np.concatenate([part.view(f"V{kind.itemsize}") for part in parts]).view(kind)


@lru_cache(64, typed=True)
def in_float32(constants: Any) -> Any:
    """Convert every field of a NamedTuple to float32."""
    return type(constants)(*map(f32, constants))


_HELPER = {"pipeline_class": HelperCompiler, **_OPTIONS}


@cache
def cache_folder() -> str | None:
    """A writable cache folder named by a hash of simcore, since numba misses changes in other files."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    roots = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("crowdhive")]
    for root in filter(None, roots):
        folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk if there is anywhere to write."""
    folder = cache_folder()
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or theirs
    try:
        return numba.njit(cache=folder is not None, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs


class Repeated:
    """Calls a kernel again and again with arguments of the same types.

    numba works out the types at each call, which for a run's arrays takes as long as ten steps of a small crowd.
    """

    def __init__(self, compiled: Any) -> None:
        self._kernel = self._call = compiled

    def __call__(self, *arguments: Any) -> Any:
        result = self._call(*arguments)
        if self._call is self._kernel and len(self._kernel.overloads) == 1:
            self._call = next(iter(self._kernel.overloads.values())).entry_point
        return result


def stage(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _widening(numba.njit(forceinline=False, no_cpython_wrapper=True, **_HELPER)(function))


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it."""
    return _widening(numba.njit(forceinline=True, no_cpython_wrapper=True, **_HELPER)(function))


def _widening(helper: Any) -> Any:
    """Widen integer arguments to int64, or numba would compile the helper for each constant and integer size."""
    template_for = helper.get_call_template

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind

    helper.get_call_template = lambda kinds, keywords: template_for(tuple(map(widened, kinds)), keywords)
    return helper


def by_law(stub: Function) -> Function:
    """Declare a helper that the type of its first argument, the law, selects at compile time."""
    # A function passed as an argument would do the same, but numba could not cache the result.
    options = {"forceinline": True, **_HELPER}
    overload(stub, jit_options=options, strict=False)(lambda law, *_: _VARIANTS[stub, law.instance_class])
    return stub


def variant(stub: Callable[..., Any], *laws: type) -> Callable[[Function], Function]:
    """Register a function as the implementation of `stub` for these types of law."""

    def register(function: Function) -> Function:
        _VARIANTS.update({(stub, law): function for law in laws})
        return function

    return register


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything in the block is compiled rather than loaded."""
    pending = [notify]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
