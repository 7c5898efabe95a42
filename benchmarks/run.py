"""Prints the tables of docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    commands,
    continuation,
    equations,
    fixation,
    many_strategies,
    populations,
    sweeps,
    whole_study,
)


def main() -> None:
    """Run the chosen benchmarks, one after another."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--egttools-python", default=".venv-bench/bin/python")
    parser.add_argument("--earlier-python", help="one that has an earlier release installed")
    names = "study commands sweeps equations populations strategies fixation bifurcations".split()  # noqa: SIM905
    parser.add_argument("--only", choices=names)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tables = {
            "study": whole_study.report(Path(scratch), options.earlier_python),
            "commands": commands.report(Path(scratch), options.earlier_python),
            "sweeps": sweeps.report(Path(scratch)),
            "equations": equations.report(Path(scratch)),
            "populations": populations.report(options.egttools_python),
            "strategies": many_strategies.report(options.egttools_python),
            "fixation": fixation.report(options.egttools_python, Path(scratch)),
            "bifurcations": continuation.report(Path(scratch)),
        }
        for name, lines in tables.items():
            if options.only in {None, name}:
                for line in lines:
                    print(line, flush=True)
                print()


if __name__ == "__main__":
    main()
