"""The loss kernel: people x rate(shaking), summed over units and building classes for many events.

A class's rate is a function of its response, and its response is the smallest that the measures give. So the rate is
the smallest of one table look-up for each measure. Classes lie side by side in the tables and are read eight at a time.
"""

from collections.abc import Callable, Sequence

import numpy as np

from exposure.classes import BuildingClass
from regional.damage.fragility import Fragility
from scenarios.compiled import LANES, kernel, load, minimum, multiply_add, splat, store, total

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
    """table is (measures, nodes, value and step, stocks x padded classes); people is (units, padded classes)."""
    measures, units, classes, width = len(origins), len(people), people.shape[1], table.shape[3]
    stocks, kept = width // classes, by_unit.shape[1]
    row, share = np.empty((measures, _CHUNK), np.int32), np.empty((measures, _CHUNK), np.float32)
    partial = np.zeros(by_zone.shape[1:], np.float32)
    zero = splat(np.float32(0))
    for start in range(0, units, _CHUNK):
        count = min(_CHUNK, units - start)
        for event in range(len(motion)):
            for k in range(measures):
                ln_y, origin, rows, shares = motion[event, k, start:], np.float32(origins[k]), row[k], share[k]
                for i in range(count):
                    position = (ln_y[i] - origin) * np.float32(1 / _STEP)
                    position = min(max(position, np.float32(0)), np.float32(_NODES - 1))
                    node = np.int32(position)
                    rows[i], shares[i] = (node + k * _NODES) * 2 * width, position - np.float32(node)
            weight, last = event_rate[event], measures - 1
            for i in range(count):
                unit = np.uint64(start + i)
                a, b, share_a, share_b = row[0, i], row[last, i], splat(share[0, i]), splat(share[last, i])
                here, out = (start + i) * classes, zone[unit] * width
                for stock in range(stocks):
                    summed = zero
                    for lane in range(0, classes, LANES):
                        at = stock * classes + lane
                        rate = minimum(
                            multiply_add(share_a, load(table, a + width + at), load(table, a + at)),
                            multiply_add(share_b, load(table, b + width + at), load(table, b + at)),
                        )
                        for k in range(1, last):
                            c = row[k, i] + at
                            rate = minimum(
                                rate, multiply_add(splat(share[k, i]), load(table, c + width), load(table, c))
                            )
                        exposed = load(people, here + lane)
                        summed = multiply_add(exposed, rate, summed)
                        store(partial, out + at, multiply_add(exposed, rate, load(partial, out + at)))
                    if stock < kept:
                        by_unit[unit, stock] += weight * total(summed)
            for z in range(len(partial)):  # carry float32 sums into float64 before they lose digits
                for at in range(width):
                    by_zone[event, z, at] += partial[z, at]
                    partial[z, at] = 0


def padded(people: np.ndarray) -> np.ndarray:
    """People (units, classes) as the kernel reads them."""
    out = np.zeros((len(people), -(-people.shape[1] // LANES) * LANES), np.float32)
    out[:, : people.shape[1]] = people
    return out


class LossTables:
    """Rates of several stocks against motion, built once for each magnitude. Safe to share between threads."""

    def __init__(
        self, fragility: Fragility, stocks: Sequence[Stock], imts: Sequence[str], rates: Sequence[Rate]
    ) -> None:
        """`rates` has one function for each stock."""
        self.fragility, self.stocks, self.imts = fragility, tuple(stocks), tuple(imts)
        self._on_axis = [
            [rate(building, fragility.axis(building)) for building in stock]
            for stock, rate in zip(stocks, rates, strict=True)
        ]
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
        classes = -(-len(self.stocks[0]) // LANES) * LANES
        values = np.zeros((len(self.imts), len(self.stocks) * classes, _NODES), np.float32)
        grids = [np.exp(_origin(imt) + _STEP * np.arange(_NODES)) for imt in self.imts]
        for s, stock in enumerate(self.stocks):
            for c, building in enumerate(stock):
                drivers = self.fragility.drivers(building, magnitude)
                for k, imt in enumerate(self.imts):
                    values[k, s * classes + c] = (
                        np.interp(grids[k], drivers[imt], self._on_axis[s][c]) if imt in drivers else _UNREAD
                    )
        values[values < _NEGLIGIBLE] = 0
        values[..., 0] *= values[..., 0] == _UNREAD  # no motion, no loss
        table = np.zeros((len(self.imts), _NODES, 2, values.shape[1]), np.float32)
        table[:, :, 0] = values.transpose(0, 2, 1)
        np.subtract(table[:, 1:, 0], table[:, :-1, 0], out=table[:, :-1, 1])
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
