"""Installed fonts for the characters that matplotlib's own lack, as in a Japanese name."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

OWN_FONTS = ("STIXGeneral", "DejaVu Sans")  # matplotlib ships them, so they are the same everywhere


@cache
def _characters_of(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError, ValueError):  # a damaged file has none
        font = FT2Font(path)
        if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()


def _installed_fonts() -> list[str]:
    """As they are now: matplotlib's own list dates from its first run. Plain weights come first."""
    paths = sorted(font_manager.findSystemFonts())
    return sorted(paths, key=lambda path: "regular" not in Path(path).stem.lower())


@cache
def _family_in(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name


def _lacking(text: Iterable[str]) -> set[str]:
    wanted = {character for character in text if not character.isascii()}
    for family in OWN_FONTS if wanted else ():
        wanted -= _characters_of(str(font_manager.findfont(family)))
    return wanted


def find_fonts(figure: Artist) -> frozenset[str]:
    """Give each text the fonts that it needs. It returns the characters that no font has."""
    texts = [text for text in figure.findobj(Text) if _lacking(text.get_text())]
    installed, undrawn = _installed_fonts() if texts else [], set[str]()
    for text in texts:
        lacking, families = _lacking(text.get_text()), []
        for path in sorted(installed, key=lambda path: -len(lacking & _characters_of(path))):
            if lacking & _characters_of(path):
                families.append(_family_in(path))
                lacking -= _characters_of(path)
        text.set_fontfamily([*families, *OWN_FONTS])  # beside mathematics only the first is used
        undrawn |= lacking
    return frozenset(undrawn)
