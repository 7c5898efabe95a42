"""Prints the Pythons that CI needs, oldest first: the two ends, and one for any other set of pins.

It looks on the path and in pyenv, and has micromamba fetch an end that is missing. It fails unless
every distinct set of pins is covered.
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from pins import PYTHONS, pins_for

_ASK = "import sys, ensurepip; print('%d.%d' % sys.version_info[:2])"


def _is_usable(path: str | Path, version: str) -> bool:
    done = subprocess.run([path, "-c", _ASK], capture_output=True, encoding="utf-8", check=False)
    return done.stdout.strip() == version


def installed(version: str) -> str | None:
    """The path of a working Python of this version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    paths = [shutil.which(f"python{version}"), *pyenv.glob(f"versions/*/bin/python{version}")]
    return next((str(path) for path in paths if path and _is_usable(path, version)), None)


def fetched(version: str) -> str | None:
    """The same from conda-forge, if micromamba is here and finds it."""
    folder = Path(f".venv-python-{version}").absolute()
    python = folder / "bin" / "python"
    if not python.exists() and shutil.which("micromamba"):
        command = ["micromamba", "create", "--quiet", "--yes", "--prefix", str(folder)]
        command += ["--channel", "conda-forge", f"python={version}"]
        subprocess.run(command, stdout=sys.stderr, check=False)
    return str(python) if python.exists() and _is_usable(python, version) else None


def first_of(versions: list[str]) -> dict[str, str]:
    """The first of these versions that can be had, with its path; or nothing."""
    for version in versions:
        if path := installed(version) or fetched(version):
            return {version: path}
    return {}


def main() -> None:
    """A line for each: its version and its path."""
    sharing: dict[tuple[str, ...], list[str]] = {}
    for version in PYTHONS:
        pins = tuple(pins_for(version, sys.platform, platform.machine()))
        sharing.setdefault(pins, []).append(version)
    chosen = first_of(list(PYTHONS)) | first_of(list(reversed(PYTHONS)))
    for versions in sharing.values():
        if chosen.keys().isdisjoint(versions):
            if not (found := first_of(versions)):
                sys.exit(f"The pins of Python {', '.join(versions)} are untested: install one.")
            chosen |= found
    for version in PYTHONS:
        if version in chosen:
            print(version, chosen[version])


if __name__ == "__main__":
    main()
