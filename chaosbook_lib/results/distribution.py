"""`Distribution`: P(E) with error bars, and how the sampler fared."""

import itertools
import math
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..orbits.edges import levels_of
from ..version import __version__
from . import files, reliability
from .text import named, printable, unseen_lines

_KIND = "chaosbook distribution"
_ARRAYS: dict[str, type] = {
    **dict.fromkeys(("edges", "probability", "stderr", "at_least", "replica_mass"), float),
    **dict.fromkeys(("acceptance", "unresolved"), float),
    **dict.fromkeys(("visits", "round_trips", "steps"), np.int64),
    "reliable": bool,
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """The result of `distribution`, `metropolis` or `sample_uniform`.

    Bin i is ``edges[i] ≤ E < edges[i + 1]``. Arrays have one entry for each bin. Those that
    only chains fill are empty otherwise.
    """

    edges: np.ndarray
    #: P(E in the bin) in the starting ensemble. Chains see only the bins, and normalise over them.
    probability: np.ndarray
    #: The truth lies within two of these 95% of the time. It is infinite in an empty bin.
    stderr: np.ndarray
    #: From chains, the histogram of the samples, before reweighting.
    visits: np.ndarray
    #: From chains, the share of steps from each bin that were accepted.
    acceptance: np.ndarray
    #: From chains, the share that were too short for the arithmetic, and so rejected.
    unresolved: np.ndarray
    #: From chains, the round trips and the steps of each replica, after its burn-in.
    round_trips: np.ndarray
    steps: np.ndarray
    #: The work done, tuning included.
    iterations: int
    #: From chains, each replica's reweighted histogram, not normalised.
    replica_mass: np.ndarray

    #: False where the run cannot support its estimate. `notes` says why.
    reliable: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    notes: tuple[str, ...] = ()
    at_least: np.ndarray = field(default_factory=lambda: np.empty(0))
    #: From `distribution`, the probability and standard error of E "below" and "above" the edges,
    #: and of an "undefined" E, as on an orbit that runs to infinity. With the bins, they make 1.
    outside: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: The method that ran.
    method: str = "metropolis"
    #: The name of E.
    observable: str = "E"
    #: From `distribution`. These five are as in a `Survival`.
    system: dict[str, Any] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    path: str | None = None
    #: The versions of the library that did the work.
    library: tuple[str, ...] = (__version__,)
    #: A separate trap or route that is rarer than this could have been missed. NaN in a file that
    #: does not record it.
    unseen: float = math.nan

    def __repr__(self) -> str:
        where = f" on {named(self.system, self.path)}" if self.system else ""
        lines = [f"Distribution of {self.observable}{where} by {self.method}: P(E in the bin)"]
        for (low, high), p, error, good in zip(
            itertools.pairwise(self.edges),
            self.probability,
            self.stderr,
            self.reliable,
            strict=True,
        ):
            span = f"[{low:g}, {high:g})"
            lines.append(f"{span:>26}  {p:.4e} ± {error:.1e}{'' if good else '  not reliable'}")
        return printable([*lines, *unseen_lines(self.probability, self.unseen), *self.notes])

    @property
    def levels(self) -> np.ndarray:
        """A finite E for each bin, which is its centre or its one finite edge."""
        return levels_of(self.edges)

    def tail(self) -> tuple[np.ndarray, np.ndarray]:
        """Return P(E ≥ the lower edge of each bin), and its standard error."""
        if self.at_least.size:
            return self.at_least[0].copy(), self.at_least[1].copy()
        above = np.cumsum(self.replica_mass[:, ::-1], axis=1)[:, ::-1]
        starts = 3 / self.unseen if self.unseen > 0 else float(self.steps.sum())
        return reliability.pooled(above, above[:, 0], starts)[:2]

    def steps_per_round_trip(self) -> tuple[float, float]:
        """Return the mean number of a chain's steps in a round trip, and its standard error."""
        if not self.round_trips.any():
            return np.inf, np.inf
        mean, stderr, *_ = reliability.pooled(self.steps[:, None], self.round_trips, math.inf)
        return float(mean[0]), float(stderr[0])

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the bins with matplotlib, and return the axes. Unreliable points are hollow."""
        from ..display.curves import plot_distribution  # matplotlib is optional

        return plot_distribution(self, ax, **style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to `path` as JSON."""
        content = {name: files.plain(value) for name, value in vars(self).items()}
        content["outside"] = {name: files.plain(pair) for name, pair in self.outside.items()}
        files.save(path, _KIND, content)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Distribution":
        """Read a result that `save` wrote. A damaged file raises ValueError."""
        content = files.read(files.checked_path("path", path), _KIND)
        content.update({name: np.array(content[name], kind) for name, kind in _ARRAYS.items()})
        content.update({name: tuple(content[name]) for name in ("notes", "library")})
        content["unseen"] = float(content.get("unseen", "nan"))
        outside = {name: tuple(map(float, pair)) for name, pair in content["outside"].items()}
        return cls(**{**content, "outside": outside})
