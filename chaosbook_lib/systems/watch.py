"""Checking a trace against the reader's functions, on states that a run visits."""

import warnings
import weakref
from collections.abc import Sequence

import numpy as np

from ..checks import SamplingWarning
from ..tracing.evaluation import as_compiled
from ..tracing.probes import sample_points
from ..tracing.reading import Traced, judge
from .system import System

_ORBITS, _STEPS, _MOST = 8, 8, 64
#: An orbit this many widths from the box is on its way to infinity.
_FAR = 1e6
#: After this many short calls on one map, only one in as many is checked.
_CALLS = 64
_calls_on: weakref.WeakKeyDictionary[System, int] = weakref.WeakKeyDictionary()


class Watch:
    """Looks at the first states that it is shown, and then ever more rarely.

    A worker has the trace alone, and a built-in map is its trace, so for these it does nothing.

    Parameters
    ----------
    others
        Further functions of the state that the run evaluates.
    through_leak
        Whether the run ignores the leak.
    """

    def __init__(
        self, system: System, others: Sequence[Traced] = (), through_leak: bool = False
    ) -> None:
        self.system, self.through_leak = system, through_leak
        used = ("rule", "field", "duration", "f", *["leak"] * (not through_leak))
        readings = (*system.readings, *others) if system.deterministic else ()
        self.readings = [each for each in readings if each.original.name in used]
        self._calls, self._due = 0, 1

    @classmethod
    def of_call(cls, system: System, through_leak: bool = False) -> "Watch":
        """Return the watch for a call such as `orbit`, which a reader may put in a long loop."""
        watch = cls(system, (), through_leak)
        if watch.readings:
            calls = _calls_on[system] = _calls_on.get(system, 0) + 1
            if calls > _CALLS and calls % _CALLS:
                watch.readings = []
        return watch

    def due(self) -> bool:
        """Count a chance to look, and tell whether to take it."""
        self._calls += 1
        if not self.readings or self._calls < self._due:
            return False
        self._due *= 64
        return True

    def orbits_of(self, states: np.ndarray, length: float = _STEPS) -> None:
        """Check the first few points of some orbits that begin at `states` and have a `length`."""
        if self.readings:
            program = self.system.program
            found = [_evenly(states, _ORBITS)[:, : self.system.dimension].astype(float)]
            for _ in range(1, int(min(length, _STEPS))):
                found.append(program.sampled(program.step, self._moving(found[-1])))
            self.check(np.concatenate(found))

    def ends(self, states: np.ndarray, length: float) -> None:
        """Check the last points of some orbits, if they are long enough to have settled."""
        if length > _STEPS:
            self.check(_evenly(states, _ORBITS))

    def check(self, states: np.ndarray) -> None:
        """Raise ValueError if a function differs from its trace at any of `states`."""
        if not self.readings:
            return
        states = np.concatenate([states[:_MOST], _evenly(states[_MOST:], _MOST)]).astype(float)
        states, (lower, upper, _) = (
            states[:, : self.system.dimension],
            map(np.array, self.system.box),
        )
        with np.errstate(invalid="ignore"):
            states = states[(np.abs(states - lower) < _FAR * (upper - lower)).all(axis=1)]
        for reading in self.readings:
            is_leak = reading.original.name == "leak"
            _compare(self.system, reading, states if is_leak else self._moving(states))

    def _moving(self, states: np.ndarray) -> np.ndarray:
        program = self.system.program
        if self.through_leak or program.leak is None:
            return states
        return states[program.sampled([program.leak], states)[:, 0] == 0]


def _evenly(rows: np.ndarray, most: int) -> np.ndarray:
    """Return up to `most` rows from all along an array."""
    return rows[:: max(-(-len(rows) // most), 1)]


def _compare(system: System, reading: Traced, states: np.ndarray) -> None:
    original, opaque = reading.original, reading.opaque
    named, samples = f"{original.name} of {system!r}", sample_points(original.box, 8)
    if samples.shape[1] > system.dimension:  # a field that takes the time
        states = np.column_stack([states, np.linspace(0, 1, len(states))])
    if opaque and not opaque.compiled:  # it is the function itself, which may only have changed
        if not np.array_equal(opaque.in_python(samples), reading.first_values, equal_nan=True):
            raise ValueError(f"{named} must depend on the state alone, but its values have changed")
        return
    differs, on_a_jump = judge(original, reading.outputs, states)
    if not (differs | on_a_jump).any():
        return
    # A parameter that could not be copied may have changed since. The trace holds its old value.
    if not np.array_equal(original(samples), reading.first_values, equal_nan=True):
        return
    x = states[[(differs if differs.any() else on_a_jump).argmax()]]
    typed, compiled = original(x)[0], as_compiled(reading.outputs, x)[0]
    found = f"at {x[0].tolist()} it gives {typed}, and its compiled form {compiled}"
    if differs.any():
        raise ValueError(f"{named} cannot be run as it is written: {found}")
    warnings.warn(f"rounding decides {named}: {found}", SamplingWarning, stacklevel=2)
