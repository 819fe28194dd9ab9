"""Part of `make calibration`: the saved results of the validation page. Arguments pick parts."""

import itertools
import json
import math
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import rare_cases
from calibration import rounded
from markov_maps import scores
from sticky_maps import KINDS, estimate, tally

import chaosbook_lib as cb

DATA = Path(__file__).parents[2] / "book" / "data"


def markov():
    """Random Markov maps: how many standard errors each method is from the matrix power."""
    for seed in range(3000, 3300):
        found = scores(seed, 1e7, (4, 20), ["auto", "uniform", "splitting", "shooting"])
        found |= scores(seed, 4e6, (3, 7), ["log-uniform", "wang-landau", "anisotropic"])  # dearer
        yield {name: [z and round(z, 2) for z in values] for name, values in found.items()}


def cells():
    """Distributions, and curves with hidden traps, beside their exact values."""
    cases = [(quantity, kind) for quantity in ("time average", "escape time") for kind in KINDS]
    seeds = itertools.count(10_000)  # lower seeds are for designing the checks
    for quantity, kind in [*cases, ("FTLE", "plain"), ("survival", "hidden trap")]:
        for replicas in (2, 4, 16):
            runs = [
                estimate(next(seeds), kind, quantity, 1e7, replicas=replicas) for _ in range(25)
            ]
            counts = np.sum([tally(*run) for run in runs], axis=0).tolist()
            yield {
                "quantity": quantity,
                "kind": kind,
                "replicas": replicas,
                "maps": len(runs),
                "counts": counts,
            }


def laws(cases=rare_cases.CASES):
    """Long orbits, other ensembles and noise, each over many seeds, beside their exact laws."""
    for name, (call, right, seeds) in cases.items():
        runs = [call(seed) for seed in range(20_000, 20_000 + seeds)]
        ratios = np.array([run.probability[right.argmin()] for run in runs]) / right.min()
        yield {
            "name": name,
            "method": runs[0].method,
            "seeds": seeds,
            "iterations": runs[0].iterations,
            "rarest": right.min(),
            "ratio": [ratios.mean(), ratios.std(ddof=1) / math.sqrt(seeds)],
            "counts": np.sum([tally(run, right) for run in runs], axis=0).tolist(),
        }


def flows():
    """The same, in continuous time."""
    return laws(rare_cases.FLOWS)


def fits():
    """Escape rates over many seeds: their scatter, the errors that they claim, and false alarms."""
    for name, (call, right) in rare_cases.RATES.items():
        found = [call(seed).fit("exponential", 8) for seed in range(20_000, 20_064)]
        values, errors, passed = np.transpose([(f.value, f.stderr, f.reliable) for f in found])
        yield {
            "name": name,
            "seeds": len(found),
            "scatter": values.std(ddof=1),
            "claimed": math.sqrt(np.mean(errors**2)),
            "within": np.mean(np.abs(values - right) < 2 * errors),
            "warned": 1 - passed.mean(),
        }


def curve(run, **labels):
    counts = {"reliable": int(run.reliable.sum()), "iterations": run.iterations}
    values = {"probability": rounded(run.probability), "stderr": rounded(run.stderr)}
    return {**labels, **values, **counts}


def kicks():
    """The standard map's tail for 50 values of K. None is dropped, since that biases the mean."""
    for seed, K in enumerate(np.random.default_rng(1).uniform(1.2, 5.5, 50).round(3).tolist()):
        for budget in (4e9, 2e10):
            run = cb.survival(cb.StandardMap(K), 2**22, "splitting", budget, seed, progress=False)
            if run.stderr[-1] < math.inf:
                break
        yield curve(run, K=K)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cb.SamplingWarning)  # `reliable` is recorded
    for name in sys.argv[1:] or ("markov", "cells", "laws", "flows", "fits", "kicks"):
        rows, begin = [], time.process_time()
        for row in globals()[name]():
            rows.append(row)
            seconds = time.process_time() - begin
            print(name, len(rows), f"{seconds:.0f} s", json.dumps(row), flush=True)
        saved = {"minutes": round((time.process_time() - begin) / 60, 1), "rows": rows}
        (DATA / f"validation-{name}.json").write_text(json.dumps(saved) + "\n")
