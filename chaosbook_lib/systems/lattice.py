"""The standard map on a 2⁶⁴ × 2⁶⁴ lattice, with many orbits side by side.

p and θ are unsigned integers, so overflow is the modulus. Only the kick is rounded, to 2⁻⁵¹ for
K < 2π, and the same kick can be taken off again: the map runs backwards bit for bit.
Each inner loop is free of branches, which lets the compiler give a vector lane to each orbit.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from ..arithmetic.compiled import inline, kernel
from ..arithmetic.portable import sin_quarter
from ..tracing.dither import GOLDEN, one_plus, scrambled, u64

#: Orbits in flight. Enough to hide the delay of one step, and few enough for the fastest cache.
LANES = 128
_GROUP = 8
# Where the rows begin in one flat array. Fixed offsets cannot overlap, which spares loops a check.
_P, _THETA, _LEFT, _SUM = range(0, 4 * LANES, LANES)
#: Steps between two looks at the lanes: one for each bit of a word.
BLOCK = 64
# A lane's `born` when it holds no orbit that counts.
_IDLE = -(2**62)
# Tells LLVM that a word of zeros has 64 of them, where it might leave the count undefined.
_DEFINED_AT_ZERO = ir.IntType(1)(0)


class Lattice(NamedTuple):
    """The constants of the lattice map."""

    amplitude: float
    #: Adding `magic` leaves the rounded kick in the low bits, which `shift` moves to the top.
    magic: float
    shift: np.uint64
    leak: np.uint64
    leak_width: float


def lattice_of(K: float, width: float) -> Lattice:
    """Return the lattice version of the map with the kick `K`, and a leak of this `width`."""
    amplitude = K / (2 * math.pi)
    headroom = max(1, math.frexp(amplitude * 1.01)[1] + 1)
    leak = u64(math.ceil(width * 2.0**64))
    return Lattice(amplitude, 1.5 * 2**headroom, u64(12 + headroom), leak, width)


@inline
def _folded(theta: Any) -> Any:
    """The angle in [−1/4, 1/4] that has the same sine."""
    return 0.25 - abs(one_plus(theta + u64(1 << 62)) - 1.5)


@inline
def _rounded(lattice: Lattice, sine: Any) -> Any:
    return np.float64(lattice.amplitude * sine + lattice.magic).view(np.uint64) << lattice.shift


@inline
def _kick(lattice: Lattice, theta: Any) -> Any:
    return _rounded(lattice, sin_quarter(_folded(theta)))


@inline
def _leak_point(lattice: Lattice, key: Any, block: int, index: int) -> tuple[Any, Any]:
    """A random point of the leak that depends only on the arguments."""
    counter = u64(2 * (block * (LANES + BLOCK) + index))
    p = scrambled(key + counter * GOLDEN)
    fraction = one_plus(scrambled(key + (counter + u64(1)) * GOLDEN)) - 1.0
    return p, u64(fraction * lattice.leak_width * 2.0**63) << u64(1)


@inline
def _sum_in_leak(lattice: Lattice, theta: Any, other: Any) -> Any:
    """Add two angles modulo the width of the leak, without overflow."""
    rest = lattice.leak - other
    return theta - rest if theta >= rest else theta + other


@kernel
def advance(
    lattice: Lattice,
    states: np.ndarray,
    steps: np.ndarray,
    backward: bool,
    taken: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Move each state in place by its `steps`, or until it is in the leak.

    Fill in the steps `taken`, and the `sums` of |p| over them, in units of 2⁻³².
    """
    lanes, sines = np.zeros(4 * LANES, np.uint64), np.zeros(LANES)
    job = np.zeros(LANES, np.int64)
    busy = waiting = 0
    while busy > 0 or waiting < len(states):
        while busy < LANES and waiting < len(states):
            lanes[_P + busy], lanes[_THETA + busy] = states[waiting, 0], states[waiting, 1]
            lanes[_LEFT + busy], lanes[_SUM + busy], job[busy] = steps[waiting], 0, waiting
            busy, waiting = busy + 1, waiting + 1
        size = -(-busy // _GROUP) * _GROUP  # whole vectors are cheaper than a few lanes
        for _ in range(BLOCK):
            if backward:
                _step_lanes(lattice, lanes, sines, size, True)
            else:
                _step_lanes(lattice, lanes, sines, size, False)
        for lane in range(busy - 1, -1, -1):
            if lanes[_LEFT + lane] == 0 or lanes[_THETA + lane] < lattice.leak:
                done = job[lane]
                states[done, 0], states[done, 1] = lanes[_P + lane], lanes[_THETA + lane]
                taken[done] = steps[done] - np.int64(lanes[_LEFT + lane])
                sums[done] = lanes[_SUM + lane]
                busy -= 1
                for part in (_P, _THETA, _LEFT, _SUM):
                    lanes[part + lane] = lanes[part + busy]
                job[lane] = job[busy]


@inline
def _step_lanes(
    lattice: Lattice, lanes: np.ndarray, sines: np.ndarray, size: int, backward: bool
) -> None:
    """Take one step. Three short loops overlap in the CPU better than one long one."""
    for lane in range(size):
        theta = lanes[_THETA + lane]
        sines[lane] = _folded(theta - lanes[_P + lane] if backward else theta)
    for lane in range(size):
        sines[lane] = sin_quarter(sines[lane])
    for lane in range(size):
        p, theta, left = lanes[_P + lane], lanes[_THETA + lane], lanes[_LEFT + lane]
        moving = u64(0) - u64((left != u64(0)) & (theta >= lattice.leak))  # all bits, or none
        kick = _rounded(lattice, sines[lane]) & moving
        if backward:
            theta -= p & moving
            p -= kick
        else:
            p += kick
            theta += p & moving
        lanes[_P + lane], lanes[_THETA + lane], lanes[_LEFT + lane] = p, theta, left + moving
        lanes[_SUM + lane] += ((p ^ u64(np.int64(p) >> 63)) & moving) >> u64(32)


@inline
def _run_block(
    lattice: Lattice, lanes: np.ndarray, sines: np.ndarray, key: Any, block: int
) -> None:
    """Take 64 steps, restarting each orbit that is in the leak and noting when, as one bit.

    A generator in the inner loop would cost as much as the map. So a restart is the sum of a
    random point for the lane and one for the step. Along a lane these sums are independent and
    uniform, and so are any two in the block.
    """
    for lane in range(LANES):
        lanes[3, lane], lanes[4, lane] = _leak_point(lattice, key, block, lane)
    for tick in range(BLOCK):
        tick_p, tick_theta = _leak_point(lattice, key, block, LANES + tick)
        for lane in range(LANES):
            fresh_p = lanes[3, lane] + tick_p
            fresh_theta = _sum_in_leak(lattice, lanes[4, lane], tick_theta)
            p, theta = lanes[0, lane], lanes[1, lane]
            escaped = theta < lattice.leak
            lanes[0, lane] = fresh_p if escaped else p
            lanes[1, lane] = fresh_theta if escaped else theta
            lanes[2, lane] = lanes[2, lane] + lanes[2, lane] + u64(escaped)
        for lane in range(LANES):
            sines[lane] = _folded(lanes[1, lane])
        for lane in range(LANES):
            sines[lane] = sin_quarter(sines[lane])
        for lane in range(LANES):
            lanes[0, lane] += _rounded(lattice, sines[lane])
            lanes[1, lane] += lanes[0, lane]


@inline
def _start_of(lattice: Lattice, key: Any, time: int, lane: int, row: np.ndarray) -> None:
    """Rebuild the start that `_run_block` gave to `lane` at `time`."""
    p, theta = _leak_point(lattice, key, time // BLOCK, lane)
    tick_p, tick_theta = _leak_point(lattice, key, time // BLOCK, LANES + time % BLOCK)
    theta = _sum_in_leak(lattice, theta, tick_theta)
    row[0] = p + tick_p + _kick(lattice, theta)
    row[1] = theta + row[0]


@intrinsic
def _leading_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], _DEFINED_AT_ZERO)

    return word(word), emit


@intrinsic
def _trailing_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], _DEFINED_AT_ZERO)

    return word(word), emit


@inline
def _count_gaps(history: Any, lifetimes: np.ndarray) -> None:
    """Count the orbits that began and ended within one block: the gaps between set bits."""
    later = _trailing_zeros(history)
    history &= history - u64(1)
    while history:
        earlier = _trailing_zeros(history)
        lifetimes[earlier - later - u64(1)] += 1
        later, history = earlier, history & (history - u64(1))


@kernel
def launch(
    lattice: Lattice,
    key: np.uint64,
    work: int,
    lifetimes: np.ndarray,
    survivors: np.ndarray,
) -> tuple[int, int]:
    """Start orbits for `work` iterations, and follow each to its end or to the cap.

    The cap is ``len(lifetimes) - 1``, and at least 64. `lifetimes` counts each min(t_e, cap).
    The starts with t_e ≥ cap fill `survivors`; the run ends early if they might not fit.
    Return their number, and the number of iterations.
    """
    cap = len(lifetimes) - 1
    lanes = np.zeros((5, LANES), np.uint64)  # p, θ, the history of escapes, a point of the leak
    born, sines = np.full(LANES, _IDLE), np.zeros(LANES)
    found = time = 0
    starting = counting = True
    while counting:
        starting = starting and time * LANES < work and found + 2 * LANES <= len(survivors)
        _run_block(lattice, lanes, sines, key, time // BLOCK)
        counting = starting
        for lane in range(LANES):
            history, birth = lanes[2, lane], born[lane]
            lifetime = time + np.int64(_leading_zeros(history)) - birth - 1
            if birth != _IDLE and (history or lifetime >= cap):
                lifetimes[min(lifetime, cap)] += 1
                if lifetime >= cap:
                    _start_of(lattice, key, birth, lane, survivors[found])
                    found += 1
                if not history:
                    lanes[1, lane] = 0  # into the leak, which frees the lane
                birth = _IDLE
            if history and starting:
                birth = time + BLOCK - 1 - np.int64(_trailing_zeros(history))
                _count_gaps(history, lifetimes)
            born[lane] = birth
            counting |= birth != _IDLE
        time += BLOCK
    return found, time * LANES
