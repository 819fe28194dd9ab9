"""Choices of t★, the time until which a proposed orbit should follow the current one."""

from typing import NamedTuple, Protocol, Self, runtime_checkable

from .. import checks
from ..arithmetic.compiled import dispatched
from ..orbits.observables import EscapeTime, Ftle, TangentGrowth
from ..orbits.single import Measurement


@runtime_checkable
class CorrelationTime(Protocol):
    """A named tuple with this method."""

    def correlation_time(self, reading: Measurement, slope: float) -> float:
        """As the function `correlation_time`."""


@dispatched
def correlation_time(choice: CorrelationTime, reading: Measurement, slope: float) -> float:
    """Return t★, before it is rounded down and clipped to the time of observation."""
    raise NotImplementedError


class FixedTime(NamedTuple("FixedTime", [("t", int)])):
    """t★ = t."""

    def __new__(cls, t: float) -> Self:
        return super().__new__(cls, checks.count("t", t))

    def correlation_time(self, reading: Measurement, slope: float) -> float:
        return float(self.t)


class FractionOfTime(NamedTuple("FractionOfTime", [("fraction", float)])):
    """t★ = fraction · t_e, or that fraction of an FTLE's t."""

    def __new__(cls, fraction: float = 0.5) -> Self:
        return super().__new__(cls, checks.real("fraction", fraction, 0, 1, ends="[]"))

    def correlation_time(self, reading: Measurement, slope: float) -> float:
        return self.fraction * reading.time


class EscapeCondition(NamedTuple("EscapeCondition", [("mean_time", float), ("a", float)])):
    """t★ from E[E' − E] = (a − 1)/(d ln π/dE), for the observable `EscapeTime`.

    An orbit that parts at t★ lives `mean_time` longer on average, which gives
    ``t★ = t_e − mean_time − (1 − a)/|d ln π/dE|``.
    """

    observable = EscapeTime

    def __new__(cls, mean_time: float, a: float = 0.5) -> Self:
        mean_time = checks.real("mean_time", mean_time, 0, ends="[)")
        return super().__new__(cls, mean_time, checks.real("a", a, 0, 1))

    def correlation_time(self, reading: Measurement, slope: float) -> float:
        steps = reading.time / reading.value if reading.value else 1.0  # in a unit of time
        return reading.time - self.mean_time * steps - (1.0 - self.a) / abs(slope) * steps


class FtleCondition(NamedTuple("FtleCondition", [("lyapunov", float), ("a", float)])):
    """t★ from E[E' − E] = (a − 1)/(d ln π/dE), for `Ftle` or `TangentGrowth`.

    After t★ an orbit stretches at the typical rate `lyapunov`, which gives
    ``t★ = t · [1 − (1 − a)/|(lyapunov − E) · d ln π/dE|]``.
    """

    observable = Ftle
    _also = (TangentGrowth,)

    def __new__(cls, lyapunov: float, a: float = 0.5) -> Self:
        return super().__new__(cls, checks.real("lyapunov", lyapunov), checks.real("a", a, 0, 1))

    def correlation_time(self, reading: Measurement, slope: float) -> float:
        return reading.time * (1.0 - (1.0 - self.a) / abs((self.lyapunov - reading.value) * slope))
