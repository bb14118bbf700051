"""People, buildings, floor area and value on each row of an exposure or building table."""

from dataclasses import dataclass

import numpy as np

from regional.damage import tables
from regional.errors import refusal, some
from regional.readers.exposure.building_rows import MEASURE_WORDS
from regional.readers.exposure.geo_units import population_column
from regional.readers.files.header_units import SQUARE_METRES
from regional.readers.files.tables.table import Table, key_of
from regional.settings.inputs import Exposure

FLOOR_AREA = ("floorarea", "flooraream2", "totalareasqm", "grossfloorarea")
_VALUE = ("value", "replacementvalue", "replacementcost", "buildingvalue")
_USE = ("occupancy", "occupancyclass", "hazususage", "hazusoccupancy", "use")
_BROAD_USES = {
    "RES": "RES1",
    "COM": "COM1",
    "IND": "IND1",
    "RESIDENTIAL": "RES1",
    "COMMERCIAL": "COM1",
    "INDUSTRIAL": "IND1",
    "RES3": "RES3A",
}


def listing(figures: float | dict[str, float]) -> str:
    return (
        ", ".join(f"{name} {value:g}" for name, value in figures.items())
        if isinstance(figures, dict)
        else f"{figures:g}"
    )


@dataclass
class Quantities:
    """Each method gives None where the table does not have that quantity."""

    table: Table
    settings: Exposure

    def people(self) -> np.ndarray | None:
        table, settings, log = self.table, self.settings, self.table.log
        if settings.people_per_m2 is not None:
            log.assume(f"People per square metre of floor: {listing(settings.people_per_m2)}.")
            return self._floor_area() * self._density(settings.people_per_m2)
        column = population_column(table, settings)
        stand_in = settings.night or next(iter(table.metadata.get("periods", "").split()), None)
        if column is None and stand_in and table.has(stand_in):
            column = table.need("population", (), stand_in)
        if column is None:
            return None
        log.understood["Population"] = f'column "{column}"'
        remedy, mark = (
            "Fill it in, or set [exposure] blank_population = 0",
            None if settings.blank_population is None else -1,
        )
        people = table.numbers(column, 0, 1e10, blank=mark, remedy=remedy, kind="count")
        if (blank := people == -1).any():
            people[blank] = settings.blank_population
            log.warn(f"{table.place(blank, column)}: a blank population was taken as {settings.blank_population:g}.")
        if len(people) > 3 and (whole := np.abs(2 * people - people.sum()) < 1e-3 * people).any():
            log.warn(
                f"{table.place(whole, column)}: this equals the sum of the other rows. Remove it if it is a total."
            )
        return people

    def present(self, column: str, setting: str) -> np.ndarray:
        """People there at one time of day."""
        return self.table.numbers(self.table.need(column, (), column, setting), 0, kind="count")

    def counts(self) -> np.ndarray | None:
        column = self.table.find(MEASURE_WORDS["counts"], self.settings.count, "[exposure] count", first=True)
        if column is None or not (self.settings.count or self.table.is_numeric(column)):
            return None
        if key_of(column) == "number" and not (self.settings.count or self.table.has("taxonomy")):
            self.table.log.warn(
                f'"{column}" is read as a number of buildings. Confirm that with [exposure] count, or rename it.'
            )
        self.table.log.understood["Number of buildings"] = f'column "{column}"'
        return self.table.numbers(column, 0)

    def has_values(self) -> bool:
        settings = self.settings
        if settings.value_per_m2 is not None:
            return (
                self.table.has(settings.floor_area)
                if settings.floor_area
                else self.table.find(FLOOR_AREA, first=True) is not None
            )
        if settings.value:
            return self.table.has(settings.value)
        column = self.table.find(_VALUE, first=True)
        return column is not None and key_of(column) not in map(key_of, (settings.amount, settings.population))

    def values(self) -> np.ndarray:
        """Replacement values. A table without them is refused."""
        table, rate = self.table, self.settings.value_per_m2
        if isinstance(rate, str):
            return self._floor_area() * table.numbers(
                table.need("value", (), rate, "[exposure] value_per_m2"), 0, units=None
            )
        if rate is not None:
            return self._floor_area() * rate
        column = table.need("value", _VALUE, self.settings.value, "[exposure] value")
        table.log.understood["Value"] = f'column "{column}"'
        return table.numbers(column, 0)

    def occupancies(self) -> np.ndarray:
        """The Hazus occupancy that prices each row's repairs."""
        uses, known = self._uses(), {name: name for name in tables.occupancies()} | _BROAD_USES
        uses = np.full(len(self.table), "") if uses is None else uses
        if set(uses) - known.keys():
            self.table.log.assume("Buildings with no Hazus occupancy are repaired like houses (RES1).")
        return np.array([known.get(use, "RES1") for use in uses], object)

    def _floor_area(self) -> np.ndarray:
        """Square metres of all the buildings that each row stands for."""
        column = self.table.need("floor area", FLOOR_AREA, self.settings.floor_area, "[exposure] floor_area")
        counts = None if "total" in key_of(column) else self.counts()
        if counts is not None:
            self.table.log.assume(f'"{column}" is the floor area of one building, and is multiplied by their number.')
        return self.table.numbers(column, 0, units=SQUARE_METRES) * (1 if counts is None else counts)

    def _uses(self) -> np.ndarray | None:
        column = self.table.find(_USE, self.settings.occupancy, "[exposure] occupancy", first=True)
        return np.array([text.upper() for text in self.table.text(column)], object) if column else None

    def _density(self, density: float | dict[str, float]) -> np.ndarray | float:
        """A table of densities is matched on the longest start of each use."""
        if not isinstance(density, dict):
            return density
        if (uses := self._uses()) is None:
            raise refusal(
                "[exposure] people_per_m2", "a table of densities needs a column of uses", "Name it with occupancy"
            )
        starts = {start.upper(): value for start, value in sorted(density.items(), key=lambda item: -len(item[0]))}
        by_use = {
            use: next((v for s, v in starts.items() if use.startswith(s)), starts.get("DEFAULT")) for use in set(uses)
        }
        if missing := sorted(use for use, value in by_use.items() if value is None):
            raise refusal(
                "[exposure] people_per_m2", f"there is no density for {some(missing)}", "Add them, or default"
            )
        return np.array([by_use[use] for use in uses])
