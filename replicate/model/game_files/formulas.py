"""A game file's formulas, and the payoffs that they give in any one group."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from random import Random

from replicate.base.errors import InputError
from replicate.base.intervals import Interval
from replicate.formula.calculator import Calculator, Quantity
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Node, written_out
from replicate.model.flow import Names
from replicate.model.game import Family
from replicate.model.game_files.formula_degree import degree_in_split
from replicate.model.game_files.polynomial import Group

MAX_PAYOFF = 10**12


@dataclass(frozen=True, eq=False)
class PayoffFormulas(Family):
    """`formulas` holds each strategy's payoff in a group, or else its row of the matrix."""

    path: Path
    title: str
    strategies: Names
    formulas: tuple[tuple[str, ...], ...]
    definitions: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # the key `define`
    # Other values than 0 round an irrational payoff up or down, each in its own pattern.
    rounding: int = field(default=0, kw_only=True)

    @property
    def is_matrix(self) -> bool:
        """Whether the file gives a matrix, so that pairs play."""
        return len(self.formulas[0]) > 1

    @property
    def has_groups(self) -> bool:
        """Whether groups play, and not pairs."""
        return not self.is_matrix

    @cached_property
    def _trees(self) -> list[list[Node]]:
        named = {name: parse_expression(text) for name, text in self.definitions.items()}
        return [
            [written_out(parse_expression(text), named) for text in row] for row in self.formulas
        ]

    @cached_property
    def degree(self) -> float:
        """The payoffs' degree in the count of the first type, when the second makes way."""
        if self.is_matrix:
            return math.inf
        return max(degree_in_split(row[0], *self.strategies[:2]) for row in self._trees)

    def payoffs_with(self, co_players: Group, settings: Mapping[str, Quantity]) -> list[Quantity]:
        """Each strategy's payoff beside these numbers of each type."""
        found = []
        for player, row in enumerate(self._trees):
            counts = {k: Fraction(v) for k, v in self._counts(co_players, player).items()}
            formula = row[co_players.index(1) if self.is_matrix else 0]
            found.append(Calculator({**settings, **counts}.__getitem__)(formula))
        return found

    def _counts(self, co_players: Group, player: int) -> dict[str, int]:
        names = () if self.is_matrix else self.strategies
        return {name: co_players[k] + (k == player) for k, name in enumerate(names)}

    def fractions_with(
        self, co_players: Group, settings: Mapping[str, Fraction]
    ) -> tuple[list[Fraction], bool]:
        """Those payoffs as fractions, and whether one of them had to be rounded."""
        payoffs, fractions = self.payoffs_with(co_players, settings), []
        for player, payoff in enumerate(payoffs):
            if fault := _fault_of(payoff):
                where = ", ".join(f"{name} = {float(v):g}" for name, v in settings.items())
                key, group = f"payoffs.{self.strategies[player]}", ""
                if self.is_matrix:
                    key = f"matrix[{player + 1}][{co_players.index(1) + 1}]"
                else:
                    counts = self._counts(co_players, player).items()
                    group = f" in the group {', '.join(f'{k} = {v}' for k, v in counts)}"
                raise InputError(
                    f"{self.path}: {key}: it {fault}{group} (at {where or 'any values'})."
                )
            fractions.append(payoff if isinstance(payoff, Fraction) else self._rounded(payoff))
        return fractions, any(isinstance(payoff, Interval) for payoff in payoffs)

    def _rounded(self, payoff: Interval) -> Fraction:
        """Equal payoffs are rounded alike, so that they still cancel."""
        value = float(payoff.value)
        if not self.rounding:
            return Fraction(value)
        upwards = Random(f"{value} {abs(self.rounding)}").random() < 0.5
        return Fraction(float(payoff.high if upwards == (self.rounding > 0) else payoff.low))


def _fault_of(payoff: Quantity) -> str:
    value = payoff if isinstance(payoff, Fraction) else float(payoff.value)
    if not -MAX_PAYOFF <= value <= MAX_PAYOFF:
        return "is undefined, or larger than 1e12,"
    if isinstance(payoff, Interval) and payoff.high - payoff.low > 1e-6 * (1 + abs(payoff.value)):
        return "hangs on a comparison or a divisor that rounding cannot tell from a tie,"
    return ""
