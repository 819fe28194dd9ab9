"""`System`: what Python code knows about a map."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks
from ..arithmetic.fixed import MAX_FIXED_BITS
from ..hints import Function, Record
from ..tracing.box import Box
from ..tracing.expression import Symbol, Tape
from ..tracing.probes import sample_points
from ..tracing.program import MOST_MATRIX_AXES, Program
from ..tracing.reading import Traced
from ..tracing.tracing import trace
from .dynamics import Dynamics
from .ensembles import Ensemble, LeakImage, WholeDomain
from .plain import Convert, PlainRule

Tracer = Callable[[Function], list[Symbol]]
Exact = Callable[[object], Symbol]


class System:
    """A map with its domain, leak and starting ensemble. Subclasses are immutable."""

    box = Box((0.0,), (1.0,), (False,))
    #: Whether every point outside the box is a valid state, and in the leak.
    leaks_outside = False
    #: How the rule runs: "traced" or, if it cannot be, "compiled" by numba or in "python".
    path = "traced"
    #: Why it could not be traced.
    untraced = ""
    #: False for a map that draws random numbers.
    deterministic = True
    #: False if its noise could not be traced, so that not even an orbit's key repeats it.
    repeatable = True
    #: Whether it has a time of its own, and whether that is the time of a differential equation.
    timed = is_flow = False
    #: The time that samplers count as one step.
    step_time: float = 1
    #: The reader's functions beside their traces, in the process that made the map.
    readings: tuple[Traced, ...] = ()

    # What only some maps know.
    #: The z of a marginal fixed point x → x + x^z at 0.
    marginal_order: float | None = None
    #: Half of a bound on |d²F/dx²|.
    curvature: float | None = None
    #: Returns P(t_e ≥ t) at the given times, and its numerical error.
    exact_survival: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]] | None = None
    #: An exactly reversible version of the map, on integers, which populations take.
    lattice: Dynamics | None = None

    def define(self, traced: Tracer, exact: Exact) -> Program:
        """Build the program of a built-in map.

        `traced` takes a function with one argument for each axis. Arithmetic on an
        ``exact(parameter)`` is done afresh at every precision.
        """
        raise NotImplementedError

    @property
    def program(self) -> Program:
        """The trace, from which the Jacobian and the rule in each number format are derived."""
        return _program(self)

    @property
    def dynamics(self) -> Dynamics:
        """The step, its tangent and the leak, as the engine takes them."""
        return self.dynamics_from(self.ensemble)

    def dynamics_from(self, ensemble: Ensemble) -> Dynamics:
        """The same, with any starts."""
        return Dynamics(self.program, ensemble)

    def with_step_time(self, step_time: float) -> "System":
        """Return a `timed` system with another `step_time`."""
        raise NotImplementedError

    @property
    def ensemble(self) -> Ensemble:
        """Where orbits start."""
        return LeakImage(self.program) if self.program.from_leak else WholeDomain()

    @property
    def dimension(self) -> int:
        """The number of coordinates of a state."""
        return len(self.box.lower)

    @property
    def is_open(self) -> bool:
        """Whether there is a leak."""
        return self.program.leak is not None

    @property
    def starts_from_leak(self) -> bool:
        """Whether orbits start on the first image of the leak, and not on the whole box."""
        return isinstance(self.ensemble, LeakImage)

    @property
    def branches(self) -> int:
        """The number of inverse branches that are known."""
        return self.program.branches

    @property
    def area_preserving(self) -> bool:
        """Whether the Jacobian's determinant is ±1 everywhere."""
        return self.program.area_change < 1e-9

    @property
    def any_precision(self) -> bool:
        """Whether the rule also runs in formats wider than float64."""
        return self.path == "traced" and self.deterministic and not self.timed

    @property
    def confined(self) -> bool:
        """Whether orbits keep to the box until they escape, so that `Fixed` numbers hold them."""
        return not self.why_only_float64

    @property
    def why_only_float64(self) -> str:
        """Why the samplers cannot raise their precision, if they cannot."""
        if not self.any_precision:
            noise = "it draws random numbers"
            return self.untraced or ("it has a time of its own" if self.timed else noise)
        if self.program.large:
            return f"it has more than {MOST_MATRIX_AXES} axes"
        if not self.program.fits_fixed:
            return "the rule has numbers beyond 2^40"
        program = self.program
        points = np.concatenate([sample_points(self.box, 4096), program.probes])
        images = program.sampled(program.step, points)
        beyond = ~((images >= self.box.lower) & (images <= self.box.upper))  # or NaN
        if program.leak is not None:
            escaped = program.sampled([program.leak], images) + program.sampled(
                [program.leak], points
            )
            beyond &= escaped == 0
        if not beyond.any():
            return ""
        return f"orbits leave the domain on axis {beyond.any(axis=0).argmax()}"

    def build_rule(self, convert: Convert) -> PlainRule:
        """Return the rule, with its constants computed by gmpy2 and passed through `convert`."""
        return PlainRule(self.dynamics, convert)

    def describe(self) -> Record:
        """Return the name and parameters, as they are written to a saved result."""
        return {"name": type(self).__name__, **dataclasses.asdict(self)}  # type: ignore[call-overload]

    def matches_version_1(self, saved: Record) -> bool:
        """Tell whether `saved` is how a file of format version 1 describes this map."""
        return saved == self.describe()

    def matches_version_2(self, saved: Record) -> bool:
        """The same, for format version 2."""
        return saved == self.describe()

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


@functools.lru_cache(maxsize=64)
def _program(system: System) -> Program:
    tape = Tape()
    return system.define(
        lambda function: trace(tape, system.box, lambda state: function(*state)),
        lambda value: tape.leaf("constant", value),
    )


def checked(system: Any, *, leak_for: str | None = None, replayed_by: str | None = None) -> System:
    """Return `system` if it is one, and has what the uses that the other arguments name need."""
    if not isinstance(system, System):
        raise TypeError(f"system must be a map such as StandardMap(K=2.1), not {system!r}")
    if leak_for and not system.is_open:
        raise ValueError(f"system must have a leak for {leak_for}, but {system!r} is closed")
    if replayed_by and not system.deterministic:
        raise ValueError(
            f"system must be deterministic for {replayed_by}, which needs one start to give one "
            f"orbit, but {system!r} draws random numbers"
        )
    return system


def require_uniform_starts(system: System, use: str) -> None:
    """Refuse a `use` that moves starts, and takes all of them to be equally likely."""
    if not system.ensemble.uniform:
        raise ValueError(f'starts must be "domain" or "leak" for {use}, not {system.ensemble.name}')


def require_matrices(system: System, use: str, advice: str = "") -> None:
    """Refuse a `use` that takes whole Jacobians, if those are too large."""
    if system.program.large:
        raise ValueError(
            f"system must have at most {MOST_MATRIX_AXES} axes for {use}, "
            f"but {system!r} has {system.dimension}{advice}"
        )


def has_slopes(system: System) -> bool:
    """Tell whether tangent vectors can be followed. Finite differences need a small, fixed rule."""
    return system.program.exact_slopes or (system.deterministic and not system.program.large)


def with_slopes(system: object) -> System:
    """Return `system` if it is one that `has_slopes`."""
    if not (system := checked(system)).program.exact_slopes:
        checked(system, replayed_by="finite differences")
        require_matrices(system, "finite differences", f", and {system.untraced}")
    return system


def require_any_precision(system: System) -> None:
    """Refuse `bits=` for a rule that would quietly compute in float64 all the same."""
    if not system.any_precision:
        reason = system.why_only_float64
        raise ValueError(f"bits must be None: {system!r} runs in float64 only, since {reason}")


def compiled_bits(system: System, bits: Any) -> int | None:
    """Check a sampler's `bits`, and round it up to whole 64-bit words."""
    if bits is None:
        return None
    bits = checks.count("bits", bits, 8, MAX_FIXED_BITS)
    require_any_precision(system)
    if not system.program.fits_fixed:
        raise ValueError(f"bits must be None: {system!r} has numbers beyond 2^40; rescale it")
    return -(-bits // 64) * 64
