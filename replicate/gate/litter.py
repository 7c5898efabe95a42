"""What editors, notebooks, operating systems and version control leave in a study."""

import re
from pathlib import Path

_HARMLESS_FOLDERS = {"__MACOSX", "__pycache__", "CVS", "RCS", "@eaDir", "lost+found"}
_COPIES = {
    r"conflict": "a copy that a file-sharing service made of a conflicting edit",
    r"[._](BACKUP|BASE|LOCAL|REMOTE)[._]\d+$": "a file that git mergetool left",
    r"[ -]copy\b|^copy of | \(?\d+\)?$": "a copy that a file manager or notebook made",
    r"-checkpoint$": "a notebook's checkpoint",
}


def is_litter(path: Path) -> bool:
    """Whether it is hidden, or a lock, autosave or system folder that no study needs."""
    return path.name.startswith((".", "~", "#", "$")) or path.name in _HARMLESS_FOLDERS


def likely_origin(path: Path) -> str:
    """A sentence on where a stray file may have come from, or nothing."""
    for pattern, origin in _COPIES.items():
        if re.search(pattern, path.stem, re.IGNORECASE):
            return f" It looks like {origin}; move it away or rename it."
    return ""


def disguised_config(path: Path) -> tuple[str, str] | None:
    """The id of a config that is there but cannot be read under this name, and the cause."""
    if found := re.fullmatch(r"\.(.+)\.toml\.icloud", path.name):
        return found[1], "iCloud has taken the file off this disk; download it"
    if found := re.fullmatch(r"([^.~].*)\.toml(\.txt|\.rtf|\.lnk|\s+)", path.name, re.IGNORECASE):
        return found[1], "a config's name must end in .toml"
    return None
