"""How a finite population changes in one step. A new update rule goes here."""

import numpy as np

from replicate.base.intervals import Array
from replicate.model.flow import Value


def fermi_chance(
    counts: tuple[Value, Value], payoffs: tuple[Value, Value], size: int, beta: float, mu: float
) -> Array:
    """The chance that a player of the first of two types turns into the second.

    It imitates a player who is met at random, by the Fermi rule, or else mutates.
    """
    with np.errstate(over="ignore"):
        adopts = 1 / (1 + np.exp(beta * (payoffs[0] - payoffs[1])))
    imitation = (1 - mu) * counts[1] / (size - 1) * adopts
    return np.asarray(counts[0] / size * (imitation + mu / 2))
