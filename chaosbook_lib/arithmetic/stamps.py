"""Names that change with the code: one for the whole library, and one for each kernel."""

import contextlib
import hashlib
import types
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

_PACKAGE = Path(__file__).parents[1]


def _hashed(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def _texts(paths: Iterable[Path]) -> Iterator[bytes]:
    for path in sorted(paths):
        parts = path.relative_to(_PACKAGE).with_suffix("").parts
        # An editor's lock files and backups have names that could not be imported.
        if parts[0] != "display" and all(map(str.isidentifier, parts)):
            with contextlib.suppress(OSError):
                yield path.read_bytes().replace(b"\r\n", b"\n")


#: The code that is running, whatever becomes of the files. Workers must have the same.
SOURCE_STAMP = _hashed(_texts(_PACKAGE.rglob("*.py")))
#: These reach kernels through numba's registries, where no name leads to them.
_REGISTERED = ("compiled", "linked_only", "portable", "elementary", "vectors")
_BASE = _hashed(_texts(Path(__file__).with_name(f"{name}.py") for name in _REGISTERED))


def is_ours(value: object) -> bool:
    """Tell whether a function or a class was defined in this library."""
    return str(getattr(value, "__module__", "")).split(".")[0] == _PACKAGE.name


def kernel_stamp(*roots: object) -> str:
    """Hash the loaded functions, classes and constants that `roots` name, and so on from there.

    Comments, docstrings and line numbers leave it as it is, and so does any code that is not named.
    """
    return _hashed([_BASE.encode(), *(part.encode() for part in _described(roots, set()))])


def _described(value: object, seen: set[int]) -> Iterator[str]:
    if isinstance(value, tuple | list):
        for item in value:
            yield from _described(item, seen)
    elif isinstance(value, int | float | str | np.generic):
        yield repr(value)
    elif is_ours(value) and id(value) not in seen:
        seen.add(id(value))
        yield from _described(getattr(value, "__wrapped__", None), seen)
        if isinstance(value, type):
            members = [[*vars(base).values()] for base in value.__mro__ if is_ours(base)]
            methods = [each for part in members for each in part if callable(each)]
            yield from _described([getattr(value, "_fields", ()), methods], seen)
        elif isinstance(value, types.FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _described([value.__defaults__, cells], seen)
            yield from _code(value.__code__, value, seen)


def _code(code: types.CodeType, function: types.FunctionType, seen: set[int]) -> Iterator[str]:
    yield code.co_code.hex() + repr(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code(constant, function, seen)
        elif constant is not function.__doc__:
            yield from _described(constant, seen)
    for value in map(function.__globals__.get, code.co_names):
        if isinstance(value, types.ModuleType) and value.__name__.startswith(_PACKAGE.name):
            value = [vars(value).get(name) for name in code.co_names]
        yield from _described(value, seen)
