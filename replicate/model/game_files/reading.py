"""Reading a game file, with errors that name the file, the key and the cause."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import StringConstraints

from replicate.base.errors import InputError
from replicate.base.numbers import Exact, exact_text
from replicate.base.values import checked_number, checked_whole
from replicate.config.reading import TomlValue, at_key, read_config
from replicate.config.validation import Number, Spec, Text, require_known, validated
from replicate.formula.functions import FUNCTION_NAMES, PAYOFF_FUNCTIONS
from replicate.formula.spelling import plain_spelling, separate_names
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import names_in
from replicate.formula.vocabulary import Vocabulary
from replicate.model.game_files.family import MAX_GROUP, NAME, GameFile
from replicate.model.game_files.formulas import MAX_PAYOFF

MAX_PARAMETERS = 20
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
    payoffs: dict[str, TomlValue] | None = None
    matrix: list[TomlValue] | None = None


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
    game = GameFile(path, spec.title or path.stem, (first, second, third), formulas, given, whole)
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
        Vocabulary(names, PAYOFF_FUNCTIONS, {}, any_power=True).admit(parse_expression(text))
        return text


def _group_formulas(spec: _GameSpec, given: Mapping[str, float]) -> tuple[tuple[str, ...], ...]:
    payoffs = spec.payoffs or {}
    for name in spec.strategies:
        if _RESERVED.fullmatch(name) or name == "n":
            raise InputError(f"strategies: '{name}' collides with a variable; choose another name.")
    for name in payoffs:
        require_known(f"payoffs.{name[:60]}", "strategy", name, spec.strategies)
    for name in spec.strategies:
        if name not in payoffs:
            raise InputError(f"the key 'payoffs.{name}' is missing: each strategy needs a payoff.")
    names = [*given, *spec.strategies]
    return tuple((_formula(f"payoffs.{k}", payoffs[k], names),) for k in spec.strategies)


def _matrix(rows: list[TomlValue], given: Mapping[str, float]) -> tuple[tuple[str, ...], ...]:
    lengths = [len(row) if isinstance(row, list) else "no list" for row in rows]
    if lengths != [3, 3, 3]:
        raise InputError(f"matrix: it must be 3 by 3, and the lengths of its rows are {lengths}.")
    return tuple(
        tuple(_formula(f"matrix[{i}][{k}]", entry, list(given)) for k, entry in enumerate(row, 1))
        for i, row in enumerate(rows, 1)
    )
