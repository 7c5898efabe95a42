"""A digest of everything that Numba compiles into a function.

Numba freezes the values of global names into machine code, and keys its cache on the function's own
file alone. A constant or a function from another file would then go stale.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...), np.generic, np.dtype)


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the function's code, and of every constant and function that it reaches.

    A library's functions count by name, so the caller adds the libraries' versions. TypeError is
    raised for a value that cannot be described, because a change in it would go unnoticed.
    """
    describer = _Describer(_package_of(function))
    return sha256(repr(describer.describe(function)).encode()).hexdigest()


def _package_of(value: object) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(name or type(value).__module__).partition(".")[0]


def _names_in(code: CodeType) -> Iterator[str]:
    """The global names and attributes that the code uses, in its inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


class _Describer:
    """Turns values into nested lists whose text is the same in every process."""

    def __init__(self, package: str) -> None:
        self._own = {package, _package_of(fingerprint)}
        self._seen: dict[object, int] = {}

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> object:
        """`names` are those by which a module's attributes may be read."""
        if isinstance(value, Enum):
            return [self.describe(type(value)), value.name]
        if isinstance(value, _PLAIN) or type(value) is slice:  # a constant since Python 3.14
            return repr(value)
        if isinstance(value, np.ndarray):
            return [repr(value.dtype), value.shape, value.strides, value.tobytes()]
        if isinstance(value, tuple | list | set | frozenset):
            items = [self.describe(item, names) for item in value]
            is_ordered = not isinstance(value, set | frozenset)
            return [self.describe(type(value)), items if is_ordered else sorted(items, key=repr)]
        if isinstance(value, CodeType):
            parts = value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
            return [*parts, self.describe(value.co_consts)]
        return self._named(value, names)

    def _named(self, value: Any, names: tuple[str, ...]) -> object:
        """A module, a class or a function."""
        is_own = _package_of(value) in self._own
        if isinstance(value, ModuleType | FunctionType) and is_own:
            if (key := (value, names if isinstance(value, ModuleType) else ())) in self._seen:
                return self._seen[key]
            self._seen[key] = len(self._seen)
            if isinstance(value, ModuleType):
                return self._entries(vars(value), names)
            return self._function(value)
        if callable(value) and is_own and hasattr(value, "__wrapped__"):  # compiled by Numba
            options = sorted(getattr(value, "targetoptions", {}).items())
            return [self.describe(options), self.describe(value.__wrapped__)]
        if isinstance(value, type) and is_own:
            return self._class(value)
        if not is_own and hasattr(value, "__name__"):
            return [_package_of(value), value.__name__]
        if _package_of(value) in {"numba", "llvmlite"}:  # one of their types
            return str(value)
        raise TypeError(f"a {type(value).__name__} has no fingerprint")

    def _function(self, function: FunctionType) -> object:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, list((function.__kwdefaults__ or {}).items())
        names = tuple(_names_in(function.__code__))
        own = self.describe([function.__code__, defaults, cells], names)
        return [own, self._entries(function.__globals__, names)]

    def _entries(self, namespace: dict[str, Any], names: tuple[str, ...]) -> object:
        return [(k, self.describe(namespace[k], names)) for k in names if k in namespace]

    def _class(self, kind: Any) -> object:
        if issubclass(kind, Enum):
            return [(name, self.describe(one.value)) for name, one in kind.__members__.items()]
        if hasattr(kind, "_fields"):
            return [kind.__name__, kind._fields, self.describe(list(kind._field_defaults.items()))]
        raise TypeError(f"the class {kind.__name__} has no fingerprint")
