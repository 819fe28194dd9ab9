"""Timing two calls side by side."""

import math
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import chaosbook_lib as cb

STANDARD = cb.StandardMap(2.1)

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
