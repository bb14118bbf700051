"""A region's people and buildings, by unit and building class."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.national import Country
from exposure.uses import is_house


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

    values may also have the structural, nonstructural and contents parts. homes has shape (2, units, classes): the
    shares of the residents who have a dwelling there, and who live in flats. It is None where the use of buildings is
    unknown. is_first_guess says that the buildings are the country's mix.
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
    homes: np.ndarray | None = None
    country: Country | None = None
    is_first_guess: bool = False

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

    def homes_of(self, c: int) -> np.ndarray:
        """`homes` of one class. With no uses, everyone has a dwelling, and all but houses are flats."""
        if self.homes is not None:
            return self.homes[:, :, c]
        return np.outer([1.0, not is_house(self.classes[c])], np.ones(len(self.units)))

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
