import contextlib
import io
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import chaosbook_lib as cb
from chaosbook_lib.running import checkpoint
from chaosbook_lib.running.cores import usable_cores

CALL = {"max_time": 2**14, "method": "splitting", "budget": 4e9, "seed": 7}
SMALL = {**CALL, "max_time": 2**10, "budget": 3e7}
SYSTEM = cb.StandardMap()


def assert_same(one, other):
    for name, value in vars(one).items():
        np.testing.assert_equal(getattr(other, name), value, err_msg=name)


def finished(path):
    return len(json.loads(path.read_text())["content"]["tallies"]) if path.exists() else 0


def wait_for_a_replica(path):
    deadline = time.monotonic() + 300
    while not finished(path):
        assert time.monotonic() < deadline
        time.sleep(0.005)


def kill_in_mid_run(path, find_worker):
    """Return a started thread, and a list that will hold the replicas done at the kill."""
    done = []

    def kill():
        wait_for_a_replica(path)
        os.kill(find_worker(), signal.SIGKILL)
        done.append(finished(path))

    thread = threading.Thread(target=kill)
    thread.start()
    return thread, done


def processes():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def unbroken():
    return cb.survival(SYSTEM, **CALL)


@pytest.mark.parametrize(
    ("system", "method"),
    [
        (SYSTEM, "uniform"),
        (SYSTEM, "splitting"),
        (SYSTEM, "shooting"),
        (cb.PomeauManneville(), "auto"),
    ],
    ids=repr,
)
def test_one_seed_gives_the_same_bits_on_any_number_of_threads(system, method):
    call = {**SMALL, "method": method}
    expected = cb.survival(system, **call)
    for threads in (1, 5):
        with ThreadPoolExecutor(threads) as pool:
            assert_same(cb.survival(system, **call, executor=pool), expected)
    assert (cb.survival(system, **{**call, "seed": 8}).probability != expected.probability).any()


def test_own_maps_and_chains_run_on_a_process_pool(own_standard):
    walk = cb.Walk(cb.OpenTent(), cb.EscapeTime(9), cb.HalfNormal(cb.EscapeCondition(2)), range(11))
    with processes() as pool:
        assert_same(
            cb.survival(own_standard, **SMALL, executor=pool), cb.survival(own_standard, **SMALL)
        )
        assert_same(
            cb.metropolis(walk, steps=1e4, seed=1, executor=pool),
            cb.metropolis(walk, steps=1e4, seed=1),
        )


def test_a_process_pool_loses_a_worker(tmp_path, unbroken):
    path = tmp_path / "run.json"
    with processes() as pool, pytest.warns(RuntimeWarning, match="lost a worker"):
        worker = pool.submit(os.getpid).result()
        thread, done = kill_in_mid_run(path, lambda: worker)
        result = cb.survival(SYSTEM, **CALL, executor=pool, checkpoint=path)
    thread.join()
    assert done[0] < 16
    assert_same(result, unbroken)


def test_a_dask_cluster_loses_a_worker(tmp_path, unbroken):
    from distributed import Client, LocalCluster

    path = tmp_path / "run.json"
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    with (
        LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        worker = min(client.run(os.getpid).values())
        thread, done = kill_in_mid_run(path, lambda: worker)
        result = cb.survival(SYSTEM, **CALL, executor=client.get_executor(), checkpoint=path)
        thread.join()
    assert done[0] < 16
    assert_same(result, unbroken)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_result(tmp_path, unbroken, stop):
    path = tmp_path / "run.json"
    program = f"""
import signal, chaosbook_lib as cb
signal.signal(signal.SIGINT, signal.default_int_handler)
cb.survival(cb.StandardMap(), **{CALL}, checkpoint={str(path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as process:
        wait_for_a_replica(path)
        process.send_signal(stop)
    done = finished(path)
    assert process.returncode != 0 and 0 < done < 16

    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *args):
            self.submitted += 1
            return super().submit(*args)

    with Counting(2) as pool:
        assert_same(cb.survival(SYSTEM, **CALL, checkpoint=path, executor=pool), unbroken)
    assert pool.submitted == 16 - done


def test_without_a_seed_a_checkpoint_supplies_its_own(tmp_path):
    call = {**SMALL, "seed": None, "checkpoint": tmp_path / "run.json"}
    assert_same(cb.survival(SYSTEM, **call), cb.survival(SYSTEM, **call))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 8},
        {"budget": 4e7},
        {"max_time": 512},
        {"method": "uniform"},
        {"replicas": 8},
        {"system": cb.StandardMap(2.2)},
    ],
    ids=str,
)
def test_a_checkpoint_from_other_arguments_is_refused_and_kept(tmp_path, change):
    call = {"system": SYSTEM, **SMALL, "checkpoint": tmp_path / "run.json"}
    cb.survival(**call)
    before = call["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=f"another .*{next(iter(change))}"):
        cb.survival(**{**call, **change})
    assert call["checkpoint"].read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[:-40],
        lambda b: b"",
        lambda b: b"[]",
        lambda b: b.replace(b'"total": ', b'"total": 1'),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_kept(tmp_path, damage):
    path = tmp_path / "run.json"
    cb.survival(SYSTEM, **SMALL, checkpoint=path)
    path.write_bytes(before := damage(path.read_bytes()))
    with pytest.raises(ValueError, match="damaged"):
        cb.survival(SYSTEM, **SMALL, checkpoint=path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_result_survives_saving(tmp_path):
    with pytest.warns(cb.SamplingWarning):
        result = cb.survival(SYSTEM, 2**22, "splitting", 1e7, seed=1)
    result.save(tmp_path / "curve.json")
    loaded = cb.Survival.load(str(tmp_path / "curve.json"))
    assert_same(loaded, result)
    assert (
        loaded.system == {"name": "StandardMap", "K": 2.1, "leak": 0.1} and np.inf in loaded.stderr
    )


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "file.json"
    result = cb.survival(SYSTEM, **SMALL, checkpoint=path)
    with pytest.raises(ValueError, match="holds a chaosbook checkpoint"):
        cb.Survival.load(path)
    result.save(path)
    path.write_text(path.read_text().replace('"version": 3', '"version": 99'))
    with pytest.raises(ValueError, match="format version 99"):
        cb.Survival.load(path)


def test_quick_replicas_share_their_writes(tmp_path, monkeypatch):
    # On this clock a replica takes 1, and a write 1 for each replica in it.
    clock, write = [0], checkpoint.files.write

    def slow_write(path, kind, content):
        clock[0] += len(content["tallies"])
        write(path, kind, content)

    monkeypatch.setattr(checkpoint.files, "write", slow_write)
    monkeypatch.setattr(checkpoint, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    state = checkpoint.Checkpoint(path := tmp_path / "run.json", checkpoint.Identity(SYSTEM, {}), 1)
    for index in range(1024):
        clock[0] += 1
        state.keep(index, checkpoint.Tally([1.0], 1, 1, 1))
        state.save_if_rested()
    assert clock[0] < 3 * 1024 and finished(path) < 1024
    clock[0] += 20 * 1024
    state.save_if_rested()
    assert finished(path) == 1024


def test_a_result_names_its_library_and_the_path_of_its_rule(tmp_path):
    def rule(x):
        return float(str(3 * x)) % 1

    system = cb.Map(rule, (0, 1), lambda x: x < 1 / 3, name="σ")
    result = cb.survival(system, 4, "uniform", 1e4, seed=1)
    assert (result.path, result.library) == ("python", (cb.__version__,))
    for encoding in ("cp1252", "ascii"):
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as file:
            print(result, flush=True)
        assert b"(not traced: run in Python) by uniform: P(t_e >= t)" in file.buffer.getvalue()


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
    ],
)
def test_threads_keep_to_the_quota_of_a_container(tmp_path, monkeypatch, files, cores):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 64)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert usable_cores(tmp_path) == 64
