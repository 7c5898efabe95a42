"""The time and peak memory of a command."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

from replicate.parallel import ONE_THREAD


class Usage(NamedTuple):
    """Wall time, the peak memory of the largest process, and standard output."""

    seconds: float
    megabytes: float
    output: str


def measured(command: Sequence[object]) -> Usage:
    """Run a command to its end, with one thread for each of its processes."""
    started = time.perf_counter()
    with subprocess.Popen(
        [str(word) for word in command],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | ONE_THREAD,
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6, output)


def replicate(*arguments: object) -> Usage:
    """Run the `replicate` command."""
    return measured([sys.executable, "-m", "replicate", *arguments])
