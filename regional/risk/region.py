"""The exposure on its ground: what the shaking is computed for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from exposure.model import Exposure
from scenarios.geometry import sphere
from scenarios.geometry.sphere import Sites


@dataclass(frozen=True)
class Region:
    """`vs30` is each unit's, in m/s, or None for a study with no soil."""

    exposure: Exposure
    vs30: np.ndarray | None
    site_terms: dict[str, np.ndarray] = field(default_factory=dict)

    @cached_property
    def sites(self) -> Sites:
        lon, lat = (self.exposure.units[axis].to_numpy() for axis in ("lon", "lat"))
        return Sites(lon, lat, np.full(len(lon), np.nan) if self.vs30 is None else self.vs30, self.site_terms)

    @property
    def people(self) -> np.ndarray:
        """Each unit's residents."""
        return self.exposure.units["population"].to_numpy()

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The centre of population."""
        return sphere.centroid(self.sites.lon, self.sites.lat, self.people)
