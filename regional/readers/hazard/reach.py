"""Which of a file's sources can matter here. A worldwide file serves one city: the rest are counted and left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regional.errors import Log
from regional.readers.files import coordinates
from regional.readers.files.tables.table import key_of

_MARGIN_KM = 15.0  # for thinned sites and straightened edges


@dataclass(frozen=True)
class Reach:
    """`points` are rows of (lon, lat) that cover the sites. `named` are the faults that earthquakes ask for."""

    points: np.ndarray
    km: float
    named: Sequence[str] = ()

    def keeps(self, shapes: np.ndarray, across_km: np.ndarray, names: Sequence[str], file: str, log: Log) -> np.ndarray:
        """`across_km` is how far each source may lie to the side of its shape.

        If none is within reach, the nearest stays, as does the nearest to the swapped position: the checks then say
        why.
        """
        distance = coordinates.distance_to_shapes_km(shapes, self.points) - across_km
        wanted = tuple(map(key_of, self.named))
        keep = (distance <= self.km + _MARGIN_KM) | np.array([key_of(name).startswith(wanted) for name in names])
        if not keep.any():
            keep[distance.argmin()] = True
            if (np.abs(self.points[:, 0]) <= 90).all():
                keep[coordinates.distance_to_shapes_km(shapes, self.points[:, ::-1]).argmin()] = True
        if not keep.all():
            log.assume(
                f"{file}: {(~keep).sum():,} of its {len(keep):,} sources lie beyond {self.km:g} km, and are left out."
            )
        return keep
