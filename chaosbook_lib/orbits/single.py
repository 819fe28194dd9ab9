"""One orbit at a time, for the kernels of chains, which call emitted code through a `Rule`.

Their numbers and addresses are all that maps differ in. So a chain's kernel is compiled once for
all maps of one dimension and number format.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import carray

from ..arithmetic.compiled import compiled_once, inline, subroutine
from ..arithmetic.portable import LN2
from ..arithmetic.singular import log_largest_singular_value
from ..arithmetic.tuples import State, floats_at, read_state, run_instruction, write_state
from ..heartbeat import NO_LIMIT, pulse
from ..tracing.box import Box
from .lanes import require_done
from .stepping import DIVERGED, FATE, LIMIT, ONSET, SKIPPED, STATE, TIME


class Functions(NamedTuple):
    """The address of each instruction, or 0. Most are the `operations` of the same name."""

    point: int
    step: int
    preimage: int
    shifted: int
    coordinates: int
    is_start: int
    jacobian: int
    #: Sets the clock and the trackers, ticks without and with a tangent, and gives a fold's value.
    begin: int
    ticks: int
    tangent_ticks: int
    value: int


class Rule(NamedTuple):
    """A map and the way that one chain follows it."""

    box: Box
    functions: Functions
    #: The addresses of the lane, of its `Stretch`, and of the floats that operations take and give.
    memory: int
    stretch: int
    scratch: int
    #: The binary places of a state, the uniform numbers that fill them, and the ensemble's steps.
    bits: int
    shares: int
    first_steps: int
    #: The numbers of inverse branches and of tangent vectors.
    branches: int
    vectors: int
    #: Whether the observable is made from the stretch.
    needs_stretch: bool
    #: As in `System`, or 0.
    curvature: float
    marginal_order: float
    step_time: float
    is_flow: bool
    #: The ticks between two chances to hear Ctrl-C, and the most work in one tick.
    pulse: int
    dearest: int
    #: A chain gives up an orbit that would cost more than this.
    most_work: int = NO_LIMIT


class Measurement(NamedTuple):
    """What a chain knows about one orbit."""

    value: float
    #: The time of observation, in whole steps: t_e, or the t of an FTLE.
    time: int
    #: The log of the stretch up to that time, where it was asked for.
    log_stretch: float
    work: int


class OrbitLost(Exception):
    """A kernel cannot word an error, so `Chain` turns this into one."""


@subroutine
def _apply(rule: Rule, function: int, x: State) -> State:
    write_state(rule.memory + 8 * STATE, x)
    require_done(run_instruction(function, rule.memory, 1, 1))
    return read_state(rule.memory + 8 * STATE, x)


@inline
def step(rule: Rule, x: State) -> State:
    """Return F(x)."""
    return _apply(rule, rule.functions.step, x)


@inline
def preimage(rule: Rule, x: State, branch: int) -> State:
    """Return the point of the given branch that maps to `x`, or one outside the box if none."""
    floats_at(rule.scratch)[0] = branch
    return _apply(rule, rule.functions.preimage, x)


@inline
def shifted(rule: Rule, x: State, offsets: tuple[float, ...]) -> State:
    """Add `offsets`, and bring the periodic coordinates back into the box."""
    write_state(rule.scratch, offsets)
    return _apply(rule, rule.functions.shifted, x)


@inline
def coordinates(rule: Rule, x: State) -> tuple[float, ...]:
    """Return `x` as floats."""
    _apply(rule, rule.functions.coordinates, x)
    return read_state(rule.scratch, rule.box.lower)


@inline
def is_start(rule: Rule, x: State) -> bool:
    """Tell whether `x` is in the set on which the starting ensemble is uniform."""
    _apply(rule, rule.functions.is_start, x)
    return floats_at(rule.scratch)[0] > 0.0


@inline
def jacobian(rule: Rule, x: State) -> np.ndarray:
    """Return the Jacobian at `x`, in memory that the next call of any function here reuses."""
    _apply(rule, rule.functions.jacobian, x)
    return carray(floats_at(rule.scratch), (len(rule.box.lower), len(rule.box.lower)))


@subroutine
def draw_start(rule: Rule, x: State, rng: np.random.Generator) -> State:
    """Draw from the starting ensemble, in the number format of `x`."""
    scratch, kept = floats_at(rule.scratch), False
    while not kept:
        for index in range(rule.shares):
            scratch[index] = rng.random()
        x = _apply(rule, rule.functions.point, x)
        kept = scratch[0] > 0.0
    for _ in range(rule.first_steps):
        x = step(rule, x)
    return x


@inline
def diameter(box: Box) -> float:
    """Return the length of the box's diagonal."""
    total = 0.0
    for i in range(len(box.lower)):
        total += (box.upper[i] - box.lower[i]) * (box.upper[i] - box.lower[i])
    return math.sqrt(total)


@subroutine
def follow(rule: Rule, x: State, steps: int, tangent: bool) -> Measurement:
    """Follow `x` for `steps` steps, or until it stops or costs too much. The value is the time."""
    compiled_once()
    lane, work = floats_at(rule.memory), 0
    _apply(rule, rule.functions.begin, x)
    lane[LIMIT] = steps
    function = rule.functions.tangent_ticks if tangent else rule.functions.ticks
    while lane[TIME] < lane[LIMIT] and work < rule.most_work:
        if work:
            pulse()
        ticks = min(rule.pulse, (rule.most_work - work) // rule.dearest + 1)
        require_done(run_instruction(function, rule.memory, 1, ticks))
        work = int(lane[TIME] - lane[SKIPPED])
    if lane[FATE]:
        if rule.bits > 53 or rule.is_flow or lane[FATE] != DIVERGED:
            raise OrbitLost
        return Measurement(steps * rule.step_time, steps, math.nan, work)  # it stays at infinity
    stretch = 0.0
    if tangent:
        frame = carray(floats_at(rule.stretch + 8), (rule.vectors, len(rule.box.lower)))
        stretch = log_largest_singular_value(frame) + floats_at(rule.stretch)[0] * LN2
    return Measurement(lane[TIME] * rule.step_time, int(lane[TIME]), stretch, work)


@inline
def folded(rule: Rule, orbit: Measurement) -> Measurement:
    """Give the orbit that was just followed the value of the rule's fold."""
    scratch = floats_at(rule.scratch)
    scratch[0] = orbit.log_stretch
    require_done(run_instruction(rule.functions.value, rule.memory, 1, 1))
    value = math.nan if floats_at(rule.memory)[FATE] else scratch[0]
    return Measurement(value, orbit.time, orbit.log_stretch, orbit.work)


@inline
def tick(rule: Rule, x: State, room: int) -> tuple[State, int, float, int]:
    """Take a plain step of a 1D map, after any leap that there is `room` for.

    Return the new state, the number of steps, their slope, and the work done.
    """
    lane, stretch = floats_at(rule.memory), floats_at(rule.stretch)
    _apply(rule, rule.functions.begin, x)
    lane[LIMIT], lane[ONSET] = room, math.inf
    require_done(run_instruction(rule.functions.tangent_ticks, rule.memory, 1, 1))
    slope, work = math.ldexp(stretch[1], int(stretch[0])), int(lane[TIME] - lane[SKIPPED])
    return read_state(rule.memory + 8 * STATE, x), int(lane[TIME]), slope, work
