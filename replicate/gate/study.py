"""A study: a folder with configs/ and golden/, and the place where its outputs go."""

import os
import re
import shutil
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from replicate.base.errors import InputError, did_you_mean
from replicate.base.files import read_text, tool_damage
from replicate.gate import layout
from replicate.gate.litter import disguised_config, is_litter, likely_origin

_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")


class IncompleteStudyError(InputError):
    """A `folder` lacks part of a study. It may still hold the reports of an earlier run."""

    folder: Path


def _incomplete(folder: Path, message: str) -> IncompleteStudyError:
    error = IncompleteStudyError(message)
    error.folder = folder
    return error


@dataclass(frozen=True)
class Entry:
    """A config file. Its id is its name."""

    id: str
    group: layout.Group
    path: Path


@dataclass(frozen=True)
class Study:
    """`root` holds the inputs. `output` is the same folder, except for the shipped study."""

    root: Path
    output: Path

    @property
    def golden(self) -> Path:
        """The folder of goldens."""
        return self.root / layout.GOLDEN

    @property
    def paper_config(self) -> Path:
        """The config that describes the paper. A study need not have one."""
        return self.root / layout.PAPER_CONFIG

    @property
    def game_configs(self) -> Path:
        """The folder of the study's own game files."""
        return self.root / layout.GAME_CONFIGS

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """Every config, by id. What might be a config and cannot be read is an error.

        They are listed once, so a drive that drops out during a run makes no orphans.
        """
        folders = {self.root / folder: group for group, folder in layout.TASK_CONFIGS.items()}
        found: dict[str, Entry] = {}
        files = list(_files_below(self.root / layout.CONFIGS, ()))
        for path in files:
            if path in folders:
                damage = tool_damage(read_text(path))
                raise InputError(f"{path} is a file, and must be a folder.{damage}")
            if path.suffix.lower() != ".toml" or is_litter(path):
                continue
            if path == self.paper_config or path.parent == self.game_configs:
                continue
            if path.parent not in folders:
                raise InputError(
                    f"{path} would not be run: put it in configs/figures, claims or games."
                )
            if not _ID.fullmatch(path.stem):
                rule = "an id may hold only letters A-Z, digits, '-' and '_'"
                raise InputError(f"{path}: {rule}.{likely_origin(path)}")
            if twin := next((e for e in found.values() if e.id.lower() == path.stem.lower()), None):
                raise InputError(f"{path} has the same id as {twin.path}.")
            found[path.stem] = Entry(path.stem, folders[path.parent], path)
        for path in files:
            if disguise := disguised_config(path):
                name, cause = disguise
                if not (path.parent / f"{name}.toml").exists():
                    raise InputError(f"{path} would not be run: {cause}.")
        return found

    def select(self, ids: Sequence[str]) -> list[Entry]:
        """The configs with these ids, or all of them if none is given."""
        entries = self.entries
        for wanted in ids:
            if wanted not in entries:
                raise InputError(
                    f"There is no figure or claim '{wanted}'.{did_you_mean(wanted, entries)} "
                    "'replicate list' shows them all."
                )
        return [entry for entry in entries.values() if entry.id in ids or not ids]

    def orphans(self) -> list[Path]:
        """Goldens that belong to no config."""
        ids = self.entries
        tables = [table for name in ids for table in (self.golden / name).glob("*.csv")]
        used = [path.resolve() for path in (*(self.golden / name for name in ids), *tables)]
        return [
            path
            for path in sorted(self.golden.iterdir())
            if not is_litter(path) and _is_stray(path, ids) and not _holds_any(path, used)
        ]

    def is_input(self, path: Path) -> bool:
        """Whether the path leads, by any links, to a config or a golden."""
        target = Path(os.path.realpath(path))
        return any(
            target.is_relative_to((self.root / part).resolve()) for part in layout.INPUT_FOLDERS
        )


def _files_below(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Every file below a folder, through links too. Unlike a glob, it skips no unreadable one."""
    if folder.resolve() in above:
        raise InputError(f"{folder} is a link to a folder that holds it.")
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            if not is_litter(path):
                yield from _files_below(path, (*above, folder.resolve()))
        elif path.exists() or is_litter(path) or path.suffix.lower() not in {"", ".toml"}:
            yield path
        else:
            raise InputError(f"{path} is a link to {path.readlink()}, which is missing.")


def _is_stray(path: Path, ids: Collection[str]) -> bool:
    if not path.is_dir():
        return path.suffix.lower() == ".csv"
    contents = list(path.iterdir())
    return path.name not in ids and not (contents and all(map(is_litter, contents)))


def _holds_any(path: Path, used: Sequence[Path]) -> bool:
    """Whether the path is a golden in use, under a second name from a link or letter case."""
    places = {place for one in used for place in (one, one.parent) if place.exists()}
    return not path.is_symlink() and any(place.samefile(path) for place in places)


def shipped_root() -> Path:
    """The study that comes with the package. In a source checkout it is the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "study" if (package / "study").is_dir() else package.parent


def _is_study(folder: Path) -> bool:
    return all((folder / part).is_dir() for part in layout.INPUT_FOLDERS)


def find_study(root: Path | None) -> Study:
    """The study at `root`, else the nearest one here or above, else the shipped one."""
    if root is not None:
        if not _is_study(root):
            raise _incomplete(
                root,
                f"{root} is not a study: it needs the folders configs/ and golden/. "
                "'replicate init DIR' makes one.",
            )
        return Study(root, root)
    here = Path.cwd()
    for folder in (here, *here.parents):
        if _is_study(folder):
            return Study(folder, folder)
        for link in (folder / part for part in layout.INPUT_FOLDERS):
            if link.is_symlink() and not link.exists():
                raise _incomplete(
                    folder, f"{link} is a link to {link.readlink()}, which is missing."
                )
        if any(os.path.lexists(folder / configs) for configs in layout.TASK_CONFIGS.values()):
            # To fall back now would pass the gate without reading the user's configs.
            raise _incomplete(
                folder, f"{folder} has configs/ but no golden/. Restore it, or create it empty."
            )
    return Study(shipped_root(), here / layout.FALLBACK_OUTPUT)


def copy_study(source: Path, target: Path) -> None:
    """Start a study from another. Nothing is overwritten, and no half copy is left."""
    for part in layout.INPUT_FOLDERS:
        if (target / part).exists() or (target / part).is_symlink():
            raise InputError(f"{target / part} exists already, and init never overwrites.")
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file: give init a folder.")
    files = [
        p
        for part in layout.INPUT_FOLDERS
        for p in _files_below(source / part, ())
        if not is_litter(p)
    ]
    try:
        for path in files:  # contents only: an installed package may be read-only
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    except BaseException:
        for part in layout.INPUT_FOLDERS:
            shutil.rmtree(target / part, ignore_errors=True)
        raise
