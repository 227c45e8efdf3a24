"""What a command did, in numbers."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class IngestSummary:
    files: int = 0
    already_ingested: int = 0
    quotes: int = 0
    restated: int = 0
    """Stored quotes that now have another value."""
    rejected: Counter[str] = field(default_factory=Counter)
    """Rows and cells, by reason."""
    unusable: int = 0
    """Inbox files that were set aside."""
    frames: list[str] = field(default_factory=list)
    """The names under which the data frames that were given are stored."""

    def __str__(self) -> str:
        text = f"ingested {counted(self.quotes, 'quote')} from {counted(self.files, 'file')}"
        aside = f", {self.unusable:,} unusable" if self.unusable else ""
        return (text if self.files else "no new files") + aside


@dataclass
class BackfillSummary:
    dates: int = 0
    """Computed by this run."""
    up_to_date: int = 0
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    curves: Counter[str] = field(default_factory=Counter)
    """By status."""
    anomalies: int = 0
    solver_fallbacks: int = 0
    failed: dict[dt.date, str] = field(default_factory=dict)
    """Each failed date's error. The next backfill tries them again."""

    def __str__(self) -> str:
        if not (self.dates or self.failed):
            return "no dates to compute"
        span = " to ".join(dict.fromkeys([str(self.first_date), str(self.last_date)]))
        failures = f", {len(self.failed):,} failed" if self.failed else ""
        return f"computed {counted(self.dates, 'date')} ({span}){failures}"


@dataclass
class RunSummary:
    """A part is None if the command did not include it."""

    ingest: IngestSummary | None = None
    backfill: BackfillSummary | None = None

    def __str__(self) -> str:
        return "; ".join(str(part) for part in (self.ingest, self.backfill) if part)

    def __repr__(self) -> str:
        lines = [f"{self}."[0].upper() + f"{self}."[1:]]
        if self.ingest and self.ingest.frames:
            lines.append(f"Stored as {', '.join(self.ingest.frames)}, which `forget` takes.")
        if self.ingest and self.ingest.restated:
            lines.append(f"Restated {counted(self.ingest.restated, 'quote')}: see restated_quotes.")
        if self.ingest and self.ingest.rejected:
            lines.append(f"Rejected {tally(self.ingest.rejected)}: see rejected_rows.")
        if self.backfill and self.backfill.curves:
            lines.append(f"Curves: {tally(self.backfill.curves)}.")
        failed = list(self.backfill.failed.items()) if self.backfill else []
        return "\n".join(lines + [f"{date} failed: {error}" for date, error in failed[:5]])


class Forgotten(NamedTuple):
    file: str
    quotes: int
    pending_dates: int
    """Dates that lost their results, and that the next backfill computes again."""


class Excluded(NamedTuple):
    entity: str
    quotes: int
    """Stored quotes that the change covers."""
    pending_dates: int
    """Dates that the next backfill computes."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tally(counts: dict[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {name}" for name, count in ranked) or "none"
