"""[exposure]: units and their building mix become people, buildings and value by unit and class."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.model import Exposure
from regional.damage import tables
from regional.errors import InputError, refusal, some
from regional.readers import limits
from regional.readers.buildings import Mix, read_mix
from regional.readers.entries import MEASURE_WORDS, Entries, class_column, classify
from regional.readers.formats import RASTERS, ending
from regional.readers.periods import read_periods
from regional.readers.raster import population_onto
from regional.readers.reading import Reading
from regional.readers.table import Table, key_of
from regional.readers.taxonomy import Classifier, read_mapping
from regional.readers.units import POPULATION, Units, locate, population_column, read_rows
from regional.settings import inputs

_FLOOR_AREA = ("floorarea", "flooraream2", "totalareasqm", "grossfloorarea")
_VALUE = ("value", "replacementvalue", "replacementcost", "buildingvalue")
_USE = ("occupancy", "occupancyclass", "hazususage", "hazusoccupancy", "use")
_USES = {"res": "RES1", "com": "COM1", "ind": "IND1", "residential": "RES1", "commercial": "COM1", "industrial": "IND1"}


class ExposureReader:
    """Reads in two steps, so that the soil can be checked even if the buildings have a problem.

    `functions` names the user's damage functions, or is None for Hazus.
    """

    def __init__(self, reading: Reading, settings: inputs.Exposure, functions: Collection[str] | None) -> None:
        self.reading, self.settings, self.log = reading, settings, reading.log
        table = read_rows(reading, settings)
        self._classifier = Classifier(reading, settings, read_mapping(reading, settings), functions)
        self._class_column = None if settings.buildings else class_column(table, settings, self._classifier)
        self.people: np.ndarray | None = None
        from_raster = ending(settings.population or "") in RASTERS
        try:
            self.people = None if from_raster else self._people_by_row(table)
        except InputError as error:  # go on with stand-in people, to find the other problems too
            self.log.problems += error.problems
            self.people = np.ones(len(table))
        self.units: Units = locate(table, settings, self._class_column is not None)
        if from_raster:
            if self.units.geometry is None or len(self.units) < len(table):
                raise refusal(
                    "[exposure] population",
                    "a raster needs one polygon for each unit",
                    "Give polygons, or the raster as units",
                )
            self.people = population_onto(reading, settings.population or "", settings.crs, self.units.geometry)

    def _counts(self, table: Table) -> np.ndarray | None:
        column = table.find(MEASURE_WORDS["counts"], self.settings.count, "[exposure] count", first=True)
        if column:
            self.log.understood["Number of buildings"] = f'column "{column}"'
        return table.numbers(column, 0) if column else None

    def _floor_area(self, table: Table) -> np.ndarray:
        """Square metres of all the buildings that each row stands for."""
        column = table.need("floor area", _FLOOR_AREA, self.settings.floor_area, "[exposure] floor_area")
        counts = None if "total" in key_of(column) else self._counts(table)
        return table.numbers(column, 0) * (1 if counts is None else counts)

    def _uses(self, table: Table | None) -> np.ndarray | None:
        column = table.find(_USE, self.settings.occupancy, "[exposure] occupancy", first=True) if table else None
        return np.array([text.upper() for text in table.text(column)], object) if table and column else None

    def _people_by_row(self, table: Table) -> np.ndarray | None:
        settings = self.settings
        if settings.people_per_m2 is not None:
            self.log.assume(f"People per square metre of floor: {settings.people_per_m2}.")
            return self._floor_area(table) * self._density(table)
        column = population_column(table, settings)
        periods = table.metadata.get("periods", "").split()
        if column is None and (stand_in := settings.night or next(iter(periods), None)) and table.has(stand_in):
            column = table.need("population", (), stand_in)
        if column is None:
            return None
        self.log.understood["Population"] = f'column "{column}"'
        remedy = "Fill it in, or set [exposure] blank_population = 0"
        people = table.numbers(
            column, 0, 1e10, blank=None if settings.blank_population is None else -1, remedy=remedy, kind="count"
        )
        if (blank := people == -1).any():
            people[blank] = settings.blank_population
            self.log.warn(
                f"{table.place(blank, column)}: a blank population was taken as {settings.blank_population:g}."
            )
        return people

    def _density(self, table: Table) -> np.ndarray | float:
        density, uses = self.settings.people_per_m2, self._uses(table)
        if not isinstance(density, dict):
            return density or 0.0
        if uses is None:
            raise refusal(
                "[exposure] people_per_m2", "a table of densities needs a column of uses", "Name it with occupancy"
            )
        starts = {start.upper(): value for start, value in sorted(density.items(), key=lambda item: -len(item[0]))}
        by_use = {
            use: next((v for s, v in starts.items() if use.startswith(s)), starts.get("DEFAULT")) for use in set(uses)
        }
        if missing := [use for use, value in by_use.items() if value is None]:
            raise refusal(
                "[exposure] people_per_m2", f"there is no density for {some(sorted(missing))}", "Add them, or default"
            )
        return np.array([by_use[use] for use in uses])

    def _occupants(self, classes: tuple[BuildingClass, ...]) -> np.ndarray:
        given = self.settings.people_per_building or 1.0
        if not isinstance(given, dict):
            return np.full(len(classes), given)
        sizes = {name.upper(): size for name, size in given.items()}
        if missing := sorted({one.type for one in classes if one.type.upper() not in sizes and "DEFAULT" not in sizes}):
            raise refusal(
                "[exposure] people_per_building", f"there is no figure for {some(missing)}", "Add them, or default"
            )
        return np.array([sizes.get(one.type.upper(), sizes.get("DEFAULT")) for one in classes])

    def _mix(self, population: np.ndarray | None) -> Mix:
        units, table = self.units, self.units.table
        if self._class_column is None:
            return read_mix(self.reading, self.settings, units, population, self._classifier)
        self.log.understood["Buildings"] = f'column "{self._class_column}" of {table.name}'
        amount = self.people if self.people is not None else self._counts(table)
        entries = Entries.long(table, self._class_column, np.ones(len(table)) if amount is None else amount)
        return Mix(entries, "counts" if self.people is None else "people", units.of_row, np.arange(len(units)))

    def groups(self) -> pd.DataFrame:
        columns = [self.units.table.need("groups", (), name, "[exposure] group_by") for name in self.settings.group_by]
        labels = {name: self.units.label(column) for name, column in zip(self.settings.group_by, columns, strict=True)}
        return pd.DataFrame(labels, index=self.units.frame.index).replace("", "(none)")

    def population_only(self) -> float:
        if self.people is None:
            self.units.table.need("the population", POPULATION, None, "[exposure] population")
        return float(np.nansum(self.people))  # type: ignore[arg-type]

    def read(self) -> Exposure:
        with self.log.stage():
            groups = pd.DataFrame()
            with self.log.collecting():
                groups = self.groups()
            population = None if self.people is None else self.units.sum(np.nan_to_num(self.people))
            return self._assemble(self._mix(population), population, groups)

    def _assemble(self, mix: Mix, population: np.ndarray | None, groups: pd.DataFrame) -> Exposure:
        settings, units, entries = self.settings, self.units, mix.entries
        entries.amount = np.nan_to_num(entries.amount)
        key, totals = mix.key, mix.totals()
        lives_there = totals if population is None else mix.by_key(population)
        found = classify(
            entries, entries.amount * (lives_there / np.maximum(totals, 1e-300))[key], settings, self._classifier
        )
        count = len(found.classes)
        limits.check(
            units.table.name, "units x classes", max(len(units), mix.keys) * count, "Gather the units with gather_km"
        )

        def by_key(by_entry: np.ndarray) -> np.ndarray:
            cell = key[found.entry] * count + found.building
            return np.bincount(cell, by_entry[found.entry] * found.weight, mix.keys * count).reshape(-1, count)

        amounts = by_key(entries.amount)
        people = amounts * self._occupants(found.classes) if mix.measure == "counts" else amounts
        per_unit = np.bincount(mix.key_of_unit[mix.key_of_unit >= 0]).max(initial=0) <= 1
        if population is None:
            if (
                not per_unit
                or mix.measure == "shares"
                or (mix.measure == "counts" and not settings.people_per_building)
            ):
                hint = "[exposure] population" + (
                    ", or give people_per_m2 or people_per_building" if self._class_column else ""
                )
                units.table.need("the population", POPULATION, None, hint)
            population = people.sum(axis=1)[mix.key_of_unit]
        elif mix.measure == "counts" and not isinstance(settings.people_per_building, dict):
            self.log.warn(
                "Building counts became shares of people as if every building held as many. Set people_per_building by type."
            )
        elif mix.measure == "people" and not np.allclose(
            totals[lives_there > 0], lives_there[lives_there > 0], 0.02, 1
        ):
            self.log.warn(
                f"The building table holds {totals.sum():,.0f} people and the units {population.sum():,.0f}: it serves as shares."
            )
        if not population.sum() > 0:
            raise refusal(units.table.name, "nobody lives in these units", "Check the population column")
        share = (population / np.maximum(people.sum(axis=1)[mix.key_of_unit], 1e-300)) * (mix.key_of_unit >= 0)
        residents = people[mix.key_of_unit] * share[:, None]
        # What a unit gets of its key's buildings and value.
        part = (
            share
            if mix.measure == "people"
            else population / np.maximum(mix.by_key(population)[mix.key_of_unit], 1e-300)
        )
        part = np.where(per_unit & (len(units) == mix.keys or mix.measure != "people"), mix.key_of_unit >= 0, part)

        def spread(by_row: np.ndarray) -> np.ndarray:
            return by_key(by_row[entries.row])[mix.key_of_unit] * part[:, None]

        long = entries.table if entries.column else None
        shares = residents / np.maximum(population, 1e-300)[:, None]
        buildings = None
        if mix.measure == "counts":
            buildings = amounts[mix.key_of_unit] * part[:, None]
        elif long is not None and (counts := self._counts(long)) is not None:
            buildings = spread(counts)
        elif settings.people_per_building:
            buildings = residents / self._occupants(found.classes)
            self.log.assume(f"Buildings are counted from people per building: {settings.people_per_building}.")
        elif (counts := self._counts(units.table)) is not None:
            buildings = shares * units.sum(counts)[:, None]
            self.log.assume("Each unit's buildings are shared among the classes like its people.")
        elif self._class_column and units.table.find((*_FLOOR_AREA, "buildingid", "bid"), first=True):
            buildings = spread(np.ones(len(units.table)))

        values = None
        by_row = self._values(long) if long is not None else None
        if by_row is not None:
            rows = entries.row[found.entry]
            value = by_row[rows] * found.weight
            frame = pd.DataFrame(
                {"key": key[found.entry], "class": found.building, "occupancy": self._occupancies(long)[rows]}
            )
            frame = frame.assign(value=value).groupby(["key", "class", "occupancy"], as_index=False).sum()
            values = frame.merge(pd.DataFrame({"key": mix.key_of_unit, "unit": np.arange(len(units))}))
            values = values.assign(value=values["value"] * part[values["unit"]]).drop(columns="key")
        elif settings.value_per_person or (by_row := self._values(units.table, last=True)) is not None:
            worth = population * settings.value_per_person if settings.value_per_person else units.sum(by_row)  # type: ignore[arg-type]
            unit, building = np.nonzero(shares)
            values = pd.DataFrame(
                {"class": building, "occupancy": "RES1", "value": shares[unit, building] * worth[unit], "unit": unit}
            )
            self.log.assume("Value is shared among the classes like people, and repaired like houses (Hazus RES1).")

        def crowd(name: str, setting: str) -> np.ndarray:
            if long is not None and long.has(name):
                return spread(long.numbers(long.need(name, (), name, setting), 0, kind="count"))
            present = units.sum(units.table.numbers(units.table.need(name, (), name, setting), 0, kind="count"))
            own = people[mix.key_of_unit] * (mix.key_of_unit >= 0)[:, None]
            own[own.sum(axis=1) == 0] = residents.sum(axis=0)  # workers where nobody lives: the region's mix
            return own * (present / own.sum(axis=1))[:, None]

        periods = read_periods(
            self.reading, settings, residents, units.table.metadata.get("periods", "").split(), crowd
        )
        self.log.understood["People"] = (
            f"{population.sum():,.0f} in, {residents.sum():,.0f} placed, in {len(units):,} units"
        )
        listed = sorted(zip(residents.sum(axis=0) / population.sum(), found.classes, strict=True), reverse=True)
        self.log.understood["Classes"] = some([f"{one} {100 * part:.3g}%" for part, one in listed], 40)
        frame = units.frame.assign(population=population)
        return Exposure(frame, groups, found.classes, residents, periods, units.geometry, buildings, values)

    def _values(self, table: Table, last: bool = False) -> np.ndarray | None:
        """Each row's replacement value, if this table has it. The `last` table to be asked must have what is named."""
        settings = self.settings
        if settings.value_per_m2 is not None and (
            last or table.find(_FLOOR_AREA, first=True) or table.has(settings.floor_area or "?")
        ):
            rate = settings.value_per_m2
            by_row = (
                table.numbers(table.need("value", (), rate, "[exposure] value_per_m2"), 0)
                if isinstance(rate, str)
                else rate
            )
            return self._floor_area(table) * by_row
        if settings.value_per_person or (settings.value and not last and not table.has(settings.value)):
            return None
        column = table.find(_VALUE, settings.value, "[exposure] value", first=True)
        if column is None or column == settings.amount or column == settings.population:
            return None
        self.log.understood["Value"] = f'column "{column}"'
        return table.numbers(column, 0)

    def _occupancies(self, table: Table | None) -> np.ndarray:
        uses = self._uses(table)
        uses = np.full(len(table or ()), "") if uses is None else uses
        known = (
            {name: name for name in tables.occupancies()} | {"RES3": "RES3A"} | {k.upper(): v for k, v in _USES.items()}
        )
        if set(uses) - known.keys():
            self.log.assume("Buildings with no Hazus occupancy are repaired like houses (RES1).")
        return np.array([known.get(use, "RES1") for use in uses], object)
