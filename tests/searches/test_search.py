import numpy as np
import pytest

import chaosbook_lib as cb


@pytest.mark.parametrize("step", ["lyapunov", "log-uniform", "adaptive", "anisotropic"])
def test_each_step_finds_an_orbit_that_brute_force_would_not(step):
    system = cb.coupled_henon(2)
    found = cb.find_long_orbit(system, 16, step, seed=1)
    assert cb.escape_time(system, found.x) == found.escape_time >= 16
    assert (np.diff(found.history) >= 0).all()
    assert cb.escape_time(system, cb.starts(system, len(found.history), seed=1)).max() < 16


def test_auto_bits_give_a_true_orbit_within_the_window():
    system = cb.StandardMap(2.3)
    found = cb.find_long_orbit(system, 1000, at_most=1100, bits="auto", seed=2)
    assert 1000 <= cb.escape_time(system, found.x, bits=4 * found.bits) == found.escape_time <= 1100
    assert (found.x[1] - found.x[0]) % 1 < 0.1


def test_a_search_past_float64_says_so():
    with pytest.warns(cb.SamplingWarning, match="too short for the arithmetic"):
        cb.find_long_orbit(cb.OpenTent(), 200, "adaptive", trials=5000, seed=1)


def test_stagger_and_step_stays_on_the_saddle():
    system = cb.coupled_henon(2)
    states, pushes = cb.stagger_and_step(system, 300, 18, largest=1e-5, seed=1)
    assert states.shape == (301, 4) and np.abs(states).max() < 4
    jumps = np.linalg.norm(cb.orbit(system, states[:-1], 1)[:, 1] - states[1:], axis=1)
    assert jumps == pytest.approx(8 * pushes[1:], abs=1e-14)
    assert 0 < jumps.max() < 8e-5


def test_long_orbits_are_orbits_that_stay_out_of_the_leak():
    pieces = cb.long_orbits(cb.StandardMap(), 2**14, 500, budget=2e7, seed=1)
    assert pieces.shape[1:] == (500, 2) and pieces[..., 1].min() >= 0.1
    assert cb.orbit(cb.StandardMap(), pieces[:, 7], 1)[:, 1] == pytest.approx(
        pieces[:, 8], abs=1e-12
    )
