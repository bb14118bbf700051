"""Many points that differ only in their rates, held as arrays."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from scenarios.geometry import sphere
from scenarios.geometry.ruptures import Ruptures
from scenarios.sources.base import TERMS_AT_ONCE, Bins, Cells, Remoteness
from scenarios.sources.points import PointSource

_RING, _SECTORS = 0.03, 36  # seen from a site, points within 3% in distance and 10 degrees in bearing count as one


@dataclass(frozen=True, kw_only=True)
class GridSource(PointSource):
    """`points` has rows of (lon, lat), `geometry` is their hull, and the recurrence has each bin's `owner`."""

    points: np.ndarray

    def distance_km(self, lon: float, lat: float) -> float:
        return float(sphere.distances_to(self.points, (lon, lat)).min())

    def fingerprint(self) -> Hashable:
        return super().fingerprint(), hash(self.points.tobytes())

    def _in_reach(self, distance_km: np.ndarray, reach_km: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The point, magnitude and rate of each bin."""
        rates = self.recurrence
        assert rates is not None and rates.owner is not None
        keep = (distance_km <= reach_km)[rates.owner] & (rates.rates > 0)
        return rates.owner[keep], rates.magnitudes[keep], rates.rates[keep]

    def bins(self, remoteness: Remoteness, reach_km: float) -> Bins:
        lon, lat = self.points.T
        centre = np.column_stack([lon, np.sin(np.radians(lat))])
        cells = Cells(centre, np.zeros_like(centre), np.ones(len(lon)), lon, lat)
        return Bins(cells, *self._in_reach(remoteness(lon, lat), reach_km))

    def terms(self, lon: float, lat: float, reach_km: float) -> Iterator[tuple[Ruptures, np.ndarray]]:
        distance = sphere.distances_to(self.points, (lon, lat))
        owner, magnitude, rate = self._in_reach(distance, reach_km)
        east, north = sphere.to_map(sphere.frame(lon, lat), *self.points.T).T
        sector = (np.arctan2(east, north) / (2 * np.pi) % 1 * _SECTORS).astype(np.int64)
        spot = (np.log(distance + 3) / _RING).astype(np.int64) * (_SECTORS + 1) + sector
        group = np.unique(spot[owner] * 2000 + np.round(magnitude * 100).astype(np.int64), return_inverse=True)[1]
        total = np.bincount(group, rate)
        x, y, size = (np.bincount(group, rate * one) / total for one in (east[owner], north[owner], magnitude))
        x, y = sphere.from_map(sphere.frame(lon, lat), np.column_stack([x, y]))
        w, weights = self._mechanisms(len(total), every=len(total) < TERMS_AT_ONCE)
        for start in range(0, len(w), TERMS_AT_ONCE):
            row, choice = np.divmod(np.arange(start, min(start + TERMS_AT_ONCE, len(w))), len(weights))
            place = np.column_stack([x[row], np.sin(np.radians(y[row])), w[start : start + TERMS_AT_ONCE]])
            yield self.ruptures(size[row].round(6), place), total[row] * weights[choice]
