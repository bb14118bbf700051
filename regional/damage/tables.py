"""The published Hazus parameters that ship in data/."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from exposure.classes import BuildingClass

STATES = ("slight", "moderate", "extensive", "complete")
STATES_WITH_COLLAPSE = (*STATES, "collapse")


@cache
def _table(name: str, keys: int) -> dict[tuple[str, ...], dict[str, float]]:
    lines = (files("regional.damage") / "data" / f"{name}.csv").read_text().splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {tuple(row[:keys]): dict(zip(header[keys:], map(float, row[keys:]), strict=True)) for row in rows}


def parameters(building: BuildingClass) -> dict[str, float]:
    return _table("classes", 2)[building]


def fragility(building: BuildingClass, component: str) -> tuple[np.ndarray, np.ndarray]:
    """Medians and betas of the four states for "structural", "drift", "accel" or "pga"."""
    row = parameters(building)
    medians, betas = (np.array([row[f"{component}_{term}_{state}"] for state in STATES]) for term in ("median", "beta"))
    return medians, betas


def collapse_share(building_type: str) -> float:
    return _table("collapse", 1)[(building_type,)]["collapse_share"]


def casualty_rates(building_type: str) -> np.ndarray:
    """Shape (indoors and outdoors, five states, four severities)."""
    rows = (_table("casualties", 2)[building_type, place] for place in ("indoor", "outdoor"))
    return np.array([[[row[f"{state}_{k}"] for k in range(1, 5)] for state in STATES_WITH_COLLAPSE] for row in rows])


def occupancies() -> list[str]:
    return [key[0] for key in _table("repair_costs", 1)]


def repair_ratios(occupancy: str, component: str) -> np.ndarray:
    return np.array([_table("repair_costs", 1)[(occupancy,)][f"{component}_{state}"] for state in STATES])
