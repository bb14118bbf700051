"""A region's people and buildings, by unit and building class."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass


@dataclass(frozen=True)
class Period:
    """People in or beside buildings, shape (units, classes), during a share `weight` of the year."""

    name: str
    weight: float
    people: np.ndarray
    indoors: float


@dataclass(frozen=True)
class Exposure:
    """units has id, name, lon, lat, population and area_km2 (NaN if unknown); groups has one column per grouping.

    residents and buildings have shape (units, classes). values has rows of unit and class positions, Hazus
    occupancy and replacement value. geometry holds polygons in degrees, with longitudes that do not jump. usual_time
    is the time of day of an earthquake that names none.
    """

    units: pd.DataFrame
    groups: pd.DataFrame
    classes: tuple[BuildingClass, ...]
    residents: np.ndarray
    periods: tuple[Period, ...]
    geometry: np.ndarray | None = None
    buildings: np.ndarray | None = None
    values: pd.DataFrame | None = None
    usual_time: str | None = None

    @property
    def population(self) -> float:
        return float(self.units["population"].sum())

    @property
    def code_level(self) -> str:
        """The one level of all classes, "mixed" if they differ, or "" for the user's own functions."""
        levels = {one.code_level for one in self.classes}
        return levels.pop() if len(levels) == 1 else "mixed"

    @property
    def occupants(self) -> np.ndarray:
        """The most people that each unit's classes hold, residents or not."""
        return np.max([self.residents, *(period.people for period in self.periods_at(None))], axis=0)

    def periods_at(self, time: str | None) -> tuple[Period, ...]:
        """The period of that name with all the weight; otherwise every period that has some."""
        named = tuple(replace(period, weight=1.0) for period in self.periods if period.name == time)
        return named or tuple(period for period in self.periods if period.weight > 0)

    def with_class_factors(self, factors: np.ndarray) -> "Exposure":
        """Each class's people multiplied by a factor, then each unit scaled back to the people that it had."""

        def shifted(people: np.ndarray) -> np.ndarray:
            scaled = people * factors
            return scaled * (people.sum(1) / np.maximum(scaled.sum(1), 1e-300))[:, None]

        periods = tuple(replace(period, people=shifted(period.people)) for period in self.periods)
        return replace(self, residents=shifted(self.residents), periods=periods)
