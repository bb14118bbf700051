"""What every source of earthquakes offers.

Every source places a rupture from a magnitude and three numbers (u, v, w), and divides the (u, v) plane into `Cells`.
Hazard integrals and event samplers need nothing else from it.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from scenarios.geometry.ruptures import Ruptures
from scenarios.sources import scaling
from scenarios.sources.recurrence import Recurrence

# Kilometres from points (lon, lat) to whatever is at risk.
Remoteness = Callable[[np.ndarray, np.ndarray], np.ndarray]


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

    def fingerprint(self) -> Hashable:
        """Equal for two sources that make the same earthquakes at the same rates."""
        assert self.recurrence is not None
        sample = self.ruptures(self.recurrence.magnitudes[-1:], np.full((1, 3), 0.3))
        arrays = self.outline(), self.recurrence.magnitudes, self.recurrence.rates, sample.patches, sample.rake
        return hash(tuple(np.ascontiguousarray(array).tobytes() for array in arrays))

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
