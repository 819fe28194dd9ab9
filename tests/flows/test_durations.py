"""Maps whose steps take time: against sums over itineraries, and the billiards' known values."""

import math
import random

import numpy as np
import pytest
from exact_laws import assert_right
from known_flows import DISKS_RATE, DISKS_RATE_A_BOUNCE, timed_tent, timed_tent_survival
from scipy import optimize, stats

import chaosbook_lib as cb

ROOT_2 = math.sqrt(2)


def test_an_escape_time_adds_up_the_durations():
    """The orbit is 0.1, 0.3, 0.9, 0.5 and then outside."""
    tent = timed_tent(0.3, 7.0)
    assert cb.escape_time(tent, [0.1, 2, 0], 20.5) == pytest.approx([7.9, 0, 20.5])
    assert cb.orbit(tent, 0.1, 4) == pytest.approx([0.1, 0.3, 0.9, 0.5, 1.5])
    assert cb.ftle(tent, 0.1, 7.7) == pytest.approx(math.log(45) / 7.7)
    assert cb.ftle(tent, 0.1, 7.5) == pytest.approx(math.log(9) / 7.5)


@pytest.mark.parametrize(
    ("method", "last"),
    [("uniform", 9), ("splitting", 9), ("anisotropic", 14), ("wang-landau", 9), ("auto", 40)],
)
def test_every_method_gives_the_sum_over_itineraries(method, last):
    result = cb.survival(timed_tent(1, ROOT_2), None, method, 1e7, 1, times=[1.2, 4.7, last])
    assert_right(result, [timed_tent_survival(1, ROOT_2, t) for t in result.t])


@pytest.mark.parametrize("durations", [(0.1, 0.3), (0.7, 0.1), (0.01, 0.5)])
def test_an_escape_at_one_of_the_times_has_lasted_until_then(durations):
    result = cb.survival(timed_tent(*durations), None, "uniform", 3e6, 1, times=[0.3, 0.7, 0.8])
    assert_right(result, [timed_tent_survival(*durations, t) for t in result.t])


def test_the_escape_rate_solves_the_equation_of_the_branches():
    result = cb.survival(timed_tent(1, ROOT_2), times=range(20, 61, 5), budget=2e7, seed=1)
    rate = optimize.brentq(lambda g: math.exp(g) / 3 + math.exp(g * ROOT_2) / 5 - 1, 0, 2)
    fit = result.fit("exponential")
    assert abs(fit.value - rate) < 4 * fit.stderr < 0.03 * rate


def test_kept_orbits_hold_each_state_for_its_duration():
    tent = timed_tent(2, 3)
    result = cb.survival(tent, times=[80], budget=2e7, seed=1, keep=32)
    assert result.orbits.shape == (32, 41) and (result.orbits[:, :-1] <= 1).all()
    for path in result.orbits:
        states = path[np.append(True, np.diff(path) != 0)]
        assert cb.orbit(tent, states[:-1], 1)[:, 1] == pytest.approx(states[1:], abs=1e-4)
        begins = np.cumsum([0, *np.where(states < 5 / 8, 2, 3)])
        assert (
            path.tolist() == states[np.searchsorted(begins, range(0, 81, 2), "right") - 1].tolist()
        )


def test_a_mean_weighs_each_state_by_its_duration():
    """Fair coin tosses that last for 1 or 2. The mean is the share of the time spent on 2s."""
    coin = cb.Map(lambda x: 2 * x % 1, (0, 1), duration=lambda x: 1 + (x < 0.5))
    t, counts = 40, np.array([0, 1, 5, 20, 33, 40, 41])
    law = np.zeros(t + 1)
    for twos in range(t // 2 + 1):
        ones = t - 2 * twos
        law[2 * twos] += math.comb(ones + twos, twos) / 2 ** (ones + twos)
        if ones:  # the last 2 is cut in half
            law[2 * twos + 1] += math.comb(ones - 1 + twos, twos) / 2 ** (ones + twos)
    result = cb.distribution(coin, cb.TimeAverage(lambda x: x < 0.5, t), (counts - 0.5) / t, 6e7, 1)
    assert law.sum() == pytest.approx(1) and law[0] < 1e-12
    assert_right(result, np.add.reduceat(law, counts[:-1]))


def test_noise_is_drawn_once_in_a_step_however_that_is_cut():
    walk = cb.Map(
        lambda x: x + random.gauss(0, 1),
        (-1, 1),
        duration=lambda x: 0.7,
        starts=cb.FromUniform(lambda u: 0.0),
    )
    edges = np.array([-np.inf, 0, 2, 4, 6, np.inf])
    result = cb.distribution(walk, cb.Displacement(0, 25.5), 6 * edges, 2e7, 1)
    assert_right(result, -np.diff(stats.norm.sf(edges)))  # 36 steps are over


def test_an_attractor_favours_the_states_that_last():
    coin = cb.Map(lambda x: 2 * x % 1, (0, 1), duration=lambda x: 3 * ROOT_2 if x < 0.5 else 1)
    share = (cb.starts(coin, 2e4, 1, starts=cb.Attractor(200.5)) < 0.5).mean()
    assert share == pytest.approx(3 * ROOT_2 / (1 + 3 * ROOT_2), abs=0.012)


@pytest.mark.parametrize(
    ("duration", "message"),
    [
        (lambda x: x - 0.5, "duration must be at least 0"),
        (lambda x: 0, "not always 0"),
        (lambda x: random.random(), "duration must be deterministic"),
        (lambda x: (1, 2), "duration must return"),
        (2.0, "duration must be a function"),
    ],
)
def test_a_bad_duration(duration, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cb.Map(lambda x: 2 * x % 1, (0, 1), duration=duration)


def test_a_duration_that_turns_negative_later():
    system = cb.Map(lambda x: x + 1, (0, 1), lambda x: x > 50, duration=lambda x: 5 - x)
    with pytest.raises(ValueError, match="duration at least 0"):
        cb.escape_time(system, 0.5, 100)


def test_three_disks_follow_a_ray_in_the_plane():
    centres = 6 / math.sqrt(3) * np.exp(2j * np.pi * (np.arange(3) / 3 + 0.5))

    def flown(s, p):
        point, time = centres[0] + np.exp(2j * np.pi * s), 0.0
        velocity = (point - centres[0]) * np.exp(1j * math.asin(p))
        for _ in range(20):  # any rounding will do: these rays leave after a few bounces
            seen = (centres - point) / velocity
            if not (hits := (seen.real > 0) & (abs(seen.imag) < 1)).any():
                return time
            ((z, centre),) = zip(seen[hits], centres[hits], strict=True)
            length = z.real - math.sqrt(1 - z.imag**2)
            point, time = point + length * velocity, time + length
            velocity = -velocity.conjugate() * (point - centre) ** 2

    disks = cb.three_disks()
    x = cb.starts(disks, 4000, seed=1)
    times = cb.escape_time(disks, x, 100)
    assert disks.path == "traced" and times.max() > 12
    assert times == pytest.approx([flown(*state) for state in x], abs=1e-6)


def test_three_disks_lose_orbits_at_the_known_rates():
    """The curve ripples with the period of a bounce, which a smooth window averages out."""
    times, bell = np.arange(24.0), np.hanning(26)[1:-1]
    result = cb.survival(cb.three_disks(), times=[*times + 8, *times + 60], budget=4e7, seed=1)
    weights = np.kron(np.eye(2), bell) * np.exp(DISKS_RATE * result.t)
    means = weights @ result.probability
    change = weights[1] / means[1] - weights[0] / means[0]
    error = math.sqrt(change @ result.covariance @ change)
    assert result.reliable.all() and abs(math.log(means[1] / means[0])) < 4 * error < 0.5

    rule, leak = (reading.original.function for reading in cb.three_disks().readings[:2])
    bounces = cb.Map(rule, [(-0.5, 0.5), (-1, 1)], leak, periodic=(True, False))
    fit = cb.survival(bounces, None, "uniform", 1e8, 1, times=range(3, 7)).fit("exponential")
    assert abs(fit.value - DISKS_RATE_A_BOUNCE) < 4 * fit.stderr < 0.03


@pytest.mark.parametrize("gap", [0.05, 0.3])
def test_the_lorentz_gas_has_the_mean_free_path_of_any_billiard(gap):
    gas, spacing = cb.lorentz_gas(gap), 2 + gap
    paths = cb.orbit(gas, cb.starts(gas, 2000, seed=1), 100)
    flights = np.linalg.norm(np.diff(paths[..., 2:], axis=1), axis=2).mean(axis=1)
    area = math.sqrt(3) / 2 * spacing**2 - math.pi
    assert abs(flights.mean() - area / 2) < 4 * flights.std() / math.sqrt(len(flights)) < 0.01
    s, _, x, y = paths[:, -1].T  # each ends on a disk of the lattice
    row = (y - np.sin(2 * np.pi * s)) / (spacing * math.sqrt(3) / 2)
    column = (x - np.cos(2 * np.pi * s)) / spacing - row / 2
    assert gas.path == "traced" and np.allclose([row, column], np.rint([row, column]), atol=1e-6)


def test_the_lorentz_gas_has_the_known_exponent_and_diffusion():
    gas = cb.lorentz_gas()
    x = cb.starts(gas, 1000, seed=1)
    assert cb.ftle(gas, x, 2000, direction=(1, 1, 0, 0)).mean() == pytest.approx(1.760, abs=0.005)
    # The mean square distance grows by 4D in a unit of time, and a flight lasts for 0.7198.
    paths = cb.orbit(gas, cb.starts(gas, 500, seed=2), 8000)[:, ::20, 2:]
    short, long = (((paths[:, n:] - paths[:, :-n]) ** 2).sum(axis=2).mean(axis=1) for n in (1, 3))
    found = (long - short) / (4 * 40 * 0.71984)
    assert abs(found.mean() - 0.2492) < 4 * found.std() / math.sqrt(len(found)) < 0.006
