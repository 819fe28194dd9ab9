"""`OwnSystem`: what a map and a flow from the reader's own functions have in common."""

import functools
import operator
from collections.abc import Sequence
from typing import Any, Self

from .. import checks
from ..hints import Function, Record, Values
from ..tracing.expression import Symbol, Tape
from ..tracing.program import Program
from ..tracing.reading import Traced, read
from . import own_checks
from .ensembles import Ensemble, WholeDomain
from .starts import Starts, ensemble_of
from .system import System

_MOST_TWINS = 8


class OwnSystem(System):
    """A subclass reads its functions, sets the time of a step, and finishes with the starts."""

    def __init__(
        self,
        function: Function,
        domain: Values,
        leak: Function | str | None,
        periodic: bool | Sequence[bool],
        name: str | None,
    ) -> None:
        self.box = own_checks.checked_box(domain, periodic)
        self.name = str(name or getattr(getattr(function, "func", function), "__name__", "rule"))
        self.leaks_outside = isinstance(leak, str) and bool(
            checks.choice("leak", leak, ("outside",))
        )
        self._tape = Tape()
        self._ensemble: Ensemble = WholeDomain()
        self._twins: dict[float, Self] = {}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "readings": (), "_twins": {}}  # a worker needs only the trace

    @property
    def program(self) -> Program:
        return self._program

    @property
    def ensemble(self) -> Ensemble:
        return self._ensemble

    def with_step_time(self, step_time: float) -> Self:
        if step_time not in self._twins:
            twin = object.__new__(type(self))
            vars(twin).update(vars(self), _twins={})
            twin._use_step_time(step_time)
            self._twins = dict([*self._twins.items(), (step_time, twin)][-_MOST_TWINS:])
        return self._twins[step_time]

    def describe(self) -> Record:
        """Return the name and domain, with a fingerprint of what the functions do."""
        lower, upper, periodic = map(list, self.box)
        return {
            "name": self.name,
            "lower": lower,
            "upper": upper,
            "periodic": periodic,
            "starts": self.ensemble.name,
            "fingerprint": self._program.fingerprint,
            **({"step_time": self.step_time} if self.timed else {}),
        }

    def _program_of(self, symbols: dict[str, list[Symbol]]) -> Program:
        raise NotImplementedError

    def _read(self, **functions: Any) -> dict[str, Traced]:
        """Trace each of the functions that was given."""
        size, found = self.dimension, {}
        shapes = {"rule": (size,), "inverse": (size,), "jacobian": (size, size)}
        for key, function in functions.items():
            if key == "rule" or not (function is None or (key == "leak" and self.leaks_outside)):
                found[key] = read(self._tape, self.box, key, function, shapes.get(key, ()))
        return found

    def _take(self, found: dict[str, Traced]) -> None:
        """Keep the traces, and note what they say about the system."""
        self.readings = tuple(found.values())
        self._symbols = {key: reading.outputs for key, reading in found.items()}
        self.deterministic = not any(reading.noisy for reading in self.readings)
        self.repeatable = not any(each.noisy and each.opaque for each in self.readings)
        for key, reading in found.items():
            if reading.opaque and self.path != "python" and (key != "jacobian" or self.untraced):
                self.path = "compiled" if reading.opaque.compiled else "python"
                self.untraced = f"its {key} cannot be traced: {reading.reason}"

    def _use_step_time(self, step_time: float) -> None:
        self.step_time = step_time
        self._program = self._program_of(self._symbols)
        self._ensemble = self._ensemble.with_step_time(step_time)

    def _finish(self, starts: Starts) -> None:
        self._ensemble, self._twins = ensemble_of(self, starts), {}
        if self._program.leak is not None:
            own_checks.check_leak(self._program, self._program.leak, self.is_flow)

    def _leak_of(self, symbols: dict[str, list[Symbol]], tape: Tape) -> Symbol | None:
        if not self.leaks_outside:
            return symbols["leak"][0].condition() if "leak" in symbols else None
        axes = enumerate(zip(*self.box, strict=True))
        states = [(tape.leaf("state", i), lo, hi) for i, (lo, hi, turns) in axes if not turns]
        beyond = [(x < lower) | (x > upper) for x, lower, upper in states]
        return functools.reduce(operator.or_, beyond, tape.symbol(False))
