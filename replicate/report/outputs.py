"""Writes everything that a run leaves behind, and withdraws what is no longer true."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from replicate.gate.litter import is_litter
from replicate.gate.made import Made
from replicate.gate.study import Study
from replicate.report.html import to_html
from replicate.report.images import settled_image
from replicate.report.json_and_junit import to_json, to_junit
from replicate.report.markdown import to_markdown
from replicate.report.story import Story

_IMAGES = (".png", ".pdf", ".svg")


def write_outputs(
    study: Study, story: Story, provenance: Mapping[str, Any], *, publish: bool
) -> list[str]:
    """build/ always. With `publish` also figures/, and REPORT.md unless the run is partial.

    It returns a remark for each image in figures/ that no config draws any more.
    """
    files: dict[str, str | bytes] = {}
    images: dict[str, list[str]] = {}
    for result in story.run.results:
        for name, table in result.product.tables.items():
            files[f"build/data/{result.id}/{name}.csv"] = table.to_csv()
        for extension, image in result.product.images.items() if publish else ():
            name = f"figures/{result.id}.{extension}"
            files[name] = settled_image(study.output / name, image)
            images.setdefault(result.id, []).append(name)
    files["build/REPORT.md"] = to_markdown(story)
    files["build/report.html"] = to_html(story, provenance)
    files["build/junit.xml"] = to_junit(story, provenance)
    if publish and not story.run.partial and story.run.results:
        files["REPORT.md"] = files["build/REPORT.md"]
    files["build/report.json"] = to_json(story, provenance, images)  # last: it vouches for the rest
    made = Made(study)
    try:
        for name, content in files.items():
            made.write(name, content)
        return _sweep_up(study, story, made, set(files), publish=publish)
    finally:
        with suppress(OSError):  # without it, we merely delete less
            made.save()


def _sweep_up(
    study: Study, story: Story, made: Made, fresh: set[str], *, publish: bool
) -> list[str]:
    entries, ran = study.entries, {result.id for result in story.run.results}
    for name in set(made.names) - fresh:
        if name.startswith("build/data/"):
            owner = PurePosixPath(name).parent.name
            if owner in ran or owner not in entries:
                made.remove(name)
    remarks, folder = [], study.output / "figures"
    failed = {figure.result.id for figure in story.figures if not figure.result.product.images}
    current = {
        key.lower() for key, e in entries.items() if e.group == "figure" and key not in failed
    }
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if (
            path.suffix.lower() in _IMAGES
            and path.stem.lower() not in current
            and not is_litter(path)
        ):
            name = f"figures/{path.name}"
            cause = "its figure ended in an error" if path.stem in failed else "no config draws it"
            gone = publish and made.remove(name)
            remarks.append(f"{name} {'was removed' if gone else 'is stale, or not ours'}: {cause}.")
    return remarks
