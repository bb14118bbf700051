"""What is kept of each event: the same sums serve scenarios and sampled events, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from exposure.model import Period
from regional.risk.kernel import LossTables, padded
from regional.risk.whole_deaths import EXPECTED, GROUP, GROUPS, nodes_around
from scenarios.compiled import inner_kernel


def period_of(weights: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """The period of the day for numbers uniform on (0, 1)."""
    return np.searchsorted(np.cumsum(weights[:-1]), moment)


@dataclass(frozen=True)
class Move:
    """A share of people, shape (zones, classes), moves from the first stock to another."""

    stock: int
    share: np.ndarray


@dataclass(frozen=True)
class Treatment:
    """Some moves, and the share of the deaths that is `kept` after other measures."""

    moves: tuple[Move, ...]
    kept: float = 1.0


@dataclass(frozen=True)
class Layout:
    """How losses are summed. A zone is a set of units in one district that every option treats alike.

    The first `reported` stocks get sums by unit and district. `candidates` has rows of (district, class, stock), whose
    saving is kept for each event.
    """

    zone: np.ndarray
    district_of_zone: np.ndarray
    reported: int = 1
    options: tuple[Treatment, ...] = ()
    candidates: np.ndarray = field(default_factory=lambda: np.empty((0, 3), int))

    @classmethod
    def plain(cls, units: int, reported: int = 1) -> "Layout":
        return cls(np.zeros(units, np.int32), np.zeros(1, int), reported)

    @property
    def districts(self) -> int:
        return int(self.district_of_zone.max()) + 1

    @property
    def judged_stocks(self) -> int:
        """The first so many stocks are those that have a part in some curve."""
        return max([self.reported, *(move.stock + 1 for option in self.options for move in option.moves)])

    def by_district(self, by_zone: np.ndarray) -> np.ndarray:
        """Sum the second axis; zones are numbered in the order of their districts."""
        if len(self.district_of_zone) == self.districts:
            return by_zone
        return np.add.reduceat(by_zone, np.flatnonzero(np.diff(self.district_of_zone, prepend=-1)), axis=1)

    def by_curve(self, by_zone: np.ndarray) -> np.ndarray:
        """Each event's loss by (reported stocks then options, judged stocks, classes): where its people then live."""
        summed = by_zone[:, :, : self.reported].sum(axis=1)
        out = np.zeros((len(summed), self.reported + len(self.options), self.judged_stocks, summed.shape[2]))
        out[:, range(self.reported), range(self.reported)] = summed
        for column, option in enumerate(self.options, self.reported):
            staying = np.ones(by_zone.shape[1::2]) - sum(move.share for move in option.moves)
            for move in (Move(0, np.maximum(staying, 0)), *option.moves):
                moved = np.einsum("ezc,zc->ec", by_zone[:, :, move.stock], move.share)
                out[:, column, move.stock] += option.kept * moved
        return out

    def totals(self, by_zone: np.ndarray) -> np.ndarray:
        """Each event's loss under each reported stock, then under each option."""
        return self.by_curve(by_zone).sum(axis=(2, 3))


@dataclass(frozen=True)
class Columns:
    """Where things lie along the tables' stocks: first the deaths of `stocks` stocks, and last the `variants`.

    The deaths in the judged stocks' collapses start at `collapses`. That is 0 where all deaths count as such, and None
    where the size of buildings is unknown.
    """

    stocks: int
    collapses: int | None = None
    variants: int = 0


@dataclass
class Tally:
    """Sums over a run of events.

    For each event: totals (reported stocks, then options), variants, and savings (candidates).
    Annual: by_unit (units, reported) and by_class (districts, stocks, classes). histogram (districts, reported, nodes)
    has the districts' rates at `EXPECTED`. mix (as totals) and district_mix (districts, reported) have, for each group
    of events, the deaths in each kind of collapse and last all deaths.
    """

    totals: np.ndarray
    variants: np.ndarray
    savings: np.ndarray
    by_unit: np.ndarray
    by_class: np.ndarray
    histogram: np.ndarray
    mix: np.ndarray
    district_mix: np.ndarray

    def take_in(self, part: "Tally", at: int) -> None:
        """Add a run of events that starts at row `at`."""
        for name in ("totals", "variants", "savings"):
            getattr(self, name)[at : at + len(part.totals)] = getattr(part, name)
        for name in ("by_unit", "by_class", "histogram", "mix", "district_mix"):
            getattr(self, name)[...] += getattr(part, name)


@inner_kernel
def _add_to_mix(
    group: np.ndarray, rate: np.ndarray, deaths: np.ndarray, collapses: np.ndarray, mix: np.ndarray
) -> None:
    for event in range(len(rate)):
        for curve in range(len(mix)):
            row = group[event, curve]
            for kind in range(collapses.shape[2]):
                mix[curve, row, kind] += rate[event] * collapses[event, curve, kind]
            mix[curve, row, collapses.shape[2]] += rate[event] * deaths[event, curve]


def _record_mix(
    below: np.ndarray, rate: np.ndarray, deaths: np.ndarray, collapses: np.ndarray, mix: np.ndarray
) -> None:
    """`below` is the node under each of `deaths`. The axes between events and kinds of collapse are the mix's first."""
    flat = mix.reshape(-1, *mix.shape[-2:])
    shape = len(rate), len(flat)
    by_kind = np.ascontiguousarray(collapses).reshape(*shape, -1)
    group, deaths = (np.ascontiguousarray(one).reshape(shape) for one in (GROUP[below], deaths))
    _add_to_mix(group, np.array(rate, float), deaths, by_kind, flat)


class Counter:
    """Turns fields into a `Tally`. It has one set of tables and people for each period of the day."""

    def __init__(
        self, tables: Sequence[LossTables], periods: Sequence[Period], layout: Layout, columns: Columns | None = None
    ) -> None:
        self.tables, self.layout, self.columns = tuple(tables), layout, columns or Columns(len(tables[0].stocks))
        self.weights = np.array([period.weight for period in periods])
        self._people = [padded(period.people) for period in periods]

    def start(self, events: int = 0) -> Tally:
        layout, classes = self.layout, len(self.tables[0].stocks[0])
        curves, groups = layout.reported + len(layout.options), 0 if self.columns.collapses is None else GROUPS
        districts = layout.districts if layout.districts > 1 else 0
        return Tally(
            totals=np.zeros((events, curves)),
            variants=np.zeros((events, self.columns.variants)),
            savings=np.zeros((events, len(layout.candidates)), np.float32),
            by_unit=np.zeros((len(layout.zone), layout.reported)),
            by_class=np.zeros((layout.districts, self.columns.stocks, classes)),
            histogram=np.zeros((districts, layout.reported, len(EXPECTED))),
            mix=np.zeros((curves, groups, layout.judged_stocks * classes + 1)),
            district_mix=np.zeros((districts, layout.reported, groups, classes + 1)),
        )

    def losses(
        self, ln_motion: np.ndarray, magnitude: float, period: int, rate: np.ndarray, by_unit: np.ndarray
    ) -> np.ndarray:
        zones = self.layout.zone, len(self.layout.district_of_zone)
        return self.tables[period].losses(ln_motion, magnitude, self._people[period], zones, rate, by_unit)

    def over_the_day(self, ln_motion: np.ndarray, magnitude: float) -> tuple[np.ndarray, np.ndarray]:
        """One field's mean losses: by (zones, stocks, classes), and by (units, reported stocks)."""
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
        by_zone = self.by_zone(ln_motion, magnitude, moment, rate, tally.by_unit)
        self.record_region(tally, at, by_zone, rate)
        self.record_districts(tally, by_zone, rate)

    def record_region(self, tally: Tally, at: int, by_zone: np.ndarray, rate: np.ndarray) -> None:
        layout, columns, rows = self.layout, self.columns, slice(at, at + len(rate))
        totals = tally.totals[rows] = layout.totals(by_zone)
        tally.variants[rows] = by_zone[:, :, by_zone.shape[2] - columns.variants :].sum(axis=1).sum(axis=2)
        by_district = layout.by_district(by_zone[:, :, : columns.stocks])
        tally.by_class += np.einsum("e,edsc->dsc", rate, by_district)
        district, building, stock = layout.candidates.T
        tally.savings[rows] = by_district[:, district, 0, building] - by_district[:, district, stock, building]
        if columns.collapses is not None:
            collapses = layout.by_curve(by_zone[:, :, columns.collapses :])
            _record_mix(nodes_around(totals)[0], rate, totals, collapses, tally.mix)

    def record_districts(self, tally: Tally, by_zone: np.ndarray, rate: np.ndarray) -> None:
        layout, first = self.layout, self.columns.collapses
        if layout.districts < 2:
            return
        deaths = layout.by_district(np.einsum("ezsc->ezs", by_zone[:, :, : layout.reported]))
        below, share = nodes_around(deaths)
        cell = below + np.arange(below[0].size).reshape(below[0].shape) * len(EXPECTED)
        for step, part in enumerate((1 - share, share)):
            np.add.at(tally.histogram.reshape(-1), (cell + step).ravel(), (rate[:, None, None] * part).ravel())
        if first is not None:
            collapses = layout.by_district(by_zone[:, :, first : first + layout.reported])
            _record_mix(below, rate, deaths, collapses, tally.district_mix)


class Trials(Counter):
    """Counts the same fields with several counters. It keeps only each one's total, as its variants."""

    def __init__(self, counters: Sequence[Counter]) -> None:
        self.counters, self.tables, self.columns = tuple(counters), counters[0].tables, Columns(0)
        self.layout = Layout.plain(len(counters[0].layout.zone), reported=0)

    def start(self, events: int = 0) -> Tally:
        return replace(super().start(events), variants=np.zeros((events, len(self.counters))))

    def add(
        self, tally: Tally, at: int, ln_motion: np.ndarray, magnitude: np.ndarray, moment: np.ndarray, rate: np.ndarray
    ) -> None:
        for column, counter in enumerate(self.counters):
            by_zone = counter.by_zone(ln_motion, magnitude, moment, rate, tally.by_unit)
            tally.variants[at : at + len(rate), column] = by_zone.sum(axis=(1, 2, 3))
