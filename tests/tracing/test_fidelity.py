"""What runs is the function that was typed: at branch points, on edges, and where orbits go."""

import contextlib
import math

import numpy as np
import pytest
from scipy import special

import chaosbook_lib as cb

pytestmark = pytest.mark.filterwarnings("error::chaosbook_lib.SamplingWarning")


def followed(rule, x, steps):
    path = [x]
    for _ in range(steps):  # any rounding will do: two steps, or whole numbers
        path.append(rule(path[-1]))
    return path


def test_halves_go_to_the_even_neighbour():
    system = cb.Map(lambda n: round(2.5 * n * (1 - n / 100)), (0, 100))
    assert system.path == "traced" and cb.orbit(system, 10, 3).tolist() == [10, 22, 43, 61]
    system = cb.Map(lambda x: np.rint(x), (-4, 4))
    x = [*np.arange(-3.5, 4, 0.5), 0.49999999999999994]
    assert cb.orbit(system, x, 1, bits=53)[:, 1].tolist() == np.rint(x).tolist()


@pytest.mark.parametrize("method", ["uniform", "splitting"])
def test_samplers_keep_whole_numbers_whole(method):
    """Ten starts lead to each whole number. Noise would tip the halves, which all round to 2."""
    system = cb.Map(lambda n: round(n / 2 + 1.5), (0, 10), lambda n: (n >= 3) & (n < 3.01))
    starts = np.arange(0.0005, 10, 0.001).tolist()
    paths = np.array([followed(lambda n: round(n / 2 + 1.5), x, 63) for x in starts])
    right = np.mean(~((paths >= 3) & (paths < 3.01)).any(axis=1))
    result = cb.survival(system, None, method, 1e6, 1, times=[64])
    assert 0.1 < right < 0.9 and abs(result.probability - right) < 4 * result.stderr


def gauss(x):
    try:
        return 1 / x % 1
    except ZeroDivisionError:
        return 0.0


def entropy(x):
    with contextlib.suppress(ValueError):
        return -x * math.log(x)
    return 0.25


def narrow_root(x):
    try:
        return math.sqrt(abs(x - 0.3) - 1e-9)
    except Exception:
        return 0.5


def overflowing(x):
    try:
        return 1 / (1 + math.exp(1e3 * x - 290))
    except OverflowError:
        return 0.75


@pytest.mark.parametrize(
    ("rule", "x"), [(gauss, 0.5), (entropy, 1.0), (narrow_root, 0.3), (overflowing, 1.0)]
)
def test_an_except_branch_is_traced(rule, x):
    system = cb.Map(rule, (0, 1))
    assert system.path == "traced"
    assert cb.orbit(system, x, 2, bits=53).astype(float) == pytest.approx(followed(rule, x, 2))


def test_an_except_branch_is_kept_where_numba_would_drop_it():
    def rule(x):
        while x > 1:
            x -= 1
        try:
            return 1 / x % 1
        except Exception:
            return 0.25

    system = cb.Map(rule, (0, 1))
    assert system.path == "python" and cb.orbit(system, 0.5, 2).tolist() == [0.5, 0, 0.25]


def differs(where):
    """A rule whose trace is another function, wherever `where` holds."""
    return lambda x: 0.125 if where(x) and type(x).__name__ == "float" else 0.75 * x + 0.5


@pytest.mark.parametrize(
    "where",
    [
        lambda x: x == 0,
        lambda x: x >= 1,
        lambda x: 0.3 < x < 0.3 + 1e-7,
        lambda x: abs(7 * x - 3) < 1e-9,
        lambda x: math.floor(1e6 * x) == 0,
    ],
)
def test_a_trace_that_differs_on_an_edge_or_in_a_narrow_branch_is_not_used(where):
    system = cb.Map(differs(where), (0, 1))
    assert system.path == "python" and "other values on symbols" in system.untraced


def test_a_trace_that_differs_where_a_run_goes_is_refused():
    """Only orbits go beyond the domain, on their way to x = 2."""
    system = cb.Map(differs(lambda x: x > 1.5), (0, 1), lambda x: x < 0.01)
    assert system.path == "traced" and cb.orbit(system, 0.5, 1, bits=53)[1] == 0.875
    for call in (
        lambda: cb.orbit(system, 0.5, 20, bits=53),
        lambda: cb.escape_time(system, 0.5, 20, bits=53),
        lambda: cb.ftle(system, 0.5, 20, bits=53),
        lambda: cb.survival(system, 64, "uniform", 1e5),
    ):
        with pytest.raises(ValueError, match=r"cannot be run as it is written: at \[1\.[5-9]"):
            call()


def test_an_average_that_differs_where_a_run_goes_is_refused():
    average = cb.TimeAverage(lambda x: x < 0 and type(x).__name__ == "float", 20)
    with pytest.raises(ValueError, match=r"f of OpenTent.* cannot be run as it is written"):
        cb.distribution(cb.OpenTent(), average, [0, 0.5, 1], 1e5)


def test_a_start_on_a_jump_that_rounding_decides_gives_a_warning():
    system = cb.Map(lambda x: x // 0.1 / 20 + x / 7, (0, 1))
    with pytest.warns(cb.SamplingWarning, match="rounding decides"):
        cb.orbit(system, 0.5, 1, bits=53)


def test_a_fixed_point_on_the_seam_gives_none():
    def rule(p, q):
        p = (p - 0.3 * math.sin(2 * math.pi * q)) % 1
        return p, (q + p) % 1

    system = cb.Map(rule, [(0, 1)] * 2)
    assert system.path == "traced" and cb.orbit(system, (0, 0.5), 1, bits=53).shape == (2, 2)


def test_an_inverse_that_fails_on_a_small_part_is_left_out():
    def inverse(x, y):
        return (x, y) if x < 1e-3 else (x - y, 2 * y - x)

    with pytest.warns(cb.SamplingWarning, match="inverse is left out"):
        system = cb.Map(
            lambda x, y: (2 * x + y, x + y), [(0, 1)] * 2, periodic=True, inverse=inverse
        )
    assert not system.branches


@pytest.mark.parametrize("edge", [0.06, 1e-7])
def test_areas_that_change_on_a_small_part(edge):
    def squeeze(y):
        return y if y >= edge else y / (y / edge + 12 * (1 - y / edge))

    def rule(x, y):
        return 2 * x + y, squeeze((x + y) % 1)

    assert not cb.Map(rule, [(0, 1)] * 2, periodic=True).area_preserving


def test_areas_that_change_slowly():
    assert not cb.Map(lambda x, y: (y, -0.9999999 * x), [(-1, 1)] * 2).area_preserving
    assert cb.StandardMap(1000).area_preserving


def test_the_slope_at_a_point_with_a_branch_of_its_own():
    system = cb.Map(lambda x: np.sign(x) * math.tanh(0.4 * abs(x)), (-1, 1))
    assert cb.ftle(system, 0.3, 3000) == pytest.approx(math.log(0.4), abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "x", "slope"),
    [
        (lambda x: 0 if x == 0 else math.sin(x) ** 2 / x / 2, 0, 0.5),
        (lambda x: x / 2 + x * math.sqrt(abs(x)), 0, 0.5),
        (lambda x: 0.5 + np.sign(x - 0.5) * abs(x - 0.5) / 4, 0.5, 0.25),
        (lambda x: 2 * x if x == 0.25 else 3 * x, 0.25, 2),  # a jump: the point keeps its own
    ],
)
def test_more_such_slopes(rule, x, slope):
    assert cb.ftle(cb.Map(rule, (-1, 1)), x, 1, bits=53) == pytest.approx(math.log(slope))


def test_the_slope_of_a_norm_at_the_origin():
    def rule(x, y):
        return 0.5 * x / (1 + math.hypot(x, y)), 0.25 * y / (1 + math.hypot(x, y))

    found = cb.lyapunov_spectrum(cb.Map(rule, [(-1, 1)] * 2), (0.3, 0.2), 5000)
    assert found == pytest.approx(np.log([0.5, 0.25]), abs=1e-3)


def test_a_slope_whose_square_underflows():
    system = cb.Map(lambda x: x * math.exp(7 * (1 - x)), (0, 60))
    x = cb.orbit(system, 0.3, 9999)
    right = np.mean(np.log(abs(1 - 7 * x)) + 7 * (1 - x))
    assert cb.lyapunov_spectrum(system, 0.3, 1e4)[0] == pytest.approx(right, rel=1e-9)


def test_a_slope_that_underflows():
    system = cb.Map(lambda x: math.exp(-4000 * x * x) - 0.5, (-1, 1))  # its sink is −½
    right = math.log(4000) - 1000
    assert cb.ftle(system, -0.5, 50) == pytest.approx(right)
    assert cb.lyapunov_spectrum(system, -0.5, 50) == pytest.approx([right])
    with pytest.warns(cb.SamplingWarning, match="too small for float64"):
        assert not cb.distribution(system, cb.Ftle(4), [-np.inf, -2e3, 0], 1e4, 1).reliable.any()


def test_an_exponent_that_rounding_would_cancel():
    system = cb.Map(lambda x, y: (1 - 1.8 * x * x + y, 1e-20 * x + 0 * y), [(-1, 1)] * 2)
    assert cb.lyapunov_spectrum(system, (0.1, 0), 200).sum() == pytest.approx(math.log(1e-20))


@pytest.mark.parametrize(
    ("rule", "domain", "x", "slope"),
    [
        (lambda x: x * special.exp10(3 * (1 - x) / math.log(10)), (0, 1e6), 0.3, 0.1 * math.e**2.1),
        (lambda x: special.erf(1e4 * x), (-1e6, 1e6), 0, 2e4 / math.sqrt(math.pi)),
        (lambda x: 1e7 + special.erf(x - 1e7), (1e7, 1e7 + 1), 1e7 + 0.5, 0.878782579),
        (lambda x: 1e-9 * special.erf(1e9 * x), (0, 2e-9), 5e-10, 0.878782579),
    ],
)
def test_finite_differences_find_their_own_scale(rule, domain, x, slope):
    # any rounding will do: one step
    assert cb.jacobian(cb.Map(rule, domain), x) == pytest.approx(slope, rel=1e-3)
