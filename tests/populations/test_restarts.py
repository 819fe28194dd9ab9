"""Restarting orbits within their lanes must count what following each by itself would."""

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.populations import restarts
from chaosbook_lib.populations.ladder import at_least
from chaosbook_lib.populations.launch import engine_for

SYSTEMS = {
    **{f"lattice, leak {w}": lambda w=w: cb.StandardMap(leak=w) for w in (0.001, 0.1, 0.7)},
    "dithered": lambda: cb.Map(lambda x: 3 * x % 1, (0, 1), lambda x: 0.4 < x < 0.45),
    "leak that does not fill its box": cb.coupled_standard,
    "orbits that run to infinity": lambda: cb.Map(lambda x: 2 * x * x, (0, 1), lambda x: x < 0.01),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_launch_agrees_with_plain_sampling(name):
    system, rng = SYSTEMS[name](), np.random.default_rng(3)
    engine = engine_for(system, retraced=True)
    launches = [restarts.run(engine, rng, 1e6, 100, 10**5) for _ in range(10)]
    for histogram, starts in launches:
        assert engine.advance(starts, 100).tolist() == [100] * histogram[-1]
    found = at_least(sum(histogram for histogram, _ in launches))
    expected = at_least(np.bincount(engine.advance(engine.draw(300_000, rng), 100), minlength=101))
    p = (found + expected) / (found[0] + expected[0])
    error = np.sqrt(p * (1 - p) * (1 / found[0] + 1 / expected[0]))
    assert (np.abs(found / found[0] - expected / expected[0]) <= 4.5 * error).all()


@pytest.mark.parametrize("system", [cb.PomeauManneville(), cb.StandardMap(), cb.OpenTent(2, 2.1)])
def test_the_survivors_of_a_launch_do_survive(system):
    engine, rng = engine_for(system, retraced=True), np.random.default_rng(1)
    orbits = [engine.launch(rng, 1e7, 300)[1] for _ in range(3)][-1]
    assert orbits.size > 100 and (engine.advance(orbits.anchor, 300) == 300).all()
    assert (orbits.anchor == orbits.front).all()
