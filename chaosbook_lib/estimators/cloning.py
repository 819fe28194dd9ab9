"""Survival by a population of orbits: the methods "splitting", "shooting" and "anisotropic"."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from ..heartbeat import OutOfBudget
from ..populations import pilot
from ..populations.effort import allocate
from ..populations.engines import Engine, engine_for
from ..populations.ladder import Move, Population, Rung
from ..populations.shooting import Shooting
from ..populations.splitting import Splitting
from ..results.reliability import pooled_ratio
from .job import Combined, Job, Plan, Tally, pooled_curve

_PILOT_SHARE = 0.06
_LARGEST_PILOT = 2e10


@dataclass(frozen=True)
class PopulationMethod:
    """One pilot plans the rungs. Each replica then grows a population of its own."""

    move: Move

    def _engine(self, job: Job) -> Engine:
        return engine_for(job.system, retraced=isinstance(self.move, Shooting))

    def plan(self, job: Job, rng: np.random.Generator) -> Plan:
        engine, max_time = self._engine(job), int(job.times[-1])
        work = min(_PILOT_SHARE * job.budget, _LARGEST_PILOT)
        entry = pilot.choose_entry(engine, rng, min(work / 8, 2**24), max_time)
        found = [
            (trial.rung, trial.kept, trial.cost)
            for trial in pilot.trials(engine, self.move, entry, max_time, work, rng)
        ]
        rungs, kept, cost = zip(*found, strict=True)
        each = job.share(engine.work)
        # Shooting moves extra copies first. Moving some traps more than others is a bias.
        favouring = isinstance(self.move, Splitting)
        launch, *later = allocate(list(rungs), np.array(kept), np.array(cost), each, favouring)
        return {
            "entry": entry,
            "launch_work": launch.size * float(cost[0]),
            "rungs": [list(rung) for rung in later],
        }

    def replica(self, job: Job, plan: Plan, rng: np.random.Generator) -> Tally:
        engine, rungs = self._engine(job), [Rung(*rung) for rung in plan["rungs"]]
        population = Population(engine, self.move, rungs, job.times, rng)
        with contextlib.suppress(OutOfBudget):
            population.run(plan["entry"], plan["launch_work"])
        reach = int(np.searchsorted(job.times, population.complete, side="right"))
        extras = {
            "climbed": population.climbed,
            "accepted": population.accepted,
            "diverged": engine.diverged,
            "heaviest": float(population.heaviest),
        }
        return Tally(population.weight.tolist(), population.starts, engine.work, reach, extras)

    def combine(self, job: Job, plan: Plan, tallies: list[Tally]) -> Combined:
        rungs = [Rung(*rung) for rung in plan["rungs"]]
        climbed, accepted = (
            np.array([tally.extras[key] for tally in tallies]).T for key in ("climbed", "accepted")
        )
        shares = [_share(*rung) for rung in zip(accepted, climbed, strict=True)]
        starts = math.fsum(tally.total / tally.extras.get("heaviest", 1) for tally in tallies)
        return pooled_curve(tallies, starts, inherited=True), {
            "rung_times": [rung.start for rung in rungs],
            "rung_sizes": [rung.size for rung in rungs],
            "moves": [rung.moves for rung in rungs],
            "acceptance": [share for share, _ in shares],
            "acceptance_stderr": [stderr for _, stderr in shares],
        }


def _share(accepted: np.ndarray, climbed: np.ndarray) -> tuple[float | None, float | None]:
    """Pool one rung's acceptance over the replicas. None stands for what was not measured."""
    if not climbed.any():
        return None, None
    (share,), (stderr,) = pooled_ratio(accepted[:, None], climbed)
    return float(share), float(stderr) if stderr < np.inf and (climbed > 0).sum() > 1 else None
