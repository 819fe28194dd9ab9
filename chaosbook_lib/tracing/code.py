"""`Assembler`: from formulas for the rows of a table to the `Code` that applies them in lanes.

A short trace becomes one emitted function. A long one would take the compiler too long, and
becomes a list of instructions, each of one operation, which share a few dozen functions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from ..arithmetic.fixed import to_words, words_in
from ..arithmetic.machine import register_width
from .emit import HEADER_WORDS, Piece, Stage, emitted
from .evaluation import PRECISE
from .expression import CONDITIONS, Symbol, Tape

#: The machine instructions in an operation, roughly, where that is not 1.
_COSTS = {"sin_turns": 24, "sin_quarter": 18, "mod_one": 4, "power": 40}
_COSTS |= dict.fromkeys(("exp", "log", "atan"), 45) | dict.fromkeys(("expm1", "log1p"), 90)
#: A function that could not be traced may take microseconds.
_CALL = 1000
#: A function of this many instructions compiles in a few tenths of a second.
_LONGEST_FUNCTION = 2500
#: Instructions in a fraction of a second.
_SLICE = 2**30
#: Enough orbits to hide the delay of one step, and few enough for the fastest cache.
LANES = 128


class Code(NamedTuple):
    """Instructions for a memory of `rows` rows, with one column for each lane."""

    instructions: np.ndarray
    rows: int
    lanes: int
    #: The rows of the table that it reads or writes.
    used: np.ndarray
    #: How many times one lane can run it in a fraction of a second.
    slice: int
    #: The functions that it calls by their address, and so must keep alive.
    calls: tuple[Any, ...]

    @property
    def whole(self) -> bool:
        """Whether it is one function."""
        return bool(self.instructions[1] == len(self.instructions))


class _Assignment(NamedTuple):
    rows: list[int]
    values: list[int]
    guard: int | None
    rare: bool


class Assembler:
    """A symbol here is a formula of the rows, and is worked out afresh in each assignment."""

    def __init__(self, bits: int | None = None) -> None:
        self.bits, self.tape = bits, Tape(bits=bits or 53)
        #: The number of rows so far. A `Fixed` number takes one for each of its words.
        self.size = 0
        self._kinds: dict[int, str] = {}
        self._assignments: list[_Assignment] = []

    def rows(self, count: int, of_state: bool = False) -> list[Symbol]:
        """Add rows of floats or, if they are `of_state`, of numbers in the format of `bits`."""
        kind, words = ("fixed", words_in(self.bits)) if of_state and self.bits else ("float", 1)
        added = range(self.size, self.size + count * words, words)
        self._kinds |= dict.fromkeys(added, kind)
        self.size += count * words
        return [self.tape.leaf("state", row) for row in added]

    def assign(
        self,
        rows: Sequence[Symbol],
        values: Sequence[Symbol | float],
        where: Symbol | None = None,
        rare: bool = False,
    ) -> None:
        """Give `rows` their `values`, all at once, in the lanes `where` a condition holds."""
        pairs = zip(rows, (self.tape.symbol(v).number().place for v in values), strict=True)
        changes = {row.operation[1]: value for row, value in pairs if value != row.place}
        guard = None if where is None else where.condition().place
        self._assignments.append(_Assignment([*changes], [*changes.values()], guard, rare))

    def finish(self, orbits: int = LANES, looped: bool = False) -> Code:
        """Compile the assignments so far, and forget them.

        The code is tuned for this many `orbits` at once. For 1, the memory has just one lane.
        `looped` is as in `Piece`, and gives way if the code is too long for one function.
        """
        assignments, self._assignments = self._assignments, []
        planner = _Planner(self.tape, self.bits, self._kinds, self.size)
        return planner.code(assignments, orbits, looped)


class _Planner:
    """Orders the operations, finds rows for their results, and lays out the instructions."""

    def __init__(self, tape: Tape, bits: int | None, kinds: dict[int, str], size: int) -> None:
        self.tape, self.bits, self.size, self._kinds = tape, bits, size, dict(kinds)
        #: The row that holds each place of the tape, where one does.
        self._held = {tape.leaf("state", row).place: row for row in kinds}
        self._top, self._free, self._used = size, list[int](), set[int]()

    def code(self, assignments: list[_Assignment], orbits: int, looped: bool) -> Code:
        orders = [self._order(assignment) for assignment in assignments]
        parts = list(zip(assignments, orders, strict=True))
        operations = [self.tape.operations[place] for order in orders for place in order]
        calls = tuple(self.tape.operations[op[1]][1] for op in operations if op[0] == "call")
        length = 8 + sum(_COSTS.get(op[0], 1) for op in operations)
        stores = sum(len(assignment.rows) for assignment in assignments)
        self._constants = self._evaluated(assignments, orders)
        self._lanes = lanes = 1 if orbits == 1 else LANES
        serial = bool(orbits == 1 or self.bits or calls)
        if orbits == 1 or self.bits or length + 6 * stores <= _LONGEST_FUNCTION:
            # Several registers at once keep the CPU busy while one operation waits for the last.
            registers = 4 if length < 300 else 2 if length < 900 else 1
            width = 1 if serial else min(registers * register_width(), orbits)
            words = self._instruction(parts, width, looped)
        else:
            words = [word for part in parts for word in self._cut(*part)]
        used = np.array(sorted(row for row in self._used if row < self.size), np.int64)
        cost = (length + _CALL * len(calls)) * (4 if serial else 1) * words_in(self.bits) ** 2
        return Code(np.array(words, np.int64), self._top, lanes, used, _SLICE // cost + 1, calls)

    def _operands(self, place: int) -> Sequence[int]:
        name, *operands = self.tape.operations[place]
        if name == "quotient" and not self.bits:  # floats have no use for the inverse
            operands[2] = operands[1]
        return operands

    def _order(self, assignment: _Assignment) -> list[int]:
        """List the operations that depend on the rows: those of the guard, and then the rest.

        One value is finished before the next is begun, so that few results wait to be used.
        """
        tape, order, begun = self.tape, dict[int, None](), set[int]()
        pending = [p for p in (assignment.guard, *assignment.values) if p is not None][::-1]
        while pending:
            place = pending[-1]
            if place in order or not tape.moving[place] or tape.operations[place][0] == "state":
                pending.pop()
            elif place in begun:
                order[pending.pop()] = None
            else:
                begun.add(place)
                pending += self._operands(place)[::-1]
        return list(order)

    def _evaluated(self, assignments: list[_Assignment], orders: list[list[int]]) -> dict[int, Any]:
        """Compute the constants, with digits to spare."""
        places = {p for order in orders for place in order for p in self._operands(place)}
        places.update(p for a in assignments for p in (*a.values, a.guard) if p is not None)
        constants = [place for place in places if not self.tape.moving[place]]
        with gmpy2.context(precision=self.tape.bits + 80):
            return dict(zip(constants, self.tape.evaluate(constants, (), PRECISE), strict=True))

    def _instruction(
        self, parts: list[tuple[_Assignment, list[int]]], width: int, looped: bool = False
    ) -> list[int]:
        """Emit one function for some assignments, and return the words that call it."""
        slots, constants = ({0: 0, 1: 1} if looped else {}), list[int]()
        stages = tuple(self._stage(*part, slots, constants) for part in parts)
        kinds = tuple(self._kinds[row] for row in slots)
        piece = Piece(stages, kinds, width, self.bits, self._lanes * bool(self.bits), looped)
        for row, kind in zip(slots, kinds, strict=True):
            self._used.update(range(row, row + (words_in(self.bits) if kind == "fixed" else 1)))
        offsets = [row * self._lanes for row in slots]
        return [emitted(piece), HEADER_WORDS + len(slots) + len(constants), *offsets, *constants]

    def _stage(
        self, assignment: _Assignment, order: list[int], slots: dict[int, int], constants: list[int]
    ) -> Stage:
        operations: list[tuple[Any, ...]] = []
        indices: dict[int, int] = {}

        def add(*operation: Any) -> int:
            operations.append(operation)
            return len(operations) - 1

        def index(place: int) -> int:
            if place in indices:
                return indices[place]
            if place in self._held:
                indices[place] = add("row", slots.setdefault(self._held[place], len(slots)))
                return indices[place]
            value = self._constants[place]
            if isinstance(value, int):
                return add("truth" if isinstance(value, bool) else "literal", value)
            # A place for each use: the code must not depend on which constants happen to be equal.
            first = len(constants)
            constants.extend(to_words(value, None))
            constants.extend(to_words(value, self.bits) if self.bits else [])
            return add("constant", first)

        guard = -1
        if assignment.guard is not None and assignment.guard not in order:
            guard = index(assignment.guard)
        for place in order:
            name, operands = self.tape.operations[place][0], self._operands(place)
            if name in ("power", "item"):  # the second operand decides what code is written
                literal = float(self._constants[operands[1]])
                arguments = [index(operands[0]), add("literal", literal)]
            elif name == "by_round":
                arguments = [slots.setdefault(self._held[operands[0]], len(slots))]
            else:
                arguments = list(map(index, operands))
            if name == "call":
                arguments.insert(0, add("literal", self.tape.operations[operands[0]][1].size))
            indices[place] = add(name, *arguments)
            guard = indices[place] if place == assignment.guard else guard
        rows = (slots.setdefault(row, len(slots)) for row in assignment.rows)
        pairs = tuple(zip(rows, map(index, assignment.values), strict=True))
        return Stage(tuple(operations), guard, assignment.rare, pairs)

    def _cut(self, assignment: _Assignment, order: list[int]) -> list[int]:
        """Return one instruction for each operation. Results wait in rows beyond the table's."""
        table, words, width = dict(self._held), [], 2 * register_width()
        last_use = {operand: place for place in order for operand in self._operands(place)}
        last_use |= dict.fromkeys([*assignment.values, assignment.guard or 0], -1)
        items = [place for place in order if self.tape.operations[place][0] == "item"]
        # A row that is the new value of another is copied first, lest it be overwritten.
        for place in (*(p for p in dict.fromkeys(assignment.values) if p in table), *order):
            name, guard = self.tape.operations[place][0], None
            places = results = [place]
            if name == "item":
                continue
            if name == "call":
                results = [item for item in items if self._operands(item)[0] == place]
                places, guard = [place, *results], assignment.guard
            rows = [self._temporary(result) for result in results]
            part = _Assignment(rows, results, guard, False), [] if name == "state" else places
            words += self._instruction([part], 1 if name == "call" else width)
            self._held |= zip(results, rows, strict=True)
            for operand in {*self._operands(place)} if name != "state" else ():
                if last_use[operand] == place and self._held.get(operand, 0) >= self.size:
                    self._free.append(self._held[operand])
        for row, value in zip(assignment.rows, assignment.values, strict=True):
            move = _Assignment([row], [value], assignment.guard, False)
            words += self._instruction([(move, [])], width)
        self._held, self._free = table, list(range(self.size, self._top))
        return words

    def _temporary(self, place: int) -> int:
        row = self._free.pop() if self._free else self._top
        self._top = max(self._top, row + 1)
        is_truth = self.tape.operations[place][0] in CONDITIONS
        self._kinds[row] = "truth" if is_truth else "float"
        return row
