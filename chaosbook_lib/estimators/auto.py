"""The method "auto": from a quick look at a system to the estimator that suits it."""

import math

import numpy as np

from ..arithmetic.portable import exp, log
from ..heartbeat import left
from ..populations.splitting import Splitting
from ..populations.window import why_no_steps
from ..results.reliability import FEWEST_ROUND_TRIPS
from ..running.job import Choice, FallBack, Job
from ..tracing.dither import NEVER
from .decay import Decay
from .flat_histogram import ChainPlan, FlatHistogramMethod
from .weighted_ensemble import FEWEST_MEMBERS, LIFETIMES, MOST_GRID_AXES

#: With this share of the budget, no error can be more than twice that of brute force.
FLOOR_SHARE = 0.25
_LARGEST_NOISE = 1e-6
#: Methods are compared at P = e^(−30), well past brute force, unless the last time comes first.
_DEPTH = 30.0
#: With more axes than this, a chain whose steps have one length in all directions hardly moves.
_MOST_AXES = 4
#: Up to this time, any budget that splitting could use pays for cells too.
_SHORT = 2**14


def choice(job: Job, decay: Decay) -> Choice:
    """Return the method with its settings."""
    system, floor = job.system, int(FLOOR_SHARE * job.budget)
    if system.marginal_order:
        return Choice("injection", floor)
    if system.exact_survival:
        return Choice("exact")
    noise, known_starts = Splitting().noise, system.branches or not system.starts_from_leak
    can_walk = system.deterministic and known_starts and system.ensemble.uniform
    can_walk = can_walk and not system.program.large
    if decay.mean_time < math.inf:
        variances, noise = _variances(job, decay)
        # Where a chain does not apply, or has only float64, a window takes the paper's step.
        windowed = system.timed or not system.ensemble.uniform
        if windowed or not can_walk:
            del variances["log-uniform"]
        if not windowed or not system.deterministic or why_no_steps(system):
            del variances["weighted-ensemble"]
        name = min(variances, key=variances.__getitem__)
        if name == "splitting" and _can_spread(job, decay):
            name = "weighted-ensemble"
        if name == "log-uniform" and system.dimension > _MOST_AXES and not system.starts_from_leak:
            name = "anisotropic"
    elif can_walk and system.is_flow and system.dimension + system.dynamics.phased <= 2:
        name = "log-uniform"  # such a flow has no chaos that could part two copies
    elif decay.staying > 0.01:  # too slow to tell, or some orbits never leave
        name = "splitting"
    elif can_walk and system.dimension == 1:  # copies do not part in a laminar phase
        name = "log-uniform"
    else:  # under a power law the first rung, which is brute force, gets a large share anyway
        name, floor = "splitting", 0
    if name == "uniform":
        lifetimes = f"{int(job.times[-1]) / decay.mean_time:.2g} mean lifetimes"
        return Choice(name, obstacle=f"no other method would be quicker over {lifetimes}")
    return Choice(name, floor, noise)


def _can_spread(job: Job, decay: Decay) -> bool:
    """Tell whether noise may carry an orbit into a trap, which cells of the space could show."""
    horizon = min(int(job.times[-1]), LIFETIMES * decay.mean_time)
    affordable = horizon <= _SHORT or job.share / (2 * horizon) >= FEWEST_MEMBERS
    return not job.system.deterministic and job.system.dimension <= MOST_GRID_AXES and affordable


def _variances(job: Job, decay: Decay) -> tuple[dict[str, float], float]:
    """Return rough relative variances at equal work on an exponential tail, and the push to use.

    Copies that start ε apart share one fate for ln(1/ε)/λ steps, in which all but one family in
    ε^(−κ/λ) escapes. That factor multiplies the variance of splitting, so ε is raised against it.
    But not if there may be islands that no start is in: an orbit pushed into one never leaves.
    """
    depth = min(int(job.times[-1]) / decay.mean_time, _DEPTH)
    system, noise, families = job.system, Splitting().noise, 1.0
    if system.deterministic:
        stretch = max(decay.lyapunov * decay.mean_time, 0.1)  # λ/κ
        may_keep_areas = system.program.large or system.program.dither_from == NEVER
        if not (system.starts_from_leak and may_keep_areas):
            noise = min(max(exp(-min(stretch, 50.0)), noise), _LARGEST_NOISE)
        families = exp(-log(noise) / stretch)
    rungs = depth + 1
    return {
        "uniform": exp(depth),
        "splitting": 4 * rungs * rungs * families,
        "log-uniform": 60 * rungs * rungs * rungs,
        "weighted-ensemble": 200 * rungs * rungs,
    }, noise


class ChainIfQuicker(FlatHistogramMethod):
    """A chain that gives way to brute force, if tuning shows that to be quicker."""

    def plan(self, job: Job, rng: np.random.Generator) -> ChainPlan:
        before = left()
        plan = super().plan(job, rng)
        reached, tuning = np.array(plan.reached), before - left()
        mass = exp(-np.array(plan.log_weight))[reached]
        cost = np.array([0, *plan.ladder])[reached] + 1.0
        hits = (job.budget / (1 - FLOOR_SHARE) - tuning) * mass[-1] / math.fsum(mass * cost)
        # A round trip is worth about one independent orbit in the last bin.
        if (job.budget - tuning) * plan.trip_rate <= max(hits, FEWEST_ROUND_TRIPS):
            raise FallBack("a chain was tuned, but would have been slower")
        return plan
