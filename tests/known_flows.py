"""Flows and billiards whose values are known from elsewhere."""

import math

import chaosbook_lib as cb

BOX = [(-20, 20), (-30, 30), (0, 50)]
#: A point of Lorenz's shortest cycle, with its period and its exponent, after Viswanath.
CYCLE, PERIOD, CYCLE_EXPONENT = (-13.7636106821342, -19.5787519424518, 27), 1.5586522107162, 0.99465
#: Of three disks of the radius 1, whose centres are 6 apart: in time, and for each bounce.
DISKS_RATE, DISKS_RATE_A_BOUNCE = 0.4103384077693, 1.6981063230

#: x = x₀eᵗ, so that P(t_e ≥ t) = e⁻ᵗ.
SADDLE = cb.Flow(lambda x: x, (-1, 1), "outside", name="saddle")
#: 1/x falls steadily, so that P(t_e ≥ t) = 1/(1 + t).
MARGINAL = cb.Flow(lambda x: x * x, (0, 1), "outside", name="marginal")


def lorenz(t, state, sigma=10, r=28, beta=8 / 3):
    x, y, z = state
    return [sigma * (y - x), x * (r - z) - y, x * y - beta * z]


def settled(x, y, z):
    """Tell whether a state is within 1 of a stable fixed point of Lorenz's flow at r = 22."""
    arm = math.copysign(math.sqrt(56), x)
    return (x - arm) ** 2 + (y - arm) ** 2 + (z - 21) ** 2 < 1


def transient_lorenz(dt):
    return cb.Flow(lambda t, s: lorenz(t, s, r=22), BOX, settled, dt=dt, name="lorenz, r = 22")


def timed_tent(left, right):
    """Return the open tent with the slopes 3 and 5, whose branches take these times."""
    return cb.Map(
        lambda x: min(3 * x, 5 * (1 - x)),
        (0, 1),
        "outside",
        duration=lambda x: left if x < 5 / 8 else right,
    )


def timed_tent_survival(left, right, t):
    """Add up the itineraries that are in the middle of a step at the time t."""
    total = 0.0
    for lefts in range(int(t / left) + 1):
        for rights in range(int(t / right) + 1):
            if (begun := lefts * left + rights * right) < t - 1e-9:
                mass = math.comb(lefts + rights, lefts) / 3**lefts / 5**rights
                lasts = [begun + span >= t - 1e-9 for span in (left, right)]
                total += mass * (5 / 8 * lasts[0] + 3 / 8 * lasts[1])
    return total
