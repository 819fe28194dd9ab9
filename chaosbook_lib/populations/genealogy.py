"""`Genealogy`: the family tree of a population, from which some whole orbits are rebuilt."""

from typing import NamedTuple

import numpy as np

from ..orbits.engine import Engine
from .cells import evenly
from .selection import copies

#: Branches that have died out are cut when the tree holds this many numbers, or has doubled.
_PRUNED_FROM = 2**20
#: The nodes that the tree may hold for each member, once it is pruned.
_NODES_EACH = 64


class Sample(NamedTuple):
    """Orbits, or their last nodes, each with its group and its weight."""

    orbits: np.ndarray
    groups: np.ndarray
    weights: np.ndarray

    def thinned(self, size: int, rng: np.random.Generator) -> "Sample":
        """Return `size` of them, spread evenly over the groups."""
        order = np.argsort(self.groups, kind="stable")
        groups, weights = self.groups[order], self.weights[order]
        (dealt,) = copies(weights, evenly(groups, weights), size, size, rng)
        return Sample(self.orbits[order[dealt.rows]], groups[dealt.rows], dealt.weights)


class Genealogy:
    """A node is a piece of an orbit: its parent, its first time, its key and its first state.

    The piece ends where that of a child begins.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._size, self._pruned = engine, 0, 0
        #: The numbers that it needs for each member.
        self.room = _NODES_EACH * (3 + engine.words)
        self._layers = [np.empty((3 + engine.words, 0))]
        self._chosen = Sample(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    def added(
        self, parents: np.ndarray, times: np.ndarray, states: np.ndarray, keys: np.ndarray | None
    ) -> np.ndarray:
        """Add a node to each of `parents`, and return their numbers."""
        keys = self._engine.fresh_keys(len(times)) if keys is None else keys
        self._layers.append(np.vstack([parents, times, keys.view(float), states.view(float).T]))
        self._size += len(times)
        return np.arange(self._size - len(times), self._size)

    def offer(
        self,
        nodes: np.ndarray,
        groups: np.ndarray,
        weights: np.ndarray,
        wanted: int,
        rng: np.random.Generator,
    ) -> None:
        """Add to the orbits among which `wanted` will be chosen."""
        offered = nodes, groups, weights
        self._chosen = Sample(*map(np.concatenate, zip(self._chosen, offered, strict=True)))
        if len(self._chosen.weights) > 16 * wanted + 2**12:
            self._chosen = self._chosen.thinned(8 * wanted + 2**11, rng)

    def prune(self, living: np.ndarray) -> None:
        """Forget all but the ancestors of the `living` and the offered. Renumber in place."""
        if self._size * len(self._layers[0]) < _PRUNED_FROM or self._size < 2 * self._pruned:
            return
        tree, needed = np.hstack(self._layers), np.zeros(self._size + 1, bool)
        needed[living] = needed[self._chosen.orbits] = True
        parents, last = tree[0].astype(np.int64), self._size
        for layer in self._layers[:0:-1]:  # a parent lies in an earlier layer than its child
            first = last - layer.shape[1]
            needed[parents[first:last][needed[first:last]]], last = True, first
        front = np.flatnonzero(needed[:last])
        while len(front := front[front >= 0]):  # the first layer is all that was pruned before
            front = np.unique(parents[front])
            needed[front := front[~needed[front]]] = True
        numbers = np.append(np.cumsum(needed[:-1]) - 1, -1)
        tree = tree[:, needed[:-1]]
        tree[0] = numbers[parents[needed[:-1]]]
        living[:], self._chosen.orbits[:] = numbers[living], numbers[self._chosen.orbits]
        self._layers, self._size, self._pruned = [tree], tree.shape[1], tree.shape[1]

    def orbits(self, wanted: int, t: int, rng: np.random.Generator) -> Sample:
        """Return `wanted` of the offered orbits, with the shape (n, t + 1, axes), if any were."""
        engine, tree = self._engine, np.hstack(self._layers)
        nodes, groups, weights = (
            self._chosen.thinned(wanted, rng) if len(self._chosen.weights) else self._chosen
        )
        orbits = np.empty((len(nodes), t + 1, engine.system.dimension))
        rows, ends = np.arange(len(nodes)), np.full(len(nodes), t + 1)
        while len(rows):
            parents, times, keys = tree[:3, nodes]
            states, keys = tree[3:, nodes].T.view(engine.dtype), keys.view(np.uint64)
            # A piece may begin in the burn-in, or between two whole times.
            if (lead := np.ceil(times).clip(0) - times).any():
                engine.follow(states, lead, keys=keys, leaks=False, finite=False, leaps=False)
            times = np.ceil(times).clip(0).astype(np.int64)
            paths = engine.paths(states, int((ends - times).max()), keys)
            piece, step = np.nonzero(np.arange(paths.shape[1]) < (ends - times)[:, None])
            orbits[rows[piece], times[piece] + step] = engine.coordinates(paths[piece, step])
            rows, ends, nodes = (
                each[times > 0] for each in (rows, times, parents.astype(np.int64))
            )
        return Sample(orbits, groups, weights)
