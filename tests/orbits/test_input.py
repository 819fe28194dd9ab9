import math
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chaosbook_lib as cb

LINE, TORUS = cb.PomeauManneville(), cb.StandardMap()
EVERY_PRECISION = pytest.mark.parametrize("bits", [None, 80, "auto"])


@EVERY_PRECISION
@pytest.mark.parametrize(
    "x",
    [
        0.25,
        "0.25",
        " 2.5e-1 ",
        np.float32(0.25),
        np.array(0.25),
        mpmath.mpf(0.25),
        Fraction(1, 4),
        Decimal("0.25"),
    ],
)
def test_one_number_in_any_form(x, bits):
    assert cb.orbit(LINE, x, 1.0, bits).tolist() == [0.25, 0.3125]
    assert type(cb.escape_time(LINE, x, 1e6, bits)) is int
    assert type(cb.ftle(LINE, x, np.int8(2), bits)) is float


@EVERY_PRECISION
@pytest.mark.parametrize(
    "x",
    [
        [0.25, 0],
        ("0.25", 0.0),
        [[0.25], [0]],
        np.array([0.25, 0], np.float32),
        np.array([0.25, 9, 0, 9])[::2],
        np.array(["0.25", "0"]),
        np.array([0.25, 0], ">f8"),
        [mpmath.mpf(0.25), np.int64(0)],
    ],
)
def test_several_states_in_any_form(x, bits):
    assert cb.orbit(LINE, x, 1, bits).tolist() == [[0.25, 0.3125], [0, 0]]


@EVERY_PRECISION
@given(st.integers(0, 3), st.integers(0, 4))
def test_shapes(bits, n, steps):
    for system, x, tail in (
        (LINE, np.full(n, 0.3), ()),
        (LINE, np.full((n, 1), 0.3), ()),
        (TORUS, np.full((n, 2), 0.3), (2,)),
    ):
        assert cb.orbit(system, x, steps, bits).shape == (n, steps + 1, *tail)
        assert cb.escape_time(system, x, 9, bits).shape == cb.ftle(system, x, 2, bits).shape == (n,)
        assert cb.separation(system, x, x, steps, bits).shape == (n, steps + 1)
        assert cb.jacobian(system, x).shape == (n, *tail, *tail)
    assert cb.orbit(TORUS, [], steps, bits).shape == (0, steps + 1, 2)
    assert cb.orbit(TORUS, np.array([0, 1]), steps, bits).shape == (steps + 1, 2)


def test_strings_are_decimals_and_floats_are_binary():
    text, binary = cb.orbit(LINE, ["0.1", 0.1], 0, 200)[:, 0]
    with mpmath.workprec(200):
        assert text == mpmath.mpf("0.1") and binary == mpmath.mpf(0.1) and text != binary


@EVERY_PRECISION
def test_periodic_axes_wrap_and_nothing_is_modified(bits):
    x = np.array([[-0.75, 2.5], [-1e-30, 1.0]])
    before = (x.tolist(), mpmath.mp.prec, gmpy2.get_context().precision)
    assert cb.orbit(TORUS, x, 3, bits)[0, 0].tolist() == [0.25, 0.5]
    cb.escape_time(TORUS, x, 9, bits), cb.ftle(TORUS, x, 9, bits, direction=x)
    assert (x.tolist(), mpmath.mp.prec, gmpy2.get_context().precision) == before


@EVERY_PRECISION
@pytest.mark.parametrize(
    "x",
    [
        math.nan,
        math.inf,
        "nan",
        "inf",
        "one",
        "1e999999999",
        mpmath.mpf("nan"),
        mpmath.inf,
        -0.1,
        1.1,
        None,
        1j,
        True,
        10**400,
        [[0.1], [0.1, 0.2]],
        np.ma.masked_array([0.1], [True]),
        {0.1},
    ],
    ids=lambda x: repr(x)[:20],
)
def test_bad_states(x, bits):
    with pytest.raises((ValueError, TypeError), match=r"^x must"):
        cb.escape_time(LINE, x, 10, bits)


WALK = cb.Walk(LINE, cb.EscapeTime(99), cb.Uniform(), [0, 10, 100])
BAD_CALLS = {
    "x": [lambda: cb.orbit(TORUS, 0.5, 1), lambda: cb.orbit(TORUS, [0.1, 0.2, 0.3], 1)],
    "z": [lambda z=z: cb.PomeauManneville(z) for z in (1, 0.5, math.nan, math.inf, "2")],
    "r": [lambda: cb.Logistic(4.1), lambda: cb.Logistic(0)],
    "a": [lambda: cb.Tent(1), lambda: cb.OpenTent(2, 2)],
    "K": [lambda: cb.StandardMap(math.nan), lambda: cb.StandardMap(None)],
    "leak": [lambda: cb.StandardMap(leak=0), lambda: cb.StandardMap(leak=1)],
    "system": [
        lambda: cb.escape_time(cb.Logistic(), 0.1),
        lambda: cb.survival(cb.Tent()),
        lambda: cb.orbit(cb.Tent, 0.1, 1),
        lambda: cb.Walk(cb.Tent(), cb.EscapeTime(), cb.Uniform(), [0, 1]),
        lambda: cb.Walk(cb.Tent(), cb.Ftle(3), cb.GlitchProof(3), [0, 1]),
        lambda: cb.ReferenceOrbit(LINE, 0.1),
    ],
    "steps": [lambda n=n: cb.orbit(LINE, 0.1, n) for n in (-1, 2.5, math.nan, "3", True, 1e9)],
    "t": [lambda: cb.ftle(LINE, 0.1, 0)],
    "bits": [
        *(lambda b=b: cb.orbit(LINE, 0.1, 1, b) for b in (0, -5, 64.5, 10**6, "many")),
        lambda: cb.Walk(LINE, cb.Ftle(3), cb.Uniform(), [0, 1], bits=1024),
    ],
    "direction": [lambda: cb.ftle(TORUS, (0.1, 0.2), 3, direction=(0, 0))],
    "other": [lambda: cb.separation(LINE, [0.1, 0.2], [0.1, 0.2, 0.3], 1)],
    "itinerary": [
        lambda: cb.pull_back(LINE, 0.1, "LX"),
        lambda: cb.pull_back(cb.Logistic(2), 0.9, "L"),
    ],
    "max_time": [lambda t=t: cb.survival(LINE, t) for t in (0, 1.5, math.inf, 2**60)],
    "times": [lambda t=t: cb.survival(LINE, 8, times=t) for t in ([9], [-1], [1.5], [[1]], "4")],
    "method": [
        lambda: cb.survival(LINE, method="magic"),
        lambda: cb.survival(TORUS, method="exact"),
    ],
    "budget": [lambda: cb.survival(LINE, budget=0), lambda: cb.survival(LINE, budget=math.nan)],
    "seed": [lambda: cb.survival(LINE, seed=-1), lambda: cb.starts(LINE, 1, seed=0.5)],
    "replicas": [lambda: cb.survival(LINE, replicas=0)],
    "executor": [lambda: cb.survival(LINE, executor=4)],
    "checkpoint": [
        lambda: cb.survival(LINE, checkpoint=3),
        lambda: cb.survival(LINE, checkpoint="."),
    ],
    "progress": [lambda: cb.survival(LINE, progress="yes")],
    "edges": [
        lambda e=e: cb.Walk(LINE, cb.Ftle(3), cb.Uniform(), e)
        for e in ([1], [2, 1], [0, math.nan], "ab")
    ],
    "proposal": [lambda p=p: cb.Walk(LINE, cb.Ftle(3), p, [0, 1]) for p in ("shift", cb.Shift)],
    "observable": [
        lambda: cb.Walk(LINE, cb.ftle, cb.Uniform(), [0, 1]),
        lambda: cb.Walk(LINE, cb.Ftle(3), cb.HalfNormal(cb.EscapeCondition(2)), [0, 1]),
    ],
    "delta": [lambda: cb.HalfNormal(3, 0), lambda: cb.Intermittent(-1)],
    "t_star": [lambda: cb.HalfNormal(0.5), lambda: cb.HalfNormal("half")],
    "target": [lambda t=t: cb.metropolis(WALK, t, steps=9) for t in ([0], [0, math.inf], "flat")],
    "start": [lambda: cb.metropolis(WALK, steps=9, start=2)],
    "step": [lambda: cb.find_long_orbit(LINE, 9, "big")],
}


@pytest.mark.parametrize(("name", "call"), [(k, call) for k in BAD_CALLS for call in BAD_CALLS[k]])
def test_bad_arguments_are_named(name, call):
    with pytest.raises((ValueError, TypeError), match=rf"^{name} "):
        call()
