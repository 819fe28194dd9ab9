"""Which methods there are, and what each needs."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..populations.anisotropic import Anisotropic
from ..populations.ladder import Move
from ..populations.shooting import Shooting
from ..populations.splitting import Splitting
from ..results.reliability import COARSE, Estimate
from ..systems.system import System, checked
from .auto import AutoMethod
from .brute_force import UniformMethod
from .cloning import PopulationMethod
from .exact import ExactMethod
from .flat_histogram import FlatHistogramMethod
from .job import Job, Method, Plan, Tally, divergence_notes

_EARLIER = "an earlier time is not reliable"
_METHODS: dict[str, Method] = {
    "auto": AutoMethod(),
    "uniform": UniformMethod(),
    "wang-landau": FlatHistogramMethod("paper"),
    "log-uniform": FlatHistogramMethod("log-uniform"),
    "injection": FlatHistogramMethod("injection"),
    "shooting": PopulationMethod(Shooting()),
    "splitting": PopulationMethod(Splitting()),
    "anisotropic": PopulationMethod(Anisotropic()),
    "exact": ExactMethod(),
}


class Curve(NamedTuple):
    """A survival curve by one method, or by brute force if tuning fell back to that."""

    job: Job
    method: Method

    def plan(self, rng: np.random.Generator) -> Plan:
        """Tune."""
        return self.method.plan(self.job, rng)

    def replica(self, plan: Plan, rng: np.random.Generator) -> Tally:
        """Make one run."""
        return self._in(plan).replica(self.job, plan, rng)

    def combine(
        self, plan: Plan, tallies: list[Tally]
    ) -> tuple[Estimate, dict[str, Any], list[str]]:
        """Return the curve, figures that depend on the method, and what to warn of besides."""
        estimate, diagnostics = self._in(plan).combine(self.job, plan, tallies)
        estimate = estimate.with_faults({COARSE: self.job.times > self.job.system.program.horizon})
        # A time is reliable only if every earlier one is.
        faults = estimate.reasons() | {_EARLIER: np.logical_or.accumulate(~estimate.reliable)}
        return estimate._replace(faults=faults), diagnostics, divergence_notes(plan, tallies)

    def _in(self, plan: Plan) -> Method:
        return UniformMethod() if plan.get("method") == "uniform" else self.method


def choose(system: System, method: str | Move) -> tuple[str, Method, dict[str, float]]:
    """Return the name of the method to run, the method, and the settings of its move."""
    if isinstance(method, Shooting | Splitting):
        name, chosen = type(method).__name__.lower(), PopulationMethod(method)
        _require_support(system, name)
        return name, chosen, dataclasses.asdict(method)
    name = checks.choice("method", method, tuple(_METHODS))
    _require_support(system, name)
    return name, _METHODS[name], {}


def _require_support(system: System, name: str) -> None:
    if name in ("wang-landau", "log-uniform", "shooting", "anisotropic"):
        checked(system, replayed_by=f"the method {name!r}")
    lacks = None
    if name == "exact" and not system.exact_survival:
        lacks = "an exact solution, which only OpenTent and PomeauManneville have"
    elif name == "injection" and not system.marginal_order:
        lacks = "the marginal fixed point of PomeauManneville"
    elif name == "shooting" and system.branches != 1:
        lacks = "an inverse rule"
    elif name == "anisotropic" and system.starts_from_leak:
        lacks = "starts that cover its domain"
    elif name in ("wang-landau", "log-uniform") and system.starts_from_leak and not system.branches:
        lacks = "an inverse rule, to tell which points are images of the leak"
    if lacks:
        raise ValueError(f"method {name!r} does not apply: {system!r} lacks {lacks}")
