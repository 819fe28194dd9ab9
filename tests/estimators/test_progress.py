import io
import sys
from types import SimpleNamespace

import numba

import chaosbook_lib as cb
from chaosbook_lib.running import meter as progress

CALL = {"system": cb.StandardMap(), "max_time": 2**10, "method": "uniform", "budget": 3e7}


def test_a_log_gets_whole_lines_and_few(capsys):
    cb.survival(**CALL, progress=False)
    assert capsys.readouterr().err == ""
    cb.survival(**CALL, progress=True)
    log = capsys.readouterr().err
    assert "\r" not in log and log.splitlines()[-1].startswith("30.0M/30.0M iterations")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_run_that_ends_under_its_budget_fills_the_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.Meter(100, delay=0) as meter:
        meter.advance(89)
    last = terminal.getvalue().split("\r")[-1]
    assert last.startswith("100%|") and "89.0/100 iterations" in last


def test_a_terminal_gets_a_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    cb.survival(**CALL, progress=True)
    assert "\r100%|" in terminal.getvalue() and terminal.getvalue().count("\n") == 1


def test_a_day_fills_few_lines_of_a_log(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    meter = progress.Meter(86400, 2)
    for clock[0] in range(86400):
        meter.advance(1)
        meter._show_if_due()
    assert 144 <= len(capsys.readouterr().err.splitlines()) <= 150


def test_compiling_is_named_and_kept_out_of_the_prediction(monkeypatch):
    clock, seen = [0], []
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))

    def slow_to_compile():
        pass

    @numba.extending.overload(slow_to_compile)
    def _():
        clock[0] = 1000
        seen.append(meter.status())
        return lambda: None

    with progress.Meter(111, delay=10**6) as meter:
        meter.advance(1)
        numba.njit(lambda: slow_to_compile())()
        assert set(seen) == {"compiling"} and meter.status() == "running"
        clock[0] += 5
        meter.advance(10)
        assert meter.status() == "about 00:50 left"
