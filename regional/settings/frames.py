"""DataFrames in place of files.

A study keeps a frame as it was given. A run works on a copy of the study in which each frame has a name, so that
everything that handles a file's name handles it too.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import BaseModel, PlainSerializer, SerializationInfo, WrapValidator

from regional.settings.columns import as_written, one_or_sum

Settings = TypeVar("Settings", bound=BaseModel)


class NamedFrame(str):
    """The name by which messages and the record know a frame, such as "[exposure] units (DataFrame)"."""

    frame: pd.DataFrame

    @classmethod
    def of(cls, frame: pd.DataFrame, key: str) -> "NamedFrame":
        name = cls(f"{key} ({type(frame).__name__})")
        name.frame = frame
        return name


def _frame_or_text(value: Any, as_text: Callable[[Any], str]) -> Any:
    return value if isinstance(value, pd.DataFrame | NamedFrame) else as_text(value)


def _shown(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return f"({type(value).__name__})"
    return str(value) if isinstance(value, NamedFrame) else value


def _frame_or_columns(value: Any, as_text: Callable[[Any], str]) -> Any:
    return value if isinstance(value, pd.DataFrame | NamedFrame) else one_or_sum(value, as_text)


def _written(value: Any, info: SerializationInfo) -> Any:
    return as_written(_shown(value) if info.mode_is_json() else value)


# The type of a key that names either columns or a table.
ColumnsOrTable = Annotated[str, WrapValidator(_frame_or_columns), PlainSerializer(_written)]
# The type of a key that names a table or vector file.
TableName = Annotated[str, WrapValidator(_frame_or_text), PlainSerializer(_shown, when_used="json")]


def with_named_frames(settings: Settings, section: str = "") -> Settings:
    """A copy with a `NamedFrame` in place of each frame."""

    def named(value: Any, key: str) -> Any:
        if isinstance(value, pd.DataFrame):
            return NamedFrame.of(value, f"[{section}] {key}")
        if isinstance(value, BaseModel):
            return with_named_frames(value, section or key)
        if isinstance(value, list):
            return [named(item, f"{key} {k}" if len(value) > 1 else key) for k, item in enumerate(value, 1)]
        return value

    return settings.model_copy(update={name: named(value, name.rstrip("_")) for name, value in settings})
