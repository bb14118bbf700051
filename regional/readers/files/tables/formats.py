"""Table formats by file ending. A new format is one reader and one line here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from regional.errors import refusal, some
from regional.readers.files.access import Reading
from regional.readers.files.tables.frames import read_frame
from regional.readers.files.tables.sheets import read_delimited, read_spreadsheet
from regional.readers.files.tables.table import Table
from regional.readers.files.tables.vector import read_parquet, read_vector
from regional.settings.frames import NamedFrame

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


def names_data(text: str) -> bool:
    """Whether a key's value is a file or frame, and not a column's header."""
    return isinstance(text, NamedFrame) or ending(text) in (*READERS, *XML, *RASTERS)


def read_table(
    reading: Reading, name: str, key: str, layer: str | None = None, hints: Sequence[str] = (), layer_key: str = ""
) -> Table:
    """The table in the file or frame that the study has under `key`. `hints` are columns that mark the right layer."""
    if isinstance(name, NamedFrame):
        if layer is not None:
            raise refusal(layer_key or key, "a frame has no layers or sheets", "Remove that key")
        table = read_frame(name, reading.log)
    else:
        path = reading.find(name, key)
        if ending(path) not in READERS:
            raise refusal(key, f'"{path.name}" is not in a format read here', f"Use one of {some(list(READERS), 20)}")
        table = READERS[ending(path)](reading, path, layer, hints, layer_key)
    if not len(table):
        raise refusal(table.name, "the table has no rows", "Put the data under the headers")
    return replace(table, decimal=reading.study.files.decimal)
