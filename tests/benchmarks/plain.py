"""The plain implementations that the library is timed against."""

import math

import gmpy2
import numba


@numba.njit
def standard_survival(starts, K, leak, max_time, rng):
    """Return the iterations spent, and how many orbits had t_e ≥ 256."""
    iterations = survivors = 0
    for _ in range(starts):
        p, theta = rng.random(), leak * rng.random()
        for time in range(max_time + 1):  # noqa: B007
            # Any rounding will do: this is the usual program, and it is only timed.
            p += K / (2 * math.pi) * math.sin(2 * math.pi * theta)
            p -= math.floor(p)
            theta += p
            theta -= math.floor(theta)
            if theta < leak:
                break
        iterations, survivors = iterations + time + 1, survivors + (time >= 256)
    return iterations, survivors


@numba.njit
def laminar_escape_time(x, leak):
    time = 0
    while x < leak:
        x += x * x
        x, time = x - 1 if x >= 1 else x, time + 1
    return time


def neighbour_escape_time(x, direction, log_size, K, leak, bits, max_time):
    with gmpy2.context(precision=bits):
        turn = 2 * gmpy2.const_pi()
        amplitude, size = K / turn, gmpy2.exp(log_size)
        p, theta = (value + size * float(part) for value, part in zip(x, direction, strict=True))
        time = 0
        while theta >= leak and time < max_time:
            p += amplitude * gmpy2.sin(turn * theta)
            theta += p
            theta, time = theta - gmpy2.floor(theta), time + 1
    return time
