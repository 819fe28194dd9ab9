"""Observables of the states along an orbit: a mean, a maximum, the last one, a displacement."""

from collections.abc import Sequence
from typing import Any

import cloudpickle

from .. import checks
from ..hints import Function
from ..systems.system import System
from ..tracing.box import Box
from ..tracing.copying import Copier
from ..tracing.expression import Symbol, Tape, fingerprint, select, substituted
from ..tracing.probes import sample_points
from ..tracing.reading import Traced, as_released, read
from .fold import CarriesNothing, Moment, Number


class _OfFunction:
    """A fold of a reader's function of the state."""

    def __init__(self, f: Function, t: float) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function, not {f!r}")
        self.name, self.t = getattr(f, "__name__", "f"), checks.span("t", t, 1)
        self.f = Copier()(f)
        self._readings: dict[Box, Traced] = {}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name}, t={self.t})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "f": cloudpickle.dumps(self.f)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, f=cloudpickle.loads(state["f"]))

    def reading(self, system: System) -> Traced:
        """Return `f` beside its trace, for the states of `system`."""
        if system.box not in self._readings:
            reading = read(Tape(), system.box, "f", self.f, ())
            if reading.noisy:
                raise ValueError("f must be deterministic, but it draws random numbers")
            self._readings[system.box] = reading
        return self._readings[system.box]

    def traced(self, system: System) -> list[Symbol]:
        """Return `f` as a symbol, for the states of `system`."""
        return [self.reading(system).outputs[0].number()]

    def _at(self, moment: Moment) -> Symbol:
        return substituted(self.traced(moment.system), moment.x)[0]


class TimeAverage(_OfFunction):
    """E = the mean of `f` over x_0, …, x_(t−1). The leak is ignored.

    `f` is written like a map's rule, and gives one number or truth value. Its parameters keep the
    values that they have now. If steps take time, each state counts for as long as it lasts. On a
    flow the mean is an integral, taken by Simpson's rule.
    """

    def start(self, moment: Moment) -> Sequence[Number]:
        return [0.0]

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        f = self._at(moment)
        return [carried[0] + (f * moment.duration if moment.system.timed else f)]

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return carried[0] / moment.time

    def fingerprint(self, system: System) -> str:
        """Return a name that changes with any operation or constant of `f`."""
        return fingerprint(self.traced(system))

    def matches_version_2(self, system: System, saved: str) -> bool:
        """Tell whether `saved` is the fingerprint of `f` in a file of format version 2."""
        readings = as_released([self.reading(system).original])
        return any(fingerprint([outputs[0].number()]) == saved for (outputs,) in readings)


class Maximum(_OfFunction):
    """E = the largest of `f` over x_0, …, x_(t−1), with `f` as in `TimeAverage`.

    On a flow it is the largest at the ends and middles of the integrator's steps, from 0 to t.
    """

    def start(self, moment: Moment) -> Sequence[Number]:
        return [self._at(moment)]

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        f = self._at(moment)
        return [select((f > carried[0]) | (f != f), f, carried[0])]  # a NaN is kept

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return carried[0]


class Final(_OfFunction, CarriesNothing):
    """E = f(x_t), with `f` as in `TimeAverage`."""

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return self._at(moment)


class Displacement:
    """E = x_t − x_0 along the `axis` of this number. The leak is ignored.

    A periodic axis is unwrapped: each step counts as the rule gives it. So the rule must leave
    the wrapping to `Map`. A step that has a duration, and no noise, is made at a steady speed.
    """

    def __init__(self, axis: int, t: float) -> None:
        self.axis, self.t = checks.count("axis", axis), checks.span("t", t, 1)

    def __repr__(self) -> str:
        return f"Displacement(axis={self.axis}, t={self.t})"

    def check(self, system: System) -> None:
        """Refuse an axis that `system` lacks, or on which its rule hides the whole turns."""
        if (axis := self.axis) >= system.dimension:
            raise ValueError(f"axis must be below {system.dimension} for {system!r}, not {axis}")
        program, (lower, upper, periodic) = system.program, system.box
        image = program.unwrapped[axis]
        names = {program.tape.operations[place][0] for place in program.tape.needed([image.place])}
        if periodic[axis] and not system.is_flow and names & {"mod_one", "floor", "call"}:
            images = program.sampled([image], sample_points(system.box, 1024))
            if ((images >= lower[axis]) & (images <= upper[axis])).all():
                raise ValueError(
                    f"the rule of {system!r} wraps axis {axis} itself, which hides a displacement; "
                    "leave that to periodic=True"
                )

    def start(self, moment: Moment) -> Sequence[Number]:
        return [0.0]

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        return [carried[0] + moment.jump[self.axis]]

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return carried[0]
