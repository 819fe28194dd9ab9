"""Random maps against their matrix powers. `make calibration` does the same for 300 more."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markov_maps import random_map, scores

import chaosbook_lib as cb


@settings(max_examples=12)
@given(st.integers(10**6, 10**9))
def test_no_wrong_value_is_called_reliable(seed):
    found = scores(seed, 4e6, depths=(3, 7), methods=["auto", "uniform", "splitting", "shooting"])
    assert all(abs(z) < 6 for method in found.values() for z in method if z is not None)
    assert None not in found["auto"]
    assert all(method[0] is not None for method in found.values())


def test_error_bars_have_the_right_size():
    runs = [scores(seed, 4e6, (3, 7), ["auto"])["auto"] for seed in range(1000, 1040)]
    last = np.array([run[-1] for run in runs])
    assert 0.6 < np.sqrt(np.mean(last**2)) < 1.5 and abs(last.mean()) < 4 / np.sqrt(len(last))


@pytest.mark.filterwarnings("ignore::chaosbook_lib.SamplingWarning")
@pytest.mark.parametrize("seed", range(2000, 2008))
def test_auto_is_never_much_worse_than_brute_force(seed):
    markov = random_map(seed)
    call = {"system": markov.system(), "times": markov.times(depth=9), "budget": 4e6, "seed": seed}
    auto, brute = (cb.survival(method=method, **call) for method in ("auto", "uniform"))
    plenty = brute.stderr < 0.1 * brute.probability
    assert plenty.any() and auto.reliable[plenty].all()
    assert (auto.stderr[plenty] < 3 * brute.stderr[plenty]).all()
