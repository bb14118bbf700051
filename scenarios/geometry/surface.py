"""The surface of a fault under its bent trace, and ruptures on it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scenarios.geometry import sphere
from scenarios.geometry.ruptures import Ruptures, dimensions_km, offsets


class FaultSurface:
    """A trace at the ground surface, swept down dip at right angles to its mean strike.

    The plane dips to the right of the trace's order unless `dip_azimuth`, in degrees from north, says otherwise.
    `side_unclear` marks an azimuth that runs along the trace.
    """

    def __init__(
        self, trace: ArrayLike, dip: float, top_km: float, bottom_km: float, dip_azimuth: float | None = None
    ) -> None:
        points = np.asarray(trace, float)[:, :2]
        if not 0 < dip <= 90:
            raise ValueError(f"the dip is {dip:g} degrees, not above 0 and up to 90")
        if not 0 <= top_km < bottom_km <= 700:
            raise ValueError(f"the top ({top_km:g} km) and bottom ({bottom_km:g} km) are not depths, top above bottom")
        if not (np.abs(points) <= (360, 90)).all():
            raise ValueError("the trace is not in degrees of longitude, then latitude")
        self.axes = sphere.frame(*sphere.centroid(points[:, 0], points[:, 1]))
        flat = sphere.to_map(self.axes, points[:, 0], points[:, 1])
        distinct = np.concatenate([[True], np.linalg.norm(np.diff(flat, axis=0), axis=1) > 1e-6])
        points, flat = points[distinct], flat[distinct]
        chord = flat[-1] - flat[0]
        if np.linalg.norm(chord) < 1e-3:
            raise ValueError("the trace ends where it starts")
        right = np.array([chord[1], -chord[0]]) / np.linalg.norm(chord)
        self.reversed = self.side_unclear = False
        if dip_azimuth is not None and dip < 90:
            agreement = right @ (np.sin(np.radians(dip_azimuth)), np.cos(np.radians(dip_azimuth)))
            self.side_unclear = bool(abs(agreement) < 0.25)
            if agreement < 0:
                points, flat, right, self.reversed = points[::-1], flat[::-1], -right, True
        self.trace, self.dip, self.top_km, self.bottom_km = points, float(dip), float(top_km), float(bottom_km)
        self._down = np.append(right * np.cos(np.radians(dip)), np.sin(np.radians(dip)))
        self._top = np.column_stack([flat, np.zeros(len(flat))]) + self._down * top_km / self._down[2]
        self._chainage = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(flat, axis=0), axis=1))])
        self.length_km = float(self._chainage[-1])
        self.width_km = float((bottom_km - top_km) / self._down[2])

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km

    def point_km(self, along_km: np.ndarray, down_km: np.ndarray) -> np.ndarray:
        top = np.stack([np.interp(along_km, self._chainage, axis) for axis in self._top.T], axis=-1)
        return top + np.multiply.outer(down_km, self._down)

    def nearest_km(self, lon: float, lat: float) -> float:
        """How far along strike the fault's mid-depth line is nearest to a point."""
        line = (self._top + self._down * self.width_km / 2)[:, :2] - sphere.to_map(self.axes, lon, lat)
        step = np.diff(line, axis=0)
        share = np.clip(-(line[:-1] * step).sum(1) / (step * step).sum(1), 0, 1)
        best = np.argmin(np.linalg.norm(line[:-1] + share[:, None] * step, axis=1))
        return float(self._chainage[best] + share[best] * np.diff(self._chainage)[best])

    def size_km(self, area_km2: np.ndarray, aspect_ratio: float) -> tuple[np.ndarray, np.ndarray]:
        return dimensions_km(area_km2, aspect_ratio, self.width_km, self.length_km)

    def ruptures(
        self,
        magnitude: np.ndarray,
        rake: float,
        start_km: tuple[np.ndarray, np.ndarray],
        size_km: tuple[np.ndarray, np.ndarray],
    ) -> Ruptures:
        """Parts of the surface, by (along strike, down dip) start and size, with hypocentres at their centres."""
        (along, down), (length, width) = start_km, size_km
        last = len(self._chainage) - 2
        low = np.clip(np.searchsorted(self._chainage, along, "right") - 1, 0, last)
        high = np.clip(np.searchsorted(self._chainage, along + length, "left") - 1, low, last)
        first = offsets(high - low + 1)
        owner = np.repeat(np.arange(len(along)), high - low + 1)
        segment = low[owner] + np.arange(first[-1]) - first[owner]
        head = self.point_km(np.maximum(self._chainage[segment], along[owner]), down[owner])
        tail = self.point_km(np.minimum(self._chainage[segment + 1], (along + length)[owner]), down[owner])
        count = len(magnitude)
        return Ruptures(
            magnitude,
            np.full(count, float(rake)),
            np.full(count, self.dip),
            np.repeat(self.axes[None], count, axis=0),
            self.point_km(along + length / 2, down + width / 2),
            first,
            np.stack([head, tail - head, np.multiply.outer(width[owner], self._down)], axis=1),
        )

    def whole(
        self, magnitude: float, rake: float, depth_km: float | None = None, epicentre: ArrayLike | None = None
    ) -> Ruptures:
        """One rupture of the whole surface."""
        size = np.array([self.length_km]), np.array([self.width_km])
        rupture = self.ruptures(np.array([magnitude], float), rake, (np.zeros(1), np.zeros(1)), size)
        return self.with_hypocentre(rupture, depth_km, epicentre)

    def with_hypocentre(self, rupture: Ruptures, depth_km: float | None, epicentre: ArrayLike | None) -> Ruptures:
        """Slide the hypocentre along dip to a depth, then put it under an epicentre, each where given."""
        point = rupture.hypocentre_km.copy()
        if depth_km is not None:
            point += self._down * (depth_km - point[0, 2]) / self._down[2]
        if epicentre is not None:
            point[0, :2] = sphere.to_map(self.axes, *np.asarray(epicentre, float))
        return replace(rupture, hypocentre_km=point)
