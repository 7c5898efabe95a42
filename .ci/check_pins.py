"""Checks that requirements.txt installs from wheels alone, on each supported Python and system."""

import subprocess
import sys
import tempfile
from itertools import product

from pins import PYTHONS, pins_for

_GLIBC = ("2014", *(f"_2_{minor}" for minor in range(17, 40)))
SYSTEMS = {
    ("linux", "x86_64"): [f"manylinux{glibc}_x86_64" for glibc in _GLIBC],
    ("linux", "aarch64"): [f"manylinux{glibc}_aarch64" for glibc in _GLIBC],
    ("darwin", "arm64"): ["macosx_15_0_arm64"],
    ("win32", "AMD64"): ["win_amd64"],
}


def main() -> int:
    """Print a line for each pair. Arguments choose Pythons or machines."""
    failures, chosen = 0, set(sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        for python, (system, machine) in product(PYTHONS, SYSTEMS):
            if chosen and chosen.isdisjoint({python, machine}):
                continue
            command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
            command += ["--only-binary", ":all:", "--python-version", python, "--dest", folder]
            command += [f"--platform={tag}" for tag in SYSTEMS[system, machine]]
            command += pins_for(python, system, machine)
            done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
            fault = done.stderr.strip().splitlines()[-1] if done.returncode else "wheels"
            print(f"Python {python}, {system} {machine}: {fault}", flush=True)
            failures += bool(done.returncode)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
