"""A game file: three strategies, and their payoffs in a group or in a matrix."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import StringConstraints

from replicate.general.base.errors import InputError
from replicate.general.base.values import as_written, checked_number, checked_whole
from replicate.general.formula.spelling import plain_spelling, separate_names
from replicate.general.formula.syntax import FUNCTION_NAMES, parse_expression
from replicate.general.formula.tree import Apply, Node, walk
from replicate.general.formula.vocabulary import Vocabulary
from replicate.general.games.family import Family
from replicate.general.games.payoff import FUNCTIONS, IRRATIONAL, degree_in_split, value_of
from replicate.general.games.rules import Names, Value
from replicate.general.games.table import TableGame
from replicate.general.harness.config import at_key, read_config
from replicate.general.harness.spec import Spec, Text, require_known, validated

if TYPE_CHECKING:
    from replicate.general.proof.theory import Theory

MAX_GROUP = 60
MAX_PARAMETERS = 20
MAX_PAYOFF = 1e12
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
    parameters: dict[str, float] = {}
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
    limit: int = MAX_GROUP

    @property
    def largest_group(self) -> int:
        """A table of all groups grows with the square of n."""
        return self.limit

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """By its id."""
        given = (f"{name}={values[name]:.12g}" for name in self.parameters if name in values)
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
        """False if a formula has a root, an exponential, or a parameter in an exponent."""
        vocabulary = Vocabulary((), {}, {}, whole=(*self.strategies, "n"))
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

    @cached_property
    def theory(self) -> "Theory":
        """Its parameters and counts are variables, and its payoffs quantities."""
        from replicate.general.games.theory import theory_of

        return theory_of(self)

    def _checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        settings = {name: values.get(name, default) for name, default in self.given.items()}
        if "n" in settings:
            settings["n"] = checked_whole("n", settings["n"], 2, self.largest_group)
        return settings

    def at(self, values: Mapping[str, Any]) -> TableGame:
        """The payoffs are worked out exactly, and rounded last."""
        settings = self._checked(values)
        for name in settings.keys() - {"n"}:
            number = checked_number(name, given := settings[name], -MAX_PAYOFF, MAX_PAYOFF)
            settings[name] = given if isinstance(given, Fraction) else number
        fractions = {k: v if k == "n" else as_written(v) for k, v in settings.items()}
        exact = TableGame.of(self, fractions, exact=True)
        rounded = tuple(map(float, exact.coefficients))
        return TableGame(exact.basis, rounded, self, settings, float(exact.bound))

    def batch(self, values: Mapping[str, Value]) -> TableGame:
        """In floating point throughout."""
        settings = {
            k: v if k == "n" else np.asarray(v, float) for k, v in self._checked(values).items()
        }
        return TableGame.of(self, settings, exact=False)

    def payoffs_with(
        self, co_players: tuple[int, int, int], settings: Mapping[str, Value], *, exact: bool
    ) -> list[Value]:
        """Each strategy's payoff beside these numbers of each type."""
        number = Fraction if exact else np.float64
        values = {k: number(v) if k == "n" else v for k, v in settings.items()}
        found = []
        for player, row in enumerate(self._trees):
            counts = {k: co_players[i] + (i == player) for i, k in enumerate(self.strategies)}
            column = co_players.index(1) if self.is_matrix else 0
            values |= {} if self.is_matrix else {k: number(v) for k, v in counts.items()}
            try:
                with np.errstate(all="ignore"):
                    found.append(value_of(row[column], values, exact=exact))
            except ArithmeticError:
                found.append(math.nan)
            if not np.all(fine := abs(found[-1]) <= MAX_PAYOFF):
                fault = "is undefined, or larger than 1e12,"
                at = {
                    k: np.ravel(v)[np.argmin(fine) * (np.size(v) > 1)] for k, v in settings.items()
                }
                where = ", ".join(f"{name} = {float(value):g}" for name, value in at.items())
                key, group = f"matrix[{player + 1}][{column + 1}]", ""
                if not self.is_matrix:
                    key = f"payoffs.{self.strategies[player]}"
                    group = f" in the group {', '.join(f'{k} = {v}' for k, v in counts.items())}"
                raise InputError(
                    f"{self.path}: {key}: it {fault}{group} (at {where or 'any values'})."
                )
        return found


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
        formulas = (
            _group_formulas(spec, given) if spec.matrix is None else _matrix(spec.matrix, given)
        )
    game = GameFile(path, spec.title or path.stem, (first, second, third), given, formulas)
    game.at({})
    return game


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
            largest = MAX_GROUP if spec.matrix is None else 2
            given[name] = checked_whole("n", value, 2, largest) if name == "n" else value
            checked_number(name, value, -MAX_PAYOFF, MAX_PAYOFF)
    if spec.matrix is not None:
        given.pop("n", None)
    elif "n" not in given:
        raise InputError("the key 'parameters.n' is missing: give the size of a group.")
    return given


def _formula(key: str, entry: object, names: list[str]) -> str:
    with at_key(key):
        if isinstance(entry, bool) or not isinstance(entry, str | int | float):
            raise InputError("write a number, or a formula in quotes.")
        if not isinstance(entry, str):
            return repr(checked_number("it", entry, -MAX_PAYOFF, MAX_PAYOFF))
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
