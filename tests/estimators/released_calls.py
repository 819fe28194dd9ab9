"""The calls that wrote the checkpoints in version-1-own-maps, with version 0.1.0.

Each was stopped after half of its replicas.
"""

import math

import numpy as np

import chaosbook_lib as cb


def standard(state):
    p, theta = state
    p = p + 2.1 / (2 * math.pi) * math.sin(2 * math.pi * theta)
    return p, theta + p


def standard_back(state):
    theta = state[1] - state[0]
    return [state[0] - 2.1 / (2 * math.pi) * math.sin(2 * math.pi * theta), theta]


def cat(state):
    return np.array([state[0] + state[1], state[0] + 2 * state[1]])


def on_torus(rule, **options):
    return cb.Map(rule, [(0, 1), (0, 1)], lambda s: s[1] < 0.1, periodic=True, **options)


#: The system, the method and the last time.
CALLS = {
    "standard-auto": (lambda: on_torus(standard, starts="leak"), "auto", 256),
    "standard-shooting": (
        lambda: on_torus(standard, inverse=standard_back, starts="leak"),
        cb.Shooting(largest=2.0**-12),
        256,
    ),
    "cat-uniform": (lambda: on_torus(cat), "uniform", 32),
    "tent-auto": (lambda: cb.Map(lambda x: min(3 * x, 5 * (1 - x)), (0, 1), "outside"), "auto", 8),
}


def call(name, **options):
    make, method, max_time = CALLS[name]
    options = {"system": make(), "method": method, "seed": 5, **options}
    return cb.survival(max_time=max_time, budget=2e7, replicas=8, **options)
