"""Running one operation of the engine on exact numbers, in a fixed-point format."""

import functools
import math
from fractions import Fraction

import numpy as np

import chaosbook_lib as cb
from chaosbook_lib.arithmetic.fixed import to_words
from chaosbook_lib.orbits.engine import Engine


def floored(value, bits):
    return Fraction(math.floor(Fraction(value) * 2**bits), 2**bits)


@functools.cache
def _identity(dimension):
    return cb.Map(lambda x: x, [(0, 1)] * dimension)


def computed(operation, bits, state, given=(), system=None):
    """Return the new state, as fractions, and the floats that the operation gives."""
    words = np.array([[word for x in state for word in to_words(x, bits)]]).view(np.uint64)
    engine = Engine(system or _identity(len(state)), bits=bits)
    image, floats = engine.apply(operation, words, np.reshape(given, (-1, 1)))
    numbers = [row.tobytes() for row in image.reshape(len(state), -1)]
    exact = [Fraction(int.from_bytes(data, "little", signed=True), 2**bits) for data in numbers]
    return exact, floats[:, 0].tolist()
