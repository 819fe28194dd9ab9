"""`Program`: a traced map, and all that is derived from the trace."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .box import Box
from .derivatives import Detour, detour, slopes
from .differences import gaps, sampled_differences
from .dither import NEVER
from .evaluation import enclosure, sampled
from .expression import Symbol, fingerprint
from .probes import sample_points, special_points

#: With more axes than this, a whole Jacobian is too dear.
MOST_MATRIX_AXES = 64
#: By this time a chaotic orbit has long lost its start to rounding, in any compiled format.
_EXACT_STEPS = 1024
#: A leap costs about as much as this many plain steps, and is counted as such.
LEAP_WORK = 64


class Leap(NamedTuple):
    """Many steps of a 1D map at once. None of them ends in the leak."""

    possible: Symbol
    image: Symbol
    steps: Symbol
    slope: Symbol


class Program:
    """A map as plain data: what a worker receives, and what identifies a checkpoint.

    Parameters
    ----------
    step, leak, inverses
        The next state, the condition for escape, and the state on each inverse branch.
    jacobian
        The entries of the matrix, row by row, for a `step` that cannot be differentiated.
    noisy
        Whether any function draws random numbers.
    duration
        How many of the samplers' steps a step lasts for, if not one.
    solved
        For a 1D map whose inverse has no formula: takes x and the branch, 0 or 1, and solves.
    leap
        For a 1D map: takes x and the most steps that are wanted.
    """

    def __init__(
        self,
        box: Box,
        step: Sequence[Symbol],
        leak: Symbol | None = None,
        inverses: Sequence[Sequence[Symbol]] = (),
        *,
        from_leak: bool = False,
        jacobian: Sequence[Symbol] = (),
        noisy: bool = False,
        duration: Symbol | None = None,
        solved: Callable[[Symbol, int], Symbol] | None = None,
        leap: Callable[[Symbol, Symbol], Leap] | None = None,
    ) -> None:
        self.box, self.tape, self.leak, self.from_leak = box, step[0].tape, leak, from_leak
        self.step, self.inverses = box.wrapped(step), [box.wrapped(x) for x in inverses]
        self.unwrapped, self._jacobian = [x.number() for x in step], jacobian
        self.noisy, self.duration, self.solved, self.leap = noisy, duration, solved, leap
        self.traced, self.large = self.is_traced(step), len(step) > MOST_MATRIX_AXES
        self.is_traced_leak = leak is None or self.is_traced([leak])
        draws = self.tape.draws(self.step if leak is None else [*self.step, leak])
        #: How many uniform numbers a step takes from the stream of its orbit's key.
        self.draws = draws[-1][0] + 1 if draws else 0
        #: Pairs of such a number and an end of [0, 1) at which it may stand for a rare event.
        self.rare_draws = sorted({(index, end) for index, ends in draws for end in ends})
        #: Whether the slopes are known without finite differences.
        self.exact_slopes = self.traced or bool(jacobian)
        self.source = self.around_leak() if from_leak else box
        #: What has been compiled from it in this process.
        self.codes: dict[Any, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "codes": {}}

    @functools.cached_property
    def rows(self) -> list[dict[int, Symbol]]:
        """The entries of each row of the Jacobian that are not always 0."""
        size, given = len(self.step), self._jacobian
        if self.traced:
            return slopes(self.unwrapped)
        return [dict(enumerate(given[i : i + size])) for i in range(0, len(given), size)]

    @functools.cached_property
    def detour(self) -> Detour | None:
        """How to find the slopes at the points where the chain rule may mislead."""
        return detour(self.unwrapped, self.box) if self.traced else None

    def is_traced(self, symbols: Sequence[Symbol]) -> bool:
        """Tell whether `symbols` are computed with no call to an `Opaque`."""
        places = self.tape.needed(symbol.place for symbol in symbols)
        return all(self.tape.operations[place][0] != "call" for place in places)

    def sampled(self, symbols: Sequence[Symbol], points: np.ndarray) -> np.ndarray:
        """Return the values of `symbols`, one row for each point."""
        return sampled(self.tape, [symbol.place for symbol in symbols], points)

    def around_leak(self) -> Box:
        """Return a box that holds all of the leak within the domain."""
        assert self.leak is not None
        lower, upper = enclosure(self.tape, self.leak.place, self.box.lower, self.box.upper)
        return Box(tuple(lower), tuple(upper), self.box.periodic)

    @functools.cached_property
    def jacobians(self) -> np.ndarray:
        """The Jacobian at each of the sample points."""
        return self.jacobians_at(sample_points(self.box))

    def jacobians_at(self, points: np.ndarray) -> np.ndarray:
        """Return the Jacobian at each of `points`, for checks."""
        if not self.exact_slopes:
            return sampled_differences(self.box, lambda x: self.sampled(self.step, x), points)
        result = np.zeros((len(points), len(self.step), len(self.step)))
        for i, row in enumerate(self.rows):
            if row:
                result[:, i, list(row)] = self.sampled(list(row.values()), points)
        return result

    @functools.cached_property
    def probes(self) -> np.ndarray:
        """Many sample points, and points in every branch of a trace, though on no kink."""
        points = sample_points(self.box, max(4096 // len(self.step) ** 2, 64))
        if not self.traced:
            return points
        special = special_points(self.box, self.step)
        inward = (sample_points(self.box, len(special)) - special) * 2.0**-32
        return np.concatenate([points, special + inward])

    def area_changes(self, points: np.ndarray) -> np.ndarray:
        """Return how far |det J| is from 1 at each point, beyond what its errors could explain."""
        with np.errstate(all="ignore"):
            jacobians = self.jacobians_at(points)
            error = (1e-12 if self.exact_slopes else 1e-6) * (1 + (jacobians**2).sum(axis=(1, 2)))
            return np.fmax(np.abs(np.abs(np.linalg.det(jacobians)) - 1) - np.fmin(error, 1e-2), 0)

    @functools.cached_property
    def area_change(self) -> float:
        """The largest of `area_changes` anywhere, or any that is plainly not 0."""
        if self.noisy or self.large:
            return math.inf
        plain = self.area_changes(sample_points(self.box)).max()
        return float(plain if plain > 1e-2 else self.area_changes(self.probes).max())

    @functools.cached_property
    def discrete(self) -> list[bool]:
        """Which axes take isolated values, such as labels. Dither has no digits to add to those."""
        if self.large:
            points = sample_points(self.box)
            nudged = points + (points[::-1] - points) * 2.0**-30
            moves = gaps(self.box, *(self.sampled(self.step, x) for x in (nudged, points)))
            return (~((moves != 0) & (np.abs(moves) < 0.5)).any(axis=0)).tolist()
        steep = self.jacobians.any(axis=(0, 2))
        if not np.all(steep):
            steep = steep | self.jacobians_at(self.probes).any(axis=(0, 2))
        return np.logical_not(steep).tolist()

    @property
    def horizon(self) -> float:
        """The time up to which float64 can stand for the reals, in a domain far from 0.

        Beside a marginal point, an orbit that lasts for t steps may move by t⁻³ at each.
        """
        axes = zip(self.box.lower, self.box.upper, strict=True)
        coarse = max(max(abs(lower), abs(upper)) / (upper - lower) for lower, upper in axes)
        return math.inf if coarse <= 2**8 else int((2**48 / coarse) ** (1 / 3)) * (coarse <= 2**24)

    @functools.cached_property
    def fits_fixed(self) -> bool:
        """Whether the numbers on the way to a step lie well within the range of `Fixed`."""
        places = self.tape.needed(symbol.place for symbol in self.step)
        values = sampled(self.tape, places, sample_points(self.box))
        return bool((np.abs(values[np.isfinite(values)]) < 2.0**40).all())

    @functools.cached_property
    def dither_from(self) -> int:
        """The time from which a chain's orbits need dither, lest they run out of digits."""
        if self.draws and self.traced and not self.large:
            # Without stretching no digits are lost, and a walk on whole numbers must stay on them.
            slopes = np.nan_to_num(self.jacobians_at(self.probes))
            return 0 if np.abs(np.linalg.eigvals(slopes)).max() > 1 + 1e-6 else NEVER
        if self.noisy or self.large:
            return 0
        traces = np.trace(self.jacobians, axis1=1, axis2=2).round(5)
        if self.area_change < 1e-5 and len(set(traces)) > len(traces) / 2:
            return NEVER  # its rounding merges no orbits, and dither would carry them into islands
        halves = self.jacobians / 2
        even = (np.abs(halves - halves.round()) < 1e-7) & (halves.round() != 0)
        return 0 if even.any() else _EXACT_STEPS  # an even slope sheds a digit at every step

    @functools.cached_property
    def has_plateau(self) -> bool:
        """Whether a whole region has one image. An orbit may then truly land on an edge."""
        images = self.sampled(self.step, sample_points(self.box, 1024))
        return any(len(set(column)) < len(column) for column in images.T.tolist())

    @functools.cached_property
    def fingerprint(self) -> str:
        """A name that changes with any operation or constant of the step, leak or duration."""
        symbols = (*self.step, self.leak, self.duration)
        return fingerprint([symbol for symbol in symbols if symbol is not None])

    @property
    def branches(self) -> int:
        """The number of inverse branches."""
        return 2 if self.solved else len(self.inverses)
