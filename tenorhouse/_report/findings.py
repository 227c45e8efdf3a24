"""The report's opening words, each worked out from the data."""

from typing import NamedTuple

import polars as pl

from tasks.summary import counted
from tenorhouse._house.status import Status
from tenorhouse.charts._episodes import ranked_episodes
from tenorhouse.charts._parts.selection import STALE_DAYS, Selection
from tenorhouse.charts._parts.words import amount, day, sentences, share


class Finding(NamedTuple):
    claim: str
    detail: str


def rank_series(selection: Selection) -> pl.DataFrame:
    """Every series, those with the most dates of anomaly or arbitrage first."""
    return selection.sql(f"""
        SELECT entity, tier, currency, doc_clause, arg_max(name, date) AS name, count(*) AS curves,
            count(*) FILTER (anomalies > 0 OR status = 'arbitrage') AS flagged
        FROM curves WHERE {selection.where} GROUP BY ALL
        ORDER BY flagged DESC, curves DESC, entity, tier, currency, doc_clause
    """)


def scope(selection: Selection, series: pl.DataFrame) -> str:
    """Which names and dates the report covers."""
    names = ", ".join(selection.entities)
    if series.is_empty():
        limits = (("from", selection.start), ("to", selection.end))
        dates = " ".join(f"{word} {date}" for word, date in limits if date)
        return " · ".join(part for part in (names, dates) if part)
    dates = " to ".join(dict.fromkeys(map(day, selection.dates[[0, -1]])))
    return f"{names or counted(series['entity'].n_unique(), 'name')} · {dates}"


def headlines(selection: Selection, series: pl.DataFrame) -> list[tuple[str, str]]:
    """Large numbers, each with what it counts."""
    if series.is_empty():
        return []
    totals = selection.totals
    tested = totals["ok"] + totals["arbitrage"]
    episodes = selection.sql(f"SELECT count(*) FROM {selection.episodes}").item()
    return [
        (f"{totals['curves']:,}", f"curves, on {counted(len(selection.dates), 'date')}"),
        (f"{totals['arbitrage']:,}", "in arbitrage") if tested else ("0", "given the exact test"),
        (f"{totals['anomalous']:,}", "with a MAR anomaly"),
        (f"{episodes:,}", "episodes of either"),
    ]


def findings(selection: Selection, series: pl.DataFrame) -> list[Finding]:
    found = [_arbitrage(selection)]
    if selection.totals["flagged"]:
        found += [_concentration(selection, series), _episodes(selection), _staleness(selection)]
    if missing := selection.totals["no_discount_curve"]:
        claim = f"There is no discount curve for {counted(missing, 'curve')}."
        found.append(Finding(claim, "Only the plain MAR test ran on those."))
    return found


def why_empty(selection: Selection, status: Status) -> Finding:
    """Why there is no curve to report on, and the cure."""
    cds = next((row for row in status.coverage if row.kind == "cds"), None)
    if cds is None:
        return Finding(
            "The warehouse has no CDS quotes.", "Add some with: tenorhouse run --cds PATH"
        )
    quoted = selection.sql(f"SELECT 1 FROM cds_quotes WHERE {selection.where} LIMIT 1").height
    if quoted:
        return Finding(
            "The selected quotes have not been computed yet.", "Run: tenorhouse backfill"
        )
    first, last = cds.first_date, cds.last_date
    if selection.entities:
        query = "SELECT min(date), max(date) FROM cds_quotes WHERE entity IN ?"
        first, last = selection.sql(query, selection.entities).row(0)
    return Finding(
        "No CDS curve matches the selection.",
        f"The quotes run from {first} to {last}. Widen --from and --to.",
    )


def caution(selection: Selection, status: Status) -> str:
    """A warning if some of the selection's dates lack current results."""
    pending = [
        date
        for date in status.pending
        if (selection.start or date) <= date <= (selection.end or date)
    ]
    if not pending:
        return ""
    failed = sum(date in status.failed for date in pending)
    return sentences(
        f"Results are missing or out of date for {counted(len(pending), 'date')}.",
        failed and f"Of those, {failed:,} failed.",
        "Run tenorhouse backfill, then report again.",
    )


def _arbitrage(selection: Selection) -> Finding:
    totals = selection.totals
    tested, arbitrage = totals["ok"] + totals["arbitrage"], totals["arbitrage"]
    if not totals["paired"]:
        return Finding("No curve has two quotes.", "It takes two tenors to make an arbitrage.")
    anomalies = "No curve has a MAR anomaly."
    if totals["anomalous"]:
        anomalies = f"{share(totals['anomalous'], totals['curves'])} of curves have a MAR anomaly."
    if not tested:
        return Finding(anomalies, "The exact test for arbitrage could not run.")
    if not arbitrage:
        return Finding("No tested curve holds an arbitrage.", anomalies)
    missed = totals["exact_only"]
    caught = f"{arbitrage - missed:,} of the {arbitrage:,}, and misses {missed:,}"
    return Finding(
        f"{share(arbitrage, tested)} of tested curves hold an arbitrage.",
        "No survival curve fits their quotes. The pairwise MAR test flags "
        f"{caught if missed else 'every one'}.",
    )


def _concentration(selection: Selection, series: pl.DataFrame) -> Finding:
    flagged, dates = selection.totals["flagged"], selection.dates
    period = "%Y" if (dates[-1] - dates[0]).days > 730 else "%B %Y"
    when, count = selection.sql(f"""
        SELECT strftime(month, '{period}'), sum(flagged)::BIGINT AS n FROM {selection.tally}
        GROUP BY 1 ORDER BY n DESC, min(month) LIMIT 1
    """).row(0)
    last = selection.sql(f"SELECT max(end_date) FROM {selection.episodes}").item()
    names = series.group_by("entity", maintain_order=True).agg(pl.sum("flagged"))
    entity, most = names.row(names["flagged"].arg_max() or 0)
    return Finding(
        f"{when} has the most failures.",
        sentences(
            f"That is {count:,} of the {counted(flagged, 'curve')}",
            "with an arbitrage or an anomaly.",
            f"The last of all is on {day(last)}.",
            names.height > 1 and f"Of the names, {entity} has the most, with {most:,}.",
        ),
    )


def _episodes(selection: Selection) -> Finding:
    longest = ranked_episodes(selection, "dates").row(0, named=True)
    detail = f"It is {longest['entity']}'s, from {day(longest['start_date'])}."
    for worst in ranked_episodes(selection, "max_sure_profit").head(1).iter_rows(named=True):
        detail += (
            f" The highest sure profit, {amount(worst['max_sure_profit'])} before costs, is in "
            f"{worst['entity']}'s episode from {day(worst['start_date'])}."
        )
    return Finding(f"The longest episode lasts {counted(longest['dates'], 'quote date')}.", detail)


def _staleness(selection: Selection) -> Finding:
    stale, episodes = selection.sql(f"""
        SELECT count(*) FILTER (max_stale_days >= {STALE_DAYS}), count(*) FROM {selection.episodes}
    """).row(0)
    if not stale:
        return Finding(
            "No episode rests on stale quotes.",
            f"None holds a curve that had stood still for {STALE_DAYS} quote dates.",
        )
    return Finding(
        f"Stale quotes touch {stale:,} of {counted(episodes, 'episode')}.",
        f"A curve there had stood still for {STALE_DAYS} quote dates or more, so check the marks "
        "before believing them.",
    )
