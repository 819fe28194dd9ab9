import math

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.chains.chain import Chain

TENT = cb.OpenTent()
KEPT = 1 / 3 + 1 / 5


def tent_walk(top, bits=None):
    proposal = cb.HalfNormal(cb.EscapeCondition(1 / (1 - KEPT)))
    return cb.Walk(TENT, cb.EscapeTime(top), proposal, np.arange(1, top + 2), bits)


def tent_probability(top):
    return -np.diff([*KEPT ** np.arange(top), 0])


def assert_agrees(result, expected, relative_error):
    assert result.probability.sum() == pytest.approx(1)
    assert (result.stderr < relative_error * expected).all()
    assert (np.abs(result.probability - expected) < 4.5 * result.stderr).all()


def test_uniform_sampling():
    result = cb.sample_uniform(TENT, cb.EscapeTime(8), np.arange(1, 10), 1e6, seed=1)
    assert_agrees(result, tent_probability(8), 0.02)
    assert result.visits.sum() == 1e6


@pytest.mark.parametrize("target", [cb.Canonical(-0.6), lambda t: 0.6 * t, 0.6 * np.arange(12)])
def test_each_kind_of_target_is_reweighted(target):
    result = cb.metropolis(tent_walk(12), target, steps=1e5, seed=2)
    assert_agrees(result, tent_probability(12), 0.1)


def test_a_canonical_target_is_reweighted_inside_wide_bins():
    walk = cb.Walk(TENT, cb.EscapeTime(12), cb.LogUniform(1e-9), [1, 5, 9, 13])
    result = cb.metropolis(walk, cb.Canonical(-0.6), steps=1e5, seed=2)
    assert_agrees(result, tent_probability(12).reshape(3, 4).sum(axis=1), 0.1)


def test_a_proposal_outside_the_bins_is_a_rejection():
    walk = cb.Walk(TENT, cb.EscapeTime(12), cb.LogUniform(1e-9), [3, 4, 5, 6])
    expected = tent_probability(12)[2:5]
    assert_agrees(cb.metropolis(walk, steps=1e5, seed=3), expected / expected.sum(), 0.03)


def test_an_endless_last_bin_is_no_wall():
    """These weights are level across the last two bins, as they nearly are in a flat histogram."""
    proposal = cb.HalfNormal(cb.EscapeCondition(1 / (1 - KEPT)))
    walk = cb.Walk(TENT, cb.EscapeTime(16), proposal, [*range(1, 17), math.inf])
    weights = -cb.log(KEPT) * np.minimum(np.arange(16), 14)
    result = cb.metropolis(walk, weights, steps=1e5, seed=1)
    assert result.acceptance[-1] > result.acceptance[8] / 2
    assert_agrees(result, tent_probability(16), 0.1)


def test_wang_landau_reaches_far_below_float64():
    walk = tent_walk(56, bits=192)
    result = cb.metropolis(walk, cb.wang_landau(walk, 14, seed=4), round_trips=8, seed=4)
    assert_agrees(result, tent_probability(56), 0.35)
    assert result.round_trips.tolist() == [8] * 16
    assert result.visits.max() < 4 * result.visits.min()
    tail, error = result.tail()
    assert abs(tail[-1] - KEPT**55) < 4 * error[-1] and tail[-1] < 2e-15


def test_the_ftle_of_the_tent_is_binomial():
    t, left = 20, np.arange(21)
    edges = ((np.arange(22) - 0.5) * cb.log(2) + t * cb.log(1.5)) / t
    local = cb.HalfNormal(cb.FtleCondition(cb.log(3) - 2 / 3 * cb.log(2)))
    walk = cb.Walk(cb.Tent(), cb.Ftle(t), cb.Mixture(local, cb.Shift()), edges)
    result = cb.metropolis(walk, cb.wang_landau(walk, 14, seed=5), round_trips=20, seed=5)
    assert_agrees(result, np.array([math.comb(t, k) for k in left]) * 2.0 ** (t - left) / 3**t, 0.2)


def test_the_negative_tail_of_the_logistic_ftle():
    t, edges = 15, np.array([-math.inf, *np.linspace(-0.2, 0.4, 7), math.inf])
    walk = cb.Walk(cb.Logistic(), cb.Ftle(t), cb.GlitchProof(t, 0.5, 0.5), edges, bits=128)
    result = cb.metropolis(walk, cb.wang_landau(walk, 12, seed=6), round_trips=40, seed=6)
    below = np.exp(t * (edges[1:-1] - math.log(2))) / 2  # to first order, which is within 10⁻⁴
    assert_agrees(result, np.diff([0, *below, 1]), 0.2)


def test_log_escape_time_puts_powers_of_two_in_their_own_bin():
    system, edges = cb.PomeauManneville(), [-math.inf, *range(12), math.inf]
    by_log = cb.sample_uniform(system, cb.LogEscapeTime(), edges, 1e5, seed=1)
    by_time = cb.sample_uniform(system, cb.EscapeTime(), np.exp2(edges), 1e5, seed=1)
    assert by_log.visits.tolist() == by_time.visits.tolist()


def test_round_trips_are_counted_as_a_trace_shows_them():
    chain = Chain(tent_walk(6), 0.6 * np.arange(6), np.random.default_rng(1))
    rows = np.empty((20_001, 6))
    chain.run(steps=20_001, trace=rows)
    ends = "".join({1: "b", 6: "t"}.get(int(value), "") for value in [*rows[1:, 0], chain.bin + 1])
    assert chain.round_trips == ends.lstrip("t").count("tb") > 20


@pytest.mark.parametrize(
    ("edges", "named"),
    [
        ([1, 2, 3, 4, 5], r"\[4, 5\)"),
        ([0, 1, 2, 3, 4], r"\[0, 1\)"),
        ([1, 1.2, 1.4, 3, 4], r"\[1.2, 1.4\)"),
    ],
)
def test_a_bin_that_no_orbit_can_reach_is_named(edges, named):
    walk = cb.Walk(TENT, cb.EscapeTime(3), cb.LogUniform(1e-9), edges)
    with pytest.warns(cb.SamplingWarning, match=f"no orbit reached the bins {named}$"):
        weights = cb.wang_landau(walk, seed=1)
    result = cb.metropolis(walk, weights, round_trips=20, seed=1)
    assert np.isinf(result.stderr).tolist() == (~weights.reached).tolist()


def test_steps_below_the_resolution_are_reported_and_not_accepted():
    walk = cb.Walk(TENT, cb.EscapeTime(12), cb.LogUniform(1e-30, 1e-25), [0, 99])
    with pytest.warns(cb.SamplingWarning, match="too short for the arithmetic"):
        result = cb.metropolis(walk, steps=1000, seed=1)
    assert (result.acceptance[0], result.unresolved[0], result.reliable[0]) == (0, 1, False)


def test_a_budget_that_runs_out_warns():
    with pytest.warns(cb.SamplingWarning, match="budget ran out"):
        cb.metropolis(tent_walk(25), round_trips=5, budget=1e5, seed=1)


def test_the_critical_point_can_be_left():
    walk = cb.Walk(cb.Logistic(), cb.Ftle(5), cb.HalfNormal(5), [-math.inf, 0, math.inf])
    run = cb.trace(walk, 2000, start=0.5, seed=1)
    assert run.value[0] == -math.inf and np.isfinite(run.value[-1])


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_protocol_learns_usable_weights(seed, laminar_reference):
    observable = cb.LogEscapeTime(2**13)
    walk = cb.Walk(cb.PomeauManneville(), observable, cb.Intermittent(), range(14), bits=128)
    error = cb.wang_landau(walk, seed=seed).log_weight + np.log(-np.diff(laminar_reference[:14]))
    assert np.ptp(error) < 5
