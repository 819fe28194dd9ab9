"""`Result`: what every kind of result has."""

import csv
import io
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .. import checks
from . import covariance, files, fits
from .text import dropped_lines, printable, unseen_lines

_PACKED = ("orbits", "weights", "spread", "step_error")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Shared:
    """The fields that come last in every kind of result."""

    #: The orbits that `keep` asked for, with the shape (n, t + 1) or (n, t + 1, axes). For a system
    #: with a time of its own, the second axis runs in even steps from 0 to t.
    orbits: np.ndarray | None = None
    #: The probability that each of the `orbits` stands for.
    weights: np.ndarray | None = None
    #: The share of starts that ran off during a burn-in. Probabilities refer to the others.
    dropped: float = 0.0
    #: What `covariance` is made from. None in a file that does not record it.
    spread: np.ndarray | None = None
    #: For a flow, how far each value moved when the step was halved, sampling errors included.
    step_error: np.ndarray | None = None


class Result(_Shared):
    """Probabilities with their errors and verdicts, which can be printed, fitted and saved."""

    probability: np.ndarray
    stderr: np.ndarray
    reliable: np.ndarray
    notes: tuple[str, ...]
    unseen: float
    #: The name by which a file says what it holds, and the type of each array in it.
    _KIND: ClassVar[str]
    _ARRAYS: ClassVar[dict[str, type]]
    #: Whether of any two events one holds the other, and the sign of a fitted value in the form.
    _NESTED: ClassVar[bool]
    _SIGN: ClassVar[int] = -1

    @property
    def covariance(self) -> np.ndarray:
        """The covariance of `probability`, whose diagonal is the square of `stderr`.

        It is exact for counted values. Otherwise it comes from the independent runs, and its rank
        is below their number. Off the diagonal it is NaN for a file that does not record it.
        """
        size, known = len(self.stderr), (self.probability > 0) & (self.stderr < np.inf)
        result = np.full((size, size), np.nan if self.spread is None else 0.0)
        if self.spread is not None:
            p = self.probability[known]
            result[np.ix_(known, known)] = self._covariance_of_logs(known) * p * p[:, None]
        np.fill_diagonal(result, self.stderr**2)
        return result

    def fit(self, form: str, start: float | None = None, stop: float | None = None) -> fits.Fit:
        """Fit the reliable values from `start` to `stop`, and warn if they do not follow the form.

        Parameters
        ----------
        form
            "exponential" for exp(−value · t), or "power" for t^(−value). For a `Hitting`, which
            rises, the sign is +. For a `Distribution` it is the density at the centres of the
            finite bins that is fitted, with E in the place of t.
        """
        form = checks.choice("form", form, ("exponential", "power"))
        first = -math.inf if start is None else checks.real("start", start, ends="[]")
        last = math.inf if stop is None else checks.real("stop", stop, first, ends="(]")
        if self.spread is None:
            raise ValueError("a fit needs the covariance, which this file does not record")
        x, widths = self._places()
        used = (
            self.reliable & (self.probability > 0) & (widths < np.inf) & (first <= x) & (x <= last)
        )
        used &= ((x > 0) | (form != "power")) & np.isin(
            np.arange(len(x)), np.unique(x, return_index=True)[1]
        )
        if (count := int(used.sum())) < 2:
            raise ValueError(f"start and stop must hold 2 reliable values to fit, not {count}")
        x, y = x[used].astype(float), np.log((self.probability / widths)[used])
        along, logs = np.log(x) if form == "power" else x, self._covariance_of_logs(used)
        height, slope, error, follows = fits.line(along, y, logs, self._NESTED)
        if not follows:
            message = (
                f"the form {form!r} does not fit from {x.min():g} to {x.max():g}; try a later start"
            )
            warnings.warn(message, checks.SamplingWarning, stacklevel=2)
        with np.errstate(over="ignore"):
            prefactor = float(np.exp(height))
        return fits.Fit(
            form, self._SIGN * slope, error, prefactor, float(x.min()), float(x.max()), follows
        )

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a line of names, and a row for each value. Only `save` keeps the rest."""
        columns = {**self._columns(), "probability": self.probability, "stderr": self.stderr}
        columns["reliable"] = self.reliable
        columns |= {} if self.step_error is None else {"step_error": self.step_error}
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerows(
            [columns, *zip(*(each.tolist() for each in columns.values()), strict=True)]
        )
        files.replace(files.checked_path("path", path), text.getvalue())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to `path` as JSON."""
        files.save(path, self._KIND, self._content())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a result that `save` wrote. A damaged file raises ValueError."""
        content = cls._decoded(files.read(files.checked_path("path", path), cls._KIND))
        content |= {name: np.array(content[name], kind) for name, kind in cls._ARRAYS.items()}
        content |= {name: tuple(content[name]) for name in ("notes", "library") if name in content}
        content |= {name: files.unpacked(content[name]) for name in _PACKED if content.get(name)}
        return cls(**{**content, "unseen": float(content.get("unseen", "nan"))})

    def _columns(self) -> dict[str, np.ndarray]:
        """Return the columns of a table that say what each value is the probability of."""
        raise NotImplementedError

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where each value stands in a fit, and what it is divided by."""
        raise NotImplementedError

    def _covariance_of_logs(self, used: np.ndarray) -> np.ndarray:
        assert self.spread is not None
        return covariance.of_logs(
            self.spread[:, used], self.probability[used], self.stderr[used], self._NESTED
        )

    def _content(self) -> dict[str, Any]:
        return {
            name: files.packed(value) if name in _PACKED else files.plain(value)
            for name, value in vars(self).items()
            if not (value is None and name in _PACKED) and not (name == "dropped" and not value)
        }

    @classmethod
    def _decoded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Undo what a subclass's `_content` has changed."""
        return content

    def _table(self, title: str, labels: Iterable[str]) -> str:
        errors = [f"{error:.1e}" for error in self.stderr]
        if self.step_error is not None:
            errors = [
                f"{a}  step_error {b:.1e}" for a, b in zip(errors, self.step_error, strict=True)
            ]
        rows = zip(labels, self.probability, errors, self.reliable, strict=True)
        lines = [f"{x}  {p:.4e} ± {e}{'' if ok else '  not reliable'}" for x, p, e, ok in rows]
        lines += unseen_lines(self.probability, self.unseen) + dropped_lines(self.dropped)
        return printable([title, *lines, *self.notes])
