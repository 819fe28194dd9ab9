"""Noticing a float64 orbit that has run out of digits."""

import warnings

import numpy as np

from ..checks import SamplingWarning
from ..systems.system import System, has_slopes
from ..tracing.dither import NEVER
from .engine import Engine

#: Cycles of 1, 2, 3, 4, 6 and 12 steps all close after this many.
_CYCLE = 12


def warn_if_collapsed(system: System, starts: np.ndarray, ends: np.ndarray, steps: float) -> None:
    """Warn of float64 orbits that landed on an unstable cycle, as almost no true orbit does."""
    if not len(ends) or steps < 4 * _CYCLE or system.is_flow:  # its slopes shift no digits out
        return
    if not (system.deterministic and has_slopes(system)) or system.program.dither_from == NEVER:
        return

    def on_cycle(states: np.ndarray) -> np.ndarray:
        engine, later = Engine(system), states.copy()
        engine.follow(later, _CYCLE, leaks=False, timed=False)
        result = (later == states).any(axis=1)
        if result.any():
            # A vector may grow for a while even on a stable cycle.
            early, late = (engine.stretched(states[result], n * _CYCLE) for n in (8, 16))
            with np.errstate(invalid="ignore"):
                result[result] = late - early > 8e-3
        return result

    finite = np.isfinite(ends).all(axis=1)
    if count := (~on_cycle(starts[finite][on_cycle(ends[finite])])).sum():
        advice = '; give x as a decimal string, with bits="auto"' * (not system.timed)
        message = (
            f"orbits that landed exactly on an unstable cycle: {count}. float64 has probably run "
            f"out of digits{advice}"
        )
        warnings.warn(message, SamplingWarning, stacklevel=3)
