"""The wait for a first result, and the cost of one more formula. Each has a process of its own."""

import os
import subprocess
import sys
import tempfile
import time

from publishing.baselines import PEAK_MEGABYTES

ONE_LINE = "import numba; numba.njit(lambda x: x + 1)(1.0)"
START = """
import math, time, warnings, chaosbook_lib as cb
warnings.simplefilter("ignore")
def kicked(K, harmonics=1):
    def rule(p, q):
        for n in range(1, 8):
            if harmonics >> (n - 1) & 1:
                p = p + K / n**3 * math.sin(2 * math.pi * n * q)
        return p, q + p
    return cb.Map(rule, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True, starts="leak")
"""
FIRST_TAILS = {
    "typed": "cb.survival(kicked(0.334), 2**10, budget=1e7, seed=1)",
    "64 axes": "cb.survival(cb.coupled_henon(32), 4, budget=1e5, seed=1)",
    "laminar": "cb.survival(cb.PomeauManneville(), 2**10, budget=1e5, seed=1)",
}
SWEEP = """
def rule_of(index):
    def rule(p, q):
        push = math.sin(2 * math.pi * q)
        for place in range(6):  # the digits of the index choose the operations
            push = push + 0.01 * p if index >> place & 1 else push * (1 - 0.01 * q)
        return p + 0.4 * push, q + p
    return cb.Map(rule, [(0, 1)] * 2, lambda p, q: q < 0.1, periodic=True)
def run(index):
    cb.survival({system}, 64, "splitting", 1e5, 1, progress=False)
for index in range(4):
    run(index)
exec({peak!r})
begin = time.perf_counter()
for index in range(4, 64):
    run(index)
print((time.perf_counter() - begin) / 60)
exec({peak!r})
"""


FLOWS = """
def first_result(index):
    def field(t, state):
        x, y, z = state
        drive = x * (28 - z) - y
        for place in range(3):  # the digits of the index choose the operations
            drive = drive + 0.01 * x if index >> place & 1 else drive * (1 - 1e-4 * z)
        return [10 * (y - x), drive, x * y - 8 / 3 * z]
    begin, flow = time.perf_counter(), cb.Flow(field, [(-20, 20), (-30, 30), (0, 50)], "outside")
    cb.survival(flow, 1, budget=1e6, seed=1, progress=False)
    return time.perf_counter() - begin
print(sorted([first_result(index) for index in range(8)][1:])[3])
"""


def from_scratch(program):
    """Run `program` on one core with no kernel compiled. Return its time and what it prints."""
    with tempfile.TemporaryDirectory() as cache:
        own = {"NUMBA_CACHE_DIR": cache, "NUMBA_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
        begin = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | own, stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - begin, [float(word) for word in output.split()]


def rows():
    programs = {"unit": ONE_LINE, **{name: START + call for name, call in FIRST_TAILS.items()}}
    rounds = [[from_scratch(program)[0] for program in programs.values()] for _ in range(3)]
    unit, *tails = map(min, zip(*rounds, strict=True))
    for name, seconds in zip(FIRST_TAILS, tails, strict=True):
        yield f"first tail, {name}", {"seconds": seconds, "ratio": seconds / unit}
    systems = {"formula": "rule_of(index)", "parameter": "kicked(0.31 + index / 300)"}
    for name, system in systems.items():
        program = START + SWEEP.format(system=system, peak=PEAK_MEGABYTES)
        before, seconds, after = from_scratch(program)[1]
        yield f"new {name}", {"seconds": seconds, "megabytes": (after - before) / 60}
    yield "new flow", {"seconds": from_scratch(START + FLOWS)[1][0]}
