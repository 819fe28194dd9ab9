"""Many neighbours of one long standard-map orbit, for little more than the price of that orbit.

Only the reference orbit needs high precision. A neighbour is followed as its deviation from it,
in float64 with a separate exponent, and as an orbit of its own once the two have parted.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..arithmetic.compiled import inline, kernel
from ..arithmetic.portable import LN2, exp, log, sin_turns
from ..arithmetic.precise import Bits
from ..heartbeat import SLICE, pulse
from ..hints import Points, Values
from ..systems.standard import StandardMap
from ..systems.states import read_state, read_vectors
from . import precisely
from .lyapunov import stretch_history

# Below 2^_LINEAR the square of a deviation is lost in rounding. Above _PARTED it is an orbit.
_LINEAR = -100
_PARTED = 1e-3


class Neighbours(NamedTuple):
    """One entry for each neighbour."""

    #: min(t_e, max_time).
    escape_time: np.ndarray
    #: The log of the stretch of the neighbour's own direction, along its own orbit to that time.
    log_stretch: np.ndarray
    #: The log of the distance to the reference at each time, or NaN after either has escaped.
    #: It has no columns unless it was asked for.
    log_distance: np.ndarray


class ReferenceOrbit:
    """An orbit of the standard map, computed once in high precision, up to its escape.

    Parameters
    ----------
    x
        Its start.
    max_time
        Where to stop if it has not escaped.
    bits
        A number of bits, or "auto".
    """

    def __init__(
        self, system: StandardMap, x: Points, max_time: float = 2**17, bits: Bits = "auto"
    ) -> None:
        if not isinstance(system, StandardMap):
            raise TypeError(f"system must be a StandardMap, not {system!r}; try separation()")
        start, max_time = read_state(system, x), checks.count("max_time", max_time, 0, 2**20)

        def compute() -> tuple[int, list[Any]]:
            found = list(precisely.until_escape(system, start, max_time))
            path = [state for _, state in found]
            return found[-1][0], path + path[-1:] * (found[-1][0] + 1 - len(path))

        bits = precisely.checked_bits(system, bits) or 53
        time, path = precisely.settled(system, start, bits, compute)
        self.system = system
        #: min(t_e, max_time).
        self.escape_time: int = time
        #: The states, rounded to float64.
        self.states = np.array(path, dtype=float)

    def log_stretch(self, direction: Values) -> np.ndarray:
        """Return ln(stretch) of one tangent vector, at every time."""
        vectors = self._unit_vectors(direction)
        if len(vectors) != 1:
            raise ValueError("direction must be one vector")
        return stretch_history(self.system, self.states, vectors[0])

    def neighbours(
        self,
        log_size: Values,
        direction: Values,
        max_time: Values = 2**20,
        *,
        distances: bool = False,
    ) -> Neighbours:
        """Follow the neighbours x + exp(log_size) · direction.

        They are exact until some 30 e-folds of stretch after they part from the reference, and
        right in distribution after that.

        Parameters
        ----------
        log_size, max_time
            One number, or one for each neighbour.
        direction
            (n, 2) vectors. Their lengths do not matter.
        distances
            Whether to record the distance to the reference at every time.
        """
        vectors = self._unit_vectors(direction)
        size, columns = len(vectors), len(self.states) * bool(distances)
        sizes = _each("log_size", log_size, size, lambda n, v: checks.real(n, v, -1e15, 10))
        limits = _each("max_time", max_time, size, checks.count).astype(np.int64)
        checks.storable("distances", size * columns)
        result = Neighbours(
            np.zeros(size, np.int64), np.zeros(size), np.full((size, columns), np.nan)
        )
        index, K, leak = 0, self.system.K, self.system.leak
        while index < size:
            index = _follow_all(K, leak, self.states, sizes, vectors, limits, index, result)
        return result

    def _unit_vectors(self, direction: Values) -> np.ndarray:
        vectors = read_vectors(self.system, direction, exact=False, name="direction").rows
        lengths = np.sqrt(vectors[:, :1] ** 2 + vectors[:, 1:] ** 2)
        if not ((lengths > 0) & (lengths < np.inf)).all():
            raise ValueError("direction must hold non-zero vectors")
        return vectors / lengths


def _each(name: str, values: Any, size: int, check: Any) -> np.ndarray:
    checked = [check(name, value) for value in np.ravel(values).tolist()]
    if len(checked) not in (1, size):
        raise ValueError(f"{name} must be one number, or one for each direction")
    return np.array(checked * (size if len(checked) == 1 else 1), dtype=float)


@inline
def _mod_one(x: float) -> float:
    rest = x - np.floor(x)
    return 0.0 if rest == 1.0 else rest  # −10⁻²⁰ mod 1 rounds up to 1


@inline
def _sheared(shear: float, vector: tuple[float, float], power: int) -> tuple[Any, int]:
    """Apply the Jacobian to vector · 2^power, and keep the vector near length 1."""
    p = vector[0] + shear * vector[1]
    theta = vector[1] + p
    if abs(p) + abs(theta) > 2.0**20:
        return (p * 2.0**-20, theta * 2.0**-20), power + 20
    return (p, theta), power


@inline
def _log_length(vector: tuple[float, float], power: int) -> float:
    return log(vector[0] * vector[0] + vector[1] * vector[1]) / 2 + power * LN2


@kernel
def _follow_all(
    K: float,
    leak: float,
    path: np.ndarray,
    log_sizes: np.ndarray,
    vectors: np.ndarray,
    limits: np.ndarray,
    first: int,
    out: Neighbours,
) -> int:
    last, recorded, work = len(path) - 1, out.log_distance.shape[1], 0
    shears = np.empty(len(path))
    for t in range(len(path)):
        shears[t] = K * sin_turns(path[t, 1] + 0.25)
    for n in range(first, len(vectors)):
        # While the deviation is tiny, it is the tangent vector times a constant.
        tangent, power, t = (vectors[n, 0], vectors[n, 1]), 0, 0
        while t < min(last, limits[n]) and log_sizes[n] + power * LN2 < _LINEAR * LN2:
            if t < recorded:
                out.log_distance[n, t] = log_sizes[n] + _log_length(tangent, power)
            tangent, power = _sheared(shears[t], tangent, power)
            t += 1
        scale = exp(log_sizes[n] + power * LN2)
        dp, dtheta = tangent[0] * scale, tangent[1] * scale
        x, parted = (_mod_one(path[t, 0] + dp), _mod_one(path[t, 1] + dtheta)), False
        while True:
            if t < recorded:
                if parted:
                    dp, dtheta = x[0] - path[t, 0], x[1] - path[t, 1]
                out.log_distance[n, t] = _log_length(
                    (dp - np.rint(dp), dtheta - np.rint(dtheta)), 0
                )
                if scale < 1e-100 and not parted:  # the square has underflowed
                    out.log_distance[n, t] = log_sizes[n] + _log_length(tangent, power)
            if t % SLICE == SLICE - 1:
                pulse()
            if t >= limits[n] or x[1] < leak:
                break
            tangent, power = _sheared(K * sin_turns(x[1] + 0.25), tangent, power)
            parted = parted or t >= last or abs(dp) + abs(dtheta) > _PARTED
            if parted:
                p = x[0] + K / (2 * np.pi) * sin_turns(x[1])
                x = _mod_one(p), _mod_one(x[1] + p)
            else:  # sin(a + d) − sin a = 2 cos(a + d/2) sin(d/2), with nothing to cancel
                middle = path[t, 1] + dtheta / 2 + 0.25
                dp += K / np.pi * sin_turns(middle) * sin_turns(dtheta / 2)
                dtheta += dp
                x = _mod_one(path[t + 1, 0] + dp), _mod_one(path[t + 1, 1] + dtheta)
            t += 1
        out.escape_time[n], out.log_stretch[n] = t, _log_length(tangent, power)
        work += t
        if work > SLICE:
            return n + 1
    return len(vectors)
