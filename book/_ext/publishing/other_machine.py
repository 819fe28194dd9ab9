"""A pytest plugin that makes nbval's kernels round as another machine might: `make portable`."""

import functools
import math
import os
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from .portability import TRANSCENDENTAL


def pytest_collection_modifyitems(items: list[Any]) -> None:
    """Give the kernels an old CPU's code paths, and have each call `move_last_bits` first."""
    vector_code = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    os.environ["NPY_DISABLE_CPU_FEATURES"] = " ".join(vector_code)
    os.environ["GLIBC_TUNABLES"] = "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4"
    os.environ["OPENBLAS_CORETYPE"] = "Nehalem"
    # Kernels compiled here name this module, and so would not load in any other run.
    os.environ["NUMBA_CACHE_DIR"] = os.path.abspath("_build/portable-kernels")
    for item in items:
        if getattr(item, "cell_num", None) == 0:
            item.cell.source = f"import {__name__} as m; m.move_last_bits()\n{item.cell.source}"


def move_last_bits() -> None:
    """Replace the transcendental functions, before the library notes their `id` for tracing."""
    numba.njit(lambda: 0)()  # numba must first learn the real ones
    for module in (math, np):
        for name in filter(TRANSCENDENTAL.fullmatch, dir(module)):
            setattr(module, name, _moved(getattr(module, name)))


def _moved(original: Any) -> Any:
    @functools.wraps(original)
    def call(*args: Any, **options: Any) -> Any:
        result = original(*args, **options)
        plain = type(result) in (float, np.float64, np.ndarray) and "out" not in options
        if not plain or np.asarray(result).dtype != float:
            return result
        bits = np.asarray(result).view(np.int64)
        # A result that ends in 20 zeros is an exact case, such as log2(8), or is not finite.
        moved = np.asarray(bits ^ (bits % 2**20 != 0)).view(float)
        return moved if isinstance(result, np.ndarray) else type(result)(moved)

    # A ufunc has methods, such as np.power.outer, which matplotlib calls.
    vars(call).update({name: getattr(original, name) for name in dir(original) if name[0] != "_"})
    # Compiled code keeps the real function, since numba cannot compile this one.
    overload(call, strict=False)(lambda *args: lambda *args: original(*args))
    return call
