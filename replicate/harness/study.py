"""A study: a folder with configs/ and golden/, and the place where its outputs go."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from replicate.errors import InputError, did_you_mean

FALLBACK_OUTPUT = "joker-effect-report"
_PARTS = ("configs", "golden")
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")
Group = Literal["figure", "claim"]
_GROUPS: tuple[Group, ...] = ("figure", "claim")


@dataclass(frozen=True)
class Entry:
    """A config file. Its id is its name."""

    id: str
    group: Group
    path: Path


@dataclass(frozen=True)
class Study:
    """`root` holds the inputs. `output` is the same folder, except for the shipped study."""

    root: Path
    output: Path

    @property
    def golden(self) -> Path:
        """The folder of goldens."""
        return self.root / "golden"

    def entries(self) -> dict[str, Entry]:
        """Every config, by id."""
        found: dict[str, Entry] = {}
        for path in sorted((self.root / "configs").rglob("*")):
            if path.suffix.lower() != ".toml" or path.name[0] in ".~":
                continue
            group = next(
                (g for g in _GROUPS if path.parent == self.root / "configs" / f"{g}s"), None
            )
            if group is None:
                raise InputError(f"{path} would not be run: put it in configs/figures or claims.")
            if not _ID.fullmatch(path.stem):
                raise InputError(f"{path}: an id may hold only letters A-Z, digits, '-' and '_'.")
            if twin := next((e for e in found.values() if e.id.lower() == path.stem.lower()), None):
                raise InputError(f"{path} has the same id as {twin.path}.")
            found[path.stem] = Entry(path.stem, group, path)
        return found

    def select(self, ids: Sequence[str]) -> list[Entry]:
        """The configs with these ids, or all of them if none is given."""
        entries = self.entries()
        for wanted in ids:
            if wanted not in entries:
                raise InputError(
                    f"There is no figure or claim '{wanted}'.{did_you_mean(wanted, entries)} "
                    "'replicate list' shows them all."
                )
        return [entry for entry in entries.values() if entry.id in ids or not ids]

    def orphans(self) -> list[Path]:
        """Goldens that belong to no config."""
        ids = self.entries()
        return [
            path
            for path in sorted(self.golden.iterdir())
            if path.name[0] not in ".~"
            and (path.name not in ids if path.is_dir() else path.suffix.lower() == ".csv")
        ]

    def folder(self, top: str, *below: str) -> Path:
        """A folder under one of the output's own, provided that no link leads it elsewhere."""
        path = self.output.joinpath(top, *below)
        # The top folder itself may be a link: build/ can live on another disk.
        if not path.resolve().is_relative_to((self.output / top).resolve()):
            raise InputError(f"{path} is a link that leads outside {top}/.")
        return path


def shipped_root() -> Path:
    """The study that comes with the package. In a source checkout it is the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "study" if (package / "study").is_dir() else package.parent


def _is_study(folder: Path) -> bool:
    return all((folder / part).is_dir() for part in _PARTS)


def find_study(root: Path | None) -> Study:
    """The study at `root`, else the nearest one here or above, else the shipped one."""
    if root is not None:
        if not _is_study(root):
            raise InputError(
                f"{root} is not a study: it needs the folders configs/ and golden/. "
                "'replicate init DIR' makes one."
            )
        return Study(root, root)
    here = Path.cwd()
    for folder in (here, *here.parents):
        if _is_study(folder):
            return Study(folder, folder)
        if any((folder / "configs" / f"{group}s").is_dir() for group in _GROUPS):
            # To fall back now would pass the gate without reading the user's configs.
            raise InputError(
                f"{folder} has configs/ but no golden/. Restore it, or create it empty."
            )
    return Study(shipped_root(), here / FALLBACK_OUTPUT)


def copy_shipped_study(target: Path) -> None:
    """Start a study from the shipped one. Nothing is overwritten, and no half copy is left."""
    for part in _PARTS:
        if (target / part).exists() or (target / part).is_symlink():
            raise InputError(f"{target / part} exists already, and init never overwrites.")
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file: give init a folder.")
    source = shipped_root()
    files = [path for part in _PARTS for path in (source / part).rglob("*") if path.is_file()]
    try:
        for path in files:  # contents only: an installed package may be read-only
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    except BaseException:
        for part in _PARTS:
            shutil.rmtree(target / part, ignore_errors=True)
        raise
