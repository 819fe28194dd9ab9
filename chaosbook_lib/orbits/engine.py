"""`Engine`: many orbits side by side, on emitted code. It counts its work."""

import functools
import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic.fixed import words_in
from ..arithmetic.portable import LN2
from ..arithmetic.singular import log_largest_singular_values
from ..heartbeat import afford, beat
from ..systems.dynamics import Dynamics, Point
from ..systems.system import System
from ..tracing.code import LANES, Assembler, Code
from ..tracing.expression import Symbol
from ..tracing.program import LEAP_WORK
from . import lanes, operations, stepping
from .fold import TracedFold
from .operations import Operation, Result
from .stepping import FATE, KEY, LIMIT, ONSET, SIZE, SKIPPED, STATE, TIME, Course, Lane, Tracker
from .trackers import Stretch, generic_direction

#: The most numbers that one draw tries at once.
_MOST_SHARES = 2**16
_FEW, _LONG = 8, 2**12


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


class Engine:
    """States are the rows of an array: of floats, or of the words of any other format.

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
        self._words = system.dimension * words_in(bits)
        self._dtype = float if self.dynamics.real and not bits else np.uint64
        self._kept = 1.0

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Draw from the starting ensemble."""
        each = operations.shares_needed(self.system.dimension, self.bits)
        parts, found = [np.empty((0, self._words), self._dtype)], 0
        while found < size:
            tries = int(min((size - found) / self._kept, _MOST_SHARES / each)) + (self._kept < 1)
            parts.append(self.starts_at(rng.random((max(tries, 1), each)).T)[: size - found])
            found += len(parts[-1])
            self._kept = (len(parts[-1]) + 1) / (tries + 1) if found < size else self._kept
            beat(0)
        return np.concatenate(parts)

    def starts_at(self, shares: np.ndarray) -> np.ndarray:
        """Return the starts that columns of uniform numbers give, where they give one."""
        states, (kept,) = self.apply(operations.point, None, shares)
        states = states if kept.all() else states[kept > 0]
        for _ in range(self.dynamics.ensemble.burn_in):
            states = self.apply(operations.step, states)[0]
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
        leaks: bool = True,
        backward: bool = False,
        finite: bool = True,
    ) -> Passage:
        """Advance, `carrying` each tracker from its first numbers. The rest is as in `Course`."""
        carrying = carrying or {}
        course = self.course(*carrying)._replace(leaks=leaks, backward=backward, finite=finite)
        longest = int(steps if isinstance(steps, int) else np.max(steps, initial=0))
        code = self.tick(course, _orbits(len(states), longest))
        ends = list(itertools.accumulate([STATE, self._words, *(t.size for t in carrying)]))
        table = np.zeros((ends[-1], len(states)))
        x, *carried = (table[first:last] for first, last in itertools.pairwise(ends))
        x[:], table[LIMIT], table[SIZE] = states.view(float).T, steps, np.inf
        for rows, first in zip(carried, carrying.values(), strict=True):
            rows[:] = first
        if self.dither and course.dithers:
            table[ONSET], table[KEY].view(np.uint64)[:] = self.dither
        if self._dtype is float and not np.isfinite(x).all():  # they were lost before
            table[LIMIT, ~np.isfinite(x).all(axis=0)] = 0
        self._run(code, table, course, longest)
        states.view(float)[:] = x.T
        diverged, time = table[FATE] > 0, table[TIME].astype(np.int64)
        if diverged.any():
            self._account_for(table[FATE])
            time = np.where(diverged, steps, time)
        return Passage(time, diverged, carried)

    def stretched(
        self, states: np.ndarray, steps: int, directions: np.ndarray | None = None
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

    def measure(
        self, starts: np.ndarray, fold: TracedFold, time: ArrayLike, tangent: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the fold's value on each orbit, and the log of its stretch if `tangent`, or 0."""
        carrying: dict[Tracker, ArrayLike] = {}
        if fold.size:
            carrying[fold] = self.apply(fold.start, starts)[1]
        if tangent := tangent or fold.needs_stretch:
            carrying[fold.stretch] = fold.stretch.start(fold.directions)
        ends, given = starts.copy("K"), np.zeros((2 + fold.size, len(starts)))
        _, diverged, carried = self.follow(ends, time, carrying, leaks=False, finite=not fold.size)
        given[0], given[2:] = time, carried[0][: fold.size]
        if tangent:
            given[1] = self.log_stretches(fold.stretch, carried[-1])
        return np.where(diverged, np.nan, self.apply(fold.value, ends, given)[1][0]), given[1]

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
        table, first = np.empty((rows, size)), self._words + len(given)
        table[: self._words] = 0.0 if states is None else states.view(float).T
        table[self._words : first] = given
        memory = lanes.memory_for(code)
        for begin in range(0, size, code.slice):
            last = min(begin + code.slice, size)
            lanes.sweep(code.instructions, memory, code.used, table, begin, last, 1)
        return table[: self._words].T.view(self._dtype), table[first:]

    def paths(self, states: np.ndarray, steps: int) -> np.ndarray:
        """Return x, F(x), … for each float64 state, through any leak: (n, steps + 1, d)."""
        code = self._operation(operations.step, 0, _orbits(len(states), steps))[0]
        paths = np.empty((len(states), steps + 1, self._words))
        paths[:, 0], memory = states, lanes.memory_for(code)
        for begin in range(0, len(paths), code.lanes):
            part, most = paths[begin : begin + code.lanes], code.slice // (2 * code.lanes) + 1
            memory[: self._words, : len(part)] = part[:, 0].T
            for first in range(1, steps + 1, most):
                lanes.record(code.instructions, memory, part, first, min(first + most, steps + 1))
        return paths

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

    def _operation(self, operation: Operation, given: int, orbits: int = LANES) -> tuple[Code, int]:
        """Return its code, and the rows of its table: the state, what is given, and the results."""

        def build() -> tuple[Code, int]:
            out = Assembler(self.bits)
            x = out.rows(self.system.dimension, of_state=True)
            image, results = operation(self.dynamics, x, out.rows(given))
            out.assign([*x, *out.rows(len(results))], [*image, *results])
            return out.finish(orbits), out.size

        return self.dynamics.cached((operation, given, self.bits, orbits), build)

    def _run(self, code: Code, table: np.ndarray, course: Course, longest: int) -> None:
        """Run until every lane has stopped, in slices that keep to the budget and hear Ctrl-C."""
        size, first, done = table.shape[1], 0, 0
        memory, columns = lanes.memory_for(code), np.empty(code.lanes, np.int64)
        dearest = 1 + LEAP_WORK * stepping.leaps(self.dynamics, course)
        while first < size:
            most = min(code.slice, afford(min(size, code.lanes) * dearest) // dearest)
            arguments = code.instructions, memory, code.used, table
            if not course.leaks and dearest == 1 and longest * code.lanes <= most:
                last = min(first + most // max(longest, 1), size)  # they all end together
                lanes.sweep(*arguments, first, last, max(longest, 1))
                first = last
            else:
                first = lanes.advance(*arguments, columns, first, most)
            before, done = done, int((table[TIME] - table[SKIPPED]).sum())
            self.spend(done - before)

    def _account_for(self, fates: np.ndarray) -> None:
        if self.bits:
            raise ValueError(BEYOND_FIXED)
        if (fates == stepping.RULE_FAILED).any():
            raise ValueError(not_a_number(self.system.dimension))
        self.diverged += int(np.count_nonzero(fates))


BEYOND_FIXED = "bits must be None for a map whose orbits grow beyond 2^30"


def not_a_number(dimension: int) -> str:
    """Return the complaint about a rule that gave NaN."""
    return f"rule must return {dimension} numbers, none NaN, at every state it is given"


def _orbits(size: int, steps: int) -> int:
    """A few orbits run sooner in short vectors. If they are long, that is worth a second code."""
    return _FEW if size <= _FEW and steps >= _LONG else LANES


@functools.cache
def _largest_of(stretch: Stretch) -> Operation:
    def operation(dynamics: Dynamics, x: Point, carried: list[Symbol]) -> Result:
        return x, [stretch.log_largest(carried)]

    return operation
