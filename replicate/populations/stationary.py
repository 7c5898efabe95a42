"""The stationary distribution, by the method that suits the number of types."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import give_or_take
from replicate.populations.current import circulation
from replicate.populations.elimination import weights_in_floats, weights_in_logs, weights_on_a_line
from replicate.populations.population import Population, moves_among
from replicate.populations.sparse_solve import sparse_solution
from replicate.populations.states import all_counts, neighbours
from replicate.populations.triangle import dissected_lattice

# The most players whose whole chain is solved, by the number of types.
LARGEST_CHAIN = {2: 100_000, 3: 1200, 4: 100, 5: 30, 6: 16, 7: 12, 8: 10}


@dataclass(frozen=True)
class Stationary:
    """The long-run behaviour: the `weights` of the states, whose `counts` have a row for each type.

    `current` is the net number of laps x, y, z per generation of M steps; it is negative if they
    run the other way, and None unless there are three types. `residual` is the imbalance of the
    flows relative to their total, and `error_bound` bounds the total error of the distribution.
    """

    counts: Array
    weights: Array
    current: float | None
    residual: float
    error_bound: float

    @property
    def _size(self) -> int:
        return int(self.counts[:, 0].sum())

    @property
    def mean(self) -> list[float]:
        """The mean share of each type."""
        return [float(self.weights @ count / self._size) for count in self.counts]

    @property
    def marginals(self) -> Array:
        """[type, count]: the probability that so many players are of that type."""
        return np.array([np.bincount(count, self.weights, self._size + 1) for count in self.counts])

    @property
    def probability(self) -> Array:
        """By [firsts] for two types, by [firsts, thirds] for three, and else by state."""
        if len(self.counts) != 3:
            return self.marginals[0] if len(self.counts) == 2 else self.weights
        table = np.zeros((self._size + 1, self._size + 1))
        table[self.counts[0], self.counts[2]] = self.weights
        return table


class _Chain:
    """The states of the types that last. `pinned` is the pure state of the `likeliest` type."""

    def __init__(self, population: Population, own_counts: Array, likeliest: int) -> None:
        (lasting,) = population.closed_classes
        self.population, self.own_counts, self.counts = population, own_counts, own_counts
        if len(lasting) < population.types:
            self.counts = np.zeros((population.types, own_counts.shape[1]), dtype=int)
            self.counts[list(lasting)] = own_counts
        self.moves = [(lasting[a], lasting[b]) for a, b in moves_among(len(lasting))]
        self.pinned = int(np.argmax(self.counts[likeliest]))
        self.chances = population.move_chances(self.counts, self.moves)

    @cached_property
    def _targets(self) -> Array:
        return neighbours(self.own_counts)

    def eliminated(self, *, again: bool) -> tuple[Array, float, float]:
        """The distribution, its residual and its error, by a method that never subtracts."""
        weights, error_bound = self._weights(again=again)
        flows, able = self.chances * weights, self._targets >= 0
        inflow = np.bincount(self._targets[able], flows[able], len(weights))
        return weights, float(abs(inflow - flows.sum(axis=0)).sum() / flows.sum()), error_bound

    def _weights(self, *, again: bool) -> tuple[Array, float]:
        counts, targets, pinned = self.own_counts, self._targets, self.pinned
        if len(counts) > 2:
            # Selection may lead far from every pure state, so try where the chances are balanced.
            for place in dict.fromkeys([pinned, self._downhill_from(pinned)]):
                if found := weights_in_floats(counts, targets, self.chances, place, again=again):
                    return found
        logs = self.population.log_move_chances(self.counts, self.moves)
        if len(counts) == 2:
            return weights_on_a_line(logs[1], logs[0], again=again)
        return weights_in_logs(counts, targets, logs, pinned, again=again)

    def _downhill_from(self, state: int) -> int:
        """Where a walk ends that takes the move with the greatest net chance, until it repeats."""
        reverse, seen = [self.moves.index((b, a)) for a, b in self.moves], set()
        while state not in seen:
            seen.add(state)
            net = self.chances[:, state] - self.chances[reverse, state]
            if net.max() > 0:
                state = int(self._targets[np.argmax(net), state])
        return state


def stationary_distribution(
    population: Population, likeliest: int, *, again: bool = False
) -> Stationary:
    """Solve the balance equations of a population that has one closed class of types.

    `likeliest` is the type that holds it longest if mutation is rare. To solve them `again` is to
    take another order of elimination.
    """
    size, lasting = population.size, len(population.closed_classes[0])
    current = 0.0 if population.types == 3 else None
    if lasting == 1:
        alone = size * (np.arange(population.types) == likeliest)
        return Stationary(alone[:, None], np.ones(1), current, 0.0, 0.0)
    if lasting != 3:
        chain = _Chain(population, all_counts(size, lasting), likeliest)
        weights, residual, error_bound = chain.eliminated(again=again)
        return Stationary(chain.counts, weights, current, residual, error_bound)
    lattice = dissected_lattice(size)
    counts = np.array([lattice.firsts, size - lattice.firsts - lattice.thirds, lattice.thirds])
    chain = _Chain(population, counts, likeliest)
    solution = sparse_solution(lattice, chain.chances, chain.pinned, again=again)
    weights, residual, error_bound = solution or chain.eliminated(again=again)
    if population.types == 3:
        laps, error = circulation(lattice, chain.chances * weights, error_bound)
        current = give_or_take(size * laps, size * error)
    return Stationary(chain.counts, weights, current, residual, error_bound)
