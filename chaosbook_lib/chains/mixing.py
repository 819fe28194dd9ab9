"""Pooling chains, and the evidence that they have mixed.

Their spread is no evidence: chains that are all stuck in one way agree perfectly.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic.portable import exp
from ..proposals.proposal import fresh_share
from ..results import reliability
from ..results.distribution import Distribution
from ..results.reliability import MOST_UNRESOLVED, Estimate, column_sums
from ..results.text import bin_notes, name_bins
from .chain import Chain
from .step_loop import ACCEPTED, MASS, UNRESOLVED, VISITS
from .walk import Walk

CHECKING_DRAWS = 4096
#: This share of the chains must cross the histogram of visits, less `_FRINGE` of it at each end.
_CROSSING, _FRINGE = 0.75, 0.1
#: Chains from one start must end this far apart, as a share of the domain.
_PARTED = 0.25
_GLIMPSES = 16


class Record(NamedTuple):
    """What one chain leaves behind."""

    tally: np.ndarray
    mass: np.ndarray
    round_trips: int
    #: Whether it stopped at an orbit that the budget could not pay for.
    cut: bool
    work: int
    #: Some states from the end of the run, and from a little beyond.
    ends: list[list[float]]
    #: The histogram of some independent starts.
    drawn: np.ndarray

    @classmethod
    def of(cls, chain: Chain, draws: int, shared_start: bool) -> "Record":
        """Sum up a chain whose weights were frozen. It may walk on, and is then of no more use."""
        totals = chain.tally.copy(), reweighted(chain), chain.round_trips, chain.cut
        drawn, ends = chain.independent_counts(draws), []
        # A round trip ends in the lowest bin, which may be small, however well the chain mixes.
        for _ in range(_GLIMPSES if shared_start else 0):
            ends.append(chain.state)
            chain.run(steps=64, work=chain.work // 256 + 1)
        return cls(*totals, chain.work, ends, drawn)


def reweighted(chain: Chain) -> np.ndarray:
    """Return each bin's visits, reweighted to the starting ensemble and not yet normalised."""
    log_weight = chain.target.log_weight
    return chain.tally[MASS] * exp(log_weight.min() - log_weight)


def why_not_mixed(walk: Walk, records: list[Record], shared_start: bool) -> str | None:
    """Return the reason to doubt all that the chains found, if there is one."""
    visits = np.array([record.tally[VISITS] for record in records])
    total = visits.sum(axis=0)
    if any(record.cut for record in records) or not total.any():
        return "an orbit was too long to follow within the budget, so raise it"
    horizon = getattr(walk.observable, "t", getattr(walk.observable, "max_time", 1))
    if not walk.bits and horizon > walk.system.program.horizon:
        return reliability.COARSE
    if np.count_nonzero(total) == 1 < walk.bins:
        return f"the chains never left the bin {name_bins(walk.edges, total > 0)}"
    if shared_start:
        lower, upper, periodic = map(np.array, walk.system.box)
        gaps = np.abs(np.concatenate([record.ends for record in records]) - records[0].ends[0])
        gaps = np.where(periodic, np.minimum(gaps, upper - lower - gaps), gaps)
        if (gaps < _PARTED * (upper - lower)).all():
            return "the chains share one start and ended close together, so leave out start"
    low, high = np.searchsorted(np.cumsum(total), np.array([_FRINGE, 1 - _FRINGE]) * total.sum())
    crossed = np.sum(visits[:, : low + 1].any(axis=1) & visits[:, high:].any(axis=1))
    if crossed < _CROSSING * len(records):
        return (
            f"only {crossed} of {len(records)} chains crossed the bulk of the histogram, "
            "so run them for longer, or change the proposal"
        )
    if _checked(walk, records)[1]:
        return (
            "independent starts contradict the chains, which miss a part of the ensemble, "
            "so change the target or the proposal"
        )
    return None


def _checked(walk: Walk, records: list[Record]) -> tuple[Estimate, bool]:
    """Pool the chains, and tell whether independent starts contradict a bin or a sum of bins."""
    mass, hits = np.array([r.mass for r in records]), np.sum([r.drawn for r in records], axis=0)
    steps = sum(record.tally[VISITS].sum() for record in records)
    fresh, totals = steps * fresh_share(walk.proposal, walk.system.box), column_sums(mass.T)
    both = reliability.pooled(np.hstack([mass, mass.cumsum(axis=1)]), totals, fresh + hits.sum())
    brute = reliability.counted(np.append(hits, hits.cumsum()), hits.sum())
    wrong, starts = reliability.check(both._replace(starts=fresh), brute, rare_only=True)
    # The chains may have missed whole bins, and then have no error bar there.
    missed = reliability.counted(hits[~mass.any(axis=0)].sum(keepdims=True), hits.sum()).reliable
    estimate = both.take(slice(walk.bins))._replace(starts=starts)
    return estimate, bool((wrong & both.reliable).any() or missed.any())


def combined(walk: Walk, records: list[Record], doubt: str | None, seed: int) -> Distribution:
    """Pool independent chains that had the same target."""
    tally = np.sum([record.tally for record in records], axis=0)
    visited = np.maximum(tally[VISITS], 1)
    unresolved = tally[UNRESOLVED] / visited
    estimate = _checked(walk, records)[0]
    estimate = estimate.with_faults({reliability.UNRESOLVED: unresolved > MOST_UNRESOLVED})
    notes = [f"no bin is reliable: {doubt}"] * bool(doubt)
    notes += [
        "the integrator's error was not measured: repeat with half of dt"
    ] * walk.system.is_flow
    return Distribution(
        walk.edges.copy(),
        estimate.probability,
        estimate.stderr,
        visits=tally[VISITS].astype(np.int64),
        acceptance=np.where(tally[VISITS] > 0, tally[ACCEPTED] / visited, np.nan),
        unresolved=unresolved,
        round_trips=np.array([record.round_trips for record in records]),
        steps=np.array([int(record.tally[VISITS].sum()) for record in records]),
        iterations=sum(record.work for record in records),
        replica_mass=np.array([record.mass for record in records]),
        reliable=estimate.reliable & (not doubt),
        notes=(*notes, *bin_notes(walk.edges, estimate.reasons())),
        seed=seed,
        unseen=estimate.unseen,
        spread=estimate.spread,
    )
