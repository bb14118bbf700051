"""[report]: the user's own words, and layers for the maps."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from regional.settings.base import Section
from regional.settings.frames import TableName


class Layer(Section):
    """`name` is for the legend, `label` the column of each feature's name, and `layer` the one to read in the file."""

    file: TableName
    name: Annotated[str, Field(min_length=1, max_length=60)] | None = None
    label: str | None = None
    layer: str | None = None
    crs: str | int | None = None


def _tables(value: Any) -> Any:
    """A file may stand for its table, and the list may be a table of names."""

    def table(one: Any) -> Any:
        return one if isinstance(one, dict | Layer) else {"file": one}

    if isinstance(value, dict) and "file" not in value:
        return [{"name": name, **dict(table(one))} for name, one in value.items()]
    return [table(one) for one in (value if isinstance(value, list | tuple) else [value])]


class Report(Section):
    monitoring: str = ""
    review_date: date | None = None
    tiles: Literal["OpenStreetMap"] | None = None
    layers: Annotated[list[Layer], BeforeValidator(_tables), Field(max_length=8)] = []
