"""`Orbits`: a population of orbits that have all survived to one time."""

from typing import NamedTuple

import numpy as np


class Orbits(NamedTuple):
    """Row i of each array belongs to orbit i."""

    #: The state at the common time.
    front: np.ndarray
    #: An earlier state, from which the orbit can be retraced, and its time.
    anchor: np.ndarray
    age: np.ndarray

    @property
    def size(self) -> int:
        """The number of orbits."""
        return len(self.age)

    def take(self, rows: np.ndarray) -> "Orbits":
        """Return a copy of the rows with the given numbers, or where a mask is true."""
        numbers = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Orbits(*(array.take(numbers, axis=0) for array in self))  # faster than indexing

    def put(self, rows: np.ndarray, orbits: "Orbits") -> None:
        """Overwrite the rows with the given numbers."""
        for array, update in zip(self, orbits, strict=True):
            for column, new in zip(np.atleast_2d(array.T), np.atleast_2d(update.T), strict=True):
                column[rows] = new  # faster than whole rows

    @classmethod
    def joined(cls, parts: list["Orbits"]) -> "Orbits":
        """Return one population with the rows of all `parts`."""
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
