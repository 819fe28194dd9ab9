"""`Survival`: a curve with its error bars and its origin."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..hints import Record
from ..version import WROTE_FORMAT_1
from .result import Result
from .text import named

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, eq=False)
class Survival(Result):
    """The result of `survival`."""

    #: The times t.
    t: np.ndarray
    #: P(t_e ≥ t). Orbits still there at the last time count as survivors at every t.
    probability: np.ndarray
    #: The truth lies within two of these 95% of the time. It is infinite where no orbit was seen.
    stderr: np.ndarray
    #: False where the run cannot support its estimate. `notes` says why.
    reliable: np.ndarray
    #: The work done, tuning included.
    iterations: int
    #: The method that ran, which is never "auto".
    method: str
    #: The name and parameters of the system.
    system: Record
    #: The arguments of the call.
    arguments: Record
    seed: int
    notes: tuple[str, ...] = ()
    #: Figures that depend on the method, such as acceptance and round trips.
    diagnostics: Record = dataclasses.field(default_factory=dict)
    #: How the rule ran ("traced", "compiled" or "python"). None in a file of format 1.
    path: str | None = None
    #: The versions of the library that did the work. Several, if one resumed another's checkpoint.
    library: tuple[str, ...] = (WROTE_FORMAT_1,)
    #: A separate trap or route that is rarer than this could have been missed, at 95% confidence.
    #: It is 0 for an exact method, and NaN in a file that does not record it.
    unseen: float = math.nan

    _KIND = "chaosbook survival curve"
    _ARRAYS: ClassVar = {"t": np.int64, "probability": float, "stderr": float, "reliable": bool}

    def __repr__(self) -> str:
        title = f"Survival of {named(self.system, self.path)} by {self.method}: P(t_e ≥ t)"
        return self._table(title, (f"{t:>12}" for t in self.t))

    def plot(self, ax: "Axes | None" = None, **style: object) -> "Axes":
        """Draw the curve with matplotlib, and return the axes. Unreliable points are hollow."""
        from ..display.curves import plot_survival  # matplotlib is optional

        return plot_survival(self, ax, **style)

    def _content(self) -> dict[str, Any]:
        errors = [None if math.isinf(error) else error for error in self.stderr.tolist()]
        return {**super()._content(), "stderr": errors}

    @classmethod
    def _decoded(cls, content: dict[str, Any]) -> dict[str, Any]:
        return {**content, "stderr": [math.inf if e is None else e for e in content["stderr"]]}
