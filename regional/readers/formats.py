"""Table formats by file ending. A new format is one reader and one line here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from regional.errors import refusal, some
from regional.readers.reading import Reading
from regional.readers.sheets import read_delimited, read_spreadsheet
from regional.readers.table import Table
from regional.readers.vector import read_parquet, read_vector

READERS = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), read_delimited),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), read_spreadsheet),
    **dict.fromkeys((".gpkg", ".shp", ".zip", ".geojson", ".json", ".fgb"), read_vector),
    **dict.fromkeys((".parquet", ".geoparquet"), read_parquet),
}
RASTERS = (".tif", ".tiff", ".asc")
XML = (".xml", ".nrml")


def ending(name: str | Path) -> str:
    return Path(name).suffix.lower()


def read_table(
    reading: Reading, name: str, key: str, layer: str | None = None, hints: Sequence[str] = (), layer_key: str = ""
) -> Table:
    """The table in the file that the study names under `key`. `hints` are columns that mark the right layer."""
    path = reading.find(name, key)
    if ending(path) not in READERS:
        raise refusal(key, f'"{path.name}" is not in a format read here', f"Use one of {some(list(READERS), 20)}")
    table = READERS[ending(path)](reading, path, layer, hints, layer_key)
    if not len(table):
        raise refusal(path.name, "the table has no rows", "Put the data under the headers")
    return replace(table, decimal=reading.study.files.decimal)
