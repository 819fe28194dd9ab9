"""Reading states in whatever form they were given, and shaping results to match."""

from typing import Any, NamedTuple

import gmpy2
import numpy as np

from ..arithmetic import precise
from .system import System


class States(NamedTuple):
    """Checked states, one to a row, and the form in which they came."""

    rows: np.ndarray
    #: The shape in which they were arranged: () for one state, (n,) for a list, more for a grid.
    shape: tuple[int, ...]

    @property
    def single(self) -> bool:
        """Whether this is one state and not an array of them."""
        return not self.shape

    def shaped(self, results: np.ndarray) -> Any:
        """Arrange `results`, which has one row for each state, as the states were."""
        results = results.reshape(self.shape + results.shape[1:])
        return results if results.ndim else results.item()


def read_states(system: System, x: Any, *, exact: bool = False, name: str = "x") -> States:
    """Copy `x` to an (n, dimension) array of floats or, if `exact`, of gmpy2 fractions."""
    states = read_vectors(system, x, exact=exact, name=name)
    bounded = not (system.leaks_outside or system.is_flow)  # a flow's domain only holds its starts
    for axis, (lower, upper, periodic) in enumerate(zip(*system.box, strict=True)):
        column = states.rows[:, axis]
        if exact:
            lower, upper = gmpy2.mpq(lower), gmpy2.mpq(upper)
        if periodic:
            outside = (column < lower) | (column >= upper)
            column[outside] = (column[outside] - lower) % (upper - lower) + lower
            column[column >= upper] = lower
        elif bounded and ((column < lower) | (column > upper)).any():
            raise ValueError(
                f"{name} must lie in the domain of {system!r}: "
                f"[{float(lower):g}, {float(upper):g}] on axis {axis}"
            )
    return states


def read_state(system: System, x: Any, *, name: str = "x") -> tuple[Any, ...]:
    """Read exactly one state, as gmpy2 fractions."""
    rows = read_states(system, x, exact=True, name=name).rows
    if len(rows) != 1:
        raise ValueError(f"{name} must be one state, not {len(rows)}")
    return tuple(rows[0])


def read_vectors(system: System, x: Any, *, exact: bool, name: str) -> States:
    """Read points as `read_states` does, wherever they lie."""
    size = system.dimension
    shapes = f"({size},), or (…, {size}) for many states"
    if np.ma.is_masked(x):
        raise ValueError(f"{name} must have no masked entries")
    # As objects, a float beside a string keeps its binary value.
    array = np.asarray(x) if isinstance(x, np.ndarray) else np.array(x, dtype=object)
    if array.dtype == object and any(isinstance(v, list | tuple | np.ndarray) for v in array.flat):
        raise ValueError(f"{name} must have the shape {shapes}, not rows of unequal length")
    if array.ndim > (size == 1) and array.shape[-1] == size:
        shape = array.shape[:-1]
    elif size == 1 or array.shape == (0,):
        shape = array.shape
    else:
        raise ValueError(f"{name} must have the shape {shapes}, not {array.shape}")
    return States(_numbers(array, exact, name).reshape(-1, size), shape)


def unit_vectors(system: System, direction: Any, size: int, exact: bool = False) -> np.ndarray:
    """Read one tangent vector, or `size` of them, and scale each to length 1."""
    vectors = read_vectors(system, direction, exact=exact, name="direction").rows
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if len(vectors) not in (1, size) or (largest == 0).any():
        each = ", or one for each state" * (size != 1)
        raise ValueError(f"direction must be one non-zero vector{each}")
    vectors = vectors / largest
    lengths = np.sqrt((vectors.astype(float) ** 2).sum(axis=1, keepdims=True))
    return vectors / (np.vectorize(gmpy2.mpq, otypes=[object])(lengths) if exact else lengths)


def _numbers(array: np.ndarray, exact: bool, name: str) -> np.ndarray:
    if exact or array.dtype.kind not in "fiu":
        values = array.ravel().tolist()
        if exact:
            return np.array([precise.exact(name, value) for value in values], dtype=object)
        try:
            array = np.array(
                [v if type(v) is float else float(precise.exact(name, v)) for v in values]
            )
        except OverflowError:
            raise ValueError(f"{name} must hold numbers within the range of float64") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers, not NaN or infinity")
    return np.array(array, dtype=float, order="C")
