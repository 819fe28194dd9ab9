"""Finding the random numbers that a function draws, and taking them from seeded sources."""

import functools
import os
import random
import threading
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arithmetic.compiled import kernel

GENERATORS = np.random.Generator, np.random.RandomState, random.Random
_SEEDED = (*GENERATORS, np.random.BitGenerator, np.random.SeedSequence)


class _Sources(threading.local):
    """Each thread's own generators, which stand in for those that a Python rule names."""

    def __init__(self, seed: int | None = None) -> None:
        self.each = np.random.default_rng(seed), np.random.RandomState(seed), random.Random(seed)


_sources = _Sources()


def seed_noise(seed: int | None, compiled: bool = True) -> None:
    """Seed the random numbers that rules draw on this thread: in Python, and if `compiled`."""
    _sources.__init__(seed)  # type: ignore[misc]
    if compiled:
        _seed_compiled(random.SystemRandom().getrandbits(32) if seed is None else seed)


@kernel
def _seed_compiled(seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002 (in a kernel this is numba's generator for the thread)
    random.seed(seed)


def _draw(kind: int, name: str, *args: Any, **options: Any) -> Any:
    return getattr(_sources.each[kind], name)(*args, **options)


def in_python(value: Any, draw: Callable[..., Any] = _draw) -> Any:
    """Replace a generator, or a method of one, by one that calls ``draw(kind, method, ...)``."""
    for kind, generator in enumerate(GENERATORS):
        if isinstance(value, generator):  # SciPy takes only the real types
            names = (name for name in dir(generator) if name[0] != "_" and "state" not in name)
            methods = {name: staticmethod(functools.partial(draw, kind, name)) for name in names}
            seed = np.random.PCG64(0) if generator is np.random.Generator else 0
            return type("StandIn", (generator,), methods)(seed)
        if callable(value) and isinstance(getattr(value, "__self__", None), generator):
            return functools.partial(draw, kind, value.__name__)
    return None


def in_numba(value: Any) -> Any:
    """Replace a generator, or a method of one, by numba's."""
    method = callable(value) and isinstance(getattr(value, "__self__", None), GENERATORS)
    owner = value.__self__ if method else value
    if not isinstance(owner, GENERATORS):
        return None
    library = random if isinstance(owner, random.Random) else np.random
    if method:
        return getattr(library, value.__name__, None)
    module = types.ModuleType("generator")  # numba looks into modules alone
    vars(module).update({name: getattr(library, name, None) for name in dir(owner)})
    return module


def draws_entropy(function: Any, *args: Any) -> bool:
    """Tell whether calling `function` on `args` would ask the operating system for randomness."""
    if function is np.random.default_rng or (
        isinstance(function, type) and issubclass(function, _SEEDED)
    ):
        return all(argument is None for argument in args)
    is_function = isinstance(function, types.FunctionType)
    return function is os.urandom or (is_function and function.__module__ in ("secrets", "uuid"))


def shared_state() -> tuple[Any, ...]:
    """Return what changes when any library draws from the generators that all of Python shares."""
    _, words, *position = np.random.get_state()  # noqa: NPY002
    return np.asarray(words).tobytes(), position, random.getstate()
