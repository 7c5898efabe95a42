"""Validation of a config's content, with messages that name the key and what is allowed."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    StringConstraints,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from replicate.base.errors import InputError, did_you_mean, error_of
from replicate.base.numbers import Exact, exactly
from replicate.config.messages import key_of, key_text, messages_of

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4000)]
_MOST_FAULTS = 30  # that are listed for one table
SpecType = TypeVar("SpecType", bound="Spec")


def spelt(pattern: str, rule: str) -> AfterValidator:
    """A validator of texts that match the pattern. The `rule` says so in words."""

    def checked(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise PydanticCustomError("spelling", "{rule}", {"rule": rule})
        return text

    return AfterValidator(checked)


Identifier = Annotated[
    str,
    spelt(
        r"[A-Za-z][A-Za-z0-9_]{0,39}",
        "a name is a letter, and then letters, digits or '_', up to 40 characters in all",
    ),
]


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
    faults = [_about_unknown_key(error, data, place) for error in unknown]
    faults += messages_of(others, data, place)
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


def _about_unknown_key(error: "ErrorDetails", data: object, place: str) -> str:
    stray, table = error["input"], key_text(key_of(error, data)[:-1], place)
    message = (
        f"the key '{stray.key[:60]}' is unknown.{did_you_mean(stray.key, stray.allowed)} "
        f"Allowed: {', '.join(stray.allowed)}."
    )
    return f"{table}: {message}" if table else message


def require_known(key: str, what: str, name: str, known: Collection[str]) -> None:
    """Raise InputError unless the name is among the known ones."""
    if name not in known:
        raise InputError(
            f"{key}: there is no {what} '{name[:60]}'.{did_you_mean(name, known)} "
            f"Allowed: {', '.join(known) or 'none'}."
        )
