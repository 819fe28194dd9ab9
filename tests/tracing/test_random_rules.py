"""Random small rules from a grammar of what people write, beside plain Python and mpmath."""

import contextlib
import math
import random
import types

import mpmath as mp
import numpy as np
import pytest

import chaosbook_lib as cb

pytestmark = pytest.mark.filterwarnings("error::chaosbook_lib.SamplingWarning")

#: Each form as it is typed, and in mpmath if that differs. `a` and `b` are expressions, `c` is a
#: positive constant and `p` a condition.
FORMS = [
    *((f"({{a}} {sign} {{b}})",) for sign in "+-*"),
    ("({a} / ({c} + {b} ** 2))",),
    ("(-{a}) ** 3",),
    ("(abs({a}) + {c}) ** 1.3",),
    ("{c} ** math.sin({a})", "{c} ** mp.sin({a})"),
    ("({a} % {c})",),
    ("({a} // {c})", "mp.floor({a} / {c})"),
    ("divmod({a}, 1)[1]", "({a} % 1)"),
    ("math.fmod({a}, {c})", "({a} - {c} * int({a} / {c}))"),
    ("round(3 * {a})", "mp.nint(3 * {a})"),
    ("np.rint({a})", "mp.nint({a})"),
    ("int(3 * {a})",),
    ("math.ceil({a})", "mp.ceil({a})"),
    ("abs({a})",),
    ("min({a}, {b})",),
    ("np.maximum({a}, {c})", "max({a}, {c})"),
    ("np.clip({a}, -{c}, 1)", "min(max({a}, -{c}), 1)"),
    ("(np.sign({a}) * {b})", "(mp.sign({a}) * {b})"),
    ("np.heaviside({a}, 0.5)", "((mp.sign({a}) + 1) / 2)"),
    ("({a} if {p} else {b})",),
    ("float(np.where({p}, {a}, {b}))", "({a} if {p} else {b})"),
    ("(({p}) * {a})", "(bool({p}) * {a})"),
    ("[{a}, {b}][int({p})]",),
    *((f"math.{f}({{a}})", f"mp.{f}({{a}})") for f in ("sin", "cos", "atan", "tanh")),
    ("np.sin(2 * np.pi * {a})", "mp.sin(2 * np.pi * {a})"),
    ("np.exp(-abs({a}))", "mp.exp(-abs({a}))"),
    ("math.log1p({a} ** 2)", "mp.log1p({a} ** 2)"),
    ("math.sqrt({c} + abs({a}))", "mp.sqrt({c} + abs({a}))"),
    ("math.hypot({a}, {c})", "mp.hypot({a}, {c})"),
    ("math.atan2({c}, {a})", "mp.atan2({c}, {a})"),
    ("np.mean(np.array([{a}, {b}], dtype=float))", "(({a} + {b}) / 2)"),
    ("or_else(math.log, {a}, {c})", "(mp.log({a}) if {a} > 0 else {c})"),
    ("or_else(math.asin, {a}, {b})", "(mp.asin({a}) if abs({a}) <= 1 else {b})"),
]
CONDITIONS = ["{a} < {c}", "{a} >= {b} / 2", "-{c} < {a} <= 1", "{a} > 0 and not {b} > {c}"]
SEEDS = range(120)


def or_else(function, x, default):
    with contextlib.suppress(ValueError):
        return function(x)
    return default


def drawn(rng, depth, forms=FORMS):
    """Return one expression in x and y: as typed, and in mpmath."""
    if depth == 0:
        return [rng.choice(["x", "y", "(x - y)", "(1.5 * x)"])] * 2
    form, c = rng.choice(forms), rng.choice([0.5, 2, round(rng.uniform(0.1, 3), 3)])
    a, b = (drawn(rng, rng.randrange(depth)) for _ in range(2))
    p = drawn(rng, 1, [(text,) for text in CONDITIONS]) if "{p}" in form[0] else ["", ""]
    return [f"({form[-i].format(a=a[i], b=b[i], c=c, p=p[i])})" for i in (0, 1)]


def random_rule(seed):
    typed, precise = drawn(random.Random(seed), 4)
    scope = {"math": math, "np": np, "mp": mp, "or_else": or_else, "__name__": "drawn"}
    rule, right = (eval(f"lambda x, y: {text} + y / 7", scope) for text in (typed, precise))
    return types.SimpleNamespace(text=typed, rule=rule, right=right)


def points(seed):
    return np.random.default_rng(seed).uniform(-2, 2, (6, 2)).tolist()


def value_and_slopes(right, point):
    with mp.workprec(300):
        point = [mp.mpf(coordinate) for coordinate in point]
        slopes = [mp.diff(right, point, order) for order in ((1, 0), (0, 1))]
        return float(right(*point)), [float(slope) for slope in slopes]


@pytest.mark.parametrize("seed", SEEDS)
def test_values_and_slopes(seed):
    drawn = random_rule(seed)
    system = cb.Map(lambda x, y: (drawn.rule(x, y), 0 * y), [(-2, 2)] * 2)
    assert system.path == "traced", (drawn.text, system.untraced)
    for point in points(seed):
        value, slopes = value_and_slopes(drawn.right, point)
        image = float(cb.orbit(system, point, 1, bits=200)[1, 0])
        assert image == pytest.approx(value, rel=1e-12, abs=1e-13), drawn.text
        assert image == pytest.approx(drawn.rule(*point), rel=1e-9, abs=1e-10), drawn.text
        for direction in ((1, 0), (0, 1), (0.6, 0.8)):
            stretch = math.exp(cb.ftle(system, point, 1, bits=200, direction=direction))
            assert stretch == pytest.approx(abs(np.dot(slopes, direction)), abs=1e-11), drawn.text


def test_compiled_values_and_slopes():
    """One map holds many rules, so that it is compiled once."""
    rules = [random_rule(seed) for seed in SEEDS[:6]]
    system = cb.Map(
        lambda s: [each.rule(s[i], s[i - 1]) for i, each in enumerate(rules)], [(-2, 2)] * 6
    )
    assert system.path == "traced"
    for state in np.random.default_rng(1).uniform(-2, 2, (8, 6)):
        image, jacobian = cb.orbit(system, state, 1)[1], cb.jacobian(system, state)
        for i, each in enumerate(rules):
            value, slopes = value_and_slopes(each.right, [state[i], state[i - 1]])
            assert image[i] == pytest.approx(value, rel=1e-11, abs=1e-12), each.text
            assert jacobian[i, [i, i - 1]] == pytest.approx(slopes, abs=1e-10), each.text
