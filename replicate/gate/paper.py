"""configs/study.toml: all that the report says about the paper."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from replicate.config.reading import at_key, read_config
from replicate.config.validation import Spec, Text, require_known, spelt, validated
from replicate.gate.layout import PAPER_CONFIG
from replicate.gate.study import Study, shipped_root

BEYOND = "beyond"
_OTHER = ""
_Key = Annotated[
    str,
    spelt(
        r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}",
        "a key is a letter or digit, and then those or '_', '.', '-', up to 40 characters in all",
    ),
]


class MainResult(Spec):
    """The paper's main result in one sentence. It holds if all it rests on is reproduced."""

    result: Text
    rests_on: list[Text] = Field(min_length=1)


class Paper(Spec):
    """The keys of study.toml. `game` is the one that a config is about unless it names another."""

    format: Literal[1] = 1
    title: Text
    citation: str = ""
    doi: Annotated[str, spelt(r"(10\.\d+/[^\s<>\"]+)?", "write a DOI as in 10.1000/abc")] = ""
    summary: str = ""
    game: Text | None = None
    update: Text | None = None
    fitness: Text | None = None
    picture: Text | None = None
    main: MainResult | None = None
    sections: dict[_Key, Text] = Field(default={}, max_length=40)
    notation: dict[Text, Text] = Field(default={}, max_length=60)
    limits: list[Text] = Field(default=[], max_length=30)

    def require_section(self, section: str | None) -> None:
        """Raise InputError unless the paper has this section."""
        if section is not None and section != BEYOND:
            require_known("section", "section", section, self.sections)

    def section_of(self, section: object) -> str:
        """The key under which a config is listed. `replicate list` passes unchecked values."""
        if isinstance(section, str) and section in {*self.sections, BEYOND}:
            return section
        return BEYOND if BEYOND in self.sections else _OTHER

    @property
    def headings(self) -> dict[str, str]:
        """The title of each section by its key, with one for the configs that name none."""
        other = {_OTHER: "Further results" if self.sections else "Results"}
        return self.sections | other | {BEYOND: self.sections.get(BEYOND, "Beyond the paper")}

    def reading_order(self, section: object, order: object, name: str) -> tuple[int, float, str]:
        """The key that sorts configs into the paper's order."""
        place = list(self.headings).index(self.section_of(section))
        return place, order if isinstance(order, int | float) else 0, name


def read_paper(path: Path) -> Paper:
    """Read a study.toml, or raise an InputError that names the file and the key."""
    data = read_config(path)[1]
    with at_key(path):
        return validated(Paper, data)


def paper_of(study: Study) -> Paper:
    """The study's own description of its paper, or else the shipped one."""
    own = study.paper_config
    return read_paper(own if os.path.lexists(own) else shipped_root() / PAPER_CONFIG)
