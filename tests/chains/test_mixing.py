import math

import numpy as np
import pytest

import chaosbook_lib as cb


def tent_walk(t, proposal):
    edges = math.log(1.5) + (np.arange(t + 2) - 0.5) * math.log(2) / t
    return cb.Walk(cb.Tent(3), cb.Ftle(t), proposal, edges)


def binomial(t):
    return np.array([math.comb(t, k) * 2.0 ** (t - k) / 3**t for k in range(t + 1)])


def test_chains_that_never_left_their_start_are_not_reliable():
    walk = tent_walk(24, cb.LogUniform(1e-14, 1e-12))
    with pytest.warns(cb.SamplingWarning, match="never left the bin|ended close together"):
        result = cb.metropolis(walk, steps=2000, start=0.3, seed=1)
    assert not result.reliable.any() and result.notes[0].startswith("no bin is reliable")
    assert (result.visits == 0).any() and (result.stderr[result.visits == 0] == np.inf).all()


@pytest.mark.parametrize(
    ("largest", "call", "cause"),
    [
        # These roam over several bins and agree, but all keep the first letters of their start.
        (1e-7, {"start": 0.3, "replicas": 64}, "ended close together"),
        (1e-12, {"target": cb.Canonical(-10), "replicas": 1024, "steps": 100}, "crossed the bulk"),
        # These mix well in the tail, and never see the bulk that would normalise them.
        (1.0, {"target": [0, 0, 0, 0, 50, 52, 54], "t": 6}, "independent starts contradict"),
    ],
)
def test_small_error_bars_are_not_enough(largest, call, cause):
    call = {"steps": 20_000, "t": 24, **call}
    t = call.pop("t")
    with pytest.warns(cb.SamplingWarning, match=cause):
        result = cb.metropolis(tent_walk(t, cb.LogUniform(1e-14, largest)), seed=1, **call)
    precise = result.stderr < 0.2 * result.probability
    assert (precise & (np.abs(result.probability - binomial(t)) > 5 * result.stderr)).any()
    assert not result.reliable.any() and cause in result.notes[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [None, 0.3])
def test_chains_that_mix_are_reliable(start):
    walk = tent_walk(8, cb.LogUniform(1e-6))
    result = cb.metropolis(walk, -np.log(binomial(8)), steps=1e5, start=start, seed=1)
    assert result.reliable.all() and result.notes == ()
    assert (np.abs(result.probability - binomial(8)) < 4.5 * result.stderr).all()


@pytest.mark.filterwarnings("error")
def test_a_tail_that_was_not_reached_leaves_the_bulk_reliable():
    result = cb.metropolis(tent_walk(24, cb.LogUniform(1e-12)), steps=20_000, seed=1)
    assert result.reliable[3:14].all() and not result.reliable[20:].any()
    assert "no orbit was found" in result.notes[0]


@pytest.mark.filterwarnings("error")
def test_round_trips_that_end_in_a_small_bin_do_not_look_stuck():
    walk = tent_walk(8, cb.LogUniform(1e-6))  # its lowest bin is one interval of length 0.04
    result = cb.metropolis(walk, -np.log(binomial(8)), round_trips=30, start=0.3, seed=1)
    assert result.reliable.all()
    assert (np.abs(result.probability - binomial(8)) < 4.5 * result.stderr).all()
