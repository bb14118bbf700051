"""Units of measure in headers, such as "slip rate (cm/yr)": converted where they are known, and never ignored."""

import re
import unicodedata
from collections.abc import Collection

# Factors to our own unit.
PEOPLE = {"thousands": 1e3, "thousand": 1e3, "'000": 1e3, "000s": 1e3, "millions": 1e6, "million": 1e6}
FRACTION = {"%": 0.01, "percent": 0.01}
PER_YEAR = {"1/yr": 1.0, "/yr": 1.0}
KILOMETRES = {"km": 1.0, "m": 1e-3, "ft": 3.048e-4, "mi": 1.609344}
SQUARE_METRES = {"m2": 1.0, "ft2": 0.09290304}
METRES_PER_SECOND = {"m/s": 1.0, "km/s": 1e3, "ft/s": 0.3048}
G = {"g": 1.0, "%g": 0.01, "m/s2": 1 / 9.80665, "cm/s2": 1 / 980.665}
MOTION = G | {"cm/s": 1.0}
SLIP_MM_PER_YEAR = {"mm/yr": 1.0, "cm/yr": 10.0, "m/yr": 1e3, "m/kyr": 1.0, "m/myr": 1e-3, "m/ma": 1e-3}

_UNIT_LIKE = re.compile(
    r"[/%]|thousand|million|billion|000|^(percent|[kcm]?m|(sq)?(ft|mi)|feet|miles?|ha|g|gal|rad(ians)?)2?$|"
    r"^[km]([$€£¥]|chf|usd|aud|eur|gbp)$|^[$€£¥][km]$"
)
_SPELLINGS = {"pctg": "%g", "percentg": "%g", "gal": "cm/s2", "m/s/s": "m/s2", "cm/s/s": "cm/s2"}
_SPELLINGS |= dict.fromkeys(("sqft", "sq.ft", "sq.ft.", "sqfeet", "squarefeet", "sf"), "ft2")
_SPELLINGS |= dict.fromkeys(("sqm", "squaremetres", "squaremeters"), "m2")
_SPELLINGS |= {"feet": "ft", "miles": "mi", "fts": "ft/s", "fps": "ft/s", "kms": "km/s", "pct": "%"}
_SPELLINGS |= {f"{length}{per}yr": f"{length}/yr" for length in ("mm", "cm", "m") for per in ("", "per")}


def _spelled(text: str) -> str:
    """A unit in the spelling of the tables above."""
    text = re.sub(r"\bper\b", "/", unicodedata.normalize("NFKC", text).lower().removeprefix("in "))
    text = re.sub(r"/(year|annum|a|y)$", "/yr", re.sub(r"[\s^_]", "", text)).replace("/sec", "/s")
    return _SPELLINGS.get(text, text)


def unit_of(header: str) -> str:
    """What a header's last brackets hold if it looks like a unit, else ""."""
    match = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", unicodedata.normalize("NFKC", header))
    unit = _spelled(match[1]) if match else ""
    return unit if _UNIT_LIKE.search(unit) else ""


def split_unit(header: str, known: Collection[str]) -> tuple[str, str]:
    """A header without the known unit that ends it, in brackets or not, and that unit: "pga_pctg" gives pga and %g."""
    text = unicodedata.normalize("NFKC", header).strip()
    for word in re.finditer(r"(?<![A-Za-z/])[A-Za-z%]|(?<=[a-z])(?=Sq|SQ)\w|(?i:(?<=area)sq)", text):
        if (unit := _spelled(text[word.start() :].rstrip(")]"))) in known:
            return text[: word.start()].rstrip(" _,(["), unit
    return text, ""
