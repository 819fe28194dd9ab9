"""Showing progress: on a bar in a terminal or a notebook, and in a few lines in a log."""

import sys
import threading
import time
import warnings
from typing import Any, Self

from numba.core import event
from tqdm import tqdm

#: In a log, the seconds between lines double from the first of these to the second.
_FIRST_GAP, _LONGEST_GAP = 10.0, 600.0
#: The seconds of sampling that a prediction needs.
_EVIDENCE = 3.0


class Meter(event.Listener):
    """Counts iterations from any thread. Time spent compiling is named, and predicts nothing."""

    def __init__(self, total: float | None, delay: float) -> None:
        self._total, self._done, self._lock = total, 0.0, threading.Lock()
        self._began = self._last = time.monotonic()
        self._due, self._gap = self._began + delay, _FIRST_GAP
        self._compiling, self._shown = 0, False
        self._timed_work = self._timed_seconds = 0.0
        self._bar: Any = None
        self._closed = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __enter__(self) -> Self:
        event.register("numba:compile", self)
        self._show_if_due()
        self._painter.start()
        return self

    def __exit__(self, *error: object) -> None:
        event.unregister("numba:compile", self)
        self._closed.set()
        self._painter.join()
        if self._shown:
            self._show("stopped" if error[0] else "done")
        if self._bar is not None:
            self._bar.close()

    def advance(self, work: int) -> None:
        """Count `work` iterations."""
        with self._lock:
            if work:
                now = time.monotonic()
                if self._done:  # the first report may be the work in a checkpoint
                    self._timed_work += work
                    self._timed_seconds += now - self._last
                self._done, self._last = self._done + work, now

    def on_start(self, _: object) -> None:
        with self._lock:
            self._compiling += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._compiling, self._last = max(self._compiling - 1, 0), time.monotonic()

    def status(self) -> str:
        """Say what the run is doing, or how long it will take."""
        if self._compiling:
            return "compiling"
        if self._total is None or self._timed_seconds < _EVIDENCE or self._done >= self._total:
            return "running"
        left = (self._total - self._done) * self._timed_seconds / self._timed_work
        return f"about {tqdm.format_interval(left)} left"

    def _paint(self) -> None:
        while not self._closed.wait(0.25):
            self._show_if_due()

    def _show_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self._show(self.status())

    def _show(self, status: str) -> None:
        self._shown, now = True, time.monotonic()
        done = min(self._done, self._total or self._done)  # a budget is rough
        count = "/".join(tqdm.format_sizeof(n) for n in (done, self._total) if n is not None)
        text = f"{count} iterations in {tqdm.format_interval(now - self._began)}, {status}"
        if self._bar is None and not _is_live():
            print(text, file=sys.stderr, flush=True)
            self._due, self._gap = now + self._gap, min(2 * self._gap, _LONGEST_GAP)
            return
        if self._bar is None:
            layout = "{percentage:3.0f}%|{bar}| {desc}" if self._total else "{desc}"
            self._bar = _bar_class()(total=self._total, bar_format=layout, desc=text)
        # A run may end under its budget, and a notebook paints an unfilled bar red.
        self._bar.n = (self._total or done) if status == "done" else done
        self._bar.set_description_str(text)


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def _is_live() -> bool:
    """Tell whether a line on the standard error can be redrawn."""
    return _in_notebook() or bool(sys.stderr and sys.stderr.isatty())


def _bar_class() -> Any:
    if not _in_notebook():
        return tqdm
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets, a text bar is good enough
        from tqdm.auto import tqdm as bar
    return bar
