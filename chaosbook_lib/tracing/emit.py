"""Writing a piece of a trace out as LLVM vector code, which needs no inference of types.

The function takes the address of its instruction, that of the memory, a number of lanes, and a
number of rounds. An instruction is a list of words: the function's address, the list's length, the
place in memory of each row that the piece uses, and its constants. So one function serves any
parameter values.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

from ..arithmetic import elementary, fixed_functions, machine
from ..arithmetic.fixed import Fixed, words_in
from ..arithmetic.vectors import FLOAT, TRUTH, WORD, Vector, broadcast, shaped
from .expression import OPERATORS

#: What an emitted function returns, and what a function that it calls writes after its values.
INTERRUPTED, DONE, FAILED = 0, 1, 2
HEADER_WORDS = 2


class Stage(NamedTuple):
    """Some rows take new values, all at once, in the lanes where a condition holds."""

    #: Each is a name and the indices of earlier operations, or a leaf's name and its data.
    operations: tuple[tuple[Any, ...], ...]
    #: The index of the condition, or −1. All that it needs comes before it.
    guard: int
    #: Whether the condition is so seldom true that a branch round the stage pays.
    rare: bool
    #: Pairs of a row and an operation.
    assignments: tuple[tuple[int, int], ...]


class Piece(NamedTuple):
    """All that the machine code depends on."""

    stages: tuple[Stage, ...]
    #: What each row holds: "float", "truth" or "fixed".
    kinds: tuple[str, ...]
    #: The lanes in one vector.
    width: int
    bits: int | None = None
    #: The distance in memory between the words of a `Fixed` number.
    stride: int = 0
    #: Whether to repeat the stages for all the rounds, or until row 0 reaches row 1 in every lane.
    looped: bool = False


@functools.cache
def emitted(piece: Piece) -> int:
    """Return the address of the function that runs `piece`."""
    return machine.address_of(_Writer(piece).function())


class _Constant(NamedTuple):
    """It is loaded where it is used, in the format that the other operands have."""

    word: int


class _Writer:
    def __init__(self, piece: Piece) -> None:
        self.piece, self.out = piece, machine.new_function(WORD, [WORD] * 4)
        instruction, memory, self.count, self.rounds = self.out.function.args
        self.words = self.out.inttoptr(instruction, WORD.as_pointer())
        memory = self.out.inttoptr(memory, FLOAT.as_pointer())
        offsets = [self._word(HEADER_WORDS + row) for row in range(len(piece.kinds))]
        self.starts = [self.out.gep(memory, [offset]) for offset in offsets]
        self.float = Vector(self.out, ir.Constant(shaped(FLOAT, piece.width), ir.Undefined))
        self.fixed = Fixed(self.out, ir.IntType(64 * words_in(piece.bits))(0))
        #: The present value of each row that has been read or assigned.
        self.rows: dict[int, Any] = {}
        self.round = WORD(0)

    def function(self) -> ir.Function:
        out, piece = self.out, self.piece
        changed = sorted({row for stage in piece.stages for row, _ in stage.assignments})
        with cgutils.for_range_slice(out, WORD(0), self.count, WORD(piece.width)) as (self.lane, _):
            if piece.looped:
                self._rounds(changed)
            else:
                self._stages()
            self._store(changed)
        out.ret(WORD(DONE))
        return out.function

    def _rounds(self, changed: list[int]) -> None:
        """Loop over the stages, with the rows in registers."""
        out, before = self.out, [self._row(row) for row in range(len(self.piece.kinds))]
        entry, loop, end = out.block, out.append_basic_block(), out.append_basic_block()
        out.branch(loop)
        out.position_at_end(loop)
        self.round = out.phi(WORD)
        first = {row: self._phi((before[row], entry)) for row in changed}
        self.rows |= first
        self._stages()
        for row in changed:
            first[row].value.add_incoming(self.rows[row].value, out.block)
        following = out.add(self.round, WORD(1))
        self.round.add_incoming(WORD(0), entry)
        self.round.add_incoming(following, out.block)
        moving = (self.rows[0] < self.rows[1]).anywhere()
        out.cbranch(out.and_(out.icmp_signed("<", following, self.rounds), moving), loop, end)
        out.position_at_end(end)

    def _stages(self) -> None:
        for stage in self.piece.stages:
            self._stage(stage)

    def _stage(self, stage: Stage) -> None:
        # Whatever is first read behind a branch would not be there after it.
        used = [operation[1] for operation in stage.operations if operation[0] == "row"]
        for row in (*used, *(row for row, _ in stage.assignments if stage.guard >= 0)):
            self._row(row)
        values: list[Any] = []
        self._compute(stage.operations[: stage.guard + 1], values)
        guard = values[-1] if values else None

        def results(masked: bool) -> dict[int, Any]:
            self._compute(stage.operations[stage.guard + 1 :], values)
            new = {row: self._as(self.piece.kinds[row], values[i]) for row, i in stage.assignments}
            if guard is not None and masked:
                return {row: guard.pick(value, self.rows[row]) for row, value in new.items()}
            return new

        if guard is None or not (stage.rare or self.piece.width == 1):
            self.rows |= results(masked=True)
            return
        outside = self.out.block
        with self.out.if_then(guard.anywhere()):
            new, inside = results(masked=self.piece.width > 1), self.out.block
        for row, value in new.items():
            self.rows[row] = self._phi((self.rows[row], outside), (value, inside))

    def _compute(self, operations: tuple[tuple[Any, ...], ...], values: list[Any]) -> None:
        for name, *rest in operations:
            if name == "row":
                values.append(self.rows[rest[0]])
            elif name == "by_round":  # all lanes get the row's entry in the column of this round
                entry = self.out.load(self.out.gep(self.starts[rest[0]], [self.round]))
                values.append(Vector(self.out, broadcast(self.out, entry, self.piece.width)))
            elif name == "constant":
                values.append(_Constant(HEADER_WORDS + len(self.piece.kinds) + rest[0]))
            elif name in ("literal", "truth"):
                values.append(self.float.like(rest[0]) if name == "truth" else rest[0])
            else:
                values.append(self._apply(name, [values[index] for index in rest]))

    def _apply(self, name: str, operands: list[Any]) -> Any:
        """What meets a float is rounded to one, unless that was `lifted` first."""
        rough = any(isinstance(x, Vector) and not x.is_truth for x in operands)
        rough = (rough and name != "lifted") or not self.piece.bits
        rough |= name.startswith(("call", "bits "))
        x, *rest = (self._as("float" if rough else "fixed", each) for each in operands)
        if name == "call":
            return self._call(x, *rest)
        if name in _OPERATIONS:
            return _OPERATIONS[name](x, *rest)
        if name.startswith("bits "):
            return x.on_bits(name.removeprefix("bits "), *rest)
        return _function(name, x, *rest)

    def _as(self, kind: str, value: Any) -> Any:
        if isinstance(value, _Constant):  # a float, and then the words of a `Fixed`
            if kind == "fixed":
                places = range(value.word + 1, value.word + 1 + words_in(self.piece.bits))
                return self.fixed.of_words([self._word(place) for place in places])
            number = self.out.bitcast(self._word(value.word), FLOAT)
            return Vector(self.out, broadcast(self.out, number, self.piece.width))
        if isinstance(value, Fixed) and kind == "float":
            return value.rounded()
        is_float = isinstance(value, Vector) and not value.is_truth
        return self.fixed.like(value) if is_float and kind == "fixed" else value

    def _call(self, size: int, address: Vector, *state: Vector) -> list[Vector]:
        """Call a function that could not be traced. If it fails, so does this one."""
        out, pointer = self.out, FLOAT.as_pointer()
        with out.goto_entry_block():
            given, returned = out.alloca(FLOAT, len(state)), out.alloca(FLOAT, size + 1)
        for axis, x in enumerate(state):
            out.store(x.value, out.gep(given, [WORD(axis)]))
        *cells, last = (out.gep(returned, [WORD(index)]) for index in range(size + 1))
        out.store(FLOAT(INTERRUPTED), last)
        kind = ir.FunctionType(ir.VoidType(), [pointer, pointer]).as_pointer()
        out.call(out.inttoptr(out.fptosi(address.value, WORD), kind), [given, returned])
        status = out.fptosi(out.load(last), WORD)
        with out.if_then(out.icmp_signed("!=", status, WORD(DONE)), likely=False):
            out.ret(status)
        return [Vector(out, out.load(cell)) for cell in cells]

    def _phi(self, *incoming: tuple[Any, ir.Block]) -> Any:
        phi = self.out.phi(incoming[0][0].value.type)
        for number, block in incoming:
            phi.add_incoming(number.value, block)
        return type(incoming[0][0])(self.out, phi)

    def _word(self, index: int) -> ir.Value:
        return self.out.load(self.out.gep(self.words, [WORD(index)]))

    def _cells(self, row: int) -> list[ir.Value]:
        first = self.out.gep(self.starts[row], [self.lane])
        if self.piece.kinds[row] != "fixed":
            return [self.out.bitcast(first, self.float.value.type.as_pointer())]
        first, words = self.out.bitcast(first, WORD.as_pointer()), words_in(self.piece.bits)
        return [self.out.gep(first, [WORD(index * self.piece.stride)]) for index in range(words)]

    def _row(self, row: int) -> Any:
        if row not in self.rows:
            kind = self.piece.kinds[row]
            parts = [self.out.load(cell, align=8) for cell in self._cells(row)]
            value = self.fixed.of_words(parts) if kind == "fixed" else Vector(self.out, parts[0])
            self.rows[row] = value > 0.0 if kind == "truth" else value
        return self.rows[row]

    def _store(self, rows: list[int]) -> None:
        for row in rows:
            value = self.rows[row]
            if value.value.type == shaped(TRUTH, self.piece.width):
                value = value.pick(1.0, 0.0)
            for index, cell in enumerate(self._cells(row)):
                part = value.word(index) if isinstance(value, Fixed) else value.value
                self.out.store(part, cell, align=8)


def _function(name: str, x: Any, *rest: Any) -> Any:
    home = fixed_functions if isinstance(x, Fixed) else elementary
    return getattr(x, name)(*rest) if hasattr(x, name) else getattr(home, name)(x)


def _power(x: Any, exponent: float) -> Any:
    """Multiply and take roots where the exponent has quarters at most: logarithms cost far more."""
    whole, quarters = divmod(4 * abs(exponent), 4)
    if quarters % 1:
        result = _function("exp", _function("log", x) * exponent)
        return (x == 0.0).pick(x, result) if exponent > 0 else result
    factors, root = [], x
    for place in (2, 1):
        if quarters % (2 * place):
            root = _function("sqrt", root)
            factors += [root] * bool(int(quarters) & place)
    while whole:
        factors += [x] * int(whole % 2)
        whole, x = whole // 2, x * x
    result = functools.reduce(OPERATORS["mul"], factors or [x.like(1.0)])
    return result if exponent >= 0 else _function("reciprocal", result)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **OPERATORS,
    "abs": abs,
    "item": lambda values, index: values[int(index)],
    "lifted": lambda x: x,
    "low_bits": lambda x: Vector(x.builder, x.builder.bitcast(x.word(0), FLOAT)),
    "power": _power,
    # `Fixed` numbers multiply by the inverse, which is often a constant.
    "quotient": lambda a, b, inverse: a * inverse if isinstance(a, Fixed) else a / b,
}
