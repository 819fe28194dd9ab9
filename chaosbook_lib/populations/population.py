"""`Population`: weighted orbits that are launched, selected and advanced together.

Whatever the selection, the expected weight of any set of orbits stays its probability. The copies
of an orbit part by their own noise here, and by the paper's step in a `Window`.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..heartbeat import afford, count_dropped
from ..orbits.carrier import Carrier
from ..orbits.engine import ALL_DROPPED, HOPELESS, Dither, Engine
from ..orbits.fold import TracedFold
from ..orbits.single_rule import DITHER_KEY
from ..systems.system import System
from ..systems.watch import Watch
from .genealogy import Genealogy
from .selection import copies
from .tilting import can_tilt, tilted_keys

#: The most members, and numbers in all of them.
_MOST_MEMBERS, _MOST_NUMBERS = 2**17, 2**23
#: The members that are handled at once, so that their numbers stay in the CPU's cache.
_PART = 2**12
_LIGHTEST = 1e-290
#: Sorting, copying and weighing a member takes longer than this many steps, and counts as that.
SELECTION_WORK = 10


class Members(NamedTuple):
    """The last axis of each array runs over the orbits."""

    #: Where each orbit is taken up again.
    points: np.ndarray
    #: The time that it has reached, which is short of the population's if it met the leak. Then
    #: the value of each fold there, or NaN if it ran to infinity, and whatever a subclass adds.
    ends: np.ndarray
    weights: np.ndarray
    #: Whether the arithmetic has been too coarse for it, or for an ancestor.
    unresolved: np.ndarray
    #: Its last entry in the `Genealogy`, or −1.
    nodes: np.ndarray

    def take(self, rows: np.ndarray) -> "Members":
        """Return a copy of some members."""
        return Members(*(array.take(rows, axis=-1) for array in self))

    def part(self, rows: slice) -> "Members":
        """Return a view of some members."""
        return Members(*(array[..., rows] for array in self))


class Population:
    """Orbits with the total weight 1 at their launch.

    Parameters
    ----------
    folds
        The observables and scores to carry.
    leaks
        Whether orbits end in the leak.
    keeps
        Whether to keep a `genealogy`, from which whole orbits can be had.
    """

    members: Members
    time: int
    #: The starts of the last launch, and the largest weight that a member has had since.
    starts: int
    heaviest: float
    #: None for float64, or the binary places of a state.
    bits: int | None = None
    _gauged, _dither_key = False, DITHER_KEY

    def __init__(
        self,
        system: System,
        folds: Sequence[TracedFold],
        rng: np.random.Generator,
        *,
        leaks: bool = False,
        keeps: bool = False,
    ) -> None:
        self.system, self.rng, self.folds = system, rng, folds
        self._root = -system.ensemble.lead
        self.engine = Engine(
            system, Dither(system.program.dither_from, self._dither_key), self.bits
        )
        # A leap rounds otherwise than the steps of an orbit that is kept.
        self.carrier = Carrier(self.engine, folds, self._gauged, leaks, leaps=not keeps)
        self.genealogy = Genealogy(self.engine) if keeps else None
        numbers = self.carrier.size + (self.genealogy.room if self.genealogy else 0)
        #: The most members that fit in memory.
        self.largest = max(min(_MOST_MEMBERS, _MOST_NUMBERS // numbers), 16)
        self._part = min(_PART, 2**22 // self.carrier.size + 1)
        readings = [reading for fold in folds for reading in fold.readings]
        self._watch = Watch(system, readings, through_leak=not leaks)
        if not system.deterministic:
            self.carrier.run(self.carrier.points(self.engine.roots(0, rng)), 0)  # it tries the rule
            self.engine.seed_noise(int(rng.integers(2**63)))

    @property
    def size(self) -> int:
        """The number of members."""
        return len(self.members.weights)

    @property
    def values(self) -> np.ndarray:
        """A row for each fold."""
        return self.members.ends[1 : 1 + len(self.folds)]

    def launch(self, size: int) -> None:
        """Begin again at the time 0, with `size` fresh starts, less any that a burn-in drops."""
        points = self._launched(size)
        size = points.shape[1]
        self.engine.spend(size)  # drawing a start costs about one step
        ends = np.zeros((self._end_rows, size))
        self.members = Members(
            points, ends, np.full(size, 1 / size), np.zeros(size, bool), np.full(size, -1)
        )
        self.time, self.starts, self.heaviest = 0, size, 1 / size

    def select(self, claims: np.ndarray, size: int, *groups: np.ndarray) -> np.ndarray:
        """Replace the members by `size` copies, and return the row of each one's parent.

        Each of the `groups` numbers the members, and each number gets close to its due.
        """
        order = (
            np.lexsort([group.astype(np.int16) for group in groups])
            if groups
            else np.arange(self.size)
        )
        (dealt,) = copies(
            self.members.weights.take(order), claims.take(order), size, size, self.rng
        )
        rows = order.take(dealt.rows)
        self.members = self.members.take(rows)._replace(weights=dealt.weights)
        self.heaviest = max(self.heaviest, float(dealt.weights.max()))
        self.engine.spend(SELECTION_WORK * size)
        return rows

    def advance(self, time: int, tilting: bool = False) -> None:
        """Follow the members until `time`. If `tilting`, one step's noise may be `tilted_keys`."""
        if not self.bits and self._watch.due():
            self._watch.orbits_of(self.carrier.states(self.members.points), time - self.time)
        tilting = tilting and time == self.time + 1 and can_tilt(self.system.program.rare_draws)
        for rows in self.slices():
            self._advance(self.members.part(rows), time, tilting)
        self.time = time
        if self.genealogy:
            self.genealogy.prune(self.members.nodes)

    def drop(self, marked: np.ndarray) -> np.ndarray:
        """Remove some members, and any that are too light for float64. Mark those that are left."""
        if not (left := ~marked & (self.members.weights > _LIGHTEST)).all():
            self.members = self.members.take(np.flatnonzero(left))
        return left

    def offer(self, rows: np.ndarray, groups: np.ndarray, wanted: int) -> None:
        """Give the genealogy some members, each in a group, among which to choose `wanted`."""
        if self.genealogy and len(rows):
            members = self.members.take(rows)
            self.genealogy.offer(
                self._last_nodes(members), groups, members.weights, wanted, self.rng
            )

    def costs(self, time: int) -> np.ndarray:
        """Return the work, roughly, of selecting each member and taking it to `time`."""
        return np.full(self.size, time - self.time + SELECTION_WORK, float)

    def slices(self) -> Iterator[slice]:
        """Cut the members into parts of a size that is quick to handle."""
        return (slice(first, first + self._part) for first in range(0, self.size, self._part))

    @property
    def _end_rows(self) -> int:
        return 1 + len(self.folds)

    def _launched(self, size: int) -> np.ndarray:
        """Return the points of `size` starts, less those that run off."""
        if not self._root:
            return self._roots(size)
        for _ in range(0, HOPELESS, size):
            afford(-size * self._root)
            starts = (roots := self._roots(size)).copy()
            kept = np.flatnonzero(~self.carrier.run(starts, 0))
            count_dropped(size - len(kept), size)
            if len(kept):
                return self._taken_up(roots.take(kept, axis=1), starts.take(kept, axis=1))
        raise ValueError(ALL_DROPPED)

    def _roots(self, size: int) -> np.ndarray:
        return self.carrier.points(self.engine.roots(size, self.rng), self._root)

    def _taken_up(self, roots: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Return the points from which to go on after a burn-in."""
        return starts

    def _advance(self, part: Members, time: int, tilting: bool) -> None:
        keys = self.engine.fresh_keys(len(part.weights))
        if tilting:
            keys, ratios, coarse = tilted_keys(self.system.program.rare_draws, len(keys), self.rng)
            part.weights[:] *= ratios
            part.unresolved[:] |= coarse
        self._note(part, keys)
        part.ends[:] = self._run(part.points, time, keys)

    def _run(
        self, points: np.ndarray, time: np.ndarray | int, keys: np.ndarray | None = None
    ) -> np.ndarray:
        """Move points in place, and return their ends."""
        lost = self.carrier.run(points, time, keys)
        return np.concatenate([points[:1], np.where(lost, np.nan, self.carrier.values(points))])

    def _note(self, members: Members, keys: np.ndarray | None = None) -> None:
        if self.genealogy:
            times, states = members.points[0], self.carrier.states(members.points)
            members.nodes[:] = self.genealogy.added(members.nodes, times, states, keys)

    def _last_nodes(self, members: Members) -> np.ndarray:
        return members.nodes
