"""Checks on scalar arguments. Each error names the argument and what it accepts."""

import math
import numbers
from typing import Any

import numpy as np

#: The longest time. Below it, float64 holds every whole number.
MAX_TIME = 2**52
#: The most numbers that one call may return.
MAX_STORED = 10**8


class SamplingWarning(UserWarning):
    """A run ended, but some of its result cannot be trusted."""


def _require_real(name: str, value: Any, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")


def real(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, ends: str = "()"
) -> float:
    """Return `value` as a float in the interval from `low` to `high`, with brackets `ends`."""
    wanted = f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    _require_real(name, value, wanted)
    above = value >= low if ends[0] == "[" else value > low
    below = value <= high if ends[1] == "]" else value < high
    if not (above and below):
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return float(value)


def count(name: str, value: Any, low: int = 0, high: int = MAX_TIME) -> int:
    """Return `value` as an int from `low` to `high`. Whole floats such as 1e6 count."""
    wanted = f"a whole number from {low} to {high:,}"
    _require_real(name, value, wanted)
    if not (low <= value <= high and value == int(value)):
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return int(value)


def span(name: str, value: Any, low: int = 0, high: int = MAX_TIME) -> float:
    """Return a time, which is an int if it is whole. A `low` of 1 refuses the time 0.

    Only the system tells whether it has to be whole.
    """
    time = real(name, value, 0, high, ends="(]" if low else "[]")
    return int(time) if time.is_integer() else time


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def seed_of(value: Any) -> int:
    """Return the seed, or a fresh one for None, so that every run can be repeated."""
    if value is None:
        return int(np.random.default_rng().integers(2**52))
    return count("seed", value, 0, 2**64 - 1)


def storable(name: str, size: int) -> None:
    """Refuse a result that would fill the memory."""
    if size > MAX_STORED:
        raise ValueError(f"{name} asks to store {size:,} numbers; the limit is {MAX_STORED:,}")
