"""Where long orbits spend their time."""

import contextlib
import warnings

import numpy as np

from .. import checks
from ..heartbeat import OutOfBudget, allowance, left
from ..orbits.engine import Engine
from ..populations import pilot
from ..populations.cohort import Orbits
from ..populations.ladder import Rung
from ..populations.launch import Launcher, engine_for
from ..populations.splitting import Splitting
from ..systems.clock import counted
from ..systems.system import System, checked

_MOST = 256


class _Traceable(Splitting):
    """Splitting that pushes every orbit, and keeps in its `anchor` where each began the rung."""

    def choose(self, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.ones(len(repeats), bool)

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        accepted = super().renew(engine, orbits, time, rng)
        orbits.anchor[:] = orbits.front
        return accepted


def long_orbits(
    system: System,
    time: float,
    steps: float = 1000,
    *,
    budget: float = 1e8,
    seed: int | None = None,
) -> np.ndarray:
    """Return pieces of up to 256 orbits with t_e ≥ `time`, found by splitting.

    Each piece is the `steps` states just before `time`, and the shape is (n, steps, d), without
    the last axis for a 1D map. The orbits share ancestors, so they are not independent. If none
    is found, n is 0 and there is a warning. If the system has a time of its own, the states are
    its `step_time` apart.
    """
    system = checked(system, leak_for="long orbits", replayed_by="long orbits")
    time, most = counted(system, "time", time, 2), checks.MAX_STORED // _MOST // system.dimension
    steps = checks.count("steps", steps, 1, min(time - 1, most))
    budget = checks.count("budget", budget, 1, 2**62)
    engine, rng = engine_for(system, retraced=True), np.random.default_rng(checks.seed_of(seed))
    pieces = np.empty((0, steps, system.dimension))
    with allowance(2 * budget), contextlib.suppress(OutOfBudget):
        pieces = _retraced(engine, _ancestors(engine, time, steps, budget, rng), time, steps, rng)
    if not len(pieces):
        message = f"no orbit reached t = {time * system.step_time}; raise the budget"
        warnings.warn(message, checks.SamplingWarning, stacklevel=2)
    return pieces[..., 0] if system.dimension == 1 else pieces


def _ancestors(
    engine: Launcher, time: int, steps: int, budget: int, rng: np.random.Generator
) -> list[tuple[Rung, Orbits]]:
    """Climb to `time`. Return the last rungs, with the orbits on each that have descendants.

    An orbit's `age` is used for the row of its parent on the rung before.
    """
    entry = pilot.choose_entry(engine, rng, budget / 64, time)
    history: list[tuple[Rung, Orbits]] = []
    for rung, _, _, survivors in pilot.trials(engine, _Traceable(), entry, time, budget, rng):
        if rung.end > time - steps:
            history.append((rung, survivors.take(np.arange(survivors.size))))
        for index in range(len(history) - 1, 0, -1):
            (earlier, parents), children = history[index - 1], history[index][1]
            rows, children.age[:] = np.unique(children.age, return_inverse=True)
            history[index - 1] = earlier, parents.take(rows)
        survivors.age[:] = np.arange(survivors.size)
    return history if rung.end == time else []


def _retraced(
    engine: Engine,
    history: list[tuple[Rung, Orbits]],
    time: int,
    steps: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Follow some of the last orbits again, each rung from where their ancestors began it."""
    first = time - steps
    size = min(_MOST, left() // (time - history[0][0].start + 2)) if history else 0
    rows = rng.permutation(history[-1][1].size if history else 0)[:size]
    pieces = np.empty((len(rows), steps, engine.system.dimension))
    whole = np.ones(len(rows), bool)  # a leap over a laminar phase is not retraced bit for bit
    for rung, orbits in reversed(history):
        states, rows = orbits.anchor[rows], orbits.age[rows]
        engine.advance(states, max(first - rung.start, 0))
        for t in range(max(first, rung.start), rung.end if len(rows) else 0):
            pieces[:, t - first] = engine.coordinates(states)
            whole &= engine.advance(states, 1) == 1
    return pieces[whole]
