"""Faults, zones and point sources in a GIS file or a table, with the attributes of GEM and Geoscience Australia."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regional.errors import refusal, some, suggest
from regional.readers import limits, markup, places
from regional.readers.formats import read_table
from regional.readers.reading import Reading
from regional.readers.table import Table, key_of
from regional.settings.inputs import Sources
from scenarios import recurrence, scaling
from scenarios.recurrence import Recurrence
from scenarios.sources import AreaSource, FaultSource, PointSource, Source
from scenarios.surface import FaultSurface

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
        ("slipratemmyr", "slipratemmperyear", "slipmmyr", "netsliprate", "netslipr", "slrtlt", "slipratemmyr"),
    ),
    "magnitudes": (None, ()),
    "rates": (None, ()),
    "recurrence": (None, ()),
    "scaling": (None, ("magscalerel",)),
    "region": (None, ("tectonicregion", "gmmtrt")),
}
_COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_SLIP_TYPES = {
    "reverse": 90,
    "thrust": 90,
    "subduction": 90,
    "normal": -90,
    "dextral": 180,
    "right": 180,
    "sinistral": 0,
    "left": 0,
    "strike": 0,
}
_ENDS = (
    ("lon1", "lonstart", "startlon", "x1"),
    ("lat1", "latstart", "startlat", "y1"),
    ("lon2", "lonend", "endlon", "x2"),
    ("lat2", "latend", "endlat", "y2"),
)


def azimuth(direction: str | float) -> float:
    """Degrees from north for "NW", "north-west" or 315."""
    text = re.sub(r"[ _-]", "", str(direction).upper())
    for word in ("NORTH", "SOUTH", "EAST", "WEST"):
        text = text.replace(word, word[0])
    if text in _COMPASS:
        return 22.5 * _COMPASS.index(text)
    if re.fullmatch(r"\d+([.,]\d*)?", text) and float(text.replace(",", ".")) <= 360:
        return float(text.replace(",", "."))
    raise ValueError(f'the dip direction "{direction}" is not a compass point or an azimuth. Write, say, NW or 315')


def _shapes(table: Table, settings: Sources) -> tuple[Table, np.ndarray]:
    """Shapes from geometry, two end points, or a point on each row. Rows that share a name are a fault's vertices."""
    if places.has_shapes(table):
        return table, places.read_shapes(table, settings.crs, "[sources] crs")
    ends = [table.find(names, first=True) for names in _ENDS]
    if all(ends):
        pairs = [places.read_points(table, settings.crs, "[sources]", *pair) for pair in (ends[:2], ends[2:])]
        return table, shapely.linestrings(np.stack(pairs, axis=1))
    points = places.read_points(table, settings.crs, "[sources]")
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
        used.append(f'{name} "{column}"')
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
        values = replace(table, columns=table.columns | {column: cells}).numbers(column, *span, blank=np.nan)
        if name == "slip_rate":
            per_myr = settings.slip_rate_units == "m/Myr" or (
                not settings.slip_rate_units and re.search("sl_?rt|m/m(yr|a)", column.lower())
            )
            values = np.abs(values) / (1000 if per_myr else 1)
            table.complain(
                values > 200,
                column,
                "faster than any fault slips",
                'Set [sources] slip_rate_units = "m/Myr" if that is the unit',
            )
            table.log.assume(
                f'Slip rates in "{column}" are {"metres per million years" if per_myr else "millimetres a year"}.'
            )
        found[name] = [None if np.isnan(value) else value for value in values.tolist()]
    table.log.understood[f"{table.name}: attributes"] = ", ".join(used) or "none"
    return [{name: cells[row] for name, cells in found.items() if cells[row] is not None} for row in range(len(table))]


class _Builder:
    """Makes sources from records, and remembers which took which default."""

    def __init__(self, settings: Sources) -> None:
        self.settings = settings
        self.defaults: dict[str, list[str]] = {}

    def _get(self, record: dict, name: str, default: Any, said: str = "") -> Any:
        """The row's value, else the study's, else a default that is reported."""
        value = record.get(name, getattr(self.settings, name, None))
        if value is None:
            self.defaults.setdefault(said or f"{name} = {default}", []).append(record["name"])
        return default if value is None else value

    def _scaling(self, record: dict) -> str:
        name = self._get(record, "scaling", scaling.DEFAULT)
        known = {key_of(one): one for one in scaling.RELATIONS}
        if key_of(name) not in known:
            raise ValueError(f'the scaling relation "{name}" is not supported. {suggest(name, scaling.RELATIONS)}')
        return known[key_of(name)]

    def _rake(self, record: dict) -> float:
        if "rake" not in record and "slip_type" in record:
            words = re.findall("[a-z]+", record["slip_type"].lower())
            if rakes := [_SLIP_TYPES[word] for word in words if word in _SLIP_TYPES]:
                return rakes[0]
        steep = record.get("dip", self.settings.dip or 45) >= 80
        rake = self._get(record, "rake", 0 if steep else 90, "strike-slip faulting" if steep else "reverse faulting")
        return rake - 360 if rake > 180 else rake

    def build(self, record: dict, shape: shapely.Geometry) -> Source:
        rake, relation = self._rake(record), self._scaling(record)
        common: dict = {
            "name": record["name"],
            "scaling": relation,
            "aspect_ratio": self.settings.aspect_ratio,
            "region": record.get("region", ""),
        }
        top, bottom = record.get("top_km", self.settings.top_km or 0.0), self._get(record, "bottom_km", 15.0)
        usual_dip = 90.0 if abs(np.sin(np.radians(rake))) < 0.7 else 45.0 if rake > 0 else 60.0
        if shapely.get_dimensions(shape) == 1:
            if not ("dip" in record or "slip_type" in record or self.settings.dip):
                raise ValueError("the fault has no dip. Fill it in, or set [sources] dip for all such faults")
            toward = azimuth(record["dip_direction"]) if "dip_direction" in record else None
            dip = self._get(record, "dip", usual_dip)
            surface = FaultSurface(_trace(shape), dip, top, bottom, toward)
            if surface.reversed:
                self.defaults.setdefault("the stated dip direction, against the order of the trace", []).append(
                    record["name"]
                )
            elif toward is None and dip < 90:
                self.defaults.setdefault("a dip to the right of the trace", []).append(record["name"])
            if "magnitudes" not in record:
                fitting = min(scaling.magnitude_of(relation, surface.area_km2, rake), 9.6)
                record["max_magnitude"] = self._get(
                    record, "max_magnitude", fitting, "the largest magnitude that fits the fault's area"
                )
            rates = self._recurrence(record, surface.area_km2)
            largest = record.get("max_magnitude") or (rates.max_magnitude if rates else 0.0)
            return FaultSource(surface=surface, rake=rake, max_magnitude=largest, recurrence=rates, **common)
        strikes = (
            [record["strike"]]
            if "strike" in record
            else self._get(record, "strike", [0, 60, 120, 180, 240, 300], "any strike")
        )
        dip = self._get(record, "dip", usual_dip)
        planes = np.array([[1 / len(strikes), strike, dip, rake] for strike in strikes])
        depths = np.array([[1.0, self._get(record, "depth_km", (top + bottom) / 2, "hypocentres at mid-depth")]])
        kind = AreaSource if shape.area else PointSource
        geometry = shape if shape.area else shape.centroid
        return kind(
            geometry=geometry,
            planes=planes,
            depths=depths,
            top_km=top,
            bottom_km=bottom,
            recurrence=self._recurrence(record, None),
            **common,
        )

    def _recurrence(self, record: dict, area_km2: float | None) -> Recurrence | None:
        rates = self._unscaled(record, area_km2)
        return rates and replace(rates, rates=rates.rates * record.get("rate_factor", 1.0))

    def _unscaled(self, record: dict, area_km2: float | None) -> Recurrence | None:
        if "magnitudes" in record:
            return Recurrence(*(_listed(record.get(key, "")) for key in ("magnitudes", "rates")))
        rate, a_value = record.get("rate"), record.get("a_value", np.log10(record["n0"]) if record.get("n0") else None)
        if "event_count" in record:
            if "observed_years" not in record:
                raise ValueError("a count of events needs the years observed. Add observed_years")
            rate = recurrence.bayesian_rate(record["event_count"], record["observed_years"])
        moment = (
            recurrence.moment_rate_nm(record["slip_rate"], area_km2) if area_km2 and record.get("slip_rate") else None
        )
        if rate is None and a_value is None and moment is None:
            return None
        if "max_magnitude" not in record:
            raise ValueError("it has a rate but no largest magnitude. Add max_magnitude")
        b, low, high = (
            self._get(record, "b_value", 1.0),
            self._get(record, "min_magnitude", 4.5),
            record["max_magnitude"],
        )
        shape = key_of(record.get("recurrence", self.settings.recurrence))
        if shape not in ("gutenbergrichter", "characteristic", "maxmagnitude"):
            raise ValueError(
                f'"{record["recurrence"]}" is no recurrence. Use gutenberg_richter, characteristic or max_magnitude'
            )
        if a_value is not None:
            return recurrence.gutenberg_richter(a_value, b, low, high)
        if rate is None:
            assert moment is not None
            self.defaults.setdefault(
                f"rates that release the slip's moment ({self.settings.recurrence}, b = {b:g})", []
            ).append(record["name"])
            if shape == "maxmagnitude" or high <= low:
                return recurrence.single_magnitude(moment / float(recurrence.moment_nm(high)), high)
            if shape == "characteristic":
                return recurrence.characteristic_from_moment(moment, b, low, high - 0.25)
            return recurrence.exponential_from_moment(moment, b, low, high)
        if shape == "characteristic":
            return recurrence.characteristic(rate, b, low, high - 0.25)
        return (
            recurrence.single_magnitude(rate, high)
            if shape == "maxmagnitude"
            else recurrence.from_total_rate(rate, b, low, high)
        )


def _listed(text: str) -> np.ndarray:
    try:
        return np.array([float(word) for word in re.split(r"[\s;|]+|,\s", text.strip("[] ")) if word])
    except ValueError:
        raise ValueError(
            f'"{text[:40]}" is not a list of numbers. Part them with spaces, and use decimal points'
        ) from None


def _trace(shape: shapely.Geometry) -> np.ndarray:
    """One line of vertices. Separate parts are chained along the longest one's direction."""
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(shape)]
    longest = max(parts, key=lambda part: np.linalg.norm(part[-1] - part[0]))
    direction = longest[-1] - longest[0]
    parts = [part if (part[-1] - part[0]) @ direction >= 0 else part[::-1] for part in parts]
    return np.vstack(sorted(parts, key=lambda part: part.mean(axis=0) @ direction))


def read_sources(reading: Reading, name: str, settings: Sources) -> list[Source]:
    table = read_table(
        reading, name, "[sources] file", settings.layer, ("dip", "averagedip", "mmax", "bvalue"), "[sources] layer"
    )
    table, shapes = _shapes(table, settings)
    limits.check(table.name, "sources", len(table))
    with reading.log.stage():
        records = _records(table, settings)
    builder, sources = _Builder(settings), []
    for row, (record, shape) in enumerate(zip(records, shapes, strict=True)):
        record.setdefault("name", f"Source {table.rows[row]}")
        with reading.log.collecting(), markup.within(f'{table.place(np.array([row]))} ("{record["name"]}")'):
            sources.append(builder.build(record, shape))
    for default, names in builder.defaults.items():
        reading.log.assume(
            f"{table.name}: {default}, for {'every source' if len(names) == len(records) else some(names)}."
        )
    return sources
