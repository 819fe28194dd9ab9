"""The rows that depend on the width of the vectors, in ns an iteration on one core."""

import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plain
from known_flows import BOX, lorenz
from llvmlite import binding
from timing import per_iteration, race, row, tail

import chaosbook_lib as cb

#: The last bins are rare enough to need strata, and float64 resolves their stretch.
T, EDGES = 20, np.linspace(0, 1.3, 27)


def kicked(p, theta):
    p = p + 2.1 / (2 * math.pi) * math.sin(2 * math.pi * theta)
    return p, theta + p


def unkicked(p, theta):
    return p - 2.1 / (2 * math.pi) * math.sin(2 * math.pi * (theta - p)), theta - p


TYPED = cb.Map(
    kicked, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True, inverse=unkicked, starts="leak"
)


def survival_rows():
    starts, rng = 10**6, np.random.default_rng
    (slow, (steps, hits)), *timed = race(
        5,
        lambda: plain.standard_survival(starts, 2.1, 0.1, 2**14, rng(1)),
        tail("uniform", 1, 7e8, 2**14),
        tail("uniform", 1, 7e8, 2**14, TYPED),
        tail("splitting", 1, 1e9, 2**14, TYPED),
    )
    for _, result in timed:
        assert abs(hits / starts - result.probability[8]) < 5 * math.hypot(
            math.sqrt(hits) / starts, result.stderr[8]
        )
    for name, cost in zip(("lattice", "typed", "splitting"), per_iteration(timed), strict=True):
        yield name, row(cost, slow / steps * 1e9)
    (slow, steps), timed = race(
        3,
        lambda: plain.coupled_survival(starts, -2.25, -3.0, 1.0, 0.1, 2**14, rng(1)),
        tail("splitting", 1, 5e8, 2**14, cb.coupled_standard()),
    )
    yield "coupled", row(*per_iteration([timed]), slow / steps * 1e9)


def exponent_rows():
    x, t = cb.starts(TYPED, 1024, seed=1), 10**4

    def histogram():
        with ThreadPoolExecutor(1) as pool:
            return cb.distribution(TYPED, cb.Ftle(T), EDGES, 3e8, 1, executor=pool, progress=False)

    (slow, theirs), (fast, ours), timed = race(
        3, lambda: plain.standard_ftles(x, 2.1, t), lambda: cb.ftle(TYPED, x, t), histogram
    )
    assert abs(ours.mean() - theirs.mean()) < 0.01 and timed[1].method == "strata"
    each = 1e9 / len(x) / t
    yield "ftle", row(fast * each, slow * each)
    yield "distribution", row(*per_iteration([timed]), slow * each)


def lorenz_exponents():
    """Return 1024 starts, and the call that follows each for 10⁴ steps."""
    flow = cb.Flow(lorenz, BOX, dt=0.01)
    x = cb.starts(flow, 1024, seed=1)
    return x, lambda: cb.ftle(flow, x, 100, direction=(1, 0, 0))


def flow_row():
    x, call = lorenz_exponents()
    (slow, theirs), (fast, ours) = race(40, lambda: plain.lorenz_exponents(x, 0.01, 10**4), call)
    assert abs(ours.mean() - theirs.mean()) < 0.01
    return row(fast * 1e5 / len(x), slow * 1e5 / len(x))


def here():
    yield "lorenz", flow_row()
    yield from survival_rows()
    yield from exponent_rows()


def rows():
    """Time both sides, and then again as if the CPU had fewer instructions."""
    yield from here()
    others = {"generic": ("generic", "")}
    if binding.get_host_cpu_features().get("avx512f"):
        others = {"AVX2": ("haswell", "+avx2"), **others}
    for label, (name, features) in others.items():
        environment = {**os.environ, "NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
        found = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
        yield from ((f"{key}, {label}", value) for key, value in found.items())


if __name__ == "__main__":
    print(json.dumps(dict(here())))
