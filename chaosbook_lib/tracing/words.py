"""`Word`: the 64 bits of a lane as an unsigned integer, for lattices and for random numbers."""

from collections.abc import Callable

from ..arithmetic.portable import box_muller
from ..arithmetic.vectors import bits_of
from .expression import Symbol

_GOLDEN = 0x9E3779B97F4A7C15


def _operator(instruction: str) -> Callable[["Word", "Word | int"], "Word"]:
    def method(self: "Word", other: "Word | int") -> "Word":
        return Word(self.on_bits(instruction, other))

    return method


class Word:
    """Arithmetic modulo 2⁶⁴ on the bits of `symbol`."""

    def __init__(self, symbol: Symbol) -> None:
        self.symbol = symbol

    __add__, __sub__, __mul__ = map(_operator, ("add", "sub", "mul"))
    __and__, __or__, __xor__ = map(_operator, ("and_", "or_", "xor"))
    __lshift__, __rshift__ = map(_operator, ("shl", "lshr"))

    def __lt__(self, other: "Word | int") -> Symbol:
        return self.on_bits("<", other)

    def on_bits(self, instruction: str, other: "Word | int") -> Symbol:
        """Record one of LLVM's integer instructions."""
        tape = self.symbol.tape
        second = other.symbol if isinstance(other, Word) else tape.leaf("literal", other % 2**64)
        return tape.apply(f"bits {instruction}", self.symbol, second)

    def one_plus(self) -> Symbol:
        """Read the top 52 bits as a float in [1, 2). Unlike a conversion, any vector unit can."""
        return (self >> 12 | bits_of(1.0)).symbol

    def share(self) -> Symbol:
        """Read the top 52 bits as a float in [0, 1)."""
        return self.one_plus() - 1

    def scrambled(self) -> "Word":
        """Apply the output function of the SplitMix64 generator."""
        word = (self ^ self >> 30) * 0xBF58476D1CE4E5B9
        word = (word ^ word >> 27) * 0x94D049BB133111EB
        return word ^ word >> 31


class Random:
    """The SplitMix64 stream that begins at each lane's own seed."""

    def __init__(self, seed: Symbol) -> None:
        self._state = Word(seed)

    def uniform(self) -> Symbol:
        """Draw from [0, 1)."""
        self._state += _GOLDEN
        return self._state.scrambled().share()

    def normal(self) -> Symbol:
        """Draw a standard normal number."""
        return box_muller(self.uniform(), self.uniform())
