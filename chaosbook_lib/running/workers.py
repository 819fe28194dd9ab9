"""Sending a task to another process, so that whatever goes wrong there comes back as an error."""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from ..arithmetic.stamps import SOURCE_STAMP
from ..version import __version__


def _random_stream() -> str:
    """Name what NumPy makes of a seed. It promises no release the numbers of another."""
    rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1,)))
    draws = rng.random(4), rng.integers(7, size=4), rng.integers(2**64, size=4, dtype=np.uint64)
    return hashlib.sha256(
        str([x.tolist() for x in (*draws, rng.permutation(9))]).encode()
    ).hexdigest()[:8]


RANDOM_STREAM = _random_stream()
_PYTHON = f"Python {sys.version_info[0]}.{sys.version_info[1]}"
_HERE = f"{__version__} (source {SOURCE_STAMP}) on {_PYTHON}, with NumPy's stream {RANDOM_STREAM}"


def parcels(task: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    """Return a function that turns an argument of `task` into the arguments of `submit`.

    A Dask worker that cannot unpickle a task dies, and so does the next. So the executor is given
    only `pickle.loads` and bytes, and imports fail, if they must, inside the running task.
    """
    packed = cloudpickle.dumps(task)
    return lambda argument: (pickle.loads, pickle.dumps(_Call(packed, argument)))


class _Call:
    """Unpickling this runs the task, and gives its result."""

    def __init__(self, packed: bytes, argument: Any) -> None:
        self.arguments = _HERE, np.__version__, packed, argument

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, self.arguments


def _run(sender: str, numpy: str, packed: bytes, argument: Any) -> Any:
    if sender != _HERE:
        raise RuntimeError(
            f"a worker runs chaosbook_lib {_HERE} (NumPy {np.__version__}), "
            f"but the caller runs {sender} (NumPy {numpy}); "
            "install the same on both, and restart them"
        )
    return _unpacked(packed)(argument)


@functools.lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Any:
    """Rebuild a task once for all its replicas."""
    return pickle.loads(packed)
