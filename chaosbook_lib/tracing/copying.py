"""Copying a function with all that it reads, so that nothing of the reader's is ever patched.

A copy keeps today's value of each parameter, and cloudpickle sends it whole and not by name.
"""

import builtins
import contextlib
import copy
import dis
import functools
import hashlib
import io
import itertools
import numbers
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .randomness import GENERATORS

_LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "numba", "mpmath", "chaosbook_lib"}
#: What cannot change, and generators, whose copies would all draw the same numbers.
_SHARED = (numbers.Number, str, bytes, types.NoneType, np.generic, np.dtype, np.ufunc, *GENERATORS)
_SPECIAL_METHODS = ("__call__", "__getitem__", "__getattr__")


def is_library(module_name: str | None) -> bool:
    """Tell whether a module is one whose constants a reader does not change."""
    return (module_name or "").split(".")[0] in _LIBRARIES


def _with_inner(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _with_inner(inner)


@functools.lru_cache(maxsize=256)
def _has_handler(code: types.CodeType) -> bool:
    """A `with` also looks at exceptions, but only `suppress` is likely to end one."""
    steps = itertools.pairwise(step.opname for step in dis.get_instructions(code))
    handles = (one == "PUSH_EXC_INFO" and other != "WITH_EXCEPT_START" for one, other in steps)
    return "suppress" in code.co_names or any(handles)


class Copier:
    """Copies functions, and the helpers, modules, containers and objects that they name.

    Parameters
    ----------
    swap
        Returns a replacement for a value, or None. With it, libraries are searched too.
    finish
        Applied to each copied function.
    """

    def __init__(
        self,
        swap: Callable[[Any], Any] | None = None,
        finish: Callable[[Any], Any] = lambda function: function,
    ) -> None:
        self.swap, self.finish = swap, finish
        #: The code of every function that was copied.
        self.code: list[types.CodeType] = []
        self._copies: dict[Any, tuple[Any, Any]] = {}

    @property
    def catches(self) -> bool:
        """Whether any function that was copied catches exceptions."""
        return any(map(_has_handler, self.code))

    def __call__(self, value: Any, names: frozenset[str] = frozenset()) -> Any:
        """Copy `value`. Of a module, only the attributes in `names` are copied."""
        if self.swap and (replacement := self.swap(value)) is not None:
            return replacement
        if isinstance(value, _SHARED):
            return value
        key = (id(value), names if isinstance(value, types.ModuleType) else None)
        if key not in self._copies:
            self._copies[key] = value, value  # holding the value keeps its id its own
            self._copies[key] = value, self._copy(value, names, key)
        return self._copies[key][1]

    def _copy(self, value: Any, names: frozenset[str], key: Any) -> Any:
        inner = functools.partial(self, names=names)
        if isinstance(value, types.ModuleType):
            if is_library(value.__name__) and not self.swap:
                return value
            module = types.ModuleType(f"copy of {value.__name__}")
            self._copies[key] = value, module
            vars(module).update({n: inner(getattr(value, n)) for n in dir(value) if n in names})
            return module
        if hasattr(type(value), "inspect_llvm") and hasattr(value, "py_func"):  # marked @njit
            return inner(value.py_func)
        if isinstance(value, types.FunctionType):
            is_local = "<locals>" in value.__qualname__ and value.__module__.startswith("chaosbook")
            keep = is_library(value.__module__) and not is_local
            return value if keep else self._function(value, key)
        if isinstance(value, types.MethodType):
            return types.MethodType(inner(value.__func__), inner(value.__self__))
        if isinstance(value, staticmethod | classmethod):
            return type(value)(inner(value.__func__))
        if type(value) is property:
            return property(inner(value.fget), inner(value.fset))
        if type(value) in (list, tuple):
            return type(value)(map(inner, value))
        if type(value) in (dict, types.MappingProxyType):
            return {inner(name): inner(item) for name, item in value.items()}
        with contextlib.suppress(Exception):  # what resists copying is used as it is
            return _subclass(value, inner) if isinstance(value, type) else _rebuilt(value, inner)
        return value

    def _function(self, function: types.FunctionType, key: Any) -> Any:
        code = list(_with_inner(function.__code__))
        self.code += code
        names = frozenset(name for part in code for name in part.co_names)
        # C code that imports a module, as an array's methods do, looks for the caller's builtins.
        scope: dict[str, Any] = {"__name__": function.__module__, "__builtins__": vars(builtins)}
        if self.swap:
            scope["__builtins__"] = {n: self.swap(v) or v for n, v in vars(builtins).items()}
            scope["__builtins__"]["__import__"] = lambda *args: self(__import__(*args), names)
        cells = tuple(types.CellType() for _ in function.__closure__ or ())
        twin = types.FunctionType(function.__code__, scope, function.__name__, None, cells)
        twin.__defaults__ = self(function.__defaults__, names)
        twin.__kwdefaults__ = self(function.__kwdefaults__, names)
        self._copies[key] = function, self.finish(twin)  # before its helpers, which may call it
        home = function.__globals__
        scope.update({n: self(home[n], names) for n in sorted(names & home.keys())})
        vars(twin).update({n: self(v, names) for n, v in vars(function).items() if n[:2] != "__"})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                cell.cell_contents = self(original.cell_contents, names)
        return self._copies[key][1]


def _subclass(kind: type, inner: Callable[[Any], Any]) -> type:
    if is_library(kind.__module__):
        return kind
    found = {n: v for base in kind.__mro__[-2::-1] for n, v in vars(base).items()}
    own = {n: inner(v) for n, v in found.items() if n in _SPECIAL_METHODS or n[:2] != "__"}
    own |= {"__slots__": (), "__module__": kind.__module__}
    return type(kind)(kind.__name__, (kind,), own)  # type: ignore[misc]


def _rebuilt(value: Any, inner: Callable[[Any], Any]) -> Any:
    """Take any object apart as pickle does, and put it together from copies of the parts."""
    if hasattr(type(value), "__deepcopy__") and not callable(value):
        return copy.deepcopy(value)
    if hasattr(type(value), "__del__") and is_library(type(value).__module__):
        return value  # a copy would close the file, or whatever else it owns
    parts: list[Any] = []

    class Writer(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if part is value or isinstance(part, str):
                return None
            parts.append(part)
            return len(parts) - 1

    class Reader(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return inner(parts[index])

    Writer(file := io.BytesIO()).dump(value)
    return Reader(io.BytesIO(file.getvalue())).load()


def contents(function: Any) -> str:
    """Return a name that changes with the code of `function`, and with any number that it reads."""
    digest = hashlib.sha256()

    def note(value: Any) -> None:
        if isinstance(value, numbers.Number | np.ndarray) and np.asarray(value).dtype != object:
            digest.update(np.asarray(value).tobytes())

    (copier := Copier(note))(function)
    for code in copier.code:
        digest.update(code.co_code + " ".join(code.co_names).encode())
        copier(code.co_consts)
    return digest.hexdigest()
