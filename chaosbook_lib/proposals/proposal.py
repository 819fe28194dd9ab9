"""What the Metropolis-Hastings loop asks of a proposal.

A proposal is a named tuple. Each function here calls its method of the same name.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arithmetic.compiled import dispatched, inline
from ..arithmetic.portable import normal
from ..arithmetic.tuples import State, replaced
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule, coordinates, shifted
from ..systems.system import System
from ..tracing.box import Box


class Draw(NamedTuple):
    """A proposed state."""

    x: State
    #: What `log_hastings` needs to know about the draw. NaN means that no state was found.
    note: Any
    #: The intended length of a local step, or 0 for a move of another kind.
    length: float
    work: int


class Proposal(Protocol):
    """The methods that every proposal has. The others here are optional."""

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        """As the function `propose`."""

    def log_hastings(self, note: Any, width: float, new_width: float) -> float:
        """As the function `log_hastings`."""


@dispatched
def log_width(
    proposal: Proposal, rule: Rule, x: State, reading: Measurement, slope: float
) -> tuple[float, int]:
    """Return ln δ_x and the work that it took. `slope` is d ln π / dE at this orbit."""
    return 0.0, 0


@dispatched
def propose(
    proposal: Proposal, rule: Rule, x: State, width: float, rng: np.random.Generator
) -> Draw:
    """Draw x' from g(x'|x). `width` is what `log_width` gave for `x`."""
    raise NotImplementedError


@dispatched
def log_hastings(proposal: Proposal, note: Any, width: float, new_width: float) -> float:
    """Return ln[g(x|x') / g(x'|x)]. There is no default: a symmetric proposal must say so."""
    raise NotImplementedError


def fresh_share(proposal: Any, box: Box) -> float:
    """Return the share of steps that search the whole box as well as independent starts would."""
    return proposal.fresh_share(box) if hasattr(proposal, "fresh_share") else 0.0


def check_proposal(proposal: Any, system: System, observable: Observable) -> None:
    """Refuse what is no proposal, or one that needs something that `system` lacks."""
    if not (isinstance(proposal, tuple) and hasattr(proposal, "log_hastings")):
        raise TypeError(f"proposal must be a proposal such as LogUniform(), not {proposal!r}")
    if hasattr(proposal, "check"):
        proposal.check(system, observable)


@inline
def displaced(rule: Rule, x: State, length: float, rng: np.random.Generator) -> State:
    """Move `x` by `length` in a uniformly random direction."""
    direction, square = rule.box.lower, 0.0
    if len(direction) == 1:
        return shifted(rule, x, replaced(direction, 0, math.copysign(length, rng.random() - 0.5)))
    for i in range(len(direction)):
        direction = replaced(direction, i, normal(rng))
        square += direction[i] * direction[i]
    for i in range(len(direction)):
        direction = replaced(direction, i, direction[i] * (length / math.sqrt(square)))
    return shifted(rule, x, direction)


@inline
def shortest_step(bits: int) -> float:
    """Return the length, for a state of size 1, below which rounding decides where a step lands."""
    return math.ldexp(4.0, -bits)


@inline
def too_short(rule: Rule, x: State, length: float) -> bool:
    """Tell whether rounding would decide where a step of this length from `x` lands."""
    size = 1.0
    if rule.bits <= 53:
        size = 0.0
        for coordinate in coordinates(rule, x):
            size = max(size, abs(coordinate))
    return 0.0 < length < size * shortest_step(rule.bits)
