"""A building table, long or wide, as entries of row, label and amount, and those entries as classes."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from exposure import classes as hazus
from exposure.classes import BuildingClass
from exposure.gem import gem_years
from regional.errors import refusal, some
from regional.readers.exposure.buildings.class_labels import Classifier, Unresolved
from regional.readers.files.tables.table import Table, bare_key, key_of
from regional.settings.inputs import Exposure

CLASS = (
    *("class", "buildingclass", "hazusclass", "buildingtype", "hazustype", "hazus", "hazusstructureclassification"),
    *("taxonomy", "structure", "structuretype"),
)
STOREYS = (
    "storeys",
    "stories",
    "floors",
    "numberofstoreys",
    "numberofstories",
    "numstories",
    "nstoreys",
    "levels",
    "numfloors",
    "numstory",
    "buildinglevels",
    "nfloors",
    "numberoffloors",
)
YEAR = ("yearbuilt", "built", "constructionyear", "yearofconstruction", "buildyear", "yrbuilt", "yrblt", "medyrblt")
LEVEL = ("codelevel", "designlevel", "seismiccode", "codeera")
MEASURE_WORDS = {
    "shares": ("share", "shares", "fraction", "proportion", "percent", "percentage", "pct", "weight"),
    "people": ("people", "population", "pop", "persons", "residents", "occupants", "occupantsperasset"),
    "counts": ("count", "counts", "buildings", "number", "numberofbuildings", "buildingcount", "surveyfactor"),
}
_AFFIX = "|".join(word for words in MEASURE_WORDS.values() for word in words)
_DECORATION = re.compile(rf"^(?:{_AFFIX})[ _:-]+|[ _(\[-]+(?:{_AFFIX}|%)[)\]]?$|%$", re.IGNORECASE)


@dataclass
class Entries:
    """`label` numbers the distinct `labels`. `column` is the class column of a long table."""

    table: Table | None
    row: np.ndarray
    label: np.ndarray
    labels: list[str]
    amount: np.ndarray
    column: str | None = None

    @classmethod
    def long(cls, table: Table, column: str, amount: np.ndarray) -> "Entries":
        codes, labels = pd.factorize(table.text(column))
        return cls(table, np.arange(len(table)), codes, list(labels), amount, column)

    @classmethod
    def wide(cls, table: Table, columns: list[str]) -> "Entries":
        """A blank cell is none of that class."""
        kinds = ["share" if _is_percent(table, column) else "" for column in columns]
        amounts = np.column_stack(
            [table.numbers(c, 0, blank=0, kind=kind) for c, kind in zip(columns, kinds, strict=True)]
        )
        row, label = np.nonzero(amounts)
        return cls(table, row, label, [wide_label(column) for column in columns], amounts[row, label])


def _is_percent(table: Table, column: str) -> bool:
    return (
        any(isinstance(cell, str) and "%" in cell for cell in (column, *table.columns[column][:500]))
        or "percent" in column.lower()
    )


def wide_label(header: str) -> str:
    return _DECORATION.sub("", header).strip()


def measure_in(headers: list[str]) -> str | None:
    """What the words in some headers say the amounts are."""
    words = {
        word
        for header in headers
        for word in (key_of(header), *re.findall(r"[a-z]+", header.lower().replace("%", " pct")))
    }
    return next((measure for measure, known in MEASURE_WORDS.items() if words & set(known)), None)


def class_column(table: Table, settings: Exposure, classifier: Classifier) -> str | None:
    """The column of building classes. A vague header such as "type" counts only if its values are classes."""
    if column := table.find(CLASS, settings.building_class, "[exposure] building_class"):
        return column
    vague = table.find(("type", "construction", "category"), first=True)
    return vague if vague and any(map(classifier.knows, pd.unique(table.peek(vague))[:50])) else None


@dataclass
class Classified:
    """Entry `entry[i]` gives the share `weight[i]` of its amount to `classes[building[i]]`."""

    classes: tuple[BuildingClass, ...]
    entry: np.ndarray
    building: np.ndarray
    weight: np.ndarray


def _row_traits(table: Table | None, labels: list[str], settings: Exposure, classifier: Classifier) -> np.ndarray:
    """For each row: storeys (0 if unknown), and the stated and dated code levels (0 if none, else 1 to 4)."""
    traits = np.zeros((1 if table is None else len(table), 3), int)
    dated_rows = table is not None and table.find(YEAR, settings.year_built, "[exposure] year_built")
    if settings.code_years and not dated_rows and not any(map(gem_years, labels)):
        raise refusal("[exposure] code_years", "the buildings have no column of years", "Name it with year_built")
    if table is None:
        return traits
    if classifier.functions is not None:  # the user's functions go by the label alone
        table.usage.read |= {name for name in table.columns if bare_key(name) in (*STOREYS, *YEAR, *LEVEL)}
        return traits
    log = table.log
    if column := table.find(STOREYS, settings.storeys, "[exposure] storeys"):
        traits[:, 0] = np.ceil(np.nan_to_num(table.numbers(column, 0, 200, blank=0)))
        log.understood["Storeys"] = f'column "{column}"'
    if column := table.find(LEVEL, first=True):
        codes, texts = pd.factorize(table.text(column))
        levels = [hazus.parse_code_level(text) if text else "" for text in texts]
        unknown = np.array([level is None for level in levels])[codes]
        table.complain(unknown, column, "unknown code level", "Use pre, low, moderate or high")
        traits[:, 1] = np.array([hazus.CODE_LEVELS.index(level) + 1 if level else 0 for level in levels])[codes]
        log.understood["Code level"] = f'column "{column}"'
    if column := table.find(YEAR, settings.year_built, "[exposure] year_built"):
        first_years = classifier.first_years(f'"{column}"')
        years, codes = np.unique(np.nan_to_num(table.numbers(column, 0, 2200, blank=0)), return_inverse=True)
        table.complain(((years > 0) & (years < 1000))[codes], column, "not a year", "Write it with four digits")
        dated = [hazus.CODE_LEVELS.index(hazus.level_for_year(year, first_years)) + 1 if year else 0 for year in years]
        traits[:, 2] = np.array(dated)[codes]
    return traits


def classify(entries: Entries, people: np.ndarray, settings: Exposure, classifier: Classifier) -> Classified:
    """Resolve each distinct kind of entry once. Those that give no class are listed with their `people`."""
    traits = _row_traits(entries.table, entries.labels, settings, classifier)
    traits = traits[entries.row if entries.table is not None else np.zeros_like(entries.row)]
    kind, kinds = pd.factorize(((entries.label * 256 + traits[:, 0]) * 5 + traits[:, 1]) * 5 + traits[:, 2])
    levels = ("", *hazus.CODE_LEVELS)
    resolved: list[list[tuple[BuildingClass, float]]] = []
    failures: dict[tuple[str, str], list[int]] = {}
    for number, code in enumerate(kinds.tolist()):
        label, storeys = divmod(code // 25, 256)
        try:
            resolved.append(
                classifier.resolve(entries.labels[label], storeys or None, levels[code // 5 % 5], levels[code % 5])
            )
        except Unresolved as failure:
            failures.setdefault(failure.args, []).append(number)
    with classifier.reading.log.stage():
        for (cause, remedy), numbers in failures.items():
            hit = np.isin(kind, numbers)
            lost = pd.Series(people[hit]).groupby(entries.label[hit]).sum().sort_values(ascending=False)
            listed = [f'"{entries.labels[label]}" ({count:,.0f} people)' for label, count in lost.items()]
            table = entries.table
            place = (
                "[exposure] buildings" if table is None else table.place(np.unique(entries.row[hit]), entries.column)
            )
            classifier.reading.log.problem(place, f"{cause}: {some(listed, 40)}", remedy)
    classes = tuple(sorted({building for targets in resolved for building, _ in targets}))
    flat = [(classes.index(building), weight) for targets in resolved for building, weight in targets]
    counts = np.array([len(targets) for targets in resolved], int)
    entry = np.repeat(np.arange(len(kind)), counts[kind])
    target = (
        (np.cumsum(counts) - counts)[kind[entry]]
        + np.arange(len(entry))
        - (np.cumsum(counts[kind]) - counts[kind])[entry]
    )
    return Classified(
        classes, entry, np.array([c for c, _ in flat], int)[target], np.array([w for _, w in flat])[target]
    )
