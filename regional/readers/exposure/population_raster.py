"""People from a raster: its cells as units, or summed onto polygons."""

from typing import Any

import numpy as np
import shapely

from regional.errors import refusal, some
from regional.readers.files.access import Reading
from regional.readers.files.raster import Raster, read_raster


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
