"""`Survival`: a curve with its error bars and its origin."""

import dataclasses
import math
import os
from typing import Any

import numpy as np

from ..version import WROTE_FORMAT_1
from . import files
from .text import named, printable, unseen_lines

_KIND = "chaosbook survival curve"


@dataclasses.dataclass(frozen=True, eq=False)
class Survival:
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
    system: dict[str, Any]
    #: The arguments of the call.
    arguments: dict[str, Any]
    seed: int
    notes: tuple[str, ...] = ()
    #: Figures that depend on the method, such as acceptance and round trips.
    diagnostics: dict[str, Any] = dataclasses.field(default_factory=dict)
    #: How the rule ran ("traced", "compiled" or "python"). None in a file of format 1.
    path: str | None = None
    #: The versions of the library that did the work. Several, if one resumed another's checkpoint.
    library: tuple[str, ...] = (WROTE_FORMAT_1,)
    #: A separate trap or route that is rarer than this could have been missed, at 95% confidence.
    #: It is 0 for an exact method, and NaN in a file that does not record it.
    unseen: float = math.nan

    def __repr__(self) -> str:
        lines = [f"Survival of {named(self.system, self.path)} by {self.method}: P(t_e ≥ t)"]
        for t, p, error, good in zip(
            self.t, self.probability, self.stderr, self.reliable, strict=True
        ):
            lines.append(f"{t:>12}  {p:.4e} ± {error:.1e}{'' if good else '  not reliable'}")
        return printable([*lines, *unseen_lines(self.probability, self.unseen), *self.notes])

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the curve with matplotlib, and return the axes. Unreliable points are hollow."""
        from ..display.curves import plot_survival  # matplotlib is optional

        return plot_survival(self, ax, **style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to `path` as JSON."""
        content = {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }
        content["stderr"] = [None if np.isinf(error) else error for error in content["stderr"]]
        files.save(path, _KIND, {**content, "unseen": files.plain(self.unseen)})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Survival":
        """Read a result that `save` wrote. A damaged file raises ValueError."""
        content = files.read(files.checked_path("path", path), _KIND)
        content["stderr"] = [np.inf if error is None else error for error in content["stderr"]]
        kinds = {"t": np.int64, "probability": float, "stderr": float, "reliable": bool}
        arrays = {name: np.array(content[name], dtype=kind) for name, kind in kinds.items()}
        tuples = {name: tuple(content[name]) for name in ("notes", "library") if name in content}
        content.update(**arrays, **tuples, unseen=float(content.get("unseen", "nan")))
        return cls(**content)
