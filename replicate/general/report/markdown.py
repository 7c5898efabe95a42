"""REPORT.md. It holds no dates or timings, and fewer digits than the tolerances guard."""

import re

import jinja2

from replicate.general.base.text import printable
from replicate.general.report.story import LIMITS, NOTATION, Story

# Only what a git host would read as markup is escaped, so that the raw file stays readable.
_MARKUP = re.compile(
    r"[\\`*\[\]|~$@]|<(?! )|&(?! )|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|:(?=//)|(?<=www)\.|"
    r"^[#>+=-]|#$|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )"
)


def as_text(value: object) -> str:
    """One line that Markdown shows exactly as it is."""
    flat = printable(" ".join(str(value).split()))
    return _MARKUP.sub(lambda found: "&lt;" if found[0] == "<" else "\\" + found[0], flat)


class _Code(str):
    __slots__ = ()


def _as_code(value: object) -> _Code:
    return _Code("`" + printable(" ".join(str(value).split())).replace("`", "'") + "`")


def to_markdown(story: Story) -> str:
    """The report for a git host. Every value is escaped on its way into the template."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("replicate.general.report"),
        finalize=lambda value: value if isinstance(value, _Code) else as_text(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(code=_as_code, safe_id=_Code)
    template = environment.get_template("report.md.j2")
    text = template.render(
        story=story,
        paper=story.paper,
        limits=(*story.paper.limits, *LIMITS),
        notation=story.paper.notation | NOTATION,
    )
    return re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n"
