"""Rupture area from magnitude: log10 A[km2] = a + b M."""

import numpy as np
from numpy.typing import ArrayLike

# (a, b) for strike-slip, reverse and normal faulting.
RELATIONS = {
    "Leonard2014_SCR": ((-4.18, 1.0), (-4.19, 1.0), (-4.19, 1.0)),  # Leonard (2014), stable continental regions
    "Leonard2014_Interplate": ((-3.99, 1.0), (-4.0, 1.0), (-4.0, 1.0)),
    "WC1994": ((-3.42, 0.9), (-3.99, 0.98), (-2.87, 0.82)),  # Wells and Coppersmith (1994)
    "PeerMSR": ((-4.0, 1.0),) * 3,  # the PEER verification tests
    "PointMSR": ((-4.0, 0.0),) * 3,  # ten metres square at any magnitude
}
DEFAULT = "Leonard2014_SCR"


def _terms(relation: str, rake: ArrayLike) -> np.ndarray:
    dip_slip = (np.abs(rake) > 45) & (np.abs(rake) < 135)
    return np.array(RELATIONS[relation]).T[:, np.where(dip_slip, np.where(np.greater(rake, 0), 1, 2), 0)]


def area_km2(relation: str, magnitude: ArrayLike, rake: ArrayLike) -> np.ndarray:
    a, b = _terms(relation, rake)
    return 10 ** (a + b * np.asarray(magnitude))


def magnitude_of(relation: str, area: float, rake: float) -> float:
    """The magnitude that ruptures `area` km2."""
    a, b = _terms(relation, rake)
    if b == 0:
        raise ValueError(f"{relation} gives no magnitude for an area")
    return float((np.log10(area) - a) / b)
