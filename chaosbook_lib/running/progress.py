"""Whether a call shows its progress."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import Any

from ..heartbeat import listening


@contextlib.contextmanager
def progress_bar(total: float | None, shown: bool | None) -> Iterator[Callable[[int], Any]]:
    """Show this thread's beats on a bar, and yield the function that advances it.

    With `shown` None, the bar appears after two seconds, and never in the book's build.
    """
    if shown is not None and not isinstance(shown, bool):
        raise TypeError(f"progress must be True, False or None, not {shown!r}")
    if shown is False or (shown is None and os.environ.get("CHAOSBOOK_STATIC")):
        yield lambda work: None
        return
    from .meter import Meter  # tqdm would slow every import of the library

    with Meter(total, 0 if shown else 2) as meter, listening(meter.advance):
        yield meter.advance
