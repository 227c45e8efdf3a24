import datetime as dt
import json
from pathlib import Path

import pytest

from analytics.isda.schedule import following, premium_schedule
from tests import expected

SCREENS = json.loads(Path(expected.__file__).with_name("screens.json").read_text())


def test_yen_premiums_move_over_the_holidays_that_isda_lists():
    date, skipped = dt.date(2009, 1, 1), []
    schedule = premium_schedule(date, 15_000, "JPY")
    for twentieth, paid in zip(schedule.twentieths, schedule.starts[1:]):
        days = [date + dt.timedelta(day) for day in range(twentieth, paid)]
        skipped += [str(day) for day in days if day.weekday() < 5 and day.year < 2050]
    # By law a day between two holidays is one too. ISDA's list overlooks that in 2043 and 2049.
    overlooked = ["2043-09-22", "2043-09-23", "2049-09-21", "2049-09-22"]
    assert skipped == sorted(SCREENS["tokyo_holidays"] + overlooked)


@pytest.mark.parametrize(
    ("date", "currency", "settles"),
    [
        ("2009-03-18", "USD", "2009-03-23"),
        ("2009-03-18", "JPY", "2009-03-24"),
        ("2013-12-27", "JPY", "2014-01-07"),
        ("2024-10-06", "USD", "2024-10-09"),
    ],
)
def test_cash_settles_after_three_business_days(date, currency, settles):
    traded = dt.date.fromisoformat(date)
    assert str(traded + dt.timedelta(premium_schedule(traded, 400, currency).settlement)) == settles


def test_only_weekends_count_past_the_last_tabulated_year():
    assert following(dt.date(2100, 1, 1), [0, 1], "JPY").tolist() == [0, 3]
