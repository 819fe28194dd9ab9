"""The open transfer operator of the Pomeau-Manneville map, as a matrix.

The density of orbits that are still inside is smooth on the two branches, [0, g] and [g, ℓ].
It is held by its values on Chebyshev-Lobatto panels, which shrink geometrically towards the fixed
point. One step of the map is then a matrix, and squaring it doubles the time.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

_MOST_PANELS = 128
#: The innermost panel is this much smaller than the starts that are still laminar at the time t.
_MARGIN = 2.0**-16


class _Grid:
    """Nodes on all panels. Neighbours share a node, except across the jump at g."""

    def __init__(self, z: float, g: float, leak: float, depth: int, nodes: int) -> None:
        ratio = _panel_ratio(z)
        self.edges = np.concatenate([[0], g * ratio ** np.arange(-depth, 1), [leak]])
        self.unit = -np.cos(np.pi * np.arange(nodes) / (nodes - 1))
        self.points = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (self.unit + 1) / 2
        self.points[:, -1] = self.edges[1:]
        self.index = (nodes - 1) * np.arange(depth + 2)[:, None] + np.arange(nodes)
        self.index[-1] += 1
        self.x = np.zeros(self.index.max() + 1)
        self.x[self.index] = self.points
        self.barycentric = (-1.0) ** np.arange(nodes)
        self.barycentric[[0, -1]] /= 2

    def interpolation(self, panel: int, x: float, minus: float = 0.0) -> np.ndarray:
        """Return the weights of a panel's nodes for the point x − `minus`, however small that."""
        gaps = (x - self.points[panel]) - minus
        terms = self.barycentric / gaps if gaps.all() else 1.0 * (gaps == 0)
        return terms / terms.sum()

    def quadrature(self) -> np.ndarray:
        """Return the weights of all nodes in an integral."""
        moments = [0 if k % 2 else 2 / (1 - k * k) for k in range(len(self.unit))]
        unit = np.linalg.solve(chebyshev.chebvander(self.unit, len(self.unit) - 1).T, moments)
        return np.bincount(self.index.ravel(), np.outer(np.diff(self.edges) / 2, unit).ravel())


def _panel_ratio(z: float) -> float:
    return 2.0 ** (1 / max(1, z - 1))


def _preimages(images: np.ndarray, z: float) -> np.ndarray:
    x = np.minimum(images, 1.0)
    for _ in range(60):
        x -= (x + x**z - images) / (1 + z * x ** (z - 1))
    return x


def _change(grid: _Grid, z: float) -> np.ndarray:
    """Return the operator minus the identity.

    Near 0 one step changes the density by less than float64 resolves, so the change must be
    computed by itself, without a subtraction.
    """
    change = np.zeros((len(grid.x), len(grid.x)))
    left, right = _preimages(grid.x, z), _preimages(grid.x + 1, z)
    last = len(grid.index) - 1
    for row, x in enumerate(grid.x):
        retreat, excess = left[row] ** z, z * left[row] ** (z - 1)
        panel = max(int(np.searchsorted(grid.edges, x * (1 - 1e-14) - retreat)) - 1, 0)
        weights = grid.interpolation(panel, x, retreat) / (1 + excess)
        weights[grid.index[panel] == row] = 0
        change[row, grid.index[panel]] = weights
        change[row, row] = -weights.sum() - excess / (1 + excess)
        if row < grid.index[last, 0]:  # the right branch maps [g, ℓ] onto [0, g]
            slope = 1 + z * right[row] ** (z - 1)
            change[row, grid.index[last]] += grid.interpolation(last, right[row]) / slope
    return change


def transfer_survival(z: float, g: float, leak: float, times: np.ndarray, nodes: int) -> np.ndarray:
    """Return P(t_e ≥ t) for each t ≥ 1, or 0 where the panels cannot reach so close to 0."""
    s = z - 1
    octaves = np.log2(1 + s * times) / s - math.log2(_MARGIN) / max(1, s)
    depths = np.ceil(octaves / math.log2(_panel_ratio(z))).astype(int)
    reachable = depths <= _MOST_PANELS
    grid = _Grid(z, g, leak, depths[reachable].max(initial=1), nodes)
    change = _change(grid, z)
    densities, steps = np.ones((len(grid.x), len(times))), (times - 1) * reachable
    while steps.any():
        # Each power is applied once or twice, never skipped. Then no single factor shrinks the
        # density so much that rounding would show.
        repeats = np.where(steps > 0, 2 - steps % 2, 0)
        for chosen in (repeats >= 1, repeats == 2):
            densities[:, chosen] += change @ densities[:, chosen]
        steps = (steps - repeats) // 2
        change = 2 * change + change @ change
    return grid.quadrature() @ densities * reachable
