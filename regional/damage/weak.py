"""Collapse and death in the weak classes, from USGS PAGER's rates by intensity.

PAGER's rates hold the scatter of shaking, as the published Hazus curves do. So a lognormal curve with both parts in
its beta is laid through them at MMI 8 to 9, and keeps only the buildings' own part where shaking is sampled.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from regional.damage import pager
from regional.damage.fitted import fitted
from scenarios.gmpe import intensity

PAGER_TYPES = {"ADOBE": "A", "EARTH": "M", "RUBBLE": "RS", "STONE": "DS", "BRICKMUD": "UFB1", "INFORMAL": "INF"}
OWN_BETA = 0.3
_WHOLE_BETA = float(np.hypot(OWN_BETA, 0.5))


@cache
def pager_median(name: str, imt: str) -> float:
    """The motion that collapses half of them, by PAGER's rates alone."""
    chances = pager.types()[PAGER_TYPES[name]][0]
    return float(np.exp(np.mean(intensity.ln_motion(imt, pager.INTENSITIES[-3:]) - _WHOLE_BETA * ndtri(chances[-3:]))))


def median(name: str, imt: str, easing: float) -> float:
    """PAGER's rates kill over twice as many as real earthquakes have. They are eased toward those of dressed stone,
    which fails about when pre-code brick does, so that no weak class can become safer than brick."""
    return float(pager_median(name, imt) ** (1 - easing) * pager_median("STONE", imt) ** easing)


def collapse(name: str, imt: str, motion: np.ndarray, sampled: bool) -> np.ndarray:
    return ndtr(
        np.log(np.maximum(motion, 1e-300) / median(name, imt, fitted().easing)) / (OWN_BETA if sampled else _WHOLE_BETA)
    )


def killed_in_collapse(name: str) -> float:
    """Of those indoors."""
    return pager.types()[PAGER_TYPES[name]][1]
