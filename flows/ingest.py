"""The ingest half of a flow run: a job per file or batch of small ones, then a job per month."""

import logging
from collections import Counter
from collections.abc import Sequence
from functools import partial

from prefect.runtime import flow_run

from flows import artifacts
from flows.fan_out import Workers
from schemas.errors import InputError
from tasks import progress
from tasks.ingest import ingestion
from tasks.ingest.head_start import with_those_read
from tasks.ingest.sources import NewFile
from tasks.ingest.staging import Staged, StillChangingError, file_batches
from tasks.prefect_tasks import stage_files
from tasks.reading.options import ReadOptions
from tasks.summary import IngestSummary
from warehouse.disk import is_disk_full
from warehouse.writer import Writer

log = logging.getLogger("tenorhouse")


def ingest_files(
    writer: Writer,
    workers: Workers,
    files: Sequence[NewFile],
    options: ReadOptions,
    set_aside: bool = False,
) -> IngestSummary:
    """Enter the files' quotes, all or none. The caller publishes them.

    With `set_aside`, an unusable file stops no other.
    """
    summary = IngestSummary()
    batches = _stage(writer, workers, files, options, set_aside, summary) if files else []
    staged = [file for batch in batches for file in batch.files]
    if not staged:
        return summary
    summary.files, summary.quotes = len(staged), sum(file.record.quotes for file in staged)
    summary.rejected = sum((Counter(file.reasons) for file in staged), Counter())

    with progress.stage("Merging quotes", summary.quotes) as advance:
        merged = []
        for _, future in workers.finished(ingestion.merge_jobs(writer, batches), advance):
            merged.append(future.result())
            advance(merged[-1].new_rows)
    summary.restated = ingestion.commit(writer, staged, merged, flow_run.id)
    writer.note_run(flow_run.id, str(summary))
    ingestion.warn_once(staged)
    artifacts.show_ingest(staged, summary)
    return summary


def _stage(
    writer: Writer,
    workers: Workers,
    files: Sequence[NewFile],
    options: ReadOptions,
    set_aside: bool,
    summary: IngestSummary,
) -> list[Staged]:
    batches = file_batches(files, options, writer.manifest.last_ingest_id + 1, writer.staging)
    batches = with_those_read(batches)
    jobs = (partial(stage_files, batch) for batch in batches)
    staged = {}
    with progress.stage("Reading files", len(files)) as advance:
        paths = [file.source.path for file in files]
        for place, future in workers.finished(jobs, advance, reads=paths):
            staged[place] = future.result()
            workers.task_runs += 1
            for file, error in staged[place].failures:
                if not set_aside or is_disk_full(error):
                    raise error
                if not isinstance(error, InputError):
                    log.error("%s could not be read this time: %r", file.source.path, error)
                    summary.unusable += 1
                elif not isinstance(error, StillChangingError):
                    writer.manifest.refused[file.identity] = str(error)
            advance(len(batches[place].files))
    return [staged[place] for place in sorted(staged)]
