import math

import mpmath
import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.orbits.engine import Engine
from chaosbook_lib.systems.laminar import _coefficients


def test_the_abel_series_for_z_2():
    expected = [-1 / 2, 1 / 3, -13 / 36, 113 / 240]
    assert [float(a) for a in _coefficients(2.0)[:4]] == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("z", [1.25, 1.5, 2, 3, 7])
def test_leaps_agree_with_plain_steps_in_high_precision(z):
    system, s = cb.PomeauManneville(z), z - 1
    with mpmath.workprec(200):  # Exactly rounded, since one finale magnifies the last bit to 0.1.
        logs = mpmath.linspace(mpmath.log(90 * s), mpmath.log(5000 * s), 12)
        x = np.array([float(mpmath.exp(-log / s)) for log in logs])
    times = cb.escape_time(system, x, max_time=10**5, bits=128)
    assert cb.escape_time(system, x, max_time=10**5).tolist() == times.tolist()
    for t in (70, 1000):  # the longer phases are cut in the middle
        assert cb.ftle(system, x[8:], t) == pytest.approx(cb.ftle(system, x[8:], t, 128), rel=1e-9)
    for start, laminar in zip(x, (x**-s / s).astype(int), strict=True):
        assert cb.ftle(system, start, laminar) == pytest.approx(
            cb.ftle(system, start, laminar, 128), rel=1e-9
        )


def test_the_work_does_not_grow_with_the_escape_time():
    system = cb.PomeauManneville()
    work = {}
    for exponent in (12, 24, 44):
        x = 2.0**-exponent * np.linspace(1, 1.1, 2000)[:, None]
        (engine := Engine(system)).advance(x, 2**50)
        work[exponent] = engine.work
    assert work[44] < 1.1 * work[12] and work[24] < 1.1 * work[12]


@pytest.mark.parametrize("bits", [None, 100, "auto"])
@pytest.mark.parametrize("x", [0.0, 1e-30, 1e-300])
def test_orbits_that_stay_are_censored_at_once(x, bits):
    assert cb.escape_time(cb.PomeauManneville(), x, max_time=2**52, bits=bits) == 2**52


def test_a_start_that_float64_steps_cannot_move_still_leaves():
    x = 2.0**-50
    found = cb.escape_time(cb.PomeauManneville(), x, max_time=2**52)
    assert found == pytest.approx(1 / x - math.log(x), abs=1e4)
