"""Shooting on invertible maps that do not keep volumes."""

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.populations.cohort import Orbits
from chaosbook_lib.populations.launch import engine_for

SQUARE = [(0, 1), (0, 1)]


def baker(s):
    """Shrinks areas by 0.3 or by 0.9, and no point has an image with 0.1 < y < 0.4."""
    x, y = s
    return (3 * x, 0.1 * y) if x < 1 / 3 else ((3 * x - 1) / 2, 0.4 + 0.6 * y)


def unbaker(s):
    x, y = s
    return (x / 3, y / 0.1) if y < 0.25 else ((2 * x + 1) / 3, abs(y - 0.4) / 0.6)


def warped_cat(s):
    y = (s[0] + s[1]) % 1
    return 2 * s[0] + s[1], y / (y + 1.5 * (1 - y))


def unwarped_cat(s):
    y = 1.5 * s[1] / (1 + 0.5 * s[1])
    return s[0] - y, 2 * y - s[0]


def test_long_steps_leave_the_survivors_as_they_were():
    system = cb.Map(baker, SQUARE, lambda s: (s[0] > 0.5) & (s[0] < 0.55), inverse=unbaker)
    engine, rng, time = engine_for(system, retraced=True), np.random.default_rng(1), 3
    orbits = Orbits.joined([engine.launch(rng, 1e5, time)[1] for _ in range(4)])
    before = orbits.front.copy()
    for _ in range(60):
        cb.Shooting(0.125, 0.25).renew(engine, orbits, time, rng)
    assert (orbits.front != before).any(axis=1).mean() > 0.99

    x, y = np.random.default_rng(2).random((2, 10**6))
    for _ in range(time):
        x, y = (part[(x <= 0.5) | (x >= 0.55)] for part in (x, y))
        x, y = np.where(x < 1 / 3, [3 * x, 0.1 * y], [(3 * x - 1) / 2, 0.4 + 0.6 * y])
    edges = [0, 0.02, 0.1, 0.4, 0.46, 0.64, 0.68, 1]  # the height tells the branches taken
    expected = np.histogram(y, edges)[0] / len(y) * orbits.size
    found = np.histogram(orbits.front[:, 1], edges)[0]
    assert (np.abs(found - expected) <= 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize(
    ("rule", "inverse", "domain", "leak", "periodic", "last"),
    [
        (warped_cat, unwarped_cat, SQUARE, lambda s: s[0] < 0.2, True, 48),
        (
            lambda s: (1 - 1.6 * s[0] ** 2 + s[1], 0.3 * s[0]),
            lambda s: (s[1] / 0.3, s[0] - 1 + 1.6 * (s[1] / 0.3) ** 2),
            [(-2, 2), (-1, 1)],
            lambda s: abs(s[0]) > 2,
            False,
            96,
        ),
    ],
    ids=["warped cat", "Hénon"],
)
def test_a_tail_agrees_with_brute_force(rule, inverse, domain, leak, periodic, last):
    system = cb.Map(rule, domain, leak, periodic=periodic, inverse=inverse)
    brute = cb.survival(system, last, "uniform", 3e8, seed=1)
    result = cb.survival(system, last, "shooting", 5e7, seed=2)
    assert result.reliable.all() and not result.notes and result.diagnostics["acceptance"][0] > 0
    gaps = (result.probability - brute.probability) / np.hypot(result.stderr, brute.stderr)
    assert np.abs(gaps).max() < 4
