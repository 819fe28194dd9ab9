"""`Carrier`: points of orbits, from which each orbit and its observables can be taken up again."""

import functools
import itertools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..systems.ensembles import stayed
from ..tracing.expression import Symbol, select
from .engine import Engine
from .fold import TracedFold
from .gauge import GUARD, LOST, MARK, ORIGIN, PEAK, Gauge, past_ceiling
from .stepping import Step, Tracker


@dataclass(frozen=True)
class _Load:
    """Several trackers as one. A gauge that comes first is told when the next one changes."""

    parts: tuple[Tracker, ...]

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def leaps(self) -> bool:
        return all(part.leaps for part in self.parts)

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        old = [carried[rows] for rows in _slices(self.parts, 0)]
        new = [part.update(numbers, step) for part, numbers in zip(self.parts, old, strict=True)]
        if len(new) > 1 and isinstance(self.parts[0], Gauge) and new[1]:
            changed = functools.reduce(operator.or_, map(operator.ne, new[1], old[1]))
            new[0][MARK] = select(changed, carried[GUARD], carried[MARK])
        return [number for numbers in new for number in numbers]


def _slices(parts: Sequence[Tracker], first: int) -> list[slice]:
    ends = itertools.accumulate([first, *(part.size for part in parts)])
    return [slice(*pair) for pair in itertools.pairwise(ends)]


def _add(time: np.ndarray, taken: np.ndarray, steps: np.ndarray, until: np.ndarray | int) -> None:
    """Add the steps taken. All of them lead to `until` itself, however their fractions round."""
    time[:] = np.where((taken == steps) & (steps > 0), until, time + taken)


class Carrier:
    """A *point* is a column: a time, a state, and the numbers carried up to there.

    A negative time lies in the burn-in. The folds and the leak begin at the time 0.

    Parameters
    ----------
    gauged
        Whether to carry a `Gauge`.
    leaks, leaps
        As in `Course`.
    """

    def __init__(
        self, engine: Engine, folds: Sequence[TracedFold], gauged: bool, leaks: bool, leaps: bool
    ) -> None:
        self.engine, self.folds = engine, folds
        self._gauges = (Gauge(engine.system.dimension),) * gauged
        stretches = [fold.stretch for fold in folds if fold.needs_stretch]
        self._load = _Load((*self._gauges, *folds, *stretches))
        self._state = slice(1, 1 + engine.words)
        #: The rows of a point, and those of its gauge.
        self.size = self._state.stop + self._load.size
        self.gauge = slice(self._state.stop, self._state.stop + _Load(self._gauges).size)
        rows = _slices(self._load.parts, self._state.stop)[gauged:]
        later = iter(rows[len(folds) :])
        self._rows = [
            (r, next(later) if f.needs_stretch else None) for f, r in zip(folds, rows, strict=False)
        ]
        # A mean may be defined on an orbit that has run to infinity.
        finite = leaks or engine.system.is_flow or not any(fold.size for fold in folds)
        self._manner = {"leaps": leaps, "finite": finite}
        self._leaks = leaks

    def points(self, states: np.ndarray, time: float = 0) -> np.ndarray:
        """Return points at which nothing has been carried yet."""
        points = np.zeros((self.size, len(states)))
        points[0], points[self._state] = time, states.view(float).T
        return points

    def states(self, points: np.ndarray) -> np.ndarray:
        """Return a view of the states, as the engine takes them."""
        return points[self._state].T.view(self.engine.dtype)

    def run(
        self,
        points: np.ndarray,
        until: np.ndarray | int,
        keys: np.ndarray | None = None,
        halting: bool = False,
    ) -> np.ndarray:
        """Move points in place: to `until`, the leak or, if `halting`, the gauge's ceiling.

        Tell which orbits ran to infinity, or ran off in the burn-in.
        """
        time, states = points[0], self.states(points)
        halt, lost = past_ceiling if halting else None, np.zeros(len(states), bool)
        if (early := time < 0).any():
            steps = (np.minimum(until, 0) - time).clip(0)
            carrying: dict[Tracker, np.ndarray] = {_Load(self._gauges): points[self.gauge]}
            passage = self.engine.follow(
                states,
                steps,
                carrying,
                leaks=False,
                finite=False,
                halt=halt,
                leaps=self._manner["leaps"],
            )
            points[self.gauge] = passage.carried[0]
            _add(time, passage.time, steps, np.minimum(until, 0))
            lost = early & ~stayed(self.engine.system.box, self.engine.coordinates(states))
        if (fresh := time == 0).any():
            self._begin(points, fresh)
        steps, carried = (
            np.where(lost | (time < 0), 0, until - time).clip(0),
            points[self._state.stop : self.size],
        )
        passage = self.engine.follow(
            states,
            steps,
            {self._load: carried},
            keys=keys,
            leaks=self._leaks,
            halt=halt,
            **self._manner,
        )
        carried[:] = passage.carried[0]
        _add(time, passage.time, steps, until)
        return lost | passage.diverged

    def values(self, points: np.ndarray) -> np.ndarray:
        """Return a row for each fold, with its value so far."""
        values = np.empty((len(self.folds), points.shape[1]))
        for value, fold, (rows, stretch) in zip(values, self.folds, self._rows, strict=True):
            given = np.zeros((2 + fold.size, len(value)))
            given[0], given[2:] = points[0], points[rows]
            if stretch:
                given[1] = self.engine.log_stretches(fold.stretch, points[stretch])
            value[:] = self.engine.apply(fold.value, self.states(points), given)[1][0]
        return values

    def _begin(self, points: np.ndarray, fresh: np.ndarray) -> None:
        where = True if fresh.all() else fresh
        for fold, (rows, stretch) in zip(self.folds, self._rows, strict=True):
            if fold.size:
                np.copyto(
                    points[rows], self.engine.apply(fold.start, self.states(points))[1], where=where
                )
            if stretch:
                np.copyto(points[stretch], fold.stretch.start(fold.directions), where=where)
        if self._gauges:
            gauge = points[self.gauge]
            for row, first in ((ORIGIN, gauge[PEAK]), (MARK, gauge[GUARD]), (LOST, 0.0)):
                np.copyto(gauge[row], first, where=where)
