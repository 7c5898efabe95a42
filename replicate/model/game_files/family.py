"""The family of games that a game file describes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256

from replicate.base.numbers import exact_text
from replicate.base.values import checked_number, checked_whole
from replicate.formula.functions import IRRATIONAL
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Node, walk, written_out
from replicate.formula.vocabulary import Vocabulary
from replicate.model.flow import Names, Value
from replicate.model.game_files.formulas import MAX_PAYOFF, PayoffFormulas
from replicate.model.game_files.games import TableGame
from replicate.model.mutation import MutationTable, uniform_table
from replicate.model.typed_formulas import NAME

MAX_GROUP = 60
MAX_GROUP_OF_TWO_TYPES = 200
MAX_KINDS_OF_GROUP = 5000


def largest_group_of(types: int) -> int:
    """The limit on n for so many strategies. Each kind of group costs a term in the payoffs."""
    sizes = range(2, 1 + (MAX_GROUP_OF_TWO_TYPES if types == 2 else MAX_GROUP))
    return max(n for n in sizes if math.comb(n + types - 2, types - 1) <= MAX_KINDS_OF_GROUP)


@dataclass(frozen=True, eq=False)
class GameFile(PayoffFormulas):
    """`given` holds the default of each parameter, and `limit` is the largest group."""

    given: Mapping[str, float]
    whole_names: frozenset[str]
    limit: int
    mutation: MutationTable

    @property
    def mutation_table(self) -> MutationTable:
        """The file's table of mutation, or else the uniform one."""
        return self.mutation

    @property
    def whole(self) -> frozenset[str]:
        """The parameters that the file lists as whole, and the size of a group."""
        return self.whole_names

    @property
    def largest_group(self) -> int:
        """The limit on n."""
        return self.limit

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The game by its id, and each of its parameters."""
        given = (f"{name}={exact_text(values[name])}" for name in self.parameters if name in values)
        return ["--game", self.path.stem, *(word for one in given for word in ("--set", one))]

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters, in the file's order."""
        return tuple(self.given)

    @property
    def plain_names(self) -> Names:
        """The strategies, unless one is no name that a formula could use. Then stand-ins."""
        if all(map(NAME.fullmatch, self.strategies)):
            return self.strategies
        count = len(self.strategies)
        return ("x", "y", "z") if count == 3 else tuple(str(k + 1) for k in range(count))

    @property
    def defaults(self) -> Mapping[str, float]:
        """The file gives a default for every parameter."""
        return self.given

    @cached_property
    def is_rational(self) -> bool:
        """False if a payoff has a root, an exponential, or an exponent that is not whole."""
        return all(self._keeps_fractions(tree) for row in self._trees for tree in row)

    @property
    def irrational_definitions(self) -> list[str]:
        """The named formulas that have one of those, whether or not a payoff uses them."""
        named = {name: parse_expression(text) for name, text in self.definitions.items()}
        return [k for k in named if not self._keeps_fractions(written_out(named[k], named))]

    def _keeps_fractions(self, tree: Node) -> bool:
        counts = () if self.is_matrix else self.strategies
        vocabulary = Vocabulary((), {}, {}, whole=(*counts, *self.whole))
        return not any(
            part.head in IRRATIONAL
            or (part.head == "^" and not vocabulary.is_whole(part.arguments[1]))
            for part in walk(tree, {})
            if isinstance(part, Apply)
        )

    @property
    def identity(self) -> str:
        """A digest of the formulas. The title, the defaults and the spacing play no part."""
        parts: tuple[object, ...] = self.strategies, self._trees
        if self.mutation != uniform_table(self.size):
            parts += (self.mutation,)
        return sha256(repr(parts).encode()).hexdigest()[:16]

    def _checked(self, values: Mapping[str, Value]) -> dict[str, float]:
        settings: dict[str, float] = {}
        for name, default in self.given.items():
            value = values.get(name, default)
            if name == "n" and self.has_groups:
                settings[name] = checked_whole(name, value, 2, self.largest_group)
            elif name in self.whole:
                settings[name] = checked_whole(name, value, -MAX_PAYOFF, MAX_PAYOFF)
            else:
                settings[name] = checked_number(name, value, -MAX_PAYOFF, MAX_PAYOFF)
        return settings

    def require_valid(self, values: Mapping[str, Value]) -> None:
        """A payoff that is undefined is named once it is worked out."""
        self._checked(values)

    def at(self, values: Mapping[str, Value]) -> TableGame:
        """The payoffs are worked out exactly, and rounded last."""
        game = TableGame.exactly(self, self._checked(values))
        return game.with_parameters(*map(float, game.coefficients))

    def batch(self, values: Mapping[str, Value]) -> TableGame:
        """In floating point, but for the games in which that would decide a tie or lose digits."""
        return TableGame.many(
            self, {k: values.get(k, default) for k, default in self.given.items()}
        )

    def roundings_at(self, values: Mapping[str, Value]) -> list["GameFile"]:
        """The file with its payoffs rounded in two patterns, and in their opposites."""
        if not self.at(values).is_rounded:
            return []
        return [replace(self, rounding=pattern) for pattern in (1, -1, 2, -2)]
