"""`Box`: the domain of a map."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from .expression import Symbol, wrapped


class Box(NamedTuple):
    """One interval for each axis."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    periodic: tuple[bool, ...]

    def wrapped(self, state: Sequence[Symbol]) -> list[Symbol]:
        """Bring the periodic coordinates of `state` into the box."""
        axes = zip((x.number() for x in state), *self, strict=True)
        return [wrapped(x, lower, upper) if periodic else x for x, lower, upper, periodic in axes]

    def holds(self, state: Sequence[Symbol]) -> Symbol:
        """Tell whether `state` is in the box."""
        axes = zip(state, self.lower, self.upper, strict=True)
        return functools.reduce(operator.and_, ((x >= low) & (x <= high) for x, low, high in axes))
