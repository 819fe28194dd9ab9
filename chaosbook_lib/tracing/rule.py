"""What kernels ask of a map.

Each function here calls the rule's method of the same name, and its body is the default.
`source` writes the methods, once for all number formats.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray

from ..arithmetic.compiled import dispatched, inline
from ..arithmetic.functions import uniform
from ..arithmetic.tuples import State, matrix_memory, replaced
from ..heartbeat import NO_LIMIT, SLICE


class Box(NamedTuple):
    """One interval for each axis."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    periodic: tuple[bool, ...]


class Rule(NamedTuple):
    """The numbers of a map. Maps that differ only in these share a subclass, and its kernels."""

    constants: tuple[Any, ...]
    box: Box
    #: Starts are drawn from this box or, if `from_leak`, are images of its points in the leak.
    source: Box
    from_leak: bool
    #: The number of inverse branches.
    branches: int
    #: The time from which a chain's orbits get noise, and whether it moves them off an edge.
    dither_from: int
    off_edge: float
    #: The constants of the methods that a built-in map writes by hand.
    extra: Any
    #: The steps of one orbit between two chances to hear Ctrl-C.
    pulse: int = SLICE
    #: A chain gives up an orbit that would cost more than this.
    most_work: int = NO_LIMIT


@dispatched
def step(rule: Rule, x: State) -> State:
    """Return F(x)."""
    raise NotImplementedError


@dispatched
def push(rule: Rule, x: State, frame: np.ndarray) -> None:
    """Multiply `frame` by the Jacobian at `x`, in place."""
    raise NotImplementedError


@dispatched
def in_leak(rule: Rule, x: State) -> bool:
    """Tell whether an orbit at `x` has escaped."""
    return False


@dispatched
def within(rule: Rule, x: State, size: float) -> bool:
    """Tell whether every coordinate of `x` is a number smaller than `size`."""
    raise NotImplementedError


@dispatched
def wrapped(rule: Rule, x: State) -> State:
    """Bring the periodic coordinates of `x` back into the box."""
    return x


@dispatched
def preimage(rule: Rule, x: State, branch: int) -> State:
    """Return the point of the given branch that maps to `x`, or one outside the box if none."""
    return x


@dispatched
def dithered(rule: Rule, x: State, salt: Any) -> State:
    """Add faint noise, which depends on `x` and `salt` alone, if the map needs it."""
    return x


@dispatched
def leap(rule: Rule, x: State, room: int) -> tuple[State, int, float, int]:
    """Take many steps at once, if a 1D map knows how: at most `room`, and none in the leak.

    Return the new state, the number of steps (0 for no leap), their slope, and the work done.
    """
    return x, 0, 1.0, 0


@dispatched
def value(rule: Rule, x: State) -> float:
    """Return f(x), where `rule` holds an observable's function in place of a map."""
    raise NotImplementedError


@inline
def set_identity(frame: np.ndarray) -> None:
    """Fill `frame` with the unit matrix."""
    for i in range(len(frame)):
        for k in range(len(frame)):
            frame[i, k] = i == k


@inline
def slope(rule: Rule, x: State) -> float:
    """Return dF/dx of a 1D map."""
    frame = carray(matrix_memory(x), (1, 1))
    frame[0, 0] = 1.0
    push(rule, x, frame)
    return frame[0, 0]


@inline
def inside(box: Box, x: State) -> bool:
    """Tell whether `x` is in the box."""
    result = True
    for i in range(len(x)):
        result = result and x[i] >= box.lower[i] and x[i] <= box.upper[i]
    return result


@inline
def diameter(box: Box) -> float:
    """Return the length of the box's diagonal."""
    total = 0.0
    for i in range(len(box.lower)):
        total += (box.upper[i] - box.lower[i]) ** 2
    return math.sqrt(total)


@inline
def draw_start(rule: Rule, x: State, rng: np.random.Generator) -> State:
    """Draw from the starting ensemble, in the number format of `x`."""
    lower, upper, _ = rule.source
    while True:
        for i in range(len(x)):
            x = replaced(x, i, uniform(x[i], rng) * (upper[i] - lower[i]) + lower[i])
        if not rule.from_leak:
            return x
        if in_leak(rule, x):
            return step(rule, x)


@inline
def is_start(rule: Rule, x: State) -> bool:
    """Tell whether `x` is in the set on which the starting ensemble is uniform."""
    if rule.from_leak and rule.branches:  # without an inverse, there is no telling
        return inside(rule.box, x) and in_leak(rule, preimage(rule, x, 0))
    return inside(rule.box, x)
