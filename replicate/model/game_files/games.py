"""The games of a game file: their mean payoffs, as polynomials and among finitely many players."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations

import numpy as np

from replicate.base.intervals import Array, Interval
from replicate.base.numbers import as_written
from replicate.model.flow import Names, Value
from replicate.model.game import Playable
from replicate.model.game_files.formulas import PayoffFormulas
from replicate.model.game_files.polynomial import Basis, FullBasis, Group
from replicate.model.game_files.sampling import SampledPayoffs, common_payoff

_FEW = 8  # games, which are quicker in fractions than in arrays
_ACCURACY = 1e-12  # of a batch's payoffs, as a share of the greatest difference between them

_MOST_PAIRWISE_TERMS = 1200  # beyond which the circuit would take seconds to compile


def _basis_of(file: PayoffFormulas, settings: Mapping[str, Value]) -> Basis | FullBasis:
    n, types = int(settings["n"]) if file.has_groups else 2, len(file.strategies)
    return Basis(n, file.degree) if types == 3 else FullBasis(n, types)


def _groups_of(basis: Basis | FullBasis) -> list[Group]:
    """The groups that the coefficients need, and those at the end of each row, for the bound."""
    if isinstance(basis, FullBasis):
        return list(basis.groups)
    ends = ((basis.n - 1 - k, 0, k) for k in range(basis.n))
    return list(dict.fromkeys((*basis.groups, *ends)))


def _coefficients(basis: Basis | FullBasis, table: Mapping[Group, Sequence[Value]]) -> list[Value]:
    def lead(strategy: int, group: Group) -> Value:
        return table[group][strategy] - table[group][1]

    others = (k for k in range(len(basis.groups[0])) if k != 1)
    return [term for strategy in others for term in basis.coefficients(partial(lead, strategy))]


def _settings_at(settings: Mapping[str, Value], place: Value) -> dict[str, float]:
    return {name: v[int(place)] if np.ndim(v) else v for name, v in settings.items()}


@lru_cache(maxsize=16)
def _exact_game(file: PayoffFormulas, values: tuple[tuple[str, Fraction], ...]) -> "TableGame":
    settings, table, is_rounded = dict(values), {}, False
    basis = _basis_of(file, settings)
    for group in _groups_of(basis):
        table[group], rounded = file.fractions_with(group, settings)
        is_rounded |= rounded
    bound = float(max(max(row) - min(row) for row in table.values()))
    coefficients = tuple(_coefficients(basis, table))
    return TableGame(basis, coefficients, file, settings, bound, is_rounded=is_rounded)


def _in_floats(
    file: PayoffFormulas, basis: Basis | FullBasis, settings: Mapping[str, Value], count: int
) -> tuple[Array, Array]:
    """A row for each coefficient and one for the bound; and the places that they may get wrong."""
    given = {k: Interval.of_cells(v) if np.ndim(v) else as_written(v) for k, v in settings.items()}
    table, bound, error, largest = {}, np.zeros(count), np.zeros(count), np.zeros(count)
    with np.errstate(all="ignore"):
        for group in _groups_of(basis):
            payoffs = [Interval.of(payoff) for payoff in file.payoffs_with(group, given)]
            table[group] = values = np.array([np.broadcast_to(p.value, count) for p in payoffs])
            bound = np.maximum(bound, np.ptp(values, axis=0))
            largest = np.maximum(largest, abs(values).max(axis=0))
            error = np.maximum(error, sum(payoff.high - payoff.low for payoff in payoffs))
        rows = np.array([*_coefficients(basis, table), bound])  # type: ignore[arg-type]
        return rows, np.flatnonzero(~((error <= _ACCURACY * bound) & (largest < 1e12)))


@dataclass(frozen=True, repr=False)
class TableGame(Playable):
    """`coefficients` are those of each mean payoff in turn, less the second, which has none.

    Equal payoffs thus cancel before any rounding. `settings` are the file's own parameters, as
    they were given. In a batch some are lists, and `place` says where each game stands in them.
    """

    basis: Basis | FullBasis
    coefficients: tuple[Value, ...]
    file: PayoffFormulas = field(compare=False)
    settings: Mapping[str, Value] = field(compare=False)
    bound: Value = field(compare=False)
    place: Value = field(default=0, compare=False)
    is_rounded: bool = field(default=False, compare=False)

    @staticmethod
    def exactly(file: PayoffFormulas, settings: Mapping[str, float]) -> "TableGame":
        """One game, in fractions."""
        game = _exact_game(file, tuple((name, as_written(v)) for name, v in settings.items()))
        return replace(game, settings=settings)

    @staticmethod
    def many(file: PayoffFormulas, settings: Mapping[str, Value]) -> "TableGame":
        """A batch, in arrays of floats."""
        count = max((len(value) for value in settings.values() if np.ndim(value)), default=1)
        basis, places = _basis_of(file, settings), np.arange(count)
        if count <= _FEW:
            rows, doubtful = np.zeros(((file.size - 1) * len(basis.groups) + 1, count)), places
        else:
            rows, doubtful = _in_floats(file, basis, settings, count)
        for place in doubtful.tolist():
            game = TableGame.exactly(file, _settings_at(settings, place))
            rows[:, place] = [*map(float, game.coefficients), game.bound]
        return TableGame(basis, tuple(rows[:-1]), file, settings, rows[-1], places)

    @property
    def n(self) -> int:
        """The size of a group."""
        return self.basis.n

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The coefficients of the polynomials."""
        return self.coefficients

    def with_parameters(self, *values: Value) -> "TableGame":
        """The same polynomials with other coefficients."""
        return replace(self, coefficients=values)

    @property
    def size(self) -> int:
        """The number of strategies."""
        return len(self.file.strategies)

    @property
    def _lists(self) -> list[tuple[Value, ...]]:
        step = len(self.basis.groups)
        return [self.coefficients[k : k + step] for k in range(0, len(self.coefficients), step)]

    def payoffs(self, *shares: Value) -> tuple[Value, ...]:
        """The mean payoffs, each less that of the second strategy."""
        first, *others = self.basis.sums(self._lists, *shares)
        return first, 0, *others

    def gaps(self, *shares: Value) -> list[Value]:
        """The coefficients are subtracted first, so that a tie in a corner leaves no rounding."""
        if len(self.coefficients) * self.size > _MOST_PAIRWISE_TERMS:
            return super().gaps(*shares)
        first, *others = self._lists
        pairs = combinations([first, (0,) * len(first), *others], 2)
        return self.basis.sums([tuple(map(operator.sub, *pair)) for pair in pairs], *shares)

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
        """Each game keeps its place in the settings."""
        changed = self.with_parameters(*map(change, self.coefficients))
        return replace(changed, bound=change(self.bound), place=change(self.place))

    def exact(self) -> "TableGame":
        """Worked out afresh from the file, for the coefficients have been rounded."""
        return TableGame.exactly(self.file, _settings_at(self.settings, self.place))

    @property
    def family(self) -> PayoffFormulas:
        """The game file."""
        return self.file

    @property
    def strategies(self) -> Names:
        """The strategies, as the file names them."""
        return self.file.strategies

    @property
    def values(self) -> dict[str, float]:
        """The file's parameters."""
        return dict(self.settings)

    def description(self) -> list[str]:
        """The file's title."""
        return [f"Game: {self.file.title}"]

    def __repr__(self) -> str:
        if np.ndim(self.place):
            return f"<{self.file.title}>"
        settings = _settings_at(self.settings, self.place).items()
        return f"<{', '.join([self.file.title, *(f'{k} = {v}' for k, v in settings)])}>"

    @property
    def common_payoff(self) -> Fraction:
        """What the first strategy earns among its own kind."""
        return common_payoff(self.file, self.n, self.settings)

    def finite_payoffs(self, size: int) -> Callable[[Array], Array]:
        """The means over every group that can be drawn."""
        return SampledPayoffs(self.file, self.n, self.settings, size)

    def source_of_payoff(self, strategy: int) -> str:
        """The file, and the key in it."""
        if self.file.is_matrix:
            return f"{self.file.path}: matrix[{strategy + 1}]"
        return f"{self.file.path}: payoffs.{self.strategies[strategy]}"

    def source_of_mutation(self, strategy: int) -> str:
        """The file, and the row of its table."""
        return f"{self.file.path}: {super().source_of_mutation(strategy)}"
