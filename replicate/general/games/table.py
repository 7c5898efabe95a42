"""The games of a game file: their mean payoffs, as polynomials and among finitely many players."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from replicate.general.base.values import as_written
from replicate.general.games.polynomial import Basis
from replicate.general.games.rules import Names, Playable, Value

if TYPE_CHECKING:
    from replicate.general.games.file import GameFile


@dataclass(frozen=True, repr=False)
class TableGame(Playable):
    """`coefficients` are those of the first and the third mean payoff, each less the second.

    Equal payoffs thus cancel before any rounding. `settings` are the file's own parameters.
    """

    basis: Basis
    coefficients: tuple[Value, ...]
    file: "GameFile" = field(compare=False)
    settings: Mapping[str, Value] = field(compare=False)
    bound: Value = field(compare=False)

    @staticmethod
    def of(file: "GameFile", settings: Mapping[str, Value], *, exact: bool) -> "TableGame":
        """In fractions if `exact`, and else in floats or arrays of them."""
        basis = Basis(settings.get("n", 2), file.degree)
        table = {group: file.payoffs_with(group, settings, exact=exact) for group in basis.groups}
        lead = basis.coefficients(lambda group: table[group][0] - table[group][1])
        lag = basis.coefficients(lambda group: table[group][2] - table[group][1])
        ends = [(basis.n - 1 - k, 0, k) for k in range(basis.n)]
        rows = [*table.values(), *(file.payoffs_with(g, settings, exact=exact) for g in ends)]
        gaps = (np.asarray(abs(row[k] - row[k - 1]), dtype=float) for row in rows for k in range(3))
        bound = np.max(np.broadcast_arrays(*gaps), axis=0)
        return TableGame(basis, (*lead, *lag), file, settings, bound)

    @property
    def n(self) -> int:
        """The size of a group."""
        return self.basis.n

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The coefficients."""
        return self.coefficients

    def with_parameters(self, *values: Value) -> "TableGame":
        """Other coefficients."""
        return replace(self, coefficients=values)

    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:
        """Each less that of the second strategy."""
        half = len(self.coefficients) // 2
        first, third = self.basis.sums(
            [self.coefficients[:half], self.coefficients[half:]], x, y, z
        )
        return first, 0, third

    @property
    def spread(self) -> Value:
        """The greatest difference within one group."""
        return self.bound

    def in_own_time(self) -> tuple["TableGame", Value]:
        """The factor is a power of 2, so that nothing is rounded."""
        pace = np.exp2(np.floor(np.log2(np.where(self.bound > 0, self.bound, 2))) - 1)
        slowed = tuple(coefficient / pace for coefficient in self.coefficients)
        return replace(self, coefficients=slowed, bound=self.bound / pace), pace

    def mapped(self, change: Callable[[Value], Value]) -> "TableGame":
        """The settings change with the coefficients."""
        settings = {k: v if k == "n" else change(v) for k, v in self.settings.items()}
        changed = tuple(map(change, self.coefficients))
        return TableGame(self.basis, changed, self.file, settings, change(self.bound))

    def exact(self) -> "TableGame":
        """Worked out afresh from the file, for the coefficients have been rounded."""
        settings = {k: v if k == "n" else as_written(v) for k, v in self.settings.items()}
        return TableGame.of(self.file, settings, exact=True)

    @property
    def family(self) -> "GameFile":
        """Its file."""
        return self.file

    @property
    def strategies(self) -> Names:
        """As the file names them."""
        return self.file.strategies

    @property
    def values(self) -> dict[str, float]:
        """The file's parameters."""
        return {k: v if k == "n" else float(v) for k, v in self.settings.items()}

    def description(self) -> list[str]:
        """The file's title."""
        return [f"Game: {self.file.title}"]

    def __repr__(self) -> str:
        return (
            f"<{', '.join([self.file.title, *(f'{k} = {v}' for k, v in self.settings.items())])}>"
        )

    def sampled_payoffs(self, size: int) -> Callable[[Value, Value], Value]:
        """Falling powers of the other players' counts take the place of powers of the shares."""
        n, others = self.n, size - 1
        settings = {k: v if k == "n" else as_written(v) for k, v in self.settings.items()}
        weights = np.zeros((3, n, n))  # by strategy, and co-players of the first two types
        for i, j, k in Basis(n, math.inf).groups:
            orders = math.comb(n - 1, k) * math.comb(i + j, i)
            payoffs = self.file.payoffs_with((i, j, k), settings, exact=True)
            weights[:, i, j] = [float(orders * payoff) for payoff in payoffs]
        steps = np.maximum(np.arange(size)[:, None] - np.arange(n - 1), 0) / others
        falling = np.cumprod(np.column_stack([np.ones(size), steps]), axis=1)
        thirds_met = np.maximum(n - 1 - np.add.outer(np.arange(n), np.arange(n)), 0)
        means = np.zeros((3, size, size))  # by strategy, and the others of the third and first type
        for thirds in range(size):
            rest = falling[: size - thirds]
            sums = (rest @ (weights * falling[thirds, thirds_met]) * rest[::-1]).sum(axis=2)
            means[:, thirds, : size - thirds] = sums / falling[others, n - 1]

        def payoffs_in(first: Value, third: Value) -> Value:
            seen = (third, first - 1), (third, first), (third - 1, first)
            return np.array(
                [mean[a % size, b % size] for mean, (a, b) in zip(means, seen, strict=True)]
            )

        return payoffs_in
