"""`Window`: a population without noise, whose copies part by the paper's step.

The step moves a start by about 1/stretch. Up to a *base*, which trails the orbit's front by a
stretch of e¹⁶, that moves the orbit by a tiny multiple of its tangent vector. So the step is made
at the base, along that vector, and all before the base stays as it is. The digits that an orbit
needs, and the work of a step, then do not grow with its length.

The length of a step is reckoned at the root, and never from the base. Where the base lies depends
on earlier steps, which Hastings's ratio knows nothing about.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic.portable import LN2, exp, log, normal
from ..orbits.fold import TracedFold
from ..orbits.gauge import BEND, CEILING, GUARD, LENGTH, LOST, MARK, ORIGIN, PEAK, VECTOR
from ..orbits.single import diameter
from ..orbits.trackers import generic_direction
from ..proposals.half_normal import half_normal_ratio
from ..proposals.proposal import shortest_step
from ..systems.system import System, has_slopes
from .population import SELECTION_WORK, Members, Population
from .steps import step_along, step_anywhere

#: The log of the stretch from the base to the front. A step at the base is then about 10⁻⁷: too
#: small to matter to the past, and 10⁹ times the spacing of float64.
WINDOW = 16.0
#: A step that is more than e^(−this) of the domain at the base would have changed the past.
_LINEAR = 4.0
#: A dip of this share of the bits squares to nearly all of them.
_DEEPEST_DIP = 0.42
#: The kinds of step: the paper's, over the orbit's greatest stretch, one that keeps it linear, and
#: one whose length hardly depends on the orbit, for those whose stretch misleads.
PAPERS, GUARDED, STEADY = KINDS = range(3)


class Format(NamedTuple):
    """The binary places of a state, or None for float64, and whether the base passes the time 0."""

    bits: int | None = None
    slides: bool = False


class Window(Population):
    """A member's point is its base. If starts come from a cube, their place in it follows."""

    _gauged, _dither_key = True, 0  # the dither must not depend on where the base is

    def __init__(
        self,
        system: System,
        folds: Sequence[TracedFold],
        rng: np.random.Generator,
        form: Format,
        **options: bool,
    ) -> None:
        self.bits, self.slides = form
        super().__init__(system, folds, rng, **options)
        self._cube = system.ensemble.cube or 0
        #: The log of the longest step.
        self.widest = log(diameter(system.box))
        # One kind of step must serve wherever the base is. If that is always the root, any will.
        self._along = self.slides or self._root < 0

    @property
    def stretches(self) -> np.ndarray:
        """The log of each member's greatest stretch since the time 0."""
        gauge = self._gauge(self.members.ends)
        return np.asarray((gauge[PEAK] - gauge[ORIGIN]) * LN2)

    def costs(self, time: int, moves: int = 2) -> np.ndarray:
        span, steps = self.time - self.members.points[0], time - self.time
        return (
            moves * (span + 1) + (span + steps * (1 + self.slides)) * (steps > 0) + SELECTION_WORK
        )

    def move(
        self,
        part: Members,
        reach: np.ndarray,
        kinds: np.ndarray,
        fits: Callable[[np.ndarray], np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Try one step on each member, in place. Mark those accepted, and those too short to make.

        The mean length is e^`reach` over a stretch, as each of the `kinds` says. `fits` tells which
        values of the folds a member may have.
        """
        width, trial = self._width(part.ends, reach, kinds), part.points.copy()
        seeds = self.rng.bit_generator.random_raw(len(width)).view(float)
        at_root, base = trial[0] == self._root, part.points[self.carrier.gauge]
        given = np.vstack([seeds, width, at_root, base[VECTOR:]])
        operation = step_along if self._along else step_anywhere
        moved, found = self.engine.apply(operation, self.carrier.states(trial), given)
        self.carrier.states(trial)[:] = moved
        (possible, short), (relative, log_share) = found[:2] > 0, found[2:]
        if self._cube and at_root.any():
            rows = np.flatnonzero(at_root)
            lengths = (relative * exp(width))[rows]
            trial[:, rows], possible[rows] = self._moved_in_cube(
                trial[-self._cube :, rows], lengths
            )
            short[rows] |= np.abs(lengths) < shortest_step(53)
        possible &= ~short
        changed = len(trial) if self._cube else self.carrier.gauge.start
        proposed = trial[1:changed].copy()
        self.engine.spend(len(width))  # making a step costs about one iteration
        ends = self._run(trial, self._root + (self.time - self._root) * possible)
        with np.errstate(all="ignore"):
            log_hastings = half_normal_ratio(None, relative, width, self._width(ends, reach, kinds))
        values = ends[1 : 1 + len(self.folds)]
        accepted = possible & (ends[0] == self.time) & fits(values) & (log_share < log_hastings)
        rows = np.flatnonzero(accepted)
        for old, new in zip((*part.points[1:changed], *part.ends), (*proposed, *ends), strict=True):
            old[rows] = new.take(rows)  # faster than whole columns
        too_long = ~at_root & (width + base[GUARD] * LN2 > self.widest - _LINEAR)
        part.unresolved[:] |= (too_long & accepted) | self._has_lost_digits(part.ends)
        gauge = self._gauge(part.ends)
        # A guarded step is short by design on an orbit that contracts.
        return accepted, short & (self._stretch_for(gauge, kinds) <= gauge[PEAK])

    @property
    def _end_rows(self) -> int:
        return 1 + len(self.folds) + CEILING

    def _gauge(self, ends: np.ndarray) -> np.ndarray:
        return ends[1 + len(self.folds) :]

    def _has_lost_digits(self, ends: np.ndarray) -> np.ndarray:
        return self._gauge(ends)[LOST] > _DEEPEST_DIP * (self.bits or 53)

    def _stretch_for(self, gauge: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        if not kinds.any():
            return gauge[PEAK]
        marked = not self.slides and self.folds and self.folds[0].size
        guard = np.maximum(gauge[MARK if marked else GUARD], gauge[BEND])
        # Beside a crease of the map, the guard falls as the length rises. Their mean is steady.
        steady = (guard + gauge[LENGTH]) / 2 if self.slides else gauge[ORIGIN] * (self._root < 0)
        return np.choose(kinds, [gauge[PEAK], guard, steady])

    def _width(self, ends: np.ndarray, reach: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Return the log of the mean length of a step at the root."""
        gauge = self._gauge(ends)
        width = reach - self._stretch_for(gauge, kinds) * LN2
        if self._along:  # the base has been placed for steps no longer than this
            width = np.fmin(width, self.widest - gauge[PEAK if self.slides else ORIGIN] * LN2)
        return np.fmin(width, 0 if self._cube else self.widest)

    def _roots(self, size: int) -> np.ndarray:
        if self._cube:
            return self._from_cube(self.rng.random((self._cube, size)))
        points = super()._roots(size)
        _set_vector(points[self.carrier.gauge], generic_direction(self.system.dimension)[:, None])
        return points

    def _taken_up(self, roots: np.ndarray, starts: np.ndarray) -> np.ndarray:
        self._slide(roots, starts[self.carrier.gauge][PEAK], 0)
        return roots

    def _from_cube(self, places: np.ndarray) -> np.ndarray:
        """Return roots, whose tangent vector is the image of one direction of the cube."""
        states, direction = self.engine.starts_at(places), generic_direction(self._cube)[:, None]
        room = np.minimum(places, 1 - places).min(axis=0).clip(2.0**-1000)
        points, far, size = self.carrier.points(states), room * 2.0**-10, self.system.dimension
        with np.errstate(all="ignore"):
            vector, chord = (
                np.nan_to_num((self.engine.starts_at(places + h * direction) - states).T[:size] / h)
                for h in (far * 2.0**-10, far)
            )
            # A linear step is short beside the way to a face, and to where the slope turns.
            straight = np.fmin(room, far * _size(vector) / _size(chord - vector))
        _set_vector(points[self.carrier.gauge], vector)
        points[self.carrier.gauge][BEND] = (self.widest - log(straight.clip(2.0**-1000))) / LN2
        return np.vstack([points, places])

    def _moved_in_cube(
        self, places: np.ndarray, lengths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        direction = generic_direction(self._cube)[:, None]
        if not self._along:
            direction = normal(self.rng, places.shape) / math.sqrt(self._cube)
        moved = places + lengths * direction
        inside = ((moved > 0) & (moved < 1)).all(axis=0)
        return self._from_cube(np.where(inside, moved, places)), inside

    def _advance(self, part: Members, time: int, tilting: bool) -> None:
        part.ends[:] = self._run(part.points.copy(), time)
        part.unresolved[:] |= self._has_lost_digits(part.ends)
        if self.slides:
            self._note(part)
            self._slide(part.points, self._gauge(part.ends)[PEAK], part.ends[0])

    def _slide(self, points: np.ndarray, peaks: np.ndarray, latest: np.ndarray | int) -> None:
        gauge, ceiling = points[self.carrier.gauge], peaks - WINDOW / LN2
        gauge[CEILING] = np.where(gauge[BEND] > ceiling, -np.inf, ceiling)
        self.carrier.run(points, latest, halting=True)

    def _run(
        self, points: np.ndarray, time: np.ndarray | int, keys: np.ndarray | None = None
    ) -> np.ndarray:
        return np.concatenate([super()._run(points, time), points[self.carrier.gauge][:CEILING]])

    def _last_nodes(self, members: Members) -> np.ndarray:
        self._note(members)
        return members.nodes


def why_no_steps(system: System) -> str | None:
    """Say why the starts of a deterministic system cannot be moved, if they cannot."""
    if system.starts_from_leak and (system.program.large or not system.branches):
        return "starts from the leak can be moved only with an inverse rule, in up to 64 axes"
    if not has_slopes(system):
        return f"{system.untraced}, and it has too many axes for finite differences"
    return None


def _size(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(np.cumsum(np.abs(vectors), axis=0)[-1])  # in one order on every CPU


def _set_vector(gauge: np.ndarray, vectors: np.ndarray) -> None:
    """Begin a gauge with these tangent vectors, which are columns."""
    share, doublings = np.frexp(_size(vectors))
    gauge[VECTOR], gauge[VECTOR + 1 :] = doublings - 1, np.ldexp(vectors, 1 - doublings)
    gauge[LENGTH] = gauge[PEAK] = gauge[GUARD] = doublings - 2 + 2 * share
