"""The time and peak memory of a command."""

import os
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

from replicate.base.parallel import ONE_THREAD


class Usage(NamedTuple):
    """Wall time, the peak memory of the largest process, and standard output."""

    seconds: float
    megabytes: float
    output: str


# A child's peak memory starts from its parent's, so a bare interpreter stands in between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(command: Sequence[object]) -> Usage:
    """Run a command to its end, with one thread for each of its processes."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    printed = subprocess.check_output(launch, encoding="utf-8", env=os.environ | ONE_THREAD)
    output, _, usage = printed.rstrip().rpartition("\n")
    seconds, peak = map(float, usage.split())
    return Usage(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, output)


def replicate(*arguments: object) -> Usage:
    """Run the `replicate` command."""
    return measured([sys.executable, "-m", "replicate", *arguments])
