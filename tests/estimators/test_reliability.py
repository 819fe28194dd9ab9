"""Error bars mean one thing in every method, and rounding decides no answer."""

import math

import numpy as np
import pytest
from scipy import stats

import chaosbook_lib as cb
from chaosbook_lib.results import reliability

pytestmark = pytest.mark.filterwarnings("ignore::chaosbook_lib.SamplingWarning")
TENT = cb.Tent(3)


def assert_right(result, right):
    assert result.reliable.all(), result.notes
    assert (np.abs(result.probability - right) < 4.5 * result.stderr).all()


@pytest.mark.parametrize("mean", [12, 30, 300, 5000, 9997])
def test_two_errors_of_a_count_cover_the_truth(mean):
    hits = np.arange(10_001)
    found, chance = reliability.counted(hits, 10_000), stats.binom.pmf(hits, 10_000, mean / 1e4)
    covered = np.abs(found.probability - mean / 1e4) <= 2 * found.stderr
    share = chance[covered & found.reliable].sum() / chance[found.reliable].sum()
    # Few hits, or few misses, have a lopsided interval, and one error must serve both sides.
    assert 0.95 < share < (0.98 if 100 < mean < 9900 else 1)


@pytest.mark.parametrize("runs", [4, 16])
def test_two_errors_of_a_spread_cover_the_truth(runs):
    weights = np.random.default_rng(1).gamma(30, 1 / 30, (runs, 4000))
    found = reliability.pooled(weights, np.ones(runs), 1e9)
    assert 0.94 < np.mean(np.abs(found.probability - 1) <= 2 * found.stderr) < 0.985


def test_brute_force_contradicts_what_is_wrong_and_nothing_else():
    truth = np.repeat([1e-7, 1e-5, 1e-3, 0.5, 0.9999], 2000)
    brute = reliability.counted(np.random.default_rng(1).binomial(10**5, truth), 10**5)

    def contradicted(probability):
        estimate = reliability.from_spread(probability, probability * 1e-6, 16, 1e9)
        return reliability.check(estimate, brute)[0].reshape(5, -1).mean(axis=1)

    assert not contradicted(truth).any()
    assert (contradicted(truth / 3)[2:] > 0.95).all() and contradicted(truth * 1e-9)[1] > 0.55


def test_few_replicas_give_error_bars_as_good_as_many():
    share, right = cb.TimeAverage(lambda x: x < 1 / 3, 20), stats.binom.pmf(range(21), 20, 1 / 3)
    gaps = []
    for seed in range(24):
        edges, replicas = (np.arange(22) - 0.5) / 20, 1 + seed % 4
        result = cb.distribution(TENT, share, edges, 4e6, seed, replicas=replicas)
        gaps.extend((np.abs(result.probability - right) / result.stderr)[result.reliable])
    assert len(gaps) > 350 and 0.93 <= np.mean(np.array(gaps) <= 2) <= 0.99 and max(gaps) < 6


@pytest.mark.parametrize("method", ["auto", "uniform", "splitting"])
def test_no_survival_is_one_without_an_error(method):
    system = cb.Map(lambda x: 3 * x % 1, (0, 1), lambda x: 0.3 <= x < 0.3 + 1e-8)
    assert_right(cb.survival(system, None, method, 1e6, 1, times=[100]), 1 - 1e-6)


def test_no_bin_is_one_without_an_error():
    narrow = cb.Map(lambda x: 3 * x % 1, (0, 1), lambda x: 0.3 <= x < 0.3 + 1e-8)
    for result in (
        cb.distribution(TENT, cb.Ftle(24), [0, 1.09], 1e5, seed=1),
        cb.distribution(narrow, cb.EscapeTime(100), [50, 101], 1e6, seed=1),
        cb.sample_uniform(TENT, cb.Ftle(24), [0, 1.09], 1e4, seed=1),
    ):
        assert result.probability == 1 and result.stderr > 1e-6 and result.tail()[1] > 1e-6


@pytest.mark.parametrize("sampler", [cb.distribution, cb.sample_uniform])
def test_a_value_on_an_edge_belongs_above_it(sampler):
    centred = cb.TimeAverage(lambda x: (x < 0.4) - 0.4, 10)
    result = sampler(cb.Tent(2.5), centred, [-np.inf, 0, np.inf], 2e5, seed=1)
    assert_right(result, [stats.binom.cdf(3, 10, 0.4), stats.binom.sf(3, 10, 0.4)])
    values = [(k * math.log(3) + (7 - k) * math.log(1.5)) / 7 for k in range(8)]
    result = sampler(TENT, cb.Ftle(7), [*values[:5], 2], 2e5, seed=1)
    assert_right(result, -np.diff([*stats.binom.sf(range(-1, 4), 7, 1 / 3), 0]))


@pytest.mark.parametrize(
    ("observable", "edges"),
    [
        (cb.LogEscapeTime(), np.log2(np.arange(1, 200))),
        (cb.LogEscapeTime(), np.log(np.arange(1, 200)) / np.log(2)),
        (cb.EscapeTime(), np.arange(1, 200) * 0.1 * 10),
    ],
)
def test_an_edge_that_stands_for_a_whole_time_is_that_time(observable, edges):
    result = cb.distribution(cb.OpenTent(), observable, edges)  # any rounding will do: bins
    assert result.probability == pytest.approx(7 / 15 * (8 / 15) ** np.arange(198), rel=1e-9, abs=0)


def doubling_from(c):
    return cb.Map(lambda x: c + 2 * (x - c) % 1, (c, c + 1), lambda x: x >= c + 0.75)


@pytest.mark.parametrize("c", [1e3, 1e5, 1e7, -1e7])
def test_a_domain_far_from_zero(c):
    chain = np.array([[1, 1, 0], [0, 0, 1], [1, 1, 0]]) / 2  # the three quarters that are kept
    right = np.linalg.matrix_power(chain, 63).sum() / 4
    assert_right(cb.survival(doubling_from(c), None, "uniform", 1.5e8, 1, times=[64]), right)


def test_a_domain_too_far_from_zero():
    with pytest.warns(cb.SamplingWarning, match="shift the coordinates"):
        assert not cb.survival(doubling_from(1e13), 4, "uniform", 1e5, seed=1).reliable.any()


def test_an_orbit_that_turns_nan_is_in_no_bin():
    """Every orbit meets the root of a negative number within ten steps."""
    system = cb.Map(lambda x: np.sqrt(x) - 0.5, (0, 1))
    result = cb.distribution(system, cb.TimeAverage(lambda x: x < 0.5, 10), [0, 1.01], 1e5, 1)
    assert result.probability[0] == 0 and result.outside["undefined"][0] == 1
