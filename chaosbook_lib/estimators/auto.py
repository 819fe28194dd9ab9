"""The method "auto": choose from a pilot, and keep brute force as a floor."""

import dataclasses
import math

import numpy as np

from ..arithmetic.portable import exp, exp_each, log
from ..heartbeat import allowance, beat, left
from ..populations.anisotropic import Anisotropic
from ..populations.splitting import FadingSplitting, Splitting
from ..results import reliability
from ..results.reliability import FEWEST_ROUND_TRIPS, Estimate
from ..tracing.dither import NEVER
from .brute_force import UniformMethod
from .cloning import PopulationMethod
from .decay import Decay, probe_decay
from .exact import ExactMethod
from .flat_histogram import FlatHistogramMethod
from .job import UNFINISHED, Combined, Job, Method, Plan, Tally, brute_force_plan

#: With this share of the budget, no error can be more than twice that of brute force.
_FLOOR_SHARE = 0.25
_LARGEST_NOISE = 1e-6
#: Methods are compared at P = e^(−30), well past brute force, unless the last time comes first.
_DEPTH = 30.0
#: With more axes than this, a chain whose steps have one length in all directions hardly moves.
_MOST_AXES = 4


class AutoMethod:
    """Run the method named in the plan, and spend plan["floor"] on brute force."""

    def plan(self, job: Job, rng: np.random.Generator) -> Plan:
        before, choice = left(), _choice(job)
        plan = {**_method(choice).plan(_shares(job, choice)[0], rng), **choice}
        if plan["method"] == "log-uniform" and not _beats_brute_force(job, plan, before - left()):
            return brute_force_plan("a chain was tuned, but would have been slower")
        return plan

    def replica(self, job: Job, plan: Plan, rng: np.random.Generator) -> Tally:
        main, floor = _shares(job, plan)
        with allowance(left() - 1.5 * floor.share(0)):
            tally = _method(plan).replica(main, plan, rng)
        if plan["floor"]:
            brute = UniformMethod().replica(floor, {"work": 0}, rng)
            tally.extras["floor"] = dataclasses.asdict(brute)
        return tally

    def combine(self, job: Job, plan: Plan, tallies: list[Tally]) -> Combined:
        main, floor = _shares(job, plan)
        estimate, diagnostics = _method(plan).combine(main, plan, tallies)
        if not plan["floor"]:
            return estimate, diagnostics
        counts = [Tally(**tally.extras["floor"]) for tally in tallies]
        estimate, early = _joined(UniformMethod().combine(floor, plan, counts)[0], estimate)
        return estimate, {**diagnostics, "brute_force_until": int(job.times[early].max(initial=0))}


def _method(plan: Plan) -> Method:
    if plan["method"] == "splitting":
        return PopulationMethod(FadingSplitting(plan["noise"]))
    if plan["method"] == "anisotropic":
        return PopulationMethod(Anisotropic())
    if plan["method"] in ("log-uniform", "injection"):
        return FlatHistogramMethod(plan["method"])
    return ExactMethod() if plan["method"] == "exact" else UniformMethod()


def _shares(job: Job, plan: Plan) -> tuple[Job, Job]:
    return job._replace(budget=job.budget - plan["floor"]), job._replace(budget=plan["floor"])


def _choice(job: Job) -> Plan:
    """Return the method with its settings."""
    system, floor = job.system, int(_FLOOR_SHARE * job.budget)
    if system.marginal_order:
        return {"method": "injection", "floor": floor}
    if system.exact_survival:
        return {"method": "exact", "floor": 0}
    decay, noise = probe_decay(system, job.budget), Splitting().noise
    can_walk = system.deterministic and (system.branches or not system.starts_from_leak)
    if decay.mean_time < math.inf:
        variances, noise = _variances(job, decay)
        name = min(list(variances)[: 3 if can_walk else 2], key=variances.__getitem__)
        if name == "log-uniform" and system.dimension > _MOST_AXES and not system.starts_from_leak:
            name = "anisotropic"
    elif decay.staying > 0.01:  # too slow to tell, or some orbits never leave
        name = "splitting"
    elif can_walk and system.dimension == 1:  # copies do not part in a laminar phase
        name = "log-uniform"
    else:  # under a power law the first rung, which is brute force, gets a large share anyway
        name, floor = "splitting", 0
    if name != "log-uniform":  # which looks again, and reports the work itself
        beat(decay.work)
    if name == "uniform":
        lifetimes = f"{int(job.times[-1]) / decay.mean_time:.2g} mean lifetimes"
        return brute_force_plan(f"no other method would be quicker over {lifetimes}")
    return {"method": name, "floor": floor, "noise": noise}


def _variances(job: Job, decay: Decay) -> tuple[dict[str, float], float]:
    """Return rough relative variances at equal work on an exponential tail, and the push to use.

    Copies that start ε apart share one fate for ln(1/ε)/λ steps, in which all but one family in
    ε^(−κ/λ) escapes. That factor multiplies the variance of splitting, so ε is raised against it.
    But not if there may be islands that no start is in: an orbit pushed into one never leaves.
    """
    depth = min(int(job.times[-1]) / decay.mean_time, _DEPTH)
    noise, families = Splitting().noise, 1.0
    if job.system.deterministic:
        stretch = max(decay.lyapunov * decay.mean_time, 0.1)  # λ/κ
        if not (job.system.starts_from_leak and job.system.program.dither_from == NEVER):
            noise = min(max(exp(-min(stretch, 50.0)), noise), _LARGEST_NOISE)
        families = exp(-log(noise) / stretch)
    rungs = depth + 1
    return {
        "uniform": exp(depth),
        "splitting": 4 * rungs * rungs * families,
        "log-uniform": 60 * rungs * rungs * rungs,
    }, noise


def _beats_brute_force(job: Job, plan: Plan, tuning: int) -> bool:
    """Judge a tuned chain. A round trip is worth about one independent orbit in its last bin."""
    reached = np.array(plan["reached"])
    mass = exp_each(-np.array(plan["log_weight"]))[reached]
    cost = np.array([0, *plan["ladder"]])[reached] + 1.0
    rest = job.budget - tuning
    hits = rest * mass[-1] / math.fsum(mass * cost)
    return (rest - plan["floor"]) * plan["trip_rate"] > max(hits, FEWEST_ROUND_TRIPS)


def _joined(brute: Estimate, other: Estimate) -> tuple[Estimate, np.ndarray]:
    """Let brute force check the other, and take it as far as it is better. Also return how far."""
    finished = ~brute.faults[UNFINISHED]
    wrong, starts = reliability.check(other.take(finished), brute.take(finished))
    wrong = np.append(wrong, np.zeros((~finished).sum(), bool))
    wrong &= other.reliable
    other = other.with_faults({reliability.CONTRADICTED: np.logical_or.accumulate(wrong)})
    better = reliability.counting_is_better(other, brute) & finished
    early = np.logical_or.accumulate(better[::-1])[::-1]
    # Orbits that brute force left unfinished vouch for nothing.
    starts = starts if finished.all() else min(starts, other.starts)
    joined = reliability.either(early, brute, other, starts)
    return joined._replace(probability=np.minimum.accumulate(joined.probability)), early
