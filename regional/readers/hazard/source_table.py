"""Faults, zones and point sources in a GIS file or a table, with the attributes of GEM and Geoscience Australia."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regional.errors import refusal, some, suggest
from regional.readers.files import coordinates, limits, xml_tree
from regional.readers.files.access import Reading
from regional.readers.files.header_units import KILOMETRES, PER_YEAR, SLIP_MM_PER_YEAR, unit_of
from regional.readers.files.tables.formats import read_table
from regional.readers.files.tables.table import Table, key_of
from regional.readers.hazard.source_from_row import SourceBuilder
from regional.settings.inputs import Sources
from scenarios.sources.base import Source

# Each attribute's allowed range (None for text) and its other headers; shapefiles cut headers to ten letters.
ATTRIBUTES: dict[str, tuple[tuple[float, float] | None, tuple[str, ...]]] = {
    "name": (None, ("faultname", "fault", "srcname", "source", "fzname", "catalogid", "id")),
    "dip": ((1e-6, 90), ("averagedip", "averagedi", "dipdeg", "prefdip")),
    "dip_direction": (None, ("dipdir",)),
    "rake": ((-180, 360), ("averagerake", "averagera", "rakedeg", "prefrke")),
    "slip_type": (None, ("mechanism", "sense")),
    "strike": ((0, 360), ("prefstk",)),
    "top_km": (
        (0, 700),
        ("top", "upperseisdepth", "upperseis", "upperseismodepth", "upperdepth", "upperdepthkm", "usd"),
    ),
    "bottom_km": (
        (0, 700),
        (
            "bottom",
            "lowerseisdepth",
            "lowerseis",
            "lowerseismodepth",
            "lowerseism",
            "lowerdepth",
            "lowerdepthkm",
            "lsd",
        ),
    ),
    "depth_km": ((0, 700), ("depbest", "hypocentredepthkm", "hypodepth", "depth")),
    "min_magnitude": ((0, 9.6), ("mmin", "minmag")),
    "max_magnitude": ((3, 9.6), ("mmax", "maxmag", "mmaxbest", "mmaxderived", "mmaxderiv", "mwmax")),
    "b_value": ((0.01, 3), ("b", "bvalbest", "bval")),
    "a_value": ((-10, 12), ("a", "aval")),
    "n0": ((0, 1e12), ("n0best",)),
    "rate": ((0, 1e4), ("annualrate",)),
    "rate_factor": ((0, 100), ("rteadjf",)),
    "event_count": ((0, 1e7), ("events", "nevents")),
    "observed_years": ((1e-3, 1e7), ("catalogueyears", "years")),
    "slip_rate": (
        (-2e5, 2e5),
        ("slipratemmyr", "slipratemmperyear", "slipmmyr", "netsliprate", "netslipr", "slrtlt"),
    ),
    "strike_slip_rate": ((-2e5, 2e5), ("strikesli",)),
    "dip_slip_rate": ((-2e5, 2e5), ("dipslipr",)),
    "magnitudes": (None, ()),
    "rates": (None, ()),
    "recurrence": (None, ()),
    "scaling": (None, ("magscalerel",)),
    "region": (None, ("tectonicregion", "gmmtrt")),
}
_UNITS = {"km": KILOMETRES, "rate": PER_YEAR}  # by the last word of the attribute
_ENDS = (
    ("lon1", "lonstart", "startlon", "x1"),
    ("lat1", "latstart", "startlat", "y1"),
    ("lon2", "lonend", "endlon", "x2"),
    ("lat2", "latend", "endlat", "y2"),
)


def _shapes(table: Table, settings: Sources) -> tuple[Table, np.ndarray]:
    """Shapes from geometry, two end points, or a point on each row. Rows that share a name are a fault's vertices."""
    if coordinates.has_shapes(table):
        return table, coordinates.read_shapes(table, settings.crs, "[sources] crs")
    ends = [table.find(names, first=True) for names in _ENDS]
    if all(ends):
        pairs = [coordinates.read_points(table, settings.crs, "[sources]", *pair) for pair in (ends[:2], ends[2:])]
        return table, shapely.linestrings(np.stack(pairs, axis=1))
    points = coordinates.read_points(table, settings.crs, "[sources]")
    column = table.find(("name", *ATTRIBUTES["name"][1]), settings.columns.get("name"), "[sources] columns", first=True)
    names = (
        pd.Series(table.text(column)).replace("", None).ffill().fillna("").str.casefold()
        if column
        else pd.Series(table.rows)
    )
    groups = list(names.groupby(names, sort=False).indices.values())
    shapes = [shapely.LineString(points[rows]) if len(rows) > 1 else shapely.Point(points[rows[0]]) for rows in groups]
    return table.subset(np.array([rows[0] for rows in groups])), np.array(shapes)


def _records(table: Table, settings: Sources) -> list[dict[str, Any]]:
    """Each row's known attributes. GEM writes numbers as "(likely, least, most)"; others write -999 for unset."""
    for name in settings.columns.keys() - ATTRIBUTES:
        raise refusal("[sources] columns", f'"{name}" is no attribute', suggest(name, ATTRIBUTES))
    found, used = {}, []
    for name, (span, aliases) in ATTRIBUTES.items():
        column = table.find((key_of(name), *aliases), settings.columns.get(name), "[sources] columns", first=True)
        if column is None:
            continue
        used.append(name if column == name else f'{name} from "{column}"')
        texts = table.text(column)
        if span is None:
            found[name] = [None if text.lower() in ("", "none", "nan", "null") else text for text in texts]
            continue
        cells = table.columns[column].astype(object)
        cells[np.isin(texts, ("-999", "-999.0", "-9999", "999", "999.0"))] = ""
        for row in np.flatnonzero([text.startswith("(") for text in texts]):
            likely, *bounds = [part.strip() for part in texts[row].strip("()").split(",")]
            try:
                cells[row] = (
                    float(likely) if likely else np.mean([float(b) for b in bounds]) if all(bounds) and bounds else ""
                )
            except ValueError:
                continue  # reported as not a number below
        units = _UNITS.get(name.rpartition("_")[2], {})
        if name.endswith("slip_rate"):
            units = SLIP_MM_PER_YEAR
        values = replace(table, columns=table.columns | {column: cells}).numbers(
            column, *span, blank=np.nan, units=units
        )
        if name.endswith("slip_rate"):
            usual = "m/Myr" if key_of(column).startswith("slrt") else "mm/yr"
            unit = unit_of(column) if unit_of(column) in units else settings.slip_rate_units or usual
            values = np.abs(values) * (1 if unit == unit_of(column) else units[unit.lower()])
            remedy = 'Set [sources] slip_rate_units = "m/Myr" if that is the unit'
            table.complain(values > 200, column, "faster than any fault slips", remedy)
            table.log.assume(f'Slip rates in "{column}" are in {unit}.')
        found[name] = [None if np.isnan(value) else value for value in values.tolist()]
    table.log.understood[f"{table.name}: attributes"] = ", ".join(used) or "none"
    return [{name: cells[row] for name, cells in found.items() if cells[row] is not None} for row in range(len(table))]


def read_sources(reading: Reading, name: str, settings: Sources) -> list[Source]:
    table = read_table(
        reading, name, "[sources] file", settings.layer, ("dip", "averagedip", "mmax", "bvalue"), "[sources] layer"
    )
    table, shapes = _shapes(table, settings)
    limits.check(table.name, "sources", len(table))
    with reading.log.stage():
        records = _records(table, settings)
    builder, sources = SourceBuilder(settings), []
    for row, (record, shape) in enumerate(zip(records, shapes, strict=True)):
        record.setdefault("name", f"Source {table.rows[row]}")
        with reading.log.collecting(), xml_tree.within(f'{table.place(np.array([row]))} ("{record["name"]}")'):
            sources.append(builder.build(record, shape))
    for default, names in builder.defaults.items():
        reading.log.assume(
            f"{table.name}: {default}, for {'every source' if len(names) == len(records) else some(names)}."
        )
    return sources
