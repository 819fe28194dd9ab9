"""Writing a tape out as Python, which gmpy2 runs at any precision."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from .evaluation import PRECISE
from .expression import Symbol

#: A call would cost more than these operations do.
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "lt": "<", "le": "<=", "eq": "=="}
_SIGNS |= {"and": "&", "or": "|"}


def as_python(
    outputs: Sequence[Symbol], convert: Callable[[Any], Any]
) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
    """Return `outputs` as a function of the state.

    Its constants are computed at gmpy2's current precision, and passed through `convert`.
    """
    tape, lines, constants = outputs[0].tape, [], dict[int, None]()

    def named(place: int) -> str:
        if not tape.moving[place]:
            constants[place] = None
        return f"v{place}"

    for place in tape.needed(symbol.place for symbol in outputs):
        name, *rest = tape.operations[place]
        if name == "state":
            lines.append(f"v{place} = x[{rest[0]}]")
        elif tape.moving[place] and name in _SIGNS:
            lines.append(f"v{place} = {named(rest[0])} {_SIGNS[name]} {named(rest[1])}")
        elif tape.moving[place]:
            lines.append(f"v{place} = do_{name}({', '.join(map(named, rest))})")
    lines.append(f"return ({', '.join(named(symbol.place) for symbol in outputs)},)")
    scope: dict[str, Any] = {f"do_{name}": meaning for name, meaning in PRECISE.items()}
    for place, value in zip(constants, tape.evaluate([*constants], (), PRECISE), strict=True):
        scope[f"v{place}"] = value if isinstance(value, bool) else convert(value)
    exec(_compiled("\n    ".join(["def function(x):", *lines])), scope)
    return scope["function"]


@functools.lru_cache(maxsize=64)
def _compiled(text: str) -> Any:
    return compile(text, "<trace>", "exec")
