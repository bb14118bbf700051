"""Faults, on which ruptures float."""

from dataclasses import dataclass

import numpy as np

from scenarios.geometry import sphere
from scenarios.geometry.ruptures import Ruptures
from scenarios.geometry.surface import FaultSurface
from scenarios.sources import scaling
from scenarios.sources.base import Cells, Remoteness, Source


@dataclass(frozen=True, kw_only=True)
class FaultSource(Source):
    """Ruptures float uniformly along strike (u) and down dip (v), and never pass the fault's edges."""

    surface: FaultSurface
    rake: float
    max_magnitude: float
    floating: bool = True

    def outline(self) -> np.ndarray:
        return self.surface.trace

    def distance_km(self, lon: float, lat: float) -> float:
        return self.surface.whole(self.max_magnitude, self.rake).surface_distance_km(lon, lat)

    def _size_km(self, magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        area = scaling.area_km2(self.scaling, magnitude, self.rake)
        return self.surface.size_km(area if self.floating else area + self.surface.area_km2, self.aspect_ratio)

    def ruptures(self, magnitude: np.ndarray, place: np.ndarray) -> Ruptures:
        length, width = self._size_km(magnitude)
        start = place[:, 0] * (self.surface.length_km - length), place[:, 1] * (self.surface.width_km - width)
        return self.surface.ruptures(magnitude, self.rake, start, (length, width))

    def nearest_ruptures(self, magnitude: np.ndarray, lon: float, lat: float) -> Ruptures:
        """Ruptures centred at mid-depth, on the stretch of the fault nearest to a point."""
        length, width = self._size_km(magnitude)
        along = np.clip(self.surface.nearest_km(lon, lat) - length / 2, 0, self.surface.length_km - length)
        return self.surface.ruptures(
            magnitude, self.rake, (along, (self.surface.width_km - width) / 2), (length, width)
        )

    def cells(self, remoteness: Remoteness, reach_km: float, finest_km: float) -> Cells:
        count = int(np.clip(self.surface.length_km / 15, 1, 20))
        u = (np.arange(count) + 0.5) / count
        middle = self.surface.point_km(u * self.surface.length_km, np.full(count, self.surface.width_km / 2))
        lon, lat = sphere.from_map(self.surface.axes, middle)
        keep = np.full(count, remoteness(lon, lat).min() - self.surface.length_km / count / 2 <= reach_km)
        centre, size = np.column_stack([u, np.full(count, 0.5)]), np.tile([1 / count, 1], (count, 1))
        return Cells(centre[keep], size[keep], np.full(count, 1 / count)[keep], lon[keep], lat[keep])

    def quadrature(self, lon: float, lat: float, reach_km: float) -> tuple[np.ndarray, np.ndarray]:
        """A Fibonacci lattice, which resolves each direction as finely as it has points."""
        distance = self.distance_km(lon, lat)
        if distance > reach_km:
            return np.empty((0, 3)), np.empty(0)
        count, step = (987, 610) if distance < 15 else (233, 144) if distance < 60 else (34, 21)
        index = np.arange(count)
        place = np.column_stack([index + 0.5, index * step % count + 0.5, np.zeros(count)]) / count
        return place, np.full(count, 1 / count)
