"""`Map`: a system from the reader's own rule."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ..hints import Function, Record, Values
from ..tracing.expression import Symbol
from ..tracing.opaque import Opaque
from ..tracing.probes import sample_points
from ..tracing.program import MOST_MATRIX_AXES, Program
from ..tracing.reading import as_released
from . import own_checks
from .dynamics import Dynamics
from .ensembles import Ensemble
from .own import OwnSystem
from .starts import Starts, checked_starts
from .suspension import Suspension


class Map(OwnSystem):
    """A map of any dimension up to 2048, from plain Python functions.

    Each function takes the state (a number in 1D, and otherwise an array) or one argument for
    each axis. It returns a number, tuple, list or array. Parameters keep the values that they have
    now. The functions are traced, which gives exact slopes and any precision. One that cannot be
    runs in float64: `path` is then "compiled" or "python", and `untraced` says why. A function
    may draw random numbers, but must not remember earlier calls.

    Parameters
    ----------
    rule
        Returns the next state. Periodic axes are wrapped for you.
    domain
        (lower, upper), or one such pair for each axis.
    leak
        A function that is True in the leak, "outside" for everything outside the domain, or None
        for a closed map.
    periodic
        True, False, or one of them for each axis.
    jacobian
        Returns the matrix ∂F_i/∂x_j. Only a rule that cannot be traced needs it: finite
        differences give that about nine digits.
    inverse
        Returns the previous state. It allows `Shift` and shooting.
    starts
        Where orbits start: uniformly in the "domain", or in the first image of the "leak", or as an
        `Attractor` or a `FromUniform` says. Choose "leak" for an area-preserving map, where starts
        in islands would never leave.
    duration
        Returns the time that the step from a state takes, such as a billiard's next flight. Every
        time and rate is then in this time, and only a `budget` and `orbit` count steps. A state
        lasts until its step is over.
    name
        For messages and saved results.
    """

    def __init__(
        self,
        rule: Function,
        domain: Values,
        leak: Function | str | None = None,
        *,
        periodic: bool | Sequence[bool] = False,
        jacobian: Function | None = None,
        inverse: Function | None = None,
        starts: Starts = "domain",
        duration: Function | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(rule, domain, leak, periodic, name)
        self._from_leak, self.timed = checked_starts(starts) == "leak", duration is not None
        if self._from_leak and not callable(leak):
            raise ValueError('leak must be a function if starts is "leak"')
        if jacobian is not None and self.dimension > MOST_MATRIX_AXES:
            raise ValueError(f"jacobian must be None for more than {MOST_MATRIX_AXES} axes")
        found = self._read(
            rule=rule, leak=leak, inverse=inverse, jacobian=jacobian, duration=duration
        )
        self._take(found)
        self._use_step_time(1)
        if self.deterministic and (wrong := own_checks.partly_wrong(self._program, self._symbols)):
            self._symbols = {key: it for key, it in self._symbols.items() if key not in wrong}
            self._use_step_time(1)
        if self.timed:
            self._use_step_time(own_checks.usual_duration(self._program, found["duration"]))
        self._finish(starts)

    def dynamics_from(self, ensemble: Ensemble) -> Dynamics:
        return (Suspension if self.timed else Dynamics)(self.program, ensemble)

    def _program_of(self, symbols: dict[str, list[Symbol]]) -> Program:
        durations = [each.number() / self.step_time for each in symbols.get("duration", ())]
        return Program(
            self.box,
            symbols["rule"],
            self._leak_of(symbols, symbols["rule"][0].tape),
            [symbols["inverse"]] if "inverse" in symbols else [],
            from_leak=self._from_leak,
            jacobian=symbols.get("jacobian", ()),
            noisy=not self.deterministic,
            duration=durations[0] if durations else None,
        )

    def matches_version_1(self, saved: Record) -> bool:
        """Such files know a map by the images of the sample points, as numba computes them."""
        if not self.readings:
            return False
        lower, upper, periodic = map(np.array, self.box)
        images = Opaque(self.readings[0].original)(sample_points(self.box))
        images = np.where(periodic, (images - lower) % (upper - lower) + lower, images)
        points, leak = sample_points(self.box, own_checks.LEAK_SAMPLES), self._program.leak
        leaking = (
            b"" if leak is None else self._program.sampled([leak], points).astype(bool).tobytes()
        )
        fingerprint = hashlib.sha256(images.tobytes() + leaking).hexdigest()[:16]
        return saved == {**self.describe(), "fingerprint": fingerprint}

    def matches_version_2(self, saved: Record) -> bool:
        """Such files know a map by the trace that version 0.2.0 took."""
        originals = [r.original for r in self.readings if r.original.name in ("rule", "leak")]
        for outputs in as_released(originals) if originals else ():
            program = self._program_of(dict(zip(("rule", "leak"), outputs, strict=False)))
            if saved == {**self.describe(), "fingerprint": program.fingerprint}:
                return True
        return False
