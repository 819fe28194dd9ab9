"""`Fixed`: a fixed-point number in emitted code, for steps far below the resolution of float64.

It is one long signed integer, with 64 bits before the point and `bits` after it. LLVM has
integers of any length, so each operation here is a few lines, and is the same on every CPU.
"""

import functools
from collections.abc import Callable
from typing import Any

import gmpy2
import numpy as np
from llvmlite import ir

from . import machine
from .vectors import FLOAT, WORD, Vector

#: Steps pass through float64, whose smallest normal number is 2⁻¹⁰²².
MAX_FIXED_BITS = 960
#: A state beyond this size could overflow in the next step.
RANGE = 2.0**30
#: Up to this many bits, the basic operations are short enough to write out at every use.
_SHORT = 128


def words_in(bits: int | None) -> int:
    """Return the 64-bit words that a number takes, where None stands for float64."""
    return 1 + (bits or 0) // 64


def scaled(value: Any, bits: int) -> int:
    """Round an exact number down to `bits` binary places. NaN and ∞ become out of `RANGE`."""
    value = value if abs(value) < 2**62 else -(2**62) if value < 0 else 2**62
    numerator, denominator = map(int, gmpy2.mpq(value).as_integer_ratio())
    return (numerator << bits) // denominator


def to_words(value: Any, bits: int | None) -> list[int]:
    """Return the words that hold an exact number in memory, as signed integers."""
    if bits is None:
        return [int(np.float64(value).view(np.int64))]
    data = scaled(value, bits).to_bytes(8 * words_in(bits), "little", signed=True)
    return list(np.frombuffer(data, "<i8").tolist())


def shared(write: Callable[..., Any], always: bool = True) -> Callable[..., Any]:
    """Compile an operation once for each width, and call it. Copies would slow the compiler."""

    @functools.cache
    def compiled(*kinds: str) -> tuple[int, ir.FunctionType]:
        types = [FLOAT if kind == "double" else ir.IntType(int(kind[1:])) for kind in kinds]
        result = FLOAT if write.__name__ == "rounded" else types[0]
        body = machine.new_function(result, types)
        body.ret(write(*(_number(body, value) for value in body.function.args)).value)
        return machine.address_of(body.function), body.function.ftype

    @functools.wraps(write)
    def call(x: "Fixed", *others: Any) -> Any:
        if not always and x.bits <= _SHORT:
            return write(x, *others)
        values = [number.value for number in (x, *others)]
        address, kind = compiled(*(str(value.type) for value in values))
        function = x.builder.inttoptr(WORD(address), kind.as_pointer())
        return _number(x.builder, x.builder.call(function, values))

    return call


_shared_if_long = functools.partial(shared, always=False)


def _number(builder: ir.IRBuilder, value: ir.Value) -> Any:
    return (Vector if value.type == FLOAT else Fixed)(builder, value)


def _operator(instruction: str, *sign: str, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Fixed", other: Any) -> Any:
        pair = (self.value, self.like(other).value)[:: -1 if reflected else 1]
        result = getattr(self.builder, instruction)(*sign, *pair)
        return (Vector if sign else Fixed)(self.builder, result)

    return method


class Fixed:
    """One number. A float that meets it is converted, and its comparisons give a `Vector`."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value
        self.bits: int = value.type.width - 64

    __add__ = __radd__ = _operator("add")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", reflected=True)
    __lt__, __gt__ = _operator("icmp_signed", "<"), _operator("icmp_signed", ">")
    __le__, __ge__ = _operator("icmp_signed", "<="), _operator("icmp_signed", ">=")
    __eq__ = _operator("icmp_signed", "==")  # type: ignore[assignment]

    def __mul__(self, other: Any) -> "Fixed":
        return self._product(self.like(other))

    __rmul__ = __mul__

    def __abs__(self) -> "Fixed":
        return (self < 0).pick(0 - self, self)

    def like(self, other: Any) -> "Fixed":
        """Return a float, or an exact Python number, in this format."""
        if isinstance(other, Vector):
            return self._converted(other)
        exact = not isinstance(other, Fixed)
        return self._new(self.value.type(scaled(other, self.bits))) if exact else other

    def word(self, index: int) -> ir.Value:
        """Return 64 of the bits. Word 0 is the least significant."""
        return self.builder.trunc(self.builder.lshr(self.value, self.value.type(64 * index)), WORD)

    def of_words(self, words: list[ir.Value]) -> "Fixed":
        """Join words into a number of this format."""
        out, whole = self.builder, self.value.type
        parts = [out.shl(out.zext(word, whole), whole(64 * i)) for i, word in enumerate(words)]
        return self._new(functools.reduce(out.or_, parts))

    def mod_one(self) -> "Fixed":
        """Return x modulo 1."""
        return self._new(self.builder.and_(self.value, self.value.type(2**self.bits - 1)))

    def floor(self) -> "Fixed":
        """Return the largest whole number up to x."""
        return self - self.mod_one()

    def halved(self, times: int) -> "Fixed":
        """Return x / 2^times."""
        return self._new(self.builder.ashr(self.value, self.value.type(times)))

    @_shared_if_long
    def doubled(self, times: Vector) -> "Fixed":
        """Return x · 2^times, for a whole float of either sign."""
        out, most = self.builder, float(self.bits + 63)
        places = out.fptosi((abs(times) < most).pick(abs(times), most).value, WORD)
        places = out.zext(places, self.value.type)
        right, left = out.ashr(self.value, places), out.shl(self.value, places)
        return (times < 0.0).pick(self._new(right), self._new(left))

    @_shared_if_long
    def rounded(self) -> Vector:
        """Return the nearest float64."""
        size = abs(self)
        words = [self.builder.uitofp(size.word(i), FLOAT) for i in range(words_in(self.bits))]
        total, *rest = (Vector(self.builder, word) for word in words)
        for word in rest:
            total = total * 2.0**-64 + word
        return (self < 0).pick(0.0 - total, total)

    @_shared_if_long
    def _converted(self, number: Vector) -> "Fixed":
        """Round towards zero, so that a step and its reverse have the same length."""
        mantissa = number.on_bits("and_", 2**52 - 1).on_bits("or_", 2**52)
        digits = self.of_words([self.builder.bitcast(mantissa.value, WORD)])
        size = digits.doubled(abs(number).binade() + (self.bits - 52))
        return (number < 0.0).pick(0 - size, size)

    @_shared_if_long
    def _product(self, other: "Fixed") -> "Fixed":
        """Multiply word by word, as on paper, and drop the bits past the last place."""
        out, count, pair = self.builder, words_in(self.bits), ir.IntType(128)
        ours, theirs = ([out.zext(x.word(i), pair) for i in range(count)] for x in (self, other))
        digits = [pair(0)] * (2 * count)
        for i, factor in enumerate(ours):
            carry = pair(0)
            for j, digit in enumerate(theirs):
                term = out.add(out.add(out.mul(factor, digit), digits[i + j]), carry)
                digits[i + j], carry = out.and_(term, pair(2**64 - 1)), out.lshr(term, pair(64))
            digits[i + count] = carry
        total = self.of_words([out.trunc(digit, WORD) for digit in digits[count - 1 : -1]])
        for one, two in ((self, other), (other, self)):  # a negative factor was read as unsigned
            total = total - (one < 0).pick(self._new(out.shl(two.value, two.value.type(64))), 0)
        return total

    def _new(self, value: ir.Value) -> "Fixed":
        return Fixed(self.builder, value)
