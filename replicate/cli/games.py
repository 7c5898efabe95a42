"""The options that choose a game and its parameters."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from replicate.base.errors import InputError
from replicate.base.numbers import typed_number
from replicate.formula.spelling import plain_spelling

if TYPE_CHECKING:
    from replicate.api import Model
    from replicate.model.game_files.reading import AnyFamily

GameName = Annotated[
    str | None,
    Option(
        "--game", metavar="FILE_OR_ID", help="A game file, or its id. Default: the study's game."
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter of the game. Repeat it for each."),
]
Start = Annotated[
    str | None,
    Option(metavar="X,Y,...", help="A value for each strategy or variable. Default: the centre."),
]


def chosen(
    name: str | None, assignments: list[str] | None, flags: Mapping[str, Any]
) -> tuple["AnyFamily", dict[str, Any]]:
    """The game, and the values as they were typed. `flags` holds --n, --r, --d and --mu."""
    from replicate.wiring import default_game, find_game

    given = {key: value for key, value in flags.items() if value is not None}
    for text in assignments or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise InputError(f"--set {text!r} must be NAME=VALUE, as in --set r=3.")
        if (key := plain_spelling(key)) in given:
            raise InputError(f"{key} is given twice.")
        given[key] = value
    family = default_game(given.keys() - {"mu"}) if name is None else find_game(name)
    for key in (*family.parameters, "mu") if family.has_mutation else ():
        if key not in given and key not in family.defaults:
            raise InputError(f"Missing option '--{key}'.")
    return family, family.completed_with_mu(given)


def number(name: str, typed: Any) -> Any:
    """A decimal, or a fraction such as 1/3."""
    try:
        if isinstance(typed, str):
            if "/" in typed:
                return Fraction(*map(int, typed.split("/", 1)))
            return typed_number(typed)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{name} = {typed!r} is not a number. This command takes no range."
        ) from None
    return typed


def one_game(
    name: str | None, assignments: list[str] | None, flags: Mapping[str, Any]
) -> tuple["Model", float | None]:
    """A model at one point, and its rate of mutation if it has one."""
    family, given = chosen(name, assignments, flags)
    values = {key: number(key, typed) for key, typed in given.items()}
    return family.at(values), values["mu"] if family.has_mutation else None


def parsed_start(text: str | None) -> list[float] | None:
    """Shares such as 0.2,0.5,0.3 or 1/3,1/3,1/3."""

    def share(part: str) -> float:
        top, slash, bottom = part.partition("/")
        return float(top) / (float(bottom) if slash else 1)

    try:
        return None if text is None else [share(part) for part in text.split(",")]
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--start {text!r} must list numbers, such as 0.2,0.5,0.3.") from None
