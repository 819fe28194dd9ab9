import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import chaosbook_lib as cb
from chaosbook_lib.arithmetic import portable
from chaosbook_lib.arithmetic.singular import log_largest_singular_value


@given(st.floats(-700, 700))
def test_exp_matches_mpmath(x):
    assert portable.exp(x) == pytest.approx(float(mpmath.exp(x)), rel=5e-16, abs=0)


@given(st.floats(5e-324, 1e308))
def test_log_matches_mpmath(x):
    assert portable.log(x) == pytest.approx(float(mpmath.log(x)), rel=7e-16, abs=0)


@given(st.floats(-4, 4).filter(lambda x: x == 0 or abs(x) > 1e-300))
def test_sine_matches_mpmath_even_near_its_zeros(x):
    assert portable.sin_turns(x) == pytest.approx(float(mpmath.sinpi(2 * x)), rel=1e-15, abs=0)


def test_limits():
    assert portable.exp(-math.inf) == portable.exp(-800) == 0
    assert portable.exp(math.inf) == portable.exp(800) == math.inf
    assert portable.log(0.0) == -math.inf
    assert math.isnan(portable.log(-1.0)) and math.isnan(portable.exp(math.nan))


@pytest.mark.parametrize("size", [1, 2, 3, 8])
def test_singular_values_match_lapack(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    expected = np.linalg.svd(matrix, compute_uv=False)
    assert log_largest_singular_value(matrix) == pytest.approx(np.log(expected[0]), abs=1e-13)
    assert np.sort(np.linalg.norm(matrix, axis=1))[::-1] == pytest.approx(expected)


@pytest.mark.parametrize("function", [cb.exp, cb.log])
def test_numbers_arrays_and_compiled_code_get_the_same_bits(function):
    compiled = njit(lambda x: function(x))
    x = np.random.default_rng(1).uniform(0, 9, (50, 4)).T
    expected = [[function(value) for value in row] for row in x]
    assert function(x).tolist() == function(x.tolist()).tolist() == compiled(x).tolist() == expected
    assert function(3) == function(np.float32(3)) == compiled(3) == compiled(3.0) == function(3.0)
    assert function(np.empty((0, 2))).shape == (0, 2)


def test_the_bits_are_those_of_every_other_machine():
    assert (cb.exp(0.3), cb.log(0.3)) == (1.3498588075760032, -1.2039728043259361)
    assert cb.normal(np.random.default_rng(1)) == -0.3667463712906025


def test_exp_and_log_are_traced_in_a_rule():
    system = cb.Map(lambda x: cb.log(1 + cb.exp(x)) / 2, (0, 1))
    assert system.path == "traced"
    assert cb.jacobian(system, 0.5) == pytest.approx(0.5 / (1 + math.exp(-0.5)))


def test_normal_numbers_are_the_same_however_they_are_drawn():
    one, other = np.random.default_rng(1), np.random.default_rng(1)
    drawn = cb.normal(np.random.default_rng(1), (500, 200))
    assert drawn[0].tolist() == [cb.normal(one) for _ in range(200)]
    assert njit(lambda rng: cb.normal(rng))(other) == drawn[0, 0]
    for x in (-3, -1, 0, 0.5, 2):
        share = float(mpmath.ncdf(x))
        assert abs(np.mean(drawn < x) - share) < 4 * math.sqrt(share * (1 - share) / drawn.size)
