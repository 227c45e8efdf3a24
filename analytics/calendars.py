"""Business days of standard contracts: every weekday, less Tokyo's holidays for yen."""

from functools import cache

import numpy as np

LAST_TOKYO_YEAR = 2099
"""The equinoxes, and so the holidays, are tabulated no further. After it only weekends count."""
_WEEKDAYS = np.busdaycalendar()


def business_days(currency: str | None) -> np.busdaycalendar:
    return _tokyo() if currency == "JPY" else _WEEKDAYS


@cache
def _tokyo() -> np.busdaycalendar:
    """Public holidays, and the days around New Year on which the banks close too."""
    import holidays

    years = range(1970, LAST_TOKYO_YEAR + 1)
    closed = holidays.country_holidays("JP", years=years, categories=("public", "bank"))
    return np.busdaycalendar(holidays=list(closed))
