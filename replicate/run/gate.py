"""A run that leaves its reports behind, and none that is out of date."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from replicate.base.errors import ComputationError, InputError
from replicate.gate.provenance import provenance
from replicate.gate.study import Study
from replicate.report.notice import withdraw_reports
from replicate.report.outputs import write_outputs
from replicate.report.story import Story
from replicate.run.library import Library
from replicate.run.pipeline import Options, run_study


@contextmanager
def _withdrawing_on_failure(study: Study, *, published: bool) -> Iterator[None]:
    try:
        yield
    except (InputError, ComputationError, OSError) as error:
        withdraw_reports(study, f"The last run failed: {error}", published=published)
        raise


def run_and_report(
    library: Library, ids: Sequence[str], options: Options, *, publish: bool
) -> tuple[Story, list[str]]:
    """The results, and remarks on stale files. With `publish` it writes outside build/ too."""
    started, study = time.perf_counter(), library.study
    with _withdrawing_on_failure(study, published=publish):
        study.select(())
    study.select(ids)  # a misspelt id costs no report
    with _withdrawing_on_failure(study, published=publish):
        withdraw_reports(study, "A run has begun, and has not finished.")
        story = run_study(library, ids, options)
        made_with = provenance(story.run, study.root, options.engine, time.perf_counter() - started)
        return story, write_outputs(study, story, made_with, publish=publish)
