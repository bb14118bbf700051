"""What is kept of each event: the same sums serve scenarios and sampled events, in bounded memory."""

from dataclasses import dataclass, field, replace

import numpy as np

_BY_EVENT = ("totals", "variants", "savings", "losses")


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

    The other losses have, by kind: `losses` in each event, annual `loss_by_unit`, and annual `loss_by_zone` (zones,
    stocks, classes), which is 0 for the stocks that a kind is not counted for.
    """

    totals: np.ndarray
    variants: np.ndarray
    savings: np.ndarray
    by_unit: np.ndarray
    by_class: np.ndarray
    histogram: np.ndarray
    mix: np.ndarray
    district_mix: np.ndarray
    losses: np.ndarray
    loss_by_unit: np.ndarray
    loss_by_zone: np.ndarray

    def take_in(self, part: "Tally", at: int) -> None:
        """Add a run of events that starts at row `at`."""
        for name in _BY_EVENT:
            getattr(self, name)[at : at + len(part.totals)] = getattr(part, name)
        for name in ("by_unit", "by_class", "histogram", "mix", "district_mix", "loss_by_unit", "loss_by_zone"):
            getattr(self, name)[...] += getattr(part, name)

    def among(self, rows: np.ndarray, events: int) -> "Tally":
        """These are the `rows` of so many events, and the rest do nothing."""
        spread = {
            name: np.zeros((events, *getattr(self, name).shape[1:]), getattr(self, name).dtype) for name in _BY_EVENT
        }
        for name, values in spread.items():
            values[rows] = getattr(self, name)
        return replace(self, **spread)
