"""Random Markov chains on four cells, as maps, for which every distribution is known exactly.

Cell 2 may be sticky, which opens a second route to each bin, or so small that no orbit finds it.
Cell 3 is the leak. All rules have one shape, and so share their kernels.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import stats

import chaosbook_lib as cb

KINDS = ("plain", "sticky cell", "hidden trap")


class CellMap(NamedTuple):
    widths: np.ndarray
    #: The share of each cell that is spread evenly over each other.
    moves: np.ndarray

    def system(self):
        edges = np.cumsum([0, *self.widths]).tolist()
        lengths = (self.widths[:, None] * self.moves).ravel()
        cuts, slopes = np.cumsum([0, *lengths]), np.tile(self.widths, 4) / lengths

        def rule(x):
            image = slopes[0] * x
            for piece in range(1, 16):
                line = slopes[piece] * (x - cuts[piece]) + edges[piece % 4]
                image = np.where(x < cuts[piece], image, line)
            return image

        return cb.Map(rule, (0, 1), lambda x: x >= edges[3], periodic=True)

    def in_the_middle(self, t):
        """Return the share of time in cells 1 and 2, and the probability of each of its values."""
        low, high = np.cumsum(self.widths)[[0, 2]].tolist()
        mass = np.zeros((t + 1, 4))
        mass[0] = self.widths
        for _ in range(t):  # any rounding will do: these are probabilities
            mass[:, 1:3] = np.roll(mass[:, 1:3], 1, axis=0)
            mass = mass @ self.moves
        return cb.TimeAverage(lambda x: (low <= x) & (x < high), t), mass.sum(axis=1)

    def survival(self, times):
        step = self.moves * [[1], [1], [1], [0]]
        return np.array([(self.widths @ np.linalg.matrix_power(step, t)).sum() for t in times])


def random_cells(seed, kind):
    rng = np.random.default_rng(seed)
    widths, moves = rng.uniform(0.4, 1, 4), rng.uniform(0.4, 1, (4, 4))
    if kind != "plain":
        low, high = (6, 17) if kind == "sticky cell" else (14, 30)
        small = np.ldexp(rng.uniform(1, 2), -rng.integers(low, high))
        widths[2] *= small
        moves[:, 2] *= small
        moves[2, 2] = moves[2].sum() * rng.uniform(3, 40)
    return CellMap(widths / widths.sum(), moves / moves.sum(axis=1, keepdims=True))


def estimate(seed, kind, quantity, budget, **options):
    """Run the library on one map. Return the result, and the right values."""
    cells, rng = random_cells(seed, kind), np.random.default_rng([seed, 1])
    options = {"budget": budget, "seed": seed, "progress": False, **options}
    with warnings.catch_warnings(action="ignore", category=cb.SamplingWarning):
        if quantity == "time average":
            average, right = cells.in_the_middle(t := int(rng.integers(14, 27)))
            edges = (np.arange(t + 2) - 0.5) / t
            return cb.distribution(cells.system(), average, edges, **options), right
        if quantity == "FTLE":  # of a tent, whose two slopes take turns like the sides of a coin
            a, t = rng.uniform(2.2, 5), int(rng.integers(12, 21))
            edges = np.log(a / (a - 1)) + (np.arange(t + 2) - 0.5) / t * np.log(a - 1)
            result = cb.distribution(cb.Tent(a), cb.Ftle(t), edges, **options)
            return result, stats.binom.pmf(range(t + 1), t, 1 / a)
        times = np.arange(9) * int(rng.integers(3, 9))
        if quantity == "escape time":
            result = cb.distribution(cells.system(), cb.EscapeTime(), times, **options)
            return result, -np.diff(cells.survival(times))
        return cb.survival(cells.system(), times=times[1:], **options), cells.survival(times[1:])


def tally(result, right):
    """Count the values, the reliable ones, and those of these within each of three bounds.

    The bounds are two errors, two errors plus `unseen`, and six errors plus `unseen`.
    """
    gap, error = (right - result.probability)[result.reliable], result.stderr[result.reliable]
    bounds = [(2, 0), (2, result.unseen), (6, result.unseen)]
    within = [(-n * error <= gap) & (gap <= n * error + unseen) for n, unseen in bounds]
    return [len(right), len(gap), *(int(marks.sum()) for marks in within)]
