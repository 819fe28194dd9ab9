"""Choosing the bins, the step and the precision of a flat-histogram run."""

import math
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..arithmetic.fixed import MAX_FIXED_BITS
from ..arithmetic.portable import LN2, log
from ..chains.walk import Walk
from ..heartbeat import beat
from ..orbits.observables import EscapeTime
from ..proposals.correlation_time import EscapeCondition, FractionOfTime
from ..proposals.half_normal import HalfNormal
from ..proposals.injection import Injection
from ..proposals.intermittent import Intermittent
from ..proposals.log_uniform import LogUniform
from ..proposals.mixture import Mixture
from ..proposals.proposal import Proposal
from ..proposals.uniform import Uniform
from ..running.job import Job
from ..systems.system import System
from .decay import Decay, probe_decay

#: float64 holds orbits up to a stretch of about e³⁶. The ladder stops a little short of that.
_FLOAT_STRETCH = 30.0
_FLOAT_OCTAVES = 50
#: With more times than this, neighbouring ones share a weight.
_MOST_WEIGHTS = 256
#: Some orbits stretch faster than the median one, by up to this factor in the exponent.
_MARGIN = 1.25
#: The digits below the shortest step, which rounding and the dither take.
_SPARE_BITS = 16
_WIDE_STRETCH = (MAX_FIXED_BITS - 2 * _SPARE_BITS) * LN2 / _MARGIN


@dataclass(frozen=True, kw_only=True)
class WalkPlan:
    """All that `walk_of` needs."""

    #: The edges of the bins, in steps, between 0 and infinity.
    ladder: list[int]
    #: The shortest step is 2 to the minus this, of the domain.
    octaves: int
    bits: int | None
    #: As in `Decay`, with None for a tail that is not exponential.
    mean_time: float | None
    diverged: bool = False


def plan_walk(job: Job, step: str) -> WalkPlan:
    """Look at the system, and choose the bins, the step and the precision."""
    z = job.system.marginal_order
    decay = Decay() if z else probe_decay(job.system, job.budget)
    beat(decay.work)
    ladder = _ladder(job, decay)
    bits: int | None
    if z:
        octaves, bits = _laminar_precision(z, step, ladder[-1])
    else:
        octaves, bits = _precision(job.system, decay, ladder[-1])
    mean_time = decay.mean_time if decay.mean_time < math.inf else None
    return WalkPlan(
        ladder=ladder, octaves=octaves, bits=bits, mean_time=mean_time, diverged=decay.diverged
    )


def _precision(system: System, decay: Decay, top: int) -> tuple[int, int | None]:
    """Return how many halvings below the domain the shortest useful step lies, and the bits."""
    if decay.mean_time == math.inf:
        return _FLOAT_OCTAVES, None
    octaves = math.ceil(_MARGIN * max(decay.lyapunov, 0) * top / LN2) + 8
    if octaves <= _FLOAT_OCTAVES or not system.confined:
        return min(octaves, _FLOAT_OCTAVES), None
    # Each width is compiled afresh, so there are few of them.
    return octaves, next((n for n in (128, 256, 512) if n >= octaves + _SPARE_BITS), MAX_FIXED_BITS)


def _laminar_precision(z: float, step: str, top: int) -> tuple[int, int]:
    """The same, near a marginal point. Even a short orbit can stretch past float64."""
    # The injection needs t^(−1/s), and almost no prelude stretches by more than 2⁴⁰.
    needed = octaves = math.ceil(log(top) / LN2 / (z - 1)) + 40
    if step == "paper":
        needed += int(top).bit_length() + 32  # this width also feels the stretch after t_i
    if z > 2:  # an orbit has several laminar phases, and each stretches by about e^z
        needed = max(needed, math.ceil(96 * (z - 1)))
    return octaves, min(max(needed + 8, 128), MAX_FIXED_BITS)


def walk_of(job: Job, step: str, plan: WalkPlan) -> Walk:
    """Build the chain that `plan_walk` chose."""
    horizon, unit = plan.ladder[-1], job.system.step_time
    any_scale = LogUniform(2.0 ** -min(plan.octaves, MAX_FIXED_BITS - 4))
    proposal: Proposal
    if step == "log-uniform":
        proposal = any_scale
    elif step == "injection":  # a few other steps free the walker from awkward orbits
        proposal = Mixture(Injection(1.5), any_scale, 0.1)
    elif job.system.marginal_order:
        # This width needs the whole orbit, and a leap makes long ones cheap.
        horizon, proposal = checks.MAX_TIME, Intermittent(0.1)
    elif plan.mean_time is None:
        proposal = HalfNormal(FractionOfTime(0.5))
    else:
        proposal = HalfNormal(EscapeCondition(plan.mean_time * unit))
    if step == "paper":
        # Short steps alone almost never cross from one branch of a map to the other.
        proposal = Mixture(proposal, Uniform(), 0.05)
    edges = np.multiply([0, *plan.ladder, math.inf], unit)
    return Walk(job.system, EscapeTime(horizon * unit), proposal, edges, plan.bits)


def _ladder(job: Job, decay: Decay) -> list[int]:
    """Return the bins' edges: even steps for an exponential tail, and doublings for any other."""
    times = np.unique(np.ceil(job.times)).astype(np.int64)
    top = int(times[-1])
    if not job.system.marginal_order:  # without leaps, each run must pay for some long orbits
        top = int(times[times <= job.budget / job.runs / 16].max(initial=1))
    if decay.mean_time == math.inf:
        rungs = 2 ** np.arange(top.bit_length(), dtype=np.int64)
    else:
        step = max(1, round(decay.mean_time))
        # A round trip over n bins takes some 10 n² steps, on orbits of about n · step iterations.
        affordable = next(n for n in range(4, 257) if n == 256 or 2000 * n**3 * step > job.budget)
        top = min(top, affordable * step)
        if decay.lyapunov > 0:
            stretch = _WIDE_STRETCH if job.system.confined else _FLOAT_STRETCH
            top = min(top, max(1, int(stretch / decay.lyapunov)))
        top = int(times[times <= top][-1])
        rungs = np.arange(1, top + 1, step)
    times = times[times <= top]
    return np.union1d(rungs, times if len(times) <= _MOST_WEIGHTS else [top]).tolist()
