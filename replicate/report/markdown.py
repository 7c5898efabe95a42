"""REPORT.md. It holds no dates or timings, and fewer digits than the tolerances guard."""

import re

import jinja2

from replicate.base.text import printable
from replicate.formula.computed import marked_up
from replicate.formula.latex import to_latex
from replicate.formula.marked import pieces_of
from replicate.report.story import Story

# Only what a git host would read as markup is escaped, so that the raw file stays readable.
_MARKUP = re.compile(
    r"[\\`*\[\]|~$@]|<(?! )|&(?! )|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|:(?=//)|(?<=www)\.|"
    r"^[#>+=-]|#$|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )"
)


class _Ready(str):
    """Markdown that needs no escaping."""

    __slots__ = ()


def _flat(value: object) -> str:
    return printable(" ".join(str(value).split()))


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda found: "&lt;" if found[0] == "<" else "\\" + found[0], text)


def as_text(value: object) -> str:
    """One line that Markdown shows exactly as it is."""
    return _escaped(_flat(value))


def _mathematics(latex: str, before: str, after: str) -> str:
    """A formula marked for GitHub, which needs backticks unless it stands between words."""
    if re.fullmatch("[ (]?", before) and re.fullmatch("[ .,;:)]?", after):
        return f"${latex}$"
    gap = "&#8203;" if before.isalnum() else ""  # a space of no width
    return f"{gap}$`{latex}`$"


def _as_prose(value: object) -> _Ready:
    pieces = list(pieces_of(_flat(value)))
    texts = [piece if isinstance(piece, str) else "$" for piece in pieces]
    written = []
    for place, piece in enumerate(pieces):
        if isinstance(piece, str):
            written.append(_escaped(piece))
        else:
            before, after = "".join(texts[:place]), "".join(texts[place + 1 :])
            written.append(_mathematics(to_latex(piece), before[-1:], after[:1]))
    return _Ready("".join(written))


def to_markdown(story: Story) -> str:
    """The report for a git host. Every value is escaped on its way into the template."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("replicate.report"),
        finalize=lambda value: value if isinstance(value, _Ready) else as_text(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        prose=_as_prose, computed=lambda text: _as_prose(marked_up(text)), safe_id=_Ready
    )
    text = environment.get_template("report.md.j2").render(story=story, paper=story.paper)
    return re.sub(r"\n{3,}", "\n\n", re.sub(" +\n", "\n", text)).rstrip() + "\n"
