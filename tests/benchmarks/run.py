"""`make bench`: speed and memory, as ratios measured side by side. Run it on an idle machine."""

import itertools
import json
import platform
import sys
from pathlib import Path

import compiling
import footprint
import numba
import speed
import vectors
from llvmlite import binding

OUTPUT = Path(__file__).parents[2] / "book" / "data" / "benchmarks.json"


def hardware():
    features = binding.get_host_cpu_features()
    widest = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "none")
    return {
        "cpu": binding.get_host_cpu_name(),
        "vectors": widest,
        "cores": numba.config.NUMBA_NUM_THREADS,
        "python": platform.python_version(),
        "numba": numba.__version__,
    }


if __name__ == "__main__":
    rival_python = sys.argv[1]
    rows = {}
    parts = vectors.rows(), speed.rows(rival_python), compiling.rows(), footprint.rows()
    for name, row in itertools.chain(*parts):
        rows[name] = {key: float(f"{value:.4g}") for key, value in row.items()}
        print(name, rows[name], flush=True)
    OUTPUT.write_text(json.dumps({"hardware": hardware(), "rows": rows}, indent=1) + "\n")
