"""A sweep's CSV file: appended in whole rows, and checked row by row before it is resumed."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from replicate.base.errors import InputError
from replicate.base.files import read_text, write_atomically
from replicate.dynamics.engines.choice import ENGINE_NAMES
from replicate.dynamics.sweeps.grid import Grid
from replicate.dynamics.sweeps.rows import header_of, point_labels

FORMAT = 1
_ROWS_AT_A_TIME = 8192


class SweepFile:
    """An open sweep file, which holds `done` rows."""

    def __init__(self, stream: BinaryIO, header: str, done: int) -> None:
        """Wrap an unbuffered stream that stands at the end of a whole row."""
        self._stream, self._header, self.done = stream, header, done

    def append(self, rows: list[str]) -> None:
        """Add rows. If that fails part-way, take the part back."""
        end = self._stream.tell()
        rest = memoryview(("" if end else self._header).encode() + "".join(rows).encode())
        try:
            while rest:
                rest = rest[self._stream.write(rest) :]
        except BaseException as error:
            self._stream.truncate(end)
            if isinstance(error, OSError):
                error.filename = self._stream.name
            raise
        self.done += len(rows)


@contextmanager
def open_sweep(
    path: Path, grid: Grid, engine: str, *, resume: bool, overwrite: bool
) -> Iterator[SweepFile]:
    """Begin the file, or continue it. Its grid and engine are noted in FILE.grid.json beside it."""
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other: give one of them.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file: give --out the name of a CSV file.")
    if path.exists() and not (resume or overwrite):
        raise InputError(
            f"{path} exists. Use --resume to continue it, or --overwrite to replace it."
        )
    note = _note_of(path)
    record = json.dumps({"format": FORMAT, "engine": engine, "grid": _described(grid)}) + "\n"
    resuming = resume and path.exists()
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b", buffering=0) as stream:
        _lock(stream, path)
        if resuming and note.exists():
            _require_same_sweep(note, json.loads(record))
        done, length = _whole_rows(path, grid) if resuming else (0, 0)
        write_atomically(note, record)
        stream.truncate(length)
        stream.seek(length)
        sweep = SweepFile(stream, header_of(grid), done)
        sweep.append([])
        yield sweep


def _note_of(path: Path) -> Path:
    return path.with_name(path.name + ".grid.json")


def engine_begun_with(path: Path) -> str | None:
    """That of the sweep in this file, if it can be told. `open_sweep` names any fault."""
    with suppress(InputError, OSError, ValueError, KeyError, TypeError):
        engine = json.loads(read_text(_note_of(path)))["engine"]
        if path.is_file() and engine in ENGINE_NAMES:
            return str(engine)
    return None


def _described(grid: Grid) -> dict[str, object]:
    described: dict[str, object] = {name: asdict(axis) for name, axis in grid.axes.items()}
    if grid.family.identity is not None:
        described["game"] = grid.family.identity
    if grid.start != grid.family.usual_start:
        described["start"] = grid.start
    return described


def _lock(stream: BinaryIO, path: Path) -> None:
    """Keep a second sweep out. The lock ends with the process, however that ends."""
    busy = InputError(f"{path} is being written by another sweep.")
    if sys.platform == "win32":
        import msvcrt

        stream.seek(2**31 - 2)  # Windows bars readers from a locked byte, so take a far one
        try:
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise busy from None
    else:
        import fcntl

        with suppress(OSError):  # some network file systems have no locks
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise busy from None


def _require_same_sweep(note: Path, wanted: dict[str, object]) -> None:
    try:
        stored = json.loads(read_text(note))
        form, engine, grid = stored["format"], stored["engine"], stored["grid"]
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{note} is damaged. Delete it to resume from the rows alone.") from None
    if form != FORMAT:
        raise InputError(f"{note} has format {form!r}, and this version reads format {FORMAT}.")
    if grid != wanted["grid"]:
        raise InputError(
            f"Cannot resume: the file is from another grid or game (see {note}). Give the same "
            "game and values as before, or another --out."
        )
    if {"scipy": "portable"}.get(str(engine), engine) != wanted["engine"]:
        raise InputError(f"Cannot resume: the file was begun with --engine {engine}. Use it again.")


def _whole_rows(path: Path, grid: Grid) -> tuple[int, int]:
    """The number of complete rows, and their length in bytes with the header. Memory stays flat."""
    wanted = header_of(grid)
    with path.open("rb") as stream:
        header = stream.readline(len(wanted))
        if header != wanted.encode():
            if wanted.encode().startswith(header):
                return 0, 0
            raise InputError(
                f"Cannot resume: {path} does not begin as a sweep writes it ({wanted.strip()}). "
                "A file saved again by a spreadsheet or editor cannot be continued byte for byte."
            )
        done, length = 0, len(header)
        while lines := list(islice(stream, _ROWS_AT_A_TIME)):
            labels = point_labels(grid, done, min(done + len(lines), grid.size))
            for line, label in zip(lines, [*labels, "\n"], strict=False):
                expected = label.encode()
                if not line.endswith(b"\n") and line[: len(label)] == expected[: len(line)]:
                    return done, length  # the row that was being written
                if not line.startswith(expected) or line.count(b",") != wanted.count(","):
                    raise InputError(
                        f"Cannot resume: line {done + 2} of {path} is not this grid's point "
                        f"{done + 1}. The file is from another grid, or has been edited."
                    )
                done, length = done + 1, length + len(line)
    return done, length
