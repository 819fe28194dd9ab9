"""`distribution`: from a system and an observable to the probability of each bin."""

import functools
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import checks
from ..orbits.edges import checked_edges
from ..orbits.observables import EscapeTime, Ftle, LogEscapeTime, TimeAverage
from ..results import files
from ..results.distribution import Distribution
from ..results.text import bin_notes
from ..running.checkpoint import Identity
from ..running.driver import run
from ..systems.system import System, checked
from .escape_bins import EscapeBins
from .fixed_time import FixedTime
from .job import fall_back_notes

_OUTSIDE = {
    "below": "lies below the edges",
    "above": "lies at or above the last edge",
    "undefined": "is on orbits where E is undefined, such as those that run to infinity",
}
#: Less than this outside the edges is noted without a warning.
_LITTLE = 0.01


def distribution(
    system: System,
    observable: Any,
    edges: Any,
    budget: float = 1e9,
    seed: int | None = None,
    *,
    replicas: int = 16,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Distribution:
    """Estimate the probability of each bin of an observable E, far into both tails.

    The method and the precision are chosen from a pilot run. Where the run cannot support an
    estimate, it warns and marks the bin in `Distribution.reliable`. A route that no orbit took
    gives no warning: `Distribution.unseen` says how rare it must be.

    Parameters
    ----------
    system
        A map. Probabilities refer to its starting ensemble.
    observable
        `Ftle`, `TimeAverage`, `EscapeTime` or `LogEscapeTime`.
    edges
        Increasing values of E. Bin i is ``edges[i] ≤ E < edges[i + 1]``, and the ends may be
        infinite. What falls in no bin is reported in `Distribution.outside`.
    budget, seed, replicas, executor, checkpoint, progress
        As for `survival`.
    """
    edges = checked_edges(edges)
    budget = checks.count("budget", budget, 1, 2**62)
    replicas = checks.count("replicas", replicas, 1, 4096)
    call_with = _call(system, observable, edges, budget)
    arguments = {"observable": repr(observable), "edges": files.plain(edges)}
    arguments.update(budget=budget, replicas=replicas)
    average = observable if isinstance(observable, TimeAverage) else None
    if average:
        arguments["function"] = average.fingerprint(system)
    identity = Identity(system, arguments, average)
    state, binned = run(call_with, identity, seed, executor, checkpoint, progress)

    bins = binned.cells.take(slice(1, -2))
    probability, stderr, reliable = bins.probability, bins.stderr, bins.reliable
    notes = bin_notes(edges, bins.reasons())
    if not probability.any() and (span := binned.diagnostics.get("span")):
        notes = [
            f"the edges hold none of the values found, which run from {span[0]:g} to {span[1]:g}"
        ]
    notes += binned.notes
    warned, notes = list(notes), notes + fall_back_notes(state.plan)
    if not reliable.all():  # the reason for brute force may then be the one to act on
        warned = list(notes)
    pairs = np.transpose(binned.cells[:2])[[0, -2, -1]].tolist()
    outside = dict(zip(_OUTSIDE, map(tuple, pairs), strict=True))
    for name, (mass, error) in outside.items():
        if mass:
            notes.append(f"a probability of {mass:.3g} ± {error:.1g} {_OUTSIDE[name]}")
            warned += notes[-1:] * (mass >= _LITTLE)
    if warned:
        warnings.warn("; ".join(warned), checks.SamplingWarning, stacklevel=2)
    return Distribution(
        edges,
        probability,
        stderr,
        visits=np.empty(0, np.int64),
        acceptance=np.empty(0),
        unresolved=np.empty(0),
        round_trips=np.empty(0, np.int64),
        steps=np.empty(0, np.int64),
        iterations=state.work,
        replica_mass=np.empty(0),
        reliable=reliable,
        notes=tuple(notes),
        at_least=np.array(binned.tail[:2]),
        outside=outside,
        method=state.plan["method"],
        observable=repr(observable),
        system=system.describe(),
        arguments=arguments,
        seed=state.seed,
        diagnostics=binned.diagnostics,
        path=system.path,
        library=tuple(state.library),
        unseen=binned.cells.unseen,
    )


def _call(system: System, observable: Any, *rest: Any) -> Callable[[int], EscapeBins | FixedTime]:
    if isinstance(observable, EscapeTime | LogEscapeTime):
        return functools.partial(
            EscapeBins, checked(system, leak_for="an escape time"), observable, *rest
        )
    if isinstance(observable, Ftle):
        differenced = not checked(system).program.rows
        checked(system, replayed_by="finite differences" if differenced else None)
    elif not isinstance(observable, TimeAverage):
        raise TypeError(
            "observable must be one such as Ftle(20), TimeAverage(f, 20) or EscapeTime(), "
            f"not {observable!r}"
        )
    return functools.partial(FixedTime, checked(system), observable, *rest)
