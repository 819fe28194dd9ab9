"""The one step of the engine: what happens to a lane at each tick.

A lane is a column of numbers: its clock, its state, and whatever its trackers carry along.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ..arithmetic.fixed import RANGE
from ..systems.dynamics import Clock, Dynamics, Point, Round, total
from ..tracing.code import Assembler
from ..tracing.expression import Symbol, select
from ..tracing.program import LEAP_WORK
from ..tracing.spellings import magnitude
from ..tracing.words import drawn, skipped

#: The first rows. A lane moves while its TIME is below its LIMIT, and its work is TIME − SKIPPED.
#: SIZE is that of its last state but one. Dither begins at the time ONSET, and depends on KEY.
#: So does the noise of a traced rule, and each step then moves KEY along its stream.
#: STRIDE is below 1 while a flow closes in on its leak. Any phase follows the state.
TIME, LIMIT, SKIPPED, SIZE, FATE, ONSET, KEY, STRIDE, STATE = range(9)
#: The fates of an orbit that stops short outside the leak.
DIVERGED, RULE_FAILED = 1.0, 2.0
#: An orbit that overflows from beyond this size has run to infinity. From below, the rule failed.
_FAR = 1e30


class Step(NamedTuple):
    """What a tracker sees of one step."""

    dynamics: Dynamics
    x: Point
    image: Point
    #: Multiplies some vectors by the step's Jacobian.
    push: Callable[[list[Point]], list[Point]]
    #: The steps that it counts as.
    elapsed: Symbol | int


class Tracker(Protocol):
    """Some numbers that are carried along an orbit. Equal trackers share their compiled code."""

    @property
    def size(self) -> int:
        """How many numbers."""

    @property
    def leaps(self) -> bool:
        """Whether it can take many steps as one."""

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        """Return the numbers after a step."""


class Course(NamedTuple):
    """How orbits are to be followed."""

    trackers: tuple[Tracker, ...] = ()
    #: Whether they stop in the leak.
    leaks: bool = True
    dithers: bool = False
    backward: bool = False
    #: Whether they stop at an infinite state, and not only at NaN, which is then no error.
    finite: bool = True
    #: Whether a tick may be many steps, if the trackers allow it.
    leaps: bool = True
    #: Whether to keep to the system's own time. Otherwise each step of its rule counts as 1.
    timed: bool = True
    #: Tells from what the first tracker would carry after a step that it is not to be taken.
    halt: Callable[[list[Symbol]], Symbol] | None = None


class Lane:
    """The rows of a lane, as symbols."""

    def __init__(self, dynamics: Dynamics, course: Course, bits: int | None) -> None:
        self.dynamics, self.course, self.out = dynamics, course, Assembler(bits)
        self.header = self.out.rows(STATE)
        self.x = self.out.rows(dynamics.dimension, of_state=True)
        self.phase = self.out.rows(dynamics.phased)
        self.carried = [self.out.rows(tracker.size) for tracker in course.trackers]
        self.out.tape.source = functools.partial(drawn, self.header[KEY])

    def write_tick(self) -> Assembler:
        """Stop in the leak, leap, dither, step, and stop if the orbit is lost."""
        out, dynamics, course, x = self.out, self.dynamics, self.course, self.x
        time, limit, _, size, _, onset, key, stride = self.header
        moving, draws = time < limit, dynamics.program.draws
        clock = Clock(limit - time, self.phase, stride, course.leaks)
        now = dynamics.round(x, clock) if course.timed else Round(dynamics)
        if course.leaks:
            # A leak that could not be traced may draw numbers, so only moving lanes ask it.
            asked = None if dynamics.program.is_traced_leak else moving
            out.assign([limit], [select(dynamics.in_leak(x) & now.begins, time, limit)], asked)
        image = dynamics.preimage(x) if course.backward else now.dynamics.step(x)
        step = Step(now.dynamics, x, image, functools.partial(now.dynamics.push, x), now.elapsed)
        if course.halt:  # before the dither, which a later call adds again
            halts = course.halt(course.trackers[0].update(self.carried[0], step))
            out.assign([limit], [select(halts, time, limit)])
        if leaps(dynamics, course):
            self._write_leap()
        if course.dithers:
            dithered = dynamics.dithered(x, key, out.tape.symbol(1) if draws else time)
            due = time >= onset if dynamics.sheds_digits else onset < 0
            out.assign(x, dithered, moving & due & now.begins, rare=True)
        rows, values = self._clocked(now, *self._moved(step))
        if draws:
            rows, values = [*rows, key], [*values, select(now.ends, skipped(key, draws), key)]
        if course.dithers:  # rounding can land an orbit on a fixed point, and dither frees it
            axes = range(1 if dynamics.sheds_digits else len(x))
            stuck = functools.reduce(operator.or_, (image[i] == x[i] for i in axes)) & now.ends
            rows, values = [*rows, onset], [*values, select(stuck, -1, onset)]
        if self._may_overflow():
            rows, values = [*rows, size], [*values, total([magnitude(axis) for axis in x])]
        out.assign(rows, values, moving)
        if dynamics.real:
            self._write_loss()
        return out

    def _moved(self, step: Step) -> tuple[list[Symbol], list[Symbol]]:
        """Return the rows that a step changes, and their new values."""
        time = self.header[TIME]
        rows, values = [time, *self.x], [time + step.elapsed, *step.image]
        for tracker, carried in zip(self.course.trackers, self.carried, strict=True):
            rows, values = rows + carried, values + tracker.update(carried, step)
        return rows, values

    def _clocked(
        self, now: Round, rows: list[Symbol], values: list[Symbol]
    ) -> tuple[list[Symbol], list[Symbol]]:
        """Add the rows that keep a system's own time, and undo a round that does not stand."""
        rows, values = [*rows, *self.phase[: len(now.phase)]], [*values, *now.phase]
        if now.work:
            saved = self.header[SKIPPED]
            rows, values = [*rows, saved], [*values, saved + (now.elapsed - now.work)]
        values = [select(now.taken, new, old) for new, old in zip(values, rows, strict=True)]
        if now.stride is None:
            return rows, values
        return [*rows, self.header[STRIDE]], [*values, now.stride]

    def _write_leap(self) -> None:
        time, limit, saved = self.header[:3]
        assert self.dynamics.program.leap
        leap = self.dynamics.program.leap(self.x[0], limit - time)

        def push(vectors: list[Point]) -> list[Point]:
            return [[leap.slope * entry] for (entry,) in vectors]

        rows, values = self._moved(Step(self.dynamics, self.x, [leap.image], push, leap.steps))
        values.append(saved + (leap.steps - LEAP_WORK))
        self.out.assign([*rows, saved], values, leap.possible, rare=True)

    def _may_overflow(self) -> bool:
        floats = self.dynamics.real and not self.out.bits
        return floats and self.course.finite and not all(self.dynamics.box.periodic)

    def _write_loss(self) -> None:
        time, limit, _, before, fate, *_ = self.header
        size = total([magnitude(axis) for axis in self.x])
        if self.out.bits:
            lost, verdict = size >= RANGE, DIVERGED
        elif self._may_overflow():
            lost = ~(size < math.inf)
            verdict = select((size != size) & (before < _FAR), RULE_FAILED, DIVERGED)
        else:
            axes = self.x if all(self.dynamics.box.periodic) else [size]
            lost = total(axes) != total(axes)
            verdict = RULE_FAILED if self.course.finite else DIVERGED
        if self.course.leaks:
            verdict = select(self.dynamics.in_leak(self.x), 0, verdict)
        self.out.assign([limit, fate], [time, verdict], lost, rare=True)


def leaps(dynamics: Dynamics, course: Course) -> bool:
    """Tell whether a tick may be many steps."""
    allowed = course.leaps and not course.backward and all(t.leaps for t in course.trackers)
    return allowed and dynamics.program.leap is not None
