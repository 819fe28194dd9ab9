"""The standard map."""

from dataclasses import dataclass

from .. import checks
from ..tracing.box import Box
from ..tracing.expression import Symbol
from ..tracing.program import Program
from ..tracing.spellings import pi, sin_turns
from .lattice import Lattice
from .system import Exact, System, Tracer


@dataclass(frozen=True)
class StandardMap(System):
    """The map p → p + K/(2π) sin 2πθ, θ → θ + p on the unit torus, with the state (p, θ).

    Starts are uniform on the first image of the leak.

    Parameters
    ----------
    K
        The strength of the kick, from 0 to 1000.
    leak
        In (0, 1). The leak is the strip θ < `leak`.
    """

    K: float = 2.1
    leak: float = 0.1
    box = Box((0.0, 0.0), (1.0, 1.0), (True, True))

    def __post_init__(self) -> None:
        self._set("K", checks.real("K", self.K, 0, 1000, ends="[]"))
        self._set("leak", checks.real("leak", self.leak, 0, 1))

    def define(self, traced: Tracer, exact: Exact) -> Program:
        K = exact(self.K)

        def kick(theta: Symbol) -> Symbol:
            return K / (2 * pi(K)) * sin_turns(theta)

        step = traced(lambda p, theta: (p + kick(theta), theta + (p + kick(theta))))
        inverse = traced(lambda p, theta: (p - kick((theta - p) % 1), theta - p))
        (leak,) = traced(lambda p, theta: theta < self.leak)
        return Program(self.box, step, leak, [inverse], from_leak=True)

    @property
    def lattice(self) -> Lattice:  # type: ignore[override]
        return Lattice(self.program, self.K, self.leak)
