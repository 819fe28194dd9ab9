"""Finds, without running anything, code that feeds an orbit with bits that depend on the machine.

Each name carries the marks of all that it was computed from. A mark of a machine-dependent
operation must reach neither the library nor the state of a loop. Comparing or rounding drops it.
Values are followed through one page or one file, and not into imported code or fixtures.
"""

import ast
import inspect
import math
import pkgutil
import re
from collections import ChainMap
from dataclasses import dataclass
from typing import Any

#: The functions of `math` and NumPy that no standard requires to be exactly rounded.
TRANSCENDENTAL = re.compile(
    r"(a|arc)?(sin|cos|tan)h?|(a|arc)tan2|exp(2|m1)?|log(2|10|1p|addexp2?)?|pow|(float_)?power"
    r"|cbrt|erfc?|l?gamma|sinc|geomspace|logspace"
)
#: On or just above an operation, a call or a loop, this exempts it. The reason must follow.
EXEMPTION = re.compile(r"# [Aa]ny rounding will do: \w")

_NUMPY = re.compile(r"(linalg|fft)\.\w+|v?dot|inner|matmul|tensordot|einsum|polyfit|hypot|angle")
# BLAS, and the draws of a Generator that go through the system's logarithm.
_METHODS = re.compile(r"dot|(log|multivariate_)?normal|exponential|gamma|beta|standard_\w+")
_WHOLE = re.compile(
    r"int|len|round|rint|floor|ceil|arg(min|max|sort)|digitize|searchsorted|shape|size|integers"
)
_HELPERS = re.compile(r"chaosbook_lib\.(exp|log|sin_turns|normal|(display|arithmetic)\..*)")
_TRACERS = ("chaosbook_lib.Map", "chaosbook_lib.TimeAverage")
# These arguments only sort values into bins, or decide whether a step is accepted.
_HARMLESS = ("edges", "target", "weights")
# Marks of a rule's own argument, whose functions the library replaces, and of a non-integer.
_TRACED, _FRACTION = "traced", "fraction"

#: A set of marks, or for a tuple of values a tuple of these.
Flow = Any
Scope = ChainMap[str, Flow]
_CLEAN: Flow = frozenset()


@dataclass(eq=False)
class _Function:
    """The mark of a function that the code defines."""

    node: ast.FunctionDef | ast.Lambda
    scope: Scope


def unportable(code: str) -> list[str]:
    """List each machine-dependent operation that feeds an orbit, with the line that it reaches."""
    tree, lines = ast.parse(code), code.split("\n")
    reader = _Reader(tree)
    reader.run(tree.body, ChainMap())
    for function in reader.functions:  # The list grows as inner functions are met.
        if function.node not in reader.called:
            decorators = getattr(function.node, "decorator_list", [])  # a test's parameters
            given = _flat(tuple(reader.value(d, function.scope) for d in decorators))
            reader.call(function, [], {}, given)

    def exempt(node: Any) -> bool:
        above = [line for line in lines[: node.lineno - 1][-1:] if line.lstrip().startswith("#")]
        return any(map(EXEMPTION.search, above + lines[node.lineno - 1 : node.end_lineno]))

    found = (pair for pair in reader.found if not any(map(exempt, pair)))
    first = dict(sorted(found, key=lambda pair: -pair[1].lineno)).items()
    return sorted({f"{ast.unparse(a)} reaches: {lines[b.lineno - 1].strip()}" for a, b in first})


def _flat(flow: Flow) -> Flow:
    return _CLEAN.union(*map(_flat, flow)) if isinstance(flow, tuple) else flow


def _either(one: Flow, other: Flow) -> Flow:
    """Merge two flows, and keep the parts of a tuple apart if both allow it."""
    if isinstance(one, tuple) and isinstance(other, tuple) and len(one) == len(other):
        return tuple(map(_either, one, other))
    return _flat((one, other)) if one and other else one or other


def _exact_power(node: ast.BinOp, exponent: Flow) -> bool:
    """Tell a square, a whole power of two, or a power of integers from a call of `pow`."""
    base = getattr(node.left, "value", None)
    if getattr(node.right, "value", None) == 2:
        return True
    if not isinstance(base, int | float) or _FRACTION in exponent:
        return False
    integers = isinstance(base, int) and not isinstance(node.right, ast.UnaryOp)
    return integers or math.frexp(base)[0] == 0.5


class _Reader:
    """Runs code on marks in place of values."""

    def __init__(self, tree: ast.Module) -> None:
        self.found: set[tuple[Any, Any]] = set()
        self.functions: list[_Function] = []
        self.called: set[ast.AST] = set()
        self.open: list[ast.AST] = []  # the calls and loops that are under way
        self.imports: dict[str, str] = {}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                self.imports |= {n.asname or n.name: prefix + n.name for n in node.names}

    def full_name(self, node: ast.AST) -> str:
        if isinstance(node, ast.Attribute):
            return f"{self.full_name(node.value)}.{node.attr}"
        return self.imports.get(node.id, "") if isinstance(node, ast.Name) else ""

    def report(self, flow: Flow, place: ast.AST) -> None:
        self.found |= {(mark, place) for mark in _flat(flow) if isinstance(mark, ast.AST)}

    def run(self, body: list[Any], scope: Scope) -> None:
        for node in body:
            match node:
                case ast.FunctionDef(name=name):
                    scope[name] = self.value(node, scope)
                case ast.Assign(targets=targets, value=value):
                    flow = self.value(value, scope)
                    for target in targets:
                        self.assign(target, flow, scope)
                case ast.AugAssign(target=target, op=op, value=value):
                    operation = ast.copy_location(ast.BinOp(target, op, value), node)
                    # A running sum or product is no orbit, unless its terms depend on it.
                    if isinstance(op, ast.Pow | ast.MatMult):
                        value = operation
                    self.assign(target, self.value(value, scope), scope, keep=True)
                case ast.For() | ast.While():
                    self.loop(node, scope)
                case ast.If(test=test, body=one, orelse=other):
                    self.value(test, scope)
                    before = dict(scope.maps[0])
                    self.run(one, scope)
                    after, scope.maps[0] = scope.maps[0], before
                    self.run(other, scope)
                    scope.update({k: _either(v, before.get(k, _CLEAN)) for k, v in after.items()})
                case ast.With() | ast.Try() | ast.ExceptHandler() | ast.ClassDef():
                    self.run(list(ast.iter_child_nodes(node)), scope)
                case ast.Match() | ast.match_case():
                    self.run(list(ast.iter_child_nodes(node)), scope)
                case _:
                    self.value(node, scope)

    def loop(self, node: ast.For | ast.While, scope: Scope) -> None:
        for name in {n.id for n in ast.walk(node) if isinstance(n, ast.Name)}:
            flow: Flow = scope.get(name, _CLEAN)
            if not isinstance(flow, tuple):
                scope[name] = flow | {(node, name)}
        self.open.append(node)
        for _ in range(3):  # A value may take some rounds to come back to its own name.
            if isinstance(node, ast.For):
                self.bind(node, scope)
            else:
                self.value(node.test, scope)
            self.run(node.body + node.orelse, scope)
        self.open.pop()

    def bind(self, loop: ast.For | ast.comprehension, scope: Scope) -> None:
        """Give a loop's variable the marks of any of its values."""
        flow, item = self.value(loop.iter, scope), _CLEAN
        for part in flow if isinstance(flow, tuple) else [flow]:
            item = _either(item, part)
        self.assign(loop.target, item, scope)

    def assign(self, target: ast.AST, flow: Flow, scope: Scope, keep: bool = False) -> None:
        match target:
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                fits = isinstance(flow, tuple) and len(flow) == len(parts)
                for index, part in enumerate(parts):
                    self.assign(part, flow[index] if fits else _flat(flow), scope)
            case ast.Subscript(value=whole) | ast.Attribute(value=whole) | ast.Starred(value=whole):
                self.assign(whole, _flat(flow), scope, keep=True)
            case ast.Name(id=name):
                # A name whose new value comes from its old one is the state of a loop.
                if loops := [loop for loop in self.open if (loop, name) in _flat(flow)]:
                    self.report(flow, loops[-1])
                scope[name] = _either(scope.get(name, _CLEAN), flow) if keep else flow

    def value(self, node: Any, scope: Scope) -> Flow:
        module, _, name = self.full_name(node).partition(".")
        if module in ("math", "cmath", "numpy") and (
            TRANSCENDENTAL.fullmatch(name) or (module == "numpy" and _NUMPY.fullmatch(name))
        ):
            return frozenset({node})
        match node:
            case ast.Name(id=name):
                return frozenset({node}) if name == "pow" else scope.get(name, _CLEAN)
            case ast.Constant(value=float(number)) if not number.is_integer():
                return frozenset({_FRACTION})
            case ast.FunctionDef() | ast.Lambda():
                self.functions.append(_Function(node, scope))
                return frozenset(self.functions[-1:])
            case ast.Tuple(elts=parts) if not any(isinstance(p, ast.Starred) for p in parts):
                return tuple(self.value(part, scope) for part in parts)
            case ast.Dict(keys=keys, values=values):
                labels = _flat(tuple(self.value(key, scope) for key in keys if key)) - {_FRACTION}
                return _flat((labels, *(self.value(value, scope) for value in values)))
            case ast.Subscript(value=whole, slice=index):
                flow, at = self.value(whole, scope), getattr(index, "value", None)
                self.value(index, scope)
                known = isinstance(flow, tuple) and at in range(len(flow))
                return flow[at] if known else _flat(flow)
            case ast.NamedExpr(target=target, value=value) | ast.AnnAssign(target, _, value):
                flow = self.value(value, scope) if value else _CLEAN
                self.assign(target, flow, scope)
                return flow
            case ast.Return(value=value) | ast.Yield(value=value) if value:
                flow = self.value(value, scope)
                flow = (flow,) if isinstance(node, ast.Yield) else flow
                scope["return"] = _either(scope.maps[0].get("return", _CLEAN), flow)
                return _CLEAN
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                inner = scope.new_child()
                for loop in node.generators:
                    self.bind(loop, inner)
                    self.run(loop.ifs, inner)
                results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
                return _flat(tuple(self.value(result, inner) for result in results))
            case ast.Call():
                return self.result(node, scope)
        parts = [self.value(child, scope) for child in ast.iter_child_nodes(node)]
        flow = _flat(tuple(parts))
        match node:
            case ast.Compare():
                return _CLEAN
            case ast.Attribute(attr=name) if _WHOLE.fullmatch(name):
                return _CLEAN
            case ast.BinOp(op=ast.Div()):
                return flow | {_FRACTION}
            case ast.BinOp(op=ast.MatMult()) if _TRACED not in flow:
                return flow | {node}
            case ast.BinOp(op=ast.Pow()) if _TRACED not in flow:
                return flow if _exact_power(node, _flat(parts[-1])) else flow | {node}
        return flow

    def result(self, node: ast.Call, scope: Scope) -> Flow:
        """Return the marks of a call's result, and report those that it hands to the library."""
        full, callee = self.full_name(node.func), _flat(self.value(node.func, scope))
        short = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        args: list[Flow] = []
        for arg in node.args:
            starred = isinstance(arg, ast.Starred)
            flow = self.value(arg.value if isinstance(arg, ast.Starred) else arg, scope)
            args += flow if starred and isinstance(flow, tuple) else [flow]
        words = {word.arg or "": self.value(word.value, scope) for word in node.keywords}
        given = _flat((*args, *words.values()))
        method = isinstance(node.func, ast.Attribute) and full.startswith(".")
        if (method and short == "neighbours") or (
            full.startswith("chaosbook_lib.") and not _HELPERS.fullmatch(full)
        ):
            names = dict(enumerate(_parameters(full)))
            # These two round a t★ that depends on the edges, and it is often a tie.
            exact = re.search(r"(Escape|Ftle)Condition", ast.unparse(node))
            for name, flow in [*((names.get(i), a) for i, a in enumerate(args)), *words.items()]:
                if full in _TRACERS:
                    flow = self.applied(_flat(flow), frozenset({_TRACED}))
                if exact or name not in _HARMLESS:
                    self.report(flow, node)
            return _CLEAN
        own = [mark for mark in callee if isinstance(mark, _Function)]
        if own and not method:
            flow = _CLEAN
            for function in own:
                flow = _either(flow, self.call(function, args, words))
            return flow
        keeps_digits = short == "round" and len(args) + len(words) + method > 1
        to_integers = short == "astype" and "int" in "".join(map(ast.unparse, node.args))
        if to_integers or (_WHOLE.fullmatch(short) and not keeps_digits):
            return _CLEAN
        if isinstance(node.func, ast.Attribute) and short in ("append", "extend"):
            self.assign(node.func.value, given, scope, keep=True)
        if short in ("zip", "enumerate"):
            return ((_CLEAN,) * (short == "enumerate") + tuple(map(_flat, args)),)
        if method and _METHODS.fullmatch(short):
            callee |= {node.func}
        if short in ("random", "uniform", "linspace"):
            callee |= {_FRACTION}
        if short == "map":
            return self.applied(given, _flat(tuple(args[1:])))
        return given if _TRACED in given else given | callee

    def applied(self, flow: Flow, argument: Flow) -> Flow:
        """Add the results of the functions in `flow`, when they are given `argument`."""
        functions = (mark for mark in flow if isinstance(mark, _Function))
        return _flat((flow, *(self.call(function, [], {}, argument) for function in functions)))

    def call(self, function: _Function, args: list[Flow], words: Flow, rest: Flow = _CLEAN) -> Flow:
        """Run a function. Parameters that have no argument and no default get the marks `rest`."""
        node, signature = function.node, function.node.args
        if node in self.open:
            return _flat(tuple(args))
        names = [arg.arg for arg in signature.posonlyargs + signature.args]
        defaults = (self.value(default, function.scope) for default in signature.defaults[::-1])
        scope = function.scope.new_child(dict.fromkeys(names, rest))
        scope.update(zip(names[::-1], defaults, strict=False))
        scope.update(zip(names, args, strict=False), **words)
        for extra in filter(None, (signature.vararg, signature.kwarg)):
            scope[extra.arg] = _flat((*args[len(names) :], *words.values(), rest))
        self.called.add(node)
        self.open.append(node)
        self.run([ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body, scope)
        self.open.pop()
        return scope.maps[0].get("return", _CLEAN)


def _parameters(name: str) -> list[str]:
    try:
        return list(inspect.signature(pkgutil.resolve_name(name)).parameters)
    except (AttributeError, ImportError, TypeError, ValueError):
        return []
