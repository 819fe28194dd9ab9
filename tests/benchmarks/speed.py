"""Speed: each row times the library and a plain implementation in turn."""

import json
import math
import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import plain
from llvmlite import binding

import chaosbook_lib as cb
from chaosbook_lib.arithmetic.precise import exact
from chaosbook_lib.orbits.observables import measure
from chaosbook_lib.systems.system import compiled_rule

STANDARD = cb.StandardMap(2.1)
RIVAL = """
import time
from pynamicalsys import DiscreteDynamicalSystem
system, best = DiscreteDynamicalSystem(model="standard map"), float("inf")
for _ in range(20):  # an orbit in the island never meets the hole
    begin = time.perf_counter()
    steps = system.escape_analysis([0.52, 0.0], 10**7, [0.05, 0.5], 2.1, hole_size=0.1)[1]
    best = min(best, (time.perf_counter() - begin) / steps)
assert steps == 10**7
print(best)
"""


warnings.simplefilter("ignore", cb.SamplingWarning)  # only the time matters here


def race(rounds, *calls):
    """Return each call's shortest time, and its result, after one run that compiles.

    The calls take turns, so that a busy spell on the machine does not fall on one side alone.
    """
    results, best = [call() for call in calls], [math.inf] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            begin = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - begin)
    return list(zip(best, results, strict=True))


def tail(method, threads, budget, max_time, system=STANDARD):
    def call():
        with ThreadPoolExecutor(threads) as pool:
            return cb.survival(system, max_time, method, budget, 1, executor=pool, progress=False)

    return call


def per_iteration(timed):
    return [seconds / result.iterations * 1e9 for seconds, result in timed]


def row(ours, theirs):
    return {"ours": ours, "theirs": theirs, "ratio": theirs / ours}


def one_core_row():
    starts = 3 * 10**6
    (slow, (steps, hits)), (fast, result) = race(
        8,
        lambda: plain.standard_survival(starts, 2.1, 0.1, 2**14, np.random.default_rng(1)),
        tail("uniform", 1, 7e8, 2**14),
    )
    assert abs(hits - starts * result.probability[8]) < 5 * math.sqrt(hits)
    return row(fast / result.iterations * 1e9, slow / steps * 1e9)


def on_another_cpu(name, features):
    """Time both sides again, compiled as for a CPU with fewer instructions."""
    environment = {**os.environ, "NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def uniform_rows(rival_python):
    yield "uniform", one_core_row()
    yield "uniform, generic", on_another_cpu("generic", "")
    if binding.get_host_cpu_features().get("avx2"):
        yield "uniform, AVX2", on_another_cpu("haswell", "+avx2")
    before = float(subprocess.check_output([rival_python, "-c", RIVAL]))
    one, two = per_iteration(race(12, *(tail("uniform", n, 2e9, 2**20) for n in (1, 2))))
    after = float(subprocess.check_output([rival_python, "-c", RIVAL]))
    yield "two cores", row(two, one)
    yield "pynamicalsys", row(two, 1e9 * min(before, after))
    # With the budget and the time of `make calibration`.
    calls = (tail(method, 2, 1e10, 2**22) for method in ("uniform", "splitting", "shooting"))
    uniform, splitting, shooting = per_iteration(race(1, *calls))
    yield "splitting", row(splitting, uniform)
    yield "shooting", row(shooting, uniform)


def laminar_rows():
    system, x = cb.PomeauManneville(), 2.0**-24 * np.linspace(1, 1.01, 10**4)
    (slow, found), (fast, times), (deeper, _), (singly, _) = race(
        8,
        lambda: plain.laminar_escape_time(x[0], system.leak),
        lambda: cb.escape_time(system, x, 2**50),
        lambda: cb.escape_time(system, x / 2**16, 2**50),
        lambda: [cb.escape_time(system, one, 2**50) for one in x[:100]],
    )
    assert abs(found / times[0] - 1) < 1e-4
    yield "laminar", row(fast / len(x) * 1e9, slow * 1e9)
    yield "laminar, one call", row(singly / 100 * 1e9, slow * 1e9)
    yield "laminar, deeper", row(fast / len(x) * 1e9, deeper / len(x) * 1e9)


def neighbour_row():
    system = cb.StandardMap(2.3)
    x = cb.find_long_orbit(system, 15000, at_most=17500, bits="auto", seed=1).x
    turns = np.linspace(0, 1, 1000, endpoint=False)
    directions = np.array([(cb.sin_turns(turn + 0.25), cb.sin_turns(turn)) for turn in turns])
    stretch = cb.ReferenceOrbit(system, x).log_stretch((1, 0))
    log_size, bits = -stretch[len(stretch) // 2], int(stretch.max() / math.log(2)) + 64

    def ours():
        return cb.ReferenceOrbit(system, x, bits=bits).neighbours(log_size, directions).escape_time

    def theirs():  # every 50th neighbour; the cost of a step is then scaled to all the steps
        start = [exact("x", value) for value in x]
        return [
            plain.neighbour_escape_time(start, d, log_size, 2.3, 0.1, bits, 2**20)
            for d in directions[::50]
        ]

    (fast, times), (slow, some) = race(1, ours, theirs)
    # No neighbour can leave while it is still within e⁻¹⁰ of the reference.
    assert min(*some, times.min()) > np.argmax(stretch + log_size > -10) > len(stretch) // 8
    return row(fast * 1e9, slow / sum(some) * times.sum() * 1e9)


@numba.njit
def evaluate_all(observable, rule, states):
    work = 0
    for x in states:
        work += measure(observable, rule, (x,), False).work
    return work


def chain_row():
    """The chain has 200 steps in every orbit, and the cheapest map: the hardest case."""
    system, observable, steps = cb.Logistic(), cb.Ftle(200), 10**6
    walk = cb.Walk(
        system, observable, cb.LogUniform(1e-15, 1e-3), [-math.inf, 0.68, 0.69, 0.7, math.inf]
    )
    states = cb.starts(system, steps, seed=1)
    call = {"steps": steps, "burn_in": 0, "replicas": 1, "seed": 1, "progress": False}
    (orbits, work), (chain, result) = race(
        6,
        lambda: evaluate_all(observable, compiled_rule(system), states),
        lambda: cb.metropolis(walk, **call),
    )
    return row(orbits / work * 1e9, chain / (result.iterations - steps) * 1e9)


def rows(rival_python):
    yield from uniform_rows(rival_python)
    yield from laminar_rows()
    yield "neighbours", neighbour_row()
    yield "chain", chain_row()


if __name__ == "__main__":
    print(json.dumps(one_core_row()))
