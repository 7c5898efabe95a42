"""Reading text as people save it, and writing so that an interruption loses nothing."""

import codecs
import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from replicate.base.errors import InputError

MAX_FILE_BYTES = 2_000_000
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """A file's text, in UTF-8, -16 or -32 and with any line ends. Code pages are not guessed."""
    if path.is_symlink() and not path.exists():
        raise InputError(f"{path} is a link to {path.readlink()}, which is missing.")
    if not path.is_file():
        raise InputError(f"{path} is missing, or is not a regular file.")
    with path.open("rb") as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{data[error.start]:02X} is not valid {encoding.upper()}. "
            "The file may be in a legacy code page; save it as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def tool_damage(text: str) -> str:
    """A sentence on what version control has done to a file that cannot be read, or nothing."""
    if re.search(r"^<{7} .*^>{7} ", text, re.MULTILINE | re.DOTALL):
        return " It holds the markers of a merge conflict; resolve that first."
    if text.startswith("version https://git-lfs"):
        return " It is a Git LFS pointer; run 'git lfs pull'."
    if re.fullmatch(r"(\.{0,2}/)+[^\n=,]+", text):
        return " It looks like a link that git checked out as text; turn on core.symlinks."
    return ""


def _target_of(path: Path) -> Path:
    """The file to replace: where the links lead, provided that it is a file of the same kind."""
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise InputError(f"{path} is a link that leads round in a circle.")
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a regular file, so it cannot be written.")
    if target.suffix.lower() != path.suffix.lower():
        raise InputError(f"{path} is a link to {target}, which is another kind of file.")
    return target


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step: a reader sees the old content or the new, never a part."""
    data = content.encode() if isinstance(content, str) else content
    try:
        target = _target_of(path)
        draft = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                with suppress(OSError):  # some file systems have no modes
                    shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            if draft.exists():
                draft.unlink()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
