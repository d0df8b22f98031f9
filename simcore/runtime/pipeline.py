"""A shorter form of numba's compiler pipeline, which makes the same results in a fraction of the time.

numba optimises every function, links in a copy of all that it calls, optimises that twice and makes machine code of
it, at every level of calls. Here a helper is only translated, and each kernel is linked and optimised once.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.cgutils import normalize_ir_text
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager
from numba.core.types.functions import BaseFunction

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
"""Those left out are for closures, `with`, `literally`, array expressions and freeing memory: no kernel needs them."""
_OURS, _WRAPPER = "_ZN7simcore", "_ZN7cpython"  # symbols begin so; a wrapper only unpacks what Python passes
_NO_ENGINE = SimpleNamespace(set_env=lambda *_: None)


class _Library(JITCodeLibrary):
    def add_ir_module(self, code: Any) -> None:
        """Neither checked nor optimised: the kernel as a whole is."""
        # Attributes are set before parsing, since llvmlite 0.45 and earlier put them on the return value after it.
        for function in (each for each in code.functions if not each.is_declaration):
            # Optimising one long function takes much longer than optimising its stages apart.
            if function.name.startswith((_OURS, _WRAPPER)) and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
            if function.name.startswith(_WRAPPER):
                function.attributes.add("optnone")
        module = llvm.parse_assembly(normalize_ir_text(str(code)))
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)


class _HelperLibrary(_Library):
    """A helper's code, which becomes machine code only in the kernels that link it."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    @property
    def codegen(self) -> Any:
        return _NO_ENGINE if self._finalized else self._codegen

    def _get_module_for_linking(self) -> Any:
        """This helper, with one copy of each function that it needs."""
        module, libraries = self._final_module.clone(), [self]
        for library in libraries:
            if isinstance(library, _HelperLibrary):
                libraries += [each for each in dict.fromkeys(library._linking_libraries) if each not in libraries]
        # numba's own come last, since the linker takes from them only what is called by then.
        for library in sorted(libraries[1:], key=lambda each: not isinstance(each, _HelperLibrary)):
            is_helper = isinstance(library, _HelperLibrary)
            module.link_in(library._final_module if is_helper else library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        return module


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                # An internal symbol would be taken, by its name, for the same function in code that is loaded later.
                function.linkage = llvm.Linkage.private
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.loop_unrolling, options.slp_vectorization = True, True, False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class HelperCompiler(Compiler):
    library_type: type[_Library] = _HelperLibrary

    def define_pipelines(self) -> list[PassManager]:
        self.state.library = self.library_type(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        passes = PassManager("nopython")
        for each in _PASSES:
            passes.add_pass(each, each.name())
        passes.finalize()
        return [passes]


class KernelCompiler(HelperCompiler):
    library_type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        with _collection_paused(), _calls_remembered():
            return super().compile_extra(function)


@contextmanager
def _calls_remembered() -> Iterator[None]:
    """Resolve each call's types once. numba would try every overload of an operator at each use, several times over."""
    functions: Any = BaseFunction
    resolve, known = functions.get_call_type, dict[Any, Any]()

    def remembering(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if key not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    functions.get_call_type = remembering  # numba's lock keeps other threads from compiling meanwhile
    try:
        yield
    finally:
        functions.get_call_type = resolve


@contextmanager
def _collection_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and Python's garbage collector would go through them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves them to the oldest generation, which is seldom collected.
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()
