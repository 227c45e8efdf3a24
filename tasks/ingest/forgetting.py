"""Undoing a mistaken ingest."""

from pathlib import Path

from schemas.errors import InputError
from tasks.ingest.ingestion import withdraw
from tasks.ingest.sources import sha256_of, stamp_of
from tasks.summary import Forgotten
from warehouse import settings
from warehouse.manifest import IngestedFile, Manifest
from warehouse.plan import Planner
from warehouse.results import withdraw_results
from warehouse.writer import Writer


def forget(writer: Writer, name: str) -> Forgotten:
    """Withdraw a file's quotes and every result that rested on them, and publish."""
    state = writer.manifest
    files = _matching(state, name)
    current = settings.load(writer.root)
    before = {plan.date: plan.fingerprint for plan in Planner(state, current).pending(force=True)}
    withdraw(writer, files)
    after = {plan.date: plan.fingerprint for plan in Planner(state, current).pending(force=True)}
    changed = [date for date in before if before[date] != after.get(date)]
    withdraw_results(writer, changed)
    state.forgotten += [file.sha256 for file in files]
    writer.note_run(None, f"forgot {Path(files[0].file).name}")
    writer.publish()
    pending = sum(date in after for date in changed)
    return Forgotten(files[0].file, sum(file.quotes for file in files), pending)


def _matching(state: Manifest, name: str) -> list[IngestedFile]:
    """By path; else by content, for a file that has moved; else by its bare name, as a frame's."""
    path = Path(name).expanduser().resolve()
    files = [file for file in state.files if file.file == str(path)]
    if path.is_file():
        digest = sha256_of(path, stamp_of(path))
        # Of several deliveries under one path, the one that is there now.
        files = [file for file in files or state.files if file.sha256 == digest] or files
    if files:
        return files
    files = [file for file in state.files if name in (Path(file.file).name, Path(file.file).stem)]
    paths = sorted({file.file for file in files})
    if len(paths) > 1:
        raise InputError(f"{name} could be any of {', '.join(paths[:5])}. Give the whole path.")
    if not files:
        raise InputError(
            f"{name} is not among the ingested files. List them with: "
            "tenorhouse sql 'SELECT file FROM files'"
        )
    return files
