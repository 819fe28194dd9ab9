"""`Engine`: many orbits side by side, on emitted code. It counts its work."""

import functools
import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic.fixed import words_in
from ..arithmetic.portable import LN2
from ..arithmetic.singular import log_largest_singular_values
from ..heartbeat import afford, beat, count_dropped
from ..systems.dynamics import Dynamics, Point
from ..systems.ensembles import stayed
from ..systems.system import System
from ..tracing.code import LANES, Assembler, Code
from ..tracing.expression import Symbol
from ..tracing.program import LEAP_WORK
from ..tracing.randomness import seed_noise
from ..tracing.words import drawn
from . import lanes, operations, stepping
from .operations import Operation, Result
from .stepping import (
    FATE,
    KEY,
    LIMIT,
    ONSET,
    SIZE,
    SKIPPED,
    STATE,
    STRIDE,
    TIME,
    Course,
    Lane,
    Tracker,
)
from .trackers import Stretch, generic_direction

#: The most numbers that one draw tries at once.
_MOST_SHARES = 2**16
_FEW, _LONG = 8, 2**12
#: If a burn-in has lost this many starts and kept none, there is no attractor to be found.
HOPELESS = 2**13


class Dither(NamedTuple):
    """From when orbits get dither, if they need any. With a `key` of 0 they can be retraced."""

    onset: int
    key: int


class Passage(NamedTuple):
    """One entry, or one column, for each orbit."""

    #: The steps taken. An orbit that runs to infinity never escapes, and so has taken them all.
    time: np.ndarray
    diverged: np.ndarray
    #: The numbers that each tracker ended with.
    carried: list[np.ndarray]
    #: Where each orbit's noise goes on from.
    keys: np.ndarray


class Engine:
    """States are the rows of an array: of floats, or of the words of any other format.

    If the dynamics has a phase, that is the last column. Left out, it is 0. Steps need not be
    whole for a system with a time of its own.

    Parameters
    ----------
    dither
        None for orbits that are those of their starts, as far as the arithmetic can tell.
    bits
        None for float64, or the binary places of `Fixed` numbers.
    dynamics
        Another form of the system's own.
    """

    def __init__(
        self,
        system: System,
        dither: Dither | None = None,
        bits: int | None = None,
        dynamics: Dynamics | None = None,
    ) -> None:
        self.system, self.dither, self.bits = system, dither, bits
        self.dynamics = dynamics or system.dynamics
        self.work = 0
        #: How many times an orbit was found to have run to infinity.
        self.diverged = 0
        #: The numbers in a state, and their type.
        self.words = system.dimension * words_in(bits) + self.dynamics.phased
        self.dtype = float if self.dynamics.real and not bits else np.uint64
        self._kept = 1.0
        self._noise: np.random.Generator | None = None

    def seed_noise(self, seed: int) -> None:
        """Make the rule's noise repeatable from here on, in this thread."""
        self._noise = np.random.default_rng(seed)
        if not self.system.repeatable:
            self.tick(self.course())  # before the seeding, since building it tries the rule
            seed_noise(seed % 2**32)

    def fresh_keys(self, size: int) -> np.ndarray:
        """Return a key for each of some orbits: its own if the rule draws, or else the dither's."""
        if not self.dynamics.program.draws:
            return np.full(size, self.dither.key if self.dither else 0, np.uint64)
        self._noise = self._noise or np.random.default_rng()
        return self._noise.bit_generator.random_raw(size)

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Draw from the starting ensemble."""
        if not (burn_in := self.dynamics.ensemble.burn_in):
            return self.roots(size, rng)
        parts, tried, found = [self.roots(0, rng)], 0, 0
        while found < size:
            tries = min(
                (size - found) * (tried + 1) // (found + 1), _MOST_SHARES * 16 // self.words
            )
            afford(tries * burn_in)
            parts.append(self.burnt_in(self.roots(tries, rng), self.dynamics.ensemble.lead, rng))
            tried, found = tried + tries, found + len(parts[-1])
            if not found and tried >= HOPELESS:
                raise ValueError(ALL_DROPPED)
        count_dropped(tried - found, tried)
        return np.concatenate(parts)[:size]

    def burnt_in(self, states: np.ndarray, steps: float, rng: np.random.Generator) -> np.ndarray:
        """Return the states some steps on, through any leak, less those that ran off."""
        engine = Engine(
            self.system, Dither(self.system.program.dither_from, int(rng.integers(2**63)))
        )
        engine._noise, states = rng, states.copy()
        engine.follow(states, steps, leaks=False, finite=False)
        self.work += engine.work
        return states[stayed(self.system.box, states)]

    def roots(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Draw from the starting ensemble as it is before any burn-in."""
        each = self.dynamics.ensemble.cube or operations.shares_needed(
            self.system.dimension, self.bits
        )
        parts, found = [np.empty((0, self.words), self.dtype)], 0
        while found < size:
            tries = int(min((size - found) / self._kept, _MOST_SHARES / each)) + (self._kept < 1)
            parts.append(self.starts_at(rng.random((max(tries, 1), each)).T)[: size - found])
            found += len(parts[-1])
            self._kept = (len(parts[-1]) + 1) / (tries + 1) if found < size else self._kept
            beat(0)
        return np.concatenate(parts)

    def starts_at(self, shares: np.ndarray) -> np.ndarray:
        """Return the roots that columns of uniform numbers give, where they give one."""
        states, (kept,) = self.apply(operations.point, None, shares)
        states = states if kept.all() else states[kept > 0]
        for _ in range(self.dynamics.ensemble.first_steps):
            states = self.apply(operations.step, states)[0]
        if self.dynamics.phased:
            states[:, -1] = self.dynamics.first_phase
        return states

    def advance(self, states: np.ndarray, steps: ArrayLike, backward: bool = False) -> np.ndarray:
        """Move each state in place by its `steps`, or into the leak. Return the steps taken."""
        return self.follow(states, steps, backward=backward).time

    def follow(
        self,
        states: np.ndarray,
        steps: ArrayLike,
        carrying: Mapping[Tracker, ArrayLike] | None = None,
        *,
        keys: np.ndarray | None = None,
        **manner: Any,
    ) -> Passage:
        """Advance, `carrying` each tracker from its first numbers. `manner` is as in `Course`."""
        carrying = carrying or {}
        course = self.course(*carrying)._replace(**manner)
        longest = math.ceil(steps if isinstance(steps, int) else np.max(steps, initial=0))
        code = self.tick(course, _orbits(len(states), longest))
        ends = list(itertools.accumulate([STATE, self.words, *(t.size for t in carrying)]))
        table = np.zeros((ends[-1], len(states)))
        x, *carried = (table[first:last] for first, last in itertools.pairwise(ends))
        self._begin(table, states, steps, keys)
        for rows, first in zip(carried, carrying.values(), strict=True):
            rows[:] = first
        if self.dtype is float and course.finite and not np.isfinite(x).all():  # lost before
            table[LIMIT, ~np.isfinite(x).all(axis=0)] = 0
        self._run(code, table, course, longest)
        states.view(float)[:] = x[: states.shape[1]].T
        diverged, time = table[FATE] > 0, table[TIME]
        if diverged.any():
            self._account_for(table[FATE], course)
            time = np.where(diverged, steps, time)
        time = np.minimum(time, steps) if self.system.timed else time.astype(np.int64)
        return Passage(time, diverged, carried, table[KEY].view(np.uint64))

    def stretched(
        self, states: np.ndarray, steps: float, directions: np.ndarray | None = None
    ) -> np.ndarray:
        """Move states in place, through any leak, and return the log of their largest stretch.

        `directions` has the shape (k, d), or (n, k, d). By default it is one generic vector.
        """
        if directions is None:
            directions = generic_direction(self.system.dimension)[None]
        stretch = Stretch(*directions.shape[-2:])
        passage = self.follow(states, steps, {stretch: stretch.start(directions)}, leaks=False)
        return np.where(passage.diverged, np.nan, self.log_stretches(stretch, passage.carried[0]))

    def jacobians_over(self, states: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the Jacobians of `steps` steps, as k and columns to multiply by 2^k.

        The last axis of each runs over the states, which do not move.
        """
        stretch = Stretch(size := self.system.dimension, size)
        first = stretch.start(np.eye(size))
        (carried,) = self.follow(states.copy(), steps, {stretch: first}, leaks=False).carried
        return carried[0].clip(-2000, 2000).astype(int), carried[1:].reshape(size, size, -1)

    def course(self, *trackers: Tracker) -> Course:
        """Return the usual way to follow orbits."""
        return Course(trackers, dithers=bool(self.dither and self.dynamics.needs_dither))

    def tick(self, course: Course, orbits: int = LANES) -> Code:
        """Return the code of one step."""

        def build() -> Code:
            return Lane(self.dynamics, course, self.bits).write_tick().finish(orbits, looped=True)

        return self.dynamics.cached((course, self.bits, orbits), build)

    def apply(
        self, operation: Operation, states: np.ndarray | None, given: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Apply an operation to each state, with its column of `given`. Return both results."""
        size = len(states) if states is not None else np.shape(given)[1]  # type: ignore[arg-type]
        given = np.empty((0, size)) if given is None else given
        code, rows = self._operation(operation, len(given))
        if self.dynamics.program.draws:
            given = np.concatenate([given, self.fresh_keys(size).view(float)[None]])
        table, first = np.empty((rows, size)), self.words + len(given)
        given_words = self.words if states is None else states.shape[1]
        table[:given_words] = 0.0 if states is None else states.view(float).T
        table[given_words : self.words] = 0.0
        table[self.words : first] = given
        memory = lanes.memory_for(code)
        for begin in range(0, size, code.slice):
            last = min(begin + code.slice, size)
            lanes.sweep(code.instructions, memory, code.used, table, begin, last, 1)
        return table[:given_words].T.view(self.dtype), table[first:]

    def paths(
        self, states: np.ndarray, steps: int, keys: np.ndarray | None = None, timed: bool = True
    ) -> np.ndarray:
        """Return x, F(x), … for each state, through any leak: (n, steps + 1, words)."""
        course = self.course()._replace(leaks=False, finite=False, leaps=False, timed=timed)
        code = self.tick(course, _orbits(len(states), steps))
        paths = np.empty((len(states), steps + 1, states.shape[1]))
        paths[:, 0], memory = states.view(float), lanes.memory_for(code)
        for begin in range(0, len(paths), code.lanes):
            rows, most = slice(begin, begin + code.lanes), code.slice // (2 * code.lanes) + 1
            part, memory[: STATE + self.words] = paths[rows], 0.0
            self._begin(
                memory[:, : len(part)], part[:, 0], steps, keys if keys is None else keys[rows]
            )
            for first in range(1, steps + 1, most):
                lanes.record(code.instructions, memory, part, first, min(first + most, steps + 1))
        return paths.view(self.dtype)

    def log_stretches(self, stretch: Stretch, carried: np.ndarray) -> np.ndarray:
        """Return the log of the largest stretch, from what a `Stretch` ended with."""
        if stretch.has_formula:
            return self.apply(_largest_of(stretch), None, carried)[1][0]
        frames = np.ascontiguousarray(carried[1:].T).reshape(-1, stretch.vectors, stretch.dimension)
        result, most = np.empty(len(frames)), 2**24 // stretch.dimension**3
        for first in range(0, len(frames), most):
            log_largest_singular_values(frames[first : first + most], result[first : first + most])
            beat(0)
        return result + carried[0] * LN2

    def escaped(self, states: np.ndarray) -> np.ndarray:
        """Tell which states are in the leak."""
        return self.apply(operations.in_leak, states)[1][0] > 0

    def are_starts(self, states: np.ndarray) -> np.ndarray:
        """Tell which states belong to the starting ensemble."""
        return self.apply(operations.is_start, states)[1][0] > 0

    def displaced(self, states: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Add `offsets`, given as shares of the box. A move off its edge is not made."""
        return self.apply(operations.pushed, states, offsets.T)[0]

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        """Return the states as floats."""
        return self.apply(operations.coordinates, states)[1].T

    def spend(self, work: int) -> None:
        """Count some iterations."""
        self.work += work
        beat(work)

    def _begin(
        self, table: np.ndarray, states: np.ndarray, steps: ArrayLike, keys: np.ndarray | None
    ) -> None:
        """Fill in the states of some lanes, and the rows before them that are not 0."""
        table[STATE : STATE + states.shape[1]] = states.view(float).T
        table[LIMIT], table[SIZE], table[STRIDE] = steps, np.inf, 1
        table[ONSET] = self.dither.onset if self.dither else 0
        table[KEY].view(np.uint64)[:] = self.fresh_keys(len(states)) if keys is None else keys

    def _operation(self, operation: Operation, given: int) -> tuple[Code, int]:
        """Return its code, and the rows of its table: the state, what is given, and the results."""

        def build() -> tuple[Code, int]:
            out = Assembler(self.bits)
            x = out.rows(self.system.dimension, of_state=True)
            numbers = out.rows(self.dynamics.phased + given)[self.dynamics.phased :]
            if self.dynamics.program.draws:
                out.tape.source = functools.partial(drawn, out.rows(1)[0])
            image, results = operation(self.dynamics, x, numbers)
            out.assign([*x, *out.rows(len(results))], [*image, *results])
            return out.finish(), out.size

        return self.dynamics.cached((operation, given, self.bits), build)

    def _run(self, code: Code, table: np.ndarray, course: Course, longest: int) -> None:
        """Run until every lane has stopped, in slices that keep to the budget and hear Ctrl-C."""
        size, first, done = table.shape[1], 0, 0
        memory, columns = lanes.memory_for(code), np.empty(code.lanes, np.int64)
        dearest = 1 + LEAP_WORK * stepping.leaps(self.dynamics, course)
        even = not course.leaks and dearest == 1 and self.dynamics.program.duration is None
        while first < size:
            most = min(code.slice, afford(min(size, code.lanes) * dearest) // dearest)
            arguments = code.instructions, memory, code.used, table
            if even and longest * code.lanes <= most:
                last = min(first + most // max(longest, 1), size)  # they all end together
                lanes.sweep(*arguments, first, last, max(longest, 1))
                first = last
            else:
                first = lanes.advance(*arguments, columns, first, most)
            before, done = done, int((table[TIME] - table[SKIPPED]).sum())
            self.spend(done - before)

    def _account_for(self, fates: np.ndarray, course: Course) -> None:
        if self.bits:
            raise ValueError(BEYOND_FIXED)
        if (fates == stepping.RULE_FAILED).any() or (self.system.is_flow and course.finite):
            raise ValueError(orbit_lost(self.system))
        self.diverged += int(np.count_nonzero(fates))


ALL_DROPPED = "starts must reach an attractor, but every one ran off during the burn-in"
BEYOND_FIXED = "bits must be None for a map whose orbits grow beyond 2^30"


def orbit_lost(system: System) -> str:
    """Return the complaint about a rule that gave NaN, or a flow that blew up."""
    if system.is_flow:
        return (
            f"an orbit of {system!r} blew up, or came to where its field is not defined. If the "
            'equation does that, end such orbits with a leak, such as "outside", or stop sooner. '
            "If not, the field is stiff there, so lower dt"
        )
    wanted = f"{system.dimension} numbers, none NaN,{' and duration at least 0,' * system.timed}"
    return f"rule must return {wanted} at every state it is given"


def _orbits(size: int, steps: int) -> int:
    """A few orbits run sooner in short vectors. If they are long, that is worth a second code."""
    return _FEW if size <= _FEW and steps >= _LONG else LANES


@functools.cache
def _largest_of(stretch: Stretch) -> Operation:
    def operation(dynamics: Dynamics, x: Point, carried: list[Symbol]) -> Result:
        return x, [stretch.log_largest(carried)]

    return operation
