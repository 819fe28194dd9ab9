"""What the functions of `math` and NumPy, and Python's own, do to a `Symbol`."""

import builtins
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .expression import Symbol, Untraceable, select


def primitive(name: str) -> Callable[..., Symbol]:
    """Return the function that records the operation `name`, which every number format has."""
    return lambda x, *rest: x.tape.apply(name, x.number(), *rest)


sqrt, exp, expm1, log, log1p, atan, sin_turns, power = map(
    primitive, ("sqrt", "exp", "expm1", "log", "log1p", "atan", "sin_turns", "power")
)
#: Between the format of the state and float64.
rounded, lifted = primitive("rounded"), primitive("lifted")
#: `abs` in one instruction. It has no derivative, so it is not for rules.
magnitude = primitive("abs")


def pi(like: Symbol) -> Symbol:
    """Return π, to whatever precision the tape is run in."""
    return like.tape.leaf("pi")


def _turns(angle: Symbol) -> Symbol:
    """Divide by 2π. In `2 * math.pi * x` the constants then cancel before x is touched."""
    tape, (name, *factors) = angle.tape, angle.operation
    if name == "mul" and not all(tape.moving[place] for place in factors):
        fixed, rest = (Symbol(tape, p) for p in sorted(factors, key=tape.moving.__getitem__))
        return fixed / (2 * pi(angle)) * rest
    return angle * (1 / (2 * pi(angle)))


def _signed(size: Any, like: Symbol) -> Symbol:
    return select(like < 0, -size, size)


def _atan2(y: Symbol, x: Symbol) -> Symbol:
    steep = abs(y) > abs(x)
    angle = atan(select(steep, x, y) / select(steep, y, select(x == 0, 1, x)))
    half_turn = _signed(pi(y), y)
    return select(steep, half_turn * 0.5 - angle, select(x < 0, angle + half_turn, angle))


def _tanh(x: Symbol) -> Symbol:
    fall = expm1(-2 * abs(x))
    return _signed(-fall / (2 + fall), x)


def _truncated(x: Symbol) -> Symbol:
    return _signed(abs(x).__floor__(), x)


def _nearest(x: Symbol) -> Symbol:
    """Round halves to the even neighbour."""
    if x.tape.as_released:
        return (x + 0.5).__floor__()
    below = x.__floor__()
    is_odd = below != 2 * (below * 0.5).__floor__()
    return below + ((x - below > 0.5) | ((x - below == 0.5) & is_odd))


def least(*values: Symbol) -> Symbol:
    """Return the smallest, without a branch."""
    return functools.reduce(lambda a, b: select(b < a, b, a), values)


def greatest(*values: Symbol) -> Symbol:
    """Return the largest, without a branch."""
    return functools.reduce(lambda a, b: select(b > a, b, a), values)


#: Each meaning, under the names that it has in `math`, NumPy or Python itself.
_MEANINGS: dict[str, Callable[..., Any]] = {
    "sin": lambda x: sin_turns(_turns(x)),
    "cos": lambda x: sin_turns(_turns(x) + 0.25),
    "tan": lambda x: sin_turns(_turns(x)) / sin_turns(_turns(x) + 0.25),
    "asin arcsin": lambda x: _atan2(x, sqrt((1 - x) * (1 + x))),
    "acos arccos": lambda x: _atan2(sqrt((1 - x) * (1 + x)), x),
    "atan arctan": atan,
    "atan2 arctan2": _atan2,
    "sinh": lambda x: (expm1(x) - expm1(-x)) * 0.5,
    "cosh": lambda x: (exp(x) + exp(-x)) * 0.5,
    "tanh": _tanh,
    "exp": exp,
    "exp2": lambda x: 2**x,
    "expm1": expm1,
    "log": lambda x, *base: log(x) / log(*base) if base else log(x),
    "log1p": log1p,
    "log2": lambda x: log(x) / log(x.tape.symbol(2)),
    "log10": lambda x: log(x) / log(x.tape.symbol(10)),
    "sqrt": sqrt,
    "hypot": lambda *sides: sqrt(sum(side * side for side in sides)),
    "pow power": lambda x, y: x**y,
    "fabs absolute": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "copysign": lambda size, x: _signed(abs(size), x),
    "heaviside": lambda x, middle: select(x == 0, middle, (x > 0).number()),
    "floor": Symbol.__floor__,
    "ceil": lambda x: -(-x).__floor__(),
    "trunc fix": _truncated,
    "rint round": _nearest,
    "mod": lambda x, y: x % y,
    "fmod": lambda x, y: _signed(abs(x) % abs(y), x),
    "modf": lambda x: (x - _truncated(x), _truncated(x)),
    "minimum fmin": least,
    "maximum fmax": greatest,
    "clip": lambda x, low, high: least(greatest(x, low), high),
    "where": select,
}


#: Where the functions of `math` raise an exception, which a rule may catch.
_FAILURES: dict[Any, tuple[Callable[..., Symbol], type[Exception]]] = {
    math.sqrt: (lambda x: x < 0, ValueError),
    **dict.fromkeys((math.log, math.log2, math.log10), (lambda x, *_: x <= 0, ValueError)),
    math.log1p: (lambda x: x <= -1, ValueError),
    **dict.fromkeys((math.asin, math.acos), (lambda x: abs(x) > 1, ValueError)),
    **dict.fromkeys((math.exp, math.expm1), (lambda x: x > 709.782712893384, OverflowError)),
    **dict.fromkeys((math.sinh, math.cosh), (lambda x: abs(x) > 710.475860073944, OverflowError)),
    math.fmod: (lambda x, y: y == 0, ValueError),
    math.pow: (lambda x, y: ((x < 0) & (y % 1 != 0)) | ((x == 0) & (y < 0)), ValueError),
}


def _stand_in(original: Any, meaning: Callable[..., Any]) -> Callable[..., Any]:
    """Use `meaning` on symbols, entry by entry in an array, and `original` on all else."""

    def call(*args: Any, **options: Any) -> Any:
        arrays = [a for a in args if isinstance(a, np.ndarray | list | tuple)]
        if any(np.asarray(a).dtype == object for a in args) and not options:
            if arrays:
                return np.frompyfunc(call, len(args), 1)(*args)
            if symbols := [a for a in args if isinstance(a, Symbol)]:
                args = tuple(map(symbols[0].tape.symbol, args))
                if symbols[0].tape.raises and original in _FAILURES:
                    fails, error = _FAILURES[original]
                    if fails(*args):
                        raise error
                return meaning(*args)
        return original(*args, **options)

    return call


def _extreme(original: Any, meaning: Callable[..., Any]) -> Callable[..., Any]:
    scalar = _stand_in(original, meaning)

    def call(*args: Any, **options: Any) -> Any:
        values = list(args[0]) if len(args) == 1 else args
        plain = options or not all(isinstance(v, Symbol | int | float) for v in values)
        return original(values, **options) if plain or len(values) < 2 else scalar(*values)

    return call


def _container(original: Any) -> Callable[..., Any]:
    """Make arrays that can hold symbols where arrays of floats were asked for."""

    def call(first: Any, *args: Any, **options: Any) -> Any:
        if original in (np.array, np.asarray):
            has_symbols = np.asarray(first).dtype == object
            dtype = np.dtype(args[0] if args else options.get("dtype"))
            if has_symbols and dtype in (np.float32, np.float16):
                raise Untraceable("it rounds to fewer bits")
            return (
                original(first, dtype=object) if has_symbols else original(first, *args, **options)
            )
        result = original(first, *args, **options)
        return result.astype(object) if result.dtype == float else result

    return call


class _Cast:
    """`int` or `float`, which also serve as a dtype and in `isinstance`."""

    def __init__(self, kind: type, meaning: Callable[[Symbol], Symbol]) -> None:
        self.kind, self.meaning, self.dtype = kind, meaning, np.dtype(kind)

    def __call__(self, value: Any) -> Any:
        return self.meaning(value) if isinstance(value, Symbol) else self.kind(value)

    def __instancecheck__(self, value: Any) -> bool:
        return isinstance(0.0 if isinstance(value, Symbol) else value, self.kind)


#: The replacement for each function, by the function's `id`.
STAND_INS: dict[int, Any] = {
    id(original): _stand_in(original, meaning)
    for names, meaning in _MEANINGS.items()
    for name in names.split()
    for module in (math, np, builtins)
    if (original := getattr(module, name, None))
}
STAND_INS |= {id(f): _container(f) for f in (np.array, np.asarray, np.zeros, np.empty, np.ones)}
STAND_INS |= {id(f): _Cast(f, Symbol.number) for f in (float, np.float64)}
STAND_INS |= {id(min): _extreme(min, least), id(max): _extreme(max, greatest)}
STAND_INS |= {id(int): _Cast(int, _truncated)}
# NumPy's own code, as in `np.linalg.norm`, looks for a method of the function's name.
Symbol.sqrt, Symbol.conjugate = sqrt, Symbol.__pos__  # type: ignore[attr-defined]
