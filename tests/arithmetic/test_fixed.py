from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from wide import computed, floored

from chaosbook_lib.tracing import spellings as f


def algebra(_, x, given):
    (a, b), c = x[:2], f.lifted(given[0])
    return [a + b, a - b, a * b, a * c, c - a, a % 1], [a < b, a >= c, f.rounded(a)]


def elementary(_, state, given):
    x, reciprocal = state[0], f.primitive("reciprocal")
    return [f.exp(x), f.log(x), reciprocal(x), f.sin_turns(x), f.power(x, 1.5), f.sqrt(x)], []


def numbers(low, high):
    return st.fractions(low, high, max_denominator=10**90)


def as_mpf(number):
    return mpmath.mpf(number.numerator) / number.denominator


@pytest.mark.parametrize("bits", [64, 256])
@given(numbers(-1000, 1000), numbers(-1000, 1000), st.integers(-(2**20), 2**20))
def test_algebra_is_exact_to_the_last_place(bits, one, other, whole):
    a, b, c = floored(one, bits), floored(other, bits), Fraction(whole, 1024)
    values, (*comparisons, nearest) = computed(algebra, bits, [a, b, 0, 0, 0, 0], [float(c)])
    for value, expected in zip(values, (a + b, a - b, a * b, a * c, c - a, a % 1), strict=True):
        assert 0 <= (expected - value) * 2**bits < 1
    assert comparisons == [a < b, a >= c]
    assert nearest == pytest.approx(float(a), rel=3e-16, abs=0)


@pytest.mark.parametrize("bits", [128, 256])
@given(st.fractions("1/1000", 3, max_denominator=10**90))
def test_functions_match_mpmath(bits, value):
    x = floored(value, bits)
    with mpmath.workprec(bits + 64):
        y = as_mpf(x)
        expected = mpmath.exp(y), mpmath.log(y), 1 / y, mpmath.sinpi(2 * y), y**1.5, y**0.5
        for found, right in zip(computed(elementary, bits, [x] * 6)[0], expected, strict=True):
            assert abs(as_mpf(found) - right) < mpmath.ldexp(max(1, abs(right)), 13 - bits)
