import mpmath
import numpy as np
import pytest

import chaosbook_lib as cb

SYSTEM = cb.StandardMap(2.3)


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_neighbours_match_orbits_in_high_precision(fraction):
    found = cb.find_long_orbit(SYSTEM, 2000, bits="auto", seed=1)
    reference = cb.ReferenceOrbit(SYSTEM, found.x)
    assert reference.escape_time == found.escape_time
    for angle in range(6):
        turn = angle / (2 * np.pi)
        direction = np.array([cb.sin_turns(turn + 0.25), cb.sin_turns(turn)])
        log_size = -reference.log_stretch(direction)[int(fraction * found.escape_time)]
        result = reference.neighbours(log_size, direction, distances=True)
        with mpmath.workprec(2000):
            other = found.x + direction * mpmath.exp(log_size)
        distances = cb.separation(SYSTEM, found.x, other, found.escape_time, 2000)
        exact = np.array([float(mpmath.log(d)) for d in distances])
        parting = min(int(np.argmax(exact > -3)) + 10, result.escape_time[0], found.escape_time)
        assert result.log_distance[0, :parting] == pytest.approx(exact[:parting], abs=1e-4)

        early = reference.neighbours(log_size, direction, max_time=parting)
        assert early.escape_time[0] == cb.escape_time(SYSTEM, other, parting, 2000)
        expected = parting * cb.ftle(SYSTEM, other, parting, 2000, direction=direction)
        assert early.log_stretch[0] == pytest.approx(expected, abs=1e-3)


def test_a_neighbour_too_close_for_float64_escapes_with_the_reference():
    reference = cb.ReferenceOrbit(SYSTEM, ("0.3", "0.35"))
    result = reference.neighbours(-5000, [(1, 0), (0, 1)], distances=True)
    assert result.escape_time.tolist() == [reference.escape_time] * 2
    assert result.log_distance[0] == pytest.approx(reference.log_stretch((1, 0)) - 5000)


def test_trials_match_the_compiled_proposal_in_high_precision():
    found = cb.find_long_orbit(SYSTEM, 100, at_most=150, bits="auto", seed=3)
    trials = cb.try_proposals(cb.ReferenceOrbit(SYSTEM, found.x), size=3000, max_time=999, seed=1)
    walk = cb.Walk(SYSTEM, cb.EscapeTime(999), cb.HalfNormal(cb.FractionOfTime()), [0, 1000], 128)
    steps = [cb.trace(walk, 1, start=found.x, seed=seed) for seed in range(1000)]
    compiled = np.array([(step.log_width - step.proposed_log_width)[0] for step in steps])
    # The chain takes the largest stretch and the trials a directional one, so ln R is only alike.
    quartiles = [np.nanpercentile(values, [25, 50, 75]) for values in (compiled, trials.log_ratio)]
    assert quartiles[0] == pytest.approx(quartiles[1], abs=1.5)
