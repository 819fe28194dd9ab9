"""No orbit, in a page or in a test, is fed with bits that depend on the machine."""

import doctest
import os
import subprocess
import sys
from pathlib import Path

import pytest
from IPython.core.inputtransformer2 import TransformerManager

from publishing.pages import read_chapters
from publishing.portability import unportable

ROOT = Path(__file__).parents[2]
IMPORTS = "import math\nimport numpy as np\nimport chaosbook_lib as cb\n"
HINT = "See 'Writing a chapter' in book/running.md.\n"


def assert_portable(code):
    found = unportable(code)
    assert not found, HINT + "\n".join(found)


@pytest.mark.parametrize("chapter", read_chapters(ROOT), ids=lambda chapter: chapter.name)
def test_a_chapter_is_portable(chapter):
    python = TransformerManager().transform_cell
    assert_portable("".join(python(cell.source) for cell in chapter.code_cells()))


def test_the_examples_of_the_api_are_portable():
    page = (ROOT / "book/api.md").read_text("utf-8")
    examples = doctest.DocTestParser().get_examples(page.replace("```", ""))
    assert_portable(IMPORTS + "".join(example.source for example in examples))


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/**/*.py")), ids=lambda path: str(path.relative_to(ROOT))
)
def test_a_test_is_portable(path):
    assert_portable(path.read_text("utf-8"))


CLIMBS = """
depths = {}
def count_climbs(proposal):
    for k, start in enumerate(depths):
        run = cb.trace(walk_to(20, proposal), 1000, -np.log(in_bin), start=start, seed=k)
counted = {{name: count_climbs(step) for name, step in proposals.items()}}
"""


@pytest.mark.parametrize(
    ("code", "culprit"),
    [
        (CLIMBS.format("np.geomspace(0.2, 1e-6, 216)"), "np.geomspace"),
        ("from math import sin as s\ncb.orbit(tent, s(1), 9)", "s"),
        ("cb.Walk(tent, E, cb.HalfNormal(cb.FtleCondition(1)), np.log(edges))", "np.log"),
        ("cb.StandardMap(K=math.log(9))", "math.log"),
        ("cb.orbit(tent, cb.exp(np.log(0.2)), 9)", "np.log"),
        ("cb.orbit(tent, round(np.log(2), 15), 9)", "np.log"),
        ("cb.orbit(tent, np.round(np.log(2), 15), 9)", "np.log"),
        ("cb.orbit(tent, x + rng.normal(), 9)", "rng.normal"),
        ("cb.orbit(tent, x**1.5, 9)", "x ** 1.5"),
        ("cb.orbit(tent, 10.0**-k, 9)", "10.0 ** (-k)"),
        ("k = np.linspace(1, 9)\ncb.orbit(tent, 2**-k, 9)", "2 ** (-k)"),
        ("cb.orbit(ring, A @ x, 9)", "A @ x"),
        ("reference.neighbours(-9, (np.cos(1), 1))", "np.cos"),
        ("def width(x):\n    return math.exp(-x)\ncb.orbit(tent, width(1), 9)", "math.exp"),
        ("def run(x):\n    cb.orbit(tent, x, 9)\nrun(np.exp(-1))", "np.exp"),
        ("def test():\n    cb.orbit(tent, np.exp(-1), 9)", "np.exp"),
        ("@parametrize('x', [np.exp(-1)])\ndef test(x):\n    cb.orbit(tent, x, 9)", "np.exp"),
        ("x = np.exp(-1)\nif other:\n    x = 0.1\ncb.orbit(tent, x, 9)", "np.exp"),
        ("xs = []\nxs.append(np.exp(-1))\n[cb.orbit(tent, x, 9) for x in xs]", "np.exp"),
        ("cb.Map(lambda x: math.exp(2) * x % 1, (0, 1))", "math.exp"),
        ("for _ in range(9):\n    p += np.sin(q)\n    q += p", "np.sin"),
        ("x = np.exp(-1)\nwhile x < 1:\n    x += x * x", "np.exp"),
        ("for _ in range(9):\n    xs.append(np.sin(xs[-1]))", "np.sin"),
        ("for _ in range(9):\n    x[kept] = x + np.linalg.solve(S, u)", "np.linalg.solve"),
        ("cb.orbit(tent, np.exp(-1), 9)  # any rounding will do:", "np.exp"),
    ],
)
def test_an_unportable_line_is_noticed(code, culprit):
    assert [line.split(" reaches")[0] for line in unportable(IMPORTS + code)] == [culprit]


@pytest.mark.parametrize(
    "code",
    [
        CLIMBS.format("cb.exp(np.linspace(cb.log(0.2), cb.log(1e-6), 216))"),
        "ax.plot(np.geomspace(1, 9), np.log(cb.orbit(tent, 0.1, 49)))",
        "x = np.exp(-1)\nx = 0.1\ncb.orbit(tent, x, 9)",
        "cb.orbit(tent, np.sqrt(x**2 + 2.0**-k) + cb.normal(rng), 10**6)",
        "cb.orbit(tent, 0.1, int(math.log(99)))",
        "cb.Walk(tent, cb.Ftle(9), step, np.log(edges))",
        "cb.Map(lambda x: math.sin(x) ** 1.5, (0, 1))",
        "def rule(x):\n    for _ in range(2):\n        x = np.sin(x)\n    return x\ncb.Map(rule)",
        "def f(x):\n    return x, np.log(x)\nx, size = f(0.1)\ncb.orbit(tent, x, 9)",
        "for _ in range(9):\n    x = np.where(rng.random() < np.exp(-x), x + 1, x)",
        "for _ in range(9):\n    x = 4 * x * (1 - x)\n    total += np.log(x)",
        "cb.orbit(tent, np.exp(-1), 1)  # any rounding will do: it is one step",
    ],
)
def test_a_portable_line_is_left_alone(code):
    assert unportable(IMPORTS + code) == []


ON_ANOTHER_MACHINE = """
import math
import numpy as np
from numba import njit
from publishing.other_machine import move_last_bits

def values():
    return np.array([math.exp(0.3), np.sin(0.3), *np.geomspace(0.2, 1e-6, 9)])

before = values()
move_last_bits()
assert (abs(values() - before) == np.spacing(before)).all()
assert math.log2(8) == np.log10(1000) == 3 and np.exp(-np.inf) == 0
assert np.power.outer([2], [3]) == 8
assert njit(lambda x: math.exp(x) + np.log(1.0))(0.3) == before[0]

import chaosbook_lib as cb
assert cb.Map(lambda x: math.sin(x) * np.exp(-x), (0, 1)).path == "traced"
"""


@pytest.mark.slow
def test_the_stand_in_for_another_machine_moves_only_inexact_results():
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", ON_ANOTHER_MACHINE], env=environment, check=True)
