import numpy as np
import pytest

import chaosbook_lib as cb


def test_the_transfer_operator_matches_the_reference(laminar_reference):
    result = cb.survival(cb.PomeauManneville(), 2**24, "exact")
    assert result.probability == pytest.approx(laminar_reference, rel=5e-7, abs=0)
    assert result.reliable.all() and result.iterations == 0


def test_the_tail_constant():
    result = cb.survival(cb.PomeauManneville(), method="exact", times=[2**40])
    assert 2**40 * result.probability[0] == pytest.approx(5.7737, abs=5e-5)


@pytest.mark.parametrize(
    "system", [cb.OpenTent(), *map(cb.PomeauManneville, (1.2, 1.5, 3, 8))], ids=repr
)
def test_exact_answers_match_brute_force(system):
    times = [1, 2, 3, 5, 11, 12] if isinstance(system, cb.OpenTent) else [1, 2, 3, 7, 33, 100]
    exact = cb.survival(system, method="exact", times=times)
    sampled = cb.survival(system, method="uniform", times=times, budget=2e7, seed=1)
    assert (np.abs(sampled.probability - exact.probability) <= 4 * sampled.stderr).all()


@pytest.mark.parametrize("system", [cb.OpenTent(), cb.PomeauManneville(1.02)], ids=repr)
def test_a_value_out_of_reach_is_no_confident_zero(system):
    with pytest.warns(cb.SamplingWarning, match="beyond"):
        result = cb.survival(system, 2**20, "exact")
    assert result.reliable[:6].all() and not result.reliable[-1] and result.stderr[-1] == np.inf
