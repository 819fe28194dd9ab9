"""Observables for samplers: the number E that one orbit yields."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import cloudpickle
import gmpy2
from numba import carray

from .. import checks
from ..arithmetic.compiled import dispatched
from ..arithmetic.functions import rounded
from ..arithmetic.portable import LN2, log
from ..arithmetic.singular import log_largest_singular_value
from ..arithmetic.tuples import State, matrix_memory, replaced
from ..heartbeat import pulse
from ..systems.system import System
from ..tracing.copying import Copier
from ..tracing.dither import GOLDEN
from ..tracing.expression import Symbol, Tape, fingerprint
from ..tracing.reading import Traced, as_released, read
from ..tracing.rule import Box, Rule, set_identity, value
from ..tracing.source import Source
from .passage import Dither, carry, dithered_step, follow


class Measurement(NamedTuple):
    """What a sampler knows about one orbit."""

    value: float
    #: The time of observation: t_e, or the t of an FTLE.
    time: int
    #: The log of the stretch up to that time, where it was asked for.
    log_stretch: float
    work: int


@runtime_checkable
class Observable(Protocol):
    """A named tuple with this method, which kernels call."""

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        """Follow the orbit of `x`, and its stretch too if `tangent`."""


@dispatched
def measure(observable: Observable, rule: Rule, x: State, tangent: bool) -> Measurement:
    """Follow the orbit of `x` and read the observable."""
    raise NotImplementedError


class EscapeTime(NamedTuple("EscapeTime", [("max_time", int)])):
    """E = min(t_e, max_time)."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.count("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        _, time, log_stretch, work = follow(rule, x, self.max_time, True, tangent)
        return Measurement(float(time), time, log_stretch, work)


class LogEscapeTime(NamedTuple("LogEscapeTime", [("max_time", int)])):
    """E = log₂ min(t_e, max_time). A start in the leak has E = −∞."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.count("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        _, time, log_stretch, work = follow(rule, x, self.max_time, True, tangent)
        octave = log(float(time)) / LN2
        if time > 0 and time & (time - 1) == 0:  # a power of two must land on its bin's edge
            octave = float(round(octave))
        return Measurement(octave, time, log_stretch, work)


class Ftle(NamedTuple("Ftle", [("t", int)])):
    """E = λ_t, the largest finite-time Lyapunov exponent after `t` steps."""

    def __new__(cls, t: float) -> Self:
        return super().__new__(cls, checks.count("t", t, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        _, time, log_stretch, work = follow(rule, x, self.t, False, True)
        return Measurement(log_stretch / time, time, log_stretch, work)


class TimeAverage:
    """E = the mean of `f` over x_0, …, x_(t−1). The leak is ignored.

    `f` is written like a map's rule, and gives one number or truth value. Its parameters keep the
    values that they have now.
    """

    def __init__(self, f: Callable[..., Any], t: float) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function, not {f!r}")
        self.name, self.t = getattr(f, "__name__", "f"), checks.count("t", t, 1)
        self.f = Copier()(f)
        self._readings: dict[Box, Traced] = {}

    def __repr__(self) -> str:
        return f"TimeAverage({self.name}, t={self.t})"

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

    def fingerprint(self, system: System) -> str:
        """Return a name that changes with any operation or constant of `f`."""
        return fingerprint(self.traced(system))

    def matches_version_2(self, system: System, saved: str) -> bool:
        """Tell whether `saved` is the fingerprint of `f` in a file of format version 2."""
        readings = as_released([self.reading(system).original])
        return any(fingerprint([outputs[0].number()]) == saved for (outputs,) in readings)


class _Mean(NamedTuple):
    """A `TimeAverage` for kernels. `f` is evaluated in float64, whatever the orbit's format."""

    f: Rule
    t: int

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        frame, log_stretch = carray(matrix_memory(x), (len(x), len(x))), 0.0
        set_identity(frame)
        total, point, noise = 0.0, rule.box.lower, Dither(rule.dither_from, GOLDEN)
        due = rule.pulse
        for time in range(self.t):
            if time > due:
                pulse()
                due += rule.pulse
            for axis in range(len(x)):
                point = replaced(point, axis, rounded(x[axis]))
                if math.isnan(point[axis]):  # `f` might hide that, as any comparison does
                    return Measurement(math.nan, self.t, math.nan, time)
            total += value(self.f, point)
            if tangent:
                log_stretch += carry(rule, x, frame)
            x = dithered_step(rule, x, time, noise)
        if tangent:
            log_stretch += log_largest_singular_value(frame)
        return Measurement(total / self.t, self.t, log_stretch, self.t)


def for_kernels(observable: Observable | TimeAverage, system: System) -> Observable:
    """Return `observable` as the named tuple that kernels take."""
    if not isinstance(observable, TimeAverage):
        return observable
    (output,) = observable.traced(system)
    source = Source(output.tape, system.dimension)
    source.scalar("value", output)
    with gmpy2.context(precision=128):
        f = source.rule_class({})(
            source.values(float), system.box, system.box, False, 0, 0, 0.0, ()
        )
    return _Mean(f, observable.t)
