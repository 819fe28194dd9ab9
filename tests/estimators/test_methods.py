import math
import tracemalloc

import numpy as np
import pytest

import chaosbook_lib as cb

quiet = pytest.mark.filterwarnings("ignore::chaosbook_lib.SamplingWarning")


def z_scores(result, expected, error=0.0):
    return (result.probability - expected) / np.hypot(
        np.hypot(result.stderr, error), 1e-12 * expected
    )


def assert_honest(scores):
    """Check the z-scores of independent seeds, which are Student's t with 15 degrees of freedom."""
    scores = np.array(scores)
    assert np.mean(np.abs(scores) < 2) >= 0.85
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.5
    assert (np.abs(scores.mean(axis=0)) < 4 / math.sqrt(len(scores))).all()


@pytest.mark.parametrize("K", [2.1, 2.3])
@pytest.mark.parametrize(
    ("method", "last"), [("uniform", 2**14), ("splitting", 2**20), ("shooting", 2**18)]
)
def test_the_standard_map_against_the_reference(K, method, last, standard_reference):
    times, expected, error = standard_reference(K, last)
    result = cb.survival(cb.StandardMap(K), method=method, budget=3e9, seed=1, times=times)
    assert result.reliable.all() and np.abs(z_scores(result, expected, error)).max() < 4
    assert 0.7 < result.iterations / 3e9 < 1.5


@quiet
@pytest.mark.parametrize("method", ["uniform", "splitting", "shooting"])
def test_errors_are_honest_across_seeds_at_the_hard_K(method, standard_reference):
    times, expected, error = standard_reference(2.3, 2**15)
    runs = [
        cb.survival(cb.StandardMap(2.3), None, method, 2e8, seed, times=times) for seed in range(24)
    ]
    assert_honest([z_scores(run, expected, error) for run in runs])


@pytest.mark.parametrize(
    ("K", "leak", "last"), [(0.8, 0.3, 2**9), (3.3, 0.02, 2**12), (6.0, 0.2, 48), (12.0, 0.5, 14)]
)
def test_parameters_that_nothing_was_tuned_on(K, leak, last):
    system = cb.StandardMap(K, leak)
    brute = cb.survival(system, last, "uniform", 1e9, seed=1)
    for method in ("splitting", "shooting"):
        result = cb.survival(system, last, method, 1e8, seed=2)
        assert np.abs(z_scores(result, brute.probability, brute.stderr)).max() < 4, method


@quiet
def test_shooting_reports_only_the_acceptance_that_it_measured():
    # At this budget the pilot dies out early. Its last figure must not stand in for later rungs.
    found = cb.survival(cb.StandardMap(), 2**22, "shooting", 1e8, seed=1).diagnostics
    assert len(set(found["acceptance"])) == len(found["rung_times"]) > 8
    assert 0 < found["acceptance_stderr"][0] < found["acceptance_stderr"][-1]


@pytest.mark.parametrize("noise", [1e-14, 1e-9])
def test_the_size_of_the_noise_does_not_matter(noise, standard_reference):
    times, expected, error = standard_reference(2.1, 2**18)
    result = cb.survival(cb.StandardMap(), None, cb.Splitting(noise), 2e9, seed=3, times=times)
    assert np.abs(z_scores(result, expected, error)).max() < 4


@quiet
def test_auto_pushes_no_orbit_into_an_island():
    # The decay looks exponential at first. Pushes of 1e-6 made the tail level off near 7e-10.
    system = cb.StandardMap(6)
    exact_moves = cb.survival(system, 2**20, "shooting", 2e9, seed=2)
    result = cb.survival(system, 2**20, budget=4e9, seed=1)
    assert result.method == "splitting"
    assert max(result.probability[-1], exact_moves.probability[-1]) < 1e-10
    # Both got far enough to have shown such a level, and agree as far as they are reliable.
    both = result.reliable & exact_moves.reliable
    assert max(run.probability[run.probability > 0].min() for run in (result, exact_moves)) < 3e-10
    assert both.sum() > 7
    gap = np.abs(result.probability - exact_moves.probability) - result.unseen
    assert (gap < 4 * np.hypot(result.stderr, exact_moves.stderr))[both].all()


@quiet
def test_wang_landau_errors_are_honest_across_seeds(laminar_reference):
    runs = [
        cb.survival(cb.PomeauManneville(), 2**8, "wang-landau", 1e8, seed) for seed in range(20)
    ]
    assert_honest([z_scores(run, laminar_reference[:9]) for run in runs])


def test_auto_errors_are_honest_across_seeds(laminar_reference):
    runs = [cb.survival(cb.PomeauManneville(), 2**14, budget=5e7, seed=seed) for seed in range(20)]
    assert runs[0].method == "injection"
    assert_honest([z_scores(run, laminar_reference[:15]) for run in runs])


@pytest.mark.parametrize(
    ("system", "method", "last", "budget"),
    [
        (cb.PomeauManneville(), "wang-landau", 2**11, 4e8),
        (cb.PomeauManneville(1.5), "wang-landau", 2**7, 6e7),
        (cb.PomeauManneville(3), "wang-landau", 2**8, 6e7),
        (cb.PomeauManneville(), "auto", 2**10, 3e7),
        (cb.PomeauManneville(), "auto", 2**40, 5e8),
        (cb.PomeauManneville(), "log-uniform", 2**16, 1e8),
        (cb.PomeauManneville(1.5), "auto", 2**9, 3e7),
        (cb.PomeauManneville(3), "auto", 2**24, 2e8),
        (cb.OpenTent(), "wang-landau", 28, 1e8),
    ],
    ids=repr,
)
def test_chains_against_exact_answers(system, method, last, budget):
    result = cb.survival(system, last, method, budget, seed=1)
    assert result.reliable.all()
    assert np.abs(z_scores(result, cb.survival(system, last, "exact").probability)).max() < 4


@pytest.mark.parametrize("method", ["auto", "uniform", "shooting"])
def test_an_own_area_preserving_map(own_standard, method, standard_reference):
    times, expected, error = standard_reference(2.1, 2**11)
    result = cb.survival(own_standard, method=method, budget=5e7, seed=1, times=times)
    assert result.reliable.all() and np.abs(z_scores(result, expected, error)).max() < 4


def test_shooting_with_starts_on_the_whole_domain():
    cat = cb.Map(
        lambda s: (2 * s[0] + s[1], s[0] + s[1]),
        [(0, 1), (0, 1)],
        lambda s: s[0] < 0.2,
        periodic=True,
        inverse=lambda s: (s[0] - s[1], 2 * s[1] - s[0]),
    )
    brute = cb.survival(cat, 48, "uniform", 2e8, seed=1)
    result = cb.survival(cat, 48, "shooting", 2e7, seed=1)
    assert np.abs(z_scores(result, brute.probability, brute.stderr)).max() < 4


@pytest.mark.parametrize("method", ["auto", "wang-landau"])
def test_an_own_open_tent_goes_far_past_float64(own_tent, method):
    times = np.array([16, 32, 48, 57])
    result = cb.survival(own_tent, method=method, budget=1e9, seed=1, times=times)
    assert result.reliable.all() and result.probability[-1] < 1e-15
    assert np.abs(z_scores(result, (8 / 15) ** (times - 1.0))).max() < 4


@pytest.mark.parametrize("budget", [1, 1e4, 1e6])
@pytest.mark.parametrize(
    ("system", "method"),
    [
        *((cb.StandardMap(), m) for m in ("uniform", "splitting", "shooting", "wang-landau")),
        *((cb.PomeauManneville(), m) for m in ("uniform", "wang-landau", "auto")),
    ],
    ids=repr,
)
def test_a_small_budget_warns_and_gives_no_confident_zero(system, method, budget):
    with pytest.warns(cb.SamplingWarning, match="not reliable"):
        result = cb.survival(system, 2**22, method, budget, seed=1)
    assert not result.reliable[-1] and result.notes
    assert (result.stderr[result.probability == 0] == np.inf).all()
    assert result.iterations <= 2 * budget


def test_orbits_that_never_leave_keep_the_curve_normalised():
    half_stay = cb.Map(lambda x: x if x < 0.5 else 0.95, (0, 1), lambda x: x > 0.9)
    result = cb.survival(half_stay, 2**12, "uniform", 1e7, seed=1, times=[0, 1, 2, 2**12])
    assert np.abs(z_scores(result, np.array([1, 0.9, 0.5, 0.5]))).max() < 4
    assert result.probability[2] == result.probability[3]


def test_islands_cannot_hold_a_run_past_its_budget():
    rotation = cb.Map(lambda x: 0.5 - x if x < 0.5 else 0.95, (0, 1), lambda x: x > 0.9)
    with pytest.warns(cb.SamplingWarning):
        result = cb.survival(rotation, 2**50, "uniform", 1e6, seed=1, replicas=2)
    assert result.iterations <= 2e6 and result.stderr[-1] == np.inf


@quiet
@pytest.mark.parametrize("method", ["splitting", "shooting"])
def test_a_plateau_that_the_pilot_missed_does_not_burst_the_budget(method):
    for seed in range(4):
        assert cb.survival(cb.StandardMap(0.8, 0.3), 2**12, method, 1e8, seed).iterations < 2e8


def test_times_come_back_as_given():
    result = cb.survival(cb.OpenTent(), times=(3, 0, 2.0, 3))
    assert result.probability == pytest.approx([(8 / 15) ** 2, 1, 8 / 15, (8 / 15) ** 2])
    assert cb.survival(cb.OpenTent(), 10).t.tolist() == [1, 2, 4, 8, 10]
    assert cb.survival(cb.StandardMap(), times=[], budget=1e5).probability.shape == (0,)


@quiet
@pytest.mark.parametrize("method", ["uniform", "splitting"])
def test_memory_is_bounded(method):
    cb.survival(cb.StandardMap(), 2**12, method, 1e7, seed=1)  # compiles
    tracemalloc.start()
    cb.survival(cb.StandardMap(), 2**22, method, 3e9, seed=1, replicas=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7  # all the survivors at once would take several times this


def test_anisotropic_steps_match_a_product_of_open_tents():
    """Five tents of different slopes, and a sixth axis that follows them and never escapes."""
    slopes = np.array([2.5, 3.0, 4.0, 3.5, 5.0])

    def rule(state):
        x = state[:5]
        image = slopes * np.minimum(x, 1 - x)
        return [*image, state[5] / 2 + np.sum(x) / 20]

    system = cb.Map(rule, [(0, 1)] * 6, "outside")
    run = cb.survival(system, times=range(1, 11), budget=4e7, seed=1)
    exact = np.prod(2 / slopes) ** (run.t - 1.0)
    assert run.method == "anisotropic" and run.reliable.all() and exact[-1] < 1e-10
    assert (np.abs(run.probability - exact) <= 4 * run.stderr).all()


def test_anisotropic_steps_refuse_starts_from_the_leak():
    with pytest.raises(ValueError, match="starts that cover its domain"):
        cb.survival(cb.StandardMap(), 64, "anisotropic")
