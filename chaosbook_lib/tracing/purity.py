"""Whether a function depends on its argument alone. A trace can hold no noise and no memory."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from ..checks import SamplingWarning
from . import randomness
from .copying import Copier
from .original import Original

#: How many numbers a function that counts its calls must return unchanged.
_PATIENCE = 2**16


def is_noisy(original: Original, points: np.ndarray) -> bool:
    """Tell whether a function draws random numbers. Refuse one that remembers earlier calls.

    It is called on `points` forwards and backwards, with the same noise each time where that can
    be seeded, while all that it can reach is watched for changes.
    """
    named: list[Any] = []

    def seeded(value: Any) -> Any:
        if (replacement := randomness.in_python(value)) is not None:
            named.append(value)
        return replacement

    function = Copier(seeded)(original.function)
    twin = original.with_function(function)

    def values(points: np.ndarray) -> np.ndarray:
        if not named:
            return twin(points)
        rows = []
        for point in points:
            randomness.seed_noise(0, compiled=False)
            rows.append(twin(point[None]))
        randomness.seed_noise(None, compiled=False)
        return np.concatenate(rows)

    points = points[: 16 if named else None]  # seeding is slow
    shared, held = randomness.shared_state(), _snapshot(function)
    repeats = np.array_equal(values(points), values(points[::-1])[::-1], equal_nan=True)
    if randomness.shared_state() != shared:
        return True
    if held is not None and held == _snapshot(function):
        return not repeats
    if not repeats or _drifts(original.name, function, values, points[:1], slow=bool(named)):
        raise ValueError(
            f"{original.name} must depend on the state alone, but it remembers earlier calls; "
            "make what it remembers, such as the time, an axis of the state"
        )
    return False


def _drifts(
    name: str,
    function: Any,
    values: Callable[[np.ndarray], np.ndarray],
    point: np.ndarray,
    slow: bool,
) -> bool:
    """A buffer or a cache settles when a call is repeated. A counter may matter only much later."""
    first, held = values(point), _snapshot(function)
    values(point)
    if held is not None and held == _snapshot(function):
        return False
    calls = 256 if slow or held is None else _PATIENCE // point.size
    if not np.array_equal(values(point.repeat(calls, 0)), first.repeat(calls, 0), equal_nan=True):
        return True
    if held is not None:
        message = f"{name} counts or records its calls, which is taken to have no effect on it"
        warnings.warn(message, SamplingWarning, stacklevel=5)
    return False


def _snapshot(function: Any) -> bytes | None:
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        return bytes(cloudpickle.dumps(function))
    return None
