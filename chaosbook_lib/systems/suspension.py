"""`Suspension`: a map whose steps take time, as a flow. The *phase* is the age of the present step.

A state stays as it is until its step is over. So an orbit can stop at any time, and go on later.
"""

import math

from ..tracing.expression import Symbol, select, substituted
from ..tracing.spellings import greatest, least
from .clock import GRAIN
from .dynamics import Clock, Dynamics, Point, Round

#: A step that ends this soon after a limit ends on it, since durations were rounded up.
_HAIR = 2.0**-20


class Suspension(Dynamics):
    """Its `step` is a whole one, whatever the time."""

    phased = True

    def round(self, x: Point, clock: Clock) -> Round:
        assert self.program.duration is not None
        (duration,), (age,) = substituted([self.program.duration], x), clock.phase
        # Rounded up, 0.1 + 0.1 + 0.1 reaches 0.3 as the reader means it to.
        span = (duration * (-1 / GRAIN)).__floor__() * -GRAIN
        left, valid = greatest(span - age, age.tape.symbol(0)), duration >= 0
        ends = ~(left > clock.room + _HAIR)
        elapsed = select(valid, least(left, clock.room), 0)
        part = _Part(self, ends, valid, select(span > 0, elapsed / span, 1))
        phase = select(ends, 0, age + elapsed)
        return Round(part, elapsed, work=1, begins=age == 0, ends=ends, phase=(phase,))


class _Part(Dynamics):
    """This `share` of a step. Only the part that `ends` it changes the state."""

    def __init__(self, whole: Dynamics, ends: Symbol, valid: Symbol, share: Symbol) -> None:
        super().__init__(whole.program, whole.ensemble)
        self._ends, self._valid, self._share = ends, valid, share

    def step(self, x: Point) -> Point:
        first, *rest = self._either(super().step(x), x)
        return [select(self._valid, first, math.nan), *rest]

    def push(self, x: Point, vectors: list[Point]) -> list[Point]:
        return list(map(self._either, super().push(x, vectors), vectors))

    def jump(self, x: Point) -> Point:
        """A flight is taken to be straight and steady. A random one is not known until it ends."""
        share = self._ends.number() if self.program.noisy else self._share
        return [share * change for change in super().jump(x)]

    def _either(self, after: Point, before: Point) -> Point:
        return [select(self._ends, one, other) for one, other in zip(after, before, strict=True)]
