"""Reading a game file, with errors that name the file, the key and the cause."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from pydantic import Field, StringConstraints

from replicate.base.errors import InputError
from replicate.base.numbers import exact_text
from replicate.base.values import checked_number, checked_whole
from replicate.config.faults import Faults
from replicate.config.reading import TomlValue, at_key, read_config
from replicate.config.validation import Number, Spec, Text, require_known, validated
from replicate.formula.calculator import Calculator
from replicate.formula.functions import FUNCTION_NAMES, OF_EQUATIONS_ALONE, PAYOFF_FUNCTIONS
from replicate.formula.spelling import plain_spelling
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import names_in
from replicate.formula.vocabulary import Vocabulary
from replicate.model.equations.family import EquationFile
from replicate.model.equations.reading import gives_equations, read_equations
from replicate.model.game import Family
from replicate.model.game_files.family import GameFile, largest_group_of
from replicate.model.game_files.formulas import MAX_PAYOFF
from replicate.model.mutation import MutationTable, uniform_table
from replicate.model.typed_formulas import NAME, require_small, text_of

MAX_PARAMETERS = 20
MAX_STRATEGIES = 8
_LEAST_RATE = Fraction(1, 10**6)
# The shares, what formulas know anyway, and the keys that stand beside parameters in results.
_RESERVED = re.compile(
    r"[xyz]|mu|pi|iff|and|or|not|in|to|(P|Pi|J|mean|start)_.*|[xyzuv]_dot|trace|determinant|divergence"
    r"|outcome|period|area|start|end|region|equilibria|cycle|hopf_mu|notes|kind"
    r"|game|jobs|engine|scheduler|population|duration|"
    + "|".join(FUNCTION_NAMES - OF_EQUATIONS_ALONE)
)

AnyFamily: TypeAlias = Family | EquationFile
_Reader: TypeAlias = Callable[[str, object], str]  # from a key and its entry to a checked formula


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
    define: dict[str, TomlValue] = Field(default={}, max_length=30)
    mutation: list[TomlValue] | None = None


def read_game(path: Path) -> GameFile | EquationFile:
    """The model, or an InputError that names the file, the key and the cause."""
    data = read_config(path)[1]
    if gives_equations(data):
        return read_equations(path, data)
    with at_key(path):
        spec = validated(_GameSpec, data)
        size = len(spec.strategies)
        if not 2 <= size <= MAX_STRATEGIES or len(set(spec.strategies)) != size:
            raise InputError(
                f"strategies: give 2 to {MAX_STRATEGIES} different ones, not {spec.strategies}."
            )
        if (spec.payoffs is None) == (spec.matrix is None):
            raise InputError("give either 'payoffs' in a group or a 'matrix', and not both.")
        faults = Faults()
        given = _parameters(spec, faults)
        whole = frozenset(map(plain_spelling, spec.whole))
        for name in sorted(whole):
            with faults.noted():
                require_known("whole", "parameter", name, given)
                with at_key(f"parameters.{name}"):
                    given[name] = checked_whole(name, given[name], -MAX_PAYOFF, MAX_PAYOFF)
        names = [*given, *(spec.strategies if spec.matrix is None else ())]
        with faults.noted():
            named = _definitions(spec, names)
            read = partial(_formula, names, named, faults)
            formulas = _group_formulas(spec, read) if spec.matrix is None else _matrix(spec, read)
        with faults.noted():
            mutation = _mutation(spec)
        faults.require_none()
    texts = (*named.values(), *(text for row in formulas for text in row))
    if spec.matrix is None:
        whole |= {"n"}
    elif given.get("n") == 2 and not any("n" in names_in(parse_expression(t), {}) for t in texts):
        del given["n"]  # it only says that pairs play
    title, limit = spec.title or path.stem, largest_group_of(size)
    game = GameFile(
        path,
        title,
        tuple(spec.strategies),
        formulas,
        given,
        whole,
        limit,
        mutation,
        definitions=named,
    )
    game.at({})
    return game


def _parameters(spec: _GameSpec, faults: Faults) -> dict[str, float]:
    if len(spec.parameters) > MAX_PARAMETERS:
        raise InputError(f"parameters: there are more than the limit of {MAX_PARAMETERS}.")
    given: dict[str, float] = {}
    for typed, value in spec.parameters.items():
        with faults.noted(f"parameters.{typed[:60]}"):
            if not NAME.fullmatch(name := plain_spelling(typed)):
                raise InputError("a name is a letter, and then letters, digits or '_'.")
            is_repeated = name in given
            given[name] = 0  # so that the formulas that use a faulty one are not blamed too
            if (
                _RESERVED.fullmatch(name)
                or is_repeated
                or _hides_a_share(name, spec)
                or (spec.payoffs and name in spec.strategies)
            ):
                raise InputError(
                    "this name collides with a variable or a strategy; choose another."
                )
            given[name] = checked_number(name, value, -MAX_PAYOFF, MAX_PAYOFF)
            if name == "n" and spec.matrix is None:
                given[name] = checked_whole(name, value, 2, largest_group_of(len(spec.strategies)))
    if spec.matrix is None and "n" not in given:
        faults.found.append("the key 'parameters.n' is missing: give the size of a group.")
        given["n"] = 2
    return given


def _hides_a_share(name: str, spec: _GameSpec) -> bool:
    """Whether it is a name such as x_C, in a game whose shares have no other names."""
    labels = *spec.strategies, *map(str, range(1, len(spec.strategies) + 1))
    return len(spec.strategies) > 3 and name in {f"x_{label}" for label in labels}


def _formula(
    names: list[str], named: Mapping[str, str], faults: Faults, key: str, entry: object
) -> str:
    text = ""
    with faults.noted(key):
        text = text_of(entry, {*names, *named})
        if isinstance(entry, str):
            tree = parse_expression(text)
            Vocabulary(names, PAYOFF_FUNCTIONS, named, any_power=True).admit(tree)
            require_small(tree, named)
    return text


def _definitions(spec: _GameSpec, names: list[str]) -> dict[str, str]:
    spelt = {typed: plain_spelling(typed) for typed in spec.define}
    named: dict[str, str] = {}
    faults = Faults()
    for typed, name in spelt.items():
        with faults.noted(f"define.{typed[:60]}"):
            if not NAME.fullmatch(name):
                raise InputError("a name is a letter, and then letters, digits or '_'.")
            if _RESERVED.fullmatch(name) or name in (*names, *named) or name.startswith("x_"):
                raise InputError("this name has a meaning already; choose another.")
            named[name] = text_of(spec.define[typed], {*names, *spelt.values()})
    faults.require_none()
    for name, text in named.items():
        _formula(names, named, faults, f"define.{name}", text)
    faults.require_none()
    return named


def _group_formulas(spec: _GameSpec, read: _Reader) -> tuple[tuple[str, ...], ...]:
    payoffs = spec.payoffs or {}
    for name in spec.strategies:
        if _RESERVED.fullmatch(name) or name == "n" or _hides_a_share(name, spec):
            raise InputError(f"strategies: '{name}' collides with a variable; choose another name.")
    for name in payoffs:
        require_known(f"payoffs.{name[:60]}", "strategy", name, spec.strategies)
    for name in spec.strategies:
        if name not in payoffs:
            raise InputError(f"the key 'payoffs.{name}' is missing: each strategy needs a payoff.")
    return tuple((read(f"payoffs.{k}", payoffs[k]),) for k in spec.strategies)


def _require_square(key: str, rows: list[TomlValue], size: int) -> None:
    lengths = [len(row) if isinstance(row, list) else "no list" for row in rows]
    if lengths != [size] * size:
        raise InputError(
            f"{key}: it must be {size} by {size}, and the lengths of its rows are {lengths}."
        )


def _matrix(spec: _GameSpec, read: _Reader) -> tuple[tuple[str, ...], ...]:
    _require_square("matrix", rows := spec.matrix or [], len(spec.strategies))
    return tuple(
        tuple(read(f"matrix[{i}][{k}]", entry) for k, entry in enumerate(row, 1))
        for i, row in enumerate(rows, 1)
    )


def _mutation(spec: _GameSpec) -> MutationTable:
    if spec.mutation is None:
        return uniform_table(len(spec.strategies))
    _require_square("mutation", spec.mutation, len(spec.strategies))
    table, faults = [[Fraction(0)] * len(row) for row in spec.mutation], Faults()
    for i, k in permutations(range(len(table)), 2):
        with faults.noted():
            table[i][k] = _rate(f"mutation[{i + 1}][{k + 1}]", spec.mutation[i][k])
    faults.require_none()
    if not any(map(any, table)):
        raise InputError(
            "mutation: every rate is 0. For no mutation, leave it out and set mu to 0."
        )
    return tuple(map(tuple, table))


def _rate(key: str, entry: object) -> Fraction:
    with at_key(key):
        tree = parse_expression(text_of(entry, ()))
        if names_in(tree, {}):
            raise InputError('a rate is a number, such as 0.5 or "1/3", and names no parameter.')
        Vocabulary((), {}, {}).admit(tree)
        rate = Calculator(dict[str, Fraction]().__getitem__)(tree)
        if not isinstance(rate, Fraction):
            raise InputError("the rate is undefined.")
        if rate < 0:
            raise InputError(f"the rate {exact_text(rate)} is negative.")
        if rate and not _LEAST_RATE <= rate <= 1 / _LEAST_RATE:
            raise InputError("a rate is 0, or from 1e-6 to 1e6.")
        return rate
