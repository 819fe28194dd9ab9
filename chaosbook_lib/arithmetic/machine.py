"""Turning an LLVM function into machine code, for the processor that numba compiles for."""

import contextlib
import functools
import itertools
import threading
from collections.abc import Sequence

import numba
from llvmlite import binding, ir

_lock, _numbers = threading.Lock(), itertools.count()


def processor() -> tuple[str, str, str]:
    """Return the system, the CPU and its features, which virtual machines of one CPU may hide."""
    name = getattr(numba.config, "CPU_NAME", None) or binding.get_host_cpu_name()
    features = getattr(numba.config, "CPU_FEATURES", None)
    if features is None:
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system
            features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), name, features or ""


@functools.cache
def register_width() -> int:
    """Return the number of floats in a vector register."""
    features = processor()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx2" in features else 2


def new_function(result: ir.Type, arguments: Sequence[ir.Type]) -> ir.IRBuilder:
    """Begin a function, in a module of its own."""
    kind = ir.FunctionType(result, arguments)
    function = ir.Function(ir.Module(), kind, f"chaosbook_emitted_{next(_numbers)}")
    function.attributes.add("nounwind")
    return ir.IRBuilder(function.append_basic_block())


def address_of(function: ir.Function) -> int:
    """Compile `function`. Its machine code stays, and LLVM's far larger form of it is freed.

    No optimiser runs, and no operation is marked as inexact, so every CPU computes the same bits.
    """
    with _lock:
        machine, linker = _compiler()
        function.module.triple = machine.triple
        with binding.parse_assembly(str(function.module), binding.create_context()) as module:
            linker.add_object_file(binding.ObjectFileRef.from_data(machine.emit_object(module)))
        linker.finalize_object()
        return int(linker.get_function_address(function.name))


@functools.cache
def _compiler() -> tuple[binding.TargetMachine, binding.ExecutionEngine]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, name, features = processor()
    target = binding.Target.from_triple(triple)
    machine = target.create_target_machine(name, features, opt=2, jit=True)
    return machine, binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
