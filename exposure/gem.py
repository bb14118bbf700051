"""The default mapping from GEM building taxonomy strings to our types. docs/inputs.md tabulates it."""

import re

from exposure.classes import WEAK, with_storeys

_CODE = {"CDN": "pre", "CDL": "low", "CDM": "moderate", "CDH": "high"}
_DUCTILITY = {"DNO": "pre", "DUL": "low", "DUM": "moderate", "DUH": "high", "DUC": "moderate"}
_HEIGHT = re.compile(r"\b(?:HBET|HEX|HAPP|H):?(\d{1,3})(?:[-,](\d{1,3}))?")
_YEARS = re.compile(r"\b(?:YBET|YEX|YAPP|YPRE|Y):?([12]\d{3})?(?:[-,]([12]\d{3}))?(?=[-/+]|$)")
_USE = re.compile(r"/(RES|COM|IND|AGR|EDU|GOV)\d*(?![A-Z])")


def _structure(words: list[str], storeys: float) -> str | None:
    has = set(words)
    material = words[1] if words[0] == "MIX" and len(words) > 1 else words[0]
    if material in ("EU", "ER", "E") or (material in ("MUR", "M") and "ETR" in has):
        return "EARTH"
    if material == "INF" or (material == "MATO" and "INF" in has):
        return "INFORMAL"
    if "MUR" in has or material in ("M", "ADO", "ST"):
        kinds = (("ADO", "ADOBE"), ("STRUB", "RUBBLE"), ("STDRE", "STONE"), ("ST", "RUBBLE"), ("MOM", "BRICKMUD"))
        if weak := next((name for word, name in kinds if word in has), None):
            return weak
    if words[0] == "MIX" and "MUR" in has:
        return "URM"
    if material in ("CR", "SRC") or (words[0] == "MIX" and "PC" in has):
        if has & {"PC", "PCPS"}:
            return "PC1" if "LWAL" in has and storeys <= 2 else "PC2"
        if has & {"LFINF", "LFLSINF"}:
            return "C3"
        return "C2" if has & {"LWAL", "LDUAL"} else "C1"
    if material == "S":
        if "SL" in has:
            return "S3"
        systems = (("LFINF", "S5"), ("LFBR", "S2"), ("LDUAL", "S4"), ("LWAL", "S4"))
        return next((structure for system, structure in systems if system in has), "S1")
    if material == "W":
        return "W2" if storeys > 2 or has & {"WHE", "COM", "IND"} else "W1"
    if material in ("MR", "MCF"):
        return "RM2" if storeys > 7 or (material == "MR" and "FC" in has) else "RM1"
    return "URM" if material == "MUR" else None


def gem_height(taxonomy: str) -> float | None:
    height = _HEIGHT.search(taxonomy.upper())
    return (int(height[1]) + int(height[2] or height[1])) / 2 if height else None


def gem_years(taxonomy: str) -> tuple[int, int] | None:
    """The first and last year built. An open range, such as "YBET:-1960" or "YPRE:1960", counts as its one year."""
    found = _YEARS.search(taxonomy.upper().replace(" ", ""))
    years = [int(year) for year in found.groups() if year] if found else []
    return (min(years), max(years)) if years else None


def gem_use(taxonomy: str) -> str:
    """The broad use, such as "RES", or ""."""
    found = _USE.search(taxonomy.upper())
    return found[1] if found else ""


def from_gem(taxonomy: str, storeys: float | None = None) -> tuple[str, str | None] | None:
    """The type and any code level of a string such as "CR/LFINF+CDL/HBET:4-7/RES".

    A range of heights counts as its middle, and no height as low-rise. An unknown material gives None.
    """
    text = taxonomy.upper().replace(" ", "")
    if "/" not in text and "+" not in text:
        return None
    storeys = storeys or gem_height(text) or 1
    words = re.findall(r"[A-Z]+", text)
    structure = _structure(words, storeys) if words else None
    name = with_storeys(structure, storeys) if structure else None
    level = next((table[word] for table in (_CODE, _DUCTILITY) for word in words if word in table), None)
    return (name, "pre" if name in WEAK else level) if name else None
