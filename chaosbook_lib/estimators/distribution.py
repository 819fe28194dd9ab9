"""`distribution`: from a system and an observable to the probability of each bin."""

import os
import warnings
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import checks
from ..hints import Function, Values
from ..orbits.along import Maximum, TimeAverage
from ..orbits.edges import checked_edges, lowered
from ..orbits.fold import Fold, TracedFold
from ..orbits.observables import EscapeObservable, Ftle, Observable, checked_fold
from ..orbits.underflow import loses_slopes
from ..results import files
from ..results.distribution import Distribution
from ..results.reliability import COARSE
from ..results.text import bin_notes
from ..running.checkpoint import Identity
from ..running.driver import Options, Run, run
from ..systems.clock import in_steps
from ..systems.starts import Starts, with_starts
from ..systems.system import System, checked
from . import halving, keeping
from .bins import Binned
from .escape_bins import escape_bins
from .fixed_time import Histogram
from .scores import traced_score
from .strata_plan import Aim

_OUTSIDE = {
    "below": "lies below the edges",
    "above": "lies at or above the last edge",
    "undefined": "is on orbits where E is undefined, such as those that run to infinity",
}
#: Less than this outside the edges is noted without a warning.
_LITTLE = 0.01


def distribution(
    system: System,
    observable: Observable,
    edges: Values,
    budget: float = 1e9,
    seed: int | None = None,
    *,
    starts: Starts | None = None,
    score: Function | Fold | None = None,
    keep: float | None = None,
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
        A map or a flow. Probabilities refer to its starting ensemble.
    observable
        `Ftle`, `TangentGrowth`, `TimeAverage`, `Maximum`, `Final`, `Displacement`, `EscapeTime`
        or `LogEscapeTime`.
    edges
        Increasing values of E. Bin i is ``edges[i] ≤ E < edges[i + 1]``, and the ends may be
        infinite. What falls in no bin is reported in `Distribution.outside`.
    score
        For an observable whose value so far is a poor guide to its last: a function of the state,
        or another observable, that tells better which orbits will end in a tail. The population is
        then spread over both. A poor score costs precision, and is no bias.
    keep
        The number of orbits to return in `Distribution.orbits`, about as many from each bin. They
        may hold 10⁷ numbers.
    budget, seed, starts, replicas, executor, checkpoint, progress
        As for `survival`.
    """
    system, edges = with_starts(system, starts), checked_edges(edges)
    budget = checks.count("budget", budget, 1, 2**62)
    replicas = checks.count("replicas", replicas, 1, 4096)
    name = repr(observable) if "at 0x" not in repr(observable) else type(observable).__name__
    arguments = {
        "observable": name,
        "edges": files.plain(edges),
        "budget": budget,
        "replicas": replicas,
    }
    options = Options(seed, executor, checkpoint, progress)
    done: Run[Any]
    if isinstance(observable, EscapeObservable):
        if score is not None or keep:
            raise ValueError(
                f"score and keep need an observable of a fixed time, not {name}; "
                "survival and hitting keep orbits by their escape time"
            )
        identity = Identity(checked(system, leak_for="an escape time"), arguments)
        system, done, binned = escape_bins(observable, edges, identity, options)
    else:
        fold = checked_fold(observable, system)
        system = halving.stepped(system, fold.t)
        if keep := keeping.checked_keep(keep, system, round(in_steps(system, fold.t))):
            arguments["keep"] = keep
        done, binned = _fold_bins(
            system, fold, edges, traced_score(score, system), arguments, options
        )

    bins = binned.cells.take(slice(1, -2))
    probability, reliable = bins.probability, bins.reliable
    notes = bin_notes(edges, bins.reasons())
    if not probability.any() and (span := binned.diagnostics.get("span")):
        notes = [
            f"the edges hold none of the values found, which run from {span[0]:g} to {span[1]:g}"
        ]
    kept, on_kept = keeping.pooled(done.tallies, int(keep or 0), probability, reliable)
    notes += binned.notes + done.doubts + on_kept
    warned, notes = list(notes), notes + done.notes
    if not reliable.all():  # the reason for brute force may then be the one to act on
        warned = list(notes)
    pairs = np.transpose(binned.cells[:2])[[0, -2, -1]].tolist()
    outside = dict(zip(_OUTSIDE, map(tuple, pairs), strict=True))
    for side, (mass, error) in outside.items():
        if mass:
            notes.append(f"a probability of {mass:.3g} ± {error:.1g} {_OUTSIDE[side]}")
            warned += notes[-1:] * (mass >= _LITTLE)
    if warned:
        warnings.warn("; ".join(warned), checks.SamplingWarning, stacklevel=2)
    fields = bins.fields() | done.fields(system, []) | kept
    fields["notes"] = tuple(notes)
    return Distribution(
        edges,
        **fields,
        visits=np.empty(0, np.int64),
        acceptance=np.empty(0),
        unresolved=np.empty(0),
        round_trips=np.empty(0, np.int64),
        steps=np.empty(0, np.int64),
        replica_mass=np.empty(0),
        at_least=np.array(binned.tail[:2]),
        outside=outside,
        observable=name,
        arguments=arguments,
        diagnostics=binned.diagnostics,
    )


def _fold_bins(
    system: System,
    observable: Fold,
    edges: np.ndarray,
    score: TracedFold | None,
    arguments: dict[str, Any],
    options: Options,
) -> tuple[Run[Binned], Binned]:
    """Run the estimate, and mark all of it where float64 cannot stand for the reals."""
    fold, average = TracedFold(observable, system), None
    if isinstance(observable, TimeAverage):
        arguments["function"], average = observable.fingerprint(system), observable
    elif not isinstance(observable, Ftle):
        arguments["function"] = f"{fold.fingerprint}, t = {fold.t}"
    if score:
        arguments["score"] = score.fingerprint
    record = traced_score(observable.f, system) if isinstance(observable, Maximum) else None
    aim = Aim(fold, lowered(edges, observable, system), score, record)
    question = Histogram(aim, arguments.get("keep", 0))
    asked = halving.checked(
        question,
        system,
        lambda coarse: Histogram(aim._replace(fold=TracedFold(observable, coarse))),
    )
    done = run(asked, np.array([fold.t]), Identity(system, arguments, average), options)
    binned = done.combine(done.tallies)
    everywhere = np.ones(len(binned.cells.probability), bool)
    lost = bool(binned.cells.probability[[0, int(edges[0] == -np.inf), -1]].any())
    lost = lost and fold.needs_stretch and loses_slopes(system)
    faults = {
        COARSE: everywhere & (fold.t > system.program.horizon),
        "some slopes are too small for float64, and count as 0": everywhere & lost,
    }
    return done, binned._replace(cells=binned.cells.with_faults(faults))
