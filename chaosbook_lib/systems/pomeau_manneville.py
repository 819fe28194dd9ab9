"""The open Pomeau-Manneville map."""

import functools
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from .. import checks
from ..arithmetic.compiled import inline
from ..arithmetic.functions import lifted, power, rounded, width_of
from ..arithmetic.tuples import State
from ..tracing import spellings
from ..tracing.program import Program
from ..tracing.rule import Rule
from .laminar import laminar, leap
from .system import Exact, System, Tracer
from .transfer import transfer_survival


@inline
def _solve(image: Any, z: float, rounds: int) -> Any:
    """Solve x + x^z = image by Newton's method, which falls steadily from above."""
    x = image if image < 1.0 else lifted(image, 1.0)
    for _ in range(rounds):
        u = power(x, z - 1.0)
        better = x - (x + x * u - image) * (1.0 / (1.0 + z * rounded(u)))
        if better == x:
            break
        x = better
    return x


def _preimage(rule: Rule, x: State, branch: int) -> State:
    z, image = rule.extra.z, x[0] + float(branch)
    root = lifted(image, _solve(rounded(image), z, 32))
    for _ in range(width_of(image) // 50):
        u = power(root, z - 1.0)
        root = root - (root + root * u - image) * (1.0 / (1.0 + z * rounded(u)))
    return (root,)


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
        discontinuity = _solve(gmpy2.mpfr(1), self.z, 40)
        return discontinuity, _solve(1 + discontinuity, self.z, 40)

    @property
    def marginal_order(self) -> float:  # type: ignore[override]
        return self.z

    def define(self, traced: Tracer, exact: Exact) -> Program:
        z, edge = exact(self.z), exact(lambda: self._landmarks()[1])
        step = traced(lambda x: (x + spellings.power(x, z)) % 1)
        (leak,) = traced(lambda x: x >= edge)
        by_hand = {"preimage": _preimage, "leap": leap}
        return Program(
            self.box, step, leak, by_hand=by_hand, extra=functools.partial(laminar, self.z)
        )

    def exact_survival(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        """Solve the transfer operator on two grids. Their difference estimates the error."""
        landmarks = self.z, self.discontinuity, self.leak
        fine, coarse = (transfer_survival(*landmarks, times, nodes) for nodes in (16, 13))
        return fine, np.abs(fine - coarse) + np.abs(fine) * 1e-12
