"""Validation of a config's content, with messages that name the key and what is allowed."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    StringConstraints,
    ValidationError,
    WrapValidator,
    model_validator,
)

from replicate.base.errors import InputError, did_you_mean, error_of
from replicate.base.numbers import Exact, exactly

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4000)]
Identifier = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
_MOST_FAULTS = 30  # that are listed for one table
SpecType = TypeVar("SpecType", bound="Spec")


def _with_all_digits(value: object, validate: Callable[[object], float]) -> float:
    plain = validate(value)
    if isinstance(value, int):
        return exactly(Fraction(value))
    return value if isinstance(value, Exact) else plain


Number = Annotated[float, WrapValidator(_with_all_digits)]


@dataclass(frozen=True)
class _UnknownKey:
    """Stands in for the value of an unknown key, so that the other keys are validated too."""

    key: str
    allowed: tuple[str, ...]


class Spec(BaseModel):
    """A table of a config. Unknown keys, loose types and values that are not finite are refused."""

    model_config = ConfigDict(
        strict=True, frozen=True, allow_inf_nan=False, defer_build=True, extra="forbid"
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        allowed = tuple(cls.model_fields)
        return {k: v if k in allowed else _UnknownKey(k, allowed) for k, v in data.items()}


def validated(kind: type[SpecType], data: object, place: str = "") -> SpecType:
    """The data as a Spec, or an InputError about all its faults."""
    try:
        return kind.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    unknown = [error for error in errors if isinstance(error["input"], _UnknownKey)]
    rest = (error for error in errors if not isinstance(error["input"], _UnknownKey))
    others = [error for error in rest if not _is_misspelt(error, unknown[:_MOST_FAULTS])]
    faults = [_message(error, place) for error in (*unknown, *others)]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"there are {len(faults) - _MOST_FAULTS:,} more faults."]
    raise error_of(faults)


def _is_misspelt(error: "ErrorDetails", unknown: Sequence["ErrorDetails"]) -> bool:
    """Whether a key is missing only because it was misspelt, which is reported already."""
    return error["type"] == "missing" and any(
        other["loc"][:-1] == error["loc"][:-1]
        and f"'{error['loc'][-1]}'" in did_you_mean(other["input"].key, other["input"].allowed)
        for other in unknown
    )


def _message(error: "ErrorDetails", place: str) -> str:
    stray = error["input"] if isinstance(error["input"], _UnknownKey) else None
    path = error["loc"][:-1] if stray else error["loc"]
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in path)
    key = (place + "".join(step for step in steps if not step.startswith((".<", ".[")))).lstrip(".")
    if stray:
        message = (
            f"the key '{stray.key[:60]}' is unknown.{did_you_mean(stray.key, stray.allowed)} "
            f"Allowed: {', '.join(stray.allowed)}."
        )
        return f"{key}: {message}" if key else message
    found, message = error["input"], error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "missing":
        return f"the key '{key}' is missing."
    if error["type"] == "value_error":
        return f"{key}: {message}." if key else f"{message}."
    hint = ""
    if error["type"] == "literal_error":
        hint = did_you_mean(str(found), error["ctx"]["expected"].split("'")[1::2])
    elif error["type"] == "model_type":
        message = "Input should be a table"
    shown = (
        "a very long number" if isinstance(found, int) and abs(found) > 1e60 else repr(found)[:80]
    )
    rule = message.replace("Input should", "it should").replace("a valid ", "a valid TOML ")
    return f"{key} = {shown} is not allowed: {rule[0].lower()}{rule[1:]}.{hint}"


def require_known(key: str, what: str, name: str, known: Collection[str]) -> None:
    """Raise InputError unless the name is among the known ones."""
    if name not in known:
        raise InputError(
            f"{key}: there is no {what} '{name[:60]}'.{did_you_mean(name, known)} "
            f"Allowed: {', '.join(known) or 'none'}."
        )
