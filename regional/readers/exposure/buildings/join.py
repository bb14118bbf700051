"""Matching the rows of a building table to units, by id or by group."""

import numpy as np
import pandas as pd

from regional.errors import refusal, some
from regional.readers.exposure.buildings.class_labels import Classifier
from regional.readers.exposure.buildings.rows import (
    CLASS,
    LEVEL,
    MEASURE_WORDS,
    STOREYS,
    YEAR,
    wide_label,
)
from regional.readers.exposure.geo_units import ID, POPULATION, Units
from regional.readers.files.tables.table import LATITUDE, LONGITUDE, Table, bare_key, folded, key_of
from regional.settings.inputs import Exposure

_AMOUNTS = tuple(word for words in MEASURE_WORDS.values() for word in words)


def join(
    table: Table, settings: Exposure, units: Units, population: np.ndarray | None, classifier: Classifier
) -> tuple[str | None, tuple[np.ndarray, np.ndarray]]:
    """The table's key column, and the key of each row and each unit."""
    pair = _key_columns(table, settings, units, classifier)
    if pair is None:
        return None, (np.zeros(len(table), int), np.zeros(len(units), int))
    key, unit_column = pair
    ours = units.frame["id"].to_numpy(object) if unit_column is None else units.label(unit_column)
    theirs = table.text(key)
    loose = len(set(folded(ours))) == len(set(ours))
    key_of_row, keys = pd.factorize(folded(theirs) if loose else theirs)
    key_of_unit = pd.Index(keys).get_indexer(folded(ours) if loose else ours)
    lacking = (key_of_unit < 0) & (True if population is None else population > 0)
    spare = list(pd.unique(theirs[~np.isin(key_of_row, key_of_unit)]))
    if lacking.any():
        people = "" if population is None else f" ({population[lacking].sum():,.0f} people)"
        cause = f"no buildings for {some(list(pd.unique(ours[lacking])))}{people}"
        cause += f"; no unit for its {some(spare)}" if spare else ""
        raise refusal(
            f'{table.name}, column "{key}"', cause, "Make the two files agree; ids are text, so leading zeros count"
        )
    if spare:
        table.log.warn(
            f'{table.name}: {len(spare):,} values of "{key}" match no unit and were not used: {some(spare)}.'
        )
    return key, (key_of_row, key_of_unit)


def _key_columns(
    table: Table, settings: Exposure, units: Units, classifier: Classifier
) -> tuple[str, str | None] | None:
    """A column of the building table, and the units' column that it matches (None for their ids)."""
    own = {key_of(name): name for name in units.table.columns}
    given = table.find((), settings.buildings_key, "[exposure] buildings_key") if settings.buildings_key else None
    skipped = {*_AMOUNTS, *CLASS, *LONGITUDE, *LATITUDE, *STOREYS, *YEAR, *LEVEL, *POPULATION}
    candidates = (
        [given]
        if given
        else [n for n in table.columns if bare_key(n) not in skipped and not classifier.knows(wide_label(n))]
    )
    pairs: list[tuple[str, str | None]] = []
    for name in candidates:
        if key_of(name) == key_of(units.id_column) or (key_of(name) in ID[1:4] and key_of(name) not in own):
            return name, None
        grouping = key_of(name) in map(key_of, settings.group_by)
        if key_of(name) in own and (given or grouping or not table.is_numeric(name)):
            pairs.append((name, own[key_of(name)]))
            continue
        values = set(folded(table.peek(name)))
        words = [
            c
            for c in units.table.columns
            if not units.table.is_numeric(c) or key_of(c) in map(key_of, settings.group_by)
        ]
        for column in (None, *words):  # under another header
            ours = set(folded(units.frame["id"].to_numpy(object) if column is None else units.table.peek(column)))
            if len(values & ours) > (min(len(values), len(ours)) if given else len(ours)) / 2:
                pairs.append((name, column))
                break
    finest = max(pairs, key=lambda pair: len(set(table.peek(pair[0]))), default=None)
    return finest or ((given, None) if given else None)
