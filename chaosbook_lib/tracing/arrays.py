"""`Symbols`: an array whose comparisons stay symbols.

NumPy would ask each entry for True or False, and so split the trace once for every axis.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .spellings import greatest, least

_MEANINGS: dict[np.ufunc, Callable[..., Any]] = {
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.logical_and: operator.and_,
    np.logical_or: operator.or_,
    np.minimum: least,
    np.maximum: greatest,
}


class Symbols(np.ndarray):
    """What NumPy's functions make of it is one again."""

    __array_priority__ = 1.0

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in _MEANINGS:
            ufunc = np.frompyfunc(_MEANINGS[ufunc], 2, 1)
            options.pop("dtype", None)
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        plain = (np.asarray(x) if isinstance(x, Symbols) else x for x in inputs)
        result = getattr(ufunc, method)(*plain, **options)
        return result.view(Symbols) if isinstance(result, np.ndarray) else result
