"""Running independent replicas: on this machine's cores, or through any executor."""

import contextlib
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from typing import Any

import numpy as np

from .. import heartbeat
from .cores import usable_cores
from .workers import parcels

#: One replica. It must be picklable if it is to go through an executor.
Task = Callable[[np.random.Generator], Any]


def generator(seed: int, index: int) -> np.random.Generator:
    """Return stream number `index` of `seed`, which does not depend on who runs it, or when."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


def checked_executor(executor: Any) -> futures.Executor | None:
    """Return `executor` if it is one, or None."""
    if executor is not None and not isinstance(executor, futures.Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}; "
            "for Dask, pass client.get_executor()"
        )
    if isinstance(executor, getattr(futures, "InterpreterPoolExecutor", ())):
        raise TypeError("executor must use threads or processes: NumPy runs in no subinterpreter")
    return executor


def run_replicas(
    task: Task,
    seed: int,
    indices: Iterable[int],
    keep: Callable[[int, Any], None],
    advance: Callable[[int], Any],
    executor: futures.Executor | None = None,
    pause: Callable[[], None] = lambda: None,
) -> None:
    """Run `task` with each index's generator, and hand each result to `keep` as it arrives.

    Without an executor there is one thread for each core. `advance` hears of the work of threads.
    `pause` is called after each batch of results, and several times a second in between.
    """
    left = set(indices)

    def gather(pool: futures.Executor, call: Callable[[Any], tuple[Any, ...]]) -> None:
        arrivals = _arrivals(lambda i: pool.submit(*call(generator(seed, i))), sorted(left))
        with contextlib.closing(arrivals):
            for batch in arrivals:
                for index, future in sorted(batch, key=lambda pair: _failed(pair[1])):
                    keep(index, _result(future))
                    left.remove(index)
                pause()

    def listener(work: int) -> None:
        if stop.is_set():
            raise futures.CancelledError
        advance(work)

    def run(rng: np.random.Generator) -> Any:
        with heartbeat.listening(listener):
            return task(rng)

    stop, pool = threading.Event(), futures.ThreadPoolExecutor(usable_cores())
    try:
        if left and executor and not in_threads(executor):
            try:
                gather(executor, parcels(task))
            except futures.BrokenExecutor:
                message = f"the executor lost a worker and broke; running {len(left)} replicas here"
                warnings.warn(message, RuntimeWarning, stacklevel=4)
            executor = None
        if left:
            gather(executor or pool, lambda rng: (run, rng))
    finally:
        stop.set()
        pool.shutdown(wait=False)


def in_threads(executor: futures.Executor | None) -> bool:
    """Tell whether replicas would run in this process."""
    return executor is None or isinstance(executor, futures.ThreadPoolExecutor)


def _arrivals(
    submit: Callable[[int], futures.Future[Any]], indices: list[int]
) -> Generator[list[tuple[int, futures.Future[Any]]], None, None]:
    """Yield the replicas that have ended since the last time. Closing this cancels the rest."""
    pending: dict[futures.Future[Any], int] = {}
    # Unlike `futures.wait`, a callback also hears of a future that was cancelled in a queue.
    ended: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
    try:
        for index in indices:
            future = submit(index)
            pending[future] = index
            future.add_done_callback(ended.put)
        while pending:
            batch = []
            # A wait without a time limit does not hear Ctrl-C on every platform.
            with contextlib.suppress(queue.Empty):
                batch.append(ended.get(timeout=0.2))
            batch += [ended.get() for _ in range(ended.qsize())]
            yield [(pending.pop(future), future) for future in batch]
    finally:
        for future in pending:
            future.cancel()


def _failed(future: futures.Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _result(future: futures.Future[Any]) -> Any:
    try:
        return future.result()
    except futures.CancelledError as error:
        message = "the executor cancelled a replica, as it does when it is restarted or shut down"
        raise RuntimeError(message) from error
