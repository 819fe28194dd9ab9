import math

import mpmath
import numpy as np
import pytest

import chaosbook_lib as cb

ISLAND = (0.0, 0.52)


@pytest.mark.parametrize("bits", [None, 200, "auto"])
def test_escape_time_counts_the_steps_to_the_leak(bits):
    assert cb.escape_time(cb.OpenTent(), [1.5, 0.5, 0.2, 0.07], bits=bits).tolist() == [0, 1, 2, 3]
    assert cb.escape_time(cb.PomeauManneville(), [0.9, 0.6], bits=bits).tolist() == [0, 1]
    assert cb.escape_time(cb.StandardMap(), [0.3, 0.05], bits=bits) == 0
    assert cb.escape_time(cb.StandardMap(), ISLAND, 1000, bits) == 1000


def test_censoring_that_was_not_asked_for_warns():
    with pytest.warns(cb.SamplingWarning, match="cut off at t = 1048576: 1;"):
        assert cb.escape_time(cb.StandardMap(), ISLAND) == 2**20


def test_a_fixed_point_does_not_hang():
    assert cb.escape_time(cb.OpenTent(), 0, 2**52) == cb.escape_time(cb.OpenTent(), 0, 2**52, 99)


def test_auto_precision_finds_what_float64_cannot():
    x = cb.pull_back(cb.OpenTent(), 0.5, "LRR" * 150, bits=2000)
    assert cb.escape_time(cb.OpenTent(), x, bits="auto") == 451
    assert cb.escape_time(cb.OpenTent(), x) < 50


def test_auto_precision_keeps_every_digit_of_its_input():
    x = "0.5" + "0" * 198 + "1"
    assert cb.ftle(cb.Logistic(), x, 1, "auto") == pytest.approx(math.log(8) - 200 * math.log(10))


def test_auto_precision_against_the_logistic_closed_form():
    with mpmath.workprec(2000):
        expected = mpmath.sin(2**700 * mpmath.asin(mpmath.sqrt(mpmath.mpf(1) / 10))) ** 2
    assert abs(cb.orbit(cb.Logistic(), "0.1", 700, "auto")[-1] - expected) < 1e-18


@pytest.mark.parametrize("bits", [None, 200])
def test_logistic_ftle_matches_its_closed_form(bits):
    x = cb.starts(cb.Logistic(), 50, seed=1)
    end = cb.orbit(cb.Logistic(), x, 30, bits)[:, -1].astype(float)
    expected = math.log(2) + np.log(end * (1 - end) / (x * (1 - x))) / 60
    assert cb.ftle(cb.Logistic(), x, 30, bits) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("bits", [None, 100, "auto"])
def test_the_critical_point_has_ftle_minus_infinity(bits):
    assert cb.ftle(cb.Logistic(), 0.5, 10, bits) == -math.inf


def test_a_stretch_may_leave_the_range_of_float64():
    assert cb.ftle(cb.Tent(), 0.0, 10**7) == pytest.approx(math.log(3), rel=1e-10)
    assert cb.ftle(cb.Logistic(0.5), 0.0, 10**4) == pytest.approx(math.log(0.5), rel=1e-10)


@pytest.mark.parametrize("bits", [None, 200])
def test_ftle_is_the_largest_singular_value_or_the_given_direction(bits):
    system = cb.StandardMap()
    for x in cb.starts(system, 10, seed=2):
        product = np.linalg.multi_dot(cb.jacobian(system, cb.orbit(system, x, 7))[::-1])
        assert cb.ftle(system, x, 8, bits) == pytest.approx(np.log(np.linalg.norm(product, 2)) / 8)
        expected = np.log(np.linalg.norm(product @ [0.6, -0.8])) / 8
        assert cb.ftle(system, x, 8, bits, direction=(3, -4)) == pytest.approx(expected)


@pytest.mark.parametrize("bits", [None, 100])
def test_separation_takes_the_short_way_round(bits):
    distance = cb.separation(cb.StandardMap(), (0.99, 0.5), (0.02, 0.54), 0, bits)
    assert float(distance[0]) == pytest.approx(0.05)


def test_separation_far_below_float64():
    distance = cb.separation(cb.Tent(), "0", "1e-400", 100, "auto")
    assert float(mpmath.log(distance[-1])) == pytest.approx(100 * math.log(3) - 400 * math.log(10))


def test_a_long_orbit_is_the_same_across_slices():
    long = cb.orbit(cb.Logistic(), [0.1, 0.3], 3e6)
    assert (4 * (long[:, :-1] * (1 - long[:, :-1])) == long[:, 1:]).all()


def test_the_spectrum_of_the_henon_map():
    henon = cb.Map(lambda x, y: (1 - 1.4 * x**2 + y, 0.3 * x), [(-1.5, 1.5), (-0.4, 0.4)])
    found = cb.lyapunov_spectrum(henon, [(0.01 * i, 0) for i in range(16)], 10**5)
    error = found.std(axis=0, ddof=1) / 4
    assert (np.abs(found.mean(axis=0) - [0.41922, -1.62319]) < 4 * error).all()
    assert error.max() < 1e-3 and found.sum(axis=1) == pytest.approx(math.log(0.3))


def test_a_symplectic_spectrum_comes_in_pairs():
    found = cb.lyapunov_spectrum(cb.coupled_standard(), (0.3, 0.4, 0.45, 0.35), 10**5)
    assert found[0] > found[1] > 0.1 and found == pytest.approx(-found[::-1], abs=1e-4)


def test_a_grid_of_states_gives_a_grid_of_results():
    grid = np.stack(np.meshgrid(np.linspace(0, 1, 4), np.linspace(0, 1, 3)), axis=-1)
    system, flat = cb.StandardMap(), grid.reshape(-1, 2)
    assert (
        cb.escape_time(system, grid, 99) == cb.escape_time(system, flat, 99).reshape(3, 4)
    ).all()
    assert cb.orbit(system, grid, 5).shape == (3, 4, 6, 2)
    assert cb.jacobian(cb.Logistic(), grid[..., 0]) == pytest.approx(4 - 8 * grid[..., 0])
