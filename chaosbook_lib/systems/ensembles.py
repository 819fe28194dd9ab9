"""Ensembles: where orbits start."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..tracing.box import Box
from ..tracing.evaluation import bounds
from ..tracing.expression import Symbol, fingerprint, substituted
from ..tracing.program import Program

if TYPE_CHECKING:
    from .dynamics import Dynamics


#: A point that is this many widths from the domain has run off.
_FAR = 1e6


class Ensemble:
    """A *root* is a drawn point that is kept, after `first_steps`. A burn-in makes it a start."""

    #: It tells ensembles apart, in files too.
    name: str
    first_steps = 0
    #: The steps of a burn-in, rounded up, and as they are.
    burn_in: int | None = None
    lead: float = 0
    #: The dimension of the unit cube whose image the roots are, if a reader gave the function.
    cube: int | None = None

    @property
    def uniform(self) -> bool:
        """Whether the starts are uniform on a set, which is what a chain takes them to be."""
        return not (self.burn_in or self.cube)

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        """Turn a uniform point of the unit cube into a state, and tell whether to keep it."""
        raise NotImplementedError

    def with_step_time(self, step_time: float) -> "Ensemble":
        """Return the same starts, for a system whose steps have another length."""
        return self

    def holds(self, dynamics: "Dynamics", x: list[Symbol]) -> Symbol:
        """Tell whether `x` is in the set on which the roots are uniform."""
        return dynamics.box.holds(x)


class WholeDomain(Ensemble):
    """Uniform on the box."""

    name = "domain"

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        return dynamics.state_at(_spread(dynamics.box, shares)), shares[0].tape.symbol(True)


class BurntIn(WholeDomain):
    """Uniform on the box, some `time` ago."""

    def __init__(self, time: float, step_time: float) -> None:
        self.name, self.time = f"Attractor(burn_in={time})", time
        self.lead = round(time / step_time * 2**16) / 2**16  # sums of such steps are exact
        self.burn_in = math.ceil(self.lead)

    def with_step_time(self, step_time: float) -> "BurntIn":
        return BurntIn(self.time, step_time)


class CubeImage(Ensemble):
    """The image of a unit cube under a function, whose `outputs` are a state."""

    def __init__(self, name: str, outputs: list[Symbol], cube: int) -> None:
        self.name, self.outputs, self.cube = f"{name} {fingerprint(outputs)}", outputs, cube

    def point(self, dynamics: "Dynamics", shares: list[Symbol]) -> tuple[list[Symbol], Symbol]:
        x = dynamics.box.wrapped(substituted(self.outputs, shares))
        return x, x[0].tape.symbol(True)


class LeakImage(Ensemble):
    """Uniform on the first image of the leak, which keeps clear of islands."""

    name, first_steps = "leak", 1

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


def stayed(box: Box, points: np.ndarray) -> np.ndarray:
    """Tell which rows have not run off. An attractor may well lie outside the box."""
    reach = _FAR * np.maximum(np.subtract(box.upper, box.lower), 1)
    return np.asarray((np.abs(points[:, : len(reach)] - box.lower) < reach).all(axis=1))


def _spread(box: Box, shares: list[Symbol]) -> list[Symbol]:
    widths = [upper - lower for lower, upper in zip(box.lower, box.upper, strict=True)]
    scaled = [share if w == 1 else share * w for share, w in zip(shares, widths, strict=True)]
    return [x + lower if lower else x for x, lower in zip(scaled, box.lower, strict=True)]
