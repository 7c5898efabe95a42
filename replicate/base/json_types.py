"""The type of what is written as JSON."""

from typing import Any, TypeAlias

JsonObject: TypeAlias = dict[str, Any]
