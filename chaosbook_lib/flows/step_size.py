"""Choosing the step of a flow, by comparing one step with two of half the length."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..orbits.engine import Engine
from ..systems.ensembles import stayed
from ..systems.system import System
from ..tracing.box import Box
from ..tracing.differences import gaps
from ..tracing.probes import sample_points
from .field import Field
from .runge_kutta import increments

#: The error of a step, over the distance that it covers: what is aimed at, and what is refused.
_GOOD, _USELESS = 1e-5, 0.5
#: No step covers more of the domain than this, lest it jump over a leak.
_FURTHEST = 1 / 8
#: The share of the points that decide. The rest may lie on a kink, or beside a pole.
_MOST = 0.9
_TRIAL_ORBITS, _TRIAL_STEPS, _TRIALS, _HALVINGS = 32, 1024, 4, 60
#: Orbits that would need more steps than this to cross the domain are those of a stiff field.
_CREEPING = 100_000
#: Slow orbits are followed for this many trials, so that their quick variables have settled.
_SETTLING = 16


class _Points(NamedTuple):
    """States, one to a row, each with its time."""

    x: np.ndarray
    t: np.ndarray


def first_guess(field: Field, box: Box) -> float:
    """Return a power of two that is a good step all over the domain."""
    points = _anywhere(box)
    speeds = _relative(box, points.x, np.transpose(field.sampled(points.t, list(points.x.T))))
    fastest = float(np.quantile(speeds, _MOST))
    longest = math.ldexp(0.5, math.frexp(_FURTHEST / fastest)[1]) if fastest > 1e-100 else 1.0
    return _shortened(field, box, points, longest)


def require_stable(field: Field, box: Box, dt: float) -> None:
    """Refuse a step that has nothing to do with the flow. Its orbits would seem to escape."""
    if not _error(field, box, _anywhere(box), dt) <= _USELESS:
        raise ValueError(
            f"dt = {dt:g} is far too long for this field, which is stiff or quick on that scale: "
            f"give dt={first_guess(field, box):.2g} or less, or leave it out"
        )


def measured(flow: System, field: Field) -> float:
    """Return a step that is also good where the orbits go. `flow` has the first guess."""
    for _ in range(_TRIALS):
        paths, dt = next(_trial_orbits(flow)), flow.step_time
        times = np.broadcast_to(np.arange(paths.shape[1]) * dt, paths.shape[:2])
        some = np.isfinite(paths).all(axis=2) & (np.arange(paths.shape[1]) % 31 == 0)
        if (better := _shortened(field, flow.box, _Points(paths[some], times[some]), dt)) == dt:
            break
        flow = flow.with_step_time(better)
    dt = flow.step_time
    if _creeps(flow):
        raise ValueError(
            f"field is stiff: it needs steps of {dt:.2g}, but its orbits hardly change in "
            f"{_CREEPING:,} of them. Replace its fast variables by the values to which they "
            f"settle, or give dt={dt:.2g} and pay for the steps"
        )
    return dt


def _anywhere(box: Box) -> _Points:
    x = sample_points(box)
    return _Points(x, np.random.default_rng(1).random(len(x)))


def _relative(box: Box, x: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Return the size of each change, beside the domain or the distance from it."""
    scales = np.maximum(np.subtract(box.upper, box.lower), np.abs(x - box.lower))
    return np.asarray(np.nan_to_num(np.abs(changes / scales).max(axis=-1), nan=np.inf))


def _error(field: Field, box: Box, points: _Points, dt: float) -> float:
    x, t = points.x.T, points.t
    with np.errstate(all="ignore"):
        whole, half = (np.array(increments(field.sampled, t, x, h)) for h in (dt, dt / 2))
        halves = half + increments(field.sampled, t + dt / 2, x + half, dt / 2)
        error, move = (
            np.quantile(_relative(box, points.x, each.T), _MOST, method="higher")
            for each in (whole - halves, halves)
        )
        return float(error and error / min(move, 1))


def _shortened(field: Field, box: Box, points: _Points, dt: float) -> float:
    for _ in range(_HALVINGS):
        if not len(points.x) or _error(field, box, points, dt) <= _GOOD:
            return dt
        dt /= 2
    raise ValueError("field must be smooth and finite in the domain, but no step is short enough")


def _trial_orbits(flow: System) -> Iterator[np.ndarray]:
    """Yield some orbits piece by piece, with NaN from where they meet the leak or run off."""
    engine = Engine(flow)
    states = np.zeros((_TRIAL_ORBITS, engine.words))
    states[:, : flow.dimension] = sample_points(flow.box, _TRIAL_ORBITS)
    while True:
        whole = engine.paths(states, _TRIAL_STEPS)
        paths = whole[:, :, : flow.dimension]
        points = paths.reshape(-1, flow.dimension)
        gone = (engine.escaped(points) | ~stayed(flow.box, points)).reshape(paths.shape[:2])
        paths[np.logical_or.accumulate(gone, axis=1)] = np.nan
        yield paths
        states = whole[:, -1].copy()


def _creeps(flow: System) -> bool:
    """Tell whether most orbits end by moving very slowly, and not because they come to rest."""
    box, ways = flow.box, []
    for paths in itertools.islice(_trial_orbits(flow), _SETTLING):
        before, after = (gaps(box, paths[:, -n], paths[:, -n - 1]) for n in (2, 1))
        move, turn = (_relative(box, paths[:, -1], each) for each in (after, after - before))
        ways.append(_relative(box, paths[:, -1], gaps(box, paths[:, -1], paths[:, 0])))
        slow = (_CREEPING * move < 1) & (ways[-1] > 1e-14)
        if 2 * slow.sum() <= _TRIAL_ORBITS:
            return False
    slow &= _CREEPING * move + _CREEPING**2 / 2 * turn < 1
    straight = turn < 4 * move / _TRIAL_STEPS + 1e-15
    lasting = ways[-1] > (1 - _TRIAL_STEPS / _CREEPING) * ways[-2]
    return 2 * int((slow & straight & lasting).sum()) > _TRIAL_ORBITS
