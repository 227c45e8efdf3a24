"""A batch of contracts with their risks, against QuantLib's ISDA engine, on one thread.

`python -m benchmarks.pricing` runs it alone. The contracts and the rates are synthetic.
"""

import datetime as dt
import time

import numpy as np

from analytics.curves import BP
from analytics.isda.schedule import days_to_maturity
from analytics.isda.screen import RateCurves, flat_screens
from analytics.rates.isda_curve import swap_curve
from benchmarks.kernels import Race
from tests.quantlib_screens import QuantLibScreens

CONTRACTS = 100_000
_QUANTLIB_CONTRACTS = 500
_TURNS = 5
_DATE = dt.date(2014, 4, 15)
_RATE_YEARS = np.r_[np.array([1, 2, 3, 6]) / 12, 1:11, 12, 15, 20, 25, 30]


def race_pricing() -> Race:
    """Seconds a contract for its upfront, CS01, IR01 and recovery 01, and the largest difference.

    The book holds every quarterly maturity up to ten years. QuantLib prices a sample of it.
    """
    random = np.random.default_rng(0)
    days = days_to_maturity(_DATE, random.integers(1, 41, CONTRACTS))
    spread = random.lognormal(np.log(150), 1.0, CONTRACTS) * BP
    coupon = np.where(spread < 300 * BP, 100 * BP, 500 * BP)
    recovery = random.choice([0.2, 0.25, 0.4], CONTRACTS)
    quotes = 0.035 * (1 - np.exp(-_RATE_YEARS / 7))
    rates = RateCurves.built(
        lambda shift: swap_curve(_DATE, "USD", _RATE_YEARS, quotes + shift, _RATE_YEARS > 1)
    )
    peer = QuantLibScreens(_DATE, rates)
    flat_screens(days[:1], coupon[:1], spread[:1], np.nan, recovery[:1], _DATE, rates)

    # They take turns, so that a busy spell on the machine slows both.
    ours = theirs = difference = 0.0
    for part in np.split(np.arange(CONTRACTS), _TURNS):
        terms, sampled = (days[part], coupon[part], spread[part]), _QUANTLIB_CONTRACTS // _TURNS
        sample = list(zip(*(one[:sampled].tolist() for one in (*terms, recovery[part]))))
        started = time.process_time()
        found = flat_screens(*terms, np.nan, recovery[part], _DATE, rates)
        handed_over = time.process_time()
        expected = [peer.figures(*contract) for contract in sample]
        ours, theirs = ours + handed_over - started, theirs + time.process_time() - handed_over
        figures = np.c_[found.clean_upfront, found.cs01, found.ir01, found.recovery01]
        if not np.isfinite(figures).all():
            raise SystemExit("Some contracts have no price.")
        difference = max(difference, np.abs(figures[:sampled] - expected).max())
    return Race(ours / CONTRACTS, theirs / _QUANTLIB_CONTRACTS, float(difference))


if __name__ == "__main__":
    race = race_pricing()
    print(
        f"{CONTRACTS:,} contracts with their risks: {race.ours * 1e6:.1f} µs each, against "
        f"{race.theirs * 1e6:,.0f} µs in QuantLib, {race.theirs / race.ours:.0f} times faster. "
        f"They differ by at most {race.difference:.1e} of the notional."
    )
