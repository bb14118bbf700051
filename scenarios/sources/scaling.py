"""Rupture area from magnitude: log10 A[km2] = a + b M."""

import re

import numpy as np
from numpy.typing import ArrayLike

# (a, b) for strike-slip, reverse and normal faulting.
RELATIONS = {
    "Leonard2014_SCR": ((-4.18, 1.0), (-4.19, 1.0), (-4.19, 1.0)),  # Leonard (2014), stable continental regions
    "Leonard2014_Interplate": ((-3.99, 1.0), (-4.0, 1.0), (-4.0, 1.0)),
    "WC1994": ((-3.42, 0.9), (-3.99, 0.98), (-2.87, 0.82)),  # Wells and Coppersmith (1994)
    "PeerMSR": ((-4.0, 1.0),) * 3,  # the PEER verification tests
    "PointMSR": ((-4.0, 0.0),) * 3,  # ten metres square at any magnitude
    **{
        name: (terms,) * 3
        for name, terms in {
            "StrasserInterface": (-3.476, 0.952),  # Strasser, Arango and Bommer (2010)
            "StrasserIntraslab": (-3.225, 0.89),
            "AllenHayesInterfaceLinear": (-3.63, 0.96),  # Allen and Hayes (2017)
            "AllenHayesInterfaceBilinear": (-5.62, 1.22),
            "AllenHayesIntraslab": (-3.89, 0.96),
            "ThingbaijamInterface": (-3.292, 0.949),  # Thingbaijam, Mai and Goda (2017)
            "ThingbaijamStrikeSlip": (-3.486, 0.942),
            "ThingbaijamNormalFault": (-2.551, 0.808),
            "ThingbaijamReverseFault": (-4.362, 1.049),
            "Leonard2010_SCR": (-4.19, 1.0),
            "Leonard2010_SCR_M0": (-4.22, 1.0),
            "Leonard2010_SCR_MX": (-4.0, 1.0),
            "CEUS2011": (-4.366, 1.0),  # the source study of the central and eastern United States
            "GermanyMSR": (-2.44, 0.59),
            # The Geological Survey of Canada's, each for one fault:
            "GSCCascadia": (5.10691, 0.001),
            "GSCEISB": (3.64047, 0.001),
            "GSCEISI": (3.77175, 0.001),
            "GSCEISO": (3.45141, 0.001),
            "GSCOffshoreThrustsHGT": (-1.29019, 0.677),
            "GSCOffshoreThrustsWIN": (-1.87887, 0.677),
            "WC1994_QCSS": (-5.14, 1.24),  # the Queen Charlotte fault: square, until it is 20 km wide
        }.items()
    },
}
# A flatter line that takes over for large earthquakes, from that magnitude.
_BENDS = {"AllenHayesInterfaceBilinear": (8.63, 2.23, 0.31), "WC1994_QCSS": (6.24360, np.log10(20) - 2.57, 0.62)}
# M = a + b log10 A, where that was fitted on its own.
_INVERSES = {"StrasserInterface": (4.441, 0.846), "StrasserIntraslab": (4.054, 0.981)}
_BY_CONSTANT = re.compile(r"\[?CScalingMSR\]?[. ]*C ?= ?([2-5](?:\.\d*)?)")
DEFAULT = "Leonard2014_SCR"


def is_known(relation: str) -> bool:
    """One of `RELATIONS`, or such as "CScalingMSR.C=4.1" for log10 A = M - C."""
    return relation in RELATIONS or bool(_BY_CONSTANT.fullmatch(relation))


def _terms(relation: str, rake: ArrayLike) -> np.ndarray:
    dip_slip = (np.abs(rake) > 45) & (np.abs(rake) < 135)
    constant = _BY_CONSTANT.fullmatch(relation)
    return np.array(((-float(constant[1]), 1.0),) * 3 if constant else RELATIONS[relation]).T[
        :, np.where(dip_slip, np.where(np.greater(rake, 0), 1, 2), 0)
    ]


def area_km2(relation: str, magnitude: ArrayLike, rake: ArrayLike) -> np.ndarray:
    a, b = _terms(relation, rake)
    if relation in _BENDS:
        bend, *upper = _BENDS[relation]
        a, b = (np.where(np.greater(magnitude, bend), new, old) for new, old in zip(upper, (a, b), strict=True))
    return 10 ** (a + b * np.asarray(magnitude))


def magnitude_of(relation: str, area: float, rake: float) -> float:
    """The magnitude that ruptures `area` km2."""
    a, b = _terms(relation, rake)
    if b < 0.01:
        raise ValueError(f"{relation} gives no magnitude for an area")
    if relation in _INVERSES:
        return float(_INVERSES[relation][0] + _INVERSES[relation][1] * np.log10(area))
    if relation in _BENDS and area > area_km2(relation, _BENDS[relation][0], rake):
        _, a, b = _BENDS[relation]
    return float((np.log10(area) - a) / b)
