"""Points at which to try a function: anywhere, on edges, and on both sides of every branch."""

from collections.abc import Callable, Sequence

import numpy as np

from .box import Box
from .evaluation import sampled
from .expression import Symbol, Tape

_MOST_SWITCHES = 128
_MOST_CONSTANTS = 16
#: Probes lie at these distances from a branch point, as shares of the line that crosses it.
_OFFSETS = (0.0, 2.0**-36, 2.0**-20)


def sample_points(box: Box, size: int = 64) -> np.ndarray:
    """Return points spread over the box, the same on every call."""
    lower, upper = np.array(box.lower), np.array(box.upper)
    return lower + (upper - lower) * np.random.default_rng(0).random((size, len(lower)))


def short_orbits(box: Box, images: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Return the first points of some orbits, as far as they keep to the box.

    A rule may send a whole region to one special number, which no sample would hit.
    """
    (lower, upper, periodic), found = map(np.array, box), [sample_points(box, 16)]
    with np.errstate(all="ignore"):
        for _ in range(8):
            x = images(found[-1])
            x = x - periodic * np.floor((x - lower) / (upper - lower)) * (upper - lower)
            found.append(x[((lower <= x) & (x <= upper)).all(axis=1)])
    return np.concatenate(found)


def special_points(box: Box, outputs: Sequence[Symbol]) -> np.ndarray:
    """Return edges, round numbers, the constants of a trace, and its branch points."""
    tape, lower, upper = outputs[0].tape, np.array(box.lower), np.array(box.upper)
    operations = [tape.operations[p] for p in tape.needed(symbol.place for symbol in outputs)]
    constants = [float(op[1]) for op in operations if op[0] == "constant" and not callable(op[1])]
    rows = [lower + share * (upper - lower) for share in (0, 0.25, 0.5, 0.75)] + [upper]
    rows += [np.full(len(lower), value) for value in (0, 1, -1, *constants[:_MOST_CONSTANTS])]
    special, others = np.repeat(rows, 3, axis=0), sample_points(box, 3 * len(rows))
    chosen = np.random.default_rng(1).random(special.shape) < 0.5
    chosen[::3] = True  # a corner, and two points on faces through it
    points = np.where(chosen & (lower <= special) & (special <= upper), special, others)
    points, switches = np.concatenate([sample_points(box), points]), _switches(outputs)
    for _ in range(2):  # the second round finds the branches inside narrow ones
        if switches:
            found, switches = _branch_points(tape, switches, points)
            points = np.concatenate([points, found])
    return np.unique(points.clip(lower, upper), axis=0)


def _switches(outputs: Sequence[Symbol]) -> list[int]:
    """Return the places of values that change where a comparison, or a floor, does."""
    tape, switches = outputs[0].tape, []
    for place in tape.needed([*tape.asked, *(symbol.place for symbol in outputs)]):
        name, *operands = tape.operations[place]
        if tape.moving[place] and name in ("lt", "le", "eq", "floor", "mod_one"):
            sides = [Symbol(tape, operand) for operand in operands]
            switches.append((sides[0] < sides[1] if sides[1:] else sides[0].__floor__()).place)
    return list(dict.fromkeys(switches))[:_MOST_SWITCHES]


def _branch_points(
    tape: Tape, switches: list[int], points: np.ndarray
) -> tuple[np.ndarray, list[int]]:
    """Close in between two of `points` that a switch tells apart. Also return the idle switches."""
    values = sampled(tape, switches, points)
    changed = values != values[0]
    crossed = np.flatnonzero(changed.any(axis=0))
    far, rows = points[changed.argmax(axis=0)[crossed]], np.arange(len(crossed))
    near, line = np.broadcast_to(points[0], far.shape), far - points[0]
    shares = np.linspace(0, 1, 17)[:, None, None]
    for _ in range(14 if len(crossed) else 0):  # four bits a round
        grid = np.where(shares < 1, near + shares * (far - near), far)
        found = sampled(tape, switches, grid.reshape(-1, points.shape[1]))
        found = found.reshape(len(shares), len(crossed), -1)[:, rows, crossed]
        first = (found != values[0, crossed]).argmax(axis=0).clip(1)
        near, far = grid[first - 1, rows], grid[first, rows]
    beside = [x for h in _OFFSETS for x in (near - h * line, far + h * line)]
    return np.concatenate(beside), np.delete(switches, crossed).tolist()
