import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chaosbook_lib as cb
from chaosbook_lib.populations.launch import engine_for

words = st.integers(2**20, 2**64 - 1)


@given(st.floats(0, 1000), st.lists(st.tuples(words, words), min_size=1, max_size=200))
def test_the_lattice_runs_backwards_bit_for_bit(K, points):
    engine = engine_for(cb.StandardMap(K, leak=1e-18))
    states = np.array(points, np.uint64)
    taken = engine.advance(states, 1000)
    stayed = ~engine.escaped(states)
    engine.advance(states, taken, backward=True)
    assert (states == np.array(points, np.uint64))[stayed].all()


@pytest.mark.parametrize("K", [0.5, 2.1, 6.3, 40.0])
def test_the_lattice_follows_the_map(K):
    system = cb.StandardMap(K)
    engine = engine_for(system)
    states = engine.draw(1000, np.random.default_rng(1))
    x = engine.coordinates(states)
    taken = engine.advance(states, 3)
    assert taken.tolist() == cb.escape_time(system, x, max_time=3).tolist()
    expected = cb.orbit(system, x, 3)[np.arange(1000), taken]
    assert np.abs((engine.coordinates(states) - expected + 0.5) % 1 - 0.5).max() < 1e-9


def test_an_orbit_does_not_depend_on_its_lane_or_its_company():
    engine = engine_for(cb.StandardMap(leak=1e-4))
    together = engine.draw(301, np.random.default_rng(2))
    alone = [row[None].copy() for row in together]
    times = engine.advance(together, 5000)
    assert [engine.advance(row, 5000)[0] for row in alone] == times.tolist()
    assert (np.concatenate(alone) == together).all()
