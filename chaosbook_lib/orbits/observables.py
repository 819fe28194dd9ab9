"""Observables, the number E that one orbit yields: escape times and exponents."""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .. import checks
from ..arithmetic.compiled import dispatched
from ..arithmetic.portable import LN2, log
from ..arithmetic.tuples import State
from ..hints import Values
from ..systems.clock import checked_time
from ..systems.states import unit_vectors
from ..systems.system import System, require_matrices
from .fold import CarriesNothing, Fold, Moment, Number
from .single import Measurement, Rule, folded, follow
from .trackers import generic_direction


@dispatched
def measure(observable: tuple[int], rule: Rule, x: State, tangent: bool) -> Measurement:
    """Follow the orbit of `x` in a chain, and its stretch too if `tangent`.

    An observable with no such method of its own is a fold, whose length is its first field.
    """
    return folded(rule, follow(rule, x, observable[0], tangent or rule.needs_stretch))


class EscapeTime(NamedTuple("EscapeTime", [("max_time", float)])):
    """E = min(t_e, max_time)."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.span("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        return follow(rule, x, round(self.max_time / rule.step_time), tangent)


class LogEscapeTime(NamedTuple("LogEscapeTime", [("max_time", float)])):
    """E = log₂ min(t_e, max_time). A start in the leak has E = −∞."""

    def __new__(cls, max_time: float = 2**20) -> Self:
        return super().__new__(cls, checks.span("max_time", max_time, 1))

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        orbit = follow(rule, x, round(self.max_time / rule.step_time), tangent)
        octave = log(orbit.value) / LN2
        if math.frexp(orbit.value)[0] == 0.5:  # a power of two must land on its bin's edge
            octave = np.rint(octave)
        return Measurement(octave, orbit.time, orbit.log_stretch, orbit.work)


class _Exponent(CarriesNothing):
    """The fold of an exponent. The engine carries the tangent vectors, so it carries nothing."""

    def value(self, carried: Sequence[Number], moment: Moment) -> Number:
        return moment.log_stretch / moment.time


class Ftle(NamedTuple("Ftle", [("t", float)]), _Exponent):
    """E = λ_t, the largest finite-time Lyapunov exponent at the time `t`."""

    def __new__(cls, t: float) -> Self:
        return super().__new__(cls, checks.span("t", t, 1))

    def directions(self, system: System) -> np.ndarray:
        """Return the tangent vectors to carry, which are all the axes."""
        require_matrices(system, "Ftle", ": TangentGrowth follows one vector")
        return np.eye(system.dimension)

    def measure(self, rule: Rule, x: State, tangent: bool) -> Measurement:
        return folded(rule, follow(rule, x, round(self.t / rule.step_time), True))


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
        self.t = checks.span("t", t, 1)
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


EscapeObservable = EscapeTime | LogEscapeTime
Observable = EscapeObservable | Fold


def checked_fold(observable: object, system: System) -> Fold:
    """Return `observable` if it is a fold, whose length is a time of `system`."""
    if not isinstance(observable, Fold) or isinstance(observable, type):
        raise TypeError(
            "observable must be one such as Ftle(20), TimeAverage(f, 20) or EscapeTime(), "
            f"not {observable!r}"
        )
    checked_time(system, "the observable's t", observable.t, 1)
    return observable
