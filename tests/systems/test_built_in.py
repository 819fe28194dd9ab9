import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chaosbook_lib as cb

#: Each system beside its rule, written out again in mpmath.
RULES = {
    cb.Logistic(): lambda x: 4 * x * (1 - x),
    cb.Logistic(3.75): lambda x: 3.75 * x * (1 - x),
    cb.Tent(): lambda x: min(3 * x, 1.5 * (1 - x)),
    cb.OpenTent(): lambda x: min(3 * x, 5 * (1 - x)),
    cb.PomeauManneville(): lambda x: (x + x**2) % 1,
    cb.PomeauManneville(1.5): lambda x: (x + x**1.5) % 1,
    cb.PomeauManneville(3): lambda x: (x + x**3) % 1,
}
unit = st.floats(0, 1, exclude_max=True)


def standard_rule(p, theta, K=2.1):
    p = p + K / (2 * mpmath.pi) * mpmath.sin(2 * mpmath.pi * theta)
    return p % 1, (theta + p) % 1


@pytest.mark.parametrize("system", RULES, ids=repr)
def test_orbits_match_mpmath(system):
    for x in cb.starts(system, 10, seed=1):
        with mpmath.workprec(400):
            expected = [mpmath.mpf(x)]
            for _ in range(40):  # any rounding will do: these powers are mpmath's, in 400 bits
                expected.append(RULES[system](expected[-1]))
            for found, right in zip(cb.orbit(system, x, 40, bits=300), expected, strict=True):
                assert abs(found - right) < 1e-60 * max(1, abs(right))
        assert cb.orbit(system, x, 6) == pytest.approx(np.array(expected[:7], float), abs=1e-10)


def test_standard_orbits_match_mpmath():
    for x in cb.starts(cb.StandardMap(), 10, seed=1):
        with mpmath.workprec(400):
            expected = [tuple(map(mpmath.mpf, x))]
            for _ in range(40):
                expected.append(standard_rule(*expected[-1]))
            assert np.abs(cb.orbit(cb.StandardMap(), x, 40, bits=300) - expected).max() < 1e-60
        assert cb.orbit(cb.StandardMap(), x, 6) == pytest.approx(
            np.array(expected[:7], float), abs=1e-11
        )


@pytest.mark.parametrize("system", RULES, ids=repr)
def test_slopes_match_numerical_derivatives(system):
    x = cb.starts(system, 20, seed=2)
    expected = [float(mpmath.diff(RULES[system], point)) for point in x]
    assert cb.jacobian(system, x) == pytest.approx(expected, abs=1e-12)


def test_standard_jacobian_matches_numerical_derivatives():
    for x in np.random.default_rng(3).random((10, 2)):
        expected = [
            [
                mpmath.diff(lambda p, q, i=i: standard_rule(p, q)[i], x, order)
                for order in ((1, 0), (0, 1))
            ]
            for i in (0, 1)
        ]
        assert cb.jacobian(cb.StandardMap(), x) == pytest.approx(
            np.array(expected, float), abs=1e-12
        )


@given(st.floats(0, 50), unit, unit)
def test_standard_map_preserves_area(K, p, theta):
    assert np.linalg.det(cb.jacobian(cb.StandardMap(K), (p, theta))) == pytest.approx(1)


def test_standard_starts_are_uniform_on_the_image_of_the_leak():
    p, theta = cb.starts(cb.StandardMap(leak=0.2), 1e5, seed=1).T
    counts = np.histogram2d(p, (theta - p) % 1, 5, [(0, 1), (0, 0.2)])[0]
    assert counts.sum() == 1e5
    assert np.abs(counts - 4000).max() < 4.5 * math.sqrt(4000)


def test_landmarks_of_pomeau_manneville():
    system = cb.PomeauManneville()
    assert system.discontinuity == pytest.approx((math.sqrt(5) - 1) / 2, abs=2e-16)
    assert system.leak == pytest.approx((math.sqrt(3 + 2 * math.sqrt(5)) - 1) / 2, abs=2e-16)


@given(st.floats(1.01, 20))
def test_the_leak_maps_to_the_discontinuity(z):
    system = cb.PomeauManneville(z)
    g = system.discontinuity
    assert g + g**z == pytest.approx(1, abs=1e-14)
    assert cb.orbit(system, system.leak, 1)[1] == pytest.approx(g, abs=1e-14)


@pytest.mark.parametrize("system", [s for s in RULES if s != cb.Logistic(3.75)], ids=repr)
@given(st.text("LR", max_size=20), st.floats(0.1, 0.6))
def test_pull_back_is_undone_by_the_map(system, itinerary, x):
    start = cb.pull_back(system, x, itinerary)
    assert abs(cb.orbit(system, start, len(itinerary), bits=256)[-1] - x) < 1e-50


@pytest.mark.filterwarnings("ignore:orbits that landed")
def test_the_closed_tent_stays_closed_at_its_peak():
    for a in np.linspace(1.1, 9, 50):
        peak = np.nextafter(1 / a, [0, 1 / a, 1])
        orbits = cb.orbit(cb.Tent(a), peak, 100)
        assert orbits.min() >= 0 and orbits.max() <= 1
