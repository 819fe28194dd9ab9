"""One orbit in arbitrary precision, step by plain step."""

from collections.abc import Callable, Iterator
from typing import Any

import gmpy2

from ..arithmetic import precise
from ..arithmetic.tuples import State
from ..systems.plain import precise_rule
from ..systems.system import System, require_any_precision


def checked_bits(system: System, bits: Any) -> precise.Bits:
    """Check `bits`, and that `system` can honour it."""
    bits = precise.checked_bits(bits)
    if bits is not None:
        require_any_precision(system)
    return bits


def states_from(system: System, x: Any) -> Iterator[State]:
    """Yield x, F(x), F(F(x)), … at the current precision."""
    rule, state = precise_rule(system.dynamics), tuple(map(gmpy2.mpfr, x))
    while True:
        yield state
        state = rule.step(state)


def until_escape(system: System, x: Any, max_time: int) -> Iterator[tuple[int, State]]:
    """Yield (t, x_t) up to t = min(t_e, max_time). An orbit certain to stay skips to the end."""
    rule, previous = precise_rule(system.dynamics), None
    # With s = z − 1, a step of x → x + x^z lowers x^(−s) by less than s.
    stuck = -1.0
    if z := system.marginal_order:
        stuck = gmpy2.mpfr(4 * z * (max_time + 1)) ** (-1 / (z - 1))
    for time, state in enumerate(states_from(system, x)):
        escaped = rule.in_leak(state)
        if not escaped and (state == previous or 0 <= state[0] < stuck):
            time = max_time
        yield time, state
        if escaped or time == max_time:
            return
        previous = state


def settled(
    system: System, x: Any, bits: Any, compute: Callable[[], tuple[Any, list[State]]]
) -> tuple[Any, list[State]]:
    """Run `compute`, which returns a number and some states of the orbit of `x`.

    With "auto", both must be the same at two precisions, each of which holds all of `x`.
    """

    def agree(one: Any, other: Any) -> bool:
        close = one[0] == other[0] or abs(one[0] - other[0]) < 2.0**-60 * abs(other[0])
        pairs = zip(one[1], other[1], strict=False)
        return close and all(
            distance(system, a, b) <= 2.0**-60 * max(map(abs, b)) for a, b in pairs
        )

    given = max(int(gmpy2.mpq(value).numerator).bit_length() for value in x)
    return precise.at_precision(bits, compute, agree, least=given + 64)


def distance(system: System, one: Any, other: Any) -> Any:
    """Return the distance between two states, the short way round each periodic axis."""
    total = gmpy2.mpfr(0)
    for a, b, lower, upper, periodic in zip(one, other, *system.box, strict=True):
        gap = abs(a - b)
        total += (min(gap, upper - lower - gap) if periodic else gap) ** 2
    return gmpy2.sqrt(total)
