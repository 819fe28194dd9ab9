"""Maps on which float64 runs out of digits, or out of range."""

import math

import numpy as np
import pytest
from scipy import stats

import chaosbook_lib as cb


def stretching(base, cells, hole):
    """Return x → base·x mod 1 with one cell as its leak, and P(t_e ≥ t) from its Markov chain."""
    step = np.zeros((cells, cells))
    for cell in set(range(cells)) - {hole}:
        step[cell, (base * cell + np.arange(base)) % cells] = 1 / base
    system = cb.Map(lambda x: base * x % 1, (0, 1), lambda x: hole <= cells * x < hole + 1)
    return system, lambda times: [np.linalg.matrix_power(step, t).sum() / cells for t in times]


def assert_agrees(result, right):
    assert result.reliable.all(), result.notes
    assert (np.abs(result.probability - right) < 4 * result.stderr).all()


@pytest.mark.parametrize("method", ["uniform", "splitting"])
@pytest.mark.parametrize(
    ("base", "cells", "hole"), [(2, 64, 20), (2, 64, 0), (16, 64, 1), (10, 50, 7)]
)
def test_even_slopes_do_not_collapse(base, cells, hole, method):
    system, exact = stretching(base, cells, hole)
    times = [64, 128, 256, 512]
    assert_agrees(cb.survival(system, None, method, 1e8, 1, times=times), exact(times))


@pytest.mark.parametrize(
    ("base", "cells", "hole", "times"),
    [(2, 64, 20, [64, 256, 512, 1024]), (3, 81, 10, [100, 200, 400])],
)
def test_auto_needs_no_help_with_them(base, cells, hole, times):
    system, exact = stretching(base, cells, hole)
    assert_agrees(cb.survival(system, times=times, budget=3e8, seed=1), exact(times))


@pytest.mark.parametrize("method", ["uniform", "splitting", "shooting"])
def test_the_bakers_map(method):
    def baker(x, y):
        return (2 * x, y / 2) if x < 0.5 else (2 * x - 1, (y + 1) / 2)

    system = cb.Map(
        baker, [(0, 1)] * 2, lambda x, y: 20 <= 64 * x < 21, inverse=lambda x, y: baker(y, x)[::-1]
    )
    times = [64, 256, 512]
    assert_agrees(
        cb.survival(system, None, method, 1e8, 1, times=times), stretching(2, 64, 20)[1](times)
    )


def test_a_marginal_point_keeps_its_tail():
    built_in = cb.PomeauManneville(1.5)
    edge, times = built_in.leak, [2**6, 2**10]
    system = cb.Map(lambda x: (x + x * math.sqrt(x)) % 1, (0, 1), lambda x: x >= edge)
    right = cb.survival(built_in, method="exact", times=times).probability
    assert_agrees(cb.survival(system, None, "uniform", 1e8, 1, times=times), right)


def test_a_plateau_that_lands_on_a_fixed_point_stays_there():
    # The flat top goes to 1 and then to 0 for ever. It is reached first with the probability ½.
    system = cb.Map(lambda x: min(4 * x, 1, 4 - 4 * x), (0, 1), lambda x: 0.5 < x < 0.75)
    assert_agrees(cb.survival(system, None, "uniform", 1e7, 1, times=[200]), 0.5)


@pytest.mark.parametrize("bits", [None, 64])
def test_a_chain_sees_fair_digits_long_after_its_start_is_used_up(bits):
    t, counts = 200, np.array([0, 90, 97, 104, 111, 201])
    share = cb.TimeAverage(lambda x: x < 0.5, t)
    result = cb.sample_uniform(cb.Tent(2), share, (counts - 0.5) / t, 2e4, bits=bits, seed=1)
    assert_agrees(result, np.diff(stats.binom.cdf(counts - 1, t, 0.5)))


def test_a_single_orbit_that_collapses_warns():
    with pytest.warns(cb.SamplingWarning, match="unstable cycle: 1"):
        assert cb.orbit(cb.Tent(2), 0.1, 100)[-1] == 0
    with pytest.warns(cb.SamplingWarning, match="unstable cycle: 1"):
        cb.ftle(cb.Logistic(), [0.5 + 1e-10, 0.3, 0.75], 1000)  # 0.75 starts on its fixed point


def test_orbits_that_run_to_infinity_survive():
    def henon(x, y):
        return 1 - 1.4 * x**2 + y, 0.3 * x

    def leak(x, y):
        return (abs(x - 0.75) < 0.02) & (abs(y - 0.15) < 0.05)

    state = (np.random.default_rng(0).random((2, 10**5)) * 2 - 1) * [[1.5], [0.4]]
    system, alive = cb.Map(henon, [(-1.5, 1.5), (-0.4, 0.4)], leak), np.ones(10**5, bool)
    lifetimes = cb.escape_time(system, state.T, 20)
    with np.errstate(all="ignore"):
        for t in range(256):
            assert t > 20 or ((lifetimes >= t) == alive).all()
            alive &= ~leak(*state)
            state = henon(*state)
    for method in ("uniform", "splitting"):
        result = cb.survival(system, None, method, 1e7, 1, times=[256])
        assert result.reliable.all()
        assert abs(result.probability - alive.mean()) < 4 * np.hypot(result.stderr, 0.5 / 10**2.5)


def test_a_narrow_leak():
    system = cb.Map(lambda x: 3 * x % 1, (0, 1), lambda x: 0.4 <= x < 0.400001)
    assert cb.escape_time(system, 0.4000005 / 3, 10) == 1
    assert_agrees(cb.survival(system, None, "uniform", 2e8, 1, times=[10**5]), math.exp(-0.1))


def test_starts_from_a_narrow_leak():
    system = cb.Map(
        lambda x, y: (x + y, x + 2 * y),
        [(0, 1)] * 2,
        lambda x, y: (x - 0.1) ** 2 + (y - 0.2) ** 2 < 1e-12,
        periodic=True,
        starts="leak",
    )
    x, y = cb.starts(system, 4000, seed=1).T
    squares = ((2 * x - y - 0.1) ** 2 + (y - x - 0.2) ** 2) / 1e-12
    assert stats.kstest(squares, "uniform").pvalue > 1e-3
