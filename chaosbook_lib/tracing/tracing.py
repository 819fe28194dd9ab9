"""Running a function on symbols, once down each of its branches."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .box import Box
from .evaluation import bounds
from .expression import Symbol, Tape, Untraceable, select

_MOST_RUNS = 1024
_MOST_DECISIONS = 300


class _Run:
    """One run of the function. It answers each `if` as planned, and with True after that."""

    def __init__(self, box: Box, planned: list[bool]) -> None:
        self.box, self.planned = box, planned
        self.answers: dict[int, bool] = {}

    def decide(self, condition: Symbol) -> bool:
        if condition.operation[0] == "truth":
            return bool(condition.operation[1])
        if len(self.answers) > _MOST_DECISIONS:
            raise Untraceable("the length of one of its loops depends on the state")
        asked = len(self.answers)
        condition.tape.asked.add(condition.place)
        return self.answers.setdefault(
            condition.place, (*self.planned, True)[min(asked, len(self.planned))]
        )

    def enumerate(self, index: Symbol) -> int:
        low, high = bounds(index.tape, index.place, self.box.lower, self.box.upper)
        if not high - low < _MOST_DECISIONS:
            raise Untraceable("an index that depends on the state has too many values")
        for value in range(math.floor(low), math.floor(high) + 1):
            if index == value:
                return value
        raise IndexError


def trace(tape: Tape, box: Box, function: Callable[[list[Symbol]], Any]) -> list[Symbol]:
    """Return the numbers that `function` makes of the state, flattened, as symbols.

    A branch that raises an error, or returns nothing, gives NaN.
    """
    state = [tape.leaf("state", axis) for axis in range(len(box.lower))]
    runs = iter(range(_MOST_RUNS))

    def explore(planned: list[bool]) -> list[Symbol] | None:
        if next(runs, None) is None:
            raise Untraceable("it has too many branches")
        tape.branches = run = _Run(box, planned)
        try:
            values = np.array(function(state), dtype=object).ravel().tolist()
            found = None if values[0] is None else [tape.symbol(value) for value in values]
        except (ValueError, AssertionError, ArithmeticError, LookupError):
            found = None
        except Exception as error:
            raise Untraceable(f"on symbols it raises {error!r}") from None
        # `a < x and x < b` returns its first half when that is false.
        found = found and [tape.symbol(run.answers.get(s.place, s)) for s in found]
        places, answers = list(run.answers), list(run.answers.values())
        for depth in reversed(range(len(planned), len(places))):
            other = explore([*answers[:depth], False])
            found = _joined(Symbol(tape, places[depth]), found, other)
        return found

    try:
        result = explore([])
    finally:
        tape.branches = None
    if result is None:
        raise Untraceable("on symbols it raises an error on every branch")
    return result


def _joined(condition: Symbol, one: Any, other: Any) -> Any:
    if one is None and other is None:
        return None
    nowhere = [math.nan] * len(one or other)
    if len(one or nowhere) != len(other or nowhere):
        raise Untraceable("its branches return different numbers of values")
    pairs = zip(one or nowhere, other or nowhere, strict=True)
    return [select(condition, a, b) for a, b in pairs]
