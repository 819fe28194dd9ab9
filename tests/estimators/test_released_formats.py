"""Files that a release wrote must open in every later one. Never remake the files used here."""

import json
import runpy
import shutil
from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import chaosbook_lib as cb
from chaosbook_lib.results import files

FILES = Path(__file__).parent / "version-1"
OWN = runpy.run_path(str(FILES.with_name("released_calls.py")))
CALL = {"max_time": 2**11, "method": "splitting", "budget": 2e7, "seed": 5, "replicas": 8}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_curve_opens_whole_however_it_was_saved_again(tmp_path, encoding):
    path = tmp_path / "curve.json"
    path.write_text((FILES / "curve.json").read_text(), encoding=encoding, newline="\r\n")
    curve = cb.Survival.load(path)
    assert curve.t.tolist() == [2**k for k in range(21)] and curve.seed == 5
    assert curve.system == {"name": "StandardMap", "K": 2.1, "leak": 0.1}
    assert abs(curve.probability[0] - 0.9) < 4 * curve.stderr[0]
    assert curve.stderr[-1] == np.inf and not curve.reliable[-1] and curve.notes
    assert curve.arguments["budget"] == 10**6 and curve.diagnostics["starts"] > 10**4
    assert curve.library == ("0.1.0",) and curve.path is None


def test_a_half_finished_checkpoint_resumes(tmp_path, standard_reference):
    path = shutil.copy(FILES / "checkpoint.json", tmp_path)
    saved = files.read(Path(path), "chaosbook checkpoint")
    result = cb.survival(cb.StandardMap(), **CALL, checkpoint=path)
    _, expected, _ = standard_reference(2.1, 2**11)
    assert abs(result.probability[-1] - expected[-1]) < 4 * result.stderr[-1]
    after = files.read(Path(path), "chaosbook checkpoint")
    assert 0 < len(saved["tallies"]) < len(after["tallies"]) == 8
    assert saved["tallies"].items() <= after["tallies"].items()


def own_checkpoint(folder, name):
    return Path(shutil.copy(FILES.with_name("version-1-own-maps") / f"{name}.json", folder))


@pytest.mark.parametrize("name", OWN["CALLS"])
def test_a_checkpoint_of_an_own_map_resumes(tmp_path, standard_reference, name):
    path = own_checkpoint(tmp_path, name)
    before = json.loads(path.read_text())["content"]
    result = OWN["call"](name, checkpoint=path)
    after = json.loads(path.read_text())["content"]
    assert len(before["tallies"]) == 4 and len(after["tallies"]) == 8
    assert before["tallies"].items() <= after["tallies"].items() and before["plan"] == after["plan"]
    assert result.method == before["arguments"]["method"] and result.reliable.all()
    assert result.library == ("0.1.0", cb.__version__)

    if name == "tent-auto":
        right = (1 / 3 + 1 / 5) ** 7
    elif name == "cat-uniform":
        state, alive = np.random.default_rng(0).random((2, 4 * 10**6)), True
        for _ in range(32):
            alive, state = alive & (state[1] >= 0.1), OWN["cat"](state) % 1
        right = alive.mean()
    else:
        right = standard_reference(2.1, 256)[1][-1]
    assert abs(result.probability[-1] - right) < 4.5 * result.stderr[-1]

    # Rewritten in today's format, it serves the same call again. This executor runs nothing.
    again = OWN["call"](name, checkpoint=path, executor=Executor())
    assert again.probability.tolist() == result.probability.tolist()


def test_a_checkpoint_of_another_own_map_is_refused(tmp_path):
    other = OWN["on_torus"](lambda s: (2 * s[0] + s[1], s[0] + s[1]), name="cat")
    with pytest.raises(ValueError, match="another system"):
        OWN["call"]("cat-uniform", system=other, checkpoint=own_checkpoint(tmp_path, "cat-uniform"))


VERSION_2 = FILES.with_name("version-2")
CALLS_2 = runpy.run_path(str(FILES.with_name("released_calls_2.py")))["calls"]


@pytest.mark.parametrize("name", ["curve", "exact", "distribution", "samples"])
def test_a_result_of_version_2_opens_whole(tmp_path, name):
    kind = cb.Survival if name in ("curve", "exact") else cb.Distribution
    result = kind.load(VERSION_2 / f"{name}.json")
    assert np.isnan(result.unseen) and "unseen" not in str(result)
    assert result.library == ("0.2.0",) and result.reliable[1:].all()
    result.save(tmp_path / "again.json")
    before, after = (
        json.loads(path.read_text())["content"]
        for path in (VERSION_2 / f"{name}.json", tmp_path / "again.json")
    )
    assert after == {**before, "unseen": "nan"}
    if kind is cb.Distribution:
        assert result.tail()[0][0] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::chaosbook_lib.SamplingWarning")
@pytest.mark.parametrize("path", sorted(VERSION_2.glob("checkpoint-*")), ids=lambda path: path.stem)
def test_a_checkpoint_of_version_2_resumes(tmp_path, laminar_reference, path):
    name, path = path.stem.removeprefix("checkpoint-"), Path(shutil.copy(path, tmp_path))
    before, call = json.loads(path.read_text())["content"], CALLS_2()[name]
    result = call(checkpoint=path)
    after = json.loads(path.read_text())["content"]
    assert len(before["tallies"]) == 4 and len(after["tallies"]) == 8
    assert before["tallies"].items() <= after["tallies"].items() and before["plan"] == after["plan"]
    assert result.library == ("0.2.0", cb.__version__) and 0 < result.unseen < 0.01

    right = {
        "chain": laminar_reference[:9],
        "strata": stats.binom.pmf(range(21), 20, 1 / 3),
        "escape-times": -np.diff((2 / 3) ** np.array([0, 1, 8, 24, np.inf])),
        "log-escape-times": -np.diff((2 / 3) ** np.array([1, 4, 15, 32])),
    }.get(name, (2 / 3) ** np.array([1, 2, 4, 8]))
    if name == "log-escape-times":  # its replicas measured t = 16 for the edge log₂ 15
        assert result.reliable.tolist() == [True, False, False] and "earlier" in result.notes[0]
    else:
        assert result.reliable.all()
    assert (np.abs(result.probability - right) < 4.5 * result.stderr)[result.reliable].all()
    again = call(checkpoint=path, executor=Executor())
    assert again.probability.tolist() == result.probability.tolist()


def test_a_checkpoint_of_version_2_for_another_rule_is_refused(tmp_path):
    path = shutil.copy(VERSION_2 / "checkpoint-by_signs.json", tmp_path)
    other = cb.Map(lambda x: 4 * x % 1, (0, 1), lambda x: x < 1 / 3, name="by_signs")
    with pytest.raises(ValueError, match="another system"):
        cb.survival(other, 8, "uniform", 1e6, 5, replicas=8, checkpoint=path)
