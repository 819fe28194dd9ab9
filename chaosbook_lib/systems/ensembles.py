"""Ensembles: where orbits start."""

from typing import TYPE_CHECKING, Protocol

from ..tracing.box import Box
from ..tracing.evaluation import bounds
from ..tracing.expression import Symbol
from ..tracing.program import Program

if TYPE_CHECKING:
    from .dynamics import Dynamics


class Ensemble(Protocol):
    """A start is a drawn point that is kept, after `burn_in` steps."""

    burn_in: int

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        """Turn a uniform point of the unit cube into a state, and tell whether to keep it."""

    def holds(self, dynamics: "Dynamics", x: list[Symbol]) -> Symbol:
        """Tell whether `x` is in the set on which the starts are uniform."""


class WholeDomain:
    """Uniform on the box."""

    burn_in = 0

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        return dynamics.state_at(_spread(dynamics.box, shares)), shares[0].tape.symbol(True)

    def holds(self, dynamics: "Dynamics", x: list[Symbol]) -> Symbol:
        return dynamics.box.holds(x)


class LeakImage:
    """Uniform on the first image of the leak, which keeps clear of islands."""

    burn_in = 1

    def __init__(self, program: Program) -> None:
        self.program = program

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        x = dynamics.state_at(_spread(self.program.source, shares))
        return x, x[0].tape.symbol(True) if self._fills_its_box() else dynamics.in_leak(x)

    def holds(self, dynamics: "Dynamics", x: list[Symbol]) -> Symbol:
        if not self.program.branches:  # without an inverse, there is no telling
            return dynamics.box.holds(x)
        return dynamics.box.holds(x) & dynamics.in_leak(dynamics.preimage(x))

    def _fills_its_box(self) -> bool:
        """Tell whether all of the box round the leak is in the leak, but for rounding."""
        (lower, upper, _), leak = self.program.source, self.program.leak
        assert leak is not None
        hairs = [(high - low) * 2.0**-48 for low, high in zip(lower, upper, strict=True)]
        inner = [
            [x + sign * h for x, h in zip(c, hairs, strict=True)]
            for c, sign in ((lower, 1), (upper, -1))
        ]
        return bounds(leak.tape, leak.place, *inner)[0] is True


def _spread(box: Box, shares: list[Symbol]) -> list[Symbol]:
    widths = [upper - lower for lower, upper in zip(box.lower, box.upper, strict=True)]
    scaled = [share if w == 1 else share * w for share, w in zip(shares, widths, strict=True)]
    return [x + lower if lower else x for x, lower in zip(scaled, box.lower, strict=True)]
