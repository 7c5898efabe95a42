"""Seeded histories of the finite population."""

import math
from bisect import bisect_right
from functools import lru_cache

import numpy as np

from replicate.model.population import Population
from replicate.solve.chart import Array
from replicate.solve.finite.lattice import SHIFTS

_DRAWS_AT_A_TIME = 4096


def simulate_history(population: Population, generations: Array, seed: int) -> Array:
    """The counts (C, D, J) at the given rising times, from all defectors. A generation is M steps.

    Steps that change nothing are skipped in one geometric draw, which leaves the process exact.
    """
    size = population.size

    @lru_cache(maxsize=100_000)
    def thresholds(cooperators: int, jokers: int) -> list[float]:
        sums: list[float] = np.cumsum(population.move_chances(cooperators, jokers)).tolist()
        return sums

    random = np.random.default_rng(seed)
    wanted = np.rint(np.asarray(generations) * size).tolist()
    record: list[tuple[int, int, int]] = []
    cooperators = jokers = 0
    step = 0.0
    while True:
        for wait, pick in random.random((_DRAWS_AT_A_TIME, 2)).tolist():
            sums = thresholds(cooperators, jokers)
            step += _steps_until_change(sums[-1], wait)
            while wanted[len(record)] < step:
                record.append((cooperators, size - cooperators - jokers, jokers))
                if len(record) == len(wanted):
                    return np.array(record)
            more_c, more_j = SHIFTS[bisect_right(sums, pick * sums[-1])]
            cooperators, jokers = cooperators + more_c, jokers + more_j


def _steps_until_change(chance: float, uniform: float) -> float:
    if chance >= 1:
        return 1
    return 1 + math.log1p(-uniform) // math.log1p(-chance) if chance else math.inf
