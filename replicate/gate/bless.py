"""The only code that writes golden/. It plans first, so that a dry run shows the truth."""

from dataclasses import dataclass
from pathlib import Path

from replicate.base.errors import InputError
from replicate.base.files import write_atomically
from replicate.gate.goldens import golden_files, orphaned_files
from replicate.gate.litter import is_litter
from replicate.gate.results import Result
from replicate.gate.study import Study


@dataclass(frozen=True)
class Change:
    """A golden to write, or with no `content` to delete."""

    path: Path
    content: str | None = None

    def apply(self) -> None:
        """Write or delete the file. A link is deleted itself, and never what it leads to."""
        if self.content is not None:
            write_atomically(self.path, self.content)
        elif self.path.is_symlink() or not self.path.is_dir():
            self.path.unlink()
        elif not any(self.path.iterdir()):
            self.path.rmdir()


def changes_for(study: Study, result: Result) -> list[Change]:
    """The changes that renew the drifted tables. The rest stay, so a diff shows real changes."""
    tables, folder = result.product.tables, study.golden / result.id
    strays = orphaned_files(folder, tables)
    if strays and folder.resolve().parent != study.golden.resolve():
        raise InputError(
            f"{folder} is a link to a folder that also holds {strays[0].name}, which may be no "
            "golden. Remove or move that file yourself."
        )
    # Where the file system ignores case, a stray may be the very file of a table.
    changed = {difference.table.lower() for difference in result.differences}
    written = [name for name in tables if name.lower() in changed]
    return [
        *(Change(path) for path in strays),
        *(Change(folder / f"{name}.csv", tables[name].to_csv()) for name in written),
    ]


def removal_of(orphan: Path) -> tuple[list[Change], bool]:
    """How to remove a golden without a config, and whether that leaves nothing of the user's."""
    if orphan.is_symlink() or not orphan.is_dir():
        return [Change(orphan)], True
    tables = golden_files(orphan)
    others = [path for path in orphan.iterdir() if path not in tables and not is_litter(path)]
    return [*map(Change, tables), Change(orphan)], not others
