"""Single orbits of flows, against closed forms, SciPy and the values of Lorenz's flow."""

import math
from functools import partial

import numpy as np
import pytest
from known_flows import BOX, CYCLE, CYCLE_EXPONENT, PERIOD, SADDLE, lorenz
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import chaosbook_lib as cb

TIGHT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12}
SPIRAL = np.array([[0.1, -2.0], [0.5, -0.3]])


def duffing(t, y, force=0.5):
    return np.array([y[1], -0.3 * y[1] + y[0] - y[0] ** 3 + force * np.cos(1.2 * t)])


def filled_in(t, y):
    dydt = np.zeros_like(y)
    dydt[0], dydt[1] = y[1], -math.sin(y[0]) + (0.5 if t < 2 else 0.5 * (3 - t) ** 2) * (t < 9)
    return dydt


def ring(t, x):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + 8


class Rossler:
    def __call__(self, t, state):
        x, y, z = state
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)


FIELDS = {
    "lorenz": (lorenz, BOX),
    "driven": (partial(duffing, force=0.4), [(-2, 2)] * 2),
    "filled in": (filled_in, [(-2, 2)] * 2),
    "a matrix": (lambda t, y: SPIRAL @ y, [(-1, 1)] * 2),
    "one axis": (lambda t, y: -y + np.sin(t), [(0, 1)]),
    "a ring": (ring, [(-5, 10)] * 8),
    "an object": (Rossler(), [(-10, 10), (-10, 10), (0, 2)]),
}


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_for_scipy_is_traced_and_follows_scipy(name):
    field, domain = FIELDS[name]
    flow, t = cb.Flow(field, domain), 0.7 if name in ("lorenz", "a ring") else 4.3
    x = np.reshape(cb.starts(flow, 1, seed=1), -1)
    ours = cb.orbit(flow, x, t).reshape(-1, len(x))
    theirs = solve_ivp(field, (0, t), x, t_eval=np.linspace(0, t, len(ours)), **TIGHT).y.T
    assert flow.path == "traced" and len(ours) == math.ceil(t / flow.dt) + 1
    assert np.abs(ours - theirs).max() < 1e-4 * np.ptp(domain)


def test_the_error_falls_as_the_fourth_power_of_dt():
    right = solve_ivp(duffing, (0, 4), [1, 0], **TIGHT).y[:, -1]
    ends = [cb.orbit(cb.Flow(duffing, [(-2, 2)] * 2, dt=dt), [1, 0], 4)[-1] for dt in (0.04, 0.02)]
    long, short = np.linalg.norm(ends - right, axis=1)
    assert long / short == pytest.approx(16, rel=0.1)


@pytest.mark.parametrize(
    "field",
    [
        lambda x, v: (v, -x),
        lambda state: [state[1], -state[0]],
        lambda t, x, v: (v, -x),
        lambda t, y: y[::-1] * [1, -1],
    ],
)
def test_every_form_of_argument(field):
    end = cb.orbit(cb.Flow(field, [(-1, 1)] * 2), (1, 0), math.pi / 2)[-1]
    assert end == pytest.approx([0, -1], abs=2e-5)


def test_a_field_that_cannot_be_traced_has_orbits_and_exponents():
    def damped(t, y):
        return -y * np.interp(t, [0, 1, 9], [0, 1, 1])

    flow = cb.Flow(damped, (0, 1))
    assert flow.path != "traced" and "field" in flow.untraced
    assert cb.orbit(flow, 1.0, 2)[-1] == pytest.approx(math.exp(-1.5), rel=1e-5)
    assert cb.ftle(flow, 0.5, 2) == pytest.approx(-0.75, rel=1e-5)


def test_tangent_vectors_of_a_linear_flow():
    flow, t, v = cb.Flow(lambda y: SPIRAL @ y, [(-1, 1)] * 2), 3.21, np.array([0.6, 0.8])
    product = expm(SPIRAL * t)
    assert cb.ftle(flow, (0.1, 0.2), t) * t == pytest.approx(
        math.log(np.linalg.norm(product, 2)), abs=1e-4
    )
    assert cb.ftle(flow, (0.1, 0.2), t, direction=v) * t == pytest.approx(
        math.log(np.linalg.norm(product @ v)), abs=1e-4
    )
    assert cb.jacobian(flow, (0.1, 0.2)) == pytest.approx(expm(SPIRAL * flow.dt), abs=1e-5)


def test_tangent_vectors_of_a_driven_flow_are_the_slopes_of_scipys_orbits():
    def end(x):
        return solve_ivp(duffing, (0, 5.5), x, **TIGHT).y[:, -1]

    x = np.array([0.3, 0.4])
    slopes = [(end(x + h) - end(x - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    ours = cb.ftle(cb.Flow(duffing, [(-2, 2)] * 2, dt=0.01), x, 5.5) * 5.5
    assert ours == pytest.approx(math.log(np.linalg.norm(slopes, 2)), abs=1e-5)


def test_lorenzs_shortest_cycle():
    flow = cb.Flow(lorenz, BOX, dt=0.002)
    assert cb.orbit(flow, CYCLE, PERIOD)[-1] == pytest.approx(CYCLE, abs=1e-5)
    early, late = (cb.ftle(flow, CYCLE, n * PERIOD, direction=(1, 0, 0)) * n for n in (6, 7))
    assert late - early == pytest.approx(CYCLE_EXPONENT, abs=5e-4)


def test_lorenzs_exponents_and_mean_height():
    flow = cb.Flow(lorenz, BOX, starts=cb.Attractor(60))
    x = cb.starts(flow, 128, seed=1)
    spectra, heights = cb.lyapunov_spectrum(flow, x, 1000), cb.orbit(flow, x, 200)[..., 2]
    assert spectra.mean(axis=0) == pytest.approx([0.906, 0, -14.572], abs=0.004)
    assert spectra.sum(axis=1) == pytest.approx(-41 / 3, abs=1e-3)
    assert abs(heights.mean() - 23.549) < 4 * heights.mean(axis=1).std() / math.sqrt(len(x)) < 0.05


def test_an_escape_is_located_within_its_step():
    times = cb.escape_time(SADDLE, [0.1, -0.5, 0.99999, 2, 0], max_time=30.3)
    assert times == pytest.approx([math.log(10), math.log(2), 1e-5, 0, 30.3], abs=2e-5)
    assert times[-1] == 30.3 and SADDLE.dt > 0.05


def test_a_thin_leak_in_which_a_step_ends_is_not_lost_while_closing_in():
    drift = cb.Flow(lambda x: 1, (0, 1), lambda x: 0.5 < x < 0.51, dt=0.125)
    starts = np.linspace(0.126, 0.134, 100)
    assert cb.escape_time(drift, starts, 1) == pytest.approx(0.5 - starts, abs=2e-7)


def test_an_escape_time_is_scipys_event():
    def high(t, state):
        return state[2] - 44

    flow = cb.Flow(lorenz, BOX, lambda x, y, z: z > 44, dt=0.002)
    (right, *_) = solve_ivp(lorenz, (0, 5), [1, 1, 1], events=high, **TIGHT).t_events[0]
    assert cb.escape_time(flow, [1, 1, 1], 5) == pytest.approx(right, abs=1e-6)


def test_periodic_axes_wrap_and_separation_is_in_time():
    rotor = cb.Flow(lambda angle, speed: (speed, 0), [(0, 1), (0, 2)], periodic=[True, False])
    assert cb.orbit(rotor, (0.5, 1.5), 2.5)[-1] == pytest.approx([0.25, 1.5])
    assert cb.separation(SADDLE, 0, 1e-3, 2.5)[-1] == pytest.approx(1e-3 * math.exp(2.5), rel=1e-5)


def test_searches_take_and_give_times():
    found = cb.find_long_orbit(SADDLE, 12.5, "log-uniform", seed=1)
    assert 12.5 <= found.escape_time <= -math.log(abs(found.x)) < found.escape_time + SADDLE.dt
    path = cb.stagger_and_step(SADDLE, 50, 22, seed=1).states
    assert len(path) == 50 / SADDLE.dt + 1 and np.abs(path).max() < math.exp(-21.9)
    pieces = cb.long_orbits(SADDLE, 4, 9, budget=1e6, seed=1)
    assert pieces[:, -1] / pieces[:, 0] == pytest.approx(math.exp(8 * SADDLE.dt), rel=1e-4)
    assert np.abs(pieces).max() <= 1
