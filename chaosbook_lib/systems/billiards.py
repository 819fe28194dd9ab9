"""Two billiards of disks with the radius 1, built with `Map` as a reader would build them.

A state is a bounce: its place s on a disk, in turns from the direction of x, and the sine p of the
angle from the normal at which the particle leaves. A billiard keeps s and p uniform.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import checks
from ..arithmetic.portable import sin_turns
from .map import Map
from .starts import FromUniform

#: With a wider gap, a particle can fly for ever between two rows of disks.
_WIDEST_GAP = 4 / math.sqrt(3) - 2


def _unit(turns: Any) -> np.ndarray:
    return np.array([sin_turns(turns + 0.25), sin_turns(turns)])


def _flight_to(disks: Sequence[np.ndarray]) -> Callable[[Any, Any], tuple[Any, ...]]:
    """Return the flight from the disk at the origin to the first of `disks` that is in the way.

    It gives the next s and p, the way that was flown, its length, and the centre of that disk.
    The centre is the origin if there is none.
    """

    def flight(s: Any, p: Any) -> tuple[Any, ...]:
        (x, y), normal = _unit(s), math.sqrt(abs(1 - p * p))
        u, v = normal * x - p * y, normal * y + p * x
        nearest, a, b = np.array([math.inf, 0.0, 0.0])
        for centre in disks:
            ahead, aside = centre[0] * u + centre[1] * v, p + centre[1] * u - centre[0] * v
            hit = (ahead > 0) & (ahead < nearest) & (aside * aside < 1)
            nearest = np.where(hit, ahead, nearest)
            a, b = np.where(hit, centre[0], a), np.where(hit, centre[1], b)
        p = p + b * u - a * v
        length = a * u + b * v - normal - math.sqrt(abs(1 - p * p))
        s = math.atan2(y + length * v - b, x + length * u - a) / (2 * math.pi)
        return s, p, (length * u, length * v), length, (a, b)

    return flight


def three_disks(distance: float = 6.0) -> Map:
    """Return a particle of speed 1 between three disks, whose centres are `distance` apart.

    The state is (s, p), and is uniform at the start. The disk that was hit is taken to be at the
    origin, and the other two at 30 degrees to either side of the x axis. The leak is a bounce after
    which the particle meets no disk, and where the leak is ignored, that state stays.
    """
    distance = checks.real("distance", distance, 4 / math.sqrt(3), 1e6)
    flight = _flight_to([distance * _unit(side / 12) for side in (-1, 1)])

    def misses(s: float, p: float) -> bool:
        return bool(flight(s, p)[4][1] == 0)

    def rule(s: float, p: float) -> tuple[float, float]:
        if misses(s, p):
            return s, p
        s, p, _, _, (_, height) = flight(s, p)
        return s + math.copysign(1 / 3, height), p  # turn the triangle onto itself

    def duration(s: float, p: float) -> float:
        return distance if misses(s, p) else flight(s, p)[3]

    domain, name = [(-0.5, 0.5), (-1, 1)], f"three_disks(distance={distance})"
    return Map(rule, domain, misses, periodic=(True, False), duration=duration, name=name)


def lorentz_gas(gap: float = 0.3) -> Map:
    """Return a particle of speed 1 in a triangular lattice of disks that are `gap` apart.

    The state is (s, p, x, y), where x and y are the position. Orbits start with a bounce on the
    disk at the origin, with uniform s and p. The gap must be below 4/√3 − 2 = 0.309.
    """
    spacing = 2 + checks.real("gap", gap, 0, _WIDEST_GAP)
    # No flight gets past the six nearest disks and the six behind their gaps.
    flight = _flight_to([spacing * math.sqrt(1 + 2 * (n % 2)) * _unit(n / 12) for n in range(12)])

    def rule(s: float, p: float, x: float, y: float) -> tuple[float, ...]:
        s, p, (dx, dy), *_ = flight(s, p)
        return s, p, x + dx, y + dy

    def bounce(s: float, share: float) -> tuple[float, ...]:
        return s, 2 * share - 1, *_unit(s)

    return Map(
        rule,
        [(0, 1), (-1, 1), (-1, 1), (-1, 1)],
        periodic=(True, False, False, False),
        starts=FromUniform(bounce, 2),
        duration=lambda s, p, x, y: flight(s, p)[3],
        name=f"lorentz_gas(gap={gap})",
    )
