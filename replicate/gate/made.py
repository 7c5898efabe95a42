"""A record of the files that the harness wrote. It deletes no file that it cannot prove its own."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path, PurePosixPath

from replicate.base.errors import InputError
from replicate.base.files import read_text, write_atomically
from replicate.gate import layout
from replicate.gate.study import Study


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Made:
    """The outputs of one study, by their paths below its output folder."""

    def __init__(self, study: Study) -> None:
        """Read the record. One that is missing or damaged proves nothing, and counts as empty."""
        self._study = study
        self._digests: dict[str, str] = {}
        with suppress(InputError, OSError, ValueError, AttributeError):
            stored = json.loads(read_text(study.output / layout.BUILD_RECORD))
            self._digests = {name: digest for name, digest in stored.items() if _is_output(name)}

    @property
    def names(self) -> list[str]:
        """Every file on record."""
        return sorted(self._digests)

    def write(self, name: str, content: str | bytes) -> None:
        """Write a file, and note it."""
        data, path = content.encode() if isinstance(content, str) else content, self._path(name)
        if self._study.is_input(path):
            raise InputError(f"{path} is a link into the study's configs or goldens.")
        write_atomically(path, data)
        self._digests[name] = _digest(data)

    def _path(self, name: str) -> Path:
        return self._study.output / name

    def remove(self, name: str) -> bool:
        """Delete a file if it is just as we wrote it, and say whether it is gone."""
        path = self._path(name)
        if path.is_symlink() or self._study.is_input(path):
            return False
        if path.is_file() and _digest(path.read_bytes()) == self._digests.get(name):
            path.unlink()
            self._remove_empty_folders(name)
        if not path.exists():
            self._digests.pop(name, None)
        return not path.exists()

    def _remove_empty_folders(self, name: str) -> None:
        with suppress(OSError):
            for folder in PurePosixPath(name).parents[:-1]:
                self._path(str(folder)).rmdir()

    def save(self) -> None:
        """Store the record."""
        write_atomically(
            self._path(layout.BUILD_RECORD), json.dumps(self._digests, indent=0, sort_keys=True)
        )

    def forget(self) -> None:
        """Delete the record itself."""
        self._path(layout.BUILD_RECORD).unlink(missing_ok=True)
        self._remove_empty_folders(layout.BUILD_RECORD)


def _is_output(name: str) -> bool:
    parts = PurePosixPath(name).parts
    inside = len(parts) > 1 and parts[0] in layout.OUTPUT_FOLDERS and ".." not in parts
    return name == layout.PUBLISHED_REPORT or (inside and "\\" not in name and ":" not in name)
