"""`Vector`: float64 numbers side by side, whose operators write LLVM instructions."""

import functools
import struct
from collections.abc import Callable
from typing import Any

from llvmlite import ir

FLOAT, WORD, TRUTH = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
#: Adding this to a small whole number leaves it, as an exponent field, in the last bits.
_EXPONENT_MAGIC = 2.0**52 + 1023


def bits_of(number: float) -> int:
    """Return the 64 bits of a float."""
    return int(struct.unpack("Q", struct.pack("d", number))[0])


def shaped(element: ir.Type, width: int) -> ir.Type:
    """Return the type of `width` elements side by side."""
    return ir.VectorType(element, width) if width > 1 else element


def broadcast(builder: ir.IRBuilder, scalar: ir.Value, width: int) -> ir.Value:
    """Put one value into every lane."""
    if width == 1:
        return scalar
    blank = ir.Constant(shaped(scalar.type, width), ir.Undefined)
    first = builder.insert_element(blank, scalar, WORD(0))
    return builder.shuffle_vector(first, blank, _all_from_first(width))


@functools.cache
def _all_from_first(width: int) -> ir.Constant:
    return ir.Constant(shaped(ir.IntType(32), width), [0] * width)


def _operator(instruction: str, *options: str, reflected: bool = False) -> Callable[..., "Vector"]:
    def method(self: "Vector", other: "Vector | float") -> "Vector":
        if not isinstance(other, Vector | float | int):
            return NotImplemented
        pair = (self.value, self.like(other).value)[:: -1 if reflected else 1]
        return self._new(getattr(self.builder, instruction)(*options, *pair))

    return method


class Vector:
    """Floats or truth values, one in each lane. A Python number stands for itself in all lanes."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value
        self.width: int = getattr(value.type, "count", 1)

    __add__ = __radd__ = _operator("fadd")
    __mul__ = __rmul__ = _operator("fmul")
    __sub__, __rsub__ = _operator("fsub"), _operator("fsub", reflected=True)
    __truediv__, __rtruediv__ = _operator("fdiv"), _operator("fdiv", reflected=True)
    __lt__, __gt__ = _operator("fcmp_ordered", "<"), _operator("fcmp_ordered", ">")
    __le__, __ge__ = _operator("fcmp_ordered", "<="), _operator("fcmp_ordered", ">=")
    __eq__ = _operator("fcmp_ordered", "==")  # type: ignore[assignment]
    __and__, __or__, __xor__ = _operator("and_"), _operator("or_"), _operator("xor")

    def like(self, other: "Vector | float") -> "Vector":
        """Return a Python number or truth value as a vector of this width."""
        if isinstance(other, Vector):
            return other
        scalar = TRUTH(other) if isinstance(other, bool) else FLOAT(float(other))
        return self._new(broadcast(self.builder, scalar, self.width))

    @property
    def is_truth(self) -> bool:
        """Whether the lanes hold truth values."""
        return bool(self.value.type == shaped(TRUTH, self.width))

    def pick(self, one: Any, other: Any) -> Any:
        """Return `one` in the lanes where this is true, and `other` in the rest."""
        kind = other if isinstance(one, float | int) else one
        kind = self if isinstance(kind, float | int) else kind
        chosen = self.builder.select(self.value, kind.like(one).value, kind.like(other).value)
        return type(kind)(self.builder, chosen)

    def anywhere(self) -> ir.Value:
        """Return one LLVM truth value: whether this is true in any lane."""
        mask = self.builder.bitcast(self.value, ir.IntType(self.width))
        return self.builder.icmp_unsigned("!=", mask, mask.type(0))

    def intrinsic(self, name: str, *others: "Vector") -> "Vector":
        """Apply one of LLVM's exactly rounded functions."""
        kind, module = self.value.type, self.builder.module
        name = f"llvm.{name}.{f'v{self.width}' * (self.width > 1)}f64"
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self._new(self.builder.call(function, [each.value for each in (self, *others)]))

    __abs__ = functools.partialmethod(intrinsic, "fabs")
    floor = functools.partialmethod(intrinsic, "floor")
    rint = functools.partialmethod(intrinsic, "rint")
    sqrt = functools.partialmethod(intrinsic, "sqrt")
    copysign = functools.partialmethod(intrinsic, "copysign")

    def on_bits(self, instruction: str, other: "Vector | int") -> "Vector":
        """Apply an integer instruction, or "<", to each lane's bits read as an unsigned number."""
        builder, words = self.builder, shaped(WORD, self.width)
        one = builder.bitcast(self.value, words)
        if isinstance(other, Vector):
            two = builder.bitcast(other.value, words)
        else:
            two = broadcast(builder, WORD(other), self.width)
        if instruction == "<":
            return self._new(builder.icmp_unsigned("<", one, two))
        return self._new(builder.bitcast(getattr(builder, instruction)(one, two), self.value.type))

    def binade(self) -> "Vector":
        """Return the whole k with 2^k ≤ x < 2^(k + 1), for x ≥ 0, clipped to ±1022."""
        size = (self < 2.0**1022).pick((self > 2.0**-1022).pick(self, 2.0**-1022), 2.0**1022)
        return size.on_bits("lshr", 52).on_bits("or_", bits_of(2.0**52)) - _EXPONENT_MAGIC

    def two_to(self) -> "Vector":
        """Return 2^k, for a whole k within ±1022."""
        return (self + _EXPONENT_MAGIC).on_bits("shl", 52)

    def rounded(self) -> "Vector":
        """Return the nearest float64."""
        return self

    def reciprocal(self) -> "Vector":
        """Return 1/x."""
        return 1.0 / self

    def mod_one(self) -> "Vector":
        """Return x modulo 1."""
        rest = self - self.floor()
        return (rest == 1.0).pick(0.0, rest)  # −10⁻²⁰ mod 1 rounds up to 1

    def _new(self, value: ir.Value) -> "Vector":
        return Vector(self.builder, value)
