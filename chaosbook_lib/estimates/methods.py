"""Which methods there are, and what each needs."""

import dataclasses

from .. import checks
from ..maps.system import System, checked
from ..samplers.populations.anisotropic import Anisotropic
from ..samplers.populations.ladder import Move
from ..samplers.populations.shooting import Shooting
from ..samplers.populations.splitting import Splitting
from .auto import AutoMethod
from .brute_force import UniformMethod
from .cloning import PopulationMethod
from .exact import ExactMethod
from .flat_histogram import FlatHistogramMethod
from .job import Method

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
