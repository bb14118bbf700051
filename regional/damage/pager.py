"""The two fatality models of USGS PAGER: Jaiswal, Wald and Hearne (2009), and Jaiswal and Wald (2010)."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import ndtr

from exposure.national import Country

INTENSITIES = np.arange(6, 9.1, 0.5)


@cache
def types() -> dict[str, tuple[np.ndarray, float]]:
    """Each type's chance of collapse at `INTENSITIES`, and the share of its occupants that a collapse kills."""
    rows = list(csv.reader((files("regional.damage") / "data" / "pager_types.csv").read_text().splitlines()[2:]))
    return {name: (np.array(values[:-1], float), float(values[-1])) for name, *values in rows}


def empirical_rate(country: Country, intensity: np.ndarray) -> np.ndarray:
    """The share of all residents killed, at any hour. Intensity is rounded, counts from 5, and is held at 9."""
    whole = np.minimum(np.floor(np.asarray(intensity) + 0.5), 9)
    return np.where(whole >= 5, ndtr(np.log(np.maximum(whole, 1) / country.theta) / country.beta), 0.0)


def semi_empirical_rate(country: Country, settlement: str, period: str, intensity: float) -> float:
    """The same from the country's buildings. No result rests on it: it checks the tables that the weak classes do."""
    if (step := min(round(2 * intensity) - 12, len(INTENSITIES) - 1)) < 0:
        return 0.0
    indoors = country.indoors(settlement, period)
    return float(sum(share * types()[kind][0][step] * types()[kind][1] for kind, share in indoors.items()))
