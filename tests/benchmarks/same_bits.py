"""Prints a digest of each of some seeded results. Two machines should print the same lines.

The times go to stderr, so the outputs can be compared with `diff`.
"""

import hashlib
import math
import sys
import time
import warnings

import numpy as np

import chaosbook_lib as cb

SEEDED = {"seed": 1, "replicas": 4, "progress": False}


def kicked(p, theta):
    p = p + 2.1 / (2 * math.pi) * math.sin(2 * math.pi * theta)
    return p, theta + p


def typed():
    return cb.Map(kicked, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True, starts="leak")


def tail(system, method):
    result = cb.survival(system, 2**10, method, 1e7, **SEEDED)
    return result.probability, result.stderr


def wide_chain():
    proposal = cb.HalfNormal(cb.EscapeCondition(2))
    walk = cb.Walk(cb.OpenTent(), cb.EscapeTime(60), proposal, np.arange(1, 62), bits=128)
    result = cb.metropolis(walk, cb.Canonical(-0.6), steps=2e4, **SEEDED)
    return result.probability, result.stderr


def exponents():
    result = cb.distribution(cb.Tent(), cb.Ftle(24), np.linspace(0.4, 1.1, 15), 1e7, **SEEDED)
    return result.probability, result.stderr


def ftle():
    points = np.random.default_rng(1).random((100, 2))
    return [cb.ftle(typed(), points, 200)]


CASES = {
    "lattice, uniform": lambda: tail(cb.StandardMap(2.1), "uniform"),
    "lattice, splitting": lambda: tail(cb.StandardMap(2.1), "splitting"),
    "lattice, shooting": lambda: tail(cb.StandardMap(2.1), "shooting"),
    "typed, uniform": lambda: tail(typed(), "uniform"),
    "typed, auto": lambda: tail(typed(), "auto"),
    "typed, orbit": lambda: [cb.orbit(typed(), (0.3, 0.6), 1000)],
    "typed, ftle": ftle,
    "chain in 128 bits": wide_chain,
    "laminar, auto": lambda: tail(cb.PomeauManneville(), "auto"),
    "distribution": exponents,
}


def digest(array):
    text = " ".join(float(value).hex() for value in np.ravel(array))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


if __name__ == "__main__":
    warnings.simplefilter("ignore", cb.SamplingWarning)  # the budgets are small
    for name, case in CASES.items():
        begin = time.perf_counter()
        print(f"{name:20}", *map(digest, case()), flush=True)
        print(f"{name}: {time.perf_counter() - begin:.1f} s", file=sys.stderr)
