"""Orbits of a traced map side by side, one to each lane of the CPU's vector unit.

Each inner loop is free of branches. Axis i of a lane is at ``memory[i · LANES + lane]``.
"""

import math

import numpy as np

from ..arithmetic.compiled import kernel
from ..arithmetic.functions import pick
from ..arithmetic.tuples import State, gathered, scatter
from ..tracing.dither import GOLDEN, one_plus, scrambled, u64
from ..tracing.rule import Rule, dithered, in_leak, step, within

LANES = 128
_GROUP = 8
_LONGEST_BLOCK = 256


@kernel
def draw(rule: Rule, like: State, key: np.uint64, flat: np.ndarray) -> None:
    """Fill `flat` with starts, one after another. They depend on `key` alone."""
    size, (lower, upper, _) = len(like), rule.source
    memory, found = np.empty(size * LANES), 0
    while found < len(flat):
        for axis in range(size):
            low, width = lower[axis], upper[axis] - lower[axis]
            for lane in range(LANES):
                share = one_plus(scrambled(key + u64(lane) * GOLDEN)) - 1.0
                memory[u64(axis * LANES + lane)] = low + width * share
            key += u64(LANES) * GOLDEN
        for lane in range(min(LANES, (len(flat) - found) // size)):
            x = gathered(like, memory, lane, LANES)
            scatter(x, flat, found, 1, True)
            found += size * (in_leak(rule, x) | (not rule.from_leak))
    if rule.from_leak:
        for row in range(len(flat) // size):
            x = step(rule, gathered(like, flat, row * size, 1))
            scatter(x, flat, row * size, 1, True)


@kernel
def advance(
    rule: Rule,
    like: State,
    key: np.uint64,
    limit: int,
    flat: np.ndarray,
    left: np.ndarray,
    sums: np.ndarray,
) -> tuple[int, int, int]:
    """Move each state in `flat` until it has no steps `left`, or is in the leak.

    At each step, `sums` gains the distance from the middle of the box's first axis.
    Return the work, the number of leading states that were done within `limit`, and the number of
    orbits that stopped short since their next state is not finite.
    """
    size, middle = len(like), (rule.box.lower[0] + rule.box.upper[0]) / 2
    # Two more rows hold the steps left, negated once the orbit has stopped, and the sum so far.
    memory, clock, tally = np.zeros((size + 2) * LANES), size * LANES, (size + 1) * LANES
    job, free = np.full(LANES, -1), np.arange(LANES)
    vacant, width, block = LANES, LANES, 4
    waiting = busy = work = lost = 0
    while True:
        for lane in free[:vacant]:
            if job[lane] >= 0:
                x, rest = gathered(like, memory, lane, LANES), int(abs(memory[clock + lane]))
                scatter(x, flat, job[lane] * size, 1, True)
                lost += (rest > 0) & (not in_leak(rule, x))
                work, left[job[lane]] = work + left[job[lane]] - rest, rest
                sums[job[lane]] += memory[tally + lane]
            job[lane], memory[clock + lane], memory[tally + lane] = -1, 0.0, 0.0
            if waiting < len(left):
                scatter(gathered(like, flat, waiting * size, 1), memory, lane, LANES, True)
                job[lane], memory[clock + lane], waiting = waiting, left[waiting], waiting + 1
        if waiting == len(left) and vacant:  # close the gaps, so that fewer vectors hold them all
            full = 0
            for lane in range(width):
                scatter(gathered(like, memory, lane, LANES), memory, full, LANES, True)
                job[full], memory[clock + full] = job[lane], memory[clock + lane]
                memory[tally + full] = memory[tally + lane]
                full += job[lane] >= 0
            memory[clock + full : tally], width = 0.0, full
        if width == 0:
            return work, len(left), lost
        if busy > limit:
            for lane in range(width):
                waiting = min(waiting, job[lane])
                scatter(gathered(like, memory, lane, LANES), flat, job[lane] * size, 1, True)
                rest = int(memory[clock + lane])
                work, left[job[lane]] = work + left[job[lane]] - rest, rest
                sums[job[lane]] += memory[tally + lane]
            return work, waiting, lost
        block = min(block, (limit - busy) // max(width, 32) + 1)  # at most LANES past the limit
        for _ in range(block):
            for lane in range(min(-(-width // _GROUP) * _GROUP, LANES)):
                x, steps = gathered(like, memory, lane, LANES), memory[clock + lane]
                image = step(
                    rule, dithered(rule, x, key * (np.float64(steps + 2.0**52).view(np.uint64)))
                )
                moves = (steps > 0.0) & (not in_leak(rule, x)) & within(rule, image, math.inf)
                scatter(image, memory, lane, LANES, moves)
                memory[clock + lane] = pick(moves, steps - 1.0, -abs(steps))
                memory[tally + lane] += pick(moves, abs(x[0] - middle), 0.0)
        vacant, busy = 0, busy + block * max(width, 32)
        for lane in range(width):
            free[vacant] = lane
            vacant += memory[clock + lane] <= 0.0
        # A long block wastes steps on orbits that have stopped, and a short one time on looking.
        if 8 * vacant < width:
            block = min(2 * block, _LONGEST_BLOCK)
        elif 3 * vacant > width:
            block = max(block - 1 - block // 4, 1)
