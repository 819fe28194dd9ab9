"""How many threads this process can keep busy."""

import contextlib
import math
import os
from pathlib import Path

import numba

#: The files that hold a quota and its period, in version 2 and in version 1 of control groups.
_QUOTAS = ("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")


def usable_cores(groups: Path = Path("/sys/fs/cgroup")) -> int:
    """Return NUMBA_NUM_THREADS if it is set, and otherwise the cores within a container's quota."""
    cores: int = getattr(numba.config, "NUMBA_NUM_THREADS", 1)
    if "NUMBA_NUM_THREADS" not in os.environ:
        for names in _QUOTAS:
            with contextlib.suppress(OSError, ValueError):  # no such file, or the quota "max"
                text = " ".join((groups / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    return min(cores, math.ceil(quota / period))
    return cores
