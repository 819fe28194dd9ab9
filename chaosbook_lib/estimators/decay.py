"""A quick look at how a system empties, from which bins, precision and methods are chosen."""

import contextlib
import contextvars
import functools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic.portable import log
from ..heartbeat import OutOfBudget, allowance
from ..orbits.engine import Engine
from ..populations.launch import Launcher
from ..populations.pilot import uniform_counts
from ..systems.system import System, has_slopes

_CAP = 2**14


class Decay(NamedTuple):
    """What a short uniform run shows."""

    #: The inverse of the escape rate if the tail looks exponential, and otherwise infinite.
    mean_time: float = math.inf
    #: The share of orbits that outlasted the run.
    staying: float = 0.0
    #: The median of ln(stretch) per step, on long-lived orbits.
    lyapunov: float = 0.0
    #: Whether any orbit ran to infinity.
    diverged: bool = False
    work: int = 0


def probe_decay(system: System, budget: int) -> Decay:
    """Look at `system`, always with the same seed, for a small share of `budget`.

    The caller reports the work, so that it counts the same whether or not the answer was at hand.
    """
    work = min(max(budget // 32, 2**18), 2**22, budget // 8)
    return contextvars.Context().run(_probe, system, work)


@functools.lru_cache(maxsize=32)
def _probe(system: System, work: int) -> Decay:
    engine, rng = Launcher(system), np.random.default_rng(0)
    with allowance(2 * work) as first_part:
        reached = uniform_counts(engine, rng, work, _CAP)
    # An exponential needs equal times for two equal falls, and a power law ever longer ones.
    last = max(reached[1] * 1e-4, 30.0)
    top = max(reached[1] / 10, min(reached[1], 16 * last))
    levels = (top, math.sqrt(last * top), last)
    first, second, third = (int((reached >= n).sum()) for n in levels)
    mean_time = math.inf
    if first < third <= _CAP and third - second <= 2 * (second - first) + 1:
        mean_time = (third - first) / log(reached[first - 1] / reached[third - 1])
    time, lyapunov = max(min(second, _CAP) - 1, 1), 1.0
    with allowance(work) as second_part, contextlib.suppress(OutOfBudget):
        if system.deterministic and has_slopes(system):
            starts = engine.launch(rng, work / 8, time)[1].anchor[: min(256, work // time // 8 + 1)]
            stretches = Engine(system).stretched(starts, time)
            if (finite := np.isfinite(stretches)).any():
                lyapunov = float(np.median(stretches[finite])) / time
    staying = float(reached[_CAP] / reached[1]) if reached[1] else 1.0
    spent = first_part.spent + second_part.spent
    return Decay(mean_time, staying, lyapunov, bool(engine.diverged), spent)
