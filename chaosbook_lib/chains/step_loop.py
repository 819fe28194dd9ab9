"""The one compiled Metropolis-Hastings loop, for every map, observable, proposal and target."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.compiled import inline, kernel
from ..arithmetic.portable import exp
from ..arithmetic.tuples import State
from ..orbits.observables import measure
from ..orbits.single import coordinates, draw_start, is_start
from ..proposals.proposal import Draw, log_hastings, log_width, propose, too_short

#: Rows of the tally, which has one column for each bin.
VISITS, ACCEPTED, UNRESOLVED, MASS, PENALTY_TIMES = range(5)
#: Columns of a trace. The coordinates of the state follow them.
TRACE_COLUMNS = ("value", "proposed", "accepted", "log_width", "proposed_log_width")
_MOST_PRESSURE = 2.0
_FRESH_SHARE = 0.05


class Target(NamedTuple):
    """ln π = log_weight[bin] − beta · (E − levels[bin])."""

    edges: np.ndarray
    levels: np.ndarray
    log_weight: np.ndarray
    beta: float
    #: Which bins a chain has been in. A round trip runs between the bins `lowest` and `highest`.
    seen: np.ndarray
    lowest: int
    highest: int
    #: One number: the Wang-Landau penalty handed out since the walker last changed its bin.
    pressure: np.ndarray


class Limits(NamedTuple):
    """The loop returns when it reaches any of these."""

    steps: int
    work: int
    round_trips: int
    #: Whether to return on entering the lowest bin.
    home: bool


@inline
def _bin_of(edges: np.ndarray, value: float) -> int:
    """Return the bin of `value`, or −1."""
    if not edges[0] <= value < edges[-1]:
        return -1
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if value >= edges[middle] else (low, middle)
    return low


@inline
def _tilt(target: Target, index: int, value: float) -> float:
    return target.beta * (value - target.levels[index]) if target.beta else 0.0


@inline
def _slope(target: Target, index: int) -> float:
    """Return d ln π/dE, from the neighbouring bins.

    An endless last bin holds a whole tail, and can weigh as much as the one before it. The slope
    would then be near 0, and the steps there far too long for any to be accepted.
    """
    last = len(target.levels) - 1
    if last > 1 and target.edges[-1] == math.inf:
        last -= 1
    low, high = max(min(index, last) - 1, 0), min(index + 1, last)
    rise = target.log_weight[high] - target.log_weight[low]
    return rise / (target.levels[high] - target.levels[low]) if high > low else -target.beta


@kernel
def find_starts(
    rule: Any,
    observable: Any,
    edges: np.ndarray,
    x: State,
    draw: bool,
    wanted: int,
    limit: int,
    rng: Any,
) -> tuple[State, np.ndarray, int, bool]:
    """Try `x`, or draw starts, until `wanted` lie in a bin or the work reaches `limit`.

    Return the last start, the number in each bin, the work, and whether an orbit was too long.
    """
    counts, work = np.zeros(len(edges) - 1, np.int64), 0
    while wanted > 0 and work < limit:
        x = draw_start(rule, x, rng) if draw else x
        reading = measure(observable, rule, x, False)
        index = _bin_of(edges, reading.value) if is_start(rule, x) else -1
        work += reading.work + 1
        if reading.work >= rule.most_work:
            return x, counts, work, True
        if index >= 0:
            counts[index] += 1
            wanted -= 1
    return x, counts, work, False


@kernel
def run_steps(
    rule: Any,
    observable: Any,
    proposal: Any,
    tangent: bool,
    target: Target,
    x: State,
    phase: int,
    log_f: float,
    limits: Limits,
    tally: np.ndarray,
    trace: np.ndarray,
    rng: np.random.Generator,
) -> tuple[State, int, int, int, int, int]:
    """Walk from `x`. With `log_f` > 0, each visit lowers its bin's weight, as in Wang-Landau.

    `phase` is 0 before the first visit to the lowest bin, 1 on the way up and 2 on the way down.
    Return the state, its bin, the phase, and the steps, work and round trips done. The bin is −1
    if the walk ended at an orbit that was too long to follow.
    """
    log_weight = target.log_weight
    reading = measure(observable, rule, x, tangent)
    if reading.work >= rule.most_work:
        return x, -1, phase, 0, reading.work, 0
    index = _bin_of(target.edges, reading.value)
    width, cost = log_width(proposal, rule, x, reading, _slope(target, index))
    steps, work, trips = 0, reading.work + cost, 0
    clock = tally[VISITS].sum()
    while steps < limits.steps and (work < limits.work or not steps) and trips < limits.round_trips:
        draw = propose(proposal, rule, x, width, rng)
        # Weights that are learnt while part of the space is out of reach run away without bound.
        fresh = log_f > 0.0 and rng.random() < _FRESH_SHARE
        if fresh:
            draw = Draw(draw_start(rule, x, rng), draw.note, 0.0, draw.work)
        work += draw.work + 1
        if draw.work >= rule.most_work:
            return x, -1, phase, steps, work, trips
        new, new_index, new_width, accepted = reading, -1, math.nan, False
        if too_short(rule, x, draw.length):
            tally[UNRESOLVED, index] += 1
        elif is_start(rule, draw.x):
            new = measure(observable, rule, draw.x, tangent)
            new_index = _bin_of(target.edges, new.value)
            work += new.work
            if new.work >= rule.most_work:
                return x, -1, phase, steps, work, trips
        if new_index >= 0:
            if log_f and not target.seen[new_index]:  # a late find must not trap the walker
                log_weight[new_index] = log_weight[index]
            new_width, cost = log_width(proposal, rule, draw.x, new, _slope(target, new_index))
            work += cost
            log_a = 0.0 if fresh else log_hastings(proposal, draw.note, width, new_width)
            log_a += log_weight[new_index] - _tilt(target, new_index, new.value)
            log_a -= log_weight[index] - _tilt(target, index, reading.value)
            accepted = log_a >= 0.0 or rng.random() < exp(log_a)
        if steps < len(trace):
            proposed = new.value if new_index >= 0 else math.nan
            for column, entry in enumerate(
                (reading.value, proposed, 1.0 * accepted, width, new_width)
            ):
                trace[steps, column] = entry
            for axis, entry in enumerate(coordinates(rule, x)):
                trace[steps, len(TRACE_COLUMNS) + axis] = entry

        # Every step counts its state once, so a rejection counts it again.
        tally[VISITS, index] += 1
        tally[ACCEPTED, index] += accepted
        tally[MASS, index] += exp(_tilt(target, index, reading.value)) if target.beta else 1.0
        target.seen[index] = True
        # A walker that is held by its short steps, and not by the weights, must not bury its bin.
        if log_f and (target.pressure[0] < _MOST_PRESSURE or new_index not in (-1, index)):
            log_weight[index] -= log_f
            target.pressure[0] += log_f
            tally[PENALTY_TIMES, index] += clock + steps
        if accepted:
            target.pressure[0] *= new_index == index
            x, reading, index, width = draw.x, new, new_index, new_width
        steps += 1
        if index <= target.lowest:
            trips, phase = trips + (phase == 2), 1
            if limits.home:
                break
        if index >= target.highest and phase == 1:
            phase = 2
    return x, index, phase, steps, work, trips
