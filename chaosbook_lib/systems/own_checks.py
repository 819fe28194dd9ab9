"""Checks on a reader's map, so that a mistake shows at once."""

import math
import reprlib
import warnings
from typing import Any

import numpy as np

from ..checks import SamplingWarning
from ..tracing.box import Box
from ..tracing.differences import gaps, sampled_differences
from ..tracing.evaluation import bounds as bounds_over
from ..tracing.expression import Symbol
from ..tracing.probes import sample_points
from ..tracing.program import Program
from ..tracing.reading import Traced

MAX_DIMENSION = 2048
LEAK_SAMPLES, _MOST_NUMBERS = 2**15, 2**21


def checked_box(domain: Any, periodic: Any) -> Box:
    """Read a domain such as (0, 1) or [(0, 1), (−4, 4)], with its periodic axes."""
    wanted = f"domain must be (lower, upper), or 1 to {MAX_DIMENSION} such pairs of finite numbers"
    given = reprlib.repr(domain)
    try:
        bounds = np.array(domain, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise TypeError(f"{wanted}, not {given}") from None
    if bounds.shape[1:] != (2,) or not 1 <= len(bounds) <= MAX_DIMENSION:
        raise ValueError(f"{wanted}, not an array of the shape {bounds.shape}")
    if not (np.isfinite(bounds).all() and (bounds[:, 0] < bounds[:, 1]).all()):
        raise ValueError(f"{wanted} with lower < upper, not {given}")
    flags = np.asarray(periodic)
    if flags.dtype != bool or flags.shape not in ((), (len(bounds),)):
        wanted = "periodic must be True, False, or one of them for each axis"
        raise ValueError(f"{wanted}, not {reprlib.repr(periodic)}")
    columns = (bounds[:, 0], bounds[:, 1], np.broadcast_to(flags, len(bounds)))
    return Box(*(tuple(column.tolist()) for column in columns))


def partly_wrong(program: Program, symbols: dict[str, list[Symbol]]) -> set[str]:
    """Refuse a Jacobian or an inverse that does not belong to the rule.

    One that fails on a small part only is named in a warning and in the result, to be left out.
    """
    box, points, errors = program.box, program.probes, {}
    if "jacobian" in symbols:
        traced = program.traced
        slopes = (
            program.jacobians_at(points)
            if traced
            else sampled_differences(box, lambda x: program.sampled(program.step, x), points)
        )
        given = program.sampled(symbols["jacobian"], points)
        error = np.abs(given - slopes.reshape(given.shape)).max(axis=1)
        error /= 1 + np.abs(given).max(axis=1)
        complaint = "jacobian must return ∂F_i/∂x_j as [i][j], but it disagrees with rule"
        errors[complaint] = error, None if traced else "jacobian"
    for inverse in program.inverses:
        returned = program.sampled(inverse, program.sampled(program.step, points))
        widths = np.subtract(box.upper, box.lower)
        error = np.abs(gaps(box, returned, points) / widths).max(axis=1)
        errors["inverse must undo rule, but inverse(rule(x)) is not x"] = error, "inverse"
    # The moves that use an inverse take starts from the leak to be uniform.
    if program.from_leak and not program.large:
        complaint = 'starts must be "domain" for a rule that does not preserve area'
        errors[complaint] = program.area_changes(points), "inverse" if program.inverses else None

    wrong = set()
    used = np.ones(len(points), bool)
    if program.leak is not None and not program.from_leak:
        used = program.sampled([program.leak], points)[:, 0] == 0
    for complaint, (error, culprit) in errors.items():
        if np.mean(error[:64] <= 1e-5) < 0.9:
            raise ValueError(complaint)
        if culprit and (failed := used & (error > 1e-2)).any():
            wrong.add(culprit)
            message = f"{complaint}, as at {points[failed.argmax()]}; {culprit} is left out"
            warnings.warn(message, SamplingWarning, stacklevel=3)
    return wrong


def usual_duration(program: Program, reading: Traced) -> float:
    """Return a power of two just below the mean duration of a step, outside the leak."""
    if reading.noisy:
        raise ValueError(
            "duration must be deterministic: let the rule draw it, as an axis of the state"
        )
    points = sample_points(program.box, 256)
    if program.leak is not None:
        outside = program.sampled([program.leak], points)[:, 0] == 0
        points = points[outside] if outside.any() else points
    durations = program.sampled(reading.outputs, points)[:, 0]
    if (wrong := ~(durations >= 0)).any() or not durations.any():
        found = f"at {points[wrong.argmax()]} gave {durations[wrong.argmax()]}"
        raise ValueError(f"duration must be at least 0, and not always 0, but {found}")
    # A few endless flights must not make every step of the samplers long.
    mean = np.minimum(durations, 8 * np.median(durations[durations > 0])).mean()
    return math.ldexp(0.5, math.frexp(mean * (1 + 1e-9))[1])


def check_leak(program: Program, leak: Symbol, is_flow: bool = False) -> None:
    """Refuse a leak that holds everything or nothing, and warn of one that no orbit met.

    The steps of a flow are too short for a few of them to tell.
    """
    box = program.box
    samples = min(LEAK_SAMPLES, _MOST_NUMBERS // len(box.lower))
    leaking = program.sampled([leak], sample_points(box, samples))
    if leaking.all():
        raise ValueError("leak must leave part of the domain out, but it holds every point tried")
    if (
        leaking.any()
        or program.sampled([leak], sample_points(program.around_leak(), samples // 8)).any()
    ):
        return
    points = sample_points(box, 256)
    for _ in range(0 if program.from_leak or is_flow else 256):
        points = program.sampled(program.step, points)
        if program.sampled([leak], points).any():
            return
    far = np.where(box.periodic, 0, np.inf)
    reach = (box.lower - far).tolist(), (box.upper + far).tolist()
    if program.from_leak or not bounds_over(leak.tape, leak.place, *reach)[1]:
        raise ValueError("leak must be reached by some orbits, but none of those tried met it")
    if not (program.noisy or is_flow):  # noise may reach it rarely, and `hitting` is made for that
        warnings.warn("none of the orbits tried met the leak", SamplingWarning, stacklevel=3)
