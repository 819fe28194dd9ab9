"""The method "auto": choose from a pilot, and keep brute force as a floor."""

import dataclasses
import math

import numpy as np

from ..arithmetic.portable import exp, exp_each, log, log_each
from ..rules.noise import NEVER
from ..samplers.populations.anisotropic import Anisotropic
from ..samplers.populations.splitting import FadingSplitting, Splitting
from .brute_force import UniformMethod
from .cloning import PopulationMethod
from .decay import Decay, probe_decay
from .exact import ExactMethod
from .flat_histogram import FEWEST_ROUND_TRIPS, MOST_TIMES, FlatHistogramMethod
from .job import Estimate, Job, Method, Plan, Tally

#: With this share of the budget, no error can be more than twice that of brute force.
_FLOOR_SHARE = 0.25
_LARGEST_NOISE = 1e-6
#: Methods are compared at P = e^(−30), well past brute force, unless the last time comes first.
_DEPTH = 30.0
_CONTRADICTION = 6.0
#: With more axes than this, a chain whose steps have one length in all directions hardly moves.
_MOST_AXES = 4


class AutoMethod:
    """Run the method named in the plan. Each replica also spends plan["floor"] on brute force."""

    def plan(self, job: Job, rng: np.random.Generator) -> Plan:
        choice, probing = _choice(job)
        main, _ = _shares(job, choice)
        plan = {**_method(choice).plan(main, rng), **choice}
        if plan["method"] == "log-uniform" and not _beats_brute_force(job, plan):
            return {"method": "uniform", "floor": 0, "work": plan["work"]}
        return {**plan, "work": plan["work"] + probing}

    def replica(self, job: Job, plan: Plan, rng: np.random.Generator) -> Tally:
        main, floor = _shares(job, plan)
        tally = _method(plan).replica(main, plan, rng)
        if plan["floor"]:
            brute = UniformMethod().replica(floor, {"work": 0}, rng)
            tally.extras["floor"] = dataclasses.asdict(brute)
            tally.work += brute.work
        return tally

    def combine(self, job: Job, plan: Plan, tallies: list[Tally]) -> Estimate:
        main, floor = _shares(job, plan)
        estimate = _method(plan).combine(main, plan, tallies)
        if not plan["floor"]:
            return estimate
        counts = [Tally(**tally.extras["floor"]) for tally in tallies]
        return _joined(job, UniformMethod().combine(floor, {"work": 0}, counts), estimate)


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


def _choice(job: Job) -> tuple[Plan, int]:
    """Return the method with its settings, and the work of choosing that it will not count."""
    system, floor = job.system, int(_FLOOR_SHARE * job.budget)
    if system.marginal_order and len(job.times) <= MOST_TIMES:
        return {"method": "injection", "floor": floor}, 0
    if system.exact_survival:
        return {"method": "exact", "floor": 0}, 0
    decay, noise = probe_decay(system, job.budget), Splitting().noise
    can_walk = system.deterministic and (system.branches or not system.starts_from_leak)
    can_walk = can_walk and len(job.times) <= MOST_TIMES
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
    choice = {"method": name, "floor": 0 if name == "uniform" else floor, "noise": noise}
    return choice, 0 if name == "log-uniform" else decay.work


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
        if not (job.system.starts_from_leak and job.system.program.noise_from == NEVER):
            noise = min(max(exp(-min(stretch, 50.0)), noise), _LARGEST_NOISE)
        families = exp(-log(noise) / stretch)
    rungs = depth + 1
    return {
        "uniform": exp(depth),
        "splitting": 4 * rungs * rungs * families,
        "log-uniform": 60 * rungs * rungs * rungs,
    }, noise


def _beats_brute_force(job: Job, plan: Plan) -> bool:
    """Judge a tuned chain. A round trip is worth about one independent orbit in its last bin."""
    reached = np.array(plan["reached"])
    mass = exp_each(-np.array(plan["log_weight"]))[reached]
    cost = np.array([0, *plan["ladder"]])[reached] + 1.0
    left = job.budget - plan["work"]
    hits = left * mass[-1] / math.fsum(mass * cost)
    return (left - plan["floor"]) * plan["trip_rate"] > max(hits, FEWEST_ROUND_TRIPS)


def _joined(job: Job, brute: Estimate, other: Estimate) -> Estimate:
    """Take brute force as far as it is the better of the two, and let it vouch for the other."""
    trusted, notes = other.reliable.copy(), list(other.notes)
    if (wrong := _contradicted(brute, other)).any():
        trusted[wrong.argmax() :] = False
        notes.append(f"brute force contradicts the method at t = {job.times[wrong.argmax()]}")
    with np.errstate(invalid="ignore"):
        closer = brute.stderr * other.probability <= other.stderr * brute.probability
    better = np.where(trusted, brute.reliable & closer, brute.probability > 0)
    early = np.logical_or.accumulate(better[::-1])[::-1]
    probability, stderr, reliable = (
        np.where(early, one, another)
        for one, another in zip(brute[:3], (*other[:2], trusted), strict=True)
    )
    notes = list(dict.fromkeys(brute.notes + ([] if reliable.all() else notes)))
    diagnostics = {**other.diagnostics, "brute_force_until": int(job.times[early].max(initial=0))}
    return Estimate(np.minimum.accumulate(probability), stderr, reliable, notes, diagnostics)


def _contradicted(brute: Estimate, other: Estimate) -> np.ndarray:
    """Mark the times where brute force counted far more or fewer orbits than `other` expects."""
    both = other.reliable & (brute.probability > 0)
    hits, expected = (e.probability[both] * brute.diagnostics["starts"] for e in (brute, other))
    # Poisson's deviance is a squared distance in standard errors that holds for a few hits too.
    deviance = 2 * (hits * log_each(hits / expected) - hits + expected)
    spread = 1 + expected * (other.stderr[both] / other.probability[both]) ** 2
    both[both] = deviance > _CONTRADICTION**2 * spread
    return both
