"""Prints the tables of docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import populations, sweeps, whole_study


def main() -> None:
    """Run the chosen benchmarks, one after another."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--egttools-python", default=".venv-bench/bin/python")
    parser.add_argument("--only", choices=("study", "sweeps", "populations"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tables = {
            "study": whole_study.report(Path(scratch)),
            "sweeps": sweeps.report(Path(scratch)),
            "populations": populations.report(options.egttools_python),
        }
        for name, lines in tables.items():
            if options.only in {None, name}:
                for line in lines:
                    print(line, flush=True)
                print()


if __name__ == "__main__":
    main()
