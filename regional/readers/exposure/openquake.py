"""OpenQuake's exposure model: an XML header, with assets in CSV files or inside it."""

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from regional.errors import refusal
from regional.readers.files import xml_tree
from regional.readers.files.access import Reading
from regional.readers.files.tables.formats import read_table
from regional.readers.files.tables.table import Table

_PARTS = ("structural", "nonstructural")


def read_assets(reading: Reading, name: str) -> Table:
    """The assets, with a column `value` where costs are given. Its metadata lists the occupancy `periods`."""
    root = xml_tree.read_xml(reading, name, "[exposure] units")
    with xml_tree.within(Path(name).name, "Give an OpenQuake exposure model"):
        model = xml_tree.child(root, "exposureModel")
        files = xml_tree.words(model, "assets")
        tables = [read_table(reading, str(Path(name).parent / one), f"<assets> of {name}") for one in files]
        table = _joined(tables) if tables else _inline(reading, Path(name).name, model)
    renamed = {field.get("input"): field.get("oq", "") for field in model.iter("field")}
    table = replace(table, columns={renamed.get(column, column): cells for column, cells in table.columns.items()})
    table.columns = {
        key.removeprefix("value-").removeprefix("occupants_"): cells for key, cells in table.columns.items()
    }
    periods = [period for period in ("night", "day", "transit") if table.has(period)]
    costs = {cost.get("name", ""): cost.get("type") for cost in model.iter("costType") if cost.get("name") in _PARTS}
    if costs and all(map(table.has, costs)):
        area = model.find(".//conversions/area")

        def column(key: str) -> np.ndarray:
            return table.numbers(table.need(key, (key,)), 0)

        def multiplier(kind: str | None) -> np.ndarray | float:
            if kind == "per_area":
                return column("area") * multiplier(None if area is None else area.get("type"))
            return column("number") if kind == "per_asset" else 1.0

        table.columns["value"] = np.sum([column(part) * multiplier(kind) for part, kind in costs.items()], axis=0)
    return replace(table, metadata={"periods": " ".join(periods)})


def _joined(tables: list[Table]) -> Table:
    first = tables[0]
    for other in tables[1:]:
        if other.columns.keys() != first.columns.keys():
            raise refusal(other.name, f"its columns differ from those of {first.name}", "Give both the same headers")
    columns = {name: np.concatenate([table.columns[name] for table in tables]) for name in first.columns}
    rows = np.concatenate([table.rows for table in tables])
    return replace(first, name=" or ".join(table.name for table in tables), columns=columns, rows=rows)


def _inline(reading: Reading, name: str, model: Element) -> Table:
    records = []
    for asset in model.iter("asset"):
        record = {"number": "1", **asset.attrib, **xml_tree.child(asset, "location").attrib}
        record |= {cost.get("type", ""): cost.get("value", "") for cost in asset.iter("cost")}
        record |= {one.get("period", ""): one.get("occupants", "") for one in asset.iter("occupancy")}
        records.append(record | {key: text for tags in asset.iter("tags") for key, text in tags.attrib.items()})
    if not records:
        raise ValueError("there are no assets")
    keys = dict.fromkeys(key for record in records for key in record)
    columns = {key: np.array([record.get(key, "") for record in records], object) for key in keys}
    return Table(name, columns, np.arange(len(records)) + 1, reading.log, decimal=".", row_word="asset")
