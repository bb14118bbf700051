"""Finite ruptures, held as arrays so that thousands cost as little as one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.geometry import distances, sphere
from scenarios.geometry.sphere import Sites


@dataclass(frozen=True)
class Ruptures:
    """Each rupture is a chain of parallelograms on its own flat map (km east, north and down).

    axes (n, 3, 3) is the map's `sphere.frame`. Rupture i owns patches[first[i]:first[i + 1]], each a top corner, an
    edge along strike and an edge down dip.
    """

    magnitude: np.ndarray
    rake: np.ndarray
    dip: np.ndarray
    axes: np.ndarray
    hypocentre_km: np.ndarray
    first: np.ndarray
    patches: np.ndarray

    def __len__(self) -> int:
        return len(self.magnitude)

    @property
    def hypocentre_depth_km(self) -> np.ndarray:
        """Rounded, so that arithmetic cannot tip a hypocentre at 10 km across a model's threshold."""
        return np.round(self.hypocentre_km[:, 2], 6)

    @property
    def top_km(self) -> np.ndarray:
        return self.patches[self.first[:-1], 0, 2]

    @property
    def area_km2(self) -> np.ndarray:
        return np.add.reduceat(
            np.linalg.norm(np.cross(self.patches[:, 1], self.patches[:, 2]), axis=1), self.first[:-1]
        )

    def hypocentre_gap_km(self) -> float:
        """How far the first rupture's hypocentre lies from its surface, roughly."""
        s, t = np.mgrid[0:1:41j, 0:1:21j].reshape(2, -1, 1, 1)
        corner, along, down = self.patches[: self.first[1]].transpose(1, 0, 2)
        return float(np.linalg.norm(corner + s * along + t * down - self.hypocentre_km[0], axis=-1).min())

    def epicentres(self) -> tuple[np.ndarray, np.ndarray]:
        return sphere.from_map(self.axes, self.hypocentre_km)

    def outline(self, index: int = 0) -> np.ndarray:
        """Longitude and latitude of one rupture's closed surface projection."""
        chain = self.patches[self.first[index] : self.first[index + 1]]
        top = np.vstack([chain[:, 0], chain[-1, 0] + chain[-1, 1]])
        ring = np.vstack([top, (top + chain[0, 2])[::-1], top[:1]])
        return np.column_stack(sphere.from_map(self.axes[index], ring))

    def distance(self, kind: str, sites: Sites) -> np.ndarray:
        """One of `distances.KINDS`, shape (ruptures, sites)."""
        code = distances.KINDS.index(kind)
        return distances.distances(code, self.axes, self.hypocentre_km, self.first, self.patches, sites.vectors)

    def surface_distance_km(self, lon: float, lat: float) -> float:
        """From a point to the nearest rupture, seen from above."""
        flat_km = float(self.distance("rjb_km", Sites.one(lon, lat)).min())
        return float(2 * sphere.RADIUS_KM * np.arctan(flat_km / (2 * sphere.RADIUS_KM)))  # the map stretches far away

    def take(self, index: np.ndarray | Sequence[int]) -> "Ruptures":
        rows = np.asarray(index, np.intp)
        counts = self.first[rows + 1] - self.first[rows]
        first = offsets(counts)
        patches = self.patches[np.repeat(self.first[rows] - first[:-1], counts) + np.arange(first[-1])]
        return Ruptures(
            self.magnitude[rows],
            self.rake[rows],
            self.dip[rows],
            self.axes[rows],
            self.hypocentre_km[rows],
            first,
            patches,
        )

    @staticmethod
    def join(parts: Sequence["Ruptures"]) -> "Ruptures":
        names = ("magnitude", "rake", "dip", "axes", "hypocentre_km", "patches")
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return Ruptures(first=offsets(np.concatenate([np.diff(part.first) for part in parts])), **joined)


def offsets(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)


def dimensions_km(
    area_km2: np.ndarray, aspect_ratio: float, max_width_km: np.ndarray | float, max_length_km: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Length and width: the aspect ratio holds until one of them is full, then the other grows."""
    width = np.minimum(np.sqrt(area_km2 / aspect_ratio), max_width_km)
    length = np.minimum(area_km2 / width, max_length_km)
    return length, np.minimum(area_km2 / length, max_width_km)


def around_hypocentres(
    magnitude: np.ndarray,
    hypocentre: tuple[np.ndarray, np.ndarray, np.ndarray],
    plane: tuple[np.ndarray, np.ndarray, np.ndarray],
    area_km2: np.ndarray,
    aspect_ratio: float,
    layer_km: tuple[float, float],
) -> Ruptures:
    """Rectangles centred on (lon, lat, depth_km), with (strike, dip, rake), slid along dip to stay in the layer."""
    lon, lat, depth = hypocentre
    strike, dip = np.radians(plane[0]), np.radians(plane[1])
    length, width = dimensions_km(area_km2, aspect_ratio, (layer_km[1] - layer_km[0]) / np.sin(dip))
    zero = np.zeros_like(length)
    along = np.column_stack([np.sin(strike), np.cos(strike), zero]) * length[:, None]
    down = np.column_stack([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
    height = width * np.sin(dip)
    top = np.clip(depth - height / 2, layer_km[0], layer_km[1] - height)
    centre = np.column_stack([zero, zero, depth])
    corner = centre - along / 2 - down * ((depth - top) / np.sin(dip))[:, None]
    patches = np.stack([corner, along, down * width[:, None]], axis=1)
    return Ruptures(magnitude, plane[2], plane[1], sphere.frame(lon, lat), centre, np.arange(len(lon) + 1), patches)


def from_corners(magnitude: float, rake: float, corners: np.ndarray, hypocentre: Sequence[float]) -> Ruptures:
    """One rupture of planes (n, 4, 3) of (lon, lat, depth_km): top left, top right, bottom right, bottom left."""
    axes = sphere.frame(*sphere.centroid(corners[..., 0].ravel(), corners[..., 1].ravel()))
    flat = np.concatenate([sphere.to_map(axes, corners[..., 0], corners[..., 1]), corners[..., 2:]], axis=-1)
    left, right, low_right, low_left = flat.transpose(1, 0, 2)
    along, down = right - left, (low_left - left + low_right - right) / 2
    normal = np.cross(along, down)
    area = np.linalg.norm(normal, axis=1)
    if not (area > 1e-6).all():
        raise ValueError("the corners of a plane enclose no area")
    dip = np.average(np.degrees(np.arccos(np.abs(normal[:, 2]) / area)), weights=area)
    terms = np.array([[magnitude], [rake], [dip]], float)
    centre = np.append(sphere.to_map(axes, hypocentre[0], hypocentre[1]), hypocentre[2])[None]
    patches = np.stack([left, along, down], axis=1)
    return Ruptures(terms[0], terms[1], terms[2], axes[None], centre, np.array([0, len(corners)]), patches)
