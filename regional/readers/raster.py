"""GeoTIFF and ASCII grids of population and Vs30."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from regional.errors import refusal, some
from regional.readers import limits, places
from regional.readers.formats import ending
from regional.readers.reading import Reading
from scenarios import sphere


@dataclass(frozen=True)
class Raster:
    """The first band, or a window of it, with NaN for no data."""

    name: str
    values: np.ndarray
    affine: Any
    crs: Any

    def own_coordinates(self, points: np.ndarray) -> np.ndarray:
        return _into(self.crs, points, self.place(0.5 * np.array(self.values.shape)[None])[0, 0])

    def place(self, cells: np.ndarray) -> np.ndarray:
        """Rows of fractional (row, column) as the raster's own (x, y)."""
        a = self.affine
        return cells[:, ::-1] @ np.array([[a.a, a.d], [a.b, a.e]]) + (a.c, a.f)

    def centres(self, cells: np.ndarray) -> np.ndarray:
        return places.transform(self.place(cells + 0.5), self.crs)

    def boxes(self, cells: np.ndarray) -> np.ndarray:
        """Cells as polygons in the raster's own CRS."""
        return shapely.polygons(
            np.stack([self.place(cells + corner) for corner in ((0, 0), (0, 1), (1, 1), (1, 0))], 1)
        )

    def sample(self, points: np.ndarray) -> np.ndarray:
        row, column = np.floor(_cell_of(self.affine, self.own_coordinates(points))).T
        inside = (row >= 0) & (row < self.values.shape[0]) & (column >= 0) & (column < self.values.shape[1])
        out = np.full(len(points), np.nan)
        out[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return out


def _into(crs: Any, points: np.ndarray, middle_x: float) -> np.ndarray:
    own = np.nan_to_num(places.transform(points, 4326, crs), nan=1e12, posinf=1e12, neginf=-1e12)
    if crs.is_geographic:
        own[:, 0] = sphere.unwrap(own[:, 0], middle_x)
    return own


def _cell_of(affine: Any, own: np.ndarray) -> np.ndarray:
    a = ~affine
    return own @ np.array([[a.d, a.a], [a.e, a.b]]) + (a.f, a.c)


def read_raster(reading: Reading, name: str, key: str, crs: Any, around: np.ndarray | None = None) -> Raster:
    """A large raster is read only `around` the given rows of (lon, lat)."""
    import rasterio
    from rasterio.windows import Window

    path, setting = reading.find(name, key), key.split()[0] + " crs"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            source = rasterio.open(path, driver="AAIGrid" if ending(path) == ".asc" else "GTiff")
        with source:
            if source.transform.is_identity or (
                source.crs is None and crs is None and max(map(abs, source.bounds)) > 360
            ):
                raise refusal(path.name, "the raster does not say where it lies", f"Georeference it, or give {setting}")
            system = places.parse_crs(source.crs.to_wkt() if source.crs else crs or 4326, setting)
            low, high = np.zeros(2), np.array(source.shape, float)
            if around is not None and high.prod() > 4e6:
                cells = _cell_of(
                    source.transform, _into(system, around, (source.bounds.left + source.bounds.right) / 2)
                )
                low, high = np.clip((cells.min(axis=0) - 200, cells.max(axis=0) + 200), low, high).round()
            limits.check(path.name, "raster cells to read", (high - low).prod())
            window = Window(low[1], low[0], *(high - low)[::-1])
            values = source.read(1, window=window, masked=True).astype(float).filled(np.nan)
            if source.count > 1:
                reading.log.warn(f"{path.name} has {source.count} bands; the first was read.")
            return Raster(
                path.name, values * source.scales[0] + source.offsets[0], source.window_transform(window), system
            )
    except rasterio.errors.RasterioError as error:
        raise refusal(path.name, f"cannot be read as a raster ({str(error)[:200]})", "Save it as a GeoTIFF") from None


def populated_cells(raster: Raster) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (row, column), and their people."""
    wrong = (raster.values < 0) | np.isinf(raster.values)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        cause = f"{wrong.sum():,} cells have a negative or infinite population, such as {raster.values[row, column]:g}"
        raise refusal(f"{raster.name}, row {row + 1}, column {column + 1}", cause, "Declare that as the no-data value")
    cells = np.argwhere(raster.values > 0)
    return cells, raster.values[cells[:, 0], cells[:, 1]]


def population_onto(reading: Reading, name: str, crs: Any, polygons: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Share each cell's people among the polygons that it overlaps, by area. All of them are placed."""
    raster = read_raster(reading, name, "[exposure] population", crs, shapely.get_coordinates(polygons))
    cells, people = populated_cells(raster)
    shapes, boxes = shapely.make_valid(shapely.transform(polygons, raster.own_coordinates)), raster.boxes(cells)
    unit, cell = shapely.STRtree(boxes).query(shapes, "intersects")
    shapely.prepare(shapes)
    share = np.ones(len(unit))
    cut = ~shapely.contains_properly(shapes[unit], boxes[cell])
    share[cut] = shapely.area(shapely.intersection(shapes[unit[cut]], boxes[cell[cut]])) / shapely.area(
        boxes[cell[cut]]
    )
    sliver = (share < 1e-3) & (share * abs(raster.affine.determinant) < 1e-3 * shapely.area(shapes)[unit])
    unit, cell, share = unit[~sliver], cell[~sliver], share[~sliver]
    covered = np.bincount(cell, share, len(people))
    population = np.bincount(unit, people[cell] * share / covered[cell], len(polygons))
    inside, outside = people[covered > 0].sum(), people[covered == 0].sum()
    reading.log.understood["Population raster"] = (
        f"{inside:,.0f} people in cells on the units, {population.sum():,.0f} placed"
    )
    rows, columns = raster.values.shape
    extent = shapely.Polygon(raster.place(np.array([(0, 0), (0, columns), (rows, columns), (rows, 0)])))
    shapely.prepare(extent)
    off = ~shapely.contains(extent, shapes)
    off[off] = shapely.area(shapely.difference(shapes[off], extent)) > 0.01 * shapely.area(shapes[off])
    if off.any():
        reading.log.warn(
            f"{off.sum():,} units reach beyond {raster.name}, and get nobody there: {some(list(ids[off]))}."
        )
    if outside:
        reading.log.warn(f"{raster.name}: {outside:,.0f} people in cells that touch no unit are outside the study.")
    if (edge := people[(covered > 0) & (covered < 0.5)].sum()) > 0.01 * inside:
        reading.log.warn(f"{raster.name}: {edge:,.0f} people in cells mostly outside the units were placed in them.")
    return population
