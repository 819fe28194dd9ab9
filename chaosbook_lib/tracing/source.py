"""Writing a tape out as Python. numba compiles it for float64 and `Fixed`, and gmpy2 runs it.

Constants are left out of the text, so that one compilation serves every value of a parameter.
"""

import functools
import hashlib
import linecache
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gmpy2

from ..arithmetic import functions
from . import dither, opaque
from .derivatives import Detour
from .evaluation import FUNCTIONS, PRECISE
from .expression import CONDITIONS, Symbol, Tape
from .rule import Rule, step

_SIGNS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "lt": "<",
    "le": "<=",
    "eq": "==",
    "and": "&",
    "or": "|",
}
_SCOPE = {
    "__name__": __name__,
    "call": opaque.call,
    "step": step,
    **{name: getattr(functions, name) for name in (*FUNCTIONS, "low_bits")},
    **{name: getattr(dither, name) for name in ("jittered", "scrambled", "GOLDEN")},
}


class Source:
    """The text of a rule's methods, and the places on the tape of its constants."""

    def __init__(self, tape: Tape, dimension: int) -> None:
        self.tape, self.axes = tape, range(dimension)
        self.lines: list[str] = []
        self.constants: list[int] = []

    def state(self, name: str, outputs: Sequence[Symbol]) -> None:
        """Write a method that returns a state."""
        self.lines.append(f"def {name}(rule, x):")
        self.lines.append(f"    return ({', '.join(self._body(outputs))},)")

    def scalar(self, name: str, output: Symbol) -> None:
        """Write a method that returns one number or truth value."""
        self.lines.append(f"def {name}(rule, x):")
        self.lines.append(f"    return {self._body([output])[0]}")

    def preimage(self, branches: Sequence[Sequence[Symbol]]) -> None:
        """Write the method that returns the state on one of the inverse branches."""
        self.lines.append("def preimage(rule, x, branch):")
        for index, outputs in enumerate(branches):
            test = f"if branch == {index}: " * (index < len(branches) - 1)
            self.lines.append(f"    {test}return ({', '.join(self._body(outputs))},)")

    def push(self, rows: Sequence[Mapping[int, Symbol]], detour: Detour | None) -> None:
        """Write the product with a Jacobian, given the entries of each row that are not zero."""
        self.lines.append("def push(rule, x, frame):")
        if detour:
            self._detour(detour)
        names = self._body([entry for row in rows for entry in row.values()])
        self.lines += [f"    j{n} = rounded({name})" for n, name in enumerate(names)]
        self.lines.append("    for k in range(frame.shape[1]):")
        self.lines += [f"        t{j} = frame[{j}, k]" for j in self.axes]
        entries = iter(range(len(names)))
        for i, row in enumerate(rows):
            total = " + ".join(f"j{next(entries)} * t{j}" for j in row)
            self.lines.append(f"        frame[{i}, k] = {total or 0.0}")

    def dithered(self, discrete: Sequence[bool]) -> None:
        """Write the method that adds noise. A loop over the axes would not be vectorised."""
        self.lines += ["def dithered(rule, x, w):", "    lower, upper, _ = rule.box"]
        self.lines += [f"    w = scrambled(w + low_bits(x[{i}]))" for i in self.axes]
        for i in self.axes:
            moved = f"jittered(x[{i}], lower[{i}], upper[{i}], rule.off_edge, w)"
            self.lines.append(f"    y{i} = x[{i}]" if discrete[i] else f"    y{i} = {moved}")
            self.lines.append("    w = scrambled(w + GOLDEN)")
        self.lines.append(f"    return ({', '.join(f'y{i}' for i in self.axes)},)")

    def within(self) -> None:
        """Write the method that bounds the size of a state."""
        tests = " & ".join(f"(abs(rounded(x[{i}])) < size)" for i in self.axes)
        self.lines += ["def within(rule, x, size):", f"    return {tests}"]

    def rule_class(self, by_hand: Mapping[str, Callable[..., Any]]) -> type[Rule]:
        """Return the subclass of `Rule` that has these methods, and those written `by_hand`."""
        return _rule_class("\n".join(self.lines) + "\n", tuple(by_hand.items()))

    def values(self, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
        """Compute the constants at gmpy2's current precision, and `convert` them."""
        found = self.tape.evaluate(self.constants, (), PRECISE)
        return tuple(convert(gmpy2.mpfr(value)) for value in found)

    def _detour(self, detour: Detour) -> None:
        """Write the lines that replace `x` by its neighbour."""
        self.lines.append(f"    if {self._body([detour.needed])[0]}:")
        first, names = len(self.lines), self._body([*detour.neighbour, *detour.gaps])
        neighbour, gaps = names[: len(self.axes)], names[len(self.axes) :]
        close = (f"(abs(rounded(there[{i}] - here[{i}])) <= rounded({gaps[i]}))" for i in self.axes)
        self.lines += [
            f"    near = ({', '.join(neighbour)},)",
            "    here, there = step(rule, x), step(rule, near)",
            f"    x = near if {' & '.join(close)} else x",
        ]
        self.lines[first:] = ["    " + line for line in self.lines[first:]]

    def _body(self, outputs: Sequence[Symbol]) -> list[str]:
        """Write the lines that compute `outputs`, and return a name for each."""
        tape, rough = self.tape, set[int]()
        names: dict[int, str] = {}

        def named(place: int) -> str:
            if tape.moving[place]:
                return names[place]
            if tape.operations[place][0] == "truth":
                return str(tape.operations[place][1])
            # A place for each use: the text must not depend on which constants happen to be equal.
            self.constants.append(place)
            return f"rule.constants[{len(self.constants) - 1}]"

        for place in tape.needed(symbol.place for symbol in outputs):
            name, *operands = tape.operations[place]
            if not tape.moving[place]:
                continue
            if name == "state":
                text = f"x[{operands[0]}]"
            elif name == "item":
                text = f"{names[operands[0]]}[{int(tape.operations[operands[1]][1])}]"
            elif name == "call":
                address, *state = map(named, operands)
                size = tape.operations[operands[0]][1].size
                text = f"call({address}, ({', '.join(state)},), {size})"
            else:
                words = [named(operand) for operand in operands]
                if rough.intersection(operands):  # what has been rounded to float64 stays so
                    kinds = [tape.operations[operand][0] for operand in operands]
                    pairs = zip(words, kinds, strict=True)
                    words = [w if kind in CONDITIONS else f"rounded({w})" for w, kind in pairs]
                if name == "rounded" or rough.intersection(operands):
                    rough.add(place)
                text = (
                    f" {_SIGNS[name]} ".join(words)
                    if name in _SIGNS
                    else f"{name}({', '.join(words)})"
                )
                text = f"{words[0]} ^ True" if name == "not" else text
            names[place] = f"v{len(self.lines)}"
            self.lines.append(f"    {names[place]} = {text}")
        return [named(symbol.place) for symbol in outputs]


@functools.cache
def _rule_class(text: str, by_hand: tuple[tuple[str, Any], ...]) -> type[Rule]:
    # numba tells named tuples apart by name, and its cache finds them again in this module.
    identity = text + "".join(f"{f.__module__}.{f.__qualname__}" for _, f in by_hand)
    name = "Rule_" + hashlib.sha256(identity.encode()).hexdigest()[:16]
    linecache.cache[name] = len(text), None, text.splitlines(True), name
    methods: dict[str, Any] = {}
    exec(compile(text, name, "exec"), dict(_SCOPE), methods)
    kind = type(name, (Rule,), {**methods, **dict(by_hand), "__module__": __name__})
    return globals().setdefault(name, kind)
