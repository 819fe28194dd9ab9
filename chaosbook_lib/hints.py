"""The types that public signatures share."""

from collections.abc import Callable, Sequence
from typing import SupportsFloat, TypeAlias

import numpy as np

#: A number, or a list or an array of them.
Values: TypeAlias = float | Sequence["Values"] | np.ndarray
#: One state or many. A coordinate may also be an mpmath number, a fraction or a decimal string.
Points: TypeAlias = SupportsFloat | str | Sequence["Points"] | np.ndarray
#: A reader's function of the state, or of one argument for each axis.
Function: TypeAlias = Callable[..., object]
#: What a saved file can hold.
Json: TypeAlias = bool | float | str | Sequence["Json"] | dict[str, "Json"] | None
Record: TypeAlias = dict[str, Json]
