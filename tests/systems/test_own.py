import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chaosbook_lib as cb
from chaosbook_lib.orbits.engine import Engine

SQUARE = [(0, 1), (0, 1)]


def cat(s):
    return 2 * s[0] + s[1], s[0] + s[1]


def helper(x):
    return x


def test_an_own_map_matches_the_built_in_one(own_standard):
    built_in = cb.StandardMap()
    x = cb.starts(own_standard, 500, seed=1)
    assert ((x[:, 1] - x[:, 0]) % 1 < 0.1).all()
    assert cb.orbit(own_standard, x, 5) == pytest.approx(cb.orbit(built_in, x, 5), abs=1e-10)
    assert (cb.escape_time(own_standard, x, 20) == cb.escape_time(built_in, x, 20)).all()
    assert cb.jacobian(own_standard, x) == pytest.approx(cb.jacobian(built_in, x), abs=1e-8)
    assert cb.ftle(own_standard, x, 8) == pytest.approx(cb.ftle(built_in, x, 8), abs=1e-6)


def test_slopes_are_exact_at_edges_and_kinks(own_tent):
    assert cb.jacobian(own_tent, [0, 1, 0.625 - 1e-12, 0.625 + 1e-12]).tolist() == [3, -5, 3, -5]


def test_a_jacobian_may_mix_ints_and_floats():
    system = cb.Map(cat, SQUARE, periodic=True, jacobian=lambda s: ((2, 1.0), (1, 1)))
    assert cb.ftle(system, [0.1, 0.2], 2000) == pytest.approx(math.log((3 + math.sqrt(5)) / 2))


def test_a_worker_gets_the_constants_that_were_frozen():
    slope = 3.0
    system = cb.Map(lambda x: slope * x, (0, 1), periodic=True)
    slope = 5.0
    assert cb.orbit(pickle.loads(pickle.dumps(system)), 0.125, 1)[1] == 0.375


def test_rules_that_differ_have_different_descriptions():
    one, other = (
        cb.Map(rule, (0, 1), periodic=True) for rule in (lambda x: 3 * x, lambda x: 5 * x)
    )
    assert one.describe()["fingerprint"] != other.describe()["fingerprint"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rule": lambda s: helper(s, 2)}, r"(?s)raised TypeError.*test_own.py.*helper\(s, 2\)"),
        ({"rule": 3}, "rule must be a function"),
        ({"rule": lambda s: s[0]}, r"rule must return .* shape \(2,\)"),
        ({"rule": lambda s: (s[0], s[1], s[0])}, r"rule must return .* shape \(2,\)"),
        ({"rule": lambda s: (s[0], s[2])}, "rule must return .* raised IndexError"),
        ({"rule": lambda s: (math.nan, s[1])}, "rule must return finite"),
        ({"rule": lambda s: (1j, s[1])}, "rule must return finite real"),
        ({"domain": [(1, 0), (0, 1)]}, "domain must"),
        ({"domain": [(0, math.inf), (0, 1)]}, "domain must"),
        ({"domain": [0, 1, 2]}, "domain must"),
        ({"periodic": [True]}, "periodic must"),
        ({"periodic": [0, 1]}, "periodic must"),
        ({"leak": lambda s: s[0] < 0}, "leak must be reached"),
        ({"leak": "outside"}, "leak must be reached"),
        ({"leak": lambda s: s[0] < 2}, "leak must leave part"),
        ({"leak": lambda s: s[0]}, "leak must return True or False"),
        ({"leak": "inside"}, "leak must be one of"),
        ({"jacobian": lambda s: ((2, 1), (1, 2))}, "jacobian must .* disagrees"),
        ({"inverse": cat}, "inverse must undo"),
        ({"starts": "leak"}, "leak must be a function"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cb.Map(**{"rule": cat, "domain": SQUARE, "periodic": True, **changes})


def test_a_rule_that_turns_nan_later_is_an_error_and_not_a_survivor():
    system = cb.Map(lambda x: math.sqrt(x + 1) - 1.5, (0, 1), lambda x: x > 0.9)
    with pytest.raises(ValueError, match="rule must return 1 numbers, none NaN"):
        cb.escape_time(system, 0.5, 100)


def test_what_a_system_lacks_is_named(own_tent):
    with pytest.raises(ValueError, match="lacks an inverse rule"):
        cb.survival(own_tent, method="shooting")
    with pytest.raises(ValueError, match="lacks an exact solution"):
        cb.survival(own_tent, method="exact")
    with pytest.raises(ValueError, match="needs an inverse rule"):
        cb.Walk(own_tent, cb.EscapeTime(), cb.Shift(), [0, 9])


def test_the_henon_ring_by_hand():
    x, y, a = np.array([0.11, 2.15, 2.11]), np.full(3, 0.11), np.array([3, 4, 5])
    expected = [*(a - x**2 + 0.3 * y + 0.4 * (x - np.roll(x, -1))), *x]
    assert cb.orbit(cb.coupled_henon(3), [*x, *y], 1)[1] == pytest.approx(expected)
    assert cb.escape_time(cb.coupled_henon(3), [*x, *y]) == 3


def test_three_coupled_standard_maps_follow_their_equations():
    p, q, K = np.array([0.1, -0.2, 0.3]), np.array([0.05, 0.4, -0.1]), np.array([-0.6, -1, -0.8])
    angle = 2 * np.pi * (q + p)
    kicked = p + (K * np.sin(angle) + 0.15 * np.sin(angle.sum())) / (2 * np.pi)
    system = cb.coupled_standard(*K[:2], 0.15, K3=K[2])
    assert cb.orbit(system, [*p, *q], 1)[1] == pytest.approx([*kicked, *(q + p)])
    assert cb.escape_time(system, [0, 0, -0.45, 0, 0, 0]) == 0


@pytest.mark.parametrize("K3", [None, -0.8])
@given(x=st.lists(st.floats(-0.39, 0.49), min_size=6, max_size=6))
def test_the_coupled_standard_maps_are_reversible_and_preserve_volume(K3, x):
    system = cb.coupled_standard(K3=K3)
    x = x[: system.dimension]
    assert np.linalg.det(cb.jacobian(system, x)) == pytest.approx(1, abs=1e-6)
    engine, states = Engine(system), np.array([x])
    engine.advance(states, 1)
    if not engine.escaped(states)[0]:
        engine.advance(states, 1, backward=True)
        assert states[0] == pytest.approx(x, abs=1e-13)
