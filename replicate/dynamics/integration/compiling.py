"""Numba's compiler, with its private options where this version of it has them."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numba

from replicate.base.errors import InputError
from replicate.dynamics.integration.code_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
_PUBLIC_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# These only save time. Nothing that we compile allocates, and counting references costs half of it.
_ENTRY_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS = _ENTRY_OPTIONS | {"no_cpython_wrapper": True, "forceinline": False}


def require_compiler() -> None:
    """Raise InputError if Numba has been switched off."""
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and the portable engine cannot run without Numba's "
            "compiler. Unset that variable."
        )


@cache
def _has_private_options() -> bool:
    """Whether Numba accepts our private options. It would object only when it compiles."""
    try:
        flags = import_module("numba.core.compiler").Flags()
        parser = import_module("numba.core.registry").cpu_target.options
        parser.parse_as_flags(flags, _INNER_OPTIONS)
        return bool(flags.no_cpython_wrapper and not flags.nrt)
    except Exception:  # noqa: BLE001 - a private interface can change in any way
        return False


def _compiled(function: Function, private_options: dict[str, bool]) -> Function:
    options = _PUBLIC_OPTIONS | (private_options if _has_private_options() else {})
    compiled: Function = numba.njit(**options)(function)
    return compiled


def inner(function: Function, *, forceinline: bool = False) -> Function:
    """Compile a function that only compiled code calls."""
    return _compiled(function, _INNER_OPTIONS | {"forceinline": forceinline})


def inlined(function: Function) -> Function:
    """Compile a function into its compiled callers, if it costs less than passing arrays to it."""
    return inner(function, forceinline=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code where that is possible."""
    compiled = _compiled(function, _ENTRY_OPTIONS)
    keep_on_disk(compiled)
    return compiled
