"""`Walk`: the ingredients of a Markov chain, checked once."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import SamplingWarning
from ..hints import Values
from ..orbits.edges import checked_edges, levels_of
from ..orbits.fold import Fold, TracedFold
from ..orbits.observables import EscapeObservable, Observable, checked_fold
from ..proposals.proposal import Proposal, check_proposal
from ..results.reliability import MOST_UNRESOLVED, UNRESOLVED
from ..results.text import name_bins
from ..systems.clock import checked_time, dividing
from ..systems.system import (
    System,
    checked,
    compiled_bits,
    require_matrices,
    require_uniform_starts,
)


@dataclass(frozen=True, eq=False, init=False)
class Walk:
    """What a chain walks on, what it measures, and how it moves.

    Parameters
    ----------
    system
        The map. Its starting ensemble is the distribution to which results are reweighted.
    observable
        `EscapeTime`, `LogEscapeTime`, `Ftle`, `TangentGrowth` or `TimeAverage`.
    proposal
        Any proposal.
    edges
        Increasing values of E. Bin i is ``edges[i] ≤ E < edges[i + 1]``, and a proposal outside
        all bins is rejected. The ends may be infinite.
    bits
        None for float64, or up to 960 binary places of compiled fixed-point arithmetic.
    """

    system: System
    observable: Observable
    proposal: Proposal
    edges: np.ndarray
    bits: int | None = None

    def __init__(
        self,
        system: System,
        observable: Observable,
        proposal: Proposal,
        edges: Values,
        bits: int | None = None,
    ) -> None:
        leak_for = "an escape time" if isinstance(observable, EscapeObservable) else None
        require_matrices(checked(system, leak_for=leak_for, replayed_by="a chain"), "a chain")
        require_uniform_starts(system, "a chain")
        measures = isinstance(observable, tuple) and hasattr(observable, "measure")
        is_fold = isinstance(observable, Fold) or not measures
        if isinstance(observable, EscapeObservable):
            system = dividing(system, checked_time(system, "max_time", observable.max_time, 1))
        fold = None
        if is_fold:
            system = dividing(system, (own := checked_fold(observable, system)).t)
            fold = TracedFold(own, system)
        check_proposal(proposal, system, observable)
        if system.starts_from_leak and not system.branches:
            raise ValueError(
                f"a chain on starts from the leak needs an inverse; {system!r} lacks it"
            )
        if bits and system.leaks_outside and is_fold:
            raise ValueError(
                f"bits must be None for a fixed time on {system!r}, whose orbits diverge"
            )
        vars(self).update(system=system, observable=observable, proposal=proposal, _fold=fold)
        vars(self).update(bits=compiled_bits(system, bits), edges=checked_edges(edges))

    @property
    def fold(self) -> TracedFold | None:
        """The observable's trace, if it is one of a fixed time."""
        return vars(self)["_fold"]

    @property
    def bins(self) -> int:
        """The number of bins."""
        return len(self.edges) - 1

    @property
    def levels(self) -> np.ndarray:
        """A finite E for each bin, which is its centre or its one finite edge."""
        return levels_of(self.edges)

    def with_edges(self, edges: np.ndarray) -> "Walk":
        """Return the same walk with other bins, of any number."""
        twin = copy.copy(self)
        object.__setattr__(twin, "edges", edges)
        return twin

    def name_bins(self, marked: np.ndarray) -> str:
        """Name the marked bins, for a message."""
        return name_bins(self.edges, marked)

    def warn_if_unresolved(self, shares: np.ndarray) -> None:
        """Warn, given the share of each bin's steps that were too short to make."""
        if (marked := shares > MOST_UNRESOLVED).any():
            advice = "; raise bits" if self.system.any_precision else ""
            names = name_bins(self.edges, marked)
            message = f"{UNRESOLVED} in the bins {names}"
            warnings.warn(message + advice, SamplingWarning, stacklevel=3)


def checked_walk(walk: Any) -> Walk:
    """Return `walk` if it is one."""
    if not isinstance(walk, Walk):
        raise TypeError(f"walk must be a Walk(system, observable, proposal, edges), not {walk!r}")
    return walk
