"""Pydantic's findings in our own words: one line for each fault, with its key as it was typed."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from replicate.base.errors import did_you_mean

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Key: TypeAlias = tuple[str | int, ...]

_TYPES = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "a text in quotes",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}
_RULES = {
    "greater_than": "it must be above {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "less_than": "it must be below {lt}",
    "less_than_equal": "it must be at most {le}",
    "finite_number": "it must be a finite number",
    "int_parsing_size": "the number is too large",
    "literal_error": "it must be {expected}",
    "spelling": "{rule}",
}
_LENGTHS = {
    "too_short": "it needs at least {min_length}",
    "too_long": "the limit is {max_length}",
    "string_too_short": "it needs at least {min_length}",
    "string_too_long": "the limit is {max_length}",
}
_LONGEST = 60  # characters of a key or a value in a message


def key_of(error: "ErrorDetails", data: Any) -> Key:
    """The keys and indices that lead to the fault. Pydantic also lists the members of a union."""
    steps: list[str | int] = []
    for number, step in enumerate(error["loc"], 1):
        if error["type"] == "missing" and number == len(error["loc"]):
            steps.append(step)
        elif isinstance(data, list | dict) and data is not error["input"]:
            is_an_item = isinstance(step, int) and step < len(data)
            if step in data if isinstance(data, dict) else is_an_item:
                steps.append(step)
                data = data[step]  # type: ignore[index]
    return tuple(steps)


def key_text(key: Key, place: str = "") -> str:
    """The key as TOML writes it, after the `place` of its table. Items count from 1."""
    text = place
    for step in key:
        if isinstance(step, int):
            text += f"[{step + 1}]"
        else:
            name = step if len(step) <= _LONGEST else f"{step[:_LONGEST]}..."
            text += f".{name}" if re.fullmatch(r"[\w-]+", step) else f'."{" ".join(name.split())}"'
    return text.removeprefix(".")


def messages_of(errors: Sequence["ErrorDetails"], data: object, place: str) -> Iterator[str]:
    """A line for each fault. A value that fits no member of a union is one fault."""
    keyed = [(key_of(error, data), error) for error in errors]
    wanted: dict[Key, dict[str, None]] = {}
    has_a_right_type = set[Key]()
    for key, error in keyed:
        has_a_right_type.update(key[:length] for length in range(len(key)))
        if error["type"] in _TYPES:
            wanted.setdefault(key, {})[_TYPES[error["type"]]] = None
        elif error["loc"][-1:] != ("[key]",):
            has_a_right_type.add(key)
    for key, error in keyed:
        if error["type"] not in _TYPES:
            yield _message(error, key_text(key, place))
        elif key not in has_a_right_type and (kinds := wanted.pop(key, None)):
            rule = f"it must be {' or '.join(kinds)}"
            if "a number" in kinds and type(error["input"]) is int:
                rule = "it must be within 1e308 of 0"
            yield f"{key_text(key, place)} = {_value_text(error['input'])} is not allowed: {rule}."


def _message(error: "ErrorDetails", key: str) -> str:
    kind, found, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        return f"the key '{key}' is missing."
    if kind == "value_error":  # from a validator of ours
        message = str(context["error"]).rstrip(".")
        return f"{key}: {message}." if key else f"{message}."
    limits = {k: v if isinstance(v, str) else _limit_text(v) for k, v in context.items()}
    is_a_name = error["loc"][-1:] == ("[key]",)
    if kind in _LENGTHS:
        subject = f"the key {key}" if is_a_name else key
        return f"{subject} has {_length_text(found)}, and {_LENGTHS[kind].format(**limits)}."
    subject = f"the key {key}" if is_a_name else f"{key} = {_value_text(found)}"
    if kind not in _RULES:
        return f"{subject} is not allowed (see docs/configs.md)."
    choices = context["expected"].split("'")[1::2] if kind == "literal_error" else ()
    hint = did_you_mean(found, choices) if isinstance(found, str) else ""
    return f"{subject} is not allowed: {_RULES[kind].format(**limits)}.{hint}"


def _length_text(found: Any) -> str:
    count = 0 if isinstance(found, str) and found.isspace() else len(found)
    unit = "character" if isinstance(found, str) else "key" if isinstance(found, dict) else "item"
    return f"{count:,} {unit}{'' if count == 1 else 's'}"


def _limit_text(limit: float | None) -> str:
    if limit is None:
        return ""
    return f"{int(limit):,}" if limit == int(limit) else _value_text(limit)


def _value_text(value: object) -> str:
    """A value as TOML writes it, cut short."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        shortest = min(repr(float(value)), f"{value:g}", key=lambda t: (float(t) != value, len(t)))
        is_bare = re.fullmatch(r"-?\d+", shortest)  # which would look like a whole number
        return repr(float(value)) if is_bare else re.sub(r"e\+?(-?)0*", r"e\1", shortest)
    if isinstance(value, dict):
        return "{ ... }" if value else "{}"
    if isinstance(value, list):
        text = f"[{', '.join(map(_value_text, value[:_LONGEST]))}]"
    else:
        text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."
