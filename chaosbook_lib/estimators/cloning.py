"""Survival by a population of orbits: the methods "splitting", "shooting" and "anisotropic"."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..heartbeat import OutOfBudget
from ..populations import pilot
from ..populations.effort import allocate
from ..populations.ladder import Population, Rung
from ..populations.launch import engine_for
from ..populations.move import Move
from ..results.reliability import pooled_ratio
from ..running.job import Estimator, Job, Tally
from ..systems.system import System
from .curves import Curve, pooled_curve

_PILOT_SHARE = 0.06
_LARGEST_PILOT = 2e10


@dataclass(frozen=True)
class LadderPlan:
    """Brute force up to the time `entry`, for `launch_work` iterations, and then these `Rung`s."""

    entry: int
    launch_work: float
    rungs: list[list[Any]]


@dataclass(frozen=True)
class PopulationMethod(Estimator[LadderPlan, Curve]):
    """One pilot plans the rungs. Each replica then grows a population of its own."""

    move: Move
    Plan = LadderPlan

    @property
    def replays(self) -> bool:
        return self.move.retraces

    def check(self, system: System) -> str | None:
        return self.move.check(system)

    def plan(self, job: Job, rng: np.random.Generator) -> LadderPlan:
        engine, max_time = engine_for(job.system, self.move.retraces), int(job.times[-1])
        work = min(_PILOT_SHARE * job.budget, _LARGEST_PILOT)
        entry = pilot.choose_entry(engine, rng, min(work / 8, 2**24), max_time)
        found = [
            (trial.rung, trial.kept, trial.cost)
            for trial in pilot.trials(engine, self.move, entry, max_time, work, rng)
        ]
        rungs, kept, cost = zip(*found, strict=True)
        each = job._replace(tuning=engine.work).share
        # Shooting moves extra copies first. Moving some traps more than others is a bias.
        favouring = not self.move.retraces
        launch, *later = allocate(list(rungs), np.array(kept), np.array(cost), each, favouring)
        return LadderPlan(entry, launch.size * float(cost[0]), [list(rung) for rung in later])

    def replica(self, job: Job, plan: LadderPlan, rng: np.random.Generator) -> Tally:
        engine = engine_for(job.system, self.move.retraces)
        rungs = [Rung(*rung) for rung in plan.rungs]
        population = Population(engine, self.move, rungs, job.times, rng)
        with contextlib.suppress(OutOfBudget):
            population.run(plan.entry, plan.launch_work)
        reach = int(np.searchsorted(job.times, population.complete, side="right"))
        extras = {
            "climbed": population.climbed,
            "accepted": population.accepted,
            "diverged": engine.diverged,
            "heaviest": float(population.heaviest),
        }
        return Tally(population.weight.tolist(), population.starts, reach, extras)

    def combine(self, job: Job, plan: LadderPlan, tallies: list[Tally]) -> Curve:
        rungs = [Rung(*rung) for rung in plan.rungs]
        climbed, accepted = (
            np.array([tally.extras[key] for tally in tallies]).T for key in ("climbed", "accepted")
        )
        shares = [_share(*rung) for rung in zip(accepted, climbed, strict=True)]
        starts = math.fsum(tally.total / tally.extras.get("heaviest", 1) for tally in tallies)
        diagnostics = {
            "rung_times": [rung.start * job.system.step_time for rung in rungs],
            "rung_sizes": [rung.size for rung in rungs],
            "moves": [rung.moves for rung in rungs],
            "acceptance": [share for share, _ in shares],
            "acceptance_stderr": [stderr for _, stderr in shares],
        }
        return Curve(pooled_curve(tallies, starts, inherited=True), diagnostics)


def _share(accepted: np.ndarray, climbed: np.ndarray) -> tuple[float | None, float | None]:
    """Pool one rung's acceptance over the replicas. None stands for what was not measured."""
    if not climbed.any():
        return None, None
    (share,), (stderr,) = pooled_ratio(accepted[:, None], climbed)
    return float(share), float(stderr) if stderr < np.inf and (climbed > 0).sum() > 1 else None
