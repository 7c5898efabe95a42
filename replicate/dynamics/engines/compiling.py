"""Numba's compiler, with a cache on the disk that may be damaged or closed to us."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any, TypeVar

import numba
from numba.core import caching, serialize

from replicate.base.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
# Nothing that we compile allocates, so we skip the counting of references: it costs half the time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


class _Digested(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Machine code is stored with its digest, for running a damaged copy would end the process."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return sha256(content).digest(), content

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, content = stored
        if sha256(content).digest() != digest:
            raise ValueError("the stored machine code is damaged")
        return super().rebuild(context, serialize.loads(content))


class _OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read is compiled again, and what cannot be written is not kept."""

    _impl_class = _Digested

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 - a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # it reads the index first, which may be damaged still
            super().save_overload(signature, compiled)


def require_compiler() -> None:
    """Raise InputError if Numba has been switched off."""
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and the portable engine cannot run without Numba's "
            "compiler. Unset that variable."
        )


def inner(function: Function, *, forceinline: bool = False) -> Function:
    """Compile a function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": forceinline}
    compiled: Function = numba.njit(**options, **_OPTIONS)(function)
    return compiled


def inlined(function: Function) -> Function:
    """The same, for a function that costs less than passing arrays to it."""
    return inner(function, forceinline=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code where that is possible."""
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # there is no folder in which to keep it
        compiled._cache = _OptionalCache(function)
    typed: Function = compiled
    return typed
