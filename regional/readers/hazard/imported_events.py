"""Events computed elsewhere: OpenQuake's exports of ground-motion fields and of losses by event."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.errors import refusal, some
from regional.readers.files import coordinates
from regional.readers.files.access import Reading
from regional.readers.files.header_units import PER_YEAR
from regional.readers.files.tables.formats import read_table
from regional.readers.files.tables.table import Table, duplicated
from regional.risk.simulation import StoredFields
from regional.settings.results import Events
from scenarios import imt as imts

_EVENT = ("eventid", "eid", "event", "id")
_SITE = ("customsiteid", "siteid", "sid")


@dataclass(frozen=True)
class ImportedEvents:
    """Ids and annual rates, with each event's deaths or its field."""

    ids: np.ndarray
    rate: np.ndarray
    deaths: np.ndarray | None = None
    fields: StoredFields | None = None


def _years(table: Table, settings: Events) -> float:
    """The span of the catalogue. An export's investigation_time is that of one event set, so it cannot serve."""
    stated = table.metadata.get("effective_time")
    if settings.years is None and stated is None:
        remedy = (
            "Set [events] years to investigation time x event sets x realisations (effective_time in aggcurves.csv)"
        )
        raise refusal(table.name, "it does not say how many years its events span", remedy)
    return settings.years or float(stated or 0)


def read_losses(reading: Reading, settings: Events) -> ImportedEvents:
    table = read_table(reading, settings.losses or "", "[events] losses")
    if column := table.find(("losstype",)):
        kinds = table.text(column)
        fatal = sorted({kind for kind in kinds if kind.lower().startswith(("occupants", "fatalit", "death"))})
        if len(fatal) != 1:
            raise refusal(
                table.name,
                f"the loss types are {some(list(pd.unique(kinds)))}",
                "Give a table with one type of loss of life",
            )
        table = table.subset(kinds == fatal[0])
    id_column = table.find(_EVENT, first=True)
    ids = table.text(id_column) if id_column else table.rows.astype(str)
    rate_column = table.find(("rate", "annualrate", "frequency"))
    with reading.log.stage():
        deaths = table.numbers(table.need("deaths", ("deaths", "fatalities", "loss", "lossvalue")), 0)
        rate = (
            table.numbers(rate_column, 0, units=PER_YEAR)
            if rate_column
            else np.full(len(table), 1 / _years(table, settings))
        )
        repeated = duplicated(ids)
        table.complain(
            repeated, id_column, "events are repeated", "Give one total for each event, not one for each group"
        )
    reading.log.understood["Event losses"] = f"{len(table):,} events, {(rate * deaths).sum():.3g} deaths a year"
    return ImportedEvents(ids, rate, deaths)


def read_fields(
    reading: Reading, settings: Events, points: np.ndarray, ids: np.ndarray, wanted: Sequence[str]
) -> ImportedEvents:
    """Each unit, at a row of `points`, takes the field of its nearest site."""
    table = read_table(reading, settings.fields or "", "[events] fields")
    columns = {imts.parse(name.lower().removeprefix("gmv_")): name for name in table.columns}
    if missing := [imt for imt in wanted if imt not in columns]:
        remedy = 'Export those too, or use [vulnerability] method = "pga" or functions of the measures that it has'
        raise refusal(
            table.name,
            f"the damage model needs {some(missing)}, and the fields have {some([c for c in columns if c])}",
            remedy,
        )
    if settings.sites is None:
        raise refusal("[events] sites", "fields need the positions of their sites", 'Add sites = "sitemesh.csv"')
    mesh = read_table(reading, settings.sites, "[events] sites")
    site_column, mesh_column = table.need("sites", _SITE), mesh.need("sites", _SITE)
    event, names = pd.factorize(table.text(table.need("events", _EVENT)))
    with reading.log.stage():
        mesh.complain(
            pd.Series(mesh.text(mesh_column)).duplicated().to_numpy(), mesh_column, "repeated ids", "Make them unique"
        )
    site = pd.Index(mesh.text(mesh_column)).get_indexer(table.text(site_column))
    with reading.log.stage():
        table.complain(
            site < 0, site_column, f"sites that are not in {mesh.name}", "Give the site mesh of the same calculation"
        )
        table.complain(
            pd.Series(event * len(mesh) + site).duplicated().to_numpy() & (site >= 0),
            None,
            "an event and site are repeated",
            "Keep one",
        )
        motion = np.column_stack([table.numbers(columns[imt], 0) for imt in wanted])
    positions = coordinates.read_points(mesh, None, "[events]")
    distance, site_of_unit = coordinates.nearest(points, positions)
    if (far := distance > max(15.0, coordinates.spacing_km(positions))).any():
        cause = f"{far.sum():,} units are up to {distance.max():,.0f} km from any site: {some(list(ids[far]))}"
        raise refusal(
            mesh.name, cause, "Give fields that cover the region, and check for swapped longitude and latitude"
        )
    reading.log.assume(f"Each unit takes the imported field of its nearest site, at most {distance.max():.2g} km away.")
    order = np.argsort(event, kind="stable")
    ln_motion = np.log(np.maximum(motion[order], 1e-12)).astype(np.float32)
    fields = StoredFields(event[order], site[order], ln_motion, site_of_unit, len(mesh))
    return ImportedEvents(np.asarray(names), np.full(len(names), 1 / _years(table, settings)), fields=fields)
