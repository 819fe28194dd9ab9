"""`Result`: what a survival curve and a distribution have in common."""

import os
from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np

from . import files
from .text import printable, unseen_lines


class Result:
    """Probabilities with their errors and verdicts, which can be printed, saved and loaded."""

    probability: np.ndarray
    stderr: np.ndarray
    reliable: np.ndarray
    notes: tuple[str, ...]
    unseen: float
    #: The name by which a file says what it holds, and the type of each array in it.
    _KIND: ClassVar[str]
    _ARRAYS: ClassVar[dict[str, type]]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to `path` as JSON."""
        files.save(path, self._KIND, self._content())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a result that `save` wrote. A damaged file raises ValueError."""
        content = cls._decoded(files.read(files.checked_path("path", path), cls._KIND))
        content |= {name: np.array(content[name], kind) for name, kind in cls._ARRAYS.items()}
        content |= {name: tuple(content[name]) for name in ("notes", "library") if name in content}
        return cls(**{**content, "unseen": float(content.get("unseen", "nan"))})

    def _content(self) -> dict[str, Any]:
        return {name: files.plain(value) for name, value in vars(self).items()}

    @classmethod
    def _decoded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Undo what a subclass's `_content` has changed."""
        return content

    def _table(self, title: str, labels: Iterable[str]) -> str:
        rows = zip(labels, self.probability, self.stderr, self.reliable, strict=True)
        lines = [f"{x}  {p:.4e} ± {e:.1e}{'' if ok else '  not reliable'}" for x, p, e, ok in rows]
        return printable([title, *lines, *unseen_lines(self.probability, self.unseen), *self.notes])
