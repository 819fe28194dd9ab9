"""`Field`: the right-hand side of a differential equation, traced once."""

import inspect
from typing import Any

import numpy as np

from ..systems.dynamics import Dynamics, Point
from ..systems.ensembles import WholeDomain
from ..tracing.box import Box
from ..tracing.expression import Symbol, Tape
from ..tracing.original import tried
from ..tracing.program import Program
from ..tracing.reading import read

_NOISE = (
    "field must be deterministic, but it draws random numbers. For a stochastic equation, write "
    "one Euler-Maruyama step, x + f(x) * dt + sigma * sqrt(dt) * normal(), as the rule of a Map, "
    "with duration=lambda x: dt"
)


class Field:
    """A function of the state and, if its first argument is named t, of the time.

    The time is then traced as a last axis, whose rate is 1.
    """

    def __init__(self, function: Any, box: Box) -> None:
        self.dimension = size = len(box.lower)
        self._takes_time = (names := _argument_names(function))[:1] == ["t"]
        box = Box(box.lower, box.upper, (False,) * size)  # a rate is never wrapped
        if self._takes_time:
            box = Box((*box.lower, 0.0), (*box.upper, 1.0), (False,) * (size + 1))
            function = _with_time_as_axis(function, box)
        try:
            self.reading = read(Tape(), box, "field", function, (len(box.lower),))
        except ValueError as error:
            if len(names) > 1 and not self._takes_time:
                error.add_note("A field that takes the time must name its first argument t.")
            raise
        if self.reading.noisy:
            raise ValueError(_NOISE)
        self.program = program = Program(box, self.reading.outputs)
        needed = program.tape.needed(rate.place for rate in program.step)
        #: Whether it depends on the time.
        self.driven = self._takes_time and program.tape.leaf("state", size).place in needed

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "reading": None}  # a worker needs only the trace

    def at(self, t: Symbol, x: Point) -> Point:
        """Return dx/dt."""
        return self._dynamics.step(self._point(t, x))[: self.dimension]

    def tangents(self, t: Symbol, x: Point, vectors: list[Point]) -> list[Point]:
        """Return dv/dt for each tangent vector v."""
        vectors = [self._point(t.tape.symbol(0), vector) for vector in vectors]
        dynamics, x = self._dynamics, self._point(t, x)
        if len(vectors) == 1 and self.program.traced:  # which takes fewer operations
            return [dynamics.along(x, vectors[0])[: self.dimension]]
        return [vector[: self.dimension] for vector in dynamics.push(x, vectors)]

    def sampled(self, t: np.ndarray, x: list[np.ndarray]) -> list[np.ndarray]:
        """Return dx/dt for arrays of times and coordinates."""
        points = np.transpose(self._point(t, x))
        return list(self.program.sampled(self.program.step, points).T[: self.dimension])

    @property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.program, WholeDomain())

    def _point(self, t: Any, x: list[Any]) -> list[Any]:
        return [*x, t] if self._takes_time else x


def _argument_names(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # it is no function, or one written in C
        return []


def _with_time_as_axis(function: Any, box: Box) -> Any:
    def as_for_scipy(state: np.ndarray) -> Any:
        return function(state[-1], state[:-1])

    def axis_by_axis(state: np.ndarray) -> Any:
        return function(state[-1], *state[:-1])

    try:
        inspect.signature(function).bind(None, None)
        rates = as_for_scipy
    except TypeError:
        rates = axis_by_axis
    try:
        tried("field", rates, box, (len(box.lower) - 1,))
    except ValueError as error:
        error.add_note("The last of those coordinates is t. Bind other arguments with partial.")
        raise

    def field(state: np.ndarray) -> np.ndarray:
        return np.append(rates(state), 1.0)

    return field
