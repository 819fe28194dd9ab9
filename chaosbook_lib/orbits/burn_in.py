"""Noticing a burn-in that is too short."""

import numpy as np

from ..heartbeat import left
from ..systems.system import System
from .engine import ALL_DROPPED, HOPELESS, Engine

_MOST_STARTS, _FEWEST_STARTS, _MOST_AXES = 2**15, 64, 16
#: Two samples of n from one law have distribution functions this many 1/√n apart once in 10⁶.
_CHANCE = 3.8
#: Points that are this share of the domain apart count as one, as they do near a sink.
_GRAIN = 1e-6
#: The share of the starts that may run off after the burn-in without a word.
_LATE = 0.002
#: Every period up to 8 divides this.
_CYCLES = 840


def burn_in_notes(system: System, work: float) -> list[str]:
    """Say if the starts would change with a longer burn-in. The look takes about `work` steps.

    Two independent samples are compared along each axis, by Kolmogorov and Smirnov's distance.
    """
    if (burn_in := system.ensemble.burn_in) is None:
        return []
    longer, lead = burn_in + 64, system.ensemble.lead
    size = int(min(min(work, left()) / (4 * longer), _MOST_STARTS, 2**22 / system.dimension))
    if size < _FEWEST_STARTS:
        return ["the budget is too small to tell whether the burn-in is long enough"]
    engine, rng = Engine(system), np.random.default_rng(0)
    engine.seed_noise(0)
    roots = engine.roots(2 * size, rng)
    starts = engine.burnt_in(roots, lead, rng)
    if not len(starts):
        if len(roots) >= HOPELESS:
            raise ValueError(ALL_DROPPED)
        return [f"all {len(roots)} starts of a first look ran off during the burn-in"]
    first, others = starts[: len(starts) // 2], starts[len(starts) // 2 :]
    length = f"{lead * system.step_time:g}" if system.timed else f"{burn_in} steps"
    advice = f"the burn-in of {length} is too short: "
    if system.is_flow and engine.dynamics.phased:  # a driven attractor moves, so begin earlier
        roots[:, -1] -= longer
        earlier = engine.burnt_in(roots[size:], lead + longer, rng)
        return [f"{advice}earlier starts are spread otherwise"] * _differ(system, first, earlier)
    next_step = engine.burnt_in(others, 1, rng)
    later = engine.burnt_in(next_step, longer, rng)
    if (lost := len(others) - len(later)) > _LATE * len(others) + 2:
        return [f"{advice}{lost / len(others):.2%} of the starts run off later"]
    if not (_differ(system, first, next_step) or _differ(system, first, later)):
        return []
    if system.timed or _differ(system, first, engine.burnt_in(later, -(longer + 1) % _CYCLES, rng)):
        return [f"{advice}the starts are spread otherwise after more steps"]
    return [
        "the attractor has parts that orbits visit in turn, and no burn-in evens out their shares"
    ]


def _differ(system: System, one: np.ndarray, other: np.ndarray) -> bool:
    if not (len(one) and len(other)):
        return False
    widths, largest = np.subtract(system.box.upper, system.box.lower), 0.0
    for axis in range(0, system.dimension, -(-system.dimension // _MOST_AXES)):
        a, b = (np.sort(np.rint(x[:, axis] / widths[axis] / _GRAIN)) for x in (one, other))
        below = [np.searchsorted(x, np.append(a, b), "right") / len(x) for x in (a, b)]
        largest = max(largest, np.abs(below[0] - below[1]).max())
    return bool(largest * np.sqrt(min(len(one), len(other))) > _CHANCE)
