"""A game file: three strategies, and their payoffs in a group or in a matrix."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from random import Random
from typing import Annotated, Any, Literal

from pydantic import StringConstraints

from replicate.base.errors import InputError
from replicate.base.intervals import Interval
from replicate.base.numbers import Exact, exact_text
from replicate.base.values import checked_number, checked_whole
from replicate.config.reading import at_key, read_config
from replicate.config.validation import Number, Spec, Text, require_known, validated
from replicate.formula.calculator import Calculator, Quantity
from replicate.formula.functions import FUNCTION_NAMES
from replicate.formula.spelling import plain_spelling, separate_names
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Node, names_in, walk
from replicate.formula.vocabulary import Vocabulary
from replicate.model.family import Family
from replicate.model.game import Names, Value
from replicate.model.game_files.formula_degree import FUNCTIONS, IRRATIONAL, degree_in_split
from replicate.model.game_files.games import TableGame
from replicate.model.game_files.polynomial import Group

MAX_GROUP = 60
MAX_PARAMETERS = 20
MAX_PAYOFF = 10**12
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# The shares, what formulas know anyway, and the keys that stand beside parameters in results.
_RESERVED = re.compile(
    r"[xyz]|mu|pi|iff|and|or|not|in|to|(P|Pi|J|mean|start)_.*|[xyzuv]_dot|trace|determinant|divergence"
    r"|outcome|period|area|start|end|region|equilibria|cycle|hopf_mu|notes|kind"
    r"|game|jobs|engine|scheduler|population|duration|" + "|".join(FUNCTION_NAMES)
)


class _GameSpec(Spec):
    format: Literal[1] = 1
    title: Text | None = None
    strategies: list[
        Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]
    ]
    parameters: dict[str, Number] = {}
    whole: list[str] = []
    payoffs: dict[str, Any] | None = None
    matrix: list[Any] | None = None


@dataclass(frozen=True, eq=False)
class GameFile(Family):
    """`formulas` holds each strategy's payoff in a group, or else its row of the matrix."""

    path: Path
    title: str
    strategies: Names
    given: Mapping[str, float]
    formulas: tuple[tuple[str, ...], ...]
    whole_names: frozenset[str]
    limit: int = MAX_GROUP
    rounding: int = 0  # other values round an irrational payoff up or down, each in its own pattern

    @property
    def whole(self) -> frozenset[str]:
        """Those that the file lists, and the size of a group."""
        return self.whole_names

    @property
    def has_groups(self) -> bool:
        """Unless it is a matrix."""
        return not self.is_matrix

    @property
    def largest_group(self) -> int:
        """A table of all groups grows with the square of n."""
        return self.limit

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """By its id."""
        given = (f"{name}={exact_text(values[name])}" for name in self.parameters if name in values)
        return ["--game", self.path.stem, *(word for one in given for word in ("--set", one))]

    @property
    def is_matrix(self) -> bool:
        """Whether pairs play."""
        return len(self.formulas[0]) > 1

    @property
    def parameters(self) -> tuple[str, ...]:
        """In the file's order."""
        return tuple(self.given)

    @property
    def plain_names(self) -> Names:
        """Their shares stand in, unless all three are names."""
        return self.strategies if all(map(NAME.fullmatch, self.strategies)) else ("x", "y", "z")

    @property
    def defaults(self) -> Mapping[str, float]:
        """The file gives one for each."""
        return self.given

    @cached_property
    def _trees(self) -> list[list[Node]]:
        return [[parse_expression(text) for text in row] for row in self.formulas]

    @cached_property
    def degree(self) -> float:
        """Of the payoffs, in the number of the first type when the second makes way."""
        if self.is_matrix:
            return math.inf
        return max(degree_in_split(row[0], *self.strategies[:2]) for row in self._trees)

    @cached_property
    def is_rational(self) -> bool:
        """False if a formula has a root, an exponential, or an exponent that is not whole."""
        counts = () if self.is_matrix else self.strategies
        vocabulary = Vocabulary((), {}, {}, whole=(*counts, *self.whole))
        parts = [part for row in self._trees for tree in row for part in walk(tree, {})]
        return not any(
            part.head in IRRATIONAL
            or (part.head == "^" and not vocabulary.is_whole(part.arguments[1]))
            for part in parts
            if isinstance(part, Apply)
        )

    @property
    def identity(self) -> str:
        """Its title, its defaults and its spacing play no part."""
        return sha256(repr((self.strategies, self._trees)).encode()).hexdigest()[:16]

    def _checked(self, values: Mapping[str, Any]) -> dict[str, float]:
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

    def require_valid(self, values: Mapping[str, Any]) -> None:
        """A payoff that is undefined is named once it is worked out."""
        self._checked(values)

    def at(self, values: Mapping[str, Any]) -> TableGame:
        """The payoffs are worked out exactly, and rounded last."""
        return TableGame.exactly(self, self._checked(values)).mapped_coefficients(float)

    def batch(self, values: Mapping[str, Value]) -> TableGame:
        """In floating point, but for the games in which that would decide a tie or lose digits."""
        return TableGame.many(
            self, {k: values.get(k, default) for k, default in self.given.items()}
        )

    def roundings_at(self, values: Mapping[str, Any]) -> list["GameFile"]:
        """Two patterns of up and down, and their opposites."""
        if not self.at(values).is_rounded:
            return []
        return [replace(self, rounding=pattern) for pattern in (1, -1, 2, -2)]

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
        """The same for one game, and whether a payoff had to be rounded."""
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


def read_game(path: Path) -> GameFile:
    """The game, or an InputError that names the file, the key and the cause."""
    data = read_config(path)[1]
    with at_key(path):
        spec = validated(_GameSpec, data)
        if len(spec.strategies) != 3 or len(set(spec.strategies)) != 3:
            raise InputError(f"strategies: a game has three different ones, not {spec.strategies}.")
        if (spec.payoffs is None) == (spec.matrix is None):
            raise InputError("give either 'payoffs' in a group or a 'matrix', and not both.")
        first, second, third = spec.strategies
        given = _parameters(spec)
        whole = frozenset(map(plain_spelling, spec.whole))
        for name in sorted(whole):
            require_known("whole", "parameter", name, given)
            with at_key(f"parameters.{name}"):
                given[name] = checked_whole(name, given[name], -MAX_PAYOFF, MAX_PAYOFF)
        formulas = (
            _group_formulas(spec, given) if spec.matrix is None else _matrix(spec.matrix, given)
        )
    if spec.matrix is None:
        whole |= {"n"}
    elif given.get("n") == 2 and not any("n" in _names_in(row) for row in formulas):
        del given["n"]  # it only says that pairs play
    game = GameFile(path, spec.title or path.stem, (first, second, third), given, formulas, whole)
    game.at({})
    return game


def _names_in(formulas: tuple[str, ...]) -> set[str]:
    return {name for text in formulas for name in names_in(parse_expression(text), {})}


def _parameters(spec: _GameSpec) -> dict[str, float]:
    if len(spec.parameters) > MAX_PARAMETERS:
        raise InputError(f"parameters: there are more than the limit of {MAX_PARAMETERS}.")
    given: dict[str, float] = {}
    for typed, value in spec.parameters.items():
        with at_key(f"parameters.{typed[:60]}"):
            if not NAME.fullmatch(name := plain_spelling(typed)):
                raise InputError("a name is a letter, and then letters, digits or '_'.")
            if (
                _RESERVED.fullmatch(name)
                or name in given
                or (spec.payoffs and name in spec.strategies)
            ):
                raise InputError(
                    "this name collides with a variable or a strategy; choose another."
                )
            given[name] = checked_number(name, value, -MAX_PAYOFF, MAX_PAYOFF)
            if name == "n" and spec.matrix is None:
                given[name] = checked_whole(name, value, 2, MAX_GROUP)
    if spec.matrix is None and "n" not in given:
        raise InputError("the key 'parameters.n' is missing: give the size of a group.")
    return given


def _formula(key: str, entry: object, names: list[str]) -> str:
    with at_key(key):
        if isinstance(entry, bool) or not isinstance(entry, str | int | float):
            raise InputError("write a number, or a formula in quotes.")
        if not isinstance(entry, str):
            number = checked_number("it", entry, -MAX_PAYOFF, MAX_PAYOFF)
            return exact_text(number) if isinstance(number, Exact) else repr(number)
        text = separate_names(entry, {*names, *FUNCTION_NAMES})
        Vocabulary(names, FUNCTIONS, {}, any_power=True).admit(parse_expression(text))
        return text


def _group_formulas(spec: _GameSpec, given: Mapping[str, float]) -> tuple[tuple[str, ...], ...]:
    payoffs = spec.payoffs or {}
    for name in spec.strategies:
        if _RESERVED.fullmatch(name) or name == "n":
            raise InputError(f"strategies: '{name}' collides with a variable; choose another name.")
    for name in payoffs:
        require_known(f"payoffs.{name[:60]}", "strategy", name, spec.strategies)
    for name in (name for name in spec.strategies if name not in payoffs):
        raise InputError(f"the key 'payoffs.{name}' is missing: each strategy needs a payoff.")
    names = [*given, *spec.strategies]
    return tuple((_formula(f"payoffs.{k}", payoffs[k], names),) for k in spec.strategies)


def _matrix(rows: list[Any], given: Mapping[str, float]) -> tuple[tuple[str, ...], ...]:
    lengths = [len(row) if isinstance(row, list) else "no list" for row in rows]
    if lengths != [3, 3, 3]:
        raise InputError(f"matrix: it must be 3 by 3, and the lengths of its rows are {lengths}.")
    return tuple(
        tuple(_formula(f"matrix[{i}][{k}]", entry, list(given)) for k, entry in enumerate(row, 1))
        for i, row in enumerate(rows, 1)
    )
