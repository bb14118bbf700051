"""Which columns of a table were read, so that those that could have changed a result are named."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from regional.errors import some

if TYPE_CHECKING:
    from regional.readers.files.tables.table import Table

# Numbers that only name or describe a row.
_LABELS = re.compile(
    r"(object|ogcf|f|g|uu|nrml|catalog)?id\d*|.*[_ ]id(_?\d+)?|index|no|nr|unnamed.*|column \d+|code|postcode|"
    r"zip(code)?|"
    r"shape[_ ]?(leng(th)?|area)|name.*|notes?|comments?|ref(erence)?s?",
    re.IGNORECASE,
)
# Words that change what a table's numbers mean, in any table.
_QUALIFIERS = re.compile(
    r"(.*[_ ])?(units?|perils?|hazard[_ ]?type|loss[_ ]?(type|category)|aggregation)", re.IGNORECASE
)


@dataclass
class Usage:
    """Shared by a table and its subsets.

    An unread column is named in a warning if its header matches `bearing`. If the table is `strict`, so is any column
    of numbers, unless it matches `inert`. The other unread columns are only listed among what was understood.
    """

    read: set[str] = field(default_factory=set)
    strict: bool = True
    bearing: str = "(?!)"
    inert: str = "(?!)"
    advice: str = ""

    def name_unused(self, table: "Table") -> None:
        unread = [column for column in table.columns if column not in self.read and table.has_values(column)]
        named = [column for column in unread if self._could_matter(table, column)]
        if named:
            listed = some([f'"{column}"' for column in named], 30)
            table.log.warn(f"{table.name}: not used, though it may bear on the result: {listed}. {self.advice}".strip())
        if others := [column for column in unread if column not in named]:
            table.log.understood[f"{table.name}: not used"] = some(others, 30)

    def _could_matter(self, table: "Table", column: str) -> bool:
        if re.fullmatch(self.inert, column, re.IGNORECASE) or _LABELS.fullmatch(column):
            return False
        if re.search(self.bearing, column, re.IGNORECASE):
            return True
        return self.strict and (
            table.is_numeric(column) or table.has_ranges(column) or bool(_QUALIFIERS.fullmatch(column))
        )
