"""What a typed map costs beside a built-in one, and beside version 0.1.0, which did not trace."""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from speed import per_iteration, race, row, tail

import chaosbook_lib as cb
from publishing.baselines import PEAK_MEGABYTES

ROOT = Path(__file__).parents[2]
RELEASE = "eb98a09"
START = """
import math, time, warnings, chaosbook_lib as cb
warnings.simplefilter("ignore")
def timed(*call):
    begin = time.perf_counter()
    work = cb.survival(*call, seed=1, progress=False).iterations
    return time.perf_counter() - begin, work
"""
COUPLED = """
system = cb.coupled_standard()
runs = [timed(system, 2**14, "uniform", budget) for budget in (1e6, 1e8, 1e8)]
print(min(seconds / work for seconds, work in runs[1:]) * 1e9)
"""
FIRST_TAIL = 'print(timed(cb.PomeauManneville(), 2**10, "auto", 1e5)[0])'
SWEEP = """
def kicked(K):
    def rule(p, q):
        p = p + K * math.sin(2 * math.pi * q)
        return p, q + p
    system = cb.Map(rule, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True)
    return cb.escape_time(system, (0.3, 0.6), 100)
kicked(0.3)
exec({peak!r})
begin = time.perf_counter()
for index in range(100):
    kicked(0.31 + index / 300)
print((time.perf_counter() - begin) / 100)
exec({peak!r})
"""


def numbers_from(program, library):
    """Run `program` on one core, with the package in the folder `library` and nothing compiled."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "NUMBA_NUM_THREADS": "1"}
        command = [sys.executable, "-c", START + program]
        output = subprocess.check_output(command, cwd=library, env=environment)
    return [float(word) for word in output.split()]


def kicked(p, theta):
    p = p + 2.1 / (2 * math.pi) * math.sin(2 * math.pi * theta)
    return p, theta + p


def beside_release():
    programs = {"coupled": COUPLED, "first tail": FIRST_TAIL}
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE, "chaosbook_lib"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):  # a shallow clone, or no git
        print(f"Without the commit {RELEASE}, the saved rows {list(programs)} are kept.")
        saved = json.loads((ROOT / "book/data/benchmarks.json").read_text())["rows"]
        yield from ((name, saved[name]) for name in programs)
        return
    with tempfile.TemporaryDirectory() as old:
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        for name, program in programs.items():
            yield name, row(*numbers_from(program, ROOT), *numbers_from(program, old))


def rows():
    typed = cb.Map(kicked, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True, starts="leak")
    calls = tail("uniform", 1, 3e8, 2**14), tail("uniform", 1, 3e8, 2**14, typed)
    yield "typed", row(*per_iteration(race(4, *calls)))
    calls = (tail("injection", 1, 3e6, 2**10, cb.PomeauManneville(z)) for z in (2, 1.75, 4))
    square, *others = per_iteration(race(2, *calls))
    for z, cost in zip((1.75, 4), others, strict=True):
        yield f"z = {z}", row(square, cost)
    yield from beside_release()
    before, seconds, after = numbers_from(SWEEP.format(peak=PEAK_MEGABYTES), ROOT)
    yield "new parameter", {"seconds": seconds, "megabytes": after - before}
