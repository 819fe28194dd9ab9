"""Python as people write it. Each rule is checked against Python's own reading of it."""

import dataclasses
import functools
import math
import os
import pickle
import subprocess
import sys
import types
from fractions import Fraction
from math import cos, pi

import mpmath
import numba
import numpy as np
import pytest
from wide import computed

import chaosbook_lib as cb
from chaosbook_lib.orbits import operations
from chaosbook_lib.orbits.engine import Engine
from chaosbook_lib.orbits.stepping import Course

SQUARE = [(0, 1), (0, 1)]
MATRIX, OPTIONS, SLOPES = np.array([[1, 1], [1, 2]]), {"k": [2]}, np.array([3.0, 5.0, 7.0])


def shear(a, b):
    return a + b


@numba.njit
def compiled_shear(a, b):
    return a + b


def with_parameter(s, k):
    return s[0] + s[1], s[0] + k * s[1]


def in_place(s):
    s[0] += s[1]
    s[1] += s[0]
    return s


def filled(s):
    out = np.zeros(2)
    out[0], out[1] = s.sum(), float(s[0]) + 2 * s[1]
    return np.array(out, dtype=float)


class Cat:
    k = 2

    def __call__(self, s):
        return self.second(*s)

    def second(self, x, y):
        return x + y, x + self.k * math.fabs(y + 9) - 18


CATS = {
    "default argument": lambda s, k=2: (s[0] + s[1], s[0] + k * s[1]),
    "one argument an axis": lambda x, y: (x + y, x + 2 * y),
    "axes and a default": lambda x, y, k=2: [x + y, x + k * y],
    "partial": functools.partial(with_parameter, k=2),
    "callable object": Cat(),
    "method": Cat().second,
    "plain helper": lambda s: (shear(s[0], s[1]), shear(s[0], 2 * s[1])),
    "compiled helper": lambda s: (compiled_shear(s[0], s[1]), compiled_shear(s[0], 2 * s[1])),
    "dict of lists": lambda s: (s[0] + s[1], s[0] + OPTIONS["k"][0] * s[1]),
    "integer matrix": lambda s: MATRIX @ s,
    "dot and mod": lambda s: np.mod(np.dot(MATRIX, s), 1),
    "in place": in_place,
    "filled array": filled,
    "mean": lambda s: (2 * s.mean(), 2 * s.mean() + s[1]),
    "variance": lambda s: MATRIX @ s + (s.var() < 0),
    "max and min": lambda s: (s.max() + s.min(), s.cumsum()[1] + s[1]),
    "clip and any": lambda s: MATRIX @ s.clip(-9, 9) + (s > 9).any(),
}


@pytest.mark.parametrize("spelling", CATS)
def test_the_cat_map_however_it_is_spelt(spelling):
    system = cb.Map(CATS[spelling], SQUARE, periodic=True)
    assert system.path == "traced" and system.area_preserving
    right = math.log((3 + math.sqrt(5)) / 2)
    assert cb.ftle(system, (0.1, 0.2), 50, bits=128) == pytest.approx(right, rel=1e-12)


def folded(x):
    import math as m

    if 0.2 < x < 0.4:
        return m.sin(x)
    if x >= 0:
        return max(0.1, x - 0.5, x * x / 2)
    raise ValueError


#: Each rule on [0.05, 0.95], beside the same in mpmath.
mp = mpmath
FUNCTIONS = [
    (lambda x: 0.3 * math.tan(x), lambda x: 0.3 * mp.tan(x)),
    (lambda x: cos(pi * x), lambda x: mp.cos(pi * x)),
    (lambda x: np.arcsin(x) - math.acos(x), lambda x: mp.asin(x) - mp.acos(x)),
    (lambda x: math.atan2(x - 0.5, 0.3 - x), lambda x: mp.atan2(x - 0.5, 0.3 - x)),
    (lambda x: np.tanh(x - 0.5) + math.sinh(x), lambda x: mp.tanh(x - 0.5) + mp.sinh(x)),
    (lambda x: math.log(x, 3) + np.log1p(x), lambda x: mp.log(x, 3) + mp.log1p(x)),
    (lambda x: x**1.3 + x**-3 + 2**x + x**-0.75, lambda x: x**1.3 + x**-3 + 2**x + x**-0.75),
    (lambda x: math.hypot(x, 2) * math.exp(-x), lambda x: mp.hypot(x, 2) * mp.exp(-x)),
    (lambda x: 1 / x % 0.7 + x // 0.3, lambda x: 1 / x % 0.7 + mp.floor(x / 0.3)),
    (lambda x: abs(x - 0.5) * np.sign(x - 0.2), lambda x: abs(x - 0.5) * mp.sign(x - 0.2)),
    (lambda x: SLOPES[int(3 * x)] * x, lambda x: float(SLOPES[int(3 * x)]) * x),
    (lambda x: np.where(x > 0.3, x, -x) + (x < 0.6), lambda x: (x if x > 0.3 else -x) + (x < 0.6)),
    (folded, lambda x: mp.sin(x) if 0.2 < x < 0.4 else max(0.1, x - 0.5, x * x / 2)),
]
POINTS = np.random.default_rng(1).uniform(0.05, 0.95, 12)


@pytest.mark.parametrize(("rule", "right"), FUNCTIONS)
def test_values_and_slopes_match_mpmath_in_high_precision(rule, right):
    system = cb.Map(rule, (0.05, 0.95))
    with mp.workprec(400):
        for x in POINTS:
            assert abs(cb.orbit(system, x, 1, bits=300)[1] - right(mp.mpf(x))) < 1e-80
            slope = mp.diff(lambda y: mp.mpf(right(y)), mp.mpf(x))
            assert cb.ftle(system, x, 1, bits=300) == pytest.approx(float(mp.log(abs(slope))))


def test_the_compiled_formats_match_mpmath():
    # One map holds all the functions, so that each format is compiled once.
    system = cb.Map(lambda x: sum(rule(x) for rule, _ in FUNCTIONS), (0.05, 0.95))
    with mp.workprec(400):
        for x in POINTS:
            value, slope = mp.diffs(lambda y: sum(right(y) for _, right in FUNCTIONS), x, 1)
            assert cb.orbit(system, x, 1)[1] == pytest.approx(float(value), rel=1e-14)
            assert cb.jacobian(system, x) == pytest.approx(float(slope), rel=1e-13)
            (wide,), _ = computed(operations.step, 128, [x], system=system)
            assert abs(mp.mpf(int(wide * 2**128)) / 2**128 / value - 1) < 2.0**-105


def test_the_slope_of_a_steep_map():
    x = 5.23e-4
    assert cb.jacobian(cb.Map(lambda x: 1 / x % 1, (0, 1)), x) == pytest.approx(-(x**-2), rel=1e-14)


def test_a_decimal_start_is_followed_exactly():
    found = cb.orbit(cb.Map(lambda x: 3 * x % 1, (0, 1)), "0.123456789", 200, bits=512)[-1]
    assert float(found) == pytest.approx(float(Fraction("0.123456789") * 3**200 % 1), rel=1e-15)


@dataclasses.dataclass
class Settings:
    r: float


r, settings, module = 4.0, Settings(4.0), types.ModuleType("parameters")


@numba.njit
def parabola(x):
    return r * x * (1 - x)


def looping(x):
    while x > 1:  # a loop of unknown length cannot be traced
        x -= 1
    return parabola(x) + (settings.r + module.r - 2 * r)


@pytest.mark.parametrize("rule", [lambda x: parabola(x) + (settings.r + module.r - 2 * r), looping])
def test_parameters_keep_the_values_that_they_had(rule, monkeypatch):
    systems = []
    for value in (4.0, 3.0, 2.0):
        monkeypatch.setitem(globals(), "r", value)
        settings.r = module.r = value
        systems.append(cb.Map(rule, (0, 1)))
    settings.r = module.r = 0.0
    systems += pickle.loads(pickle.dumps(systems))
    assert [cb.orbit(system, 0.5, 1)[1] for system in systems] == [1, 0.75, 0.5] * 2
    assert len({system.describe()["fingerprint"] for system in systems}) == 3


def test_parameter_values_share_their_compiled_code():
    """Except where two terms coincide, as a·x and 0.3·x would: they are then computed once."""
    systems = [
        cb.Map(lambda x, y, a=a: (1 - a * x * x + y, 0.3 * x), SQUARE) for a in (0, 1, 1.4)
    ]
    assert len({Engine(system).tick(Course()).instructions[0] for system in systems}) == 1


ALONE = """
import os, runpy, sys
sys.path.append(os.path.join(os.path.dirname(sys.argv[1]), os.pardir))
import chaosbook_lib as cb
spellings = runpy.run_path(sys.argv[1])
rules = [(rule, [(0, 1)] * 2) for rule in spellings["CATS"].values()]
rules += [(rule, (0.05, 0.95)) for rule, _ in spellings["FUNCTIONS"]]
for rule, domain in rules:
    if not os.fork():
        print(cb.Map(rule, domain).path, flush=True)
        os._exit(0)
    os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_each_spelling_in_a_process_of_its_own():
    """NumPy loads some methods on first use, so an earlier rule can hide a fault."""
    printed = subprocess.check_output([sys.executable, "-c", ALONE, __file__], text=True)
    assert printed.split() == ["traced"] * (len(CATS) + len(FUNCTIONS))
