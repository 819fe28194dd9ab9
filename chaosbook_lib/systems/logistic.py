"""The logistic map."""

from dataclasses import dataclass

from .. import checks
from ..tracing.program import Program
from ..tracing.spellings import sqrt
from .system import Exact, System, Tracer


@dataclass(frozen=True)
class Logistic(System):
    """The closed map x → r x (1 − x) on [0, 1], with uniform starts.

    Parameters
    ----------
    r
        In (0, 4]. The paper has r = 4.
    """

    r: float = 4.0

    def __post_init__(self) -> None:
        self._set("r", checks.real("r", self.r, 0, 4, ends="(]"))

    @property
    def curvature(self) -> float:  # type: ignore[override]
        return self.r

    def define(self, traced: Tracer, exact: Exact) -> Program:
        r = exact(self.r)
        inverses = [
            traced(lambda x, side=side: 0.5 + side * sqrt(0.25 - x / r) if 4 * x <= r else -1)
            for side in (-1, 1)
        ]
        step = traced(lambda x: r * (x * (1 - x)))
        return Program(self.box, step, None, inverses)
