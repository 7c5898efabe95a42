"""Writes everything that a run leaves behind."""

from collections.abc import Mapping
from typing import Any

from replicate.files import write_atomically
from replicate.harness.compare import orphaned_files
from replicate.harness.study import Study
from replicate.report.html import to_html
from replicate.report.machine import to_json, to_junit
from replicate.report.markdown import to_markdown
from replicate.report.story import Story


def write_outputs(
    study: Study, story: Story, provenance: Mapping[str, Any], *, publish: bool
) -> None:
    """build/ always. With `publish` also figures/, and REPORT.md unless the run is partial."""
    images: dict[str, list[str]] = {}
    for result in story.run.results:
        data = study.folder("build", "data", result.id)
        for name, table in result.product.tables.items():
            write_atomically(data / f"{name}.csv", table.to_csv())
        for stale in orphaned_files(data, result.product.tables):
            stale.unlink()
        for extension, image in result.product.images.items() if publish else ():
            write_atomically(study.output / "figures" / f"{result.id}.{extension}", image)
            images.setdefault(result.id, []).append(f"figures/{result.id}.{extension}")
    markdown = to_markdown(story)
    built = {
        "report.json": to_json(story, provenance, images),
        "junit.xml": to_junit(story),
        "report.html": to_html(story, provenance),
        "REPORT.md": markdown,
    }
    for name, content in built.items():
        write_atomically(study.output / "build" / name, content)
    if publish and not story.run.partial and story.run.results:
        write_atomically(study.output / "REPORT.md", markdown)
