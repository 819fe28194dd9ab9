"""The distribution of the escape time: the drops of a survival curve from one edge to the next."""

import numpy as np

from .. import checks
from ..orbits.edges import first_times
from ..orbits.observables import EscapeObservable, LogEscapeTime
from ..results import covariance, reliability
from ..results.reliability import Estimate
from ..running.checkpoint import Identity, began_in_format_2
from ..running.driver import Options, Run, run
from ..systems.clock import checked_time, in_steps
from ..systems.system import System
from . import halving
from .bins import Binned
from .curves import Curve
from .methods import SurvivalCurve, divergence_notes, judged

_MOST_BLOCKS = 32
_MISPLACED = "an earlier version began the checkpoint, and rounded an edge up, so start a new one"


def escape_bins(
    observable: EscapeObservable, edges: np.ndarray, identity: Identity, options: Options
) -> tuple[System, Run[Curve], Binned]:
    """Run "auto" at the first time that reaches each edge. Also return the system as it ran."""
    system = identity.system
    last = checked_time(system, "max_time", observable.max_time, 1)
    times = right_times = first_times(edges, observable, system)
    if times[0] == times[-1]:
        raise ValueError(f"edges hold no value that {observable!r} can take")
    if began_in_format_2(options.checkpoint):
        times = _rounded_up(edges, observable)
    measured, misplaced = (times > 0) & (times <= last), times != right_times
    system = halving.stepped(system, times[measured].max(initial=0))
    times = np.where(times > last, checks.MAX_TIME + 1, in_steps(system, times))
    needed = np.union1d(times[measured], [1])
    asked = halving.checked(SurvivalCurve(), system, lambda _: SurvivalCurve())
    done = run(asked, needed, identity._replace(system=system), options)
    tallies, blocks = done.tallies, min(len(done.tallies), _MOST_BLOCKS)
    curve, diagnostics = judged(done, system, needed, tallies)

    def at_edges(values: np.ndarray, at_zero: float, beyond: float) -> np.ndarray:
        return np.where(
            times > 0, np.append(values, beyond)[np.searchsorted(needed, times)], at_zero
        )

    def drops_of(curve: Estimate) -> np.ndarray:
        return np.maximum(-np.diff([1, *at_edges(curve.probability, 1, 0), 0, 0]), 0) + 0.0

    drops = drops_of(curve)
    tail, error = at_edges(curve.probability, 1, 0), at_edges(curve.stderr, 0, 0)
    if done.choice.method == "uniform":
        cells = reliability.counted(np.rint(drops * curve.starts), curve.starts)
    elif done.choice.method == "exact":
        errors = np.hypot([0, *error, 0], [*error, 0, 0])
        cells = reliability.from_spread(drops, errors, 2**20, curve.starts)
    else:  # neighbouring times share most of their error, so a jackknife finds that of a drop
        parts = [[t for n, t in enumerate(tallies) if n % blocks != b] for b in range(blocks)]
        others = np.array([drops_of(done.combine(part or tallies).estimate) for part in parts])
        residuals = (
            (others - others.mean(axis=0)) / np.where(drops > 0, drops, 1) * np.sqrt(1 - 1 / blocks)
        )
        errors = drops * np.sqrt(reliability.column_sums(residuals**2))
        cells = reliability.from_spread(drops, errors, blocks, curve.starts)
        # A drop is known no better than the value that it falls from.
        inherited = [0, *error / np.where(tail > 0, tail, 1), 0] * np.where(drops > 0, drops, 1)
        cells = cells._replace(
            stderr=np.maximum(cells.stderr, inherited), spread=covariance.of_runs(residuals)
        )
    faults = {_MISPLACED: misplaced}
    faults |= {why: at_edges(bad, False, False) for why, bad in curve.reasons().items()}
    ends = {why: np.append(bad, [False] * 2) | [False, *bad, False] for why, bad in faults.items()}
    tails = Estimate(tail[:-1], error[:-1], {}, curve.starts)
    if curve.step_change is not None:
        cells = cells._replace(step_change=np.diff([0, *at_edges(curve.step_change, 0, 0), 0, 0]))
    return system, done, Binned(cells.with_faults(ends), tails, diagnostics, divergence_notes(done))


def _rounded_up(edges: np.ndarray, observable: EscapeObservable) -> np.ndarray:
    """Return the times that the runs in a checkpoint of format 2 measured."""
    if isinstance(observable, LogEscapeTime):
        edges = np.where(edges > -np.inf, np.exp2(np.clip(edges, -1, 60)), 0)
    return np.ceil(np.clip(edges, 0, observable.max_time + 1)).astype(np.int64)
