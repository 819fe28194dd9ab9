"""Well-known maps, each spelt as its users tend to. The plain function is the reference."""

import cmath
import math

import numpy as np
import pytest
from numpy import cos, pi, sin

import chaosbook_lib as cb

SQUARE, TURN = [(0, 1), (0, 1)], [(0, 2 * pi), (0, 2 * pi)]


def ikeda(x, y, u=0.9):
    t = 0.4 - 6 / (1 + x**2 + y**2)
    return 1 + u * (x * cos(t) - y * sin(t)), u * (x * sin(t) + y * cos(t))


def complex_ikeda(s):
    z = complex(s[0], s[1])
    z = 1 + 0.9 * z * cmath.exp(1j * (0.4 - 6 / (1 + abs(z) ** 2)))
    return z.real, z.imag


def chirikov(u, parameters=(1.5,)):
    (k,) = parameters
    x, y = u
    y = (y + k * np.sin(x)) % (2 * np.pi)
    return np.array([(x + y) % (2 * np.pi), y])


def zaslavsky(x, y, epsilon=5, nu=0.2, r=2):
    mu, kick = (1 - cb.exp(-r)) / r, epsilon * math.cos(2 * math.pi * x)
    return math.fmod(x + nu * (1 + mu * y) + nu * mu * kick + 9, 1), cb.exp(-r) * (y + kick)


def baker(s):
    x, y = s
    whole, rest = divmod(2 * x, 1)
    return [rest, (y + whole) / 2]


def lattice(x, coupling=0.3):
    f = 1 - 1.9 * x**2
    return (1 - coupling) * f + coupling / 2 * (np.roll(f, 1) + np.roll(f, -1))


def folded_towel(u):
    out = np.zeros(3)
    out[0] = 3.8 * u[0] * (1 - u[0]) - 0.05 * (u[1] + 0.35) * (1 - 2 * u[2])
    out[1] = 0.1 * ((u[1] + 0.35) * (1 - 2 * u[2]) - 1) * (1 - 1.9 * u[0])
    out[2] = 3.78 * u[2] * (1 - u[2]) + 0.2 * u[1]
    return out


def liverani(x, alpha=0.6):
    if 0 <= x <= 0.5:
        return x * (1 + pow(2 * x, alpha))
    elif x <= 1:
        return 2 * x - 1
    raise ValueError("x is not in [0, 1]")


MAPS = {
    "Ikeda": (ikeda, [(-1, 2), (-2, 1)]),
    "Ikeda, complex": (complex_ikeda, [(-1, 2), (-2, 1)]),
    "Chirikov": (chirikov, TURN),
    "Zaslavsky": (zaslavsky, [(0, 1), (-1, 1)]),
    "baker": (baker, SQUARE),
    "coupled map lattice": (lattice, [(-1, 1)] * 5),
    "folded towel": (folded_towel, [(0.1, 0.9), (-0.1, 0.1), (0.1, 0.9)]),
    "Liverani-Saussol-Vaienti": (liverani, (0, 1)),
    "Lozi": (lambda x, y: (1 - 1.7 * np.abs(x) + y, 0.5 * x), [(-1, 1), (-0.5, 0.5)]),
    "circle": (lambda t: np.mod(t + 1 / 3 - 1.2 / (2 * pi) * sin(2 * pi * t), 1.0), (0, 1)),
    "Ricker": (lambda n: n * np.exp(3 * (1 - n / 100)), (0, 300)),
    "Chebyshev": (lambda x: math.cos(3 * math.acos(x)), (-1, 1)),
    "Gauss": (lambda x: 0 if x == 0 else 1 / x - int(1 / x), (0, 1)),
    "tent": (lambda x: np.where(x < 0.5, 1.9 * x, 1.9 * (1 - x)), (0, 1)),
    "Lorenz cusp": (lambda x: np.sign(x) * (2 * np.sqrt(np.abs(x)) - 1), (-1, 1)),
    "neuron": (lambda x, y: (math.tanh(3 * x - 4 * y), np.clip(x, -0.9, 0.9)), [(-1, 1)] * 2),
    "Rulkov": (lambda x, y: (4.1 / (1 + x * x) + y, y - 0.001 * (x + 1)), [(-2, 2), (-3, -2)]),
}


def plain_image(rule, point):
    if len(point) == 1 or rule.__code__.co_argcount - len(rule.__defaults__ or ()) > 1:
        return np.ravel(rule(*point.tolist()))
    return np.ravel(rule(point.copy()))


@pytest.mark.parametrize("name", MAPS)
def test_images_and_slopes(name):
    rule, domain = MAPS[name]
    system, (lower, upper) = cb.Map(rule, domain), np.array(domain, ndmin=2).T
    assert system.path == "traced" or name == "Ikeda, complex", system.untraced
    bits = 100 if system.path == "traced" else None  # wide numbers need no compiling
    direction = np.ones(len(lower)) / math.sqrt(len(lower))
    for point in np.random.default_rng(1).uniform(lower, upper, (5, len(lower))):
        start = point if len(point) > 1 else point[0]
        image = np.ravel(cb.orbit(system, start, 1, bits=bits)[1]).astype(float)
        assert image == pytest.approx(plain_image(rule, point), rel=1e-12, abs=1e-12)
        ahead, behind = (plain_image(rule, point + h * direction) for h in (1e-7, -1e-7))
        stretch = np.linalg.norm(ahead - behind) / 2e-7
        found = cb.ftle(system, start, 1, bits, direction=direction if len(point) > 1 else None)
        assert math.exp(found) == pytest.approx(stretch, rel=1e-5)
