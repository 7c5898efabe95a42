"""A Dask cluster as an executor, whose workers must run the very code that we do."""

import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from replicate.about import DISTRIBUTION, __version__
from replicate.base.errors import ComputationError, InputError
from replicate.base.values import shown


@cache
def identity() -> str:
    """The version, and a digest of the source, since two commits may share a version."""
    package = Path(__file__).parents[1]
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    texts = ((package / name).read_text("utf-8") for name in names if "/." not in f"/{name}")
    return f"{__version__} ({sha256(''.join(texts).encode()).hexdigest()[:8]})"


def _on_a_worker(wanted: str) -> Callable[..., object]:
    """A task that checks the worker's version. As a closure, it runs even without this package."""
    module = __name__

    def run(work: bytes | None = None) -> object:
        try:
            found = f"version {import_module(module).identity()}"
        except Exception as error:  # noqa: BLE001 - whatever it is, the user must hear of it
            version = getattr(sys.modules.get("replicate"), "__version__", None)
            found = f"version {version}" if version else f"none that loads ({error})"
        if found != f"version {wanted}":
            raise ImportError(f"it needs {DISTRIBUTION} version {wanted}, and has {found}")
        if work is None:
            return None
        function, arguments = pickle.loads(work)
        return function(*arguments)

    return run


class _Checked(Executor):
    """Every task checks its worker, for one may join at any time."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._run = executor, _on_a_worker(identity())

    def submit(self, fn: Callable[..., Any], /, *args: Any, **_: Any) -> Future[Any]:
        return self._executor.submit(self._run, pickle.dumps((fn, args)))


def _connect(distributed: ModuleType, address: object) -> Any:
    if not isinstance(address, str):
        raise InputError(f"scheduler = {shown(address)} is no address, such as 'tcp://host:8786'.")
    try:
        distributed.comm.get_address_host_port(address)  # a Client that fails on this hangs at exit
        secure = address.lower().startswith(("tls://", "wss://"))
        if secure and not distributed.Security().get_connection_args("client")["ssl_context"]:
            raise ValueError(
                "TLS needs credentials. Set distributed.comm.tls.ca-file, client.cert and "
                "client.key in Dask's configuration"
            )
        return distributed.Client(address, timeout=10, set_as_default=False)
    except Exception as error:  # noqa: BLE001 - Dask raises many kinds for a bad address or key
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None


@contextmanager
def open_cluster(address: object) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor for the scheduler at this address, and a function that counts its threads."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            f"--scheduler needs Dask. In a clone of {DISTRIBUTION}, run: pip install '.[cluster]'"
        ) from None
    lost = CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError
    with _connect(distributed, address) as client:
        try:
            for worker, fault in client.run(_on_a_worker(identity()), on_error="return").items():
                if isinstance(fault, ImportError):
                    raise InputError(f"The Dask worker at {worker} cannot be used: {fault}.")
            # Dask runs the chunks of a lost worker again elsewhere.
            executor = _Checked(client.get_executor(pure=False))
            yield executor, lambda: sum(client.nthreads().values())
        except ImportError as error:
            raise InputError(f"A Dask worker at {address} cannot be used: {error}.") from None
        except lost as error:
            raise ComputationError(f"The cluster at {address} was lost: {error!r}") from error
