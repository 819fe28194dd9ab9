"""The course of every estimate: tune once, then run the replicas that are still missing."""

import contextlib
import functools
import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Protocol, TypeVar

import numpy as np

from ..estimators.job import Plan, Tally, brute_force_plan
from ..heartbeat import OutOfBudget, allowance
from ..results import files
from ..results.reliability import FEWEST_RUNS
from .checkpoint import Checkpoint, Identity
from .progress import progress_bar
from .replicas import checked_executor, generator, in_threads, run_replicas

Combined = TypeVar("Combined", covariant=True)


class Call(Protocol[Combined]):
    """The checked arguments of one call, and the way to estimate what it asks for."""

    def plan(self, rng: np.random.Generator) -> Plan:
        """Tune."""

    def replica(self, plan: Plan, rng: np.random.Generator) -> Tally:
        """Make one independent run. If its allowance runs out, return what there is."""

    def combine(self, plan: Plan, tallies: list[Tally]) -> Combined:
        """Pool the runs."""


def run(
    call_with: Callable[[int], Call[Combined]],
    identity: Identity,
    seed: int | None,
    executor: Executor | None,
    checkpoint: str | os.PathLike[str] | None,
    progress: bool | None,
) -> tuple[Checkpoint, Combined]:
    """Return the finished checkpoint, and the result of ``call_with(number of runs)``.

    A few replicas would give poor error bars, so each then makes several independent runs.
    Tuning may spend the budget once, and the runs share what is left of twice the budget.
    """
    executor = checked_executor(executor)
    path = None if checkpoint is None else files.checked_path("checkpoint", checkpoint)
    budget, replicas = identity.arguments["budget"], identity.arguments["replicas"]
    with progress_bar(budget, progress) as advance:
        state = Checkpoint(path, identity, seed)
        advance(state.work)
        parts = state.plan.get("parts", 1) if state.plan else -(-FEWEST_RUNS // replicas)
        call = call_with(parts * replicas)
        if not state.plan:
            state.require_writable()
            state.keep_plan({**_tuned(call, budget, generator(state.seed, 0)), "parts": parts})

        def keep(index: int, tally: Tally) -> None:
            state.keep(index, tally)
            advance(0 if in_threads(executor) else tally.work)

        limit = max(2 * budget - state.plan["work"], budget) // (parts * replicas)
        task = functools.partial(_replica, call, state.plan, parts, limit)
        indices = range(1, 1 + state.plan.get("replicas", replicas))
        if missing := set(indices) - set(state.tallies):
            state.require_writable()
        try:
            run_replicas(task, state.seed, missing, keep, advance, executor, state.save_if_rested)
            state.save()
        except BaseException as error:
            with contextlib.suppress(OSError):  # the disk may be the very thing that failed
                state.save()
            if path is not None:
                done = f"{state.saved} of {len(indices)} replicas"
                error.add_note(f"{path} holds {done}. The same call resumes from there.")
            raise
    tallies = [state.tallies[index] for index in indices]
    if parts > 1:
        tallies = [Tally(**part) for tally in tallies for part in tally.extras["parts"]]
    return state, call.combine(state.plan, tallies)


def _tuned(call: Call[Any], budget: int, rng: np.random.Generator) -> Plan:
    with allowance(budget) as account:
        try:
            plan = call.plan(rng)
        except OutOfBudget:
            plan = brute_force_plan("the budget is too small to tune anything better")
    return {**plan, "work": account.spent}


def _replica(
    call: Call[Any], plan: Plan, parts: int, limit: int, rng: np.random.Generator
) -> Tally:
    tallies = []
    for _ in range(parts):
        with allowance(limit) as account:
            tallies.append(call.replica(plan, rng))
        tallies[-1].work = account.spent
    if parts == 1:
        return tallies[0]
    return Tally([], 0, sum(part.work for part in tallies), 0, {"parts": [*map(vars, tallies)]})
