"""Dither: the faint noise that keeps a sampled orbit from running out of digits.

A map that stretches shifts the digits of a state out, and rounding puts too few new ones in: the
doubling map is at 0 after 53 steps. A real number has ever more digits, and dither supplies them.
"""

import math

from .expression import Symbol, select
from .spellings import lifted, magnitude, rounded
from .words import Word

#: The time from which an orbit that is to stay exact gets dither.
NEVER = 2**62
#: Steele and Vigna's multiplier, which makes the word of one axis from that of the last.
_NEXT_AXIS = 0xD1342543DE82EF95


def words_for(x: list[Symbol], key: Symbol, time: Symbol) -> list[Word]:
    """Return a random word for each axis. With a `key` of 0, they depend on the state alone."""
    salt = Word(key) * Word(time + 2.0**52)
    words = [sum((Word(x[0].tape.apply("low_bits", axis)) for axis in x), salt).scrambled()]
    for _ in x[1:]:
        words.append(words[-1] * _NEXT_AXIS)
    return words


def jittered(x: Symbol, lower: float, upper: float, off_edge: bool, word: Word) -> Symbol:
    """Move one coordinate at random, by up to 2¹¹ units of its last place.

    That spans many steps of the grid on which rounding left it, and so favours no digit. Near 0
    and the edges, where marginal points lie, the move is at most 2⁻³⁰ of the distance to them,
    or as many times more as the domain is far from 0, where the grid is coarser.
    """
    reach = max(abs(lower), abs(upper))
    size = math.ldexp(reach, 11 - x.tape.bits)
    gentle = 2.0**-30 * max(reach / (upper - lower), 1.0)
    room = magnitude(rounded(x))
    for distance in (magnitude(rounded(x - edge)) for edge in (lower, upper) if edge):
        room = select(distance < room, distance, room)
    share, most = 2 * word.one_plus() - 3, room * gentle
    inward = x.tape.apply("copysign", share * (size * off_edge), (lower + upper) / 2 - rounded(x))
    return x + lifted(select(room > 0, share * select(most < size, most, size), inward))
