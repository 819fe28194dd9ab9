"""`PlainRule`: a map as plain Python functions, for numbers of any precision."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import gmpy2
import numpy as np

from ..tracing.expression import Tape
from ..tracing.source import as_python
from .dynamics import Dynamics, Point

#: Turns an exact constant into the number format in which a rule is to run.
Convert = Callable[[gmpy2.mpfr], object]


class PlainRule:
    """Its constants are those of the precision that gmpy2 has when it is made."""

    def __init__(self, dynamics: Dynamics, convert: Convert = gmpy2.mpfr) -> None:
        self.dynamics, self.convert = dynamics, convert
        self.precision: int = gmpy2.get_context().precision
        #: Returns F(x).
        self.step = self._written(dynamics.step)
        self._in_leak = self._written(lambda x: [dynamics.in_leak(x)])
        self._preimage = functools.cache(self._write_preimage)
        self._push = functools.cache(self._write_push)

    def in_leak(self, x: Sequence[Any]) -> bool:
        """Tell whether an orbit at `x` has escaped."""
        return bool(self._in_leak(x)[0])

    def preimage(self, x: Sequence[Any], branch: int) -> tuple[Any, ...]:
        """Return the point of a branch that maps to `x`, or one outside the box if none does."""
        return self._preimage(branch)(x)

    def push(self, x: Sequence[Any], frame: np.ndarray) -> None:
        """Multiply `frame` by the Jacobian at `x`, in place."""
        frame.T.flat[:] = self._push(frame.shape[1])([*x, *frame.T.flat])

    def _write_preimage(self, branch: int) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        return self._written(lambda x: self.dynamics.preimage(x, branch))

    def _write_push(self, columns: int) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        def push(x: Point, *vectors: Point) -> Point:
            return [entry for vector in self.dynamics.push(x, [*vectors]) for entry in vector]

        return self._written(push, 1 + columns)

    def _written(
        self, function: Callable[..., Point], points: int = 1
    ) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        tape, size = Tape(bits=self.precision), self.dynamics.dimension
        given = [[tape.leaf("state", n * size + i) for i in range(size)] for n in range(points)]
        with gmpy2.context(precision=self.precision):
            return as_python(function(*given), self.convert)


def precise_rule(dynamics: Dynamics) -> PlainRule:
    """Return the rule in gmpy2 numbers, at the current precision."""
    return dynamics.cached(("precise", gmpy2.get_context().precision), lambda: PlainRule(dynamics))
