"""What a run was made with. It goes into report.json, and never into REPORT.md."""

import hashlib
import platform
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import TypedDict

from replicate.about import DISTRIBUTION, __version__
from replicate.gate import layout
from replicate.gate.results import Run

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "heyoka",
    "numba",
    "python-flint",
    "z3-solver",
)


class Provenance(TypedDict):
    """The keys under "provenance" in report.json. Those from git are None outside a repository."""

    created: str
    versions: dict[str, str]
    platform: str
    commit: str | None
    uncommitted_changes: bool | None
    engine: str
    config_sha256: dict[str, str]
    seconds: float
    task_seconds: dict[str, float]


def provenance(run: Run, root: Path, engine: str, seconds: float) -> Provenance:
    """The versions, commit, engine, config hashes and timings of a run."""
    versions = {DISTRIBUTION: __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    tracked = _git(root, "ls-files", layout.CONFIGS)  # it may only lie inside another project
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "platform": f"{platform.system()} {platform.machine()}",
        "commit": _git(root, "rev-parse", "HEAD") if tracked else None,
        "uncommitted_changes": bool(_git(root, "status", "--porcelain", ".")) if tracked else None,
        "engine": engine,
        "config_sha256": {
            r.id: hashlib.sha256(r.task.text.encode()).hexdigest() for r in run.results
        },
        "seconds": round(seconds, 2),
        "task_seconds": {result.id: round(result.seconds, 3) for result in run.results},
    }


def _git(root: Path, *arguments: str) -> str | None:
    # A study from someone else must not get to run the monitor that its .git/config names.
    command = ["git", "--no-optional-locks", "-c", "core.fsmonitor=false", *arguments]
    try:
        done = subprocess.run(
            command, cwd=root, stdin=subprocess.DEVNULL, capture_output=True, timeout=10, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()
