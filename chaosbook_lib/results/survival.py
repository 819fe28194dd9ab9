"""`Survival` and `Hitting`: curves over time, with their error bars and their origin."""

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


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class _Curve(Result):
    """A probability at each of some times."""

    #: The times t: integers, unless the system has a time of its own.
    t: np.ndarray
    #: P(t_e ≥ t) in a `Survival`, and P(t_e < t) in a `Hitting`.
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

    _ARRAYS: ClassVar = {"probability": float, "stderr": float, "reliable": bool}
    _NESTED = True

    def _columns(self) -> dict[str, np.ndarray]:
        return {"t": self.t}

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        return self.t, np.ones(len(self.t))

    def _labels(self) -> list[str]:
        return [f"{t:>12.6g}" if self.t.dtype == float else f"{t:>12}" for t in self.t]

    def _content(self) -> dict[str, Any]:
        errors = [None if math.isinf(error) else error for error in self.stderr.tolist()]
        return {**super()._content(), "stderr": errors}

    @classmethod
    def _decoded(cls, content: dict[str, Any]) -> dict[str, Any]:
        t = np.array(content["t"], float if "step_time" in content["system"] else np.int64)
        errors = [math.inf if error is None else error for error in content["stderr"]]
        return {**content, "t": t, "stderr": errors}


@dataclasses.dataclass(frozen=True, eq=False)
class Survival(_Curve):
    """The result of `survival`. Orbits still there at the last time survive at every t."""

    _KIND = "chaosbook survival curve"

    def __repr__(self) -> str:
        title = f"Survival of {named(self.system, self.path)} by {self.method}: P(t_e ≥ t)"
        return self._table(title, self._labels())

    def plot(self, ax: "Axes | None" = None, **style: object) -> "Axes":
        """Draw the curve with matplotlib, and return the axes. Unreliable points are hollow."""
        from ..display.curves import plot_survival  # matplotlib is optional

        return plot_survival(self, ax, **style)


@dataclasses.dataclass(frozen=True, eq=False)
class Hitting(_Curve):
    """The result of `hitting`: the chance of reaching the leak before each time."""

    _KIND = "chaosbook hitting curve"
    _SIGN = 1

    def __repr__(self) -> str:
        title = f"Hitting of {named(self.system, self.path)} by {self.method}: P(t_e < t)"
        return self._table(title, self._labels())

    def plot(self, ax: "Axes | None" = None, **style: object) -> "Axes":
        """Draw the curve with matplotlib, and return the axes. Unreliable points are hollow."""
        from ..display.curves import plot_hitting  # matplotlib is optional

        return plot_hitting(self, ax, **style)
