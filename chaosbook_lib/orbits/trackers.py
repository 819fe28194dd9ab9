"""What the engine can carry along an orbit: tangent vectors, volumes and signatures."""

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic import portable
from ..arithmetic.portable import LN2
from ..arithmetic.vectors import bits_of
from ..systems.dynamics import Point, total
from ..tracing.expression import Symbol, select
from ..tracing.spellings import log, magnitude, sqrt
from ..tracing.words import Word
from .stepping import Step

#: The bits of a float's exponent.
_EXPONENT = 0x7FF << 52
#: The share of the box by which a preimage may miss.
_SLACK = 1e-6


@dataclass(frozen=True)
class Stretch:
    """Carries k and some tangent vectors, which stand for 2^k times themselves."""

    vectors: int
    dimension: int
    leaps = True

    @property
    def size(self) -> int:
        return 1 + self.vectors * self.dimension

    def start(self, directions: np.ndarray) -> np.ndarray:
        """Return the first numbers, from rows of unit vectors: for all orbits, or for each."""
        entries = directions.reshape(-1, self.size - 1).T
        return np.concatenate([np.zeros((1, entries.shape[1])), entries])

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        pushed = step.push(_vectors(carried[1:], self.dimension))
        doublings, entries = _rescaled([entry for vector in pushed for entry in vector])
        return [carried[0] + doublings, *entries]

    @property
    def has_formula(self) -> bool:
        """Whether `log_largest` applies."""
        return self.vectors == 1 or self.dimension == 2

    def log_largest(self, carried: list[Symbol]) -> Symbol:
        """Return the log of the largest singular value."""
        doublings, *entries = carried
        if self.vectors == 1:
            return log(_dot(entries, entries)) * 0.5 + doublings * LN2
        a, b, c, d = entries
        turned, mirrored = [a + d, b - c], [a - d, b + c]
        sum_of_lengths = sqrt(_dot(turned, turned)) + sqrt(_dot(mirrored, mirrored))
        return log(sum_of_lengths * 0.5) + doublings * LN2


def generic_direction(dimension: int) -> np.ndarray:
    """Return one fixed unit vector that no symmetry of a map favours."""
    vector = np.random.default_rng(dimension).random(dimension) - 0.5
    return vector / math.sqrt(math.fsum(vector * vector))


@dataclass(frozen=True)
class Spectrum:
    """Carries the products of Gram-Schmidt's lengths, and then an orthonormal frame.

    A product is held as k and a number that stands for 2^k times itself, which spares a logarithm.
    """

    dimension: int
    leaps = False

    @property
    def size(self) -> int:
        return self.dimension * (2 + self.dimension)

    def start(self) -> np.ndarray:
        """Return the first numbers of every orbit."""
        size = self.dimension
        return np.concatenate([np.zeros(size), np.ones(size), np.eye(size).ravel()])[:, None]

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        powers, products, *frame = _vectors(carried, self.dimension)
        lengths, frame = _gram_schmidt(step.push(frame))
        for axis, (doublings, length) in enumerate(lengths):
            more, (products[axis],) = _rescaled([products[axis] * length])
            powers[axis] += doublings + more
        return [entry for vector in (powers, products, *frame) for entry in vector]

    def log_products(self, carried: np.ndarray) -> np.ndarray:
        """Return one row of logarithms for each orbit."""
        powers, products, _ = np.split(carried, [self.dimension, 2 * self.dimension])
        return (portable.log(products) + powers * LN2).T


@dataclass(frozen=True)
class Volume:
    """Carries the sum of ln |det J|, where J is the Jacobian of the forward rule.

    Going `backward`, it is NaN from a point that is not the image of any other.
    """

    backward: bool
    size, leaps = 1, False

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        dynamics, zero = step.dynamics, carried[0].tape.symbol(0)
        rows = dynamics.jacobian(step.image if self.backward else step.x)
        matrix = [[row.get(axis, zero) for axis in range(len(rows))] for row in rows]
        logs = [log(length) + doublings * LN2 for doublings, length in _gram_schmidt(matrix)[0]]
        result = carried[0] + total(logs)
        returned = dynamics.step(step.image) if self.backward else ()
        for there, here, lower, upper, periodic in zip(
            returned, step.x, *dynamics.box, strict=False
        ):
            gap = (there - here) * (1 / (upper - lower))
            gap = gap - (gap + 0.5).__floor__() if periodic else gap
            result = select(magnitude(gap) < _SLACK, result, math.nan)
        return [result]


@dataclass(frozen=True)
class Signature:
    """Carries the summed distance from the middle of the first axis, which tells traps apart."""

    size, leaps = 1, True

    def update(self, carried: list[Symbol], step: Step) -> list[Symbol]:
        middle = (step.dynamics.box.lower[0] + step.dynamics.box.upper[0]) / 2
        return [carried[0] + magnitude(step.dynamics.coordinates(step.x)[0] - middle)]


def _vectors(entries: list[Symbol], dimension: int) -> list[Point]:
    return [entries[first : first + dimension] for first in range(0, len(entries), dimension)]


def _dot(one: Point, other: Point) -> Symbol:
    return total([a * b for a, b in zip(one, other, strict=True)])


def _rescaled(entries: list[Symbol]) -> tuple[Symbol, list[Symbol]]:
    """Divide by 2^k, which is exact, so that the sizes add up to about 1. Return k first."""
    exponent = Word(total([magnitude(entry) for entry in entries])) & _EXPONENT
    factor = ((exponent ^ _EXPONENT) - 2**52).symbol
    doublings = (exponent >> 52 | bits_of(2.0**52)).symbol - (2.0**52 + 1023)
    return doublings, [entry * factor for entry in entries]


def _gram_schmidt(vectors: list[Point]) -> tuple[list[tuple[Symbol, Symbol]], list[Point]]:
    """Return each length, as k and a number to multiply by 2^k, and the unit vectors.

    The length is 0 for a vector of which nothing but rounding errors is left.
    """
    lengths, units = [], list[Point]()
    for vector in vectors:
        doublings, vector = _rescaled(vector)  # its square need not fit in a float
        for unit in units:
            overlap = _dot(unit, vector)
            vector = [entry - overlap * part for entry, part in zip(vector, unit, strict=True)]
        length = sqrt(_dot(vector, vector))
        lengths.append((doublings, select(length < 1e-14, 0, length) if units else length))
        factor = select(length > 0, 1 / length, 0)
        units.append([entry * factor for entry in vector])
    return lengths, units
