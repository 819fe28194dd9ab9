"""What a flow refuses, and what it advises."""

import numpy as np
import pytest
from known_flows import BOX, SADDLE, lorenz

import chaosbook_lib as cb

STIFF = {
    "a slaved variable": (lambda t, y: -1e6 * (y - np.cos(t)), (0, 1)),
    "van der Pol": (lambda x, v: (v, 1000 * (1 - x * x) * v - x), [(-2, 2)] * 2),
    "far stiffer": (lambda x, v: (v, 1e5 * (1 - x * x) * v - x), [(-3, 3)] * 2),
    "a decay beside a far quicker one": (lambda x, y: (-x, 1e12 * (x - y)), [(0, 1)] * 2),
    "Robertson": (
        lambda a, b, c: (1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b),
        [(0, 1), (0, 1e-4), (0, 1)],
    ),
}


@pytest.mark.parametrize("name", STIFF)
def test_a_stiff_field_is_refused_with_a_step_that_works(name):
    with pytest.raises(ValueError, match=r"stiff.*give dt=") as refusal:
        cb.Flow(*STIFF[name])
    dt = float(str(refusal.value).partition("give dt=")[2].split()[0])
    flow = cb.Flow(*STIFF[name], dt=dt)
    assert np.isfinite(cb.orbit(flow, cb.starts(flow, 4, seed=1), 1000 * dt)).all()
    with pytest.raises(ValueError, match=r"dt = 0.01 is far too long.*stiff"):
        cb.Flow(*STIFF[name], dt=0.01)


@pytest.mark.parametrize(
    "field",
    [
        lambda x: -x,
        lambda x: 0.5 - x,
        lambda x: np.sin(7 * x + 0.1),
        lambda x: x * (0.3 - x),
        lambda x: -x * x,
        lambda x: -(x**3),
        lambda x: 0,
        lambda x: 1,
    ],
)
def test_a_field_that_comes_to_rest_or_drifts_is_not_stiff(field):
    assert cb.Flow(field, (0, 1)).dt > 0.01


@pytest.mark.parametrize("r", [0.5, 0.9, 0.99, 1.1, 10])
def test_a_slow_approach_to_rest_is_not_stiff(r):
    def field(x, y, z):
        return 10 * (y - x), x * (r - z) - y, x * y - 8 / 3 * z

    assert cb.Flow(field, BOX).dt > 1e-3


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**20])
def test_the_step_follows_the_unit_of_time(unit):
    scaled = cb.Flow(lambda state: np.array(lorenz(0, state)) / unit, BOX)
    assert scaled.dt == unit * cb.Flow(lambda state: lorenz(0, state), BOX).dt


def test_the_step_suits_an_attractor_that_lies_outside_the_domain():
    def field(x, v):
        return v, -x - x**3 + (100 - x * x) * v / 100

    flow = cb.Flow(field, [(-1, 1)] * 2)
    x = cb.orbit(flow, (0.5, 0.5), 30)[-1]
    ours, right = (
        cb.orbit(cb.Flow(field, [(-1, 1)] * 2, dt=flow.dt / n), x, 1)[-1] for n in (1, 8)
    )
    assert np.abs(x).max() > 10 and ours == pytest.approx(right, abs=0.5)


@pytest.mark.parametrize(
    "call",
    [
        lambda flow: cb.orbit(flow, 0.5, 3),
        lambda flow: cb.ftle(flow, 0.5, 3),
        lambda flow: cb.lyapunov_spectrum(flow, 0.5, 3),
        lambda flow: cb.escape_time(flow, 0.5, 3),
        lambda flow: cb.survival(flow, 3, budget=1e6),
        lambda flow: cb.distribution(flow, cb.TimeAverage(lambda x: x, 3), [0, 1, 2], 1e6),
        lambda flow: cb.sample_uniform(flow, cb.EscapeTime(3), [0, 1, 4], 100),
    ],
)
def test_a_blow_up_is_an_error_that_says_what_to_do(call):
    with pytest.raises(ValueError, match=r"blew up.*leak.*lower dt"):
        call(cb.Flow(lambda x: x * x, (0, 1), lambda x: x < 0.1))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((lambda x: np.random.normal() - x, (0, 1)), {}, "Euler-Maruyama"),  # noqa: NPY002
        ((lambda y, t: [y[1], -y[0]], [(0, 1)] * 2), {}, "name its first argument t"),
        ((lambda t, y, a: [y[1], -a * y[0]], [(0, 1)] * 2), {}, "partial"),
        ((lambda t, y: [y[1]], [(0, 1)] * 2), {}, r"field must return.*shape \(2,\)"),
        ((3, (0, 1)), {}, "field must be a function"),
        ((lambda x: x, (0, 1)), {"dt": 0}, "dt must be"),
        ((lambda x: x, (0, 1), lambda x: x > 0.5), {"starts": "leak"}, "FromUniform"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cb.Flow(*arguments, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cb.survival(SADDLE, -1), "max_time must be"),
        (lambda: cb.survival(SADDLE, times=[1, np.nan]), "times must be"),
        (lambda: cb.survival(SADDLE, 4, "shooting"), "does not apply"),
        (lambda: cb.ftle(SADDLE, 0.1, 0), "t must be"),
        (lambda: cb.orbit(SADDLE, 0.1, 1, bits=100), "a time of its own"),
        (lambda: cb.find_long_orbit(cb.three_disks(), 20), "keep="),
        # A map has whole times only.
        (lambda: cb.survival(cb.OpenTent(), times=[2.5]), "times must be a whole"),
        (lambda: cb.distribution(cb.Tent(), cb.Ftle(2.5), [0, 1]), "t must be a whole"),
        (lambda: cb.distribution(cb.OpenTent(), cb.EscapeTime(2.5), [0, 1]), "must be a whole"),
        (lambda: cb.Walk(cb.OpenTent(), cb.EscapeTime(2.5), cb.Uniform(), [0, 1]), "a whole"),
        (lambda: cb.starts(cb.Tent(), 1, starts=cb.Attractor(2.5)), "burn_in must be a whole"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()
