"""Samplers on flows, against exact tails."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from exact_laws import assert_right
from known_flows import MARGINAL, SADDLE, transient_lorenz

import chaosbook_lib as cb

SINK = cb.Flow(lambda x: -x, (0, 1))
SHARES = np.array([0, 1e-3, 0.2, 0.7, 1.001])


@pytest.mark.parametrize(
    ("method", "last"),
    [
        ("uniform", 5.1),
        ("splitting", 5.1),
        ("anisotropic", 9.9),
        ("wang-landau", 5.1),
        ("log-uniform", math.pi),
        ("weighted-ensemble", 9.9),
    ],
)
def test_every_method_at_times_between_the_steps(method, last):
    result = cb.survival(SADDLE, None, method, 1.5e7, 1, times=[0, 0.01, 1.3, last])
    assert result.t.tolist() == [0, 0.01, 1.3, last] and result.iterations < 3e7
    assert_right(result, np.exp(-result.t), 1e-15)


def test_a_linear_flow_far_beyond_brute_force():
    flow = cb.Flow(lambda x, y: (x - 0.3, -y), [(-0.7, 1.3), (-1, 1)], "outside", dt=0.5)
    result = cb.survival(flow, times=[10, 25, 40], budget=6e7, seed=1)
    assert_right(result, np.exp(-result.t))
    fit = result.fit("exponential")
    assert abs(fit.value - 1) < 4 * fit.stderr < 0.03


def test_a_marginal_flow():
    result = cb.survival(MARGINAL, 100.5, budget=2e7, seed=1)
    assert result.t[-3:].tolist() == [32, 64, 100.5] and result.t[0] < 1
    assert_right(result, 1 / (1 + result.t))


def test_lorenzs_transients_decay_in_55():
    result = cb.survival(transient_lorenz(0.04), times=range(50, 401, 50), budget=3e8, seed=1)
    fit = result.fit("exponential")
    assert result.reliable.all() and fit.stderr / fit.value < 0.03
    assert abs(1 / fit.value - 55) < 2 * 2 + 3 * fit.stderr / fit.value**2


def test_a_step_that_is_too_long_is_not_reliable():
    flow = cb.Flow(lambda x: x, (-1, 1), "outside", dt=2)
    with pytest.warns(cb.SamplingWarning, match="lower dt"):
        result = cb.survival(flow, times=[2, 4], budget=3e6, seed=1)
    # A step of h multiplies x by the first five terms of the series of exp(h).
    long, short = 1 / 7 ** (result.t / 2), (24 / 65) ** result.t
    assert not result.reliable.any() and "step_error" in str(result)
    assert result.probability == pytest.approx(short, rel=0.04)
    assert result.step_error[0] == pytest.approx(long[0] - short[0], rel=0.4)


def test_a_leak_that_steps_jump_over_is_not_reliable():
    flow = cb.Flow(lambda x: 1, (0, 1), lambda x: 0.5 < x < 0.51, periodic=True, dt=0.1)
    with pytest.warns(cb.SamplingWarning, match="lower dt"):
        assert not cb.hitting(flow, [0.4], budget=1e6, seed=1).reliable.any()


def test_a_small_error_of_the_step_widens_the_error_bar():
    flow = cb.Flow(lambda x: -x, (0, 1), dt=0.7)
    edges = np.array([0, 0.5, 1.1]) * math.exp(-1.4)
    result = cb.distribution(flow, cb.Final(lambda x: x, 1.4), edges, 5e7, 1)
    # Two steps leave x too large by 0.5%, which is far more than the errors of counting.
    assert result.step_error == pytest.approx(0.0024, rel=0.3)
    assert (result.stderr > result.step_error / 2).all()
    assert_right(result, [0.5, 0.5])


def test_a_distribution_that_the_step_shifts_is_not_reliable():
    flow = cb.Flow(lambda x: -x, (0, 1), dt=1.5)
    with pytest.warns(cb.SamplingWarning, match="lower dt"):
        result = cb.distribution(flow, cb.Final(lambda x: x, 3), [0, 0.025, 1], 1e6, 1)
    assert not result.reliable.any()


@pytest.mark.parametrize(
    ("observable", "factor"),
    [
        (cb.Final(lambda x: x, 2.3), math.exp(-2.3)),
        (cb.TimeAverage(lambda x: x, 2.3), (1 - math.exp(-2.3)) / 2.3),
        (cb.Maximum(lambda x: -x, 2.3), -math.exp(-2.3)),
        (cb.Displacement(0, 2.3), math.exp(-2.3) - 1),
    ],
)
def test_observables_are_in_the_flows_time(observable, factor):
    """Each is a multiple of the start."""
    # any rounding will do: it only moves the edges
    result = cb.distribution(SINK, observable, np.sort(SHARES * factor), 4e6, 1)
    assert_right(result, np.diff(SHARES.clip(0, 1))[:: 1 if factor > 0 else -1])


def test_a_mean_is_of_the_fourth_order():
    flow, t = cb.Flow(lambda x: -x, (0, 2), starts=cb.FromUniform(lambda u: 1.0)), 2.3
    right = (1 - math.exp(-2 * t)) / (2 * t)
    edges = right * np.array([1 - 2e-5, 1 + 2e-5])
    assert_right(cb.distribution(flow, cb.TimeAverage(lambda x: x * x, t), edges, 1e5, 1), [1])


def test_an_exponent_is_a_rate():
    """On dx/dt = −x², the stretch is 1/(1 + x₀t)²."""
    flow, t = cb.Flow(lambda x: -x * x, (0, 1)), 3.3
    result = cb.distribution(flow, cb.Ftle(t), -2 * np.log1p(SHARES[::-1] * t) / t, 4e6, 1)
    assert_right(result, np.diff(SHARES.clip(0, 1))[::-1])


def test_a_population_on_a_driven_flow_keeps_its_clock():
    """The stretch is exp(t + sin t), so few starts end near 0."""
    flow, t = cb.Flow(lambda t, y: (1 + np.cos(t)) * y, (-1, 1), "outside", dt=0.25), 20.5
    result = cb.survival(flow, times=[8, t], budget=5e7, seed=1, keep=16)
    assert_right(result, np.exp(-result.t - np.sin(result.t)))
    times = np.linspace(0, t, result.orbits.shape[1])
    late = result.orbits[:, times > 15] / np.exp(times + np.sin(times))[times > 15]
    assert np.abs(late / late[:, -1:] - 1).max() < 1e-2


@pytest.mark.filterwarnings("ignore:the burn-in of 1.37 is too short")
def test_a_burn_in_is_a_time_and_ends_at_the_time_0():
    assert cb.starts(SINK, 4000, 1, starts=cb.Attractor(1.37)).max() == pytest.approx(
        math.exp(-1.37), rel=3e-3
    )


def test_a_driven_attractor_is_taken_at_the_time_0():
    flow = cb.Flow(lambda t, y: np.cos(t) - y, (0, 1))
    assert cb.starts(flow, 8, 1, starts=cb.Attractor(25.3)) == pytest.approx(0.5, abs=1e-5)
    with pytest.warns(cb.SamplingWarning, match="burn-in of 1.5 is too short"):
        cb.starts(flow, 8, 1, starts=cb.Attractor(1.5))


def test_early_arrivals_and_bins_of_the_escape_time():
    early = cb.hitting(SADDLE, [1e-3, 0.5, 1.7], budget=4e6, seed=1)
    assert_right(early, 1 - np.exp(-early.t))
    bins = cb.distribution(SADDLE, cb.LogEscapeTime(5.5), [-np.inf, -3, 0, 2, np.inf], 4e6, 1)
    assert_right(bins, -np.diff(np.exp(-(2**bins.edges))))
    assert (bins.step_error < 6 * bins.stderr).all()
    chain = cb.sample_uniform(SADDLE, cb.EscapeTime(5.3), [0, 0.3, 2, 5.3, 6], 1e5, seed=1)
    assert_right(chain, -np.diff([*np.exp(-chain.edges[:-1]), 0]))
    assert "not measured" in chain.notes[0]


def test_files_checkpoints_and_workers(tmp_path):
    def call(**options):
        return cb.survival(SADDLE, None, "splitting", 4e6, 1, times=[1, 2.5], **options)

    first = call(checkpoint=tmp_path / "run")
    first.save(tmp_path / "curve.json")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        others = [call(executor=pool), call(checkpoint=tmp_path / "run")]
    for other in [*others, cb.Survival.load(tmp_path / "curve.json")]:
        for name in ("t", "probability", "step_error"):
            assert getattr(other, name).tolist() == getattr(first, name).tolist()
    first.to_csv(tmp_path / "curve.csv")
    assert (tmp_path / "curve.csv").read_text().startswith("t,probability,stderr,reliable,step_e")
    shorter = cb.Flow(lambda x: x, (-1, 1), "outside", dt=0.01, name="saddle")
    with pytest.raises(ValueError, match="another system"):
        cb.survival(shorter, None, "splitting", 4e6, 1, times=[1, 2.5], checkpoint=tmp_path / "run")
