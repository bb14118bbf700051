"""Sadigh et al. (1997): peak ground acceleration on Californian rock, the model of the PEER hazard tests."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from scenarios.gmpe.base import Context, GroundMotionModel


def _reverse(rake: Any) -> Any:
    return (rake >= 45) & (rake <= 135)


class Sadigh1997(GroundMotionModel):
    """ln PGA = c1 + c2 M - 2.1 ln(Rrup + exp(c5 + c6 M)), times 1.2 for reverse faulting; c changes at M 6.5."""

    name = "Sadigh1997"
    distances = ("rrup_km",)
    reference_vs30 = 760.0
    magnitude_range = (4.0, 8.0)
    max_distance_km = 100.0

    def ln_median(self, imt: str, context: Context) -> np.ndarray:
        if imt != "PGA":
            raise KeyError(imt)
        m = context.magnitude
        source = np.where(m <= 6.5, -0.624 + m, -1.274 + 1.1 * m) + np.log(1.2) * _reverse(context.rake)
        near_km = np.exp(np.where(m <= 6.5, 1.29649 + 0.25 * m, -0.48451 + 0.524 * m))
        return source - 2.1 * np.log(context.rrup_km + near_km)

    def sigma(self, imt: str, context: Context) -> np.ndarray:
        return np.where(context.magnitude > 7.21, 0.38, 1.39 - 0.14 * context.magnitude)

    def signature(self, earthquake: Context) -> Hashable:
        return earthquake.magnitude, bool(_reverse(earthquake.rake))
