"""`make calibration`: the standard map's tail over many seeds, for the gain and the coverage."""

import functools
import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import chaosbook_lib as cb

OUTPUT = Path(__file__).parents[2] / "book" / "data" / "calibration.json"
#: K, method, budget and the number of seeds.
CASES = [
    (2.1, "splitting", 1e10, 128),
    (2.3, "splitting", 3e9, 192),
    (2.1, "shooting", 1e10, 24),
    (2.3, "shooting", 5e9, 24),
]
#: Lower seeds are for designing a method, and would flatter it.
FIRST_SEED = 10_000


def rounded(values):
    return [float(f"{value:.5g}") if value < float("inf") else None for value in values]


def tail(K, method, budget, seed):
    warnings.simplefilter("ignore", cb.SamplingWarning)  # `reliable` is recorded
    return cb.survival(cb.StandardMap(K), 2**22, method, budget, seed, progress=False)


if __name__ == "__main__":
    cases, first_seed = [], FIRST_SEED
    for K, method, budget, seeds in CASES:
        with ProcessPoolExecutor() as pool:
            run_one = functools.partial(tail, K, method, budget)
            runs = list(pool.map(run_one, range(first_seed, first_seed + seeds)))
        first_seed += seeds
        cases.append(
            {
                "K": K,
                "method": method,
                "budget": budget,
                "t": runs[0].t.tolist(),
                "seed": [run.seed for run in runs],
                "iterations": [run.iterations for run in runs],
                "probability": [rounded(run.probability) for run in runs],
                "stderr": [rounded(run.stderr) for run in runs],
                "reliable": [int(run.reliable.sum()) for run in runs],
            }
        )
        OUTPUT.write_text(json.dumps(cases) + "\n")
        print(f"K = {K}, {method}: done", flush=True)
