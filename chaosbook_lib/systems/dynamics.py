"""`Dynamics`: what the engine asks of a system. Each method takes symbols, and returns symbols."""

import functools
import operator
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..tracing import dither
from ..tracing.derivatives import slopes
from ..tracing.differences import Differences
from ..tracing.expression import Symbol, select, substituted
from ..tracing.program import Program
from ..tracing.spellings import lifted, magnitude, rounded
from .ensembles import Ensemble

#: A state or a tangent vector, with one symbol for each axis.
Point = list[Symbol]
Built = TypeVar("Built")
_MOST_CODES = 64
_building = threading.RLock()


class Clock(NamedTuple):
    """What a lane knows about its time, in steps."""

    #: The time that is left until it is to stop.
    room: Symbol
    #: What its state holds beside the coordinates: one number if `phased`, and otherwise none.
    phase: Sequence[Symbol]
    #: The longest part of a step to try.
    stride: Symbol
    #: Whether it stops in the leak.
    leaks: bool


class Round(NamedTuple):
    """What a lane does next: a step or, if the system has a time of its own, a part of one."""

    #: Its step, jump and push are those of this round.
    dynamics: "Dynamics"
    elapsed: Symbol | int = 1
    #: What it adds to the work, if that is not `elapsed`.
    work: int | None = None
    #: Whether it is the first part of a step of the rule, whether the last, and whether it stands.
    begins: Symbol | bool = True
    ends: Symbol | bool = True
    taken: Symbol | bool = True
    #: The clock's next values.
    phase: tuple[Symbol, ...] = ()
    stride: Symbol | None = None


class Dynamics:
    """The map of a `Program`, on numbers in any format. A subclass may hold states otherwise."""

    #: Whether a state is a list of real numbers, which may overflow or run out of digits.
    real = True
    #: Whether a state has one more number, its *phase*, and the phase of a root.
    phased = False
    first_phase = 0.0
    #: Whether its steps may shift digits out. If not, only an orbit that is stuck gets dither.
    sheds_digits = True

    def __init__(self, program: Program, ensemble: Ensemble) -> None:
        self.program, self.box, self.dimension = program, program.box, len(program.step)
        self.ensemble = ensemble

    def round(self, x: Point, clock: Clock) -> Round:
        """Return what a lane at `x` does next."""
        return Round(self)

    def step(self, x: Point) -> Point:
        """Return F(x)."""
        return self.box.wrapped(substituted(self.program.unwrapped, x))

    def jump(self, x: Point) -> Point:
        """Return F(x) − x in float64, before any axis is wrapped."""
        image = substituted(self.program.unwrapped, x)
        return [rounded(after - before) for after, before in zip(image, x, strict=True)]

    def nodes(self, x: Point) -> list[tuple[float, Point]]:
        """Return the states that stand for the step from `x`, each with its share of that."""
        return [(1, x)]

    def preimage(self, x: Point, branch: int = 0) -> Point:
        """Return the point of a branch that maps to `x`, or one outside the box if none does."""
        if self.program.solved:
            return [self.program.solved(x[0], branch)]
        return substituted(self.program.inverses[branch], x)

    def in_leak(self, x: Point) -> Symbol:
        """Tell whether an orbit at `x` has escaped."""
        leak = self.program.leak
        return x[0].tape.symbol(False) if leak is None else substituted([leak], x)[0]

    def jacobian(self, x: Point) -> list[dict[int, Symbol]]:
        """Return the entries of each row of the Jacobian that are not always 0, in float64."""
        if not self.program.exact_slopes:
            return self._differences(x)
        rows = self.program.rows
        entries = iter(substituted([e for row in rows for e in row.values()], self._regular(x)))
        return [{axis: rounded(next(entries)) for axis in row} for row in rows]

    def push(self, x: Point, vectors: list[Point]) -> list[Point]:
        """Multiply each of `vectors` by the Jacobian at `x`."""
        zero = x[0].tape.symbol(0)
        if self.program.large:
            return [self.along(x, vector) for vector in vectors]
        rows = self.jacobian(x)
        terms = [[[entry * v[j] for j, entry in row.items()] for row in rows] for v in vectors]
        return [[total(row or [zero]) for row in vector] for vector in terms]

    def coordinates(self, x: Point) -> Point:
        """Return the state as floats."""
        return [rounded(axis) for axis in x]

    def state_at(self, coordinates: Point) -> Point:
        """Return the state that has these coordinates."""
        return coordinates

    def shifted(self, x: Point, offsets: Point) -> Point:
        """Add floats to the coordinates, and wrap the periodic ones."""
        return self.box.wrapped([a + lifted(b) for a, b in zip(x, offsets, strict=True)])

    @property
    def needs_dither(self) -> bool:
        """Whether a sampled orbit could run out of digits."""
        return self.real and self.program.dither_from != dither.NEVER

    def dithered(self, x: Point, key: Symbol, time: Symbol) -> Point:
        """Add faint noise, which depends on the arguments alone."""
        words, off_edge = dither.words_for(x, key, time), not self.program.has_plateau
        axes = zip(x, self.box.lower, self.box.upper, words, self.program.discrete, strict=True)
        return [
            value if discrete else dither.jittered(value, lower, upper, off_edge, word)
            for value, lower, upper, word, discrete in axes
        ]

    def cached(self, key: object, build: Callable[[], Built]) -> Built:
        """Return what `build` makes of this system, or made for the same `key` not long ago."""
        codes, key = self.program.codes, (type(self), self.ensemble.name, key)
        if (built := codes.get(key)) is None:
            with _building:  # replicas all ask at once
                built = codes[key] = codes.get(key) or build()
                for old in list(codes)[:-_MOST_CODES]:
                    del codes[old]
        return built

    def along(self, x: Point, vector: Point) -> Point:
        """Push one vector by the chain rule, with no matrix. The rule must be traced."""
        program, size = self.program, self.dimension  # further axes stand for the vector
        change = [program.tape.leaf("state", size + axis) for axis in range(size)]
        rows = [row.get(0, program.tape.symbol(0)) for row in slopes(program.unwrapped, change)]
        return substituted(rows, self._regular(x) + vector)

    def _regular(self, x: Point) -> Point:
        """Return `x`, or the neighbour whose slopes it has where the chain rule may mislead."""
        if not (detour := self.program.detour):
            return x
        needed, *rest = substituted([detour.needed, *detour.neighbour, *detour.gaps], x)
        near, gaps = rest[: len(x)], rest[len(x) :]
        for here, there, gap in zip(self.step(x), self.step(near), gaps, strict=True):
            needed &= magnitude(there - here) <= gap
        return [select(needed, one, other) for one, other in zip(near, x, strict=True)]

    def _differences(self, x: Point) -> list[dict[int, Symbol]]:
        tape, size = x[0].tape, len(x)
        operations: list[Any] = self.program.tape.operations
        call = operations[self.program.unwrapped[0].operation[1]]
        rule, box = tape.leaf(*operations[call[1]]), [float(v) for part in self.box for v in part]
        matrix = tape.apply("call", tape.leaf("opaque", Differences(size)), rule, size, *x, *box)
        axes = range(size)
        return [{j: tape.apply("item", matrix, i * size + j) for j in axes} for i in axes]


def total(terms: list[Symbol]) -> Symbol:
    """Add up symbols, with no 0 to begin with."""
    return functools.reduce(operator.add, terms)
