"""What a step is, and how it is handed what it needs.

The parameters of a step's functions say what it needs, by name: `settings` is its own section of the study, and the
rest are parts of the inputs (see `sequence.prepare`) or what an earlier step gave. A parameter with a default is
optional; without a needed part, the function is not called. A step states its assumptions in `log`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from regional.study import Study


@dataclass(frozen=True)
class Found:
    """`result` goes to later steps and the report. `tables` are written as CSV files under their names."""

    result: Any = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    """It runs if the study has its `section`, or `always`. Its result goes by the name in `gives`.

    `checks` run before any calculation, and raise or log what is wrong.
    """

    section: str
    run: Callable[..., Found]
    gives: str | None = None
    checks: tuple[Callable[..., None], ...] = ()
    always: bool = False

    def is_asked(self, study: Study) -> bool:
        return self.always or bool(getattr(study, self.section))


def call(function: Callable[..., Any], parts: Mapping[str, Any]) -> Any:
    """Call a function with the parts that it names. None if it needs one that the study does not have."""
    parameters = inspect.signature(function).parameters.values()
    if any(parts[one.name] is None and one.default is one.empty for one in parameters):
        return None
    return function(**{one.name: parts[one.name] for one in parameters})
