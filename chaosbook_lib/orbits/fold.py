"""`Fold`: an observable of an orbit of fixed length, and its trace, which the engine carries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..systems.clock import in_steps
from ..systems.dynamics import Dynamics, Point
from ..systems.system import System, with_slopes
from ..tracing.box import Box
from ..tracing.copying import is_library
from ..tracing.expression import Symbol, Tape, Untraceable, fingerprint, substituted
from ..tracing.reading import Traced, for_tracing
from ..tracing.tracing import trace
from .operations import Result
from .stepping import Step
from .trackers import Stretch, generic_direction

#: A fold is called on symbols, and is written as if they were floats.
Number = Symbol | float


class Moment(NamedTuple):
    """What a fold sees of an orbit."""

    system: System
    x: Point
    #: For `value` alone: the time so far, and the log of the largest stretch over them.
    time: Number = math.nan
    log_stretch: Number = math.nan
    #: For `update` alone: the change of each coordinate in the next step, before it is wrapped.
    jump: Sequence[Number] = ()
    #: For `update` alone: the time for which `x` stands. If the system has a time of its own, one
    #: step may come in several parts, which share its `duration` and its `jump`.
    duration: Number = 1


@runtime_checkable
class Fold(Protocol):
    """An observable that reads an orbit state by state, until the time `t`. The leak is ignored.

    It may also have a method ``directions(system)``, for the rows of tangent vectors to stretch,
    and a method ``check(system)``, which refuses a system that it does not fit.
    """

    @property
    def t(self) -> float:
        """The length of the orbit."""

    def start(self, moment: Moment) -> Sequence[Number]:
        """Return the numbers to carry, given x_0."""

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        """Return the numbers after taking in one of x_0, …, x_(t−1)."""

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        """Return E, given x_t. Populations also ask at earlier times, to sort their orbits."""


class CarriesNothing:
    """The base of a fold that needs only a `value`."""

    def start(self, moment: Moment) -> Sequence[Number]:
        return ()

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        return ()


@dataclass(frozen=True)
class _Formula:
    """An operation that leaves the state alone. Its name is the key of its compiled code."""

    name: str
    symbols: list[Symbol] = field(compare=False)

    def __call__(self, dynamics: Dynamics, x: Point, given: list[Symbol]) -> Result:
        return x, substituted(self.symbols, [*dynamics.coordinates(x), *given])


class TracedFold:
    """A fold on one system, as a tracker. It runs in float64, whatever the orbit's format."""

    def __init__(self, fold: Fold, system: System) -> None:
        self._tape, self._system, size = Tape(), system, system.dimension
        #: The length of the orbit, in steps.
        self.t = math.ceil(in_steps(system, fold.t))
        if hasattr(fold, "check"):
            fold.check(system)
        #: The reader's functions that it holds.
        self.readings: list[Traced] = [fold.reading(system)] if hasattr(fold, "reading") else []
        own = fold if is_library(type(fold).__module__) else for_tracing(fold)
        self.size = 0
        try:
            self._start = self._traced(lambda _, moment: own.start(Moment(*moment[:2])))
            self.size = len(self._start)
            self._update = self._traced(
                lambda c, m: own.update(c, Moment(*m[:2], jump=m.jump, duration=m.duration))
            )
            self._value = self._traced(
                lambda carried, moment: [own.value(carried, Moment(*moment[:4]))]
            )
        except Untraceable as error:
            raise ValueError(f"observable must be one that can be traced, but {error}") from None
        if len(self._update) != self.size or len(self._value) != 1:
            raise ValueError("observable must carry as many numbers as it starts with")
        self.leaps = not self.size
        leaves = (
            self._tape.operations[p] for p in self._tape.needed(s.place for s in self._update)
        )
        jump_rows = range(size + 2 + self.size, 2 * size + 2 + self.size)
        self._needs_jump = any(op[0] == "state" and op[1] in jump_rows for op in leaves)
        needed = self._tape.needed([self._value[0].place])
        self.needs_stretch = self._tape.leaf("state", size + 1).place in needed
        # A step's length needs the stretch only roughly, and one vector gives that.
        self.directions = np.eye(size) if size <= 2 else generic_direction(size)[None]
        if hasattr(fold, "directions"):
            self.directions = fold.directions(system)
        if self.needs_stretch:
            with_slopes(system)
        self.stretch = Stretch(len(self.directions), size)
        self.fingerprint = fingerprint([*self._start, *self._update, *self._value])
        #: The operation that gives the first numbers, and that which gives E when it is given the
        #: time, the log of the stretch and the numbers.
        self.start, self.value = (
            _Formula(f"{name} {self.fingerprint}", symbols)
            for name, symbols in (("start", self._start), ("value", self._value))
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TracedFold) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        dynamics, elapsed = step.dynamics, step.x[0].tape.symbol(step.elapsed)
        changes = [*(dynamics.jump(step.x) if self._needs_jump else step.x), elapsed]
        for share, node in dynamics.nodes(step.x):
            x, parts = dynamics.coordinates(node), [c * share if share < 1 else c for c in changes]
            carried = substituted(self._update, [*x, *x[:1] * 2, *carried, *parts])
        return carried

    def _traced(self, function: Callable[[list[Symbol], Moment], Sequence[Number]]) -> list[Symbol]:
        """Trace a function of the state, steps, log stretch, what is carried, jump and elapsed."""
        system, size = self._system, self._system.dimension
        more = 3 + self.size + size
        lower, upper, periodic = self._system.box
        box = Box(
            lower + (-math.inf,) * more, upper + (math.inf,) * more, periodic + (False,) * more
        )

        def call(given: list[Symbol]) -> list[Number]:
            time, stretch, *carried = given[size : -size - 1]
            moment = Moment(system, given[:size], time, stretch, given[-size - 1 : -1])
            if system.timed:
                unit = system.step_time
                moment = moment._replace(time=time * unit, duration=given[-1] * unit)
            return [0.0, *function(carried, moment)]  # a trace needs an output

        return [symbol.number() for symbol in trace(self._tape, box, call)[1:]]
