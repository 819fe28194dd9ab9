"""The edges of bins. A value that is on an edge belongs above it, however either was rounded."""

import itertools
import math
from typing import Any

import numpy as np

from ..arithmetic.portable import LN2, exp
from ..systems.system import System
from ..tracing.probes import sample_points
from .along import TimeAverage
from .fold import Fold
from .observables import EscapeTime, Ftle, LogEscapeTime, TangentGrowth

MAX_BINS = 4096
#: The relative errors of rounding, and of finite differences.
_ROUNDING, _DIFFERENCES = 2.0**-43, 1e-7


def checked_edges(values: Any) -> np.ndarray:
    """Return the edges of some bins, as a new array."""
    wanted = f"edges must be 2 to {MAX_BINS + 1} strictly increasing numbers"
    try:
        edges = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{wanted}, not {values!r}") from None
    if edges.ndim != 1 or not 2 <= len(edges) <= MAX_BINS + 1 or not all(edges[1:] > edges[:-1]):
        raise ValueError(wanted)
    return edges


def levels_of(edges: np.ndarray) -> np.ndarray:
    """Return the centre of each bin, or its one finite edge."""
    finite = np.nan_to_num(edges, neginf=np.nan, posinf=np.nan)
    pairs = [[e for e in pair if e == e] or [0.0] for pair in itertools.pairwise(finite)]
    return np.array([sum(pair) / len(pair) for pair in pairs])


def lowered(edges: np.ndarray, observable: Any, system: System) -> np.ndarray:
    """Return the edges less the rounding errors that they and the observable may have."""
    sizes = np.where(np.isfinite(edges), np.abs(edges), 0)
    if isinstance(observable, Ftle | TangentGrowth):
        hair = (sizes + 1) * (_ROUNDING if system.program.exact_slopes else _DIFFERENCES)
    elif isinstance(observable, TimeAverage):
        # Terms of both signs cancel, and leave their errors behind. So do edges, as in
        # 0.1 + 0.2 − 0.3. Without either, an edge of 10⁻²⁰ means what it says.
        terms = observable.reading(system).original(sample_points(system.box))
        signed = terms.min() < 0 or (edges[np.isfinite(edges)] < 0).any()
        cancelled = np.where(signed | (edges == 0), math.fsum(np.abs(terms).flat) / len(terms), 0)
        hair = (sizes + cancelled) * max(_ROUNDING, observable.t / system.step_time * 2.0**-53)
    elif isinstance(observable, Fold):
        hair = sizes * _ROUNDING
    else:  # whole numbers, or their logarithms, which lie 2⁻⁵² apart at least
        hair = np.minimum(sizes * 2.0**-48, 1e-3)
    with np.errstate(invalid="ignore"):
        below = np.diff(edges, prepend=-np.inf)
    return edges - np.fmin(hair, 1e-3 * below)


def first_times(
    edges: np.ndarray, observable: EscapeTime | LogEscapeTime, system: System
) -> np.ndarray:
    """Return the first t_e that reaches each edge. One past `max_time` stands for none."""
    if system.timed:
        times = _power_of_two(edges, -1000) if isinstance(observable, LogEscapeTime) else edges
        last = observable.max_time
        return np.where(times > last * (1 + _ROUNDING), last + 1, times.clip(0, last))
    low, times = lowered(edges, observable, system), edges
    if isinstance(observable, LogEscapeTime):
        low, times = (_power_of_two(exponents) for exponents in (low, edges))
    times = np.where(np.rint(times) >= low, np.rint(times), np.ceil(times))
    return np.clip(times, 0, observable.max_time + 1).astype(np.int64)


def _power_of_two(exponents: np.ndarray, least: int = -1) -> np.ndarray:
    whole, rest = np.divmod(np.clip(exponents, least, 60), 1)
    return np.where(exponents > -np.inf, np.ldexp(exp(rest * LN2), whole.astype(int)), 0)
