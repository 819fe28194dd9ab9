"""The pilot run, which chooses the rungs of a population and the effort for each."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arithmetic.portable import exp, log
from ..heartbeat import OutOfBudget
from .cohort import Orbits
from .ladder import Rung, at_least, climb
from .launch import Launcher
from .move import Move
from .selection import copies

_LATEST_ENTRY = 1024
_MAX_RUNGS = 200
#: A rung is made short enough to keep about e^(−1.6) = 1/5 of its orbits.
_LOG_LOSS = 1.6
#: Splitting pays nothing for a rung. Planning for at least this decay gives it two per doubling.
_SPLITTING_EXPONENT = 4.0


class Trial(NamedTuple):
    """What the pilot found on one rung."""

    rung: Rung
    #: The share of orbits that survived, and the iterations spent on each.
    kept: float
    cost: float
    #: The orbits at the end of the rung.
    survivors: Orbits


def choose_entry(engine: Launcher, rng: np.random.Generator, work: float, max_time: int) -> int:
    """Return the time up to which uniform sampling is cheap enough: a power of two."""
    reached = uniform_counts(engine, rng, work, min(max_time, _LATEST_ENTRY))
    entry = 1
    while (
        2 * entry < len(reached) and reached[2 * entry] >= 4 and reached[entry] > 2e-3 * reached[0]
    ):
        entry *= 2
    return entry


def uniform_counts(engine: Launcher, rng: np.random.Generator, work: float, cap: int) -> np.ndarray:
    """Sample uniformly for `work` iterations. Return the counts of t_e ≥ t for t = 0 to `cap`."""
    histogram, stop = np.zeros(cap + 1, np.int64), engine.work + max(work, 1)
    with contextlib.suppress(OutOfBudget):
        while engine.work < stop:
            histogram += engine.launch(rng, stop - engine.work, cap, keep=False)[0]
    return at_least(histogram)


def trials(
    engine: Launcher, move: Move, entry: int, max_time: int, work: float, rng: np.random.Generator
) -> Iterator[Trial]:
    """Climb from `entry` with one small population, for about `work` iterations in all.

    If it dies out, the remaining rungs are guessed from the last decay that it showed.
    """
    stop = engine.work + work
    orbits, reached, per_start = _first_population(engine, entry, work / 8, rng)
    survival = (reached[entry] + 0.5) / (reached[0] + 0.5)
    exponent = log((reached[entry // 2] + 1) / (reached[entry] + 0.5)) / log(2.0)
    yield Trial(Rung(0, entry, reached[0], 0), survival, per_start, orbits)
    start, acceptance = entry, 0.4
    least = 0.0 if move.retraces else _SPLITTING_EXPONENT
    for index in range(_MAX_RUNGS):
        if start >= max_time:
            return
        end, moves = _next_time(start, max(exponent, least), max_time), move.moves(acceptance)
        retraced = moves * start * 0.75 * move.retraces
        kept = max(exp(-max(exponent, 1.0) * log(end / start)), 0.05)
        cost = (end - start) * (kept - 1) / log(kept) + 0.5 + retraced
        left = min(log(max_time / start) / log(end / start), _MAX_RUNGS - index, 32) + 1
        size = int(min((stop - engine.work) / left / cost, 4 * engine.batch))
        rung = Rung(start, end, size, moves)
        if orbits.size and size >= 4:
            before = engine.work
            ((rows, _, repeats),) = copies(
                np.ones(orbits.size), np.ones(orbits.size), size, size, rng
            )
            orbits = orbits.take(rows)
            lifetimes, _, measured = climb(engine, move, orbits, rung, repeats, rng)
            acceptance = measured if size >= 12 and measured >= 0 else acceptance
            orbits = orbits.take(lifetimes == end)
            # The guess counts as four orbits, which steadies the figures from a small population.
            kept = (orbits.size + 4 * kept) / (size + 4)
            cost = (engine.work - before + 4 * cost) / (size + 4)
            exponent = -log(kept) / log(end / start)
        else:
            orbits = orbits.take(np.zeros(0, np.int64))
        yield Trial(rung, kept, cost, orbits)
        start = end


def _first_population(
    engine: Launcher, entry: int, work: float, rng: np.random.Generator
) -> tuple[Orbits, np.ndarray, float]:
    before = engine.work
    parts: list[Orbits] = []
    histogram = np.zeros(entry + 1, np.int64)
    while not parts or (engine.work - before < work and histogram[entry] < 4 * engine.batch):
        counts, orbits = engine.launch(rng, work - (engine.work - before), entry)
        histogram += counts
        parts.append(orbits)
    return Orbits.joined(parts), at_least(histogram), (engine.work - before) / histogram.sum()


def _next_time(start: int, exponent: float, max_time: int) -> int:
    """Split the way to the next power of two into rungs that each lose a bounded share."""
    goal = min(1 << start.bit_length(), max_time)
    pieces = max(1, math.ceil(exponent * log(goal / start) / _LOG_LOSS))
    return goal if pieces == 1 else start + max(1, (goal - start) // pieces)
