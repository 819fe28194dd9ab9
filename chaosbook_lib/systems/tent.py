"""The tent maps, closed and open: strong chaos with exact answers."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..tracing.expression import Symbol
from ..tracing.program import Program
from .system import Exact, System, Tracer

_STEEPEST = 1e6


def _tent(system: System, traced: Tracer, a: Symbol, b: Symbol) -> Program:
    def tent(x: Symbol) -> Symbol:
        return a * x if x <= b / (a + b) else b * (1 - x)

    inverses = [traced(lambda x: x / a), traced(lambda x: 1 - x / b)]
    if system.leaks_outside:
        return Program(system.box, traced(tent), traced(lambda x: x < 0 or x > 1)[0], inverses)
    # Rounding must not open a leak at the peak. A `min` would have the slope 0 there.
    step = traced(lambda x: tent(x) if tent(x) <= 1 else 2 - tent(x))
    return Program(system.box, step, None, inverses)


@dataclass(frozen=True)
class Tent(System):
    """The closed tent on [0, 1], with slopes a and −a/(a − 1) and uniform starts.

    Parameters
    ----------
    a
        Above 1.
    """

    a: float = 3.0

    def __post_init__(self) -> None:
        self._set("a", checks.real("a", self.a, 1, _STEEPEST))

    def define(self, traced: Tracer, exact: Exact) -> Program:
        a = exact(self.a)
        return _tent(self, traced, a, a / (a - 1))


@dataclass(frozen=True)
class OpenTent(System):
    """The tent with slopes a and −b, whose leak is everything outside [0, 1].

    Starts are uniform on [0, 1], and P(t_e ≥ t) = (1/a + 1/b)^(t − 1).

    Parameters
    ----------
    a, b
        The slopes, with 1/a + 1/b < 1 so that the peak rises above 1.
    """

    a: float = 3.0
    b: float = 5.0
    leaks_outside = True

    def __post_init__(self) -> None:
        self._set("a", checks.real("a", self.a, 1, _STEEPEST))
        self._set("b", checks.real("b", self.b, 1, _STEEPEST))
        if 1 / self.a + 1 / self.b >= 1:
            raise ValueError("a and b must have 1/a + 1/b < 1, or no orbit reaches the leak")

    def define(self, traced: Tracer, exact: Exact) -> Program:
        return _tent(self, traced, exact(self.a), exact(self.b))

    def exact_survival(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        """Return the closed form, and its rounding error."""
        probability = (1 / self.a + 1 / self.b) ** (times - 1.0)
        return probability, probability * times * 2.0**-52
