"""The stationary distribution by the elimination of Grassmann, Taksar and Heyman.

It never subtracts, so it keeps its digits however deep the traps are, and it works in logarithms,
so that nothing underflows. The states go in nested-dissection order, each part in a dense block.
"""

from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.states import SHIFTS, Lattice

_SMALL_PART = 12


class _Block(NamedTuple):
    """Log rates between some states."""

    states: Array
    rates: Array


class _Elimination:
    def __init__(self, lattice: Lattice, chances: Array, *, other_way: bool) -> None:
        self._counts = np.array([lattice.firsts, lattice.thirds])[:: -1 if other_way else 1]
        index = np.pad(lattice.index, 1, constant_values=-1)
        self._targets = np.array(
            [index[lattice.firsts + 1 + a, lattice.thirds + 1 + b] for a, b in SHIFTS]
        )
        self._reverse = np.array([SHIFTS.index((-a, -b)) for a, b in SHIFTS])
        with np.errstate(divide="ignore"):
            self._rates = np.log(chances)
        self._left = np.append(np.ones(len(lattice.firsts), dtype=bool), False)  # -1 is no state
        self._place = np.zeros(len(lattice.firsts), dtype=int)
        self.inflows: list[_Block] = []  # of each state that goes, relative to its outflow

    def remove(self, part: Array) -> _Block:
        """Take some states out. The rates between their neighbours then include each detour."""
        own, halves = part, []
        if len(part) > _SMALL_PART:
            counts = max(self._counts[:, part], key=np.ptp)
            cut = int(np.median(counts))
            sides = part[counts < cut], part[counts > cut]
            own, halves = part[counts == cut], [self.remove(side) for side in sides if len(side)]
        moves, sources = np.nonzero(self._left[self._targets[:, own]])
        sources = own[sources]
        targets = self._targets[moves, sources]
        self._left[own] = False
        near = np.unique(np.concatenate([targets, *(half.states for half in halves)]))
        states = np.concatenate([own, near[self._left[near]]])
        place = self._place
        place[states] = np.arange(len(states))

        rates = np.full((len(states), len(states)), -np.inf)
        rates[place[sources], place[targets]] = self._rates[moves, sources]
        rates[place[targets], place[sources]] = self._rates[self._reverse[moves], targets]
        for half in halves:
            block = np.ix_(place[half.states], place[half.states])
            rates[block] = np.logaddexp(rates[block], half.rates)
        count = min(len(own), len(states) - 1)  # the very last state stays
        for k in range(count):
            inflow, outflow, rest = rates[k + 1 :, k], rates[k, k + 1 :], rates[k + 1 :, k + 1 :]
            inflow -= np.logaddexp.reduce(outflow)
            np.logaddexp(rest, inflow[:, None] + outflow, out=rest)
        self.inflows.append(_Block(states, rates[:, :count].copy()))
        return _Block(states[count:], rates[count:, count:].copy())


def weights_without_subtraction(
    lattice: Lattice, chances: Array, *, again: bool
) -> tuple[Array, float]:
    """The distribution, and a bound on its relative error. To do it `again` is to cut elsewhere."""
    elimination, count = _Elimination(lattice, chances, other_way=again), len(lattice.firsts)
    elimination.remove(np.arange(count))
    logs = np.zeros(count)
    for states, inflows in reversed(elimination.inflows):
        for k in reversed(range(inflows.shape[1])):
            logs[states[k]] = np.logaddexp.reduce(logs[states[k + 1 :]] + inflows[k + 1 :, k])
    weights = np.exp(logs - logs.max())
    # A weight is a sum of products of one rate from each state, so their errors add up at worst.
    error = 4 * count * np.finfo(float).eps * (100 + np.ptp(logs))
    return weights / weights.sum(), float(error)
