"""Whatever befalls the workers of a real cluster, the call ends, says why and keeps its work."""

import importlib
import json
import os
import sys
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor

import pytest
from distributed import Client, KilledWorker, LocalCluster

import chaosbook_lib as cb
from chaosbook_lib.running import workers
from chaosbook_lib.running.replicas import run_replicas

CALL = {"max_time": 2**10, "method": "uniform", "budget": 3e7, "seed": 7, "replicas": 8}
SYSTEM = cb.StandardMap()


@pytest.fixture
def client():
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    options |= {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"allowed_failures": 0}}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def finished(path):
    return len(json.loads(path.read_text())["content"]["tallies"]) if path.exists() else 0


class ThreeThenStall(Executor):
    """Run three replicas. The others stall until `then` has been called."""

    def __init__(self, client, path, then):
        self.executor, self.count, self.path, self.then = client.get_executor(), 0, path, then
        self.thread, self.first = threading.Thread(target=self.interfere, daemon=True), []
        self.thread.start()

    def submit(self, *call):
        self.count += 1
        if self.count <= 3:
            self.first.append(self.executor.submit(*call))
            return self.first[-1]
        self.first[-1].result()
        return self.executor.submit(time.sleep, 1000 + self.count)

    def interfere(self):
        while finished(self.path) < 3:
            time.sleep(0.05)
        time.sleep(0.5)
        self.then()


@pytest.mark.parametrize("mishap", ["restart", "close", "death"])
def test_a_mishap_ends_the_call_and_keeps_the_finished_replicas(tmp_path, client, mishap):
    path, (worker,) = tmp_path / "run.json", client.run(os.getpid).values()
    then, error, cause = {
        "restart": (client.restart, RuntimeError, "restarted or shut down"),
        "close": (client.close, RuntimeError, "restarted or shut down"),
        "death": (lambda: os.kill(worker, 9), KilledWorker, "died"),
    }[mishap]
    executor = ThreeThenStall(client, path, then)
    with pytest.raises(error, match=cause) as caught:
        cb.survival(SYSTEM, **CALL, executor=executor, checkpoint=path)
    executor.thread.join()
    assert "holds 3 of 8 replicas" in caught.value.__notes__[-1]
    resumed, unbroken = cb.survival(SYSTEM, **CALL, checkpoint=path), cb.survival(SYSTEM, **CALL)
    assert resumed.probability.tolist() == unbroken.probability.tolist()


def test_what_the_workers_lack_is_named_and_they_live_on(tmp_path, client, monkeypatch):
    (tmp_path / "only_here.py").write_text(
        "K = 3\ndef rule(x):\n    return K * x % 1\ndef task(rng):\n    return 1\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    module, before = importlib.import_module("only_here"), client.run(os.getpid)
    with pytest.raises(ModuleNotFoundError, match="only_here"):
        run_replicas(module.task, 1, [1, 2], print, print, client.get_executor())

    # A traced rule needs no module there, and keeps the constants that it was made with.
    module.K = 5
    system = cb.Map(module.rule, (0, 1), lambda x: x < 0.2)
    result = cb.survival(
        system, times=[8], method="uniform", budget=1e6, seed=1, executor=client.get_executor()
    )
    assert abs(result.probability[0] - 0.8**8) < 4 * result.stderr[0]

    monkeypatch.setattr(workers, "_HERE", "9.9")
    with pytest.raises(RuntimeError, match=r"but the caller runs 9\.9"):
        cb.survival(SYSTEM, **CALL, executor=client.get_executor())
    monkeypatch.undo()

    client.run(exec, "import sys; sys.modules['chaosbook_lib.running.workers'] = None", {})
    with pytest.raises(ModuleNotFoundError, match="chaosbook_lib"):
        cb.survival(SYSTEM, **CALL, executor=client.get_executor())
    assert client.run(os.getpid) == before
    del sys.modules["only_here"]


def test_a_pool_that_drops_its_queue_does_not_hang_the_call():
    pool, kept = ThreadPoolExecutor(1), {}
    submitted = threading.Event()

    def task(rng):
        submitted.wait()
        pool.shutdown(wait=False, cancel_futures=True)

    with pytest.raises(RuntimeError, match="cancelled a replica"):
        run_replicas(task, 1, [1, 2, 3], kept.__setitem__, print, pool, submitted.set)
