"""The plain implementations that the library is timed against."""

import math

import gmpy2
import numba
import numpy as np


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


@numba.njit
def standard_ftles(starts, K, t):
    """Carry one tangent vector, and take its logarithm only when it has grown long."""
    result = np.empty(len(starts))
    for n in range(len(starts)):
        p, theta = starts[n]
        dp, dtheta, total = 1.0, 0.0, 0.0
        for _ in range(t):  # any rounding will do: it is timed, and compared only on average
            dp += K * math.cos(2 * math.pi * theta) * dtheta
            dtheta += dp
            p += K / (2 * math.pi) * math.sin(2 * math.pi * theta)
            p -= math.floor(p)
            theta += p
            theta -= math.floor(theta)
            size = abs(dp) + abs(dtheta)
            if size > 1e100:
                dp, dtheta, total = dp / size, dtheta / size, total + math.log(size)
        result[n] = (total + math.log(math.hypot(dp, dtheta))) / t
    return result


@numba.njit
def coupled_survival(starts, K1, K2, coupling, leak, max_time, rng):
    """Return the iterations spent on two coupled standard maps."""
    iterations, turn = 0, 2 * math.pi
    for _ in range(starts):
        p1, p2 = leak * rng.random() - 0.5, rng.random() - 0.5
        q1, q2 = rng.random() - 0.5, rng.random() - 0.5
        for _ in range(max_time):  # any rounding will do: it is only timed
            q1, q2 = q1 + p1, q2 + p2
            q1, q2 = q1 - math.floor(q1 + 0.5), q2 - math.floor(q2 + 0.5)
            shared = coupling * math.sin(turn * (q1 + q2))
            p1 += (K1 * math.sin(turn * q1) + shared) / turn
            p2 += (K2 * math.sin(turn * q2) + shared) / turn
            p1, p2 = p1 - math.floor(p1 + 0.5), p2 - math.floor(p2 + 0.5)
            iterations += 1
            if min(p1, p2) < leak - 0.5:
                break
    return iterations


@numba.njit(inline="always")
def _lorenz_rates(x, y, z, u, v, w):
    """Return the field and its tangent."""
    du, dv, dw = 10 * (v - u), u * (28 - z) - x * w - v, u * y + x * v - 8 / 3 * w
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z, du, dv, dw


@numba.njit(inline="always")
def _rates_after(s, h, k):
    x, y, z = s[0] + h * k[0], s[1] + h * k[1], s[2] + h * k[2]
    return _lorenz_rates(x, y, z, s[3] + h * k[3], s[4] + h * k[4], s[5] + h * k[5])


@numba.njit
def lorenz_exponents(starts, h, steps):
    """Runge-Kutta steps with one tangent vector, on tuples, so that nothing is allocated."""
    result = np.empty(len(starts))
    for n in range(len(starts)):
        (x, y, z), (u, v, w), total = starts[n], (1.0, 0.0, 0.0), 0.0
        for _ in range(steps):  # any rounding will do: it is timed, and compared only on average
            state = x, y, z, u, v, w
            a = _lorenz_rates(x, y, z, u, v, w)
            b = _rates_after(state, h / 2, a)
            c = _rates_after(state, h / 2, b)
            d = _rates_after(state, h, c)
            x += h / 6 * (a[0] + 2 * (b[0] + c[0]) + d[0])
            y += h / 6 * (a[1] + 2 * (b[1] + c[1]) + d[1])
            z += h / 6 * (a[2] + 2 * (b[2] + c[2]) + d[2])
            u += h / 6 * (a[3] + 2 * (b[3] + c[3]) + d[3])
            v += h / 6 * (a[4] + 2 * (b[4] + c[4]) + d[4])
            w += h / 6 * (a[5] + 2 * (b[5] + c[5]) + d[5])
            size = abs(u) + abs(v) + abs(w)
            if size > 1e100:
                u, v, w, total = u / size, v / size, w / size, total + math.log(size)
        result[n] = (total + math.log(u * u + v * v + w * w) / 2) / (h * steps)
    return result
