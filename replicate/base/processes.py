"""Watching, measuring and ending other processes. No other module uses psutil."""

import os
import signal
import threading
import time
from contextlib import suppress

import psutil

from replicate.base.memory import collect_garbage_seldom


def become_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_seldom()
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)  # on Windows getppid never changes
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def seconds_and_bytes(pid: int) -> tuple[float, int]:
    """The processor time and the memory of a process. It raises an OSError if that is gone."""
    try:
        processes = [psutil.Process(pid)]
        if os.name == "nt":  # a virtual environment's Python is a child of a launcher
            processes += processes[0].children()
        seconds = sum(process.cpu_times().user for process in processes)
        return seconds, sum(process.memory_info().rss for process in processes)
    except psutil.Error as error:
        raise ProcessLookupError(pid) from error


def kill_children(pid: int) -> None:
    """Kill the processes that this one started, if it is still there."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children():
            child.kill()
