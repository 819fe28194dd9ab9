"""`Original`: a function as it was typed, which has the last word on what stands in for it."""

import inspect
import threading
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from .box import Box
from .copying import is_library
from .probes import sample_points

#: A state that is moved by this share of its size has changed by rounding alone.
_NUDGE = 2.0**-44


class Verdict(NamedTuple):
    """For each point, whether a stand-in gives another value than the function."""

    #: It does, and also all round the point.
    differs: np.ndarray
    #: It does, but the point is on a jump, and the last bits decide the side.
    on_a_jump: np.ndarray


class Original:
    """A copy of a reader's function, tried on some points of the box.

    Parameters
    ----------
    name
        "rule" and "inverse" return a state, "leak" a truth value, and others numbers.
    form
        What it takes: one "array", or one number for each of the "axes".
    """

    def __init__(self, name: str, function: Any, form: str, box: Box, size: int) -> None:
        self.name, self.function, self.form, self.box, self.size = name, function, form, box, size
        self._lock = threading.Lock()  # it may write to a buffer of its own

    def __reduce__(self) -> tuple[Any, ...]:
        packed = cloudpickle.dumps(self.function)
        return _unpacked, (self.name, packed, self.form, self.box, self.size)

    def with_function(self, function: Any) -> "Original":
        """Return the same for another copy of the function."""
        return Original(self.name, function, self.form, self.box, self.size)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Return a row for each point: ∞ after a division by 0 or an overflow, NaN on failure."""
        call, rows = taking(self.form, self.function), np.empty((len(points), self.size))
        with self._lock, np.errstate(all="ignore"):
            for point, row in zip(points.tolist(), rows, strict=True):
                try:
                    row[:] = np.array(call(point), dtype=float).ravel()
                except Exception as error:
                    row[:] = np.inf if isinstance(error, ArithmeticError) else np.nan
        return rows

    def judge(self, stand_in: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> Verdict:
        """Compare `stand_in` with the function at each of `points`."""
        wanted, differs, on_a_jump = self(points), *np.zeros((2, len(points)), bool)
        with np.errstate(all="ignore"):
            found = stand_in(points)
            for i in np.flatnonzero(~self._agree(found, wanted, self.box.periodic)):
                around = self._around(points[i])
                nearby = stand_in(around)
                if np.isnan(wanted[i]).any():
                    differs[i] = np.isnan(self(around)).any(axis=1).all()
                elif not _may_round_to(nearby, wanted[i], self._tolerance(wanted[i])):
                    differs[i] = not self._agree(nearby, wanted[i], self.box.periodic).any()
                # A rule that wraps an axis itself may land on either end of it.
                on_a_jump[i] = not self._agree(found[[i]], wanted[i], True, looser=100)[0]
        return Verdict(differs, on_a_jump & ~differs)

    def _agree(
        self, found: np.ndarray, wanted: np.ndarray, periodic: Any, looser: float = 1
    ) -> np.ndarray:
        gaps = found - wanted
        if self.name in ("rule", "inverse"):
            periods = np.subtract(self.box.upper, self.box.lower)
            gaps -= np.multiply(periodic, periods) * np.rint(gaps / periods)
        # A NaN that a rule returns stops the run, but one from a leak would pass for True.
        both_fail = np.isnan(wanted) & ~np.isfinite(found) & (self.name != "leak")
        close = np.abs(gaps) <= looser * self._tolerance(wanted)
        return (close | np.isinf(wanted)).all(axis=1) | both_fail.any(axis=1)

    def _tolerance(self, wanted: np.ndarray) -> np.ndarray:
        widths, size = np.subtract(self.box.upper, self.box.lower), np.abs(wanted)
        scale = widths if self.name in ("rule", "inverse") else widths.min()
        return 1e-7 * np.minimum(size, scale) + 1e-13 * size + 1e-9 * np.minimum(scale, 1)

    def _around(self, point: np.ndarray) -> np.ndarray:
        shares = 2 * np.random.default_rng(0).random((8, len(point))) - 1
        size = np.maximum(np.abs(point), np.minimum(np.subtract(self.box.upper, self.box.lower), 1))
        return point + np.concatenate([shares, -shares]) * size * _NUDGE


def _unpacked(name: str, packed: bytes, *rest: Any) -> Original:
    return Original(name, cloudpickle.loads(packed), *rest)


def _may_round_to(nearby: np.ndarray, wanted: np.ndarray, tolerance: np.ndarray) -> bool:
    """Tell whether `wanted` is about as close to the values `nearby` as they are to each other."""
    low, high = np.fmin.reduce(nearby), np.fmax.reduce(nearby)
    room = np.where(high > low, 4 * (high - low), 0) + tolerance
    at_a_pole = np.isinf(wanted) | (np.minimum(np.abs(wanted), high - low) > 1e10)
    return bool((((low - room <= wanted) & (wanted <= high + room)) | at_a_pole).all())


def taking(form: str, function: Any) -> Callable[[Any], Any]:
    """Return `function` as a function of a sequence, which it is free to write to."""
    if form == "array":
        return lambda state: function(np.array(state))
    return lambda state: function(*state)


def tried(name: str, function: Any, box: Box, shape: tuple[int, ...]) -> Original:
    """Find the form of argument that `function` takes, and check what it returns."""
    errors = []
    for form in _forms(function, len(box.lower)):
        try:
            for point in sample_points(box):
                _check_value(name, taking(form, function), point, shape)
            return Original(name, function, form, box, int(np.prod(shape)))
        except ValueError as error:
            errors.append(error)
    raise errors[0] from None


def _forms(function: Any, dimension: int) -> list[str]:
    try:
        signature = inspect.signature(function)
        signature.bind(None)
    except TypeError:
        return ["axes"]
    except ValueError:  # a function written in C has no signature
        return ["axes", "array"]
    if dimension == 1:
        return ["axes", "array"]
    return ["array", "axes"] if len(signature.parameters) in (1, dimension) else ["array"]


def _check_value(name: str, function: Any, point: np.ndarray, shape: tuple[int, ...]) -> None:
    wanted = "True or False" if name == "leak" else f"finite real numbers with the shape {shape}"
    try:
        with np.errstate(all="ignore"):
            value = np.array(function(point.tolist()))
    except Exception as error:
        stack = traceback.walk_tb(error.__traceback__)
        own = [entry for entry in stack if not is_library(entry[0].f_globals.get("__name__"))]
        lines = traceback.StackSummary.extract(iter(own[-1:])).format()
        message = f"{name} must return {wanted}, but at {point} raised {error!r}"
        raise ValueError("\n".join([message, *lines]).rstrip()) from None
    fits = value.shape == shape or value.size == np.prod(shape) == 1
    kinds = {"leak": "b", "f": "bfi"}.get(name, "fi")
    if not (fits and value.dtype.kind in kinds and np.isfinite(value).all()):
        raise ValueError(f"{name} must return {wanted}, but at {point} gave {value.tolist()!r}")
