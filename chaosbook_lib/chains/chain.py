"""`Chain`: one walker, moved by the compiled loop in slices short enough to interrupt."""

from typing import Any

import numpy as np

from ..arithmetic.fixed import number
from ..heartbeat import NO_LIMIT, SLICE, OutOfBudget, beat, left
from ..orbits.edges import lowered
from ..orbits.observables import Ftle, TimeAverage, for_kernels
from ..systems.states import read_state
from ..systems.system import blank_state, compiled_rule
from ..systems.watch import Watch
from ..tracing.rule import Rule
from .step_loop import TRACE_COLUMNS, UNRESOLVED, VISITS, Limits, Target, find_starts, run_steps
from .walk import Walk

_START_WORK = 2 * SLICE
#: One call of the loop may follow five orbits beyond its limit, each with one leap too many.
_SHARES, _LEAPS = 6, 256


class Chain:
    """A walker with its target, its generator and its running totals."""

    def __init__(
        self,
        walk: Walk,
        log_weight: np.ndarray,
        rng: np.random.Generator,
        *,
        beta: float = 0.0,
        start: Any = None,
    ) -> None:
        self.walk, self.rng = walk, rng
        self.observable = for_kernels(walk.observable, walk.system)
        seen = np.zeros(walk.bins, bool)
        edges = lowered(walk.edges, walk.observable, walk.system)
        self.target = Target(
            edges, walk.levels, log_weight.copy(), beta, seen, 0, walk.bins - 1, np.zeros(1)
        )
        self.work = self.phase = 0
        #: Whether the walk ended early, at an orbit that the budget could not pay for.
        self.cut = False
        self._slice = walk.system.program.slice(walk.bits, tangent=True)
        fixed = isinstance(walk.observable, Ftle | TimeAverage)
        self._least = walk.observable.t + 1 if fixed else 1
        averaged = isinstance(walk.observable, TimeAverage)
        others = [walk.observable.reading(walk.system)] if averaged else []
        self._watch = Watch(walk.system, others, through_leak=fixed)
        self.x, self.bin = self._first_state(start)
        self.forget()

    @property
    def state(self) -> list[float]:
        """The walker's start, in float64."""
        return [float(x.exact()) if self.walk.bits else x for x in self.x]

    def forget(self) -> None:
        """Start a new tally, as after a burn-in."""
        self.tally = np.zeros((5, self.walk.bins))
        self.steps = self.round_trips = 0

    @property
    def unresolved(self) -> np.ndarray:
        """The share of each bin's steps that were too short for the arithmetic."""
        return self.tally[UNRESOLVED] / np.maximum(self.tally[VISITS], 1)

    def span(self, reachable: np.ndarray) -> None:
        """Count round trips between the first and the last of the marked bins."""
        lowest, highest = np.flatnonzero(reachable)[[0, -1]].tolist()
        self.target = self.target._replace(lowest=lowest, highest=highest)

    def run(
        self,
        *,
        steps: int = NO_LIMIT,
        work: float = NO_LIMIT,
        round_trips: int = NO_LIMIT,
        home: bool = False,
        log_f: float = 0.0,
        trace: np.ndarray | None = None,
    ) -> None:
        """Walk until any limit is reached. With `home`, entering the lowest bin is one."""
        walk, work = self.walk, int(work)
        tangent = getattr(walk.proposal, "needs_stretch", False)
        if trace is None:
            trace = np.empty((0, len(TRACE_COLUMNS) + walk.system.dimension))
        while min(steps, work, round_trips) > 0 and not (home and self.bin <= self.target.lowest):
            if self.cut or not (rule := self._affordable_rule()):
                return
            limits = Limits(steps, min(work, self._slice, rule.most_work), round_trips, home)
            self.x, index, self.phase, taken, spent, trips = run_steps(
                rule,
                self.observable,
                walk.proposal,
                tangent,
                self.target,
                self.x,
                self.phase,
                log_f,
                limits,
                self.tally,
                trace,
                self.rng,
            )
            steps, work, round_trips = steps - taken, work - spent, round_trips - trips
            trace = trace[taken:]
            self.steps += taken
            self.work += spent
            self.round_trips += trips
            self.bin, self.cut = (self.bin, True) if index < 0 else (index, False)
            beat(spent)
            if self._watch.due():
                self._watch.orbits_of(np.array([self.state]))

    def independent_counts(self, wanted: int) -> np.ndarray:
        """Draw up to `wanted` starts within the edges, and count them by bin. The walker stays."""
        return self._find(self.x, True, wanted, min(max(self.work // 16, 2**14), self._slice))[1]

    def _affordable_rule(self) -> Rule | None:
        """Return the rule with a limit on each orbit, under which one call keeps to the budget."""
        most = (left() - _LEAPS) // _SHARES
        rule = compiled_rule(self.walk.system, self.walk.bits)
        return rule._replace(most_work=most) if most >= self._least else None

    def _find(self, x: Any, draw: bool, wanted: int, limit: int) -> tuple[Any, np.ndarray, bool]:
        """Return the last start tried, the number in each bin, and whether the budget ran out."""
        if not (rule := self._affordable_rule()):
            return x, np.zeros(self.walk.bins, np.int64), True
        limit = min(limit, rule.most_work)
        x, counts, work, cut = find_starts(
            rule, self.observable, self.target.edges, x, draw, wanted, limit, self.rng
        )
        self.work += work
        beat(work)
        return x, counts, cut

    def _first_state(self, start: Any) -> tuple[Any, int]:
        walk, draw = self.walk, start is None
        x = blank_state(walk.system, walk.bits)
        if not draw:
            x = tuple(number(v, walk.bits) for v in read_state(walk.system, start, name="start"))
        while self.work < _START_WORK:
            x, counts, cut = self._find(x, draw, 1, self._slice if draw else 1)
            if counts.any():
                return x, int(counts.argmax())
            if cut:
                raise OutOfBudget("budget must be larger: it ran out before a chain found a start")
            if not draw:
                raise ValueError(
                    "start must be in the starting ensemble, with its E within the edges"
                )
        raise ValueError("edges hold none of the starts drawn: widen them, or pass start=")
