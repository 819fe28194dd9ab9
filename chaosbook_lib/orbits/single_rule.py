"""Building the `Rule` by which a chain's kernel calls emitted code."""

import math
from typing import NamedTuple

import numpy as np

from ..arithmetic.fixed import to_words, words_in
from ..arithmetic.tuples import State
from ..systems.system import System
from ..tracing.code import Code
from ..tracing.program import LEAP_WORK
from . import operations, stepping
from .fold import TracedFold
from .operations import Operation
from .single import Functions, Rule
from .stepping import TIME, Course, Lane
from .trackers import Stretch

#: The key of a chain's dither, which makes each orbit a function of its start.
DITHER_KEY = 0x3FE779B97F4A7C15


class _Compiled(NamedTuple):
    codes: dict[str, Code]
    #: The rows where the stretch and the scratch begin, and the number of rows.
    stretch: int
    scratch: int
    rows: int
    dearest: int


class SingleOrbit:
    """A `rule`, with the code and the memory that it points to. Each thread needs its own.

    Parameters
    ----------
    fold
        None for orbits that end in the leak.
    directions
        The tangent vectors to carry, or None if no slope is ever needed.
    """

    def __init__(
        self,
        system: System,
        bits: int | None,
        fold: TracedFold | None,
        directions: np.ndarray | None,
    ) -> None:
        self.bits, self._fold, self._directions = bits, fold, directions
        self._dynamics = dynamics = system.dynamics
        key = "single", bits, fold, None if directions is None else directions.tobytes()
        self._compiled = compiled = dynamics.cached(key, self._compile)
        self._memory = np.zeros(compiled.rows)
        address, codes = self._memory.ctypes.data, compiled.codes
        found = {name: code.instructions.ctypes.data for name, code in codes.items()}
        self.rule = Rule(
            system.box,
            Functions(*(found.get(name, 0) for name in Functions._fields)),
            memory=address,
            stretch=address + 8 * compiled.stretch,
            scratch=address + 8 * compiled.scratch,
            bits=bits or 53,
            shares=operations.shares_needed(system.dimension, bits),
            first_steps=dynamics.ensemble.first_steps,
            branches=system.branches,
            vectors=0 if directions is None else len(directions),
            needs_stretch=bool(fold and fold.needs_stretch),
            curvature=float(system.curvature or 0),
            marginal_order=float(system.marginal_order or 0),
            step_time=float(system.step_time),
            is_flow=system.is_flow,
            pulse=codes.get("tangent_ticks", codes["ticks"]).slice // 2 + 1,
            dearest=compiled.dearest,
        )

    def state(self, values: tuple[object, ...]) -> State:
        """Return exact numbers as a state for kernels."""
        words = [word for value in values for word in to_words(value, self.bits)]
        return tuple(words if self.bits else np.array(words).view(float).tolist())

    def floats(self, x: State) -> list[float]:
        """Return a kernel's state as floats."""
        if not self.bits:
            return list(x)
        numbers = np.array(x, "<i8").reshape(-1, words_in(self.bits))
        return [int.from_bytes(n.tobytes(), "little", signed=True) / 2**self.bits for n in numbers]

    def _compile(self) -> _Compiled:
        dynamics, fold, directions = self._dynamics, self._fold, self._directions
        size, folds = dynamics.dimension, (fold,) if fold else ()
        stretch = Stretch(0 if directions is None else len(directions), size)
        course = Course(
            (*folds, stretch), not fold, dynamics.needs_dither, finite=not (fold and fold.size)
        )
        lane = Lane(dynamics, course, self.bits)
        out, x, carried, frame = lane.out, lane.x, lane.carried[0] if fold else [], lane.carried[-1]
        shares = operations.shares_needed(size, self.bits)
        scratch = out.rows(max(shares, size * size))

        def operation(function: Operation, given: int = 0) -> Code:
            image, results = function(dynamics, x, scratch[:given])
            out.assign([*x, *scratch[: len(results)]], [*image, *results])
            return out.finish(orbits=1)

        codes = {
            name: operation(getattr(operations, name), given)
            for name, given in (("point", shares), ("shifted", size), ("step", 0), ("is_start", 0))
        }
        codes["coordinates"] = operation(operations.coordinates)
        key = np.uint64(DITHER_KEY).view(float)
        header = [0, 0, 0, math.inf, 0, dynamics.program.dither_from, key, 1]
        first = [0, *(() if directions is None else directions.flat)]
        start = fold.start(dynamics, x, [])[1] if fold else []
        rows = [*lane.header, *lane.phase, *frame, *carried]
        out.assign(rows, [*header, *[0] * dynamics.phased, *first, *start])
        codes["begin"] = out.finish(orbits=1)
        if fold:
            given = [lane.header[TIME], scratch[0], *carried]
            out.assign(scratch[:1], fold.value(dynamics, x, given)[1])
            codes["value"] = out.finish(orbits=1)
        if directions is not None:
            codes["tangent_ticks"] = lane.write_tick().finish(orbits=1, looped=True)
            if dynamics.program.branches:  # no proposal takes a Jacobian on any other map
                codes["jacobian"] = operation(operations.jacobian)
                codes["preimage"] = operation(operations.preimage, 1)
        lane.course, lane.carried = course._replace(trackers=folds), lane.carried[:-1]
        codes["ticks"] = lane.write_tick().finish(orbits=1, looped=True)
        dearest = 1 + LEAP_WORK * stepping.leaps(dynamics, course)
        return _Compiled(codes, frame[0].operation[1], scratch[0].operation[1], out.size, dearest)
