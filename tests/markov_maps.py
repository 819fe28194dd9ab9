"""Random piecewise-linear Markov maps with random leaks, whose survival is a matrix power.

Every rule has four branches, so maps of one dimension differ only in their constants.
"""

import bisect
import itertools
import math
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import chaosbook_lib as cb

KINDS = ("whole slopes", "powers of two", "full branches", "baker")
_DYADIC_WIDTHS = ([2, 2, 2, 2], [4, 2, 1, 1])


class MarkovMap(NamedTuple):
    """x → slopes[i] · x + offsets[i] mod 1 on branch i. Each cell's image is a run of cells."""

    kind: str
    cuts: list[Fraction]
    slopes: list[Fraction]
    offsets: list[Fraction]
    cells: list[Fraction]
    #: The leak is the cells with these numbers.
    hole: range

    def system(self):
        cuts, slopes, offsets = ([float(v) for v in values] for values in self[1:4])
        low, high = (float(self.cells[i]) for i in (self.hole.start, self.hole.stop))

        def at(x, values):
            # Two equal alternatives would change the rule's shape, and cost a compilation.
            # So the last is a number that is never used, and equals no other.
            value = math.hypot(*values, 99)
            for cut, on_the_left in zip([2, *cuts[3:0:-1]], values[::-1], strict=True):
                value = np.where(x < cut, on_the_left, value)
            return value

        def line(x):
            return at(x, slopes) * x + at(x, offsets)

        def baker(s):
            return line(s[0]), (s[1] - at(s[0], offsets)) * at(s[0], [1 / a for a in slopes])

        def unbaker(s):
            y, x = baker((s[1], s[0]))
            return x, y

        if self.kind == "baker":
            return cb.Map(baker, [(0, 1)] * 2, lambda s: low <= s[0] < high, inverse=unbaker)
        return cb.Map(line, (0, 1), lambda x: low <= x < high, periodic=True)

    def methods(self):
        common = ["auto", "uniform", "splitting", "log-uniform", "wang-landau"]
        return common + ["shooting"] * (self.kind == "baker") + ["anisotropic"]

    def matrix(self):
        """Return the share of each cell that goes to each other, with none from the leak."""
        size, number = len(self.cells) - 1, {edge: i for i, edge in enumerate(self.cells)}
        widths, step = np.diff(self.cells).astype(float), np.zeros((size, size))
        for cell in set(range(size)) - set(self.hole):
            i = bisect.bisect_right(self.cuts, self.cells[cell]) - 1
            ends = [self.slopes[i] * x + self.offsets[i] for x in self.cells[cell : cell + 2]]
            # The look-up fails unless the image ends on edges, which is the Markov property.
            first, last = (size * math.floor(x) + number[x % 1] for x in sorted(ends))
            targets = np.arange(first, last) % size
            np.add.at(step[cell], targets, widths[targets] / widths[targets].sum())
        return step

    def survival(self, times):
        widths, step = np.diff(self.cells).astype(float), self.matrix()
        return np.array([(widths @ np.linalg.matrix_power(step, t)).sum() for t in times])

    def times(self, depth, number=5, latest=1024):
        """Return evenly spaced times, up to where the survival falls to e^(−depth)."""
        mass, step, last = np.diff(self.cells).astype(float), self.matrix(), 0
        while last < latest and mass.sum() > math.exp(-depth):
            mass, last = mass @ step, last + 1  # any rounding will do: this rule is linear
        return np.unique(np.ceil(np.arange(1, number + 1) * last / number)).astype(int)


def random_map(seed):
    """Draw a map. The kinds take turns, and a leak is from one cell up to half of them."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    parts = _on_a_grid(rng, kind) if kind in KINDS[:2] else _full_branches(rng)
    size = len(parts[-1]) - 1
    width = round((size / 2) ** rng.random())
    first = int(rng.integers(size - width + 1))
    return MarkovMap(kind, *parts, range(first, first + width))


def _on_a_grid(rng, kind):
    dyadic = kind == "powers of two"
    size = int(rng.choice([8, 16, 32, 64]) if dyadic else rng.integers(6, 65))
    cells = [Fraction(i, size) for i in range(size + 1)]
    cuts = [cells[i] for i in (0, *sorted(rng.choice(range(1, size), 3, replace=False)), size)]
    slopes = rng.choice([2, 4] if dyadic else [2, 3, 4, 5], 4) * rng.choice([-1, 1], 4)
    offsets = [cells[i] for i in rng.integers(size, size=4)]
    return cuts, [Fraction(int(slope)) for slope in slopes], offsets, cells


def _full_branches(rng):
    """Each branch covers [0, 1], and the cells are the orbits' first three branches."""
    dyadic = rng.random() < 1 / 3
    parts = rng.permutation(_DYADIC_WIDTHS[rng.integers(2)]) if dyadic else rng.integers(2, 12, 4)
    widths = [Fraction(int(part), int(parts.sum())) for part in parts]
    cuts = [Fraction(0), *itertools.accumulate(widths)]
    slopes = [int(rng.choice([-1, 1])) / width for width in widths]
    offsets = [-slope * cuts[i + (slope < 0)] for i, slope in enumerate(slopes)]
    cells = cuts
    for _ in range(2):
        cells = sorted({(x - b) / a for x in cells for a, b in zip(slopes, offsets, strict=True)})
    return cuts, slopes, offsets, cells


def scores(seed, budget, depths=(4, 20), methods=None):
    """Run each method on one map. Return its distances in standard errors, None if not reliable."""
    markov = random_map(seed)
    system, found = markov.system(), {}
    times = markov.times(depth=np.random.default_rng([seed, 1]).uniform(*depths))
    for index, method in enumerate(markov.methods()):
        if methods and method not in methods:
            continue
        with warnings.catch_warnings(action="ignore", category=cb.SamplingWarning):
            run = cb.survival(
                system, None, method, budget, 8 * seed + index, times=times, progress=False
            )
        with np.errstate(all="ignore"):
            distances = (run.probability - markov.survival(times)) / run.stderr
        found[method] = np.where(run.reliable, distances, None).tolist()
    return found
