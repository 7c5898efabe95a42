"""Reading a file of equations, with errors that name the file, the key and the cause."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field

from replicate.base.errors import InputError
from replicate.base.values import checked_number, checked_whole, shown
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, TomlValue, at_key
from replicate.config.validation import Number, Spec, Text, require_known, validated
from replicate.formula.functions import EQUATION_FUNCTIONS, FUNCTION_NAMES
from replicate.formula.spelling import plain_spelling
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import indices_in
from replicate.formula.vocabulary import Vocabulary
from replicate.model.domain import UNIT
from replicate.model.equations.family import LARGEST_VALUE, EquationFile
from replicate.model.ranges import Range
from replicate.model.typed_formulas import NAME, require_small, text_of

MAX_VARIABLES = 8
MAX_PARAMETERS = 30
# What formulas know anyway, and the keys that stand beside a model's own names in results.
_RESERVED = re.compile(
    r"pi|iff|and|or|not|in|to|sum|(J|mean|start|min|max|from|to)_.*|.*_dot"
    r"|trace|determinant|divergence|outcome|period|start|starts|end|region|equilibria|cycle"
    r"|at|variables|attractors|complete|hopf_mu|notes|kind|game|jobs|engine|scheduler|duration|time|panel"
    r"|neutral|log_multiplier|lyapunov_[12]|population|count|total|stable|repellers|growth|critical|frequency|"
    + "|".join(FUNCTION_NAMES)
)


class _EquationSpec(Spec):
    format: Literal[1] = 1
    title: Text | None = None
    variables: dict[str, TomlValue] = {}
    equations: dict[str, TomlValue]
    parameters: dict[str, Number] = Field(default={}, max_length=MAX_PARAMETERS)
    whole: list[str] = []
    shares: list[str] = []
    define: dict[str, TomlValue] = Field(default={}, max_length=30)


def gives_equations(data: TomlTable) -> bool:
    """Whether a game file is one of equations."""
    return "variables" in data or "equations" in data


def read_equations(path: Path, data: TomlTable) -> EquationFile:
    """The model of a file with this content, or an InputError about all its faults."""
    with at_key(path):
        if "strategies" in data:
            raise InputError("give either 'strategies', or 'variables' and 'equations'.")
        spec, faults = validated(_EquationSpec, data), Faults()
        shares = tuple(map(plain_spelling, spec.shares))
        declared = set(map(plain_spelling, spec.variables))
        listed = {name: [0, 1] for name in shares if name not in declared} | spec.variables
        if not 1 <= len(listed) <= MAX_VARIABLES:
            raise InputError(f"variables: give 1 to {MAX_VARIABLES}, not {len(listed)}.")
        taken: set[str] = set()
        variables, parameters, define = (
            _by_plain_name(key, listed if key == "variables" else getattr(spec, key), taken, faults)
            for key in ("variables", "parameters", "define")
        )
        ranges = {name: _range(name, ends, faults) for name, ends in variables.items()}
        _note_faulty_shares(shares, ranges, faults)
        ranges |= dict.fromkeys(ranges.keys() & shares, UNIT)
        whole = frozenset(map(plain_spelling, spec.whole))
        given = _defaults(parameters, whole, faults)
        equations = {plain_spelling(name): entry for name, entry in spec.equations.items()}
        _note_unmatched(ranges, equations, len(spec.equations), faults)
        named, formulas = _formulas([*ranges, *given], define, equations, faults)
        faults.require_none()
    rates = tuple(formulas[name] for name in ranges)
    title, shares = spec.title or path.stem, tuple(name for name in ranges if name in shares)
    family = EquationFile(path, title, ranges, given, whole, named, rates, shares)
    family.at({})
    return family


def _by_plain_name(key: str, table: TomlTable, taken: set[str], faults: Faults) -> TomlTable:
    found = {}
    for typed, entry in table.items():
        with faults.noted(f"{key}.{typed[:60]}"):
            if not NAME.fullmatch(name := plain_spelling(typed)):
                raise InputError("a name is a letter, and then letters, digits or '_'.")
            found[name] = entry  # so that the formulas that use a faulty one are not blamed too
            if _RESERVED.fullmatch(name) or name in taken:
                raise InputError("this name has a meaning already; choose another.")
            taken.add(name)
    return found


def _range(name: str, ends: TomlValue, faults: Faults) -> Range:
    with faults.noted(f"variables.{name}"):
        if not (isinstance(ends, list) and len(ends) == 2) or str in map(type, ends):
            raise InputError(
                f"{shown(ends)} is no range: write two numbers, such as [0, 1] or [0, inf]."
            )
        low, high = (
            end
            if end in (-math.inf, math.inf)
            else checked_number("an end", end, -LARGEST_VALUE, LARGEST_VALUE)
            for end in ends
        )
        if not low < high:
            raise InputError(f"the range {Range(low, high)} is empty: it must rise.")
        return Range(low, high)
    return Range(0, 1)


def _note_faulty_shares(shares: Sequence[str], ranges: Mapping[str, Range], faults: Faults) -> None:
    for name in dict.fromkeys(shares):
        with faults.noted("shares"):
            if shares.count(name) > 1:
                raise InputError(f"{name[:60]} is listed twice.")
            ends = ranges.get(name, UNIT)
            if ends not in {UNIT, (0, math.inf)}:
                raise InputError(f"{name} is a share, so its range must be [0, 1]. It runs {ends}.")


def _defaults(parameters: TomlTable, whole: Collection[str], faults: Faults) -> dict[str, float]:
    for name in sorted(whole):
        with faults.noted():
            require_known("whole", "parameter", name, parameters)
    given = dict.fromkeys(parameters, 0.0)
    for name, value in parameters.items():
        with faults.noted(f"parameters.{name}"):
            check = checked_whole if name in whole else checked_number
            given[name] = check(name, value, -LARGEST_VALUE, LARGEST_VALUE)
    return given


def _note_unmatched(
    variables: Collection[str], equations: Collection[str], typed: int, faults: Faults
) -> None:
    for name in equations:
        with faults.noted():
            require_known(f"equations.{name[:60]}", "variable", name, variables)
    faults.found += [
        f"the key 'equations.{name}' is missing: the variable {name} needs an equation."
        for name in variables
        if name not in equations
    ]
    if len(equations) < typed:
        faults.found.append("equations: one variable has two of them, under two spellings.")


def _formulas(
    names: list[str], define: TomlTable, equations: TomlTable, faults: Faults
) -> tuple[dict[str, str], dict[str, str]]:
    """The named formulas and the rates, as texts that have been checked."""
    texts: dict[str, dict[str, str]] = {"define": {}, "equations": {}}
    indices: set[str] = set()
    for key, table in ("define", define), ("equations", equations):
        for name, entry in table.items():
            texts[key][name] = "0"
            with faults.noted(f"{key}.{name[:60]}"):
                text = text_of(entry, {*names, *define, "pi", "sum"})
                indices |= indices_in(parse_expression(text))
                texts[key][name] = text
    named, before = texts["define"], len(faults.found)
    # A named formula may use the index of a sum in which it stands.
    _admit("define", named, names, named, faults, indices - set(names))
    if len(faults.found) == before:
        _admit("equations", texts["equations"], names, named, faults)
    return named, texts["equations"]


def _admit(
    key: str,
    texts: Mapping[str, str],
    names: list[str],
    named: Mapping[str, str],
    faults: Faults,
    indices: Collection[str] = (),
) -> None:
    for name, text in texts.items():
        with faults.noted(f"{key}.{name[:60]}"):
            tree = parse_expression(text)
            known = [*names, *indices, "pi"]
            Vocabulary(known, EQUATION_FUNCTIONS, named, any_power=True, indices=indices).admit(
                tree
            )
            require_small(tree, named)
