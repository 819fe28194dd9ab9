"""The calls that `validation.py` repeats over seeds, with their exact answers."""

import math
import random

import numpy as np
from exact_laws import (
    LIFTED,
    SKEW_TENT,
    autoregression,
    early_passage,
    is_left,
    left_turns,
    lifted_law,
    two_wells,
    two_wells_survival,
)
from known_flows import MARGINAL, timed_tent, timed_tent_survival
from scipy import stats

import chaosbook_lib as cb


def binned(system, observable, edges, right, budget, seeds, **options):
    def call(seed):
        return cb.distribution(system, observable, edges, budget, seed, progress=False, **options)

    return call, np.asarray(right), seeds


def curve(sampler, system, times, right, budget, seeds, **options):
    def call(seed):
        return sampler(system, times=times, budget=budget, seed=seed, progress=False, **options)

    return call, np.asarray(right), seeds


def passage(rho):
    level, times = 8.1 / math.sqrt(1 - rho * rho), [20, 50, 100]
    return curve(
        cb.hitting, autoregression(rho, level), times, early_passage(rho, level, times), 2e8, 32
    )


def itself(x):
    return x


COUNTS, JUMPS = np.array([0, 2, 6, 12, 18, 22, 25]), np.arange(-80, 81, 10.0)
GAPS, LEVELS = 3.0 ** -np.arange(9, 26, 4), np.array([3, 5, 7, np.inf])
BEYOND = -np.diff(stats.norm.sf(LEVELS))
RECORDS = [early_passage(0.8, level / 0.6, [30])[0] for level in LEVELS[:-1]]
MEAN_SPREAD = np.linalg.norm((1 - 0.5 ** np.arange(40)) / 0.5) / 40
BEAM = cb.FromUniform(lambda u: u / 3)

#: For each name: a function of the seed, the exact values, and the number of seeds.
CASES = {
    "typed tent, left turns, t = 1000": binned(
        SKEW_TENT,
        cb.TimeAverage(is_left, 1000),
        *left_turns(1000, np.arange(180, 501, 20)),
        3e9,
        6,
        replicas=64,
    ),
    "logistic attractor, left turns, t = 24": binned(
        cb.Logistic(),
        cb.TimeAverage(lambda x: x < 0.5, 24),
        (COUNTS - 0.5) / 24,
        np.diff(stats.binom.cdf(COUNTS - 1, 24, 0.5)),
        1e8,
        12,
        starts=cb.Attractor(30),
    ),
    "lifted map, displacement, t = 100": binned(
        LIFTED, cb.Displacement(0, 100), JUMPS, lifted_law(100, JUMPS), 1e9, 8
    ),
    "tent, maximum, t = 12": binned(
        SKEW_TENT, cb.Maximum(itself, 12), [*1 - GAPS, 2], -12 * np.diff([*GAPS, 0]), 4e7, 12
    ),
    "tent, last state, t = 300": binned(
        SKEW_TENT, cb.Final(itself, 300), [*1 - GAPS, 2], -np.diff([*GAPS, 0]), 1e8, 12
    ),
    "noise, mean, t = 40": binned(
        autoregression(0.5), cb.TimeAverage(itself, 40), LEVELS * MEAN_SPREAD, BEYOND, 5e7, 16
    ),
    "noise, maximum, t = 30": binned(
        autoregression(0.8), cb.Maximum(itself, 30), LEVELS / 0.6, -np.diff([*RECORDS, 0]), 6e7, 12
    ),
    "noise, first passage, ρ = 0.5": passage(0.5),
    "noise, first passage, ρ = 0.9": passage(0.9),
    "noise, survival in a second well": curve(
        cb.survival, two_wells(), [100, 200, 800], two_wells_survival([100, 200, 800]), 4e8, 6
    ),
    "open tent, survival from a beam": curve(
        cb.survival,
        cb.OpenTent(3, 5),
        [10, 40, 70],
        (8 / 15) ** np.array([8, 38, 68]),
        6e7,
        12,
        starts=BEAM,
    ),
}

SADDLE = cb.Flow(lambda x, y: (x - 0.3, -y), [(-0.7, 1.3), (-1, 1)], "outside", dt=0.25)
DRIVEN = cb.Flow(lambda t, y: (1 + np.cos(t)) * y, (-1, 1), "outside", dt=0.25)
TIMES, LATE = np.array([0.7, 3.3, 10.1, 20.5, 35]), np.array([10.5, 1e3, 1e5])

FLOWS = {
    "a saddle": curve(cb.survival, SADDLE, TIMES, np.exp(-TIMES), 8e7, 12),
    "a driven saddle": curve(cb.survival, DRIVEN, TIMES, np.exp(-TIMES - np.sin(TIMES)), 8e7, 12),
    "a marginal point": curve(cb.survival, MARGINAL, LATE, 1 / (1 + LATE), 3e8, 8),
    "a tent with the durations 1 and √2": curve(
        cb.survival,
        timed_tent(1, math.sqrt(2)),
        2 * TIMES,
        [timed_tent_survival(1, math.sqrt(2), t) for t in 2 * TIMES],
        2e7,
        12,
    ),
}

FORGETFUL = cb.Map(lambda x: random.random(), (0, 1), lambda x: x < 0.2)
TENT = cb.Map(lambda x: min(2.2 * x, 2.2 * (1 - x)), (0, 1), "outside")


def rate(system, method, last, right, budget=4e6):
    times = np.arange(1, 17) * last // 16
    return curve(cb.survival, system, times, [], budget, 0, method=method)[0], right


#: For each name: a function of the seed, and the exact escape rate.
RATES = {
    "brute force": rate(TENT, "uniform", 64, math.log(1.1)),
    "splitting": rate(TENT, "splitting", 128, math.log(1.1), 2e7),
    "a chain": rate(TENT, "log-uniform", 32, math.log(1.1)),
    "noise, with brute force beside it": rate(FORGETFUL, "auto", 64, math.log(1.25)),
}
