"""The distribution of the escape time: the drops of a survival curve from one edge to the next."""

from typing import NamedTuple

import numpy as np

from ..orbits.edges import first_times
from ..orbits.observables import EscapeTime, LogEscapeTime
from ..results import reliability
from ..results.reliability import Estimate
from ..systems.system import System
from .auto import AutoMethod
from .job import Binned, Job, Plan, Tally
from .methods import Curve

_MOST_BLOCKS = 32
_MISPLACED = "an earlier version began the checkpoint, and rounded an edge up, so start a new one"


class EscapeBins(NamedTuple):
    """The checked arguments of one call."""

    system: System
    observable: EscapeTime | LogEscapeTime
    edges: np.ndarray
    budget: int
    runs: int

    def plan(self, rng: np.random.Generator) -> Plan:
        """Tune as `survival` does."""
        times = self._times()
        if times[0] == times[-1]:
            raise ValueError(f"edges hold no value that {self.observable!r} can take")
        return self._curve(times).plan(rng)

    def replica(self, plan: Plan, rng: np.random.Generator) -> Tally:
        """Make one run of the curve."""
        return self._curve(self._times(plan)).replica(plan, rng)

    def combine(self, plan: Plan, tallies: list[Tally]) -> Binned:
        """Neighbouring times share most of their error, so a jackknife finds that of a drop."""
        times = self._times(plan)
        call = self._curve(times)
        curve, diagnostics, notes = call.combine(plan, tallies)

        def at_edges(values: np.ndarray, at_zero: float, beyond: float) -> np.ndarray:
            found = np.append(values, beyond)[np.searchsorted(call.job.times, times)]
            return np.where(times > 0, found, at_zero)

        def drops_of(curve: Estimate) -> np.ndarray:
            return np.maximum(-np.diff([1, *at_edges(curve.probability, 1, 0), 0, 0]), 0) + 0.0

        drops, blocks = drops_of(curve), min(len(tallies), _MOST_BLOCKS)
        tail, error = at_edges(curve.probability, 1, 0), at_edges(curve.stderr, 0, 0)
        if plan["method"] == "uniform":
            cells = reliability.counted(np.rint(drops * curve.starts), curve.starts)
        elif plan["method"] == "exact":
            errors = np.hypot([0, *error, 0], [*error, 0, 0])
            cells = reliability.from_spread(drops, errors, 2**20, curve.starts)
        else:
            parts = [[t for n, t in enumerate(tallies) if n % blocks != b] for b in range(blocks)]
            others = np.array([drops_of(call.combine(plan, part or tallies)[0]) for part in parts])
            variances = (others / np.where(drops > 0, drops, 1)).var(axis=0) * (blocks - 1)
            cells = reliability.from_spread(drops, drops * np.sqrt(variances), blocks, curve.starts)
            # A drop is known no better than the value that it falls from.
            inherited = [0, *error / np.where(tail > 0, tail, 1), 0] * np.where(drops > 0, drops, 1)
            cells = cells._replace(stderr=np.maximum(cells.stderr, inherited))
        faults = {_MISPLACED: times != self._times()}
        faults |= {why: at_edges(bad, False, False) for why, bad in curve.reasons().items()}
        ends = {
            why: np.append(bad, [False] * 2) | [False, *bad, False] for why, bad in faults.items()
        }
        tails = Estimate(tail[:-1], error[:-1], {}, curve.starts)
        return Binned(cells.with_faults(ends), tails, diagnostics, notes)

    def _times(self, plan: Plan | None = None) -> np.ndarray:
        """Return the first t_e that reaches each edge, or what an earlier version's plan took."""
        if plan is None or "parts" in plan:
            return first_times(self.edges, self.observable, self.system)
        times = self.edges
        if isinstance(self.observable, LogEscapeTime):
            times = np.where(times > -np.inf, np.exp2(np.clip(times, -1, 60)), 0)
        return np.ceil(np.clip(times, 0, self.observable.max_time + 1)).astype(np.int64)

    def _curve(self, times: np.ndarray) -> Curve:
        needed = np.union1d(times[(times > 0) & (times <= self.observable.max_time)], [1])
        return Curve(Job(self.system, needed, self.budget, self.runs), AutoMethod())
