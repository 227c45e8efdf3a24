"""The ingest half of a flow run: one task per file, then one merge and one publish."""

import logging
from collections import Counter
from collections.abc import Sequence

from prefect.runtime import flow_run

from flows import artifacts, fan_out
from schemas.errors import InputError
from tasks import progress
from tasks.ingest.ingestion import StagedFile, StillChangingError, merge_staged, warn_once
from tasks.ingest.sources import NewFile
from tasks.prefect_tasks import read_file
from tasks.reading.options import ReadOptions
from tasks.summary import IngestSummary
from warehouse.disk import is_disk_full
from warehouse.writer import Writer

log = logging.getLogger("tenorhouse")


def ingest_files(
    writer: Writer, files: Sequence[NewFile], options: ReadOptions, set_aside: bool = False
) -> IngestSummary:
    """Store the files' quotes, all or none. With `set_aside`, an unusable file stops no other."""
    staged = _stage(writer, files, options, set_aside) if files else []
    summary = IngestSummary(files=len(staged), quotes=sum(file.record.quotes for file in staged))
    if not staged:
        return summary
    with progress.stage("Merging quotes", summary.quotes) as advance:
        summary.restated = merge_staged(writer, staged, flow_run.id, advance)
    summary.rejected = sum((Counter(file.reasons) for file in staged), Counter())
    writer.note_run(flow_run.id, str(summary))
    writer.publish()
    warn_once(staged)
    artifacts.show_ingest(staged, summary)
    return summary


def _stage(
    writer: Writer, files: Sequence[NewFile], options: ReadOptions, set_aside: bool
) -> list[StagedFile]:
    writer.staging.mkdir(parents=True, exist_ok=True)
    calls = (
        {
            "name": file.source.path.name,
            "file": file,
            "options": options,
            "ingest_id": ingest_id,
            "staging": writer.staging,
        }
        for ingest_id, file in enumerate(files, start=writer.manifest.last_ingest_id + 1)
    )
    staged = []
    with (
        progress.stage("Reading files", len(files)) as advance,
        fan_out.task_runner(writer.root) as runner,
    ):
        for result, file in zip(fan_out.results_in_order(runner, read_file, calls), files):
            if isinstance(result, StagedFile):
                staged.append(result)
            elif not set_aside or is_disk_full(result):
                raise result
            elif not isinstance(result, InputError):
                log.error("%s could not be read this time: %r", file.source.path, result)
            elif not isinstance(result, StillChangingError):
                writer.manifest.refused[file.identity] = str(result)
            advance(1)
    return staged
