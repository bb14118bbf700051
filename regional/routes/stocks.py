"""The building stocks that a run counts side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from exposure.classes import CODE_LEVELS
from exposure.model import Exposure, Period
from regional.damage.vulnerability import Vulnerability
from regional.risk.kernel import LossTables, Stock
from regional.risk.tally import Counter, Layout
from regional.settings.decisions import Option

AS_BUILT = "as_built"


@dataclass(frozen=True)
class PricedOption:
    """An option with its first cost, and the people that it moves."""

    settings: Option
    cost: float
    people: float


@dataclass
class Stocks:
    """`levels` names the reported stocks, today's first. `candidates` describes the layout's, row by row."""

    stocks: list[Stock]
    levels: list[str]
    layout: Layout
    districts: list[str] = field(default_factory=list)
    options: list[PricedOption] = field(default_factory=list)
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)
    measures: tuple[str, ...] | None = None

    @classmethod
    def today(cls, exposure: Exposure) -> "Stocks":
        level = exposure.code_level if exposure.code_level in CODE_LEVELS else AS_BUILT
        return cls([exposure.classes], [level], Layout.plain(len(exposure.units)))

    @property
    def district_of_unit(self) -> np.ndarray:
        return self.layout.district_of_zone[self.layout.zone]

    def index(self, stock: Stock) -> int:
        if stock not in self.stocks:
            self.stocks.append(stock)
        return self.stocks.index(stock)

    def imts(self, vulnerability: Vulnerability) -> tuple[str, ...]:
        """The measures of shaking in the fields: those that the stocks need, unless `measures` fixes more."""
        return self.measures or vulnerability.imts(building for stock in self.stocks for building in stock)

    def counter(self, vulnerability: Vulnerability, periods: Sequence[Period]) -> Counter:
        """Counts deaths."""
        imts = self.imts(vulnerability)
        tables = [
            LossTables(
                vulnerability.fragility,
                self.stocks,
                imts,
                [partial(vulnerability.deaths, indoors=p.indoors)] * len(self.stocks),
            )
            for p in periods
        ]
        return Counter(tables, periods, self.layout)

    def mitigated(self, totals: np.ndarray) -> np.ndarray:
        """Deaths by (event, reported stock or option), less the share that each option's other measures avert."""
        kept = [1 - option.settings.deaths_averted for option in self.options]
        return totals * np.append(np.ones(self.layout.reported), kept)

    def ceilings(self, vulnerability: Vulnerability, periods: Sequence[Period]) -> np.ndarray:
        """Deaths with every building at complete damage, shape (zones, stocks, classes)."""
        zones, total = len(self.layout.district_of_zone), 0
        for period in periods:
            people = np.column_stack([np.bincount(self.layout.zone, column, zones) for column in period.people.T])
            worst = np.array([[vulnerability.ceiling(one, period.indoors) for one in stock] for stock in self.stocks])
            total = total + period.weight * people[:, None] * worst
        return np.asarray(total)
