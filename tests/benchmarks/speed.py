"""Speed: each row times the library and a plain implementation in turn."""

import math
import subprocess
import time

import numba
import numpy as np
import plain
from timing import STANDARD, per_iteration, race, row, tail
from vectors import lorenz_exponents

import chaosbook_lib as cb
from chaosbook_lib.arithmetic.precise import exact
from chaosbook_lib.orbits.observables import measure
from chaosbook_lib.orbits.single_rule import SingleOrbit

RIVAL = """
import time, numpy as np
from pynamicalsys import ContinuousDynamicalSystem, DiscreteDynamicalSystem
system = DiscreteDynamicalSystem(model="standard map")
def best(rounds, call):
    times = []
    for _ in range(rounds):
        begin = time.perf_counter()
        call()
        times.append(time.perf_counter() - begin)
    return min(times)
def escape():  # an orbit in the island never meets the hole
    assert system.escape_analysis([0.52, 0.0], 10**7, [0.05, 0.5], 2.1, hole_size=0.1)[1] == 10**7
starts = np.random.default_rng(1).random((64, 2))
def spectra():
    return [system.lyapunov(x, 10**4, 2.1) for x in starts]
flow = ContinuousDynamicalSystem(model="lorenz system")
flow.integrator("rk4", time_step=0.01)
def largest():
    rates = [10, 28, 8 / 3]
    found = [flow.lyapunov([*x, 20.0], 100.0, rates, num_exponents=1) for x in starts[:16]]
    assert abs(np.mean(found) - 0.9) < 0.2
print(best(10, escape) / 10**7, best(4, spectra) / 64 / 10**4, best(4, largest) / 16 / 10**4)
"""


def rival_rows(rival_python):
    def rival():
        return np.array(subprocess.check_output([rival_python, "-c", RIVAL]).split(), float) * 1e9

    before, x = rival(), np.random.default_rng(1).random((1024, 2))
    one, two = per_iteration(race(6, *(tail("uniform", n, 2e9, 2**20) for n in (1, 2))))
    ((seconds, _),) = race(8, lambda: cb.lyapunov_spectrum(STANDARD, x, 10**4))
    ((flow_seconds, _),) = race(40, lorenz_exponents()[1])
    escape, spectrum, largest = np.minimum(before, rival())
    yield "two cores", row(two, one)
    yield "pynamicalsys, escape", row(two, escape)
    yield "pynamicalsys, spectrum", row(seconds / len(x) / 10**4 * 1e9, spectrum)
    yield "pynamicalsys, lorenz", row(flow_seconds / 1024 / 10**4 * 1e9, largest)


def population_rows():
    """With the budget and the time of `make calibration`."""
    calls = (tail(method, 2, 1e10, 2**22) for method in ("uniform", "splitting", "shooting"))
    uniform, splitting, shooting = per_iteration(race(1, *calls))
    yield "lattice splitting", row(splitting, uniform)
    yield "lattice shooting", row(shooting, uniform)


def ring(size):
    def rule(state):
        p, q = state[:size], state[size:]
        force = np.sin(2 * np.pi * (np.roll(q, 1) - q))
        p = p + 0.3 * np.sin(2 * np.pi * q) + 0.05 * (force - np.roll(force, -1))
        return np.concatenate([p, q + p])

    return cb.Map(rule, [(0, 1)] * (2 * size), periodic=True)


def size_rows():
    """Rings of standard maps, each orbit with one tangent vector."""
    for axes in (8, 32, 128, 512, 2048):
        begin, system = time.perf_counter(), ring(axes // 2)
        x, t = cb.starts(system, 128, seed=1), 2**18 // axes
        cb.ftle(system, x, 1, direction=x[0])
        wait = time.perf_counter() - begin
        ((seconds, _),) = race(2, lambda s=system, x=x, t=t: cb.ftle(s, x, t, direction=x[0]))
        yield f"ring, {axes}", {"seconds": wait, "ns": seconds / x.size / t * 1e9}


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
    calls = (tail("injection", 1, 3e6, 2**10, cb.PomeauManneville(z)) for z in (2, 1.75, 4))
    square, *others = per_iteration(race(2, *calls))
    for z, cost in zip((1.75, 4), others, strict=True):
        yield f"z = {z}", row(square, cost)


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
    states, orbit = (
        cb.starts(system, steps, seed=1),
        SingleOrbit(system, None, walk.fold, np.eye(1)),
    )
    call = {"steps": steps, "burn_in": 0, "replicas": 1, "seed": 1, "progress": False}
    (orbits, work), (chain, result) = race(
        6,
        lambda: evaluate_all(observable, orbit.rule, states),
        lambda: cb.metropolis(walk, **call),
    )
    return row(orbits / work * 1e9, chain / (result.iterations - steps) * 1e9)


def rows(rival_python):
    yield from rival_rows(rival_python)
    yield from population_rows()
    yield from size_rows()
    yield from laminar_rows()
    yield "neighbours", neighbour_row()
    yield "chain", chain_row()
