"""Sampling rare orbits of chaotic systems, after Leitão, Lopes and Altmann, arXiv:1904.07097."""

from .arithmetic.portable import exp, log, normal, sin_turns
from .chains.metropolis import metropolis, sample_uniform
from .chains.targets import Canonical
from .chains.trace import trace
from .chains.walk import Walk
from .chains.wang_landau import Weights, wang_landau
from .checks import SamplingWarning
from .estimators.distribution import distribution
from .estimators.hitting import hitting
from .estimators.survival import survival
from .flows.flow import Flow
from .orbits.along import Displacement, Final, Maximum, TimeAverage
from .orbits.escape import escape_time
from .orbits.lyapunov import ftle, jacobian, lyapunov_spectrum
from .orbits.neighbours import ReferenceOrbit
from .orbits.observables import EscapeTime, Ftle, LogEscapeTime, TangentGrowth
from .orbits.paths import orbit, pull_back, starts
from .orbits.separation import separation
from .populations.shooting import Shooting
from .populations.splitting import Splitting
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
from .results.distribution import Distribution
from .results.fits import Fit
from .results.survival import Hitting, Survival
from .searches.long_orbits import long_orbits
from .searches.search import find_long_orbit
from .searches.stagger import stagger_and_step
from .systems.billiards import lorentz_gas, three_disks
from .systems.coupled import coupled_henon, coupled_standard, rotor_ring
from .systems.logistic import Logistic
from .systems.map import Map
from .systems.pomeau_manneville import PomeauManneville
from .systems.standard import StandardMap
from .systems.starts import Attractor, FromUniform
from .systems.tent import OpenTent, Tent
from .version import __version__ as __version__

__all__ = [
    "Attractor",
    "Canonical",
    "Displacement",
    "Distribution",
    "EscapeCondition",
    "EscapeTime",
    "Final",
    "Fit",
    "Flow",
    "FractionOfTime",
    "FromUniform",
    "Ftle",
    "FtleCondition",
    "GlitchProof",
    "HalfNormal",
    "Hitting",
    "Injection",
    "Intermittent",
    "LogEscapeTime",
    "LogUniform",
    "Logistic",
    "Map",
    "Maximum",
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
    "TangentGrowth",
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
    "hitting",
    "jacobian",
    "log",
    "long_orbits",
    "lorentz_gas",
    "lyapunov_spectrum",
    "metropolis",
    "normal",
    "orbit",
    "pull_back",
    "rotor_ring",
    "sample_uniform",
    "separation",
    "sin_turns",
    "stagger_and_step",
    "starts",
    "survival",
    "three_disks",
    "trace",
    "try_proposals",
    "wang_landau",
]
