"""Functions that cannot be traced. Emitted code calls them through a pointer, in float64."""

import contextlib
import ctypes
import functools
import hashlib
import pickle
import time
import warnings
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.extending import intrinsic, overload

from ..heartbeat import beat
from . import randomness
from .copying import Copier
from .emit import DONE, FAILED
from .original import Original, taking
from .probes import sample_points

_NUMBERS = types.CPointer(types.float64)
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
#: A compiled function that takes more seconds than this is called through Python, to hear Ctrl-C.
_SLOW = 4e-6


class Opaque:
    """A function that emitted code calls: compiled if numba can, and otherwise run in Python."""

    def __init__(self, original: Original, may_compile: bool = True) -> None:
        self.dimension, self.size = len(original.box.lower), original.size
        self.names_noise, self.fingerprint = False, ""
        copier = Copier(self._swap)
        #: The copy of the function that Python runs.
        self.in_python = original.with_function(copier(original.function))
        self._original, self._points = original, sample_points(original.box)
        self.compiled = False
        if may_compile and not copier.catches:  # numba raises no error where Python would
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                self._code = _compiled(original.function, original.form, self.dimension, self.size)
                self.address, self.compiled = self._code.address, True
        if not self.compiled:
            self._listen_before(self._interpret)
        elif self._is_slow():
            self._listen_before(_SIGNATURE(self.address))

    def _swap(self, value: Any) -> Any:
        replacement = randomness.in_python(value)
        self.names_noise |= replacement is not None
        return replacement

    def _interpret(self, state: int, out: int) -> None:
        call = taking(self.in_python.form, self.in_python.function)
        x = (ctypes.c_double * self.dimension).from_address(state)[:]
        row = (ctypes.c_double * (self.size + 1)).from_address(out)
        try:
            try:
                values = call(x)
            except ArithmeticError:  # NumPy's floats go to infinity, as those of a trace do
                values = call(np.array(x))
            row[:] = [*np.reshape(values, self.size).tolist(), DONE]
        except Exception:
            row[self.size] = FAILED

    def _is_slow(self) -> bool:
        def seconds(state: int, out: int) -> float:
            began = time.perf_counter()
            call(state, out)
            return time.perf_counter() - began

        call, out = _SIGNATURE(self.address), np.empty(self.size + 1)
        return np.median([seconds(x.ctypes.data, out.ctypes.data) for x in self._points]) > _SLOW

    def _listen_before(self, function: Callable[[int, int], None]) -> None:
        def callback(state: int, out: int) -> None:
            try:
                beat(0)
                function(state, out)
            except BaseException:
                pass  # the kernel raises in its place

        self._callback = _SIGNATURE(callback)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Return one row for each point, which is NaN where the function fails."""
        call, out = _SIGNATURE(self.address), np.zeros((len(points), self.size + 1))
        for point, row in zip(np.ascontiguousarray(points), out, strict=True):
            call(point.ctypes.data, row.ctypes.data)
            if not row[-1]:
                raise KeyboardInterrupt
        return np.where(out[:, -1:] == DONE, out[:, :-1], np.nan)

    def identify(self, contents: str) -> None:
        """Take the fingerprint, from its `contents` and what it makes of the sample points."""
        if self.names_noise:
            randomness.seed_noise(0)
        values = self(self._points).astype(np.float32).tobytes()
        self.fingerprint = hashlib.sha256(values + contents.encode()).hexdigest()
        if self.names_noise:
            randomness.seed_noise(None)

    def __repr__(self) -> str:
        return self.fingerprint

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,), {"fingerprint": self.fingerprint}

    @functools.cached_property
    def _packed(self) -> bytes:
        return pickle.dumps((self._original, self.compiled))


@functools.lru_cache(maxsize=16)
def _unpacked(packed: bytes) -> Opaque:
    """Rebuild a function on a worker, once for all its replicas."""
    return Opaque(*pickle.loads(packed))


def _compiled(function: Any, form: str, dimension: int, size: int) -> Any:
    jit = numba.njit(boundscheck=True, error_model="numpy")
    inner = Copier(randomness.in_numba, jit)(function)
    arguments = "x.copy()" if form == "array" else ", ".join(f"x[{i}]" for i in range(dimension))
    scope = {"inner": inner}
    exec(f"def given(x): return inner({arguments})", scope)
    given = jit(scope["given"])

    @numba.cfunc(types.void(_NUMBERS, _NUMBERS))
    def call(state: Any, out: Any) -> None:
        out[size] = FAILED
        try:
            if _flatten(given(carray(state, dimension)), carray(out, size), 0) == size:
                out[size] = DONE
        except Exception:
            pass

    return call


def _flatten(value: Any, out: np.ndarray, at: int) -> int:
    """Write a number, or nested tuples, lists and arrays of them, to `out` from index `at`."""
    raise NotImplementedError


@overload(_flatten, strict=False)
def _flatten_by_type(value: Any, out: Any, at: Any) -> Any:
    def number(value: Any, out: np.ndarray, at: int) -> int:
        if at < len(out):
            out[at] = value
        return at + 1

    def array(value: Any, out: np.ndarray, at: int) -> int:
        for entry in value.flat:
            at = _flatten(entry, out, at)
        return at

    def alike(value: Any, out: np.ndarray, at: int) -> int:
        for entry in value:
            at = _flatten(entry, out, at)
        return at

    def mixed(value: Any, out: np.ndarray, at: int) -> int:
        return _flatten(value[-1], out, _flatten(value[:-1], out, at))

    if isinstance(value, types.Array):
        return array
    if isinstance(value, types.UniTuple | types.List):
        return alike
    return mixed if isinstance(value, types.BaseTuple) else number


@intrinsic
def call_opaque(typing_context: Any, address: Any, state: Any, out: Any) -> Any:
    """Call an `Opaque` from compiled code, with the addresses of its state and of its result."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [args[1].type] * 2).as_pointer()
        builder.call(builder.inttoptr(args[0], kind), args[1:])
        return context.get_dummy_value()

    return types.none(types.int64, types.uintp, types.uintp), emit
