"""Favouring rare traps must change the noise of a population, and not its mean."""

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.estimators.cloning import PopulationMethod
from chaosbook_lib.orbits.trackers import Signature
from chaosbook_lib.populations.ladder import Population, Rung
from chaosbook_lib.populations.launch import engine_for
from chaosbook_lib.populations.selection import by_rarity
from chaosbook_lib.running.job import Job


def test_a_signature_is_the_sum_along_the_orbit(own_standard):
    for system in (cb.StandardMap(), own_standard):
        engine = engine_for(system)
        states = engine.launch(np.random.default_rng(1), 1e5, 16)[1].front
        steps = np.arange(len(states)) % 12 + 1  # so that the lanes are refilled out of step
        stepwise, sums = states.copy(), np.zeros(len(states))
        for step in range(12):
            p = engine.coordinates(stepwise)[:, 0].copy()
            sums += engine.advance(stepwise, (steps > step).astype(int)) * np.abs(p - 0.5)
        assert len(states) > 256 and sums.max() > 1
        assert engine.follow(states, steps, {Signature(): 0}).carried[0][0] == pytest.approx(sums)


def test_a_rare_trap_gets_more_copies_for_its_weight():
    signatures, weights = np.array([1.0, 1.01, 5.0]), np.array([60.0, 36.0, 4.0])
    assert by_rarity(signatures, weights, 0.5) == pytest.approx([0.96**-0.5] * 2 + [5], rel=0.03)
    for alike in (np.zeros(3), np.array([1, 2, np.inf]), np.array([1, 2, np.nan])):
        assert by_rarity(alike, weights, 0.5) == pytest.approx([1, 1, 1], rel=0.01)


def test_the_strongest_favour_leaves_tiny_populations_unbiased(standard_reference):
    times, expected, error = standard_reference(2.1, 2**11)
    rungs = [Rung(2**k, 2 ** (k + 1), 40, 1, rarity=1.0) for k in range(6, 11)]
    engine, rng, found = engine_for(cb.StandardMap()), np.random.default_rng(1), []
    for _ in range(3000):
        population = Population(engine, cb.Splitting(), rungs, np.array(times, int), rng)
        population.run(64, 1e5)
        found.append(population.weight / population.starts)
    stderr = np.std(found, axis=0, ddof=1) / np.sqrt(len(found))
    assert (stderr < 0.05 * expected).all()
    assert (np.abs(np.mean(found, axis=0) - expected) < 4 * np.hypot(stderr, error)).all()


@pytest.mark.parametrize(("move", "favours"), [(cb.Splitting(), True), (cb.Shooting(), False)])
def test_only_splitting_favours_rare_traps(move, favours):
    job = Job(cb.StandardMap(), 2 ** np.arange(15), 10**8, 16)
    plan = PopulationMethod(move).plan(job, np.random.default_rng(1))
    assert any(Rung(*rung).rarity for rung in plan.rungs) == favours
