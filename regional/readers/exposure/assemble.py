"""[exposure]: units and their building mix become people, buildings and value by unit and class."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from exposure.classes import BuildingClass
from exposure.model import Exposure
from regional.errors import InputError, refusal, some
from regional.readers.exposure.allocation import Spread
from regional.readers.exposure.building_mix import (
    Mix,
    amount_columns,
    long_entries,
    measured_mix,
    read_mix,
    repeats_by_key,
)
from regional.readers.exposure.building_rows import Entries, class_column, classify
from regional.readers.exposure.class_labels import Classifier, read_mapping
from regional.readers.exposure.geo_units import locate, population_column, read_rows
from regional.readers.exposure.people_and_value import FLOOR_AREA, Quantities, listing
from regional.readers.exposure.population_raster import population_onto
from regional.readers.exposure.times_of_day import read_periods
from regional.readers.files import limits
from regional.readers.files.access import Reading
from regional.readers.files.tables.formats import RASTERS, ending
from regional.settings import inputs


class ExposureReader:
    """Places the units at once, and their buildings in `read`, so that a problem in one does not hide the soil's.

    `functions` names the user's damage functions, or is None for Hazus. `people` is by row, if the rows give any.
    """

    def __init__(self, reading: Reading, settings: inputs.Exposure, functions: Collection[str] | None) -> None:
        self.reading, self.settings, self.log = reading, settings, reading.log
        table = read_rows(reading, settings)
        self._rows = Quantities(table, settings)
        self._classifier = Classifier(reading, settings, read_mapping(reading, settings), functions)
        self._class_column = None if settings.buildings else class_column(table, settings, self._classifier)
        raster = settings.population if ending(settings.population or "") in RASTERS else None
        try:
            self.people = None if raster else self._rows.people()
        except InputError as error:  # go on with stand-in people, to find the other problems too
            self.log.problems += error.problems
            self.people = np.ones(len(table))
        self.units = locate(table, settings, self._class_column is not None)
        self._shared_out = self._repeats_the_units_population()
        if self._shared_out and self.people is not None:
            self.people = self.people / np.bincount(self.units.of_row)[self.units.of_row]
        if raster:
            if self.units.geometry is None or settings.given("gather_by", "gather_km"):
                remedy = "Give polygons, or give the raster as units"
                raise refusal("[exposure] population", "a raster needs one polygon for each unit", remedy)
            self.people = population_onto(
                reading, raster, settings.crs, self.units.geometry, self.units.frame["id"].to_numpy(object)
            )

    def _repeats_the_units_population(self) -> bool:
        """Whether each of a unit's rows gives the whole unit's people beside its own class's amount."""
        settings, units = self.settings, self.units
        by_id = not settings.given("gather_by", "gather_km", "people_per_m2") and "periods" not in units.table.metadata
        if not (by_id and self.people is not None and repeats_by_key(self.people, units.of_row)):
            return False
        if set(amount_columns(units.table, settings)) - {population_column(units.table, settings)}:
            self.log.assume("The population on a unit's rows is the whole unit's, and is counted once.")
            return True
        self.log.warn(
            "Each unit's rows all give the same people, and were added up. If that is the unit's total, add "
            "a column of shares."
        )
        return False

    def _no_population(self) -> InputError:
        table, remedy = self.units.table, "Name it with [exposure] population"
        if self._class_column:
            remedy += ", or give people_per_m2 or people_per_building"
        return refusal(table.name, f"no column for the population among {some(list(table.columns), 20)}", remedy)

    def population_only(self) -> float:
        if self.people is None or not np.nansum(self.people):
            raise self._no_population()
        self.log.understood["People"] = f"{np.nansum(self.people):,.0f} in {len(self.units):,} units"
        return float(np.nansum(self.people))

    def read(self) -> Exposure:
        units, groups = self.units, {}
        with self.log.stage():
            for name in self.settings.group_by:
                with self.log.collecting():
                    groups[name] = units.label(units.table.need("groups", (), name, "[exposure] group_by"))
                    if (blank := groups[name] == "").any():
                        self.log.warn(f'{blank.sum():,} units have no "{name}", and are grouped as "(none)".')
            mix, classes, spread = self._place_people()
            table = Quantities(mix.entries.table, self.settings) if mix.entries.table and mix.entries.column else None

            def crowd(column: str, setting: str) -> np.ndarray:
                if table and table.table.has(column):
                    return spread.crowd(table.present(column, setting))
                return spread.like_people(units.sum(self._rows.present(column, setting)))

            own_periods = units.table.metadata.get("periods", "").split()
            exposure = Exposure(
                units.frame.assign(population=spread.population),
                pd.DataFrame(groups, index=units.frame.index).replace("", "(none)"),
                classes,
                spread.residents,
                read_periods(self.reading, self.settings, spread.residents, own_periods, crowd),
                units.geometry,
                self._buildings(mix, table, classes, spread),
                self._values(table, spread),
                self.settings.time_of_day,
            )
        by_class = spread.residents.sum(axis=0)
        self.log.understood["People"] = (
            f"{exposure.population:,.0f} in, {by_class.sum():,.0f} placed, in {len(units):,} units"
        )
        shares = sorted(zip(100 * by_class / by_class.sum(), classes, strict=True), reverse=True)
        self.log.understood["Classes"] = some([f"{building} {share:.3g}%" for share, building in shares], 40)
        return exposure

    def _mix(self, population: np.ndarray | None) -> Mix:
        units, table = self.units, self.units.table
        if self._class_column is None:
            return read_mix(self.reading, self.settings, units, population, self._classifier)
        self.log.understood["Buildings"] = f'column "{self._class_column}" of {table.name}'
        if self._shared_out:
            people = population_column(table, self.settings)
            rest = replace(table, columns={name: cells for name, cells in table.columns.items() if name != people})
            with self.log.stage():
                entries, headers = long_entries(rest, self._class_column, self.settings, units.of_row)
            return measured_mix(entries, headers, (units.of_row, np.arange(len(units))), self.settings, population)
        amount = self.people if self.people is not None else self._rows.counts()
        entries = Entries.long(
            table, self._class_column, np.ones(len(table)) if amount is None else np.nan_to_num(amount)
        )
        return Mix(entries, "counts" if self.people is None else "people", units.of_row, np.arange(len(units)))

    def _place_people(self) -> tuple[Mix, tuple[BuildingClass, ...], Spread]:
        settings, name = self.settings, self.units.table.name
        population = None if self.people is None else self.units.sum(np.nan_to_num(self.people))
        mix = self._mix(population)
        totals, counted = mix.totals(), mix.measure == "counts"
        if population is None and not (
            mix.is_per_unit and (mix.measure == "people" or (counted and settings.people_per_building))
        ):
            raise self._no_population()
        living = totals if population is None else mix.by_key(population)
        if not living.sum() > 0:
            raise refusal(name, "nobody lives in these units", "Check the population column")
        found = classify(
            mix.entries, mix.entries.amount * (living / np.maximum(totals, 1e-300))[mix.key], settings, self._classifier
        )
        cells = max(len(self.units), mix.keys) * len(found.classes)
        limits.check(name, "units x classes", cells, "Gather the units with [exposure] gather_km")
        if counted and population is not None and not isinstance(settings.people_per_building, dict):
            self.log.warn(
                "Building counts became shares of people as if every building held as many. Set "
                "people_per_building by type."
            )
        if mix.measure == "people" and not np.allclose(totals[living > 0], living[living > 0], 0.02, 1):
            self.log.warn(
                f"The building table's {totals.sum():,.0f} people differ from the units' {living.sum():,.0f}, "
                "so it serves as shares."
            )
        occupants = self._occupants(found.classes) if counted else np.ones(len(found.classes))
        return mix, found.classes, Spread(mix, found, occupants, population)

    def _occupants(self, classes: tuple[BuildingClass, ...]) -> np.ndarray:
        given = self.settings.people_per_building
        if given is None:
            return np.ones(len(classes))
        self.log.assume(f"People per building: {listing(given)}.")
        sizes = {name.upper(): size for name, size in given.items()} if isinstance(given, dict) else {"DEFAULT": given}
        if missing := sorted({one.type for one in classes if not sizes.keys() & {one.type.upper(), "DEFAULT"}}):
            raise refusal(
                "[exposure] people_per_building", f"there is no figure for {some(missing)}", "Add them, or default"
            )
        return np.array([sizes.get(one.type.upper(), sizes.get("DEFAULT")) for one in classes])

    def _buildings(
        self, mix: Mix, table: Quantities | None, classes: tuple[BuildingClass, ...], spread: Spread
    ) -> np.ndarray | None:
        if mix.measure == "counts":
            return spread.entries(mix.entries.amount)
        if table and (counts := table.counts()) is not None:
            return spread.entries(counts)
        if self._class_column and self.units.table.find((*FLOOR_AREA, "buildingid", "bid"), first=True):
            self.log.assume("Each row of the exposure is one building.")
            return spread.entries(np.ones(len(self.units.table)))
        if self.settings.people_per_building:
            return spread.residents / self._occupants(classes)
        if (counts := self._rows.counts()) is None:
            return None
        self.log.assume("Each unit's buildings are shared among the classes like its people.")
        return spread.like_people(self.units.sum(counts))

    def _values(self, table: Quantities | None, spread: Spread) -> pd.DataFrame | None:
        if self.settings.value_per_person:
            self.log.assume(f"Buildings are worth {self.settings.value_per_person:,.0f} for each resident.")
            by_unit = spread.population * self.settings.value_per_person
        elif table and table.has_values():
            return spread.values(table.values(), table.occupancies())
        elif self._rows.has_values() or self.settings.given("value", "value_per_m2"):
            by_unit = self.units.sum(self._rows.values())
        else:
            return None
        self.log.assume("Value is shared among the classes like people, and repaired like houses (Hazus RES1).")
        worth = spread.like_people(by_unit)
        unit, building = np.nonzero(worth)
        return pd.DataFrame({"class": building, "occupancy": "RES1", "value": worth[unit, building], "unit": unit})
