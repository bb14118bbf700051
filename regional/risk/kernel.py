"""The loss kernel: people x rate(shaking), summed over units and building classes for many events.

A class's rate is a function of its response, and its response is the smallest that the measures give. So the rate is
the smallest of one table look-up for each measure. Classes lie side by side in the tables and are read eight at a time.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from exposure.classes import BuildingClass
from regional.damage.fragility import Fragility
from scenarios.compiled import LANES, inner_kernel, kernel, load, minimum, multiply_add, splat, store, total

# One building class for each of the exposure's: what its people would live in.
Stock = tuple[BuildingClass, ...]
# The loss per person or per unit of value at each response of a class. It must not fall as the response grows.
Rate = Callable[[BuildingClass, np.ndarray], np.ndarray]

_STEP, _NODES = 0.005, 2500  # in ln motion: from 0.0001 to 27 g
_UNREAD = 1e6  # the rate under a measure that a class does not read
_NEGLIGIBLE = 1e-16  # smaller rates would make subnormal floats, which are slow
_CHUNK = 2048


def _origin(imt: str) -> float:
    return float(np.log(1e-2 if imt == "PGV" else 1e-4))


def motion_grid(imt: str) -> np.ndarray:
    """Where losses are tabulated, in even steps of the logarithm. At the first node and below there is no loss."""
    return np.exp(_origin(imt) + _STEP * np.arange(_NODES))


@inner_kernel
def _tabulate(grid: np.ndarray, drivers: np.ndarray, rates: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    """Fill (nodes, value and step, columns) from each column's rising motions and its rates at them."""
    last = np.uint64(drivers.shape[1] - 2)
    for column in range(len(drivers)):
        x, y, target = drivers[column], rates[column], np.uint64(columns[column])
        k, one, before = np.uint64(0), np.uint64(1), np.float32(0)
        for node in range(1, _NODES):  # no motion, no loss
            while k < last and x[k + one] <= grid[node]:
                k += one
            share = min(max((grid[node] - x[k]) / max(x[k + one] - x[k], 1e-200), 0.0), 1.0)
            rate = np.float32(y[k] + share * (y[k + one] - y[k]))
            rate = rate if rate > _NEGLIGIBLE else np.float32(0)
            out[node, 0, target], out[node - 1, 1, target], before = rate, rate - before, rate


@inner_kernel
def _rate(table: np.ndarray, at: int, width: int, share: np.float32) -> Any:
    return multiply_add(splat(share), load(table, at + width), load(table, at))


@inner_kernel
def _add_event(
    table: np.ndarray,
    row: np.ndarray,
    share: np.ndarray,
    people: np.ndarray,
    zone: np.ndarray,
    by_zone: np.ndarray,
    by_unit: np.ndarray,
) -> None:
    """One event on a run of units, eight classes at a time. A zone's sum stays in a register while the zone lasts."""
    classes, width, last = people.shape[1], table.shape[3], len(row) - 1
    for at in range(0, width, LANES):
        lane, stock = at % classes, at // classes
        here, kept = zone[0], stock < len(by_unit)
        summed = load(by_zone, here * width + at)
        for i in range(len(zone)):
            if zone[i] != here:
                store(by_zone, here * width + at, summed)
                here = zone[i]
                summed = load(by_zone, here * width + at)
            rate = _rate(table, row[last, i] + at, width, share[last, i])
            if last:
                rate = minimum(rate, _rate(table, row[0, i] + at, width, share[0, i]))
                for k in range(1, last):
                    rate = minimum(rate, _rate(table, row[k, i] + at, width, share[k, i]))
            loss = multiply_add(load(people, i * classes + lane), rate, splat(np.float32(0)))
            summed = multiply_add(splat(np.float32(1)), loss, summed)
            if kept:
                by_unit[stock, i] += total(loss)
        store(by_zone, here * width + at, summed)


@kernel
def _accumulate(
    motion: np.ndarray,
    origins: np.ndarray,
    table: np.ndarray,
    people: np.ndarray,
    zone: np.ndarray,
    event_rate: np.ndarray,
    by_zone: np.ndarray,
    by_unit: np.ndarray,
) -> None:
    """table is (measures, nodes, value and step, stocks x padded classes); people is (units, padded classes).

    Sums over a chunk of units are float32, and are carried into float64 before they lose digits.
    """
    measures, width, kept = len(origins), table.shape[3], by_unit.shape[1]
    row, share = np.empty((measures, _CHUNK), np.int32), np.empty((measures, _CHUNK), np.float32)
    zone_sums = np.zeros(by_zone.shape[1:], np.float32)
    unit_sums, annual = np.zeros((kept, _CHUNK), np.float32), np.zeros((kept, _CHUNK))
    for start in range(0, len(people), _CHUNK):
        stop = min(start + _CHUNK, len(people))
        for event in range(len(motion)):
            for k in range(measures):
                ln_y, origin, rows, shares = motion[event, k, start:stop], np.float32(origins[k]), row[k], share[k]
                for i in range(len(ln_y)):
                    position = (ln_y[i] - origin) * np.float32(1 / _STEP)
                    position = min(max(position, np.float32(0)), np.float32(_NODES - 1))
                    node = np.int32(position)
                    rows[i], shares[i] = (node + k * _NODES) * 2 * width, position - np.float32(node)
            _add_event(table, row, share, people[start:stop], zone[start:stop], zone_sums, unit_sums)
            for z in range(len(zone_sums)):
                for at in range(width):
                    by_zone[event, z, at] += zone_sums[z, at]
                    zone_sums[z, at] = 0
            weight = event_rate[event]
            for stock in range(kept):
                for i in range(stop - start):
                    annual[stock, i] += weight * unit_sums[stock, i]
                    unit_sums[stock, i] = 0
        for stock in range(kept):
            for i in range(stop - start):
                by_unit[start + i, stock] += annual[stock, i]
                annual[stock, i] = 0


def padded(people: np.ndarray) -> np.ndarray:
    """People (units, classes) as the kernel reads them."""
    out = np.zeros((len(people), -(-people.shape[1] // LANES) * LANES), np.float32)
    out[:, : people.shape[1]] = people
    return out


class LossTables:
    """Rates of several stocks against motion, built once for each magnitude. Safe to share between threads."""

    def __init__(
        self,
        fragility: Fragility,
        stocks: Sequence[Stock],
        imts: Sequence[str],
        rates: Sequence[Rate],
        factors: Sequence[float] | None = None,
    ) -> None:
        """Each stock has one of `rates`, and one of `factors` that multiplies the motion."""
        self.fragility, self.stocks, self.imts = fragility, tuple(stocks), tuple(imts)
        classes = -(-len(stocks[0]) // LANES) * LANES
        self._width = len(stocks) * classes
        self._columns = {s * classes + c: one for s, stock in enumerate(stocks) for c, one in enumerate(stock)}
        self._rates = np.array([rates[at // classes](one, fragility.axis(one)) for at, one in self._columns.items()])
        self._factors = np.repeat(np.ones(len(stocks)) if factors is None else factors, len(stocks[0]))
        self._grids = [motion_grid(imt) for imt in imts]
        self._tables: dict[float, np.ndarray] = {}

    def __getstate__(self) -> dict:
        return vars(self) | {"_tables": {}}

    def table(self, magnitude: float) -> np.ndarray:
        signature = self.fragility.signature(magnitude)
        table = self._tables.get(signature)
        if table is None:
            if len(self._tables) >= 8:
                self._tables.clear()
            table = self._tables[signature] = self._build(magnitude)
        return table

    def _build(self, magnitude: float) -> np.ndarray:
        by_class = {one: self.fragility.drivers(one, magnitude) for one in set(self._columns.values())}
        drivers = [by_class[building] for building in self._columns.values()]
        table, columns = np.zeros((len(self.imts), _NODES, 2, self._width), np.float32), np.array(list(self._columns))
        for k, imt in enumerate(self.imts):
            reads = np.array([imt in own for own in drivers])
            table[k, :, 0, columns[~reads]] = _UNREAD
            if reads.any():
                motions = np.array([own[imt] for own in drivers if imt in own]) / self._factors[reads, None]
                _tabulate(self._grids[k], motions, self._rates[reads], columns[reads], table[k])
        return table

    def losses(
        self,
        ln_motion: np.ndarray,
        magnitude: float,
        people: np.ndarray,
        zones: tuple[np.ndarray, int],
        event_rate: np.ndarray,
        by_unit: np.ndarray,
    ) -> np.ndarray:
        """Losses (events, zones, stocks, classes) in fields (events, measures, units) of one magnitude.

        `people` comes from `padded`; `zones` is each unit's zone and their number. Rate x loss is added to `by_unit`,
        shape (units, the first few stocks).
        """
        table, (zone, count) = self.table(magnitude), zones
        units, events = len(people), len(ln_motion)
        if ln_motion.shape[1:] != (len(self.imts), units) or people.shape[1] * len(self.stocks) != table.shape[3]:
            raise ValueError("the motion, people and tables do not describe the same units, measures and classes")
        by_zone = np.zeros((events, count, table.shape[3]))
        origins = np.array([_origin(imt) for imt in self.imts])
        motion, rate = np.ascontiguousarray(ln_motion, np.float32), np.array(event_rate, float)
        _accumulate(motion, origins, table, people, zone.astype(np.int32, copy=False), rate, by_zone, by_unit)
        return by_zone.reshape(events, count, len(self.stocks), -1)[..., : len(self.stocks[0])]
