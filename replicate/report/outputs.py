"""Writes everything that a run leaves behind, and withdraws what is no longer true."""

from contextlib import suppress
from pathlib import PurePosixPath

from replicate.gate import layout
from replicate.gate.litter import is_litter
from replicate.gate.made import Made
from replicate.gate.provenance import Provenance
from replicate.gate.study import Study
from replicate.report.html import to_html
from replicate.report.images import settled_image
from replicate.report.json_report import to_json
from replicate.report.junit import to_junit
from replicate.report.markdown import to_markdown
from replicate.report.story import Story

_IMAGES = (".png", ".pdf", ".svg")


def write_outputs(
    study: Study, story: Story, provenance: Provenance, *, publish: bool
) -> list[str]:
    """Write build/. With `publish` write figures/ too, and REPORT.md unless the run is partial.

    It returns a remark for each image in figures/ that no config draws any more.
    """
    files: dict[str, str | bytes] = {}
    images: dict[str, list[str]] = {}
    for result in story.run.results:
        for name, table in result.product.tables.items():
            files[f"{layout.BUILD_TABLES}/{result.id}/{name}.csv"] = table.to_csv()
        if not publish:
            continue
        for extension, image in result.product.images.items():
            name = f"{layout.PUBLISHED_FIGURES}/{result.id}.{extension}"
            files[name] = settled_image(study.output / name, image)
            images.setdefault(result.id, []).append(name)
    files[layout.BUILD_MARKDOWN] = to_markdown(story)
    files[layout.BUILD_HTML] = to_html(story, provenance)
    files[layout.BUILD_JUNIT] = to_junit(story, provenance)
    if publish and not story.run.partial and story.run.results:
        files[layout.PUBLISHED_REPORT] = files[layout.BUILD_MARKDOWN]
    # The JSON is written last, for it vouches for the rest.
    files[layout.BUILD_JSON] = to_json(story, provenance, images)
    made = Made(study)
    try:
        for name, content in files.items():
            made.write(name, content)
        _remove_stale_tables(study, story, made, fresh=set(files))
        return _sweep_up_images(study, story, made, publish=publish)
    finally:
        with suppress(OSError):  # without it, we merely delete less
            made.save()


def _remove_stale_tables(study: Study, story: Story, made: Made, fresh: set[str]) -> None:
    entries, ran = study.entries, {result.id for result in story.run.results}
    for name in set(made.names) - fresh:
        if name.startswith(f"{layout.BUILD_TABLES}/"):
            owner = PurePosixPath(name).parent.name
            if owner in ran or owner not in entries:
                made.remove(name)


def _sweep_up_images(study: Study, story: Story, made: Made, *, publish: bool) -> list[str]:
    """Remark on each image that no config draws. With `publish`, remove it if it is ours."""
    entries = study.entries
    remarks, folder = [], study.output / layout.PUBLISHED_FIGURES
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
            name = f"{layout.PUBLISHED_FIGURES}/{path.name}"
            cause = "its figure ended in an error" if path.stem in failed else "no config draws it"
            gone = publish and made.remove(name)
            remarks.append(f"{name} {'was removed' if gone else 'is stale, or not ours'}: {cause}.")
    return remarks
