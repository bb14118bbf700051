"""USGS ShakeMap grid.xml: recorded motion at the ground surface, and its uncertainty."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from regional.readers.files import xml_tree
from regional.readers.files.access import Reading
from scenarios import imt as imts
from scenarios.fields.sampler import NO_MOTION
from scenarios.geometry import sphere

_PER_UNIT = {"pctg": 100.0, "%g": 100.0, "g": 1.0, "cms": 1.0, "cm/s": 1.0}


@dataclass(frozen=True)
class Grid:
    """Layers of shape (latitudes, longitudes), both rising."""

    lon: np.ndarray
    lat: np.ndarray
    layers: dict[str, np.ndarray]

    def at(self, layer: str, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Bilinear values; NaN outside the grid."""
        from scipy.interpolate import RegularGridInterpolator

        interpolate = RegularGridInterpolator((self.lat, self.lon), self.layers[layer], bounds_error=False)
        return interpolate((lat, sphere.unwrap(lon, self.lon.mean())))


@dataclass(frozen=True)
class ShakeMap:
    """`motion` has ln g by measure, and `sigma` whichever standard deviations are given.

    `stated_sigma` serves where none is. Its default is the scatter that the published Hazus curves hold.
    """

    magnitude: float | None
    epicentre: tuple[float, float] | None
    motion: Grid
    sigma: Grid
    stated_sigma: float = 0.5

    def sigma_at(self, imt: str, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The measure's own, or else the first that is given."""
        if not self.sigma.layers:
            return np.full(len(lon), self.stated_sigma)
        return np.nan_to_num(
            self.sigma.at(imt if imt in self.sigma.layers else next(iter(self.sigma.layers)), lon, lat)
        )

    def ln_motion(self, imt: str, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return np.nan_to_num(self.motion.at(imt, lon, lat), nan=NO_MOTION)


def _grids(root: Element) -> tuple[Grid, Grid]:
    fields = {field.get("name", "").upper(): field for field in root.iter("grid_field")}
    data = np.array(xml_tree.words(root, "grid_data"), float)
    if not {"LON", "LAT"} <= fields.keys() or len(data) % len(fields):
        raise ValueError("the grid_data do not match the grid_field list")
    index = {name: int(xml_tree.attributes(field, "index")[0]) - 1 for name, field in fields.items()}
    if sorted(index.values()) != list(range(len(fields))) or not np.isfinite(data).all():
        raise ValueError("the grid has a repeated field index, or a value that is not finite")
    columns = {name: data[at :: len(fields)] for name, at in index.items()}
    lon, column = np.unique(sphere.unwrap(columns["LON"], columns["LON"][0]).round(6), return_inverse=True)
    lat, row = np.unique(columns["LAT"], return_inverse=True)
    if len(lon) * len(lat) != len(row) or min(len(lon), len(lat)) < 2:
        raise ValueError("the points do not fill a grid. Download the file again")
    motion, sigma = {}, {}
    for name, values in columns.items():
        if (imt := imts.parse(name.removeprefix("STD"))) is None:
            continue
        layer = np.empty((len(lat), len(lon)))
        layer[row, column] = values
        units = fields[name].get("units", "").lower().strip()
        if name.startswith("STD"):
            sigma[imt] = np.maximum(layer, 0)
        elif units in _PER_UNIT:
            motion[imt] = np.log(np.maximum(layer / _PER_UNIT[units], 1e-9))
        else:
            raise ValueError(f'{name} is in "{units}". Give it in pctg or g')
    return Grid(lon, lat, motion), Grid(lon, lat, sigma)


def read_shakemap(reading: Reading, name: str, uncertainty: str | None, key: str) -> ShakeMap:
    root = xml_tree.read_xml(reading, name, f"{key} shakemap")
    with xml_tree.within(Path(name).name, "Give a ShakeMap grid.xml"):
        motion, sigma = _grids(root)
        event = root.find("event")
        magnitude = xml_tree.attributes(event, "magnitude")[0] if event is not None and event.get("magnitude") else None
        if magnitude is not None and not 3 <= magnitude <= 9.6:
            raise ValueError(f"the magnitude is {magnitude:g}. Give one from 3 to 9.6")
        place = xml_tree.attributes(event, "lon", "lat") if event is not None and event.get("lon") else None
    if uncertainty:
        with xml_tree.within(Path(uncertainty).name, "Give a ShakeMap uncertainty.xml"):
            sigma = _grids(xml_tree.read_xml(reading, uncertainty, f"{key} uncertainty"))[1]
    return ShakeMap(magnitude, (place[0], place[1]) if place else None, motion, sigma)
