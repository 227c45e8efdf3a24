"""What a flow run shows in the Prefect UI. The work matters more, so none of it can fail a run."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import httpx
import polars as pl
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from schemas.units import format_tenor
from tasks.ingest.staging import StagedFile
from tasks.summary import BackfillSummary, IngestSummary

MAX_ROWS = 200


class ProgressBar:
    def __init__(self, description: str) -> None:
        self._id: Any = None
        with suppress(httpx.HTTPError):
            self._id = create_progress_artifact(0.0, description=description)

    def show(self, share: float) -> None:
        if self._id:
            with suppress(httpx.HTTPError):
                update_progress_artifact(self._id, 100 * share)


def show_ingest(staged: Sequence[StagedFile], summary: IngestSummary) -> None:
    files = (
        (file.record.file, file.record.kind, file.rows, file.record.quotes, file.record.rejected)
        for file in staged
    )
    _table(
        "rows-read", f"Rows read: {summary}", ("file", "kind", "rows", "quotes", "rejected"), files
    )
    _table(
        "rows-rejected",
        "Rows rejected, by reason",
        ("reason", "rows"),
        summary.rejected.most_common(),
    )


def show_refused(messages: Iterable[str]) -> None:
    _table("unusable-files", "Inbox files that cannot be used", ("why",), ((m,) for m in messages))


def show_backfill(summary: BackfillSummary, anomalies: pl.DataFrame) -> None:
    _table(
        "curves-by-status",
        f"Curves by status: {summary}",
        ("status", "curves"),
        summary.curves.most_common(),
    )
    rows = (
        (
            row["date"],
            row["entity"],
            f"{row['tier']} {row['currency']} {row['doc_clause']}",
            f"{format_tenor(row['short_years'])} at {row['short_bp']:g} bp",
            f"{format_tenor(row['long_years'])} at {row['long_bp']:g} bp",
            f"{row['mar']:.3f}" if row["mar"] else "",
        )
        for row in anomalies.iter_rows(named=True)
    )
    title = f"New anomalies, latest first ({summary.anomalies:,} in all)"
    _table("new-anomalies", title, ("date", "entity", "series", "short", "long", "MAR"), rows)
    if summary.failed:
        _table("failed-dates", "Failed dates", ("date", "why"), summary.failed.items())


def as_text(value: object) -> str:
    """Markdown that shows `value` as it is, so that no name can become a link, a tag or a cell."""
    text = f"{value:,}" if isinstance(value, int) else " ".join(str(value).split())
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$@]|:(?=//)|(?<=www)\.)", r"\\\1", text)


def _table(key: str, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ["| " + " | ".join(map(as_text, row)) + " |" for row in rows]
    body = ["| " + " | ".join(header) + " |", "|---" * len(header) + "|", *lines[:MAX_ROWS]]
    if len(lines) > MAX_ROWS:
        body.append(f"\nAnd {len(lines) - MAX_ROWS:,} more.")
    markdown = "\n".join(body) if lines else "None."
    with suppress(httpx.HTTPError):
        create_markdown_artifact(f"### {title}\n\n{markdown}", key=key, description=title)
