"""Observables: the number E that one orbit yields."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import cloudpickle
import numpy as np

from .. import checks
from ..arithmetic.compiled import dispatched
from ..arithmetic.portable import LN2, log
from ..arithmetic.tuples import State
from ..hints import Function, Values
from ..systems.states import unit_vectors
from ..systems.system import System, require_matrices
from ..tracing.box import Box
from ..tracing.copying import Copier
from ..tracing.expression import Symbol, Tape, fingerprint, substituted
from ..tracing.reading import Traced, as_released, read
from .fold import Fold, Moment, Number
from .single import Measurement, Rule, folded, follow
from .trackers import generic_direction


@dispatched
def measure(observable: tuple[int], rule: Rule, x: State, tangent: bool) -> Measurement:
    """Follow the orbit of `x` in a chain, and its stretch too if `tangent`.

    An observable with no such method of its own is a fold, whose length is its first field.
    """
    return folded(rule, follow(rule, x, observable[0], tangent or rule.needs_stretch))


class EscapeTime(NamedTuple("EscapeTime", [("max_time", int)])):
    """E = min(t_e, max_time)."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.count("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        return follow(rule, x, self.max_time, tangent)


class LogEscapeTime(NamedTuple("LogEscapeTime", [("max_time", int)])):
    """E = log₂ min(t_e, max_time). A start in the leak has E = −∞."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.count("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        _, time, log_stretch, work = follow(rule, x, self.max_time, tangent)
        octave = log(float(time)) / LN2
        if time > 0 and time & (time - 1) == 0:  # a power of two must land on its bin's edge
            octave = np.rint(octave)
        return Measurement(octave, time, log_stretch, work)


class _Exponent:
    """The fold of an exponent. The engine carries the tangent vectors, so it carries nothing."""

    def start(self, moment: Moment) -> Sequence[Number]:
        return ()

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        return ()

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return moment.log_stretch / moment.time


class Ftle(NamedTuple("Ftle", [("t", int)]), _Exponent):
    """E = λ_t, the largest finite-time Lyapunov exponent after `t` steps."""

    def __new__(cls, t: float) -> Self:
        return super().__new__(cls, checks.count("t", t, 1))

    def directions(self, system: System) -> np.ndarray:
        """Return the tangent vectors to carry, which are all the axes."""
        require_matrices(system, "Ftle", ": TangentGrowth follows one vector")
        return np.eye(system.dimension)

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        return folded(rule, follow(rule, x, self.t, True))


class TangentGrowth(_Exponent):
    """E = ln(stretch)/t of one tangent vector, which is the paper's finite-time exponent.

    Its cost is linear in the length of the rule, so it serves any number of axes. It is never
    above the `Ftle` of the same orbit, and the gap closes as 1/t.

    Parameters
    ----------
    direction
        The vector at the start. By default it is a fixed one that no symmetry favours.
    """

    def __init__(self, t: float, direction: Values | None = None) -> None:
        self.t = checks.count("t", t, 1)
        self.direction = None if direction is None else np.array(direction, dtype=object)

    def __repr__(self) -> str:
        if self.direction is None:
            return f"TangentGrowth(t={self.t})"
        name = hashlib.sha256(str(self.direction.tolist()).encode()).hexdigest()[:8]
        return f"TangentGrowth(t={self.t}, direction {name})"

    def directions(self, system: System) -> np.ndarray:
        """Return the one unit vector to carry."""
        if self.direction is None:
            return generic_direction(system.dimension)[None]
        return unit_vectors(system, self.direction, 1)


class TimeAverage:
    """E = the mean of `f` over x_0, …, x_(t−1). The leak is ignored.

    `f` is written like a map's rule, and gives one number or truth value. Its parameters keep the
    values that they have now.
    """

    def __init__(self, f: Function, t: float) -> None:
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

    def start(self, moment: Moment) -> Sequence[Number]:
        return [0.0]

    def update(self, carried: Sequence[Number], moment: Moment) -> Sequence[Number]:
        return [carried[0] + substituted(self.traced(moment.system), moment.x)[0]]

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return carried[0] / moment.time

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


EscapeObservable = EscapeTime | LogEscapeTime
Observable = EscapeObservable | Fold


def checked_fold(observable: object) -> Fold:
    """Return `observable` if it is a fold."""
    if not isinstance(observable, Fold) or isinstance(observable, type):
        raise TypeError(
            "observable must be one such as Ftle(20), TimeAverage(f, 20) or EscapeTime(), "
            f"not {observable!r}"
        )
    checks.count("the observable's t", observable.t, 1)
    return observable
