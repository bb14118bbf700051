"""The shapes that maps draw: the units, simplified, or grid cells where there are too many."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from exposure.model import Exposure
from scenarios.geometry import sphere

MOST_SHAPES = 15_000
_MOST_VERTICES = 250_000


@dataclass(frozen=True)
class Canvas:
    """Unit i is drawn as shape `of_unit[i]`. `polygons` is None where the shapes are points."""

    of_unit: np.ndarray
    lead: np.ndarray
    people: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    polygons: np.ndarray | None
    area_km2: np.ndarray
    cell_km: float | None = None

    @classmethod
    def of(cls, exposure: Exposure) -> "Canvas":
        lon, lat, people, area = (exposure.units[name].to_numpy() for name in ("lon", "lat", "population", "area_km2"))
        if len(lon) <= MOST_SHAPES:
            polygons = None if exposure.geometry is None else _simplified(exposure.geometry, lon, lat)
            return cls(np.arange(len(lon)), np.arange(len(lon)), people, lon, lat, polygons, area)
        stretch = 1 / np.cos(np.radians(lat.mean()))
        for cell_km in np.outer(10.0 ** np.arange(-2, 4), (1, 1.5, 2, 3, 5, 7)).ravel():
            step = cell_km / sphere.KM_PER_DEGREE
            of_unit, cells = pd.factorize(np.floor(lon / (step * stretch)) + 1j * np.floor(lat / step))
            if len(cells) <= MOST_SHAPES * 0.6:
                break
        x, y = cells.real * step * stretch, cells.imag * step
        boxes = shapely.box(x, y, x + step * stretch, y + step)
        lead = pd.Series(people).groupby(of_unit).idxmax().to_numpy()
        return cls(
            of_unit,
            lead,
            people,
            x + step * stretch / 2,
            y + step / 2,
            boxes,
            np.full(len(cells), cell_km**2),
            float(cell_km),
        )

    def __len__(self) -> int:
        return len(self.lon)

    def sum(self, by_unit: np.ndarray) -> np.ndarray:
        return np.asarray(by_unit, float) if self.cell_km is None else np.bincount(self.of_unit, by_unit, len(self))

    def mean(self, by_unit: np.ndarray) -> np.ndarray:
        """Weighted by people, over the units that have a value."""
        if self.cell_km is None:
            return np.asarray(by_unit, float)
        weight = (self.people + 1e-9) * np.isfinite(by_unit)
        with np.errstate(invalid="ignore"):
            return self.sum(np.nan_to_num(by_unit) * weight) / self.sum(weight)

    def per_person(self, by_unit: np.ndarray) -> np.ndarray:
        people = self.sum(self.people)
        return self.sum(by_unit) / np.where(people > 0, people, np.nan)

    @cached_property
    def bounds(self) -> np.ndarray:
        """West, south, east and north, never empty."""
        box = shapely.total_bounds(shapely.points(self.lon, self.lat) if self.polygons is None else self.polygons)
        return box + np.array([-1, -1, 1, 1]) * max(0.03 * (box[2:] - box[:2]).max(), 0.005)

    @cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Vertices, the number in each ring, and each ring's shape. Outer rings and holes turn opposite ways."""
        parts, shape = shapely.get_parts(shapely.orient_polygons(self.polygons), return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        return shapely.get_coordinates(rings), shapely.get_num_coordinates(rings), shape[part]

    def labels(self, names: np.ndarray, most: int = 60) -> list[tuple[str, float, float]]:
        """Names by unit, at the centres of their people, the most populous first."""
        weight = self.people + 1e-9
        sums = (
            pd.DataFrame({"w": weight, "x": self.lon[self.of_unit] * weight, "y": self.lat[self.of_unit] * weight})
            .groupby(names)
            .sum()
        )
        return [(str(name), x / w, y / w) for name, w, x, y in sums.nlargest(most, "w").itertuples()]


def _simplified(shapes: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Each shape loses detail in proportion to its size. A point among polygons becomes a small square."""
    shapes = np.where(shapely.area(shapes) > 0, shapes, shapely.box(lon - 5e-4, lat - 5e-4, lon + 5e-4, lat + 5e-4))
    size = np.sqrt(shapely.area(shapes))
    for share in (0.01, 0.03, 0.1, 0.3):
        simple = shapely.simplify(shapes, size * share)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_VERTICES:
            break
    return simple


def place_names(exposure: Exposure) -> np.ndarray | None:
    """What to label a map with: districts, else the units' names where they are not just ids."""
    if len(exposure.groups.columns):
        return exposure.groups.iloc[:, 0].to_numpy(object)
    return None if exposure.units["name"].equals(exposure.units["id"]) else exposure.units["name"].to_numpy(object)
