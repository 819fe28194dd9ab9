"""`Chain`: one walker, moved by the compiled loop in slices short enough to interrupt."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..heartbeat import NO_LIMIT, SLICE, OutOfBudget, beat, left
from ..orbits.edges import lowered
from ..orbits.engine import BEYOND_FIXED, orbit_lost
from ..orbits.single import OrbitLost, Rule
from ..orbits.single_rule import SingleOrbit
from ..orbits.trackers import generic_direction
from ..proposals.log_uniform import LogUniform
from ..proposals.uniform import Uniform
from ..systems.states import read_state
from ..systems.watch import Watch
from .step_loop import TRACE_COLUMNS, UNRESOLVED, VISITS, Limits, Target, find_starts, run_steps
from .walk import Walk

_START_WORK = 2 * SLICE
#: One call of the loop may follow five orbits beyond its limit, each with one leap too many.
_SHARES, _LEAPS = 6, 256
#: With more axes, the length of a step follows from the stretch of one vector.
_MOST_VECTORS = 8


class _Length(NamedTuple):
    """All that a kernel needs of a fold."""

    t: int


def _directions(walk: Walk) -> np.ndarray | None:
    """Return the tangent vectors to carry, or None if no code for slopes need be built."""
    if type(walk.proposal) in (Uniform, LogUniform) and not (walk.fold and walk.fold.needs_stretch):
        return None
    if walk.fold and (walk.fold.needs_stretch or hasattr(walk.observable, "directions")):
        return walk.fold.directions
    size = walk.system.dimension
    return np.eye(size) if size <= _MOST_VECTORS else generic_direction(size)[None]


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
        fold = walk.fold
        self.observable: object = walk.observable
        if fold and not hasattr(walk.observable, "measure"):
            self.observable = _Length(fold.t)
        self._orbit = SingleOrbit(walk.system, walk.bits, fold, _directions(walk))
        seen = np.zeros(walk.bins, bool)
        edges = lowered(walk.edges, walk.observable, walk.system)
        self.target = Target(
            edges, walk.levels, log_weight.copy(), beta, seen, 0, walk.bins - 1, np.zeros(1)
        )
        self.work = self.phase = 0
        #: Whether the walk ended early, at an orbit that the budget could not pay for.
        self.cut = False
        self._slice = self._orbit.rule.pulse
        self._least = fold.t + 1 if fold else 1
        self._watch = Watch(walk.system, fold.readings if fold else (), through_leak=bool(fold))
        self.x, self.bin = self._first_state(start)
        self.forget()

    @property
    def state(self) -> list[float]:
        """The walker's start, in float64."""
        return self._orbit.floats(self.x)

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
            self.x, index, self.phase, taken, spent, trips = self._call(
                run_steps,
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

    def _call(self, function: Callable[..., Any], *args: Any) -> Any:
        try:
            return function(*args)
        except OrbitLost:
            system = self.walk.system
            raise ValueError(BEYOND_FIXED if self.walk.bits else orbit_lost(system)) from None

    def _affordable_rule(self) -> Rule | None:
        """Return the rule with a limit on each orbit, under which one call keeps to the budget."""
        most = (left() - _LEAPS) // _SHARES
        return self._orbit.rule._replace(most_work=most) if most >= self._least else None

    def _find(self, x: Any, draw: bool, wanted: int, limit: int) -> tuple[Any, np.ndarray, bool]:
        """Return the last start tried, the number in each bin, and whether the budget ran out."""
        if not (rule := self._affordable_rule()):
            return x, np.zeros(self.walk.bins, np.int64), True
        limit = min(limit, rule.most_work)
        x, counts, work, cut = self._call(
            find_starts, rule, self.observable, self.target.edges, x, draw, wanted, limit, self.rng
        )
        self.work += work
        beat(work)
        return x, counts, cut

    def _first_state(self, start: Any) -> tuple[Any, int]:
        walk, draw = self.walk, start is None
        exact = (
            (0,) * walk.system.dimension if draw else read_state(walk.system, start, name="start")
        )
        x = self._orbit.state(exact)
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
