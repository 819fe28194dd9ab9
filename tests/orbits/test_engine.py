"""However a trace is compiled, and in whatever company an orbit runs, it has the same bits."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding

import chaosbook_lib as cb
from chaosbook_lib.orbits.engine import Dither, Engine
from chaosbook_lib.orbits.stepping import Course
from chaosbook_lib.orbits.trackers import Spectrum, Stretch


def mixed(x, y):
    kick = math.sin(6 * y) + math.exp(-x) + math.atan(x * y) + math.sqrt(1 + x) / (2 + y)
    return (2 * x + kick, x) if x < 0.7 else (y, 3 * x - math.log(1 + y))


def untraced(x, y):
    while x > 0.25:
        x -= 0.25
    return mixed(4 * x, y)


def system_of(rule):
    return cb.Map(rule, [(0, 1)] * 2, lambda x, y: x < 0.01, periodic=True)


def followed(system, starts, steps):
    engine, states, stretch = Engine(system, Dither(5, 77)), starts.copy(), Stretch(2, 2)
    carrying = {stretch: stretch.start(np.eye(2)), Spectrum(2): Spectrum(2).start()}
    passage = engine.follow(states, steps, carrying)
    assert engine.work == passage.time.sum()
    return np.vstack([passage.time, states.T, *passage.carried])


@pytest.mark.parametrize("rule", [mixed, untraced])
def test_a_list_of_instructions_gives_the_bits_of_one_function(rule, monkeypatch):
    starts, steps = np.random.default_rng(1).random((300, 2)), np.arange(300) % 70
    whole = followed(system_of(rule), starts, steps)
    assert Engine(system_of(rule)).tick(Course()).whole
    monkeypatch.setattr("chaosbook_lib.tracing.code._LONGEST_FUNCTION", 0)
    assert not Engine(system := system_of(rule)).tick(Course()).whole
    assert np.isfinite(whole).all() and (followed(system, starts, steps) == whole).all()


def test_an_orbit_is_the_same_alone_in_company_and_in_slices(monkeypatch):
    system, starts = system_of(mixed), np.random.default_rng(2).random((200, 2))
    together = followed(system, starts, 5000)
    assert (np.hstack([followed(system, x[None], 5000) for x in starts]) == together).all()
    monkeypatch.setattr("chaosbook_lib.tracing.code._SLICE", 2**16)
    assert (followed(system_of(mixed), starts, 5000) == together).all()


@pytest.mark.filterwarnings("error")  # some orbits settle on a stable cycle, which is no collapse
def test_escape_times_are_those_of_a_plain_loop():
    def rule(x, y):
        return 1 - 1.45 * x * x + y, 0.3 * x

    def plain(x, y):
        for time in range(500):
            if abs(x) > 2 or abs(y) > 1:
                return time
            x, y = rule(x, y)
        return 500

    system = cb.Map(rule, [(-2, 2), (-1, 1)], "outside")
    starts = cb.starts(system, 1000, seed=1)
    assert cb.escape_time(system, starts, 500).tolist() == [plain(*x) for x in starts.tolist()]


@pytest.mark.parametrize("bits", [None, 53, 128])
def test_an_axis_or_a_slope_may_be_constant(bits):
    system = cb.Map(lambda x, y: (3 * x, 0.75), [(-0.5, 0.5)] * 2, periodic=True)
    assert cb.orbit(system, (0.5 / 3, 0), 1, bits)[1].astype(float) == pytest.approx(
        [0.5 - (bits != 128), -0.25]
    )
    assert cb.lyapunov_spectrum(system, (0.1, 0), 10) == pytest.approx([math.log(3), -math.inf])
    walk = cb.Walk(system, cb.Ftle(1100), cb.Uniform(), [1.09, 1.1], bits)
    assert cb.trace(walk, 3, seed=1).value == pytest.approx([math.log(3)] * 3)


ON_ANY_CPU = """
import hashlib, warnings, numpy as np, chaosbook_lib as cb
warnings.simplefilter("ignore")
four = cb.coupled_standard()
results = [
    cb.survival(cb.StandardMap(), 2**12, "splitting", 2e7, 1).probability,
    cb.survival(four, 2**8, "shooting", 1e7, 1).probability,
    cb.survival(cb.PomeauManneville(), 2**12, "uniform", 1e6, 1).probability,
    cb.distribution(cb.Tent(), cb.Ftle(18), np.linspace(0.4, 1.1, 9), 1e7, 1).probability,
    cb.lyapunov_spectrum(four, cb.starts(four, 50, 1), 100),
]
print(*(hashlib.sha256(result.tobytes()).hexdigest() for result in results))
"""


@pytest.mark.slow
@pytest.mark.parametrize(("name", "features"), [("generic", ""), ("haswell", "+avx2")])
def test_one_seed_gives_the_same_bits_at_any_vector_width(name, features):
    if features and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("needs AVX2")

    def digests(**variables):
        command = [sys.executable, "-c", ON_ANY_CPU]
        return subprocess.check_output(command, env=os.environ | variables).split()

    narrower = digests(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features, NUMBA_NUM_THREADS="1")
    assert len(narrower) == 5 and narrower == digests()
