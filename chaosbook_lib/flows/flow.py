"""`Flow`: a system from the reader's differential equation."""

from collections.abc import Sequence

from .. import checks
from ..hints import Function, Values
from ..systems.dynamics import Dynamics
from ..systems.ensembles import Ensemble
from ..systems.own import OwnSystem
from ..systems.starts import Starts, checked_starts
from ..tracing.expression import Symbol
from ..tracing.program import Program
from . import step_size
from .field import Field
from .runge_kutta import RungeKutta, increments


class Flow(OwnSystem):
    """The equation dx/dt = field(x), followed by Runge-Kutta steps of the fourth order.

    Every time and rate is in the equation's own time, and only a `budget` counts steps.
    `survival`, `hitting` and `distribution` run with steps of `dt` and of half that. They return
    the values of the second, and the difference as `step_error`.

    Parameters
    ----------
    field
        Returns dx/dt, and is written like the rule of a `Map`. If its first argument is named t,
        it is called as SciPy's ``f(t, y)``. Orbits start at t = 0.
    dt
        The longest step. By default it is the longest power of two whose error is 10⁻⁵ of the
        distance that it covers, in the domain and along some trial orbits.
    domain, leak, periodic, starts, name
        As for `Map`, but `starts` cannot be "leak".
    """

    timed = is_flow = True

    def __init__(
        self,
        field: Function,
        domain: Values,
        leak: Function | str | None = None,
        *,
        dt: float | None = None,
        periodic: bool | Sequence[bool] = False,
        starts: Starts = "domain",
        name: str | None = None,
    ) -> None:
        super().__init__(field, domain, leak, periodic, name)
        if checked_starts(starts) == "leak":
            raise ValueError('starts cannot be "leak" for a flow: describe them by a FromUniform')
        self._field = Field(field, self.box)
        self._take({"field": self._field.reading, **self._read(leak=leak)})
        if not self.deterministic:
            raise ValueError("leak must be deterministic for a flow, but it draws random numbers")
        if dt is None:
            self._use_step_time(step_size.first_guess(self._field, self.box))
            self._use_step_time(step_size.measured(self, self._field))
        else:
            step_size.require_stable(self._field, self.box, dt := checks.real("dt", dt, 0))
            self._use_step_time(dt)
        self._finish(starts)

    @property
    def dt(self) -> float:
        """The longest step, as it was given or measured."""
        return self.step_time

    def dynamics_from(self, ensemble: Ensemble) -> Dynamics:
        return RungeKutta(self.program, ensemble, self._field, self.step_time)

    def _program_of(self, symbols: dict[str, list[Symbol]]) -> Program:
        """Return the step from the time 0, which serves for checks and for a fingerprint."""
        tape = self._tape
        x = [tape.leaf("state", axis) for axis in range(self.dimension)]
        changes = increments(self._field.at, tape.symbol(0), x, tape.symbol(self.step_time))
        step = [a + change for a, change in zip(x, changes, strict=True)]
        return Program(self.box, step, self._leak_of(symbols, tape))
