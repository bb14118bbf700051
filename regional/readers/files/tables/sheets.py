"""Delimited text and spreadsheets."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from regional.errors import refusal
from regional.readers.files import limits
from regional.readers.files.access import Reading
from regional.readers.files.tables import find_table
from regional.readers.files.tables.layer_choice import choose_layer
from regional.readers.files.tables.table import Table, cell_text

csv.field_size_limit(limits.LIMITS["characters in a line"])


def _sample(text: str, separator: str) -> list[list[str]]:
    head = text[: 2 * limits.LIMITS["characters in a line"]].split("\n", 5 * find_table.SAMPLE_ROWS)[
        : 5 * find_table.SAMPLE_ROWS
    ]
    try:
        return list(islice(csv.reader(head, delimiter=separator), find_table.SAMPLE_ROWS))
    except csv.Error:
        return []


def _separator(text: str) -> str:
    """The one that splits most rows alike. A comma comes last, since it may also be the decimal mark."""

    def agreeing(separator: str) -> int:
        widths = Counter(len(row) for row in _sample(text[:200_000], separator) if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {separator: agreeing(separator) for separator in "\t;|,"}
    return max(scores, key=lambda separator: scores[separator]) if any(scores.values()) else ","


def read_delimited(reading: Reading, path: Path, layer: str | None, hints: Sequence[str], setting: str) -> Table:
    text = reading.text(path)
    limits.check(path.name, "rows", text.count("\n"))
    limits.check(path.name, "characters in a line", len(text.partition("\n")[0]))
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    sample = _sample(text, separator)
    width = max(map(len, sample), default=0)
    limits.check(path.name, "columns", width)
    head = find_table.header_row(sample)
    if head is None:
        raise refusal(path.name, "the file holds no table", "Give it a row of headers and rows of data")
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError as error:
        remedy = "Close any open quote, and put quotes around cells that hold the separator"
        raise refusal(
            path.name, f"the rows do not line up ({str(error).split('error: ')[-1].strip()})", remedy
        ) from None
    cells = [frame[column].to_numpy(object) for column in frame]
    table = find_table.table_from_grid(
        path.name, [c[head] for c in cells], [c[head + 1 :] for c in cells], head + 2, reading.log
    )
    comments = " ".join(cell for row in sample[:head] for cell in row)
    metadata = {key: value.strip("'") for key, value in re.findall(r"(\w+)=('[^']*'|[^,\s]+)", comments)}
    return replace(table, usual_decimal="." if separator == "," else None, metadata=metadata)


def read_spreadsheet(reading: Reading, path: Path, layer: str | None, hints: Sequence[str], setting: str) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        with CalamineWorkbook.from_path(str(path)) as book:
            for name in book.sheet_names:
                sheet = book.get_sheet_by_name(name)
                limits.check(path.name, "columns", sheet.total_width)
                rows = sheet.to_python(skip_empty_area=False)
                if (head := find_table.header_row(rows[: find_table.SAMPLE_ROWS])) is not None:
                    sheets[name] = rows, head
    except (CalamineError, OSError) as error:
        raise refusal(path.name, f"this is no readable spreadsheet ({error})", "Save it again as xlsx or CSV") from None
    headers = {name: [cell_text(cell) for cell in rows[head]] for name, (rows, head) in sheets.items()}
    rows, head = sheets[choose_layer(reading.log, path, headers, layer, hints, setting)]
    grid = np.array(rows, object)[head + 1 :].T
    return replace(
        find_table.table_from_grid(path.name, rows[head], list(grid), head + 2, reading.log), usual_decimal=None
    )
