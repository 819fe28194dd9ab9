"""The argument `starts`: ensembles that a reader may ask for, on any system."""

import operator
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..hints import Function, Record
from ..tracing.box import Box
from ..tracing.copying import Copier
from ..tracing.expression import Tape
from ..tracing.probes import sample_points
from ..tracing.program import Program
from ..tracing.reading import Traced, read
from .clock import checked_time
from .dynamics import Dynamics
from .ensembles import BurntIn, CubeImage, Ensemble, LeakImage, WholeDomain
from .own_checks import MAX_DIMENSION
from .system import System, checked


@dataclass(frozen=True)
class Attractor:
    """The natural measure: points of the domain, uniform, after the time `burn_in`.

    The leak is ignored during that time, whose steps count against a `budget`. Starts that run off
    to infinity are dropped, and a result's `dropped` gives their share. If the starts would still
    change with a longer burn-in, there is a warning.
    """

    burn_in: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "burn_in", checks.span("burn_in", self.burn_in, 0, 2**32))


class FromUniform:
    """The starts ``f(u)``, where u is uniform in the unit cube of the given `dimension`.

    `f` is written like a map's rule, and returns a state. Its parameters keep the values that
    they have now. Periodic axes are wrapped.
    """

    def __init__(self, f: Function, dimension: int = 1) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function, not {f!r}")
        self.name, self.f = getattr(f, "__name__", "f"), Copier()(f)
        self.dimension = checks.count("dimension", dimension, 1, 2 * MAX_DIMENSION)

    def __repr__(self) -> str:
        return f"FromUniform({self.name}, dimension={self.dimension})"


Starts = str | Attractor | FromUniform


def checked_starts(starts: object) -> Starts:
    """Return `starts` if it names an ensemble."""
    if isinstance(starts, Attractor | FromUniform):
        return starts
    wanted = 'starts must be "domain", "leak", an Attractor or a FromUniform'
    if not isinstance(starts, str):
        raise TypeError(f"{wanted}, not {starts!r}")
    if starts not in ("domain", "leak"):
        raise ValueError(f"{wanted}, not {starts!r}")
    return starts


def ensemble_of(system: System, starts: Starts) -> Ensemble:
    """Return the ensemble that `starts` stands for on `system`."""
    if isinstance(starts, Attractor):
        checked_time(system, "burn_in", starts.burn_in)
        return BurntIn(starts.burn_in, system.step_time)
    if isinstance(starts, FromUniform):
        return _cube_image(system, starts)
    return LeakImage(system.program) if starts == "leak" else WholeDomain()


def _cube_image(system: System, starts: FromUniform) -> CubeImage:
    size = starts.dimension
    cube = Box((0.0,) * size, (1.0,) * size, (False,) * size)
    reading = read(Tape(), cube, "f", starts.f, (system.dimension,))
    if reading.noisy:
        raise ValueError("f of starts must make its randomness from its argument, and draw none")
    points, (lower, upper, periodic) = reading.original(sample_points(cube, 256)), system.box
    outside = ((points < lower) | (points > upper)) & np.logical_not(periodic)
    # A domain that orbits leave only says where they start, and then any point is a state.
    if outside.any() and system.confined and not system.leaks_outside:
        point = points[outside.any(axis=1).argmax()]
        raise ValueError(f"starts must lie in the domain of {system!r}, but f gives {point}")
    return CubeImage(repr(starts), reading.outputs, size)


class _WithStarts(System):
    """Another system's rule. What that knows about its own starts no longer holds."""

    def __init__(self, system: System, ensemble: Ensemble) -> None:
        self._system, self._ensemble = system, ensemble
        names = ["box", "leaks_outside", "path", "untraced", "deterministic", "repeatable"]
        names += ["timed", "is_flow", "step_time"]
        vars(self).update(zip(names, operator.attrgetter(*names)(system), strict=True))

    def __repr__(self) -> str:
        return f"{self._system!r} from {self._ensemble.name}"

    @property
    def program(self) -> Program:
        return self._system.program

    @property
    def ensemble(self) -> Ensemble:
        return self._ensemble

    @property
    def readings(self) -> tuple[Traced, ...]:  # type: ignore[override]
        return self._system.readings

    def dynamics_from(self, ensemble: Ensemble) -> Dynamics:
        return self._system.dynamics_from(ensemble)

    def with_step_time(self, step_time: float) -> System:
        parts = self._system.with_step_time(step_time), self._ensemble.with_step_time(step_time)
        return _WithStarts(*parts)

    def describe(self) -> Record:
        return {**self._system.describe(), "starts": self._ensemble.name}


def with_starts(system: object, starts: object) -> System:
    """Return `system` with the ensemble `starts`, or with its own for None."""
    system = checked(system)
    if starts is None:
        return system
    ensemble = ensemble_of(system, starts := checked_starts(starts))
    if ensemble.name == system.ensemble.name:
        return system
    if starts == "leak" and (system.is_flow or not (system.is_open and system.area_preserving)):
        raise ValueError('starts can be "leak" only for a map that has one, and preserves area')
    return _WithStarts(system, ensemble)
