"""Runs algebra in a process of its own, which is stopped if it takes too much time or memory.

z3 and the prover count their own steps. This is the backstop for a single step that explodes, such
as factoring, which nothing inside the process could interrupt. It talks over plain pipes, because
a pool inside a pool's worker leaves semaphores behind when that worker is ended.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from replicate.base.errors import ComputationError
from replicate.base.memory import collect_garbage_seldom
from replicate.base.parallel import ONE_THREAD
from replicate.base.processes import kill_children, seconds_and_bytes
from replicate.proof.errors import UndecidedError

MAX_SECONDS = 12  # of processor time, so that a busy machine changes nothing
MAX_BYTES = 600 * 2**20
_LOOK_EVERY = 0.02
_ABANDONED_AFTER = 600
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
Item = TypeVar("Item")


def serve() -> None:
    """The helper's side. A request starts new work, or is None for the next item of the last."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_seldom()
    replies, nowhere = os.fdopen(os.dup(1), "wb"), Path(os.devnull).open("wb")  # noqa: SIM115
    os.dup2(nowhere.fileno(), 1)  # whatever a library prints must not reach the pipe
    work: Iterator[object] = iter(())
    while True:  # until the pipe is closed
        if request := pickle.load(sys.stdin.buffer):
            work = request[0](*request[1])
        faulthandler.dump_traceback_later(_ABANDONED_AFTER, exit=True, file=nowhere)
        try:
            reply = next(work)
        except (MemoryError, RecursionError, OverflowError):
            reply = UndecidedError("it is too large to work out")
        except Exception as error:  # noqa: BLE001 - it is raised again on the other side
            reply = error
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(reply, replies)
        replies.flush()


def _end(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() != owner:  # after a fork it still serves the parent
        return
    kill_children(process.pid)
    process.kill()
    with suppress(OSError), process:  # closes its pipes, and waits for it
        pass


class _Helper:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],  # -P: no module of the working folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )
        self.owner = os.getpid()
        self.end = weakref.finalize(self, _end, self._process, self.owner)
        self._reader = ThreadPoolExecutor(1)
        self._send(sys.path)

    def _send(self, message: object) -> None:
        assert self._process.stdin
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()

    def ask(self, request: object) -> object:
        assert self._process.stdout
        try:
            started, _ = seconds_and_bytes(self._process.pid)
            self._send(request)
            reply = self._reader.submit(pickle.load, self._process.stdout)
            while wait([reply], _LOOK_EVERY).not_done:
                seconds, size = seconds_and_bytes(self._process.pid)
                if size > MAX_BYTES:
                    raise UndecidedError(f"it needs more than {MAX_BYTES // 2**20} MB of memory")
                if seconds - started > MAX_SECONDS:
                    raise UndecidedError(f"it needs more than {MAX_SECONDS} s of work")
            return reply.result()
        except BaseException as error:
            self.end()
            if isinstance(error, EOFError | OSError):
                raise ComputationError("the process that worked on it died") from None
            raise


_of_thread = threading.local()


def end_algebra_process() -> None:
    """Free the memory of this thread's process. Later algebra starts another."""
    if helper := getattr(_of_thread, "helper", None):
        helper.end()


def supervised(produce: Callable[..., Iterator[Item]], *arguments: object) -> Iterator[Item]:
    """The items of `produce(*arguments)`. Each has its own allowance, or is an UndecidedError."""
    helper = getattr(_of_thread, "helper", None)
    if helper is None or not helper.end.alive or helper.owner != os.getpid():
        helper = _of_thread.helper = _Helper()
    reply = helper.ask((produce, arguments))
    while not isinstance(reply, StopIteration):
        if isinstance(reply, Exception):
            raise reply
        yield cast("Item", reply)
        reply = helper.ask(None)
