"""Decorators that keep compiled code both generic and cached.

numba cannot cache a kernel that takes a function as an argument. So maps, observables and
proposals are named tuples with methods, and the *type* of the tuple selects the code.
"""

import contextlib
import functools
import hashlib
import inspect
import pickle
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload, register_jitable

from .linked_only import LINKED_ONLY
from .machine import processor
from .stamps import is_ours, kernel_stamp

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: a reordered sum or a fused multiply-add would give each CPU its own orbits.
_HELPER = {"error_model": "numpy", "no_cfunc_wrapper": True, **LINKED_ONLY}
INLINE = {"forceinline": True, **_HELPER}
# The most that one folder keeps of our kernels. Each kind of chain adds some.
_FOLDER_BYTES = 100_000_000


class Interrupted(Exception):
    """Ctrl-C within a kernel, which can raise nothing but an `Exception`."""


def inline(function: Function) -> Function:
    """Let kernels call `function`. It stays a plain function for Python callers."""
    return cast(Function, register_jitable(**INLINE)(function))


def subroutine(function: Function) -> Function:
    """Like `inline`, for a long function that should be compiled once and then called."""
    return cast(Function, register_jitable(**_HELPER)(function))


@intrinsic
def compiled_once(typing_context: Any) -> Any:
    """Forbid inlining of the function that calls this. Copies of it would slow the compiler."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.discard("alwaysinline")
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), emit


def dispatched(default: Function) -> Function:
    """Make ``f(record, ...)`` call ``record.f(...)``, or `default` if there is no such method."""
    name = default.__name__

    @functools.wraps(default)
    def call(record: Any, *args: Any) -> Any:
        return getattr(type(record), name, default)(record, *args)

    def select(record: Any, *args: Any) -> Any:
        return getattr(record.instance_class, name, default)

    select.__signature__ = inspect.signature(default)  # type: ignore[attr-defined]
    overload(call, strict=False, jit_options=INLINE)(select)
    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep it on disk where possible."""
    versions: dict[Any, Any] = {}
    lock = threading.Lock()

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        layout = _layout(args)
        with lock:
            if layout not in versions:
                compiled = _compile(function, layout, args)
                # Going straight to the entry spares numba typing every constant on every call.
                versions[layout] = compiled.compile(tuple(map(numba.typeof, args))), compiled
        try:
            return versions[layout][0](*args)
        except Interrupted:
            raise KeyboardInterrupt from None
        except SystemError as error:
            # Ctrl-C is heard while numba turns the result into Python's objects, which hides it.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    return cast(Function, call)


def _layout(value: Any) -> Any:
    """Describe the types in `value`: all that the compiled code depends on."""
    if isinstance(value, tuple):
        return (type(value), *map(_layout, value))
    if isinstance(value, np.ndarray):
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return (value.dtype.char, value.ndim, order, flags.writeable)
    return (type(value), getattr(value, "bits", None))


def _is_built_in(layout: Any) -> bool:
    if isinstance(layout, tuple):
        return all(map(_is_built_in, layout))
    if isinstance(layout, type):
        return is_ours(layout) or layout.__module__.split(".")[0] in ("builtins", "numpy")
    return True


def _compile(function: Any, layout: Any, args: tuple[Any, ...]) -> Any:
    if getattr(numba.config, "DISABLE_JIT", False):
        raise RuntimeError("chaosbook_lib must compile its kernels: unset NUMBA_DISABLE_JIT")
    options = {"nogil": True, "error_model": "numpy"}
    if not _is_built_in(layout):  # a reader's code can change without our noticing
        return numba.njit(**options)(function)
    # numba names a cache file after the function, and watches only that function's own module.
    # With all that it calls and the argument types in the name, an edit never meets stale code,
    # and two processes never write different kernels to one file.
    digest = hashlib.sha256(repr((processor(), layout)).encode()).hexdigest()[:16]
    variant, stamp = f"{function.__name__}_{digest}", kernel_stamp(function, layout)
    twin = types.FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = f"{variant}_{stamp}"
    try:
        cached = numba.njit(cache=True, **options)(twin)
    except RuntimeError:  # no folder to write to
        return numba.njit(**options)(twin)
    _discard(cached, lambda name: variant in name and stamp not in name)
    try:
        cached.compile(tuple(map(numba.typeof, args)))
    except (OSError, EOFError, pickle.UnpicklingError):  # a full disk, or a damaged file
        _discard(cached, lambda name: twin.__qualname__ in name)
    if cached.stats.cache_misses:
        _discard_oldest(cached)
    return cached if cached.signatures else numba.njit(**options)(twin)


def _discard(cached: Any, unwanted: Callable[[str], bool]) -> None:
    """Delete kernels from the folder of `cached`, which numba keeps for our modules alone."""
    for path in Path(cached.stats.cache_path).glob("*.nb[ic]"):
        if unwanted(path.name):
            with contextlib.suppress(OSError):
                path.unlink()


def _discard_oldest(cached: Any) -> None:
    """Bring the folder of `cached` within its size. numba compiles again if a file is missing."""
    with contextlib.suppress(OSError):  # another process is doing the same
        files = [(path.stat(), path) for path in Path(cached.stats.cache_path).glob("*.nb[ic]")]
        total = 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            total += status.st_size
            if total > _FOLDER_BYTES:
                path.unlink()
