"""The open Pomeau-Manneville map."""

import functools
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from .. import checks
from ..tracing.expression import Symbol, select
from ..tracing.program import Program
from ..tracing.spellings import lifted, power, rounded
from .laminar import leap
from .system import Exact, System, Tracer
from .transfer import transfer_survival


def _newton(x: Any, u: Any, image: Any, z: float) -> Any:
    """Return the step of Newton's method for x + x^z = image, given u = x^(z − 1)."""
    return (x + x * u - image) / (1 + z * u)


def _solve(image: Any, z: float) -> Any:
    """Solve in gmpy2 numbers. From above, Newton's method falls steadily."""
    x = gmpy2.mpfr(1)
    for _ in range(40):
        x -= _newton(x, x ** (z - 1), image, z)
    return x


def _preimage(z: float, x: Symbol, branch: int) -> Symbol:
    image = x + branch
    root = select(image < 1, rounded(image), 1)
    for _ in range(16):
        root -= _newton(root, power(root, z - 1), rounded(image), z)
    root, factor = lifted(root), lifted(1 / (1 + z * power(root, z - 1)))
    for _ in range(x.tape.bits // 48):  # a float64 slope adds some 50 bits a round
        root -= (root + root * power(root, z - 1) - image) * factor
    return root


@dataclass(frozen=True)
class PomeauManneville(System):
    """The map x → x + x^z mod 1 on [0, 1], with uniform starts and the leak [ℓ, 1].

    ℓ is the point of the right branch that maps to the discontinuity.

    Parameters
    ----------
    z
        Above 1, and at most 1000. The paper has z = 2.
    """

    z: float = 2.0

    def __post_init__(self) -> None:
        self._set("z", checks.real("z", self.z, 1, 1000, ends="(]"))

    @property
    def discontinuity(self) -> float:
        """The point g with g + g^z = 1, where the right branch begins."""
        with gmpy2.context(precision=128):
            return float(self._landmarks()[0])

    @property
    def leak(self) -> float:
        """The left end ℓ of the leak."""
        with gmpy2.context(precision=128):
            return float(self._landmarks()[1])

    def _landmarks(self) -> tuple[Any, Any]:
        discontinuity = _solve(1, self.z)
        return discontinuity, _solve(1 + discontinuity, self.z)

    @property
    def marginal_order(self) -> float:  # type: ignore[override]
        return self.z

    def define(self, traced: Tracer, exact: Exact) -> Program:
        z, edge = exact(self.z), exact(lambda: self._landmarks()[1])
        step = traced(lambda x: (x + power(x, z)) % 1)
        (leak,) = traced(lambda x: x >= edge)
        solved, leaps = functools.partial(_preimage, self.z), functools.partial(leap, self.z)
        return Program(self.box, step, leak, solved=solved, leap=leaps)

    def exact_survival(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        """Solve the transfer operator on two grids. Their difference estimates the error."""
        landmarks = self.z, self.discontinuity, self.leak
        fine, coarse = (transfer_survival(*landmarks, times, nodes) for nodes in (16, 13))
        return fine, np.abs(fine - coarse) + np.abs(fine) * 1e-12
