"""Three systems of higher dimension, built with `Map` as a reader would build them."""

import math

import numpy as np

from .. import checks
from ..arithmetic.portable import sin_turns
from .map import Map
from .own_checks import MAX_DIMENSION


def coupled_henon(n: int = 2, coupling: float = 0.4, b: float = 0.3) -> Map:
    """Return a ring of `n` open Hénon maps, with the state (x₁, …, x_n, y₁, …, y_n).

    x_i → a_i − x_i² + b y_i + coupling · (x_i − x_{i+1}) and y_i → x_i, where a_i rises evenly from
    3 to 5, and a single map has a = 5. Starts are uniform in [−4, 4]^(2n), and the leak is the
    outside. The defaults are those of Leitão's chaospp library.
    """
    n, coupling = checks.count("n", n, 1, MAX_DIMENSION // 2), checks.real("coupling", coupling)
    b = checks.real("b", b)
    a = np.linspace(5, 3, n)[::-1].copy()

    def rule(state: np.ndarray) -> np.ndarray:
        image = np.empty(2 * n)
        for i in range(n):
            x, y = state[i], state[n + i]
            image[i], image[n + i] = a[i] - x * x + b * y + coupling * (x - state[(i + 1) % n]), x
        return image

    name = f"coupled_henon(n={n}, coupling={coupling}, b={b})"
    return Map(rule, [(-4, 4)] * (2 * n), "outside", name=name)


def coupled_standard(
    K1: float = -2.25,
    K2: float = -3.0,
    coupling: float = 1.0,
    leak: float = 0.1,
    K3: float | None = None,
) -> Map:
    """Return two coupled standard maps on [−½, ½)⁴, with the state (p₁, p₂, q₁, q₂).

    First q_i → q_i + p_i, then p_i → p_i + [K_i sin 2πq_i + coupling · sin 2π(q₁ + q₂)]/(2π). The
    leak is where any p_i is below −½ + `leak`, and starts are uniform on its first image. The
    defaults and the leak are those of Leitão's chaospp library. `K3` adds a third map, whose angle
    joins the sum.
    """
    given = (K1, K2) if K3 is None else (K1, K2, K3)
    Ks = [checks.real(f"K{i}", K) for i, K in enumerate(given, 1)]
    coupling, leak = checks.real("coupling", coupling), checks.real("leak", leak, 0, 1)
    n, turn = len(Ks), 2 * math.pi

    def kicks(q: np.ndarray) -> np.ndarray:
        shared = coupling * sin_turns(sum(q[1:], q[0]))
        return np.array([(Ks[i] * sin_turns(q[i]) + shared) / turn for i in range(n)])

    def rule(state: np.ndarray) -> np.ndarray:
        q = state[n:] + state[:n]
        return np.concatenate((state[:n] + kicks(q), q))

    def inverse(state: np.ndarray) -> np.ndarray:
        p = state[:n] - kicks(state[n:])
        return np.concatenate((p, state[n:] - p))

    third = "".join(f", K3={K}" for K in Ks[2:])
    return Map(
        rule,
        [(-0.5, 0.5)] * (2 * n),
        lambda state: min(state[:n]) < leak - 0.5,
        periodic=True,
        inverse=inverse,
        starts="leak",
        name=f"coupled_standard(K1={Ks[0]}, K2={Ks[1]}, coupling={coupling}, leak={leak}{third})",
    )


def rotor_ring(n: int = 8, K: float = 2.0) -> Map:
    """Return a closed ring of `n` rotors that kick their neighbours. It is symplectic.

    The state is (p₁, …, p_n, q₁, …, q_n), on the unit torus. With the torque
    F_i = K/(2π) sin 2π(q_(i+1) − q_i), first p_i → p_i + F_i − F_(i−1), and then q_i → q_i + p_i.
    """
    n, K = checks.count("n", n, 2, MAX_DIMENSION // 2), checks.real("K", K)

    def rule(state: np.ndarray) -> np.ndarray:
        p, q = state[:n], state[n:]
        torque = K / (2 * math.pi) * np.array([sin_turns(gap) for gap in np.roll(q, -1) - q])
        p = p + torque - np.roll(torque, 1)
        return np.concatenate((p, q + p))

    return Map(rule, [(0, 1)] * (2 * n), periodic=True, name=f"rotor_ring(n={n}, K={K})")
