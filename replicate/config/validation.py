"""Validation of a config's content, with messages that name the key and what is allowed."""

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Annotated, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    StringConstraints,
    ValidationError,
    WrapValidator,
    model_validator,
)

from replicate.base.errors import InputError, did_you_mean
from replicate.base.numbers import Exact, exactly

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4000)]
Identifier = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
SpecType = TypeVar("SpecType", bound="Spec")


def _with_all_digits(value: object, validate: Callable[[object], float]) -> float:
    plain = validate(value)
    if isinstance(value, int):
        return exactly(Fraction(value))
    return value if isinstance(value, Exact) else plain


Number = Annotated[float, WrapValidator(_with_all_digits)]


class Spec(BaseModel):
    """A table of a config. Unknown keys, loose types and values that are not finite are refused."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(
                    f"the key '{key[:60]}' is unknown.{did_you_mean(key, cls.model_fields)} "
                    f"Allowed: {', '.join(cls.model_fields)}"
                )
        return data


def validated(kind: type[SpecType], data: object, place: str = "") -> SpecType:
    """The data as a Spec, or an InputError about its first fault."""
    try:
        return kind.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in error["loc"])
    key = (place + "".join(step for step in steps if not step.startswith((".<", ".[")))).lstrip(".")
    found, message = error["input"], error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "missing":
        raise InputError(f"the key '{key}' is missing.")
    if error["type"] == "value_error":
        raise InputError(f"{key}: {message}." if key else f"{message}.")
    hint = ""
    if error["type"] == "literal_error":
        hint = did_you_mean(str(found), error["ctx"]["expected"].split("'")[1::2])
    elif error["type"] == "model_type":
        message = "Input should be a table"
    shown = (
        "a very long number" if isinstance(found, int) and abs(found) > 1e60 else repr(found)[:80]
    )
    rule = message.replace("Input should", "it should").replace("a valid ", "a valid TOML ")
    raise InputError(f"{key} = {shown} is not allowed: {rule[0].lower()}{rule[1:]}.{hint}")


def require_known(key: str, what: str, name: str, known: Collection[str]) -> None:
    """Raise InputError unless the name is among the known ones."""
    if name not in known:
        raise InputError(
            f"{key}: there is no {what} '{name[:60]}'.{did_you_mean(name, known)} "
            f"Allowed: {', '.join(known) or 'none'}."
        )
