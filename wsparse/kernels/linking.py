"""Making Numba optimise a kernel once, with all that it calls, which saves time on a first run.

Left to itself, Numba optimises each function and builds machine code for it. It then does both
again for the copy in each caller, and in the caller's caller. If a later Numba no longer calls the
methods that are overridden here, compiling is slower but still right.
"""

from typing import Any

from llvmlite.binding import Linkage, create_pass_builder, create_pipeline_tuning_options
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from wsparse.memory import collector_paused


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the finished module do the same work."""
        module.data_layout = str(self.codegen.target_data)


class _ShortLoopLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        machine = getattr(self.codegen, "_tm", None)
        if machine is None:
            super()._optimize_final_module()
            return
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal  # so that it loses the arguments it never reads
        tuning = create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.loop_vectorization = False
        passes = create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(self._final_module, passes)


class _PartLibrary(_KernelLibrary):
    """It only hands its code to its callers."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for own, shared in zip(
            self._final_module.functions, self._shared_module.functions, strict=True
        ):
            if not own.is_declaration:
                if shared.linkage == Linkage.external:
                    shared.linkage = Linkage.linkonce_odr  # several callers may bring a copy
                own.linkage = Linkage.available_externally  # no machine code is built for it


class KernelCompiler(Compiler):
    library_type: type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        library = self.library_type(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        with collector_paused():
            return super().compile_extra(function)


class ShortLoopCompiler(KernelCompiler):
    library_type = _ShortLoopLibrary


class PartCompiler(KernelCompiler):
    library_type = _PartLibrary
