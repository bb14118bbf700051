"""A source from the attributes on one row, with reported defaults for those that it lacks."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from regional.errors import suggest
from regional.readers.files.tables.table import key_of
from regional.settings.inputs import Sources
from scenarios.geometry.surface import FaultSurface
from scenarios.sources import recurrence, scaling
from scenarios.sources.base import Source
from scenarios.sources.faults import FaultSource
from scenarios.sources.points import AreaSource, PointSource
from scenarios.sources.recurrence import Recurrence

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


class SourceBuilder:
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
        if "slip_rate" not in record and record.keys() & {"strike_slip_rate", "dip_slip_rate"}:
            record["slip_rate"] = float(np.hypot(record.get("strike_slip_rate", 0), record.get("dip_slip_rate", 0)))
        if record.get("dip_direction", "").lower() in ("v", "vertical"):
            del record["dip_direction"]
            record.setdefault("dip", 90.0)
        if "subduction" in record.get("slip_type", "").lower():
            record.setdefault("region", "Subduction Interface")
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
        # The study's choice is for slip rates. An observed rate or count is of all magnitudes, unless its row says not.
        chosen = record.get("recurrence", self.settings.recurrence if rate is None else "gutenberg_richter")
        shape = "gutenbergrichter" if "event_count" in record else key_of(chosen)
        if shape not in ("gutenbergrichter", "characteristic", "maxmagnitude"):
            raise ValueError(
                f'"{record["recurrence"]}" is no recurrence. Use gutenberg_richter, characteristic or max_magnitude'
            )
        if a_value is not None:
            return recurrence.gutenberg_richter(a_value, b, low, high)
        if rate is None:
            assert moment is not None
            self.defaults.setdefault(f"rates that release the slip's moment ({chosen}, b = {b:g})", []).append(
                record["name"]
            )
            if shape == "maxmagnitude" or high <= low:
                return recurrence.single_magnitude(moment / float(recurrence.moment_nm(high)), high)
            if shape == "characteristic":
                return recurrence.characteristic_from_moment(moment, b, low, high - 0.25)
            return recurrence.exponential_from_moment(moment, b, low, high)
        counted = {"characteristic": "within 0.5 of the largest magnitude", "maxmagnitude": "of the largest magnitude"}
        meaning = f"the rate is that of earthquakes {counted.get(shape, f'of magnitude {low:g} or more')}"
        self.defaults.setdefault(meaning, []).append(record["name"])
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
