"""The loops that feed orbits to emitted code. numba compiles each once, for all rules.

A table has one column for each orbit, and the memory has one for each lane. Their rows match.
"""

from typing import Any

import numpy as np

from ..arithmetic.compiled import Interrupted, inline, kernel
from ..arithmetic.tuples import read_state, run_instruction
from ..tracing.code import Code
from ..tracing.emit import DONE, INTERRUPTED
from .stepping import LIMIT, STATE, TIME

_LONGEST_BLOCK = 256
#: Fewer lanes than this take as long as this many.
_FEWEST_LANES = 32


def memory_for(code: Code) -> np.ndarray:
    """Return zeros that begin on a cache line, so that no vector straddles two."""
    padded = np.zeros(code.rows * code.lanes + 8)
    first = -padded.ctypes.data % 64 // 8
    return padded[first : first + code.rows * code.lanes].reshape(code.rows, code.lanes)


@inline
def require_done(status: int) -> None:
    """Raise the error of a function that could not be traced."""
    if status == INTERRUPTED:
        raise Interrupted
    if status != DONE:
        raise ValueError("a function of the map failed at a state that an orbit reached")


@inline
def addresses(instructions: np.ndarray, memory: np.ndarray) -> tuple[Any, Any, Any]:
    """Return where the code begins and ends, and where the memory begins.

    Passing arrays in a tight loop would cost more than a step, since numba counts their uses.
    """
    first = np.int64(instructions.ctypes.data)
    return first, first + 8 * len(instructions), np.int64(memory.ctypes.data)


@inline
def run(places: tuple[int, int, int], width: int, rounds: int) -> None:
    """Run some code in the first `width` lanes. If it is one function, that makes the rounds."""
    first, end, memory = places
    for _ in range(1 if _following(first) == end else rounds):
        at = first
        while at < end:
            require_done(run_instruction(at, memory, width, rounds))
            at = _following(at)


@inline
def _following(instruction: int) -> int:
    return instruction + 8 * read_state(instruction, (0, 0))[1]


@kernel
def sweep(
    instructions: np.ndarray,
    memory: np.ndarray,
    used: np.ndarray,
    table: np.ndarray,
    first: int,
    last: int,
    ticks: int,
) -> None:
    """Run the code `ticks` times on each of the columns from `first` up to `last`."""
    for begin in range(first, last, memory.shape[1]):
        width = min(memory.shape[1], last - begin)
        for row in used:
            for lane in range(width):  # an unsigned index lets the copy be vectorised
                memory[row, lane] = table[row, np.uint64(begin + lane)]
        run(addresses(instructions, memory), width, ticks)
        for row in used:
            for lane in range(width):
                table[row, np.uint64(begin + lane)] = memory[row, lane]


@kernel
def record(
    instructions: np.ndarray, memory: np.ndarray, paths: np.ndarray, first: int, last: int
) -> None:
    """Fill in the times from `first` up to `last` of some paths. The code is a tick."""
    places = addresses(instructions, memory)
    for time in range(first, last):
        for lane in range(len(paths)):
            memory[LIMIT, lane] = time
        for lane in range(len(paths)):  # one round will do for all, unless steps take time
            while memory[TIME, lane] < memory[LIMIT, lane]:
                run(places, len(paths), 1)
        for lane in range(len(paths)):
            for axis in range(paths.shape[2]):
                paths[lane, time, axis] = memory[STATE + axis, lane]


@kernel
def advance(
    instructions: np.ndarray,
    memory: np.ndarray,
    used: np.ndarray,
    table: np.ndarray,
    columns: np.ndarray,
    waiting: int,
    most: int,
) -> int:
    """Run the columns from `waiting` on until they stop, refilling each lane that falls free.

    End within one round of `most` ticks of a lane, and return the first column that may not be
    done. `columns` is room to note which is in each lane.
    """
    places, width, spent, block = addresses(instructions, memory), 0, 0, 4
    while spent <= most:
        while width < len(columns) and waiting < table.shape[1]:
            for row in used:
                memory[row, width] = table[row, waiting]
            columns[width] = waiting
            width, waiting = width + 1, waiting + 1
        if width == 0:
            break
        block = min(block, (most - spent) // max(width, _FEWEST_LANES) + 1)
        run(places, width, block)
        spent, before = spent + block * max(width, _FEWEST_LANES), width
        for lane in range(width - 1, -1, -1):
            if spent > most or memory[TIME, lane] >= memory[LIMIT, lane]:
                if memory[TIME, lane] < memory[LIMIT, lane]:
                    waiting = min(waiting, columns[lane])
                width -= 1  # the last lane fills the gap, so that few vectors hold them all
                for row in used:
                    table[row, columns[lane]] = memory[row, lane]
                    memory[row, lane] = memory[row, width]
                columns[lane], memory[LIMIT, width] = columns[width], 0.0
        # A long block wastes steps on orbits that have stopped, and a short one time on looking.
        if 8 * (before - width) < before:
            block = min(2 * block, _LONGEST_BLOCK)
        elif 3 * (before - width) > before:
            block = max(block - 1 - block // 4, 1)
    return waiting
