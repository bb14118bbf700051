"""Faults, areas and points that make earthquakes.

Every source places a rupture from a magnitude and three numbers (u, v, w), and divides the (u, v) plane into `Cells`.
Hazard integrals and event samplers need nothing else from it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from scenarios import scaling, sphere
from scenarios.recurrence import Recurrence
from scenarios.ruptures import Ruptures, around_hypocentres
from scenarios.surface import FaultSurface

# Kilometres from points (lon, lat) to whatever is at risk.
Remoteness = Callable[[np.ndarray, np.ndarray], np.ndarray]
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Cells:
    """Boxes in the (u, v) plane: centre and size (n, 2), share of the source's rate, and place on the map."""

    centre: np.ndarray
    size: np.ndarray
    share: np.ndarray
    lon: np.ndarray
    lat: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    recurrence: Recurrence | None = None
    scaling: str = scaling.DEFAULT
    aspect_ratio: float = 1.5
    region: str = ""

    def outline(self) -> np.ndarray:
        """Rows of longitude and latitude, for maps."""
        raise NotImplementedError

    def distance_km(self, lon: float, lat: float) -> float:
        raise NotImplementedError

    def cells(self, remoteness: Remoteness, reach_km: float, finest_km: float) -> Cells:
        """Cells within reach; those farther away may be coarser than `finest_km`."""
        raise NotImplementedError

    def quadrature(self, lon: float, lat: float, reach_km: float) -> tuple[np.ndarray, np.ndarray]:
        """Rows of (u, v, w) and their weights, for integrating over the source as seen from one site."""
        raise NotImplementedError

    def ruptures(self, magnitude: np.ndarray, place: np.ndarray) -> Ruptures:
        """One rupture for each magnitude and row of (u, v, w)."""
        raise NotImplementedError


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


@dataclass(frozen=True, kw_only=True)
class PointSource(Source):
    """Earthquakes under one epicentre. u is longitude, v the sine of latitude; w picks the plane and the depth.

    `planes` has rows of (weight, strike, dip, rake), and `depths` rows of (weight, km).
    """

    geometry: shapely.Geometry
    planes: np.ndarray
    depths: np.ndarray
    top_km: float = 0.0
    bottom_km: float = 20.0
    _choices: np.ndarray = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.top_km < self.bottom_km:
            raise ValueError(f"the top ({self.top_km:g} km) must lie above the bottom ({self.bottom_km:g} km)")
        if not ((self.depths[:, 1] >= self.top_km) & (self.depths[:, 1] <= self.bottom_km)).all():
            raise ValueError(f"a hypocentre lies outside the depths {self.top_km:g} to {self.bottom_km:g} km")
        if not ((self.planes[:, 2] > 0) & (self.planes[:, 2] <= 90)).all():
            raise ValueError("a dip is not above 0 and up to 90 degrees")
        for name, weights in (("nodal planes", self.planes[:, 0]), ("depths", self.depths[:, 0])):
            if abs(weights.sum() - 1) > 0.011 or (weights < 0).any():
                raise ValueError(f"the probabilities of the {name} sum to {weights.sum():g}, not 1")
        weights = np.outer(self.planes[:, 0], self.depths[:, 0]).ravel()
        object.__setattr__(self, "_choices", weights / weights.sum())

    def outline(self) -> np.ndarray:
        return shapely.get_coordinates(self.geometry)

    def distance_km(self, lon: float, lat: float) -> float:
        site = shapely.Point(float(sphere.unwrap(lon, self.geometry.centroid.x)), lat)
        nearest = shapely.get_coordinates(shapely.shortest_line(self.geometry, site))[0]
        return float(sphere.distance_km(lon, lat, nearest[0], nearest[1]))

    def ruptures(self, magnitude: np.ndarray, place: np.ndarray) -> Ruptures:
        choice = np.minimum(np.searchsorted(np.cumsum(self._choices), place[:, 2]), len(self._choices) - 1)
        _, strike, dip, rake = self.planes[choice // len(self.depths)].T
        hypocentre = place[:, 0], _latitude(place[:, 1]), self.depths[choice % len(self.depths), 1]
        area = scaling.area_km2(self.scaling, magnitude, rake)
        layer = self.top_km, self.bottom_km
        return around_hypocentres(magnitude, hypocentre, (strike, dip, rake), area, self.aspect_ratio, layer)

    def cells(self, remoteness: Remoteness, reach_km: float, finest_km: float) -> Cells:
        lon, lat = self.outline().T
        keep = remoteness(lon, lat) <= reach_km
        centre = np.column_stack([lon, np.sin(np.radians(lat))])[keep]
        return Cells(centre, np.zeros_like(centre), np.ones(len(centre)), lon[keep], lat[keep])

    def quadrature(self, lon: float, lat: float, reach_km: float) -> tuple[np.ndarray, np.ndarray]:
        cells = self.cells(lambda x, y: sphere.distance_km(x, y, lon, lat), reach_km, 1.0)
        count = len(cells.share)
        if len(self._choices) <= 6 or count == 1:
            weights = self._choices
            w = np.tile(np.cumsum(weights) - weights / 2, count)
        else:  # each cell takes four of the many planes and depths, and its neighbours take others
            weights = np.full(4, 0.25)
            w = ((np.arange(count)[:, None] * _GOLDEN % 1 + np.arange(4)) / 4).ravel()
        place = np.column_stack([np.repeat(cells.centre, len(weights), axis=0), w])
        return place, np.outer(cells.share, weights).ravel()


@dataclass(frozen=True, kw_only=True)
class AreaSource(PointSource):
    """Epicentres spread evenly over a polygon, whose longitudes must not jump at the 180th meridian."""

    def outline(self) -> np.ndarray:
        return shapely.get_coordinates(max(shapely.get_parts(self.geometry), key=lambda part: part.area).exterior)

    def cells(self, remoteness: Remoteness, reach_km: float, finest_km: float) -> Cells:
        """A quadtree in (u, v), where area is true area. Cells are at most an eighth as wide as they are remote."""
        shape = shapely.transform(
            shapely.segmentize(self.geometry, 0.25), lambda p: np.column_stack([p[:, 0], np.sin(np.radians(p[:, 1]))])
        )
        shape = shapely.make_valid(shape)
        shapely.prepare(shape)
        west, south, east, north = shape.bounds
        cosine = np.sqrt(1 - ((south + north) / 2) ** 2)
        km_per_unit = np.array([sphere.KM_PER_DEGREE * cosine, sphere.RADIUS_KM / cosine])
        side_km = float((np.array([east - west, north - south]) * km_per_unit).max())
        finest_km = min(finest_km, np.sqrt(shape.area * km_per_unit.prod()) / 8)
        centres, leaves = np.array([[(west + east) / 2, (south + north) / 2]]), []
        while len(centres):
            size = side_km / km_per_unit
            boxes = shapely.box(*(centres - size / 2).T, *(centres + size / 2).T)
            gap = remoteness(centres[:, 0], _latitude(centres[:, 1])) - side_km
            live = (gap <= reach_km) & shapely.intersects(shape, boxes)
            split = side_km > np.maximum(finest_km, gap / 8)
            leaves.append(_clipped(shape, boxes[live & ~split], centres[live & ~split], size))
            quarters = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * size / 4
            centres, side_km = (centres[live & split, None] + quarters).reshape(-1, 2), side_km / 2
        centre, sizes, area = (np.concatenate(column) for column in zip(*leaves, strict=True))
        cells = Cells(centre, sizes, area / shape.area, centre[:, 0], _latitude(centre[:, 1]))
        keep = remoteness(cells.lon, cells.lat) <= reach_km
        return replace(cells, **{name: value[keep] for name, value in vars(cells).items()})


def _latitude(sine: np.ndarray) -> np.ndarray:
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def _clipped(shape: shapely.Geometry, boxes: np.ndarray, centres: np.ndarray, size: np.ndarray) -> tuple:
    """Centre, size and area of each box's part in the shape. A cut box shrinks around that part's centroid."""
    area = np.full(len(boxes), size.prod())
    cut = ~shapely.contains_properly(shape, boxes)
    pieces = shapely.intersection(boxes[cut], shape)
    area[cut] = shapely.area(pieces)
    centres[cut & (area > 0)] = shapely.get_coordinates(shapely.centroid(pieces[area[cut] > 0]))
    keep = area > 0
    return centres[keep], np.outer(area[keep] / size.prod(), size), area[keep]
