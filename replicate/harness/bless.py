"""The only code that writes golden/."""

from pathlib import Path

from replicate.files import write_atomically
from replicate.harness.compare import golden_files, orphaned_files
from replicate.harness.runner import Result
from replicate.harness.study import Study


def bless(study: Study, result: Result) -> None:
    """Store the tables that drifted. Those within tolerance stay, so a diff shows real changes."""
    tables = result.product.tables
    folder = study.folder("golden", result.id)
    for path in orphaned_files(folder, tables):
        path.unlink()
    for name in {difference.table for difference in result.differences} & set(tables):
        write_atomically(folder / f"{name}.csv", tables[name].to_csv())


def remove_orphan(path: Path) -> bool:
    """Remove a golden without a config, and say whether it is gone. Only CSV files are deleted."""
    if path.is_symlink() or not path.is_dir():
        path.unlink()
        return True
    for table in golden_files(path):
        table.unlink()
    if not any(path.iterdir()):
        path.rmdir()
    return not path.exists()
