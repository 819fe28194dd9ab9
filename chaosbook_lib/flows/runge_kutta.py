"""`RungeKutta`: the classical step of the fourth order, as the dynamics of a flow."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..systems.dynamics import Clock, Dynamics, Point, Round
from ..systems.ensembles import Ensemble
from ..tracing.expression import Symbol, select
from ..tracing.program import Program
from .field import Field

#: An escape is located to this share of a step.
_FINEST = 2.0**-20
#: Takes the time and the coordinates.
Rates = Callable[[Any, list[Any]], Sequence[Any]]


def increments(rates: Rates, t: Any, x: Any, h: Any) -> list[Any]:
    """Return the change of each of `x` from the time `t` to t + h. They are symbols or arrays."""
    return [h * (1 / 6) * (a + 2 * (b + c) + d) for a, b, c, d in _stages(rates, t, x, h)]


def _stages(rates: Rates, t: Any, x: Any, h: Any) -> Iterator[tuple[Any, ...]]:
    """Return the four slopes of each coordinate."""

    def rates_after(span: Any, slopes: Sequence[Any]) -> Sequence[Any]:
        return rates(t + span, [a + span * k for a, k in zip(x, slopes, strict=True)])

    first = rates(t, list(x))
    second = rates_after(h * 0.5, first)
    third = rates_after(h * 0.5, second)
    return zip(first, second, third, rates_after(h, third), strict=True)


class RungeKutta(Dynamics):
    """If the field depends on the time, the *phase* is the steps that have passed since 0."""

    sheds_digits = False

    def __init__(self, program: Program, ensemble: Ensemble, field: Field, dt: float) -> None:
        super().__init__(program, ensemble)
        self.field, self.dt, self.phased = field, dt, field.driven
        self.first_phase = -ensemble.lead
        self._time: Symbol | float = 0.0
        self._share: Symbol | float = 1.0

    def round(self, x: Point, clock: Clock) -> Round:
        """A step that would end in the leak is not taken, and the next ones close in by halves."""
        # The leak is known to lie two strides ahead, so the last round goes all that way.
        part, last = copy.copy(self), clock.stride < _FINEST
        stride = select(last, _FINEST, clock.stride) if clock.leaks else 1.0
        part._share = share = select(clock.room < stride, clock.room, stride)
        part._time = clock.phase[0] * self.dt if self.phased else 0.0
        whole = Round(part, share, phase=tuple(steps + share for steps in clock.phase))
        if not clock.leaks:
            return whole
        taken = last | ~self.in_leak(part.step(x))
        stride = select(last | (taken & (clock.stride == 1)), 1, clock.stride * 0.5)
        return whole._replace(taken=taken, stride=stride)

    def step(self, x: Point) -> Point:
        return self.box.wrapped([a + change for a, change in zip(x, self.jump(x), strict=True)])

    def jump(self, x: Point) -> Point:
        return increments(self.field.at, *self._from(x))

    def nodes(self, x: Point) -> list[tuple[float, Point]]:
        """Simpson's rule, with a middle that is interpolated from the four slopes."""
        t, x, h = self._from(x)
        stages = zip(x, _stages(self.field.at, t, x, h), strict=True)
        middle = [at + h * (1 / 24) * (5 * a + 4 * (b + c) - d) for at, (a, b, c, d) in stages]
        return [(1 / 6, x), (2 / 3, self.box.wrapped(middle)), (1 / 6, self.step(x))]

    def push(self, x: Point, vectors: list[Point]) -> list[Point]:
        """The same step, on the tangent equations, is the exact derivative of `step`."""
        size = self.dimension

        def rates(t: Symbol, entries: Point) -> Point:
            state, *tangents = (entries[i : i + size] for i in range(0, len(entries), size))
            pushed = self.field.tangents(t, state, tangents)
            return [rate for part in (self.field.at(t, state), *pushed) for rate in part]

        entries = [entry for part in (x, *vectors) for entry in part]
        changes = iter(increments(rates, *self._from(entries))[size:])
        return [[entry + next(changes) for entry in vector] for vector in vectors]

    def jacobian(self, x: Point) -> list[dict[int, Symbol]]:
        axes, number = range(self.dimension), x[0].tape.symbol
        columns = self.push(x, [[number(int(i == j)) for i in axes] for j in axes])
        return [dict(enumerate(row)) for row in zip(*columns, strict=True)]

    def _from(self, x: Point) -> tuple[Symbol, Point, Symbol]:
        """Return the time at which this step begins, `x`, and the step's length."""
        number = x[0].tape.symbol
        return number(self._time), x, number(self._share) * self.dt
