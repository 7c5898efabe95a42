"""report.html: one file that needs no network, and no script except to filter and to slide."""

import base64
import hashlib
import struct
from importlib.resources import files

import jinja2
from markupsafe import Markup

from replicate.about import DISTRIBUTION
from replicate.base.text import printable
from replicate.formula.computed import marked_up, marked_up_line
from replicate.formula.mathml import prose_to_html, to_mathml
from replicate.gate.prose import number_text
from replicate.gate.provenance import Provenance
from replicate.report.columns import GRADES
from replicate.report.slider import slider_frames
from replicate.report.story import Story


def _base64(content: str | bytes) -> str:
    return base64.b64encode(content.encode() if isinstance(content, str) else content).decode()


def _prose(text: str) -> Markup:
    return Markup(prose_to_html(" ".join(text.split())))


def to_html(story: Story, provenance: Provenance) -> str:
    """The page. Jinja escapes every value, and the page's policy lets only our own script run."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("replicate.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        math=lambda text: Markup(to_mathml(text)),
        prose=_prose,
        computed=lambda text: _prose(marked_up(text)),
        bound=lambda line: _prose(marked_up_line(line)),
        number=lambda cell: "" if cell is None else number_text(cell, 6),
        base64=_base64,
        pixels=lambda png: struct.unpack(">II", png[16:24]),
        frames=slider_frames,
    )
    style, script = (
        (files("replicate.report") / "templates" / name).read_text("utf-8")
        for name in ("report.css", "report.js")
    )
    page = environment.get_template("report.html.j2").render(
        story=story,
        provenance=provenance,
        paper=story.paper,
        made_by=DISTRIBUTION,
        grades=GRADES,
        style=Markup(style),
        script=Markup(script),
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    return printable(page)
