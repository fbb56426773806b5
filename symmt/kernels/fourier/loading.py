"""When the compiled kernel is used, and how it is compiled and loaded.

Loading it takes about 50 ms from the cache, and compiling it about 2 s. A plan is made to be run
many times, so it asks for the kernel at once. Other calls use SciPy, until the process has done
enough such work for the kernel to be worth its wait. From then on every call uses it.
"""

from __future__ import annotations

import ctypes
import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from symmt.kernels.cache import can_compile, is_stored, load

_GENERATOR = "fourier.loading.machine_code"
# Work is counted in points. A small call counts as this many, for its fixed costs.
_LEAST_WORK = 2**14
# Eight small calls or one of 512 x 512 points: the process is then no one-off.
_WORK_TO_LOAD = 2**17
# 128 small calls or two of 1024 x 1024 points. The wait comes once, and serves later processes.
_WORK_TO_COMPILE = 2**21


@dataclass(frozen=True)
class Kernel:
    """The function that `source.kernel` describes."""

    run: Callable[..., None]
    lanes: int
    engine: Any  # owns the machine code


# By the size of a complex number in bytes. None records that there can be no kernel.
kernels: dict[int, Kernel | None] = {}
_work: Counter[int] = Counter()


def load_kernel(itemsize: int) -> None:
    """Make the kernel ready for complex numbers of this size, if this process can have one."""
    if itemsize not in kernels:
        try:
            kernel = build_kernel(itemsize, _vector_bytes()) if can_compile() else None
        except (ImportError, OSError):  # no LLVM, or a system that forbids executable memory
            kernel = None
        kernels.setdefault(itemsize, kernel)


def note_work(points: int, itemsize: int) -> None:
    """Count an unplanned call, and load the kernel if the calls before it have earned that."""
    if itemsize in kernels:
        return
    before = _work[itemsize]
    _work[itemsize] += max(points, _LEAST_WORK)
    if before >= _WORK_TO_COMPILE or (before >= _WORK_TO_LOAD and _is_in_cache(itemsize)):
        load_kernel(itemsize)


def build_kernel(itemsize: int, vector_bytes: int) -> Kernel:
    """The kernel for vectors of this width, from the cache or from the compiler."""
    llvm = _llvm()
    llvm.check_jit_execution()
    stored = load(_GENERATOR, itemsize, vector_bytes, _processor())
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(stored.CODE))
    engine.finalize_object()
    run = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(engine.get_function_address("run"))
    return Kernel(run, 2 * vector_bytes // itemsize, engine)


def machine_code(itemsize: int, vector_bytes: int, processor: str) -> str:
    """A module that holds the compiled kernel. `processor` only tells cache entries apart."""
    from symmt.kernels.fourier.source import kernel

    llvm, target = _llvm(), _target()
    text = kernel(itemsize // 2, 2 * vector_bytes // itemsize)
    module = llvm.parse_assembly(text, llvm.create_context())
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    passes = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    return f"CODE = {target.emit_object(module)!r}\n"


@cache
def _is_in_cache(itemsize: int) -> bool:
    try:
        return is_stored(_GENERATOR, itemsize, _vector_bytes(), _processor())
    except (ImportError, OSError):
        return False


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@cache
def _features() -> str:
    try:
        return str(_llvm().get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM can't read them on every system
        return ""


def _vector_bytes() -> int:
    return 64 if "+avx512f" in _features() else 32


def _processor() -> str:
    llvm = _llvm()
    facts = llvm.get_process_triple(), llvm.get_host_cpu_name(), _features(), llvm.llvm_version_info
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def _target() -> Any:
    """A new description of this processor, with the relocations that LLVM's JIT wants on it."""
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocations = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        llvm.get_host_cpu_name(), _features(), 2, relocations, "jitdefault", jit=True
    )
