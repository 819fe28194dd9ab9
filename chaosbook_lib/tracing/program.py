"""`Program`: a traced map, and all that is derived from the trace."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gmpy2
import numpy as np

from ..arithmetic.fixed import number
from ..heartbeat import SLICE
from .derivatives import detour, slopes
from .differences import push_by_differences, sampled_differences
from .dither import NEVER
from .evaluation import enclosure, sampled
from .expression import Symbol, fingerprint, wrapped
from .probes import sample_points, special_points
from .rule import Box, Rule
from .source import Source

#: Turns an exact constant into the number format in which a rule is to run.
Convert = Callable[[Any], Any]
#: By this time a chaotic orbit has long lost its start to rounding, in any compiled format.
_EXACT_STEPS = 1024
#: What an operation costs, in steps of a plain map. A call may take microseconds.
_COSTS = {"call": 64, **dict.fromkeys(("exp", "expm1", "log", "log1p", "atan", "power"), 2)}
_COSTS["sin_turns"] = 1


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
    by_hand, extra
        Further methods of the rule, and a function that builds their constants.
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
        by_hand: Mapping[str, Any] | None = None,
        extra: Callable[[Convert], Any] | None = None,
    ) -> None:
        self.box, self.tape, self.leak, self.from_leak = box, step[0].tape, leak, from_leak
        self.state = [self.tape.leaf("state", axis) for axis in range(len(step))]
        self.step, self.inverses = self.wrapped(step), [self.wrapped(x) for x in inverses]
        self.by_hand, self.extra, size = dict(by_hand or {}), extra, len(step)
        self.rows = [dict(enumerate(jacobian[i : i + size])) for i in range(0, len(jacobian), size)]
        self.noisy, self._detour = noisy, None
        if self.is_traced(step):
            self.rows, self._detour = slopes(list(step)), detour([x.number() for x in step], box)
        elif not jacobian:
            self.by_hand["push"] = push_by_differences
        self.source = self.around_leak() if from_leak else box
        self._rules: dict[Any, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_rules": {}}

    def is_traced(self, symbols: Sequence[Symbol]) -> bool:
        """Tell whether `symbols` are computed with no call to an `Opaque`."""
        places = self.tape.needed(symbol.place for symbol in symbols)
        return all(self.tape.operations[place][0] != "call" for place in places)

    def wrapped(self, state: Sequence[Symbol]) -> list[Symbol]:
        """Bring the periodic coordinates of `state` into the box."""
        axes = zip(state, *self.box, strict=True)
        return [wrapped(x.number(), lo, hi) if turns else x.number() for x, lo, hi, turns in axes]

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
        if not self.rows:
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
        if not self.is_traced(self.step):
            return points
        special = special_points(self.box, self.step)
        inward = (sample_points(self.box, len(special)) - special) * 2.0**-32
        return np.concatenate([points, special + inward])

    def area_changes(self, points: np.ndarray) -> np.ndarray:
        """Return how far |det J| is from 1 at each point, beyond what its errors could explain."""
        with np.errstate(all="ignore"):
            jacobians = self.jacobians_at(points)
            error = (1e-12 if self.rows else 1e-6) * (1 + (jacobians**2).sum(axis=(1, 2)))
            return np.fmax(np.abs(np.abs(np.linalg.det(jacobians)) - 1) - np.fmin(error, 1e-2), 0)

    @functools.cached_property
    def area_change(self) -> float:
        """The largest of `area_changes` anywhere, or any that is plainly not 0."""
        plain = math.inf if self.noisy else self.area_changes(sample_points(self.box)).max()
        return float(plain if plain > 1e-2 else self.area_changes(self.probes).max())

    @functools.cached_property
    def discrete(self) -> list[bool]:
        """Which axes take isolated values, such as labels. Noise has no digits to add to those."""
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
        """The time from which a chain's orbits need noise, lest they run out of digits."""
        if self.noisy:
            return 0
        traces = np.trace(self.jacobians, axis1=1, axis2=2).round(5)
        if self.area_change < 1e-5 and len(set(traces)) > len(traces) / 2:
            return NEVER  # its rounding merges no orbits, and noise would carry them into islands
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
        """A name that changes with any operation or constant of the step or the leak."""
        return fingerprint([symbol for symbol in (*self.step, self.leak) if symbol is not None])

    def slice(self, bits: int | None = None, tangent: bool = False) -> int:
        """Return a number of steps that takes a fraction of a second."""
        cost = self._cost * (1 + (bits or 0) // 64) ** 2
        size = len(self.step) if tangent else 1
        return int(SLICE / (cost * (1 if self.rows else 2 * size) + size**3 / 4)) + 1

    @functools.cached_property
    def _cost(self) -> float:
        places = self.tape.needed(x.place for x in (*self.step, self.leak) if x is not None)
        names = (self.tape.operations[place][0] for place in places if self.tape.moving[place])
        return 1 + sum(_COSTS.get(name, 1 / 16) for name in names)

    def compiled(self, bits: int | None = None, backward: bool = False) -> Rule:
        """Return the rule for kernels: in float64, or in `Fixed` numbers of `bits` bits."""
        if (bits, backward) not in self._rules:
            with gmpy2.context(precision=(bits or 53) + 80):
                rule = self.rule(lambda value: number(value, bits), backward)
            self._rules[bits, backward] = rule._replace(pulse=self.slice(bits, tangent=True))
        return self._rules[bits, backward]

    def precise(self) -> Any:
        """Return the rule in gmpy2 numbers, at the current precision."""
        precision = gmpy2.get_context().precision
        if self._rules.get("precise", (0,))[0] != precision:
            self._rules["precise"] = precision, self.rule(gmpy2.mpfr)
        return self._rules["precise"][1]

    def rule(self, convert: Convert, backward: bool = False) -> Rule:
        """Write the rule's methods, and `convert` its constants."""
        source = Source(self.tape, len(self.step))
        source.state("step", self.inverses[0] if backward else self.step)
        source.state("wrapped", self.wrapped(self.state))
        source.within()
        if self.rows:
            source.push(self.rows, self._detour)
        if self.leak is not None:
            source.scalar("in_leak", self.leak)
        if self.inverses:
            source.preimage(self.inverses)
        if self.dither_from != NEVER:
            source.dithered(self.discrete)
        return source.rule_class(self.by_hand)(
            source.values(convert),
            self.box,
            self.source,
            self.from_leak,
            self.branches,
            self.dither_from,
            float(self.dither_from != NEVER and not self.has_plateau),
            self.extra(convert) if self.extra else (),
        )

    @property
    def branches(self) -> int:
        """The number of inverse branches. A `preimage` written by hand has a left and a right."""
        return 2 if "preimage" in self.by_hand else len(self.inverses)
