"""A key that names a column may name several, which are added up."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import PlainSerializer, WrapValidator


class Summed(str):
    """The header of a sum, such as "under65 + over65"."""

    parts: tuple[str, ...]

    @classmethod
    def of(cls, parts: Sequence[str]) -> "Summed":
        header = cls(" + ".join(parts))
        header.parts = tuple(parts)
        return header


def one_or_sum(value: Any, as_text: Callable[[Any], str]) -> Any:
    if not isinstance(value, list | tuple):
        return value if isinstance(value, Summed) else as_text(value)
    if not value or not all(isinstance(part, str) for part in value) or len(set(value)) < len(value):
        raise ValueError("this is no list of different columns. Name each column once, in quotes")
    return Summed.of(value) if len(value) > 1 else value[0]


def as_written(value: Any) -> Any:
    return list(value.parts) if isinstance(value, Summed) else value


Columns = Annotated[str, WrapValidator(one_or_sum), PlainSerializer(as_written)]
