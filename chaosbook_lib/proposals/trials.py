"""The paper's proposal, tried many times from one long standard-map orbit."""

import math
from typing import NamedTuple

import numpy as np

from .. import checks
from ..arithmetic.portable import log, normal
from ..orbits.neighbours import ReferenceOrbit
from .half_normal import half_normal_ratio

#: So small a deviation never leaves the reference.
_INFINITESIMAL = -1e12


class Trials(NamedTuple):
    """One entry for each proposal x'."""

    #: min(t_e(x'), max_time).
    escape_time: np.ndarray
    #: ln R, with R = δ_x(x)/δ_x(x').
    log_ratio: np.ndarray
    #: The log of the Hastings ratio.
    log_hastings: np.ndarray
    #: The log of the distance to the reference at each time, if it was asked for.
    log_distance: np.ndarray


def try_proposals(
    reference: ReferenceOrbit,
    fraction: float = 0.5,
    size: float = 1000,
    *,
    max_time: float = 2**20,
    distances: bool = False,
    seed: int | None = None,
) -> Trials:
    """Draw `size` half-normal steps from a reference orbit, with t★ = fraction · t_e and Δ = 1.

    As in the paper, each width is the inverse of the stretch along the step's own direction.
    `max_time` and `distances` are as for `ReferenceOrbit.neighbours`.
    """
    if not isinstance(reference, ReferenceOrbit):
        raise TypeError(f"reference must be a ReferenceOrbit, not {reference!r}")
    fraction = checks.real("fraction", fraction, 0, 1, ends="[]")
    size, rng = checks.count("size", size, 0, 10**6), np.random.default_rng(checks.seed_of(seed))
    draws = np.array([normal(rng) for _ in range(3 * size)]).reshape(size, 3)
    directions, relative = draws[:, :2], np.abs(draws[:, 2]) * math.sqrt(math.pi / 2)

    def log_width(log_size: np.ndarray | float, escape_time: np.ndarray | int) -> np.ndarray:
        t_star = np.floor(fraction * escape_time)
        stretch = reference.neighbours(log_size, directions, t_star).log_stretch
        return np.minimum(-stretch, log(math.sqrt(2)))

    width = log_width(_INFINITESIMAL, reference.escape_time)
    log_size = width + log(relative)
    found = reference.neighbours(log_size, directions, max_time, distances=distances)
    new_width = log_width(log_size, found.escape_time)
    rows = zip(relative.tolist(), width.tolist(), new_width.tolist(), strict=True)
    log_hastings = np.array([half_normal_ratio(None, *row) for row in rows])
    return Trials(found.escape_time, width - new_width, log_hastings, found.log_distance)
