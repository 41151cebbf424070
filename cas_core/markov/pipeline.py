"""numba's compiler, without two kinds of work that no kernel needs. Together they are a quarter of its time.

It optimises every helper alone and makes machine code of it, and again for each helper that calls that one.
Here only whole kernels are. That replaces private methods; if numba drops one, it costs only time.

It also compiles `min` and `max` as functions, for each mix of types. Here they become a comparison.
"""

import operator
from functools import reduce
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic


class _Kernel(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)


class _Helper(_Kernel):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        """LLVM makes no machine code of a function that is said to have some elsewhere."""
        linkages = [(function, function.linkage) for function in self.get_defined_functions()]
        for function, _ in linkages:
            function.linkage = "available_externally"
        super()._finalize_specific()
        for function, linkage in linkages:
            function.linkage = linkage


def _extreme(beats: Any) -> Any:
    def choose(typing: Any, *given: Any) -> Any:
        kind = typing.unify_types(*map(types.unliteral, given))

        def build(context: Any, code: Any, _: Any, arguments: Any) -> Any:
            compare = context.get_function(beats, types.boolean(kind, kind))
            pairs = zip(cgutils.unpack_tuple(code, arguments[0]), given, strict=True)
            values = (context.cast(code, value, own, kind) for value, own in pairs)
            return reduce(lambda best, new: code.select(compare(code, (new, best)), new, best), values)

        return kind(types.StarArgTuple.from_types(given)), build

    return intrinsic(choose)


@register_pass(mutates_CFG=False, analysis_only=False)
class _PlainExtremes(FunctionPass):
    _name = "cas_plain_extremes"
    _least, _most = staticmethod(_extreme(operator.lt)), staticmethod(_extreme(operator.gt))

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for name in (statement.value for statement in block.find_insts(ir.Assign)):
                if isinstance(name, ir.Global) and name.name in ("min", "max"):
                    name.value = self._least if name.name == "min" else self._most
        return True


class LeanCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state, (passes,) = self.state, super().define_pipelines()
        kind = _Helper if state.flags.no_cpython_wrapper else _Kernel
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes.add_pass_after(_PlainExtremes, IRProcessing)
        passes.finalize()
        return [passes]
