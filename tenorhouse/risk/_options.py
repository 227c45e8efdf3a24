"""The simulation's options, checked all at once."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from schemas.errors import Faults
from schemas.units import parse_rate, parse_tenor

Probabilities = str | float | Mapping[str, str | float] | None

_MOST_SCENARIOS = 10_000_000
_FEWEST_IN_TAIL = 10


class Options(NamedTuple):
    horizon_days: int = 10
    confidence: str | float = 0.99
    history: str | float = "2y"
    scenarios: int = 100_000
    correlation: str | float = 0.3
    default_probability: Probabilities = None
    fx: Mapping[str, float] | None = None
    seed: int = 0

    @property
    def level(self) -> float:
        return parse_rate(self.confidence, "--confidence")

    @property
    def rho(self) -> float:
        is_one = self.correlation in (1, "1")
        return 1.0 if is_one else parse_rate(self.correlation, "--correlation")

    def faults(self) -> Faults:
        faults = Faults()

        def check(option: str, value: float, fits: bool, cure: str) -> None:
            if not fits:
                faults.append(f"{option}: {value:,.10g} is out of range. {cure}.")

        days, count = self.horizon_days, self.scenarios
        check("--horizon", days, 1 <= days <= 3650, "Give 1 to 3650 days")
        check("--seed", self.seed, self.seed >= 0, "Give 0 or more")
        with faults.noting():
            parse_tenor(self.history)
        with faults.noting():
            check("--correlation", self.rho, 0 <= self.rho <= 1, "Give 0 to 1")
        with faults.noting():
            is_level = 0.5 <= self.level < 1
            check("--confidence", self.level, is_level, "Give at least 50% and below 100%")
            fewest = math.ceil(_FEWEST_IN_TAIL / (1 - self.level) - 1e-6) if is_level else 1
            cure = f"At this confidence, give {fewest:,} to {_MOST_SCENARIOS:,}"
            check("--scenarios", count, fewest <= count <= _MOST_SCENARIOS, cure)
        given = self.default_probability
        for text in given.values() if isinstance(given, Mapping) else {given} - {None}:
            with faults.noting():
                annual = parse_rate(str(text), "--default-probability")
                check("--default-probability", annual, 0 <= annual <= 1, "Give 0% to 100% a year")
        for rate in map(float, (self.fx or {}).values()):
            check("--fx", rate, 0 < rate < math.inf, "Give a worth above 0, like EUR=1.3")
        return faults
