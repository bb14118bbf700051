"""What is kept of each event: the same sums serve scenarios and sampled events, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from exposure.model import Period
from regional.risk.kernel import LossTables, padded

# Whole numbers of deaths at which districts' curves are kept: every one to 43, then steps of 2.3%.
DISTRICT_DEATHS = np.unique(np.geomspace(1, 1e7, 701).round())


def period_of(weights: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """The period of the day for numbers uniform on (0, 1)."""
    return np.searchsorted(np.cumsum(weights[:-1]), moment)


@dataclass(frozen=True)
class Move:
    """A share of people, shape (zones, classes), moves from the first stock to another."""

    stock: int
    share: np.ndarray


@dataclass(frozen=True)
class Layout:
    """How losses are summed. A zone is a set of units in one district that every option treats alike.

    The first `reported` stocks get sums by unit and district. Each option is a list of moves. `candidates` has rows
    of (district, class, stock), whose saving is kept for each deadly event.
    """

    zone: np.ndarray
    district_of_zone: np.ndarray
    reported: int = 1
    options: tuple[tuple[Move, ...], ...] = ()
    candidates: np.ndarray = field(default_factory=lambda: np.empty((0, 3), int))

    @classmethod
    def plain(cls, units: int, reported: int = 1) -> "Layout":
        return cls(np.zeros(units, np.int32), np.zeros(1, int), reported)

    @property
    def districts(self) -> int:
        return int(self.district_of_zone.max()) + 1

    def by_district(self, by_zone: np.ndarray) -> np.ndarray:
        """Sum the second axis; zones are numbered in the order of their districts."""
        if len(self.district_of_zone) == self.districts:
            return by_zone
        return np.add.reduceat(by_zone, np.flatnonzero(np.diff(self.district_of_zone, prepend=-1)), axis=1)

    def totals(self, by_zone: np.ndarray) -> np.ndarray:
        """Each event's loss under each reported stock, then under each option."""
        columns = list(by_zone[:, :, : self.reported].sum(axis=1).sum(axis=2).T)
        for moves in self.options:
            saved = (np.einsum("ezc,zc->e", by_zone[:, :, 0] - by_zone[:, :, move.stock], move.share) for move in moves)
            columns.append(np.maximum(columns[0] - sum(saved), 0))
        return np.column_stack(columns)


@dataclass
class Tally:
    """Sums over a run of events.

    totals: (events, reported stocks and options). savings: (events that kill at least one, candidates).
    The rest are annual: by_unit (units, reported), by_class (districts, stocks, classes), and histogram (districts,
    reported, one more than `DISTRICT_DEATHS`), the rate of events in each band of deaths.
    """

    totals: np.ndarray
    savings: np.ndarray
    by_unit: np.ndarray
    by_class: np.ndarray
    histogram: np.ndarray


class Counter:
    """Turns fields into a `Tally`. It has one set of tables and people for each period of the day."""

    def __init__(self, tables: Sequence[LossTables], periods: Sequence[Period], layout: Layout) -> None:
        self.tables, self.layout = tuple(tables), layout
        self.weights = np.array([period.weight for period in periods])
        self._people = [padded(period.people) for period in periods]

    def start(self, events: int = 0) -> Tally:
        layout, stocks = self.layout, self.tables[0].stocks
        return Tally(
            np.zeros((events, layout.reported + len(layout.options))),
            np.empty((0, len(layout.candidates)), np.float32),
            np.zeros((len(layout.zone), layout.reported)),
            np.zeros((layout.districts, len(stocks), len(stocks[0]))),
            np.zeros((layout.districts, layout.reported, len(DISTRICT_DEATHS) + 1)),
        )

    def losses(
        self, ln_motion: np.ndarray, magnitude: float, period: int, rate: np.ndarray, by_unit: np.ndarray
    ) -> np.ndarray:
        zones = self.layout.zone, len(self.layout.district_of_zone)
        return self.tables[period].losses(ln_motion, magnitude, self._people[period], zones, rate, by_unit)

    def expected(self, ln_motion: np.ndarray, magnitude: float) -> tuple[np.ndarray, np.ndarray]:
        """One field's losses over the whole day: by (zones, stocks, classes), and by (units, reported stocks)."""
        by_unit = np.zeros((len(self.layout.zone), self.layout.reported))
        parts = [
            weight * self.losses(ln_motion[None], magnitude, period, np.array([weight]), by_unit)[0]
            for period, weight in enumerate(self.weights)
        ]
        return np.sum(parts, axis=0), by_unit

    def by_zone(
        self, ln_motion: np.ndarray, magnitude: np.ndarray, moment: np.ndarray, rate: np.ndarray, by_unit: np.ndarray
    ) -> np.ndarray:
        """Losses (events, zones, stocks, classes), taking together the events that share a table."""
        period, (magnitudes, which) = period_of(self.weights, moment), np.unique(magnitude, return_inverse=True)
        signature = np.array([self.tables[0].fragility.signature(value) for value in magnitudes.tolist()])[which]
        edges = np.flatnonzero((np.diff(signature) != 0) | (np.diff(period) != 0)) + 1
        runs = [slice(*pair) for pair in zip((0, *edges), (*edges, len(rate)), strict=True)]
        return np.concatenate(
            [self.losses(ln_motion[r], float(magnitude[r][0]), period[r][0], rate[r], by_unit) for r in runs]
        )

    def add(
        self, tally: Tally, at: int, ln_motion: np.ndarray, magnitude: np.ndarray, moment: np.ndarray, rate: np.ndarray
    ) -> None:
        """Count events into `tally`, from its row `at`."""
        layout, by_zone = self.layout, self.by_zone(ln_motion, magnitude, moment, rate, tally.by_unit)
        totals = tally.totals[at : at + len(rate)] = layout.totals(by_zone)
        by_district = layout.by_district(by_zone)
        tally.by_class += np.einsum("e,edsc->dsc", rate, by_district)
        if layout.districts > 1:
            band = np.searchsorted(
                DISTRICT_DEATHS, np.einsum("edsc->eds", by_district[:, :, : layout.reported]), "right"
            )
            cell = band + np.arange(band[0].size).reshape(band[0].shape) * tally.histogram.shape[2]
            np.add.at(tally.histogram.reshape(-1), cell.ravel(), np.repeat(rate, band[0].size))
        if len(layout.candidates):
            district, building, stock = layout.candidates.T
            deadly = by_district[totals[:, 0] >= 1]
            saved = deadly[:, district, 0, building] - deadly[:, district, stock, building]
            tally.savings = np.concatenate([tally.savings, saved.astype(np.float32)])


class Variants(Counter):
    """Counts the same fields several ways, each a counter and a factor on the motion. It keeps only the totals."""

    def __init__(self, variants: Sequence[tuple[Counter, float]]) -> None:
        self.variants, self.tables = tuple(variants), variants[0][0].tables
        self.layout = Layout.plain(len(variants[0][0].layout.zone), reported=0)

    def start(self, events: int = 0) -> Tally:
        return replace(super().start(), totals=np.zeros((events, len(self.variants))))

    def add(
        self, tally: Tally, at: int, ln_motion: np.ndarray, magnitude: np.ndarray, moment: np.ndarray, rate: np.ndarray
    ) -> None:
        for column, (counter, factor) in enumerate(self.variants):
            motion = ln_motion if factor == 1 else ln_motion + np.float32(np.log(factor))
            by_zone = counter.by_zone(motion, magnitude, moment, rate, tally.by_unit)
            tally.totals[at : at + len(rate), column] = by_zone.sum(axis=(1, 2, 3))
