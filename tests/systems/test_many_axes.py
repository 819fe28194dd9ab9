"""Systems too large for a Jacobian, and the growth of one tangent vector."""

import math

import numpy as np
import pytest
from scipy import stats

import chaosbook_lib as cb


def ring_rule(state):
    p, q = np.split(state, 2)
    p = p + 0.3 * np.sin(2 * np.pi * q) + 0.05 * np.sin(2 * np.pi * (np.roll(q, 1) - q))
    return np.concatenate([p, q + p])


def ring(axes, leak=None):
    return cb.Map(ring_rule, [(0, 1)] * axes, leak, periodic=True)


@pytest.fixture(scope="module")
def large():
    return ring(130, lambda state: state[0] < 0.2)


@pytest.mark.parametrize("axes", [6, 2048])
def test_one_vector_grows_as_two_orbits_part(axes):
    system, (x, direction) = ring(axes), np.random.default_rng(1).random((2, axes))
    assert system.path == "traced"
    step = 1e-7 * direction / math.sqrt(math.fsum(direction**2))
    one, other = x + step, x - step
    for _ in range(5):  # any rounding will do: five steps magnify it little
        one, other = ring_rule(one), ring_rule(other)
    expected = math.log(math.dist(one, other) / 2e-7) / 5
    assert cb.ftle(system, x, 5, direction=direction) == pytest.approx(expected, rel=1e-6)


def test_one_vector_never_outgrows_the_ftle():
    system = ring(6)
    x, directions = np.random.default_rng(2).random((2, 100, 6))
    gaps = cb.ftle(system, x, 200) - cb.ftle(system, x, 200, direction=directions)
    assert gaps.min() > 0 and np.median(gaps) < 3 / 200


def test_a_tail_is_that_of_numpy(large):
    result = cb.survival(large, 16, "splitting", 1e6, seed=1)
    states, alive = np.random.default_rng(3).random((130, 20_000)), True
    for _ in range(16):  # any rounding will do: the orbits are only counted
        alive &= states[0] >= 0.2
        p, q = np.split(states, 2)
        p = p + 0.3 * np.sin(2 * np.pi * q) + 0.05 * np.sin(2 * np.pi * (np.roll(q, 1, 0) - q))
        states = np.concatenate([p, q + p]) % 1
    error = math.hypot(result.stderr[-1], math.sqrt(alive.mean() / alive.size))
    assert result.reliable.all() and abs(result.probability[-1] - alive.mean()) < 4 * error


def test_the_growth_along_one_of_many_tents_is_binomial():
    def tents(x):
        return np.where(x < 1 / 3, 3 * x, 1.5 * (1 - x))

    t, system = 14, cb.Map(tents, [(0, 1)] * 66)
    edges = ((np.arange(t + 2) - 0.5) * cb.log(2) + t * cb.log(1.5)) / t
    result = cb.distribution(system, cb.TangentGrowth(t, np.eye(66)[5]), edges, 6e6, seed=1)
    misses = np.abs(result.probability - stats.binom.pmf(range(t + 1), t, 1 / 3)) / result.stderr
    assert result.reliable[:12].all() and misses[result.reliable].max() < 4


def test_in_one_dimension_a_chain_cannot_tell_the_growth_from_the_ftle():
    proposal = cb.HalfNormal(cb.FtleCondition(0.6))
    walks = (cb.Walk(cb.Tent(), kind(9), proposal, [0, 2]) for kind in (cb.Ftle, cb.TangentGrowth))
    one, other = (cb.trace(walk, 200, seed=1).value for walk in walks)
    assert len(set(one)) > 3 and one.tolist() == other.tolist()


@pytest.mark.parametrize(
    ("rule", "leak"),
    [
        (lambda x: np.where(x < 0.5, 2 * x, np.roll(x, 1)), lambda x: (x > 0.99).any()),
        (lambda x: (x >= 0.5) * np.minimum(x, x[::-1]), lambda x: np.all(x[:3] < x[3:6])),
        (lambda x: np.abs(x - x.max()) * ((x > 0.2) & (x < 0.7)), lambda x: np.min(x) < 0.001),
        (lambda x: x * x[:2][x[:2] > 0.5].sum() / 2, lambda x: x[0] < 0.1),
    ],
)
def test_a_condition_on_every_axis_is_traced(rule, leak):
    system, x = cb.Map(rule, [(0, 1)] * 100, leak), np.random.default_rng(4).random((50, 100))
    assert system.path == "traced"
    assert cb.orbit(system, x, 1)[:, 1] == pytest.approx(np.array([rule(row) for row in x]))
    assert (cb.escape_time(system, x, 1) == 0).tolist() == [leak(row) for row in x]


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda s: cb.ftle(s, np.zeros(130), 5), "give a direction"),
        (lambda s: cb.lyapunov_spectrum(s, np.zeros(130), 5), "ftle with a direction"),
        (lambda s: cb.jacobian(s, np.zeros(130)), "a Jacobian"),
        (lambda s: cb.distribution(s, cb.Ftle(5), [0, 1]), "TangentGrowth"),
        (lambda s: cb.Walk(s, cb.EscapeTime(), cb.Uniform(), [0, 1]), "a chain"),
        (lambda s: cb.survival(s, 8, "anisotropic"), "a Jacobian"),
    ],
)
def test_what_needs_a_matrix_is_refused_in_a_line(large, call, advice):
    with pytest.raises(ValueError, match="at most 64 axes") as caught:
        call(large)
    assert advice in str(caught.value) and len(str(caught.value)) < 160
