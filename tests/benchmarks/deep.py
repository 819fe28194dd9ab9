"""`make deep`: the long runs that the book shows as saved. Arguments pick some. A run resumes."""

import json
import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from known_flows import lorenz, transient_lorenz
from llvmlite import binding

import chaosbook_lib as cb

ROOT = Path(__file__).parents[2]
DATA = ROOT / "book" / "data"
WEAK = {"K1": -0.6, "K2": -1.0, "coupling": 0.15}
FOUR, SIX = cb.coupled_standard(**WEAK), cb.coupled_standard(**WEAK, K3=-0.8)


def height(x, y, z):
    return z


def roll(x, y, z):
    return x


class LookingAhead:
    """The mean of z. Before the end, it adds what the present state is likely to bring."""

    t = 100

    def start(self, moment):
        return [0.0]

    def update(self, carried, moment):
        return [carried[0] + moment.x[2] * moment.duration]

    def value(self, carried, moment):
        x, y, z = moment.x
        swing = ((x * x / 10 + y * y + z * z) / 2 - 27 * z) / 72
        radius = (abs(x) - math.sqrt(72)) ** 2 + (x - y) ** 2 + 0.4 * (z - 27) ** 2
        # The factors are a least-squares fit to the sum of z over the next ten units of time.
        ahead = 1.7 * swing - 2.1 * math.log(radius) if moment.time < self.t - 1e-6 else 0
        return (carried[0] + ahead) / moment.time


def on_attractor(observable, seed, edges, **options):
    flow = cb.Flow(lorenz, [(-1, 1), (-1, 1), (5, 65)], dt=0.02, starts=cb.Attractor(30))
    return cb.distribution(flow, observable, edges, 4e10, seed, **options)


def displacement(t, edges, budget, seed, **options):
    return cb.distribution(cb.lorentz_gas(), cb.Displacement(2, t), edges, budget, seed, **options)


def rotors(n, low, high, budget, **options):
    edges = np.arange(round(low * 40), round(high * 40) + 1) / 40
    return cb.distribution(cb.rotor_ring(n), cb.TangentGrowth(20), edges, budget, n, **options)


def tail(*arguments, **options):
    return partial(cb.survival, *arguments, **options)


HEIGHTS = np.arange(230, 247) / 10
RUNS = {
    "laminar": tail(cb.PomeauManneville(2), 2**40, "auto", 3e9, 3),
    "cubic": tail(cb.PomeauManneville(3), 2**36, "auto", 3e8, 4),
    "splitting": tail(cb.StandardMap(2.1), 2**26, "splitting", 6e11, 1),
    "shooting": tail(cb.StandardMap(2.1), 2**26, "shooting", 1.2e12, 2),
    "4d-splitting": tail(FOUR, 2**22, "splitting", 1e10, 5),
    "4d-shooting": tail(FOUR, 2**22, "shooting", 2e10, 6),
    "6d-splitting": tail(SIX, 2**22, "splitting", 1e10, 7),
    "6d-shooting": tail(SIX, 2**22, "shooting", 2e10, 8),
    "ring": tail(cb.coupled_henon(8), 13, "anisotropic", 1e9, 9, times=range(1, 14)),
    "disks": tail(cb.three_disks(), None, "auto", 1.5e9, 10, times=range(1, 121)),
    "transients": tail(transient_lorenz(0.02), None, "auto", 3e10, 11, times=range(100, 2001, 100)),
    "gas-50": partial(displacement, 50, np.arange(-44, 45, 2), 1.5e9, 12),
    "gas-200": partial(displacement, 200, np.arange(-72, 73, 4), 2e9, 13),
    "rotors-8": partial(rotors, 8, 0.7, 1.8, 1e8),
    "rotors-32": partial(rotors, 32, 1.0, 1.8, 5e7),
    "rotors-128": partial(rotors, 128, 1.1, 1.75, 3e7),
    "rotors-1024": partial(rotors, 1024, 1.225, 1.675, 4e7),
    "height-sum": partial(on_attractor, cb.TimeAverage(height, 100), 14, HEIGHTS),
    "height-ahead": partial(on_attractor, LookingAhead(), 15, HEIGHTS),
    "roll": partial(on_attractor, cb.TimeAverage(roll, 100), 16, np.arange(-11, 12) / 2),
}

if __name__ == "__main__":
    (ROOT / "_build").mkdir(exist_ok=True)
    for name in sys.argv[1:] or RUNS:
        checkpoint, begin = ROOT / "_build" / f"deep-{name}.checkpoint", time.process_time()
        result = RUNS[name](checkpoint=checkpoint)
        result.save(DATA / f"deep-{name}.json")
        checkpoint.unlink()
        cost = {"minutes": round((time.process_time() - begin) / 60, 1)}
        costs = json.loads((DATA / "costs.json").read_text())
        costs[name] = cost | {"cpu": binding.get_host_cpu_name()}
        (DATA / "costs.json").write_text(json.dumps(costs, indent=1, sort_keys=True) + "\n")
        print(f"{result}\n{name}: {cost['minutes']} minutes of processor time", flush=True)
