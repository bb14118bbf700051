"""Spreading what a building table says of a unit, a group or the region over units and classes."""

import numpy as np
import pandas as pd

from regional.readers.exposure.buildings.mix import Mix
from regional.readers.exposure.buildings.rows import Classified


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


class Spread:
    """`occupants` turns the mix's amounts into people, by class. Without a `population`, those people are it."""

    def __init__(self, mix: Mix, found: Classified, occupants: np.ndarray, population: np.ndarray | None) -> None:
        self._mix, self._found, self._key = mix, found, mix.key[found.entry]
        known = mix.key_of_unit >= 0
        people = self._by_key(mix.entries.amount) * occupants
        listed = people.sum(axis=1)[mix.key_of_unit] * known
        self.population = listed if population is None else population
        self.shares = _ratio(people[mix.key_of_unit], listed[:, None])
        self.residents = self.shares * self.population[:, None]
        self._scale = np.where(listed > 0, _ratio(self.population, listed), 1.0) if mix.measure == "people" else None
        # What a unit gets of its key's buildings and value. A table of people may cover more than the units do.
        if mix.is_per_unit and (mix.keys > 1 or mix.measure != "people"):
            self._part = known.astype(float)
        else:
            whole = listed if mix.measure == "people" else mix.by_key(self.population)[mix.key_of_unit] * known
            self._part = _ratio(self.population, whole)

    def _by_key(self, by_entry: np.ndarray) -> np.ndarray:
        found, classes = self._found, len(self._found.classes)
        sums = np.bincount(
            self._key * classes + found.building, by_entry[found.entry] * found.weight, self._mix.keys * classes
        )
        return sums.reshape(-1, classes)

    def entries(self, by_entry: np.ndarray) -> np.ndarray:
        """A quantity of each entry, as (units, classes)."""
        return self._by_key(by_entry)[self._mix.key_of_unit] * self._part[:, None]

    def crowd(self, by_entry: np.ndarray) -> np.ndarray:
        """People at one time. They are scaled to the units' population just as the table's residents are."""
        if self._scale is None or not self._mix.is_per_unit:
            return self.entries(by_entry)
        return self._by_key(by_entry)[self._mix.key_of_unit] * (self._scale * (self._mix.key_of_unit >= 0))[:, None]

    def like_people(self, by_unit: np.ndarray) -> np.ndarray:
        """A quantity of each unit, shared like its people, or like the region's where it has no mix."""
        region = self.residents.sum(axis=0) / self.population.sum()
        return np.where(self.shares.any(axis=1, keepdims=True), self.shares, region) * by_unit[:, None]

    def share_of_residents(self, by_entry: np.ndarray) -> np.ndarray:
        """The mean of a figure of each entry over the residents, as (units, classes)."""
        amount = self._mix.entries.amount
        return _ratio(self._by_key(by_entry * amount), self._by_key(amount))[self._mix.key_of_unit]

    def values(self, parts: dict[str, np.ndarray], occupancy: np.ndarray) -> pd.DataFrame:
        """Each entry's kinds of value and its occupancy, as rows of class, occupancy, those values and unit."""
        found, key_of_unit = self._found, self._mix.key_of_unit
        columns = {"key": self._key, "class": found.building, "occupancy": occupancy[found.entry]}
        frame = (
            pd.DataFrame(columns | {name: value[found.entry] * found.weight for name, value in parts.items()})
            .groupby(list(columns), as_index=False)
            .sum()
        )
        frame = frame.merge(pd.DataFrame({"key": key_of_unit, "unit": np.arange(len(key_of_unit))}))
        return frame.assign(**{name: frame[name] * self._part[frame["unit"]] for name in parts}).drop(columns="key")
