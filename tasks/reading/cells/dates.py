"""A column of dates. Day-month order and the origin of day numbers are settled for all of it."""

import datetime as dt
import re
import statistics
from collections.abc import Callable, Iterable

import polars as pl

from schemas.errors import InputError
from tasks.reading.notes import AmbiguousError, Notes, quoted
from tasks.reading.options import DateOrder
from tasks.reading.words.spellings import (
    DAY_NUMBER,
    EITHER_WAY,
    FIRST_YEAR,
    LAST_YEAR,
    may_lack_year,
    month_end,
    plain_date,
    simplified,
    valid_date,
)

_EXCEL, _UNIX, _SAS = dt.date(1899, 12, 30), dt.date(1970, 1, 1), dt.date(1960, 1, 1)
_EXCEL_1904 = dt.date(1904, 1, 1)
_EXCEL_1970 = (_UNIX - _EXCEL).days
_STRAY_YEARS = 20
_TELLING_WEEKENDS = 3


Parts = tuple[int, int, int]


def parse_dates(
    cells: pl.Series, order: DateOrder | None, notes: Notes, from_1904: bool = False
) -> pl.Series:
    """The date in each cell, or null. `order` counts only where the dates leave it open."""
    cells = cells.cast(pl.String)
    if len(cells) and not cells.has_nulls() and (cells == cells[0]).all():  # As in a daily file.
        date = parse_distinct([cells[0]], order, notes, from_1904)[cells[0]]
        return pl.Series([date], dtype=pl.Date).new_from_index(0, len(cells))
    texts = cells.unique().drop_nulls().sort().to_list()
    dates = parse_distinct(texts, order, notes, from_1904)
    return spread_over(cells, texts, pl.Series([dates[text] for text in texts], dtype=pl.Date))


def spread_over(cells: pl.Series, distinct: list[str], results: pl.Series) -> pl.Series:
    """Each cell's result, given one result for each distinct cell."""
    if not distinct:
        return results.clear(len(cells))
    return results.gather(cells.cast(pl.Enum(distinct)).to_physical())


def parse_distinct(
    texts: Iterable[str], order: DateOrder | None, notes: Notes, from_1904: bool
) -> dict[str, dt.date | None]:
    dates: dict[str, dt.date | None] = {}
    either_way: dict[str, Parts] = {}
    numbers: dict[str, int] = {}
    months: dict[str, dt.date] = {}
    for text in texts:
        dates[text] = plain_date(text)
        if dates[text]:
            continue
        if match := EITHER_WAY.fullmatch(simplified(text)):
            either_way[text] = int(match[1]), int(match[3]), int(match[4])
        elif match := DAY_NUMBER.fullmatch(simplified(text)):
            numbers[text] = int(match[1])
        elif end := month_end(text):
            months[text] = end
    plain = [date for date in dates.values() if date]
    if plain:
        notes.decide(
            "date order", "stated by the dates: the year comes first or the month is named"
        )
    if either_way:
        _check_not_half_converted(plain, either_way)
        read = _settle_order(either_way, order, notes)
        dates |= {text: read(parts) for text, parts in either_way.items()}
    if numbers:
        dates |= _day_numbers(numbers, plain, from_1904, notes)
    counted = {12 * end.year + end.month for end in months.values()}
    if any(map(may_lack_year, months)) and not 1 < len(counted) == max(counted) - min(counted) + 1:
        months = {}
    # Among whole dates, a month alone is one that lost its day.
    if len(months) > sum(map(bool, dates.values())):
        dates |= months
        notes.decide("date order", "months with no day, read as each month's last day")
        notes.warn("The dates give no day, so each was read as the last day of its month.")
    return dates


_READINGS: dict[str, Callable[[Parts], dt.date | None]] = {
    "dmy": lambda parts: valid_date(parts[2], parts[1], parts[0]),
    "mdy": lambda parts: valid_date(parts[2], parts[0], parts[1]),
    "ymd": lambda parts: valid_date(*parts),
}


def _settle_order(
    dates: dict[str, Parts], given: DateOrder | None, notes: Notes
) -> Callable[[Parts], dt.date | None]:
    held = notes.held("date order")
    dmy, mdy = _READINGS["dmy"], _READINGS["mdy"]
    only = {
        "dmy": [text for text, parts in dates.items() if dmy(parts) and not mdy(parts)],
        "mdy": [text for text, parts in dates.items() if mdy(parts) and not dmy(parts)],
    }
    fewer, more = sorted(only, key=lambda order: len(only[order]))
    open_dates = [text for text, parts in dates.items() if dmy(parts) != mdy(parts)]
    if held and not (held == fewer and len(only[more]) > 10 * len(only[fewer])):
        return _READINGS[held]
    if _year_comes_first(list(dates.values())) and not given:
        order, why = "ymd", "only so do the dates fall on weekdays"
        notes.warn("Dates such as 08/09/15 were read as year/month/day. If not, give --date-order.")
    elif len(only[more]) > 10 * len(only[fewer]):
        order, why = more, f"{quoted(only[more][0])} can be read only so"
        notes.remember("date order", order)
    elif given:
        order, why = given, "from --date-order"
    elif only[fewer]:
        raise InputError(
            f"the dates mix day-first ({quoted(only['dmy'][0])}) and month-first "
            f"({quoted(only['mdy'][0])}). Mend them, or give --date-order dmy or mdy to reject "
            "those that do not fit."
        )
    elif agreed := notes.agreed("date order"):
        order, why = agreed, "as elsewhere in the file"
    elif all(re.match(r"\s*\d+\.", text) for text in dates):
        order, why = "dmy", "dates with points put the day first"
    elif not open_dates:
        order, why = "dmy", "either order gives the same dates"
    else:
        raise AmbiguousError(
            f"dates such as {quoted(open_dates[0])} could have the day or the month first. "
            "Give --date-order dmy or --date-order mdy."
        )
    notes.decide("date order", f"{order}: {why}")
    notes.hold("date order", order)
    return _READINGS[order]


def _year_comes_first(dates: list[Parts]) -> bool:
    """Whether dates such as `15/06/09` all fall on weekdays only when read as year/month/day."""

    def misfits(order: str) -> int:
        return sum(not date or date.weekday() > 4 for date in map(_READINGS[order], dates))

    if len(dates) < 15 or misfits("ymd"):
        return False
    return min(misfits("dmy"), misfits("mdy")) >= _TELLING_WEEKENDS


def _check_not_half_converted(plain: list[dt.date], texts: dict[str, Parts]) -> None:
    """A spreadsheet in the wrong locale swaps the dates it can read and leaves the rest as text."""
    converted = len(plain) > 2 and all(date.day <= 12 for date in plain)
    if converted and len(texts) > 2 and all(max(parts[:2]) > 12 for parts in texts.values()):
        raise InputError(
            f"dates after the 12th are text ({quoted(next(iter(texts)))}) and the others are not, "
            "so a spreadsheet has probably swapped their days and months. Give the original file."
        )


def _day_numbers(
    numbers: dict[str, int], plain: list[dt.date], from_1904: bool, notes: Notes
) -> dict[str, dt.date | None]:
    middle = statistics.median_low(numbers.values())
    per_day = 86_400_000 if middle > 10**11 else 86_400 if middle > 10**8 else 1
    excel = _EXCEL_1904 if from_1904 else _EXCEL
    origin = excel if per_day == 1 and (middle >= _EXCEL_1970 or plain) else _UNIX
    if origin == _UNIX and per_day == 1:
        held = notes.held("origin")
        origin = dt.date.fromisoformat(held) if held else _weekday_origin(list(numbers.values()))
        notes.hold("origin", str(origin))

    earliest = min(plain).year if len(plain) > len(numbers) else 0

    def date(number: int) -> dt.date | None:
        days = number // per_day
        first = dt.date(FIRST_YEAR + 10, 1, 1) if origin == excel else dt.date(1980, 1, 1)
        if not (first - origin).days <= days <= (dt.date(LAST_YEAR, 12, 31) - origin).days:
            return None
        result = origin + dt.timedelta(days)
        # Among written dates, a far-off number is a slip rather than a date.
        return None if result.year < earliest - _STRAY_YEARS else result

    dates = {text: date(number) for text, number in numbers.items()}
    if any(dates.values()):
        step = {1: "days", 86_400: "seconds"}.get(per_day, "milliseconds")
        meaning = "Excel's day numbers" if origin == _EXCEL else f"{step} since {origin.year}"
        notes.decide("date order", f"{meaning}, by their size")
        if origin != _EXCEL and per_day == 1:
            notes.warn(f"Dates are numbers and were read as {meaning}. Check the date range.")
    return dates


def _weekday_origin(numbers: list[int]) -> dt.date:
    """R counts from 1970, SAS and Stata from 1960. The wrong origin puts quotes on weekends."""

    def weekends(origin: dt.date) -> int:
        return sum((origin.weekday() + number) % 7 > 4 for number in numbers)

    return _SAS if weekends(_UNIX) >= _TELLING_WEEKENDS and not weekends(_SAS) else _UNIX
