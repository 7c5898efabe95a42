"""Seeded histories of the finite population."""

import math
from bisect import bisect_right
from functools import lru_cache

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import Population, moves_among

_DRAWS_AT_A_TIME = 4096


def simulate_history(population: Population, generations: Array, seed: int) -> Array:
    """The counts at these rising times, from the second type alone. A generation is M steps.

    Steps that change nothing are skipped in one geometric draw, which leaves the process exact.
    """
    size, moves = population.size, moves_among(population.types)

    @lru_cache(maxsize=100_000)
    def thresholds(*state: int) -> list[float]:
        sums: list[float] = np.cumsum(population.move_chances(np.array(state), moves)).tolist()
        return sums

    random = np.random.default_rng(seed)
    wanted = np.rint(np.asarray(generations) * size).tolist()
    record: list[tuple[int, ...]] = []
    counts = [size * (k == 1) for k in range(population.types)]
    step = 0.0
    while True:
        for wait, pick in random.random((_DRAWS_AT_A_TIME, 2)).tolist():
            sums = thresholds(*counts)
            step += _steps_until_change(sums[-1], wait)
            while wanted[len(record)] < step:
                record.append(tuple(counts))
                if len(record) == len(wanted):
                    return np.array(record)
            loser, gainer = moves[bisect_right(sums, pick * sums[-1])]
            counts[loser] -= 1
            counts[gainer] += 1


def _steps_until_change(chance: float, uniform: float) -> float:
    if chance >= 1:
        return 1
    return 1 + math.log1p(-uniform) // math.log1p(-chance) if chance else math.inf
