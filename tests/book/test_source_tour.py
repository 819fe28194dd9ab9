"""The tour's examples give right answers, and what it says of the source is true."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import chaosbook_lib as cb

ROOT = Path(__file__).parents[2]
LIBRARY = ROOT / "chaosbook_lib"
PAGE = (ROOT / "book/source.md").read_text("utf-8")
IMPORTS, *EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.S)
FOLDERS = re.findall(r"^\| `(\w+)` \|", PAGE, re.M)


def run(name):
    (example,), namespace = [text for text in EXAMPLES if f"\n{name} = " in text], {}
    exec(IMPORTS + example, namespace)
    return namespace


def test_the_observable():
    result = run("largest")["largest"]
    assert result.reliable.all() and result.method == "strata"
    assert abs(result.probability[0] - 3.0**-16) < 4 * result.stderr[0]


def test_the_observable_in_a_chain():
    (observable := run("largest")["Largest"]()).t = 3
    result = cb.sample_uniform(cb.Tent(3), observable, [0, 1 / 3, 1], 1e5, seed=1)
    assert abs(result.probability[0] - 3.0**-3) < 4 * result.stderr[0] < 0.1 * 3.0**-3


@pytest.mark.parametrize("name", ["nudged", "gridded"])
def test_the_move_and_the_estimator(name):
    result = run(name)[name]
    right = (1 / 3 + 1 / 5) ** (result.t - 1.0)
    assert result.reliable.all() and (np.abs(result.probability - right) <= 4 * result.stderr).all()


def test_the_files_that_it_names_exist():
    names = re.findall(r"`([\w/]+\.py)`", PAGE)
    assert len(names) > 20
    for name in names:
        assert (ROOT / name).exists() or list(LIBRARY.rglob(name)), name


def test_each_folder_imports_only_from_those_above_it():
    assert {path.parent.name for path in LIBRARY.glob("*/__init__.py")} == set(FOLDERS)
    for rank, folder in enumerate(FOLDERS):
        for path in (LIBRARY / folder).glob("*.py"):
            for node in ast.parse(path.read_text("utf-8")).body:
                if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module:
                    assert node.module.split(".")[0] not in FOLDERS[rank + 1 :], path
