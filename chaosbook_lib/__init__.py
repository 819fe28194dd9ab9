"""Sampling rare orbits of chaotic maps, after Leitão, Lopes and Altmann, arXiv:1904.07097."""

from .arithmetic.portable import exp_each as exp
from .arithmetic.portable import log_each as log
from .arithmetic.portable import normal, sin_turns
from .checks import SamplingWarning
from .estimates.curve import survival
from .estimates.histogram import distribution
from .estimates.result import Survival
from .maps.coupled import coupled_henon, coupled_standard
from .maps.logistic import Logistic
from .maps.own import Map
from .maps.pomeau_manneville import PomeauManneville
from .maps.standard import StandardMap
from .maps.tent import OpenTent, Tent
from .observables.escape import escape_time
from .observables.lyapunov import ftle, jacobian, lyapunov_spectrum
from .observables.neighbours import ReferenceOrbit
from .observables.orbits import orbit, pull_back, starts
from .observables.quantities import EscapeTime, Ftle, LogEscapeTime, TimeAverage
from .observables.separation import separation
from .proposals.correlation_time import EscapeCondition, FractionOfTime, FtleCondition
from .proposals.glitch_proof import GlitchProof
from .proposals.half_normal import HalfNormal
from .proposals.injection import Injection
from .proposals.intermittent import Intermittent
from .proposals.log_uniform import LogUniform
from .proposals.mixture import Mixture
from .proposals.shift import Shift
from .proposals.trials import try_proposals
from .proposals.uniform import Uniform
from .samplers.chains.distribution import Distribution
from .samplers.chains.metropolis import metropolis, sample_uniform
from .samplers.chains.targets import Canonical
from .samplers.chains.trace import trace
from .samplers.chains.walk import Walk
from .samplers.chains.wang_landau import Weights, wang_landau
from .samplers.populations.shooting import Shooting
from .samplers.populations.splitting import Splitting
from .samplers.searches.long_orbits import long_orbits
from .samplers.searches.search import find_long_orbit
from .samplers.searches.stagger import stagger_and_step
from .version import __version__ as __version__

__all__ = [
    "Canonical",
    "Distribution",
    "EscapeCondition",
    "EscapeTime",
    "FractionOfTime",
    "Ftle",
    "FtleCondition",
    "GlitchProof",
    "HalfNormal",
    "Injection",
    "Intermittent",
    "LogEscapeTime",
    "LogUniform",
    "Logistic",
    "Map",
    "Mixture",
    "OpenTent",
    "PomeauManneville",
    "ReferenceOrbit",
    "SamplingWarning",
    "Shift",
    "Shooting",
    "Splitting",
    "StandardMap",
    "Survival",
    "Tent",
    "TimeAverage",
    "Uniform",
    "Walk",
    "Weights",
    "coupled_henon",
    "coupled_standard",
    "distribution",
    "escape_time",
    "exp",
    "find_long_orbit",
    "ftle",
    "jacobian",
    "log",
    "long_orbits",
    "lyapunov_spectrum",
    "metropolis",
    "normal",
    "orbit",
    "pull_back",
    "sample_uniform",
    "separation",
    "sin_turns",
    "stagger_and_step",
    "starts",
    "survival",
    "trace",
    "try_proposals",
    "wang_landau",
]
