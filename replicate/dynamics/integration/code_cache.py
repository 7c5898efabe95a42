"""Keeps Numba's machine code on the disk, where it may be damaged, out of date or closed to us.

This needs Numba's private classes. If they are missing or have changed, nothing is kept, because
the public cache does not notice a change in another file.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from importlib import import_module
from typing import Any

import llvmlite
import numpy as np

from replicate.dynamics.integration.fingerprint import fingerprint


def keep_on_disk(compiled: Any) -> None:
    """Give a function from `numba.njit` a cache, if this version of Numba allows it."""
    with suppress(AttributeError):
        if _public_names(type(compiled._cache)) <= _public_names(_Cache):
            compiled._cache = _Cache(compiled)


def _public_names(kind: type) -> set[str]:
    return {name for name in dir(kind) if not name.startswith("_")}


class _Cache:
    """What cannot be read is compiled again, and what cannot be written is not kept.

    It inherits nothing from Numba's cache, so no method can bypass the key.
    """

    cache_path = None

    def __init__(self, compiled: Callable[..., Any]) -> None:
        self._compiled, self._is_enabled = compiled, True

    @cached_property
    def _key(self) -> str:
        """Taken at the first call, when every global name has its value."""
        return f"{fingerprint(self._compiled)} {llvmlite.__version__} {np.__version__}"

    @cached_property
    def _files(self) -> Any:
        return _numba_cache(self._compiled, self._key)

    def load_overload(self, signature: Any, *more: Any, **options: Any) -> Any:
        try:
            if self._is_enabled:
                return self._files.load_overload((signature, self._key), *more, **options)
        except Exception:  # noqa: BLE001 - a damaged pickle or a changed class can raise anything
            self.flush()
        return None

    def save_overload(self, signature: Any, *more: Any, **options: Any) -> None:
        with suppress(Exception):  # it reads the index first, which may be damaged still
            if self._is_enabled:
                self._files.save_overload((signature, self._key), *more, **options)

    def flush(self) -> None:
        with suppress(Exception):
            self._files.flush()

    def enable(self) -> None:
        self._is_enabled = True

    def disable(self) -> None:
        self._is_enabled = False


def _numba_cache(compiled: Any, key: str) -> Any:
    """Numba's own cache, with a digest beside the code: running a damaged copy ends the process."""
    caching, serialize = (import_module(f"numba.core.{name}") for name in ("caching", "serialize"))

    def digest_of(content: bytes) -> bytes:
        # With the key, because two processes can give one file's name to different entries.
        return sha256(key.encode() + content).digest()

    class Digested(caching.CompileResultCacheImpl):  # type: ignore[misc,name-defined]
        def reduce(self, result: Any) -> tuple[bytes, bytes]:
            content = serialize.dumps(super().reduce(result))
            return digest_of(content), content

        def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
            digest, content = stored
            if digest_of(content) != digest:
                raise ValueError("the stored machine code is damaged")
            return super().rebuild(context, serialize.loads(content))

    kind = type("DigestedCache", (caching.FunctionCache,), {"_impl_class": Digested})
    if not isinstance((files := kind(compiled.py_func))._impl, Digested):
        raise TypeError("this version of Numba would store the code without its digest")
    return files
