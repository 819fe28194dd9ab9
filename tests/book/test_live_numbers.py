"""What the live pictures compute, against the library.

Chaos blows up a difference in the last bit, so orbits are compared one step at a time.
"""

import json

import numpy as np
import pytest
from scipy import stats

import chaosbook_lib as cb
from chaosbook_lib.display.live import scene_html

STANDARD = cb.StandardMap(K=2.1, leak=0.1)
RUNS = """([settings, count, steps]) => {
  const { scene, generator, settings: defaults } = document.querySelector(".cb-live").live;
  return JSON.stringify(Array.from({ length: count }, (_, seed) => {
    const run = scene.start({ ...defaults, ...settings }, generator(seed));
    for (let n = 0; n < steps && !run.done; n++) scene.step(run);
    return WANTED;
  }));
}"""


@pytest.fixture(scope="module")
def runs(browser):
    """Return a function that runs a scene from `count` seeds, and gives `wanted` of each run."""
    page = browser.new_page(offline=True)

    def run_scene(kind, wanted, count=1, steps=10**7, **settings):
        page.set_content(scene_html(kind, "", still=False))
        return json.loads(page.evaluate(RUNS.replace("WANTED", wanted), [settings, count, steps]))

    yield run_scene
    page.close()


@pytest.fixture(scope="module")
def lifetimes():
    return cb.escape_time(STANDARD, cb.starts(STANDARD, 2e6, seed=1), max_time=512)


def assert_is_orbit(system, states):
    states = np.array(states)
    difference = cb.orbit(system, states[:-1], 1)[:, 1] - states[1:]
    assert np.abs((difference + 0.5) % 1 - 0.5).max() < 1e-12


def assert_leaves_the_leak(start):
    p, theta = start
    assert (theta - p) % 1 < STANDARD.leak + 1e-12


def assert_same_mean(ours, theirs, precision):
    """Compare two samples at 4.5 standard errors, which must be under `precision` of the mean."""
    ours, theirs = np.array(ours, float), np.array(theirs, float)
    error = np.sqrt(sum(x.var(axis=0, ddof=1) / len(x) for x in (ours, theirs)))
    assert np.all(error < precision * theirs.mean(axis=0))
    assert np.all(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 4.5 * error)


def test_the_cobweb_follows_the_tent_and_its_gap_grows_by_the_stretch(runs):
    [(first, second)] = runs("cobweb", "[run.first, run.second]", start=0.415, gap=-9)
    tent = cb.Tent(a=3)
    assert_is_orbit(tent, first)
    assert_is_orbit(tent, second)
    stretch = np.exp(15 * cb.ftle(tent, 0.415, 15))
    assert abs(second[15] - first[15]) == pytest.approx(1e-9 * stretch, rel=1e-4)


def test_the_chain_counts_the_escape_time_of_every_state_it_is_in(runs):
    [(path, visits)] = runs("chain", "[run.path, run.visits]", steps=5000)
    times = cb.escape_time(cb.OpenTent(3, 5), path[1:], max_time=20)
    assert np.bincount(times, minlength=9).tolist() == visits


@pytest.mark.parametrize("width", [-1, 0])
def test_the_chain_is_flat_and_accepts_as_often_as_it_should(runs, width):
    wanted = "[...run.visits.slice(1), run.accepted].map(n => n / run.proposed)"
    shares = runs("chain", wanted, count=40, width=width)
    rng = np.random.default_rng(1)
    x = rng.random(10**6)
    proposed = x + np.sqrt(np.pi / 2) * cb.normal(rng, x.size) * cb.exp(width * cb.log(10))
    old, new = (cb.escape_time(cb.OpenTent(3, 5), y, max_time=9) for y in (x, proposed))
    # The target's density, which gives each of the eight escape times the mass 1/8.
    density = np.array([0, *((15 / 8) ** np.arange(8) * 15 / 7 / 8), 0])
    flow = np.minimum(density[old], density[new])
    expected = np.column_stack([*(density[old] * (old == t) for t in range(1, 9)), flow])
    assert_same_mean(shares, expected, precision=0.03)


def laminar_counts(system, xs):
    """Count the finished runs on the left branch, in bins whose lengths double."""
    lengths = np.diff([-1, *np.flatnonzero(np.array(xs) >= system.discontinuity)]) - 1
    return np.histogram(lengths, 2 ** np.arange(21))[0]


@pytest.mark.parametrize("z", [1.5, 2, 2.5])
def test_intermittency_follows_the_map_and_counts_its_laminar_phases(runs, z):
    system = cb.PomeauManneville(z)
    for opening, counts in runs("intermittency", "[run.opening, run.counts]", 20, 300, z=z):
        xs = np.array(opening)[:, 1]
        assert_is_orbit(system, xs)
        assert laminar_counts(system, xs[:-1]).tolist() == counts


def test_the_laminar_phases_are_distributed_as_the_librarys(runs):
    system = cb.PomeauManneville(2)
    ours = np.array(runs("intermittency", "run.counts", count=60, steps=20000))
    orbits = cb.orbit(system, np.random.default_rng(1).uniform(0.1, 0.5, 60), 19999)
    theirs = np.array([laminar_counts(system, xs) for xs in orbits])
    assert_same_mean(ours[:, :9], theirs[:, :9], precision=0.2)


def test_the_sticky_orbit_runs_from_the_leak_to_the_leak(runs):
    [(states, time)] = runs("sticking", "[run.states, run.t]")
    assert_is_orbit(STANDARD, states)
    assert_leaves_the_leak(states[0])
    assert 1000 <= time < 2000
    assert np.flatnonzero(cb.escape_time(STANDARD, states, max_time=1) == 0).tolist() == [time]


def test_sticky_orbits_are_as_rare_as_the_library_finds(runs, lifetimes):
    tries = runs("sticking", "run.tries", count=1000, steps=0, least=0)
    waits = np.diff(np.flatnonzero((lifetimes >= 100) & (lifetimes < 200)))
    assert_same_mean(tries, waits, precision=0.05)


@pytest.mark.parametrize("push", [-8, -3, -1])
def test_shooting_keeps_true_orbits_that_start_at_the_leak_and_live_long(runs, push):
    found = runs("shooting", "[run.points, run.accepted]", count=10, steps=400, push=push)
    assert sum(accepted for _, accepted in found) > 10
    for points, _ in found:
        assert len(points) == 64
        assert_is_orbit(STANDARD, points)
        assert_leaves_the_leak(points[0])
        assert cb.escape_time(STANDARD, points, max_time=1).all()


def test_shooting_leaves_the_long_orbits_fairly_weighted(runs, lifetimes):
    ends = runs("shooting", "run.points.at(-1)", count=1500, steps=80, push=-2)
    times = 63 + cb.escape_time(STANDARD, ends, max_time=512)
    marks = [72, 96, 128]
    fair = lifetimes[lifetimes >= 64]
    assert_same_mean(times[:, None] >= marks, fair[:, None] >= marks, precision=0.06)


def test_the_ladder_and_its_brute_force_estimate_the_librarys_tail(runs, lifetimes):
    reached = lifetimes[:, None] >= 2 ** np.arange(3, 10)
    # A population that dies out estimates zero from then on.
    wanted = "[1, 2, 3, 4, 5, 6, 7].map(rung => run.estimates[rung] ?? 0)"
    assert_same_mean(runs("ladder", wanted, count=1000, size=32, moves=2), reached, precision=0.1)
    [(starts, *hits)] = runs("ladder", "run.bruteForce", steps=0)
    expected = starts * reached.mean(axis=0)
    assert np.all(np.abs(hits - expected) < 4.5 * np.sqrt(expected * (1 + starts / len(reached))))


def test_the_window_estimates_the_binomial(runs):
    """At t = 30 the base has slid for half of the way."""
    counts = [3, 10, 18, 22]
    chances = np.array(runs("window", f"{counts}.map(k => run.chances[k])", count=60, steps=15))
    error = chances.std(axis=0, ddof=1) / np.sqrt(len(chances))
    exact = stats.binom.pmf(counts, 30, 1 / 3)
    assert np.all(np.abs(chances.mean(axis=0) - exact) < 4.5 * error) and np.all(error < exact / 10)


@pytest.mark.parametrize("distance", [3, 6])
def test_the_disks_hold_particles_as_long_as_the_librarys(runs, distance):
    wanted = "[run.longest.s, run.longest.p, run.longest.time, run.counts]"
    s, p, times, counts = zip(*runs("disks", wanted, 40, 5, distance=distance), strict=True)
    disks = cb.three_disks(distance)
    assert cb.escape_time(disks, np.transpose([s, p]), 100) == pytest.approx(times, abs=1e-5)
    ours = np.array([[sum(run[4 * t :]) / 5000 for t in (1, 5)] for run in counts])
    theirs = cb.escape_time(disks, cb.starts(disks, 4e5, seed=1), 8)[:, None] >= [1, 5]
    assert_same_mean(ours, theirs, precision=0.03)
