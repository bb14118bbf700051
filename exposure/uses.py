"""What buildings are used for, in the Hazus occupancy classes, and which uses are homes."""

import re

from exposure.classes import BuildingClass

# The occupancy that prices the repairs of a broader use.
BROAD_USES = {"RES": "RES1", "RES3": "RES3A", "COM": "COM1", "IND": "IND1", "NONRES": "COM1"}
BROAD_USES |= {"AGR": "AGR1", "EDU": "EDU1", "GOV": "GOV1", "REL": "REL1"}
_WORDS = {"RESIDENTIAL": "RES", "COMMERCIAL": "COM", "INDUSTRIAL": "IND", "NONRESIDENTIAL": "NONRES"}
_HOUSES = ("W1", "MH")


def parse_use(text: str) -> str:
    """The use in "res1", "Commercial" or "RES1-2SNB"; "" if it is none that Hazus knows."""
    plain = re.sub(r"[^A-Z]", "", text.upper())
    found = re.match(r"(RES|COM|IND|AGR|EDU|GOV|REL|NONRES)(\d+[A-F]?)?\b", _WORDS.get(plain, text.upper().strip()))
    return found[0] if found else ""


def is_house(building: BuildingClass) -> bool:
    """A guess from the structure, for homes of unknown kind."""
    return building.type in _HOUSES


def dwellings(use: str) -> tuple[bool, bool | None]:
    """Whether a use holds dwellings, and whether those are flats; None where only the structure can say.

    As in the Hazus shelter model: RES1 and RES2 are single-family, and RES3 to RES6 multi-family.
    """
    if use in ("", "RES"):
        return True, None
    return use.startswith("RES"), use.startswith("RES") and use not in ("RES1", "RES2")
