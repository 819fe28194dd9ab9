"""Under a flat target, every proposal must leave the starting ensemble as it is."""

import functools
import math

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.arithmetic.portable import normal
from chaosbook_lib.proposals.half_normal import half_normal_ratio
from chaosbook_lib.proposals.shift import log_volume

ANY = [-math.inf, math.inf]
CHAINS, STEPS = 24, 20_000


@functools.cache
def bent_line():
    """The slope, and so the width at t★ = 1, varies 30-fold."""
    return cb.Map(lambda x: x + 14.5 * x * x, (0, 1), periodic=True)


@functools.cache
def bent_square():
    """The same in 2D, with one periodic axis and one with walls."""
    return cb.Map(lambda s: (s[0] + 14.5 * s[0] ** 2, s[1]), [(0, 1)] * 2, periodic=[True, False])


def cases():
    line, tent, ftle = cb.PomeauManneville(), cb.OpenTent(), cb.Ftle(3)
    escape, half = cb.EscapeTime(4), cb.HalfNormal(1)
    return {
        "uniform": lambda: (line, escape, cb.Uniform()),
        "log-uniform": lambda: (line, escape, cb.LogUniform(1e-3)),
        "30-fold width in 1D": lambda: (bent_line(), ftle, half),
        "30-fold width in 2D": lambda: (bent_square(), ftle, half),
        "wider than the torus": lambda: (bent_line(), ftle, cb.HalfNormal(1, 2.0)),
        "fraction of t_e": lambda: (
            cb.StandardMap(),
            cb.EscapeTime(4),
            cb.HalfNormal(cb.FractionOfTime(), 0.5),
        ),
        "escape condition": lambda: (tent, escape, cb.HalfNormal(cb.EscapeCondition(0, 0.9), 3)),
        "ftle condition": lambda: (cb.Tent(), ftle, cb.HalfNormal(cb.FtleCondition(0.64))),
        "intermittent": lambda: (line, escape, cb.Intermittent()),
        "injection": lambda: (line, escape, cb.Injection()),
        "glitch-proof": lambda: (cb.Logistic(), ftle, cb.GlitchProof(2, 0.9)),
        "shift": lambda: (line, escape, cb.Mixture(cb.Uniform(), cb.Shift(2), 0.9)),
    }


SYMMETRIC = ("uniform", "log-uniform")


def largest_deviation(system, observable, proposal):
    """Return the largest z-score of the chains' histograms against the starting ensemble."""
    edges, target = ANY, None
    if isinstance(getattr(proposal, "t_star", None), cb.EscapeCondition | cb.FtleCondition):
        # These need a target with a slope. It is divided out again below.
        edges, target = [0, 9], cb.Canonical(-0.5 if system.is_open else -6)
    walk = cb.Walk(system, observable, proposal, edges)

    def histogram(x, weights=None):
        x = x.reshape(len(x), -1)
        counts = np.histogramdd(x, 4, [(0, 1)] * x.shape[1], weights=weights)[0].ravel()
        return counts / counts.sum()

    found = []
    for seed in range(CHAINS):
        run = cb.trace(walk, STEPS, target, seed=seed)
        found.append(histogram(run.x, target and np.exp(target.beta * run.value)))
    expected = histogram(cb.starts(system, 4e6, seed=0))
    error = np.sqrt(np.var(found, axis=0, ddof=1) / CHAINS + expected / 4e6)
    return np.max(np.abs(np.mean(found, axis=0) - expected) / np.maximum(error, 1e-12))


@functools.cache
def without_ratio(kind):
    methods = {"log_hastings": lambda self, note, width, new_width: 0.0}
    return type(f"Broken{kind.__name__}", (kind,), methods)


@pytest.mark.parametrize("name", cases())
def test_the_ensemble_is_invariant(name):
    assert largest_deviation(*cases()[name]()) < 4.5


@pytest.mark.parametrize("name", [name for name in cases() if name not in SYMMETRIC])
def test_and_is_not_once_the_hastings_ratio_is_removed(name):
    system, observable, proposal = cases()[name]()
    assert largest_deviation(system, observable, without_ratio(type(proposal))(*proposal)) > 9


def test_the_half_normal_ratio_is_the_ratio_of_densities():
    def density(length, mean):
        return 2 / (math.pi * mean) * math.exp(-(length**2) / (math.pi * mean**2))

    found = half_normal_ratio(None, 0.3 / 0.2, cb.log(0.2), cb.log(0.5))
    assert found == pytest.approx(math.log(density(0.3, 0.5) / density(0.3, 0.2)))


def test_widths_far_apart_in_one_ratio():
    assert half_normal_ratio(None, 1.0, -800.0, -10.0) == pytest.approx(-790 + 1 / math.pi)
    assert half_normal_ratio(None, 1.0, -10.0, -800.0) == -math.inf


def test_the_mean_step_is_the_width():
    walk = cb.Walk(bent_line(), cb.Ftle(3), cb.HalfNormal(0, 1e-3), ANY)
    lengths = np.abs((np.diff(cb.trace(walk, 1e5, seed=1).x) + 0.5) % 1 - 0.5)
    assert abs(lengths.mean() - 1e-3) < 4 * lengths.std() / math.sqrt(1e5)


def test_a_huge_width_keeps_the_digits_of_the_state():
    walk = cb.Walk(bent_line(), cb.Ftle(3), cb.HalfNormal(1, 1e300), ANY)
    assert len(set(cb.trace(walk, 1000, seed=1).x)) == 1000


def test_log_volume_matches_lapack():
    rng = np.random.default_rng(1)
    matrix = np.array([normal(rng) for _ in range(25)]).reshape(5, 5)
    assert log_volume(matrix.copy()) == pytest.approx(np.linalg.slogdet(matrix)[1])


def test_the_glitch_proof_width_keeps_its_promise():
    system, proposal = cb.Logistic(), cb.GlitchProof(15, 0.1)
    walk = cb.Walk(system, cb.Ftle(15), proposal, ANY)
    glitches = [float(cb.pull_back(system, 0.5 + 1 / 10**k, "LRRLR")) for k in range(1, 14)]
    for x in [*glitches, *cb.starts(system, 100, seed=1)]:
        width = cb.exp(cb.trace(walk, 1, start=x, seed=1).log_width[0])
        others = np.clip(x + width * np.linspace(-1, 1, 9), 0, 1)
        assert 1e-3 < cb.separation(system, x, others, 15, 128).max() <= 0.1
